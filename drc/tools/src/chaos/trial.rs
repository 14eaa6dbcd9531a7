//! One run of the federation under one plan.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use drc_control::{Event, Logged, Size};
use drc_run::{
    Console, End, Federation, Local, Look, Notice, Run, Settings, Summary, Verdict, Who, short,
};
use tokio::sync::watch;
use tokio::time::sleep_until;

use crate::Watcher;
use crate::blocking::blocking;
use crate::chaos::faults::Faults;
use crate::chaos::soak::{self, Usage, Watch};
use crate::chaos::suspension::Suspension;
use crate::chaos::timeline::Timeline;
use crate::chaos::{ChaosError, Failure, Planned, Reason};

/// The file, in a run's folder, of all that its processes wrote.
pub(crate) const OUTPUT: &str = "output.log";
/// How long a run goes on once a federate has failed, for which the others may wait for ever.
const AFTER_A_FAILURE: Duration = Duration::from_secs(5);

pub(crate) struct Trial<'a> {
    pub drc: PathBuf,
    pub federation: Federation,
    pub folder: PathBuf,
    pub plan: &'a [Planned],
    pub timeout: Duration,
    /// In a soak, how much growth is let pass.
    pub max_growth: Option<Size>,
    /// Becomes true when the run is no longer wanted.
    pub stop: watch::Receiver<bool>,
    pub suspension: &'a Suspension,
    pub on_fault: &'a dyn Fn(&Planned),
}

pub(crate) struct Outcome {
    pub summary: Summary,
    pub timeline: Timeline,
    pub usage: BTreeMap<String, Usage>,
    /// What went wrong, as far as that shows without a look at the results.
    pub failure: Option<Failure>,
    pub growth: Vec<String>,
}

impl Trial<'_> {
    /// Runs to the end, unless the run is stopped.
    pub async fn run(mut self) -> Result<Option<Outcome>, ChaosError> {
        let mut faults = Faults::arm(self.plan, &mut self.federation, self.on_fault);
        let output =
            fs::create_dir_all(&self.folder).and_then(|()| File::create(self.folder.join(OUTPUT)));
        let output =
            output.map_err(|cause| ChaosError::Folder { path: self.folder.clone(), cause })?;
        let console = Console::to_file(Look::of(&self.federation, false), output);
        let mut settings = Settings::new(&self.federation, self.drc.clone(), self.folder.clone());
        settings.eager = !self.plan.is_empty();
        let start = || {
            let host = Local::new(self.drc.clone(), console.clone());
            Run::start(self.federation.clone(), settings.clone(), host)
        };
        let mut awake = self.suspension.stay_awake().await;
        let (started, mut run) = (Instant::now(), start().await?);

        let (mut watch, mut sample_at) = (self.max_growth.map(Watch::new), Instant::now());
        let mut deadline = std::pin::pin!(tokio::time::sleep(self.timeout));
        let (mut blame, mut is_stopped, mut leftovers) = (None, false, 0);
        let mut abandon_at: Option<Instant> = None;
        let mut summary = loop {
            tokio::select! {
                notice = run.next() => match notice {
                    Some(Notice::Remark(words)) => console.say(&words),
                    Some(notice) => {
                        if is_a_failure(&notice) {
                            abandon_at.get_or_insert(Instant::now() + AFTER_A_FAILURE);
                        }
                        faults.observe(notice, &mut run).await;
                    }
                    None => {
                        let summary = run.finish().await?;
                        leftovers += summary.leftovers;
                        let is_planned = faults.take_stop() && summary.verdict == Verdict::Stopped;
                        if !is_planned || is_stopped || blame.is_some() {
                            break summary;
                        }
                        run = start().await?;
                        faults.cause_due(&mut run).await;
                    }
                },
                () = sleep_until(sample_at.into()), if watch.is_some() => {
                    let (mut taken, subjects) = (watch.take(), soak::subjects(&run));
                    watch = blocking(move || {
                        taken.as_mut()?.sample(subjects);
                        taken
                    }).await;
                    sample_at = Instant::now() + watch.as_ref().map(Watch::interval).unwrap_or_default();
                }
                Some(()) = async { sleep_until(abandon_at?.into()).await; Some(()) } => {
                    abandon_at = None;
                    run.abandon();
                }
                () = &mut deadline, if blame.is_none() => {
                    blame = Some(diagnose(&run).await);
                    run.stop();
                }
                _ = self.stop.wait_for(|&stop| stop), if !is_stopped => {
                    is_stopped = true;
                    run.stop();
                }
                () = self.suspension.wanted() => {
                    let since = Instant::now();
                    run.suspend().await;
                    drop(awake);
                    awake = self.suspension.stay_awake().await;
                    run.resume();
                    let later = deadline.deadline() + since.elapsed();
                    deadline.as_mut().reset(later);
                }
            }
        };
        drop(awake);
        (summary.leftovers, summary.elapsed) = (leftovers, started.elapsed());
        console.flush().await;

        let timed_out = blame.map(|blame| {
            Reason::TimedOut
                .because(format!("it had not ended after {}\n{blame}", short(self.timeout)))
        });
        let failure = timed_out.or_else(|| bad_exit(&summary)).or_else(|| faults.never_fired());
        let (usage, growth) = watch.map(Watch::finish).unwrap_or_default();
        let timeline = faults.timeline;
        Ok((!is_stopped).then_some(Outcome { summary, timeline, usage, failure, growth }))
    }
}

fn is_a_failure(notice: &Notice) -> bool {
    matches!(notice, Notice::Event(_, Logged { event: Event::Ended { status: 1.., .. }, .. }))
}

fn bad_exit(summary: &Summary) -> Option<Failure> {
    let mut lines = match &summary.verdict {
        Verdict::NeverBegan(why) | Verdict::Failed(why) => vec![why.clone()],
        Verdict::Stopped => vec!["it was stopped from outside".into()],
        _ => Vec::new(),
    };
    for federate in summary.federates.iter().filter(|federate| !federate.succeeded()) {
        if matches!(federate.end, End::Exited(_)) {
            lines.push(format!("`{}`: {}", federate.name, federate.result()));
        }
        lines.extend(federate.gave_up.clone());
    }
    (!summary.held()).then(|| Reason::BadExit.because(lines.join("\n")))
}

/// Who holds time back, in the words of `drc status`.
async fn diagnose(run: &Run<Local>) -> String {
    let state = run.state().to_owned();
    let mut blame = blocking(move || Watcher::new(&state).survey().to_text(None)).await;
    for (who, _) in run.host().processes() {
        let Who::Federate(index) = who else { continue };
        let federate = &run.federation().federates[index];
        if federate.protection.is_none() {
            blame +=
                &format!("`{}` was running too, with no DRC to tell its time.\n", federate.name);
        }
    }
    blame + "help: if it only needed longer, raise --timeout"
}
