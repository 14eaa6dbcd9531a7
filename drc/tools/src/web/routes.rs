//! What each path answers, and to whom.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::extract::{self, Query, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::{Json, Router};
use drc_control::Request;
use serde::Deserialize;

use super::board::{Board, Look};
use crate::blocking::blocking;
use crate::{choose, steer};

/// Pages poll once a second, and each should see something new.
const FRESH: Duration = Duration::from_millis(900);
/// How much of the end of a life's output is shown.
const OUTPUT_BYTES: u64 = 64 << 10;
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src data:; frame-ancestors 'none'";

type Refusal = (StatusCode, String);

pub(super) fn router(site: Arc<Site>) -> Router {
    Router::new()
        .route("/control", post(control))
        .route("/output", get(output))
        .route_layer(from_fn_with_state(site.clone(), need_token))
        .route("/", asset("text/html; charset=utf-8", include_str!("assets/index.html")))
        .route("/page.css", asset("text/css", include_str!("assets/page.css")))
        .route("/page.js", asset("text/javascript", include_str!("assets/page.js")))
        .route("/chart.js", asset("text/javascript", include_str!("assets/chart.js")))
        .route("/state", get(state))
        .route("/metrics", get(metrics))
        .layer(from_fn(local_only))
        .with_state(site)
}

fn asset(content_type: &'static str, text: &'static str) -> MethodRouter<Arc<Site>> {
    get(move || async move { ([(header::CONTENT_TYPE, content_type)], text) })
}

async fn state(State(site): State<Arc<Site>>) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/json")], site.look(FRESH).await.page)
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
}

async fn control(
    State(site): State<Arc<Site>>,
    Json(Control { request, federates }): Json<Control>,
) -> Result<StatusCode, Refusal> {
    if request == Request::Kill && federates.is_empty() {
        return Err((StatusCode::BAD_REQUEST, "name the federates to kill".into()));
    }
    let steered =
        blocking(move || steer(&site.state, &federates, request)).await.map_err(not_found)?;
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
        let folder = choose(&site.state, &[federate]).map_err(not_found)?[0].lives();
        let read = |stream| tail(&folder.join(format!("life-{life}.{stream}"))).map_err(not_found);
        Ok(Json([read("out")?, read("err")?]))
    })
    .await
}

fn tail(path: &Path) -> io::Result<String> {
    let mut file = File::open(path)?;
    let skipped =
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(OUTPUT_BYTES)))?;
    let mut bytes = Vec::new();
    file.take(OUTPUT_BYTES).read_to_end(&mut bytes)?;
    let text = String::from_utf8_lossy(&bytes);
    let whole_lines = text.split_once('\n').map_or(&*text, |cut| cut.1);
    Ok(match skipped {
        0 => text.to_string(),
        _ => format!("[the start is in {}]\n{whole_lines}", path.display()),
    })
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

#[derive(Debug)]
pub(super) struct Site {
    pub(super) address: SocketAddr,
    pub(super) token: String,
    pub(super) state: PathBuf,
    pub(super) board: Mutex<Board>,
}

impl Site {
    /// A look at the DRCs that is no older than `age`.
    pub(super) async fn look(self: &Arc<Self>, age: Duration) -> Look {
        let site = self.clone();
        blocking(move || site.board.lock().expect("a look does not panic").look(age)).await
    }
}
