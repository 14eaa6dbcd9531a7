//! The course of `drc chaos`: runs without faults, runs with them, and a shrunk failure.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::time::{Duration, Instant, UNIX_EPOCH};

use drc_run::{Federation, Interrupt, Interrupts};
use futures_util::StreamExt;
use tokio::sync::watch;

use crate::blocking::blocking;
use crate::chaos::evidence::{self, Evidence};
use crate::chaos::plan::{self, Targets};
use crate::chaos::progress::Progress;
use crate::chaos::report::{Diagnosis, Report, RunRecord};
use crate::chaos::shrink::shrink;
use crate::chaos::suspension::Suspension;
use crate::chaos::trial::Trial;
use crate::chaos::{ChaosError, Failure, Kind, Options, Planned, Reason, reference};

const BASELINE_TIMEOUT: Duration = Duration::from_secs(600);

/// What runs with faults are held to.
struct Baseline {
    evidence: Evidence,
    leftovers: usize,
    elapsed: Duration,
    /// The run's folder, as an absolute path.
    run: PathBuf,
    /// Whether later runs get its entropy and clock readings.
    is_reference: bool,
}

/// A run that has ended and been judged.
struct Attempt {
    record: RunRecord,
    folder: PathBuf,
    /// Of a run without faults that ended well.
    baseline: Option<Baseline>,
}

/// A federation, and what is to be done to it.
pub struct Campaign {
    drc: PathBuf,
    federation: Federation,
    options: Options,
    /// The command line up to the campaign's own options.
    command: Vec<String>,
    kinds: Vec<Kind>,
    folder: PathBuf,
    progress: Progress,
    /// Ends the runs that are under way.
    stop: watch::Sender<bool>,
    interrupted: watch::Sender<bool>,
    suspension: Suspension,
}

impl Campaign {
    /// Checks the options and makes the working folder. `command` is how the user named the
    /// federation, as in `drc chaos ring.toml`.
    pub fn new(
        drc: PathBuf,
        federation: Federation,
        options: Options,
        command: Vec<String>,
    ) -> Result<Self, ChaosError> {
        let kinds = options.check(&federation).map_err(ChaosError::Usage)?;
        let folder = options.state.join(format!("{:08x}", random() as u32));
        let made = fs::create_dir_all(&options.state)
            .and_then(|()| drc_journal::create_private_folder(&folder));
        made.map_err(|cause| ChaosError::Folder { path: options.state.clone(), cause })?;
        Ok(Self {
            drc,
            federation,
            options,
            command,
            kinds,
            folder,
            progress: Progress::new(),
            stop: watch::Sender::new(false),
            interrupted: watch::Sender::new(false),
            suspension: Suspension::default(),
        })
    }

    /// Carries the campaign out, up to its first failure or an interrupt.
    pub async fn run(self, mut interrupts: Interrupts) -> Result<Report, ChaosError> {
        let (started, mut report) = (Instant::now(), Report::new(&self.federation.name));
        let interrupt = async {
            while interrupts.next().await == Interrupt::Suspend {
                interrupts.suspend_after(self.suspension.begin()).await;
            }
            self.interrupted.send_replace(true);
            self.stop.send_replace(true);
            std::future::pending().await
        };
        tokio::select! {
            result = self.conduct(&mut report) => result?,
            () = interrupt => {}
        }
        report.close(started.elapsed(), *self.interrupted.borrow());
        if !report.has_kept_a_run() {
            _ = fs::remove_dir_all(&self.folder);
            // This fails, rightly, while other campaigns work there.
            _ = fs::remove_dir(&self.options.state);
        }
        Ok(report)
    }

    async fn conduct(&self, report: &mut Report) -> Result<(), ChaosError> {
        let started = Instant::now();
        let Some(baseline) = self.establish(report).await? else { return Ok(()) };
        let Some(failed) = self.assault(&baseline, started, report).await? else { return Ok(()) };
        self.stop.send_replace(*self.interrupted.borrow());
        let failed = self.shrink(failed, &baseline).await;
        report.failure = self.diagnosis(&failed);
        Ok(())
    }

    /// Two runs without faults. If they differ, a third gets what the first read from the system.
    async fn establish(&self, report: &mut Report) -> Result<Option<Baseline>, ChaosError> {
        self.progress.stage("without faults", Some(0));
        let Some(attempt) = self.without_faults(1, None).await? else { return Ok(None) };
        let Some(mut first) = self.record_baseline(attempt, report) else { return Ok(None) };
        // Two runs that seed from the same second would pass for repeatable.
        let fraction = UNIX_EPOCH.elapsed().map_or(0, |it| it.subsec_millis());
        tokio::time::sleep(Duration::from_millis((1010 - fraction).into())).await;
        let Some(mut attempt) = self.without_faults(2, Some(&first)).await? else {
            return Ok(None);
        };
        let differs = |failure: &mut Failure| failure.reason == Reason::NotRepeatable;
        if attempt.record.failure.take_if(differs).is_some() {
            attempt.record.differs_from_first = true;
            self.record_baseline(attempt, report);
            (first.is_reference, report.same_entropy_and_clocks) = (true, true);
            let Some(third) = self.without_faults(3, Some(&first)).await? else { return Ok(None) };
            attempt = third;
            if let Some(failure) = attempt.record.failure.take_if(differs) {
                attempt.record.failure = Some(reference::explain(&failure, &self.federation));
            }
        }
        let Some(later) = self.record_baseline(attempt, report) else { return Ok(None) };
        let varying = first.evidence.find_steady_files(&later.evidence);
        report.varying = varying.map_err(|cause| ChaosError::Folder { path: later.run, cause })?;
        for (reach, other) in first.evidence.reach.iter_mut().zip(later.evidence.reach) {
            *reach = reach.agreed(other);
        }
        first.leftovers = first.leftovers.max(later.leftovers);
        first.elapsed = first.elapsed.max(later.elapsed);
        report.unchecked = later.evidence.silent;
        Ok(Some(first))
    }

    async fn without_faults(
        &self,
        number: u32,
        first: Option<&Baseline>,
    ) -> Result<Option<Attempt>, ChaosError> {
        let title = format!("run {number} without faults");
        self.attempt(title, &format!("baseline-{number}"), Vec::new(), first).await
    }

    /// Reports a run without faults. Returns what it left, if it ended well.
    fn record_baseline(&self, attempt: Attempt, report: &mut Report) -> Option<Baseline> {
        report.failure = self.diagnosis(&attempt);
        self.progress.line(&attempt.record.to_string());
        report.add_baseline(attempt.record);
        attempt.baseline
    }

    /// The runs with faults, up to the first that fails.
    async fn assault(
        &self,
        baseline: &Baseline,
        started: Instant,
        report: &mut Report,
    ) -> Result<Option<Attempt>, ChaosError> {
        let Options { seed, runs, soak, jobs, at, .. } = &self.options;
        let first_seed = seed.unwrap_or_else(|| if soak.is_some() { random() >> 32 } else { 1 });
        let runs = runs.map_or(if soak.is_some() { u64::MAX } else { 1 }, u64::from);
        let (drawn, targets) = (self.options.drawn_faults(), self.targets(baseline));
        match soak {
            Some(soak) => self.progress.timed_stage("soak", soak.saturating_sub(started.elapsed())),
            None => self.progress.stage("with faults", runs.checked_mul((drawn + at.len()) as u64)),
        }
        let is_wanted = |&run: &u64| {
            !*self.stop.borrow() && (run == 0 || soak.is_none_or(|soak| started.elapsed() < *soak))
        };
        let attempts = (0..runs).take_while(is_wanted).map(|run| {
            let seed = first_seed.wrapping_add(run);
            let plan = [at.clone(), plan::draw(seed, drawn, &targets)].concat();
            let title = if drawn > 0 { format!("seed {seed}") } else { format!("run {}", run + 1) };
            async move {
                self.attempt(title.clone(), &title.replace(' ', "-"), plan, Some(baseline)).await
            }
        });
        let mut attempts = futures_util::stream::iter(attempts).buffer_unordered(jobs.get().into());
        let mut failed = None;
        while let Some(attempt) = attempts.next().await {
            let Some(attempt) = attempt? else { continue };
            self.progress.line(&attempt.record.to_string());
            report.add(attempt.record.clone());
            if attempt.record.failure.is_some() {
                self.stop.send_replace(true);
                failed.get_or_insert(attempt);
            }
        }
        Ok(failed)
    }

    /// The smallest plan found that fails for the same reason.
    async fn shrink(&self, mut failed: Attempt, baseline: &Baseline) -> Attempt {
        let reason = |attempt: &Attempt| attempt.record.failure.as_ref().map(|it| it.reason);
        let (plan, wanted, mut tries) = (failed.record.plan.clone(), reason(&failed), 0);
        if wanted == Some(Reason::NeverFired) {
            let fired = &failed.record.timeline.faults;
            failed.record.plan.retain(|fault| fired.iter().all(|fired| fired.fault != *fault));
            return failed;
        }
        let fails = async |plan: &[Planned]| {
            tries += 1;
            let (title, name) = (format!("shrinking, try {tries}"), format!("shrink-{tries}"));
            self.progress.stage(&title, Some(plan.len() as u64));
            let attempt = self.attempt(title, &name, plan.to_vec(), Some(baseline)).await;
            let Ok(Some(mut attempt)) = attempt else { return false };
            self.progress.line(&attempt.record.to_string());
            let fails_alike = reason(&attempt) == wanted;
            if fails_alike {
                std::mem::swap(&mut failed, &mut attempt);
            }
            // The run that failed first is kept as well.
            if attempt.record.title.starts_with("shrinking") {
                _ = fs::remove_dir_all(attempt.folder);
            }
            fails_alike
        };
        shrink(plan, self.options.shrink, fails).await;
        failed
    }

    /// Makes one run and judges it, unless it is stopped. A run with faults that passes is deleted.
    async fn attempt(
        &self,
        title: String,
        name: &str,
        plan: Vec<Planned>,
        baseline: Option<&Baseline>,
    ) -> Result<Option<Attempt>, ChaosError> {
        if *self.stop.borrow() {
            return Ok(None);
        }
        let (folder, is_baseline) = (self.folder.join(name), name.starts_with("baseline"));
        let failed = |cause| ChaosError::Folder { path: folder.clone(), cause };
        let began = evidence::file_clock(&folder).map_err(failed)?;
        let run = folder.canonicalize().map_err(failed)?;
        let mut federation = self.federation.clone();
        for federate in &mut federation.federates {
            if let Some(options) = &mut federate.protection
                && (is_baseline || federate.results.is_empty())
            {
                options.set("keep", vec!["all".into()]);
            }
        }
        if let Some(first) = baseline.filter(|it| it.is_reference) {
            reference::refer_to(&first.run, &mut federation);
        }
        let trial = Trial {
            drc: self.drc.clone(),
            federation: federation.clone(),
            folder: folder.clone(),
            plan: &plan,
            timeout: self.timeout(baseline.filter(|_| !is_baseline), plan.len()),
            max_growth: self.options.soak.map(|_| self.options.max_growth),
            stop: self.stop.subscribe(),
            suspension: &self.suspension,
            on_fault: &|fault| self.progress.fault(fault),
        };
        let Some(outcome) = trial.run().await? else {
            _ = fs::remove_dir_all(&folder);
            return Ok(None);
        };

        let (leftovers, elapsed) = (outcome.summary.leftovers, outcome.summary.elapsed);
        let (mut failure, mut gathered) = (outcome.failure, None);
        if failure.is_none() {
            let expected = baseline.map(|baseline| baseline.evidence.clone());
            let run = run.clone();
            let judged = blocking(move || {
                let evidence = Evidence::gather(&federation, (&run, began), is_baseline)?;
                Ok((evidence.judge(expected.as_ref(), is_baseline)?, evidence))
            });
            (failure, gathered) =
                judged.await.map(|(it, evidence)| (it, Some(evidence))).map_err(failed)?;
        }
        if failure.is_none() && !outcome.growth.is_empty() {
            let help = "help: if that is meant, raise --max-growth";
            failure =
                Some(Reason::Growth.because(format!("{}\n{help}", outcome.growth.join("\n"))));
        }
        let leaves_more = leftovers > 0 && baseline.is_some_and(|it| it.leftovers == 0);
        if failure.is_none() && !is_baseline && leaves_more {
            failure =
                Some(Reason::LeftoverProcess.because(format!("{leftovers} had to be killed")));
        }
        if failure.is_none() && !is_baseline {
            let folder = folder.clone();
            _ = blocking(move || fs::remove_dir_all(folder)).await;
        }
        let baseline = gathered.filter(|_| failure.is_none());
        let baseline = baseline.map(|evidence| Baseline {
            evidence,
            leftovers,
            elapsed,
            run,
            is_reference: false,
        });
        let (timeline, usage, seconds) = (outcome.timeline, outcome.usage, elapsed.as_secs_f64());
        let record =
            RunRecord { title, seconds, plan, failure, differs_from_first: false, timeline, usage };
        Ok(Some(Attempt { record, folder, baseline }))
    }

    /// With no checkpoints each fault may cost the whole run again, and a freeze its detection.
    fn timeout(&self, baseline: Option<&Baseline>, faults: usize) -> Duration {
        let options = self.federation.federates.iter().flat_map(|it| &it.protection);
        let chosen = options.filter(|it| it.has("heartbeat-timeout")).flat_map(|it| it.parse());
        let detection = chosen.flat_map(|it| it.heartbeat_timeout.0).map(Duration::from).max();
        let derived = baseline.map_or(BASELINE_TIMEOUT, |baseline| {
            let run = baseline.elapsed * self.options.jobs.get().into();
            let fault =
                (run * 2 + Duration::from_secs(4)).saturating_add(detection.unwrap_or_default());
            fault.saturating_mul(faults as u32).saturating_add(run * 5 + Duration::from_secs(30))
        });
        self.options.timeout.map_or(derived, Duration::from)
    }

    fn targets(&self, baseline: &Baseline) -> Targets {
        let federates = self.federation.federates.iter().zip(&baseline.evidence.reach);
        let of = |kind: Kind| {
            let fit =
                federates.clone().filter(|(it, _)| kind.obstacle(&self.federation, it).is_none());
            (kind, fit.map(|(federate, &reach)| (federate.name.clone(), reach)).collect())
        };
        self.kinds.iter().copied().map(of).collect()
    }

    fn diagnosis(&self, attempt: &Attempt) -> Option<Diagnosis> {
        let (failure, plan) = (attempt.record.failure.clone()?, attempt.record.plan.clone());
        let mut words = self.command.clone();
        words.extend(plan.iter().map(|fault| format!("--at={fault}")));
        words.extend(self.options.timeout.map(|it| format!("--timeout={it}").replace(' ', "")));
        if failure.reason == Reason::Growth {
            words
                .extend(["--for=0s".into(), format!("--max-growth={}", self.options.max_growth.0)]);
        }
        Some(Diagnosis::new(failure, plan, &words, attempt.folder.clone()))
    }
}

fn random() -> u64 {
    RandomState::new().hash_one(std::process::id())
}
