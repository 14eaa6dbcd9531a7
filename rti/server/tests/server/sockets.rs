//! A real server on loopback, over each transport.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::Arc;

use bytes::{Bytes, BytesMut};
use drc_test_support::{Running, Spawn};
use rti_protocol::extension::BUNDLE_CALLBACKS;
use rti_protocol::frame::FrameCodec;
use rti_protocol::messages::SendInteractionRequest;
use rti_protocol::session::{ClientEvent, ClientSession};
use rti_protocol::{body, bundle};
use rti_server::{Config, Error, Identity, Password, Server};
use rustls::pki_types::CertificateDer;
use tokio_tungstenite::tungstenite::client::IntoClientRequest;
use tokio_tungstenite::tungstenite::{self, Message, WebSocket};

use crate::calls;

trait Pipe {
    fn put(&mut self, bytes: &[u8]) -> io::Result<()>;
    fn get(&mut self) -> io::Result<Bytes>;
}

struct Stream<S>(S);

impl<S: Read + Write> Pipe for Stream<S> {
    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn get(&mut self) -> io::Result<Bytes> {
        let mut buffer = vec![0; 65536];
        match self.0.read(&mut buffer)? {
            0 => Err(io::ErrorKind::UnexpectedEof.into()),
            count => Ok(Bytes::from(buffer).slice(..count)),
        }
    }
}

impl<S: Read + Write> Pipe for WebSocket<S> {
    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.send(Message::Binary(bytes.to_vec().into())).map_err(io::Error::other)
    }

    fn get(&mut self) -> io::Result<Bytes> {
        self.read().map(Message::into_data).map_err(io::Error::other)
    }
}

/// Opens a session, sends all calls at once, and returns the responses.
fn converse(mut pipe: impl Pipe, calls: &[Bytes]) -> io::Result<Vec<Bytes>> {
    let mut session = ClientSession::default();
    let (mut out, mut input, mut responses) = (BytesMut::new(), BytesMut::new(), Vec::new());
    session.greet(&mut out);
    calls.iter().for_each(|call| _ = session.call(call.clone()));
    while responses.len() < calls.len() {
        session.write(&mut out, usize::MAX);
        if !out.is_empty() {
            pipe.put(&out.split())?;
        }
        input.extend_from_slice(&pipe.get()?);
        while let Some(frame) = FrameCodec::default().take(&mut input).unwrap() {
            if let Some(ClientEvent::Response { body, .. }) = session.receive(frame).unwrap() {
                responses.push(body);
            }
        }
    }
    Ok(responses)
}

/// Joins, and is refused a name so long that the refusal takes many writes.
fn assert_served(pipe: impl Pipe, name: &str) {
    let long = "x".repeat(3 << 20);
    let calls = [
        calls::connect(""),
        calls::create(name),
        calls::join(&long, name),
        calls::join(name, name),
    ];
    let responses = converse(pipe, &calls).unwrap();
    let refused: Vec<bool> =
        responses.iter().map(|response| body::is_exception(response)).collect();
    assert_eq!(refused, [false, false, true, false], "over {name}");
}

fn serve(endpoints: &[&str]) -> (Running, CertificateDer<'static>) {
    let dir = tempfile::tempdir().unwrap();
    let made = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    let (certificate, key) = (dir.path().join("rti.pem"), dir.path().join("rti.key"));
    std::fs::write(&certificate, made.cert.pem()).unwrap();
    std::fs::write(&key, made.signing_key.serialize_pem()).unwrap();
    let swapped = Identity::from_files(&key, &certificate).err().unwrap().to_string();
    assert!(swapped.contains("rti.key: it holds no certificate"), "{swapped}");

    let mut config = Config::loopback();
    config.identity = Some(Identity::from_files(&certificate, &key).unwrap());
    config.endpoints = endpoints.iter().map(|text| text.parse().unwrap()).collect();
    (Server::bind(config).unwrap().spawn().unwrap(), made.cert.der().clone())
}

fn tcp(address: SocketAddr) -> TcpStream {
    TcpStream::connect(address).unwrap()
}

fn tls(address: SocketAddr, trusted: &CertificateDer<'static>) -> impl Read + Write + use<> {
    let mut roots = rustls::RootCertStore::empty();
    roots.add(trusted.clone()).unwrap();
    #[allow(deprecated, reason = "the only provider that is built is meant")]
    let config = rustls::ClientConfig::builder().with_root_certificates(roots);
    let config = Arc::new(config.with_no_client_auth());
    let connection = rustls::ClientConnection::new(config, "localhost".try_into().unwrap());
    rustls::StreamOwned::new(connection.unwrap(), tcp(address))
}

fn websocket<S: Read + Write>(stream: S) -> WebSocket<S> {
    tungstenite::client("ws://localhost", stream).ok().unwrap().0
}

#[test]
fn every_transport_carries_a_session() {
    let (rti, trusted) =
        serve(&["127.0.0.1:0", "tls://127.0.0.1:0", "ws://127.0.0.1:0", "wss://127.0.0.1:0"]);
    let at = rti.addresses();
    assert_served(Stream(tcp(at[0])), "tcp");
    assert_served(Stream(tls(at[1], &trusted)), "tls");
    assert_served(websocket(tcp(at[2])), "ws");
    assert_served(websocket(tls(at[3], &trusted)), "wss");
    rti.stop().unwrap();
}

#[test]
fn over_a_websocket_too_the_frame_limit_holds_for_each_message_of_a_bundle() {
    let mut config = Config::loopback();
    config.endpoints = vec!["ws://127.0.0.1:0".parse().unwrap()];
    config.settings.max_frame_bytes = 2000;
    let rti = Server::bind(config).unwrap().spawn().unwrap();
    let send_three_of = |size| {
        let user_supplied_tag = vec![0; size].into();
        let send = body::call(&SendInteractionRequest { user_supplied_tag, ..Default::default() });
        let calls = [calls::connect(BUNDLE_CALLBACKS), bundle::of(vec![send; 3])];
        converse(websocket(tcp(rti.addresses()[0])), &calls)
    };
    assert_eq!(bundle::count(&send_three_of(1500).unwrap()[1]), 3);
    assert!(send_three_of(2500).is_err());
}

#[test]
fn a_wrong_handshake_lets_nobody_in_and_harms_nobody() {
    let (rti, trusted) = serve(&["127.0.0.1:0", "tls://127.0.0.1:0", "ws://127.0.0.1:0"]);
    let (_, another) = serve(&["127.0.0.1:0"]);
    let (at, connect) = (rti.addresses(), [calls::connect("")]);
    assert!(converse(Stream(tls(at[1], &another)), &connect).is_err());
    assert!(converse(Stream(tls(at[0], &trusted)), &connect).is_err());
    assert!(tungstenite::client("ws://localhost", tcp(at[0])).is_err());
    let mut from_a_page = "ws://localhost".into_client_request().unwrap();
    from_a_page.headers_mut().insert("Origin", "http://localhost".parse().unwrap());
    assert!(tungstenite::client(from_a_page, tcp(at[2])).is_err());
    assert_served(Stream(tls(at[1], &trusted)), "tls");
}

/// `check` opens no socket.
#[test]
fn listening_beyond_loopback_takes_a_password_or_the_explicit_flag() {
    let mut config = Config::loopback();
    config.endpoints = vec!["0.0.0.0:0".parse().unwrap()];
    assert!(matches!(config.check(), Err(Error::Unauthenticated { .. })));
    config.allow_unauthenticated = true;
    config.check().unwrap();
    (config.allow_unauthenticated, config.settings.password) = (false, Some(Password::new("x")));
    config.check().unwrap();
    config.endpoints = vec!["tls://127.0.0.1:0".parse().unwrap()];
    assert!(matches!(config.check(), Err(Error::NoIdentity { .. })));
}
