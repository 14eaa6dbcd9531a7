//! Jobs as child processes on this machine.

use std::collections::{BTreeMap, BTreeSet};
use std::future::poll_fn;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::process::Stdio;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpSocket;
use tokio::process::{Child, Command};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use super::receipt::Receipt;
use super::{Activity, Exit, Host, Job, ProcessState, Report, Who, descriptors};
use crate::{Console, Line, Stream};

/// Every descendant of a run inherits this, so it can be found when its parents are dead.
const MARKER_VARIABLE: &str = "DRC_RUN_MARKER";
/// Marks a run's `drc sweep`, which lingers to sync the state unless a successor ends it.
const SWEEPER_VARIABLE: &str = "DRC_SWEEPER_MARKER";
/// A longer line is shown in pieces.
const MAX_LINE_BYTES: u64 = 64 << 10;
/// About so much is shown in one piece, which is what a killed launcher's successor may repeat.
const READ_BYTES: usize = 4096;
/// How long a closed host waits on a silent pipe, which a process that escaped may hold open.
const LAST_OUTPUT_WITHIN: Duration = Duration::from_secs(1);

/// Ends every process of the run with this marker, and says how many there were.
pub async fn sweep(marker: u64) -> io::Result<usize> {
    drc_host::end_marked_by(MARKER_VARIABLE, marker).await.map_err(io::Error::other)
}

/// This machine. Its jobs die with the thread that started them.
#[derive(Debug)]
pub struct Local {
    drc: PathBuf,
    console: Console,
    marker: u64,
    /// `drc sweep`, which waits for its input to close, as it does when the launcher is killed.
    sweeper: Option<Child>,
    ports: Vec<TcpSocket>,
    children: BTreeMap<Who, Child>,
    rti: Option<RtiLines>,
    /// The `lives` folders of the DRCs that this launcher has started.
    known_lives: BTreeSet<PathBuf>,
    pumps: JoinSet<()>,
    closed: watch::Sender<bool>,
}

/// The lines to and from the RTI. There are a few for each federate in each of its lives.
#[derive(Debug)]
struct RtiLines {
    told: mpsc::UnboundedSender<String>,
    said: mpsc::Receiver<String>,
}

impl Local {
    /// A host that sends its jobs' output to `console`. `drc` is the path of that program.
    pub fn new(drc: PathBuf, console: Console) -> Self {
        Self {
            drc,
            console,
            marker: 0,
            sweeper: None,
            ports: Vec::new(),
            children: BTreeMap::new(),
            rti: None,
            known_lives: BTreeSet::new(),
            pumps: JoinSet::new(),
            closed: watch::Sender::new(false),
        }
    }

    /// The process of each job that runs.
    pub fn processes(&self) -> impl Iterator<Item = (Who, u32)> {
        self.children.iter().filter_map(|(&who, child)| Some((who, child.id()?)))
    }

    /// Without a receipt, a kill of the launcher can lose what is in the DRC's pipe just then.
    fn receipt(&mut self, lives: PathBuf) -> Option<Receipt> {
        if self.known_lives.insert(lives.clone()) {
            _ = Receipt::rewind(&lives);
        }
        Receipt::open(&lives).ok()
    }

    fn pump(
        &mut self,
        pipe: Option<impl AsyncRead + Unpin + Send + 'static>,
        (speaker, stream): (Arc<str>, Stream),
        launcher: Option<mpsc::Sender<String>>,
        mut receipt: Option<Receipt>,
    ) {
        let Some(mut pipe) = pipe.map(|pipe| BufReader::with_capacity(READ_BYTES, pipe)) else {
            return;
        };
        let (console, mut closed) = (self.console.clone(), self.closed.subscribe());
        self.pumps.spawn(async move {
            loop {
                let (mut text, mut bounded) = (Vec::new(), (&mut pipe).take(MAX_LINE_BYTES));
                let abandoned = async {
                    _ = closed.wait_for(|&closed| closed).await;
                    tokio::time::sleep(LAST_OUTPUT_WITHIN).await;
                };
                tokio::select! {
                    biased;
                    _ = bounded.read_until(b'\n', &mut text) => {}
                    () = abandoned => {}
                }
                if text.is_empty() {
                    return;
                } else if let Some(launcher) = &launcher {
                    _ = launcher.send(String::from_utf8_lossy(&text).trim_end().into()).await;
                } else {
                    let whole_lines = pipe.buffer().iter().rposition(|&byte| byte == b'\n');
                    let more = whole_lines.map_or(0, |end| end + 1);
                    text.extend(&pipe.buffer()[..more]);
                    pipe.consume(more);
                    let bytes = text.len();
                    console.print(Line { speaker: speaker.clone(), stream, text }).await;
                    receipt.iter_mut().for_each(|receipt| receipt.add(bytes));
                }
            }
        });
    }
}

impl Host for Local {
    async fn open(&mut self, state: &Path, marker: u64, earlier: Option<u64>) -> io::Result<()> {
        descriptors::raise_limit();
        if let Some(earlier) = earlier {
            sweep(earlier).await?;
            drc_host::end_marked_by(SWEEPER_VARIABLE, earlier).await.map_err(io::Error::other)?;
        }
        let mut sweeper = Command::new(&self.drc);
        sweeper.arg("sweep").arg(marker.to_string()).arg("--sync").arg(state);
        sweeper.env(SWEEPER_VARIABLE, marker.to_string()).current_dir("/");
        drc_host::in_own_process_group(sweeper.as_std_mut());
        sweeper.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        (self.marker, self.sweeper) = (marker, Some(sweeper.spawn()?));
        Ok(())
    }

    /// A port that is bound but not listened on is given to nobody who asks for a free one, yet
    /// the RTI can bind it by number.
    fn reserve_address(&mut self) -> io::Result<SocketAddr> {
        let socket = TcpSocket::new_v4()?;
        socket.set_reuseaddr(true)?;
        socket.bind((Ipv4Addr::LOCALHOST, 0).into())?;
        let address = socket.local_addr();
        self.ports.push(socket);
        address
    }

    fn start(&mut self, job: Job) -> io::Result<()> {
        let (program, arguments) = job.command.split_first().ok_or(io::ErrorKind::InvalidInput)?;
        let mut command = Command::new(program);
        command.args(arguments).current_dir(&job.cwd).envs(&job.env);
        command.env(MARKER_VARIABLE, self.marker.to_string());
        command.stdin(if job.who == Who::Rti { Stdio::piped() } else { Stdio::null() });
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        // In a group of its own, a job hears of Ctrl-C from the launcher alone, and in due order.
        drc_host::in_own_process_group(command.kill_on_drop(true).as_std_mut());
        drc_host::die_with_parent(command.as_std_mut());
        descriptors::restore_limit_in(command.as_std_mut());
        let receipt = job.state.and_then(|state| self.receipt(state.lives()));
        let mut child = command.spawn()?;

        while self.pumps.try_join_next().is_some() {}
        let launcher = child.stdin.take().map(|mut stdin| {
            let ((told, mut to_tell), (launcher, said)) =
                (mpsc::unbounded_channel(), mpsc::channel(16));
            self.rti = Some(RtiLines { told, said });
            tokio::spawn(async move {
                while let Some(line) = to_tell.recv().await {
                    _ = stdin.write_all((line + "\n").as_bytes()).await;
                }
            });
            launcher
        });
        let speaker: Arc<str> = job.name.into();
        self.pump(child.stdout.take(), (speaker.clone(), Stream::Stdout), launcher, receipt);
        self.pump(child.stderr.take(), (speaker, Stream::Stderr), None, None);
        self.children.insert(job.who, child);
        Ok(())
    }

    fn signal(&mut self, who: Who, signal: Signal) {
        // Until the child has been waited for, its id cannot be another's.
        if let Some(pid) = self.children.get(&who).and_then(Child::id) {
            _ = killpg(Pid::from_raw(pid as i32), signal);
        }
    }

    fn activity(&self, who: Who) -> Option<Activity> {
        let pid = self.children.get(&who)?.id()?;
        let stat = procfs::process::Process::new(pid as i32).and_then(|it| it.stat()).ok()?;
        let state = match stat.state {
            'Z' | 'X' => return None,
            'T' => ProcessState::Stopped,
            'S' if !self.console.is_full() => ProcessState::Asleep,
            _ => ProcessState::Busy,
        };
        Some(Activity { state, cpu_ticks: stat.utime + stat.stime })
    }

    fn tell_rti(&mut self, line: String) {
        _ = self.rti.as_ref().map(|rti| rti.told.send(line));
    }

    async fn next(&mut self) -> Report {
        poll_fn(|context| {
            if let Some(Poll::Ready(Some(line))) =
                self.rti.as_mut().map(|it| it.said.poll_recv(context))
            {
                return Poll::Ready(Report::RtiSaid(line));
            }
            for (&who, child) in &mut self.children {
                let Poll::Ready(status) = pin!(child.wait()).poll(context) else { continue };
                let exit = status.map_or(Exit::Status(u8::MAX), |status| match status.signal() {
                    Some(signal) => Exit::Signal(signal),
                    None => Exit::Status(status.code().unwrap_or_default() as u8),
                });
                self.children.remove(&who);
                self.rti.take_if(|_| who == Who::Rti);
                return Poll::Ready(Report::Exited(who, exit));
            }
            Poll::Pending
        })
        .await
    }

    async fn close(&mut self) -> io::Result<usize> {
        self.children.clear();
        self.rti = None;
        let ended = sweep(self.marker).await?;
        if let Some(mut sweeper) = self.sweeper.take() {
            sweeper.kill().await?;
        }
        self.ports.clear();
        self.closed.send_replace(true);
        while self.pumps.join_next().await.is_some() {}
        Ok(ended)
    }
}
