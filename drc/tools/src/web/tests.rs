use std::io::{Read, Write};
use std::net::TcpStream;

use drc_control::{Request, StateDir};

use super::*;
use crate::testing::{Run, asking, at};

struct Client {
    address: SocketAddr,
    token: String,
}

impl Client {
    fn of(run: &Run) -> Self {
        let web = Web::bind(0, run.path()).unwrap();
        web.site.board.lock().unwrap().watcher = run.watcher();
        let client = Self { address: web.site.address, token: web.site.token.clone() };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        std::thread::spawn(move || runtime.block_on(web.serve(std::future::pending::<()>())));
        client
    }

    /// The status code and the body.
    fn send(&self, target: &str, host: &str, token: &str, body: &str) -> (u16, String) {
        let mut socket = TcpStream::connect(self.address).unwrap();
        let request = format!(
            "{target} HTTP/1.1\r\nHost: {host}\r\nAuthorization: Bearer {token}\r\nConnection: close\r\n\
             Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        socket.write_all(request.as_bytes()).unwrap();
        let mut response = String::new();
        socket.read_to_string(&mut response).unwrap();
        (response[9..12].parse().unwrap(), response.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn get(&self, path: &str) -> (u16, String) {
        self.send(&format!("GET {path}"), "localhost:1", "", "")
    }
}

#[test]
fn anybody_on_this_machine_may_watch_and_a_stalled_browser_delays_nobody() {
    let run = Run::new();
    let _drcs = [at("radar", 4.0), asking("map", "TimeAdvanceRequest", 5.0)].map(|f| run.drc(f));
    let client = Client::of(&run);
    let mut stalled = TcpStream::connect(client.address).unwrap();
    stalled.write_all(b"GET /state HTTP/1.1\r\nHo").unwrap();

    let page: serde_json::Value = serde_json::from_str(&client.get("/state").1).unwrap();
    assert!(
        page["findings"][0]["text"].as_str().unwrap().starts_with("radar is holding time back")
    );
    assert_eq!(page["federates"][0]["waitsFor"], serde_json::json!(["radar"]));
    assert!(client.get("/metrics").1.contains("drc_logical_time{federate=\"radar\"} 4\n"));
    assert_eq!(client.send("GET /state", "elsewhere.example", "", "").0, 403);
}

#[test]
fn controls_need_the_token() {
    let run = Run::new();
    let radar = run.drc(at("radar", 4.0));
    let client = Client::of(&run);
    let post = |token: &str, body: &str| client.send("POST /control", "127.0.0.1", token, body).0;
    let kill = r#"{"request": "kill", "federates": ["radar"]}"#;

    assert_eq!(["", &client.token[..31], &"0".repeat(32)].map(|token| post(token, kill)), [403; 3]);
    assert_eq!(post(&client.token, r#"{"request": "kill"}"#), 400);
    assert_eq!(post(&client.token, &kill.replace("radar", "sonar")), 404);
    assert_eq!(post(&client.token, &kill.replace('}', r#", "expires": 0}"#)), 408);
    assert_eq!(client.get("/explore").0, 403);
    assert_eq!(radar.requests(), []);
    assert_eq!(post(&client.token, kill), 204);
    assert_eq!(radar.requests(), [Request::Kill]);
}

#[test]
fn the_end_of_a_lifes_output_needs_the_token_too() {
    let run = Run::new();
    let _radar = run.drc(at("radar", 4.0));
    let lives = StateDir::within_run(run.path(), "radar").lives();
    std::fs::write(lives.join("life-1.out"), "early\n".repeat(50_000) + "last\n").unwrap();
    std::fs::write(lives.join("life-1.err"), b"\x1b[31mcaf\xe9\x1b[0m").unwrap();
    let client = Client::of(&run);
    let path = "/output?federate=radar&life=1";
    assert_eq!(client.get(path).0, 403);

    let (_, body) = client.send(&format!("GET {path}"), "localhost", &client.token, "");
    let [out, err]: [String; 2] = serde_json::from_str(&body).unwrap();
    assert!(
        out.starts_with("[the start is in ")
            && out.ends_with("early\nlast\n")
            && out.len() < 70_000
    );
    assert_eq!(err, "caf\u{fffd}");
}

#[test]
fn a_port_in_use_is_named_with_the_remedy() {
    let run = Run::new();
    let first = Web::bind(0, run.path()).unwrap();
    let error = Web::bind(first.site.address.port(), run.path()).err().unwrap().to_string();
    assert!(
        error.contains(&first.site.address.to_string()) && error.contains("another port"),
        "{error}"
    );
}
