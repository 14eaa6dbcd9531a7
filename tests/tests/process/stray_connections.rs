//! A port that one process gave up is soon another's, and somebody may still be dialing it.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use drc_control::{Event, Request};

use crate::harness::{Lab, assert_contains, example, wait_for};

const MODEL: [&str; 2] = ["--federates=1", "--end=50"];
const WHEN_TOLD: &str = r#"echo {port} > port; until [ -e go ]; do sleep 0.01; done; exec "$@""#;

/// Dials the life's port as a DRC does that looks for a migration's other end.
fn knock(lab: &Lab) {
    let port = wait_for("the life's port", || lab.read("port").strip_suffix('\n')?.parse().ok());
    let mut stray = TcpStream::connect(("127.0.0.1", port)).unwrap();
    _ = stray.write_all(b"\x16\x03\x01 the start of a TLS handshake, and no frame");
    _ = stray.shutdown(Shutdown::Write);
    _ = stray.read_to_end(&mut Vec::new());
}

#[test]
fn a_stray_connection_is_not_taken_for_the_federate() {
    for client in [&["env"][..], &["env", "-u", "DRC_SOCKET"]] {
        let (mut lab, phold) = (Lab::new(), example("phold"));
        lab.start_rti(&[]);
        let federate = [&phold, "--index=0", "--result=result"];
        let words = [&["sh", "-c", WHEN_TOLD, "sh"], client, &federate, &MODEL].concat();
        lab.wrap("lone", &["--inject=hold@call:30"], &words);

        knock(&lab);
        lab.write("go", "");
        let next = |event: &Event| matches!(event, Event::Injected { .. } | Event::Crashed { .. });
        lab.wait_for_event("lone", next);
        knock(&lab);
        lab.state("lone").ask(Request::Resume).unwrap();

        let stderr = lab.wait("lone").success().stderr;
        assert_eq!(lab.state("lone").last_status().unwrap().crashes, 0, "{stderr}");
        assert_contains(&stderr, "not from a process that the command started");
        assert_eq!(stderr.matches("refused a connection").count(), 1, "{stderr}");
        let oracle = lab.run(&[&phold, "--sequential", MODEL[0], MODEL[1]]).success();
        assert_eq!(lab.read("result"), oracle.stdout);
    }
}
