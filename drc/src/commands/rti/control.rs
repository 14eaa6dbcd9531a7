//! What steers a running RTI: signals, its control sockets and a launcher's lines.

use std::io;
use std::io::Write;
use std::os::unix::fs::FileTypeExt;
use std::sync::Arc;
use std::time::Duration;

use drc_tools::rti::{Place, Reply, Request, Seat, Status, is_trusted};
use nix::sys::signal::Signal::{self, SIGHUP, SIGINT, SIGTERM};
use rti_server::{Control, Hub};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{Semaphore, mpsc};

const MAX_CONNECTIONS: usize = 32;
const MAX_REQUEST_BYTES: u64 = 1 << 20;
const EXCHANGE_WITHIN: Duration = Duration::from_secs(10);

/// A wish that the RTI stop.
pub enum Stop {
    Signal(Signal),
    /// `drc stop`, which awaits its reply here.
    Asked(UnixStream),
}

/// Begins to catch the signals that stop an RTI. Under `nohup`, a hang-up stays without effect.
pub fn catch_signals(stops: &mpsc::Sender<Stop>) -> io::Result<()> {
    let is_wanted = |&it: &Signal| it != SIGHUP || !drc_host::is_ignored_at_start(it);
    for caught in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(is_wanted) {
        let (mut stream, stops) = (signal(SignalKind::from_raw(caught as i32))?, stops.clone());
        tokio::spawn(async move {
            stream.recv().await;
            _ = stops.send(Stop::Signal(caught)).await;
        });
    }
    Ok(())
}

/// Answers the tools.
#[derive(Clone)]
pub struct Responder {
    pub control: Control,
    pub stops: mpsc::Sender<Stop>,
    /// All but the seats.
    pub status: Status,
}

impl Responder {
    pub fn listen(&self, place: &Place) -> io::Result<()> {
        let listener = place.listen()?;
        listener.set_nonblocking(true)?;
        tokio::spawn(self.clone().accept(UnixListener::from_std(listener)?));
        Ok(())
    }

    async fn accept(self, listener: UnixListener) {
        let room = Arc::new(Semaphore::new(MAX_CONNECTIONS));
        while let Ok(permit) = room.clone().acquire_owned().await {
            match listener.accept().await {
                Ok((tool, _)) if tool.peer_cred().is_ok_and(|peer| is_trusted(peer.uid())) => {
                    let exchange = tokio::time::timeout(EXCHANGE_WITHIN, self.clone().serve(tool));
                    tokio::spawn(async move { drop((exchange.await, permit)) });
                }
                Ok(_) => {}
                // Out of descriptors, it would fail again at once.
                Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
            }
        }
    }

    async fn serve(self, mut tool: UnixStream) -> io::Result<()> {
        let mut line = String::new();
        BufReader::new((&mut tool).take(MAX_REQUEST_BYTES)).read_line(&mut line).await?;
        let reply = match serde_json::from_str(&line) {
            Ok(Request::Stop) => {
                _ = self.stops.send(Stop::Asked(tool)).await;
                return Ok(());
            }
            Ok(request) => {
                let work = |hub: &mut Hub, now| obey(hub, now, request, self.status);
                self.control.with_hub(work).await.unwrap_or(Err("the RTI is stopping".into()))
            }
            Err(error) => Err(format!("this RTI does not know that request ({error})")),
        };
        answer(&mut tool, &reply).await
    }
}

fn obey(hub: &mut Hub, now: Duration, request: Request, status: Status) -> Reply {
    if let Request::Release { federation, name } = request {
        hub.release(now, federation.as_deref(), &name).map_err(|error| error.to_string())?;
    }
    let seats = hub.seats(now).into_iter().map(|seat| Seat {
        federation: seat.federation,
        name: seat.name,
        protected: seat.protected,
        away_micros: seat.away.map(|away| away.as_micros() as u64),
    });
    Ok(Status { seats: seats.collect(), ..status })
}

pub async fn answer(tool: &mut UnixStream, reply: &Reply) -> io::Result<()> {
    tool.write_all((serde_json::to_string(reply)? + "\n").as_bytes()).await
}

/// Reading a terminal would suspend an RTI that runs in the background.
pub fn input_is_a_pipe() -> bool {
    std::fs::metadata("/proc/self/fd/0").is_ok_and(|input| input.file_type().is_fifo())
}

pub async fn obey_launcher(control: Control) {
    let mut lines = BufReader::new(tokio::io::stdin()).lines();
    while let Ok(Some(line)) = lines.next_line().await {
        if let Some(name) = line.strip_prefix("expel ") {
            let listener = name.to_owned();
            control.with_hub(move |hub, now| hub.expel(now, &listener)).await;
        } else if line != "ping" {
            let line = drc_control::printable(&line);
            tracing::warn!(
                "ignored the input line `{line}`; only `expel NAME` and `ping` are known"
            );
        } else if control.with_hub(|_, _| ()).await.is_some() {
            say("pong");
        }
    }
}

/// The RTI serves on even if nobody reads its output any more.
pub(super) fn say(line: &str) {
    _ = writeln!(io::stdout(), "{line}");
}
