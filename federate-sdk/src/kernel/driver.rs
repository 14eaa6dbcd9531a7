//! Runs an engine over a link.

use std::collections::{BTreeMap, VecDeque};
use std::io::Write;
use std::time::Duration;

use federate_link::wire::Protocol;
use rti_protocol::messages::*;
use serde::{Deserialize, Serialize};

use super::device::Commands;
use super::engine::{Action, Engine, Slot};
use super::post::{self, Delivery, Post};
use super::{Kernel, Model, Outcome, Settings, Simulation, Tick, model};
use crate::federate::time_in;
use crate::link::{Link, Membership, Output, Wire, required};
use crate::{Error, Interval, Result};

/// How often the DRC gets the figures, which die with the life otherwise.
const REPORT_EVERY: Duration = Duration::from_millis(100);

/// What a life counts.
#[derive(Default)]
pub(super) struct Figures {
    events: u64,
    rollbacks: u64,
    retractions: u64,
    replayed_events: u64,
    replay_rollbacks: u64,
    replay_advances: u64,
    pub(super) reconcile_retracted: u64,
    pub(super) reconcile_discarded: u64,
    pub(super) reconcile_sent: u64,
    checkpoints: u64,
    checkpoint_bytes: u64,
}

impl Figures {
    fn by_name(&self) -> BTreeMap<String, u64> {
        macro_rules! named {
            ($($name:ident)*) => { [$((stringify!($name).to_owned(), self.$name)),*].into() };
        }
        named! {
            events rollbacks retractions replayed_events replay_rollbacks replay_advances
            reconcile_retracted reconcile_discarded reconcile_sent checkpoints checkpoint_bytes
        }
    }
}

/// A checkpoint. `E` is the engine or a reference to it.
#[derive(Serialize, Deserialize)]
struct Saved<E> {
    /// Whether the calls after it can be repeated exactly.
    whole: bool,
    engine: E,
}

pub(super) struct Driver<'a, W: Wire, M: Model> {
    pub(super) link: &'a mut Link<W>,
    pub(super) engine: Engine<M>,
    pub(super) post: Post,
    pub(super) simulation: &'a Simulation,
    pub(super) settings: &'a Settings,
    pub(super) figures: Figures,
    /// Whether optimized recovery is on its way to the time of the failure.
    pub(super) catching_up: bool,
    pub(super) commands: Commands,
    log: Option<Output>,
    /// The messages whose retraction handles are yet to come.
    unconfirmed: VecDeque<Slot>,
    reported_at: Duration,
}

pub(super) async fn run<W: Wire, M: Model>(
    link: &mut Link<W>,
    simulation: &Simulation,
    index: u32,
    model: M,
    settings: &Settings,
) -> Result<Outcome<M>> {
    let post = set_up(link, simulation, index, settings).await?;
    let log = match &settings.log {
        Some(path) => Some(link.output(path).await?),
        None => None,
    };
    let engine = match link.restore::<Saved<Engine<M>>>().await? {
        None => Engine::new(simulation, index, settings.kernel, model),
        Some(Saved { whole, engine }) => {
            // Each protocol needs what the other's checkpoint lacks.
            if !if link.has_history() { engine.is_rewound() } else { whole } {
                return Err(link.fatal(Error::Shape(
                    "it was taken under the other recovery protocol; keep --recovery as it was"
                        .into(),
                )));
            }
            engine
        }
    };
    let mut driver = Driver {
        catching_up: link.has_history(),
        link,
        engine,
        post,
        simulation,
        settings,
        figures: Figures::default(),
        commands: Commands::default(),
        log,
        unconfirmed: VecDeque::new(),
        reported_at: Duration::ZERO,
    };
    if driver.catching_up {
        driver.recover().await?;
    }
    while driver.step().await? {}
    driver.report()?;
    driver.link.leave(&simulation.federation).await?;
    Ok(Outcome { figures: driver.figures.by_name(), model: driver.engine.into_model() })
}

async fn set_up<W: Wire>(
    link: &mut Link<W>,
    simulation: &Simulation,
    index: u32,
    settings: &Settings,
) -> Result<Post> {
    let name = &simulation.federates[index as usize];
    let mut membership = Membership::new(&simulation.federation, name);
    membership.federate_type = settings.kernel.to_string();
    membership.password = settings.connection.password();
    membership.add_module("kernel-events.xml", post::fom(simulation));
    link.join(&membership).await?;
    let post = Post::declare(link, simulation, index).await?;
    link.constrain().await?;
    let promise = Interval(settings.kernel.promise(simulation.lookahead) as i64);
    if let start @ 1.. = post::tick(Some(link.regulate(promise.to_raw()?).await?))? {
        return Err(Error::Usage(format!(
            "federation `{}` is at time {start} already, and a model starts at 0",
            simulation.federation
        )));
    }
    let terms = simulation.terms();
    let tags = link.meet(name, &simulation.federates, terms.clone().into()).await?;
    match simulation.federates.iter().zip(tags).find(|(_, tag)| *tag != terms) {
        Some((other, tag)) => Err(Error::Usage(format!(
            "`{name}` has {terms}, but `{other}` has {}\nhelp: give all federates one simulation",
            String::from_utf8_lossy(&tag)
        ))),
        None => Ok(post),
    }
}

impl Simulation {
    /// What federates compare when they meet. It is short, since each hears it from all.
    fn terms(&self) -> String {
        let Self { lookahead, end, seed, federates, .. } = self;
        let names = crc32fast::hash(federates.join("\0").as_bytes());
        let count = federates.len();
        format!("lookahead {lookahead}, end {end}, seed {seed}, {count} federates ({names:08x})")
    }
}

impl<W: Wire, M: Model> Driver<'_, W, M> {
    /// Handles events and asks for time, once. It says whether there is more to do.
    async fn step(&mut self) -> Result<bool> {
        let mut handled = 0;
        if self.settings.kernel == Kernel::Conservative {
            self.engine.handle_final()?;
        } else {
            while handled < self.settings.batch && self.engine.speculate(self.settings.optimism)? {
                handled += 1;
            }
        }
        if self.engine.is_finished() {
            return self.act().await.map(|()| false);
        }
        let (how, time) = self.engine.request(handled == 0);
        self.act().await?;
        let asks_galt = self.settings.kernel == Kernel::Optimistic;
        if asks_galt {
            self.link.post_and_keep(&QueryGaltRequest {}).await?;
        }
        self.figures.replay_advances += u64::from(self.is_replaying());
        how.post(self.link, post::raw_time(time)?).await?;
        self.confirm().await?;
        let mut galt = 0;
        if asks_galt {
            let answer = time_in::<i64>(self.link.take_kept::<QueryGaltResponse>()?.result)?;
            galt = answer.map_or(Tick::MAX, |time| time.0 as Tick);
        }
        let before = self.engine.granted();
        self.await_grant(galt).await?;
        self.act().await?;
        let is_due = match self.settings.checkpoint_every {
            Some(ticks) => {
                self.engine.granted() / ticks > before / ticks && self.link.is_foremost()
            }
            None => self.link.is_checkpoint_due()?,
        };
        if is_due {
            self.checkpoint().await?;
        }
        Ok(true)
    }

    pub(super) async fn await_grant(&mut self, galt: Tick) -> Result<()> {
        loop {
            let callback = self.link.next_callback().await?;
            if self.deliver(&callback, galt)? {
                return Ok(());
            }
        }
    }

    /// Gives the engine a callback, and says whether it was a grant.
    pub(super) fn deliver(&mut self, callback: &bytes::Bytes, galt: Tick) -> Result<bool> {
        match self.post.read_callback(callback)? {
            Delivery::Event(stamp, event, handle) => self.engine.receive(stamp, event, handle)?,
            Delivery::Retraction(handle) => self.engine.annihilate(&handle)?,
            Delivery::Grant(time) => return self.engine.grant(time, galt).map(|()| true),
            Delivery::Other => {}
        }
        Ok(false)
    }

    /// Releases final output, and sends and retracts what the engine wants without waiting.
    pub(super) async fn act(&mut self) -> Result<()> {
        self.release()?;
        self.commands.perform(self.link, self.settings).await?;
        for action in std::mem::take(&mut self.engine.report.actions) {
            match action {
                Action::Send(slot, letter) if self.settings.kernel == Kernel::Optimistic => {
                    self.link.post_and_keep(&self.post.write(slot, &letter)?).await?;
                    self.unconfirmed.push_back(slot);
                }
                Action::Send(slot, letter) => {
                    self.link.post(&self.post.write(slot, &letter)?).await?
                }
                Action::Retract(_, _, handle) => {
                    self.figures.retractions += u64::from(!self.is_replaying());
                    let data = required(handle, "the retraction handle of an event")?;
                    let retraction = Some(MessageRetractionHandle { data });
                    self.link.post(&RetractRequest { retraction }).await?;
                }
            }
        }
        Ok(())
    }

    /// Waits for all responses, and gives the engine the handles in them.
    pub(super) async fn confirm(&mut self) -> Result<()> {
        self.link.settle().await?;
        while let Some(slot) = self.unconfirmed.pop_front() {
            self.engine.confirm(slot, post::retraction(self.link.take_kept()?));
        }
        Ok(())
    }

    /// Writes the output of final events, and counts what the engine has done.
    pub(super) fn release(&mut self) -> Result<()> {
        let replaying = self.is_replaying();
        let (report, figures) = (&mut self.engine.report, &mut self.figures);
        let (events, rollbacks) = match replaying {
            true => (&mut figures.replayed_events, &mut figures.replay_rollbacks),
            false => (&mut figures.events, &mut figures.rollbacks),
        };
        *events += std::mem::take(&mut report.events);
        *rollbacks += std::mem::take(&mut report.rollbacks);
        report.discarded = 0;
        for output in report.outputs.drain(..) {
            match (output, &mut self.log) {
                (model::Output::Command(command), _) => self.commands.release(command)?,
                (model::Output::Line(line), Some(file)) => file.line(line)?,
                (model::Output::Line(line), None) => writeln!(std::io::stdout(), "{line}")
                    .map_err(|cause| Error::File { path: "standard output".into(), cause })?,
            }
        }
        if self.link.now() >= self.reported_at + REPORT_EVERY { self.report() } else { Ok(()) }
    }

    pub(super) fn report(&mut self) -> Result<()> {
        self.reported_at = self.link.now();
        self.link.report(self.figures.by_name())
    }

    pub(super) async fn checkpoint(&mut self) -> Result<()> {
        let small = self.link.protocol() == Protocol::Optimized
            && self.settings.kernel == Kernel::Optimistic;
        let rewound = small.then(|| self.engine.rewound());
        let saved = Saved { whole: !small, engine: rewound.as_ref().unwrap_or(&self.engine) };
        self.figures.checkpoint_bytes += self.link.checkpoint(&saved).await?;
        self.figures.checkpoints += 1;
        self.report()
    }

    fn is_replaying(&self) -> bool {
        self.catching_up || self.link.is_replaying()
    }
}
