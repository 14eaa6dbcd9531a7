//! What each path answers, and to whom.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{self, Query, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Json, Router};
use drc_control::Request;
use serde::Deserialize;

use super::exploring::Wish;
use super::output;
use super::site::Site;
use crate::blocking::blocking;
use crate::{choose, steer};

/// Pages poll once a second, and each should see something new.
const FRESH: Duration = Duration::from_millis(900);
/// The longest that a click stays valid.
const OBEYED_WITHIN: Duration = Duration::from_secs(10);
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src data:; frame-ancestors 'none'";

type Refusal = (StatusCode, String);

macro_rules! scripts {
    ($($name:literal),*) => {
        Router::new()$(.route(
            concat!("/", $name, ".js"),
            asset("text/javascript", include_str!(concat!("assets/", $name, ".js"))),
        ))*
    };
}

pub(super) fn router(site: Arc<Site>) -> Router {
    Router::new()
        .route("/control", post(control))
        .route("/output", get(output))
        .route("/explore", get(explore))
        .route("/token", get(|| async { StatusCode::NO_CONTENT }))
        .route_layer(from_fn_with_state(site.clone(), need_token))
        .route("/", asset("text/html; charset=utf-8", include_str!("assets/index.html")))
        .route("/page.css", asset("text/css", include_str!("assets/page.css")))
        .merge(scripts!("page", "chart", "dom", "server", "table", "output", "explorer", "plot"))
        .route("/farewell", get(farewell))
        .route("/state", get(state))
        .route("/metrics", get(metrics))
        .layer(from_fn(local_only))
        .with_state(site)
}

fn asset(content_type: &'static str, text: &'static str) -> MethodRouter<Arc<Site>> {
    get(move || async move { ([(header::CONTENT_TYPE, content_type)], text) })
}

async fn state(State(site): State<Arc<Site>>) -> impl IntoResponse {
    let page = site.look(FRESH).await.page;
    let clock = site.started.elapsed().as_millis().to_string();
    ([("content-type", "application/json".into()), ("drc-clock", clock)], page)
}

/// Answers when the server is about to end, so that a page that is not polling hears of that too.
async fn farewell(State(site): State<Arc<Site>>) -> impl IntoResponse {
    let last = site.farewell.subscribe().wait_for(Option::is_some).await.map(|it| it.clone());
    ([(header::CONTENT_TYPE, "application/json")], last.ok().flatten().unwrap_or_default())
}

async fn explore(
    State(site): State<Arc<Site>>,
    Query(wish): Query<Wish>,
) -> Result<Json<serde_json::Value>, Refusal> {
    site.explore(wish).await.map(Json).map_err(not_found)
}

async fn metrics(State(site): State<Arc<Site>>) -> impl IntoResponse {
    let content_type = "text/plain; version=0.0.4; charset=utf-8";
    ([(header::CONTENT_TYPE, content_type)], site.look(FRESH).await.metrics)
}

#[derive(Deserialize)]
struct Control {
    #[serde(flatten)]
    request: Request,
    #[serde(default)]
    federates: Vec<String>,
    /// When the page stops waiting, in the milliseconds of the header `drc-clock`.
    expires: Option<u64>,
}

async fn control(
    State(site): State<Arc<Site>>,
    Json(Control { request, federates, expires }): Json<Control>,
) -> Result<StatusCode, Refusal> {
    if request == Request::Kill && federates.is_empty() {
        return Err((StatusCode::BAD_REQUEST, "name the federates to kill".into()));
    }
    let left = expires.map(|end| Duration::from_millis(end).saturating_sub(site.started.elapsed()));
    if left.is_some_and(|left| left.is_zero()) {
        return Err((
            StatusCode::REQUEST_TIMEOUT,
            "drc got this too late, and has done nothing".into(),
        ));
    }
    let deadline = Instant::now() + left.unwrap_or(OBEYED_WITHIN).min(OBEYED_WITHIN);
    let steered = blocking(move || {
        let steered = steer(&site.state, &federates, request, deadline);
        site.board.try_lock().into_iter().for_each(|mut board| board.expire());
        steered
    });
    let steered = steered.await.map_err(not_found)?;
    let failed = steered
        .iter()
        .filter_map(|one| Some(format!("{}: {}", one.name, one.outcome.as_ref().err()?)));
    match Vec::from_iter(failed).join("\n") {
        refusals if refusals.is_empty() => Ok(StatusCode::NO_CONTENT),
        refusals => Err((StatusCode::CONFLICT, refusals)),
    }
}

#[derive(Deserialize)]
struct Life {
    federate: String,
    life: u32,
}

async fn output(
    State(site): State<Arc<Site>>,
    Query(Life { federate, life }): Query<Life>,
) -> Result<Json<[String; 2]>, Refusal> {
    blocking(move || {
        Ok(Json(output::of_life(&choose(&site.state, &[federate]).map_err(not_found)?[0], life)))
    })
    .await
}

fn not_found(error: impl ToString) -> Refusal {
    (StatusCode::NOT_FOUND, error.to_string())
}

fn text_of(headers: &HeaderMap, name: header::HeaderName) -> &str {
    headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

async fn need_token(
    State(site): State<Arc<Site>>,
    request: extract::Request,
    next: Next,
) -> Response {
    let given = text_of(request.headers(), header::AUTHORIZATION).trim_start_matches("Bearer ");
    if subtle::ConstantTimeEq::ct_ne(given.as_bytes(), site.token.as_bytes()).into() {
        return (StatusCode::FORBIDDEN, "this needs the token in the URL that drc printed")
            .into_response();
    }
    next.run(request).await
}

/// A foreign site can point its own name at this machine, so only local names are served.
async fn local_only(request: extract::Request, next: Next) -> Response {
    let (name, _) = rti_transport::split_port(text_of(request.headers(), header::HOST));
    if name != "localhost" && !name.parse().is_ok_and(|address: IpAddr| address.is_loopback()) {
        return (StatusCode::FORBIDDEN, "ask for this page at localhost or 127.0.0.1")
            .into_response();
    }
    let mut response = next.run(request).await;
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
