//! Admits the federates' parents, and finds a thread for each relay's work.
//!
//! All relays and the RTI share one thread, so that a step wakes one process. Work that may take long
//! is done on a thread from a pool.

use std::collections::HashMap;
use std::future::poll_fn;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

use drc_control::{Durability, StateDir, WrapOptions};
use drc_relay::{Config, History};
use futures_util::task::AtomicWaker;
use rti_transport::spin_wait::SpinWait;
use tokio::io::DuplexStream;
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::{OwnedMutexGuard, mpsc, oneshot};
use tokio::task::spawn_blocking;

use super::channel::{Channel, Greeting, SOCKET, Start, ToParent};
use super::hosted::{HostedRelay, Interruption};
use crate::sidecar::data_path::{DataPath, Thread};
use crate::sidecar::dial::Dialer;
use crate::sidecar::lifeline::Lifeline;
use crate::sidecar::state;
use crate::sidecar::watch_list::WatchList;

/// A relay that has taken so long for a turn, as on a slow disk, keeps off the shared thread.
const SLOW_TURN: Duration = Duration::from_millis(20);
/// It does so for this many times as long.
const SLOW_FACTOR: u32 = 20;
/// Out of descriptors, `accept` fails at once until one is closed.
const AFTER_FAILURE: Duration = Duration::from_millis(100);

/// The rest of the host's process.
pub struct Neighbours {
    /// Takes the RTI's end of each link.
    pub rti: mpsc::Sender<DuplexStream>,
    /// Takes each wish for a cut, and answers it once a cut that began later is on disk.
    pub cuts: mpsc::Sender<oneshot::Sender<()>>,
}

/// Runs the relays of the DRCs that ask for it, on the present runtime, which has one thread.
pub struct RelayHost {
    neighbours: Neighbours,
    watch_list: Arc<WatchList>,
    spin_wait: SpinWait,
    /// A lock for each state folder, which its relay holds.
    folders: Mutex<HashMap<PathBuf, Arc<tokio::sync::Mutex<()>>>>,
}

impl RelayHost {
    /// Listens in the RTI's state folder, whose journal the caller must hold.
    pub fn start(folder: &Path, neighbours: Neighbours) -> anyhow::Result<Arc<Self>> {
        let listener = drc_control::at_socket(folder, SOCKET, |path| {
            _ = std::fs::remove_file(path);
            UnixListener::bind(path)
        })?;
        let (watch_list, spin_wait) = (Arc::<WatchList>::default(), SpinWait::from_environment()?);
        tokio::spawn(watch_list.clone().run(spin_wait.clone()));
        let host = Arc::new(Self { neighbours, watch_list, spin_wait, folders: Mutex::default() });
        tokio::spawn(host.clone().accept(listener));
        Ok(host)
    }

    /// Waits until the relays that run now have ended.
    pub async fn drained(&self) {
        let folders = self.folders.lock().map(|it| Vec::from_iter(it.values().cloned()));
        for folder in folders.unwrap_or_default() {
            drop(folder.lock().await);
        }
    }

    async fn accept(self: Arc<Self>, listener: UnixListener) {
        loop {
            match listener.accept().await {
                Ok((socket, _)) => {
                    let served = self.clone().serve(socket);
                    tokio::spawn(async {
                        _ = served
                            .await
                            .inspect_err(|error| tracing::debug!("a DRC has gone: {error}"));
                    });
                }
                Err(error) => {
                    tracing::warn!("cannot accept a DRC: {error}");
                    tokio::time::sleep(AFTER_FAILURE).await;
                }
            }
        }
    }

    async fn serve(self: Arc<Self>, socket: UnixStream) -> io::Result<()> {
        let mut channel = Channel::new(socket)?;
        let Greeting::Relay(folder) = channel.next().await? else {
            let (wish, granted) = oneshot::channel();
            _ = self.neighbours.cuts.send(wish).await;
            granted.await.map_err(io::Error::other)?;
            return reply(channel, Ok(())).await;
        };
        let _claim = self.claim(&folder).await;
        channel.push(&ToParent::Ready(Ok(())));
        let (start, host) = (channel.next().await?, self.clone());
        let data_path =
            match spawn_blocking(move || host.open(&StateDir::new(folder), start)).await? {
                Ok(data_path) => data_path,
                Err(error) => return reply(channel, Err(format!("{error:#}"))).await,
            };
        channel.push(&ToParent::Ready(Ok(())));
        let HostedRelay { channel, data_path, .. } =
            *self.run(HostedRelay::new(channel, data_path).into()).await?;
        let closed = spawn_blocking(|| data_path.into_journal().close()).await?;
        reply(channel, closed.map_err(|error| error.to_string())).await
    }

    /// A parent that has died may not have been missed yet.
    async fn claim(&self, folder: &Path) -> OwnedMutexGuard<()> {
        let lock = {
            let mut folders = self.folders.lock().unwrap_or_else(PoisonError::into_inner);
            folders.retain(|_, lock| Arc::strong_count(lock) > 1);
            folders.entry(folder.into()).or_default().clone()
        };
        lock.lock_owned().await
    }

    fn open(&self, state: &StateDir, start: Start) -> anyhow::Result<DataPath> {
        let mut config = Config::default();
        config.options = WrapOptions::from_flags(start.flags.iter().map(String::as_str))?;
        (config.rti, config.name, config.target) = (start.rti, start.name, start.target);
        (config.takes_copies, config.syncs_actions) = (start.takes_copies, start.syncs_actions);
        config.connect_help = start.connect_help;
        let journal = state::open_journal(state, &config.options, Durability::Process, None)?;
        let dialer = Dialer::here(self.neighbours.rti.clone());
        let (history, spin_wait) = (History::open(journal)?, self.spin_wait.clone());
        let mut data_path = DataPath::new(config, history, Some(dialer), spin_wait);
        data_path.parent = Some(Lifeline::of(start.lifeline)?);
        Ok(data_path)
    }

    /// Returns the relay once its parent wants the journal closed.
    async fn run(&self, mut relay: Box<HostedRelay>) -> io::Result<Box<HostedRelay>> {
        let list = self.watch_list.clone();
        let alarm = Arc::new(Alarm { has_rung: true.into(), task: AtomicWaker::new(), list });
        let (waker, mut slow_until) = (Waker::from(alarm.clone()), Instant::now());
        loop {
            let on_shared_thread = poll_fn(|context| {
                alarm.task.register(context.waker());
                if !alarm.has_rung.swap(false, SeqCst) {
                    return Poll::Pending;
                }
                let began = Instant::now();
                if began < slow_until {
                    return Poll::Ready(Ok(Interruption::LongWork));
                }
                alarm.list.stir();
                let polled =
                    relay.poll(&mut Context::from_waker(&waker), Thread::Shared(&alarm.list));
                slow_until = note_slowness(began).unwrap_or(slow_until);
                polled
            });
            if let Interruption::Close = on_shared_thread.await? {
                return Ok(relay);
            }
            let (alarm, is_slow) = (alarm.clone(), Instant::now() < slow_until);
            let (polled, still_slow);
            (relay, polled, still_slow) = spawn_blocking(move || work_aside(relay, &alarm)).await?;
            slow_until = still_slow.filter(|_| is_slow).unwrap_or(slow_until);
            if polled?.is_ready() {
                return Ok(relay);
            }
        }
    }
}

type Polled = Poll<io::Result<Interruption>>;

/// Polls the relay until it must wait, or has no more long work.
fn work_aside(
    mut relay: Box<HostedRelay>,
    alarm: &Arc<Alarm>,
) -> (Box<HostedRelay>, Polled, Option<Instant>) {
    let waker = Waker::from(alarm.clone());
    loop {
        let began = Instant::now();
        let polled = relay.poll(&mut Context::from_waker(&waker), Thread::Lent);
        let goes_on = polled.is_pending() && relay.data_path.has_long_work();
        if !(goes_on && alarm.has_rung.swap(false, SeqCst)) {
            return (relay, polled, note_slowness(began));
        }
    }
}

/// Until when a relay keeps off the shared thread, if its turn that `began` then was slow.
fn note_slowness(began: Instant) -> Option<Instant> {
    let took = Some(began.elapsed()).filter(|&took| took > SLOW_TURN)?;
    Some(Instant::now() + SLOW_FACTOR * took.min(Duration::from_secs(1)))
}

async fn reply(mut channel: Channel, result: Result<(), String>) -> io::Result<()> {
    channel.push(&ToParent::Ready(result));
    channel.flush().await
}

/// Wakes a relay's task, and remembers that while the relay is on another thread.
struct Alarm {
    has_rung: AtomicBool,
    task: AtomicWaker,
    list: Arc<WatchList>,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.list.stir();
        if !self.has_rung.swap(true, SeqCst) {
            self.task.wake();
        }
    }
}
