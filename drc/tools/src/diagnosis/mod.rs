//! Who waits for whom, worked out from what each DRC has seen. It needs no help from the RTI.

#[cfg(test)]
mod tests;
mod time;

use std::collections::{BTreeMap, BTreeSet};

use drc_control::Phase;
use serde::Serialize;

use crate::text::{self, list, subject};
use crate::{DrcState, Federate};

/// One sentence about the federation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// The federates that cause it.
    pub federates: Vec<String>,
    /// The sentence.
    pub text: String,
}

/// How much a finding matters, the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    /// The trouble will not pass unless somebody acts.
    Problem,
    /// Federates wait, which may or may not be meant.
    Waiting,
    /// All is well.
    Note,
}

#[derive(Default)]
struct Diagnosis<'a> {
    findings: Vec<Finding>,
    waits: BTreeMap<&'a str, BTreeSet<&'a str>>,
}

/// Adds to `findings`, and fills in whom each federate waits for. If the run has federates with no
/// DRC, `others` says whether all those are over.
pub(crate) fn diagnose(
    federates: &mut [Federate],
    findings: Vec<Finding>,
    others: Option<bool>,
) -> Vec<Finding> {
    let mut diagnosis = Diagnosis { findings, ..Diagnosis::default() };
    let mut federations: BTreeMap<_, Vec<&Federate>> = BTreeMap::new();
    for federate in federates.iter().filter(|federate| !federate.has_ended()) {
        federations.entry(&federate.status.federation).or_default().push(federate);
    }
    // In a federation that is stopped as a whole, nobody is waiting.
    for members in federations.values().filter(|members| !members.iter().all(|it| it.is_kept())) {
        diagnosis.time(members);
        diagnosis.points(members);
    }
    diagnosis.conditions(federates, others);
    diagnosis.copies(federates);

    let Diagnosis { mut findings, mut waits } = diagnosis;
    let mut waits_for = |name| waits.remove(name).into_iter().flatten().map(String::from).collect();
    let waits: Vec<_> = federates.iter().map(|federate| waits_for(&*federate.name)).collect();
    for (federate, names) in federates.iter_mut().zip(waits) {
        federate.waits_for = names;
    }
    findings.sort_by_key(|finding| finding.severity);
    findings
}

fn names<'a>(federates: &[&'a Federate]) -> Vec<&'a str> {
    federates.iter().map(|federate| federate.name.as_str()).collect()
}

impl<'a> Diagnosis<'a> {
    fn add(&mut self, severity: Severity, causes: &[&str], text: String) {
        let federates = causes.iter().map(|&name| name.to_owned()).collect();
        self.findings.push(Finding { severity, federates, text: text::plain(&text) });
    }

    fn points(&mut self, members: &[&'a Federate]) {
        let mut points: BTreeMap<&str, (Vec<&str>, Vec<&str>)> = BTreeMap::new();
        for Federate { name, status, .. } in members {
            for label in &status.points_achieved {
                points.entry(label).or_default().0.push(name);
            }
            for label in &status.points_announced {
                points.entry(label).or_default().1.push(name);
            }
        }
        for (label, (there, late)) in points {
            let whom = if late.is_empty() {
                "a federate that is not shown here".into()
            } else {
                list(&late)
            };
            let done =
                if there.is_empty() { "nobody has".into() } else { subject(&there, "has", "have") };
            let severity = if there.is_empty() { Severity::Note } else { Severity::Waiting };
            let text =
                format!("Synchronization point \"{label}\" waits for {whom}; {done} achieved it.");
            self.add(severity, &late, text);
            for name in there {
                self.waits.entry(name).or_default().extend(&late);
            }
        }
    }

    /// What is unusual about single federates. Those that share a condition share a sentence.
    fn conditions(&mut self, federates: &'a [Federate], others: Option<bool>) {
        let mut shared: BTreeMap<_, Vec<&str>> = BTreeMap::new();
        for federate in federates {
            if let Some(condition) = condition(federate) {
                shared.entry(condition).or_default().push(&federate.name);
            }
        }
        for ((severity, [one, many], rest), names) in shared {
            self.add(severity, &names, format!("{} {rest}", subject(&names, one, many)));
        }
        let mut caveats: BTreeMap<_, Vec<&str>> = BTreeMap::new();
        for Federate { name, status, .. } in federates {
            for caveat in &status.caveats {
                caveats.entry(caveat.to_string()).or_default().push(name);
            }
        }
        for (caveat, names) in caveats {
            let doubt = "so the results may differ from those of a run without faults";
            self.add(Severity::Problem, &names, format!("{} {caveat}, {doubt}.", list(&names)));
        }
        let text = if federates.is_empty() && others.is_none() {
            "No federate has started yet."
        } else if federates.iter().all(Federate::has_ended) {
            if others == Some(false) {
                "No protected federate is running."
            } else {
                "The run has ended."
            }
        } else if self.findings.is_empty() {
            "Nobody is being held back."
        } else {
            return;
        };
        self.add(Severity::Note, &[], text.to_owned());
    }

    fn copies(&mut self, federates: &[Federate]) {
        for Federate { name, status, .. } in federates.iter().filter(|it| !it.has_ended()) {
            if let Some(trouble) = &status.copy_trouble {
                let text = format!("A recovery of {name} has more to replay, as {trouble}.");
                self.add(Severity::Note, &[name], text);
            }
        }
    }
}

/// The severity, the verb for one and for many, and the rest of the sentence.
fn condition(federate: &Federate) -> Option<(Severity, [&'static str; 2], String)> {
    use Severity::{Note, Problem, Waiting};
    const IS: [&str; 2] = ["is", "are"];
    const HAS: [&str; 2] = ["has", "have"];
    const WAS: [&str; 2] = ["was", "were"];
    const CARRY_ON: &str = "the same `drc run` or `drc wrap` carries on.";
    let status = &federate.status;
    let reason = federate.gave_up.as_ref().and_then(|report| report.lines().next());
    let reason = reason.map(|line| format!(" ({line})")).unwrap_or_default();
    let after = status.last_cause.as_ref().map(|cause| format!(" after a crash ({cause})"));
    let after = after.unwrap_or_default();

    Some(match (&status.phase, federate.drc, &status.trouble) {
        (Phase::Ended { .. }, ..) if federate.gave_up.is_some() => {
            (Problem, WAS, format!("not recovered{reason}, so the results cannot be trusted."))
        }
        (Phase::Ended { status: 0 }, ..) => return None,
        (Phase::Ended { status }, ..) => (Problem, HAS, format!("ended with status {status}.")),
        (_, DrcState::Gone, _) if federate.gave_up.is_some() => (
            Problem,
            WAS,
            format!("not recovered{reason}, and the run is kept; mend the cause, and {CARRY_ON}"),
        ),
        (_, DrcState::Gone, _) if federate.stopped => (Waiting, IS, format!("stopped; {CARRY_ON}")),
        (_, DrcState::Gone, _) => (
            Problem,
            HAS,
            "no DRC running; the same `drc run` or `drc wrap` again carries on.".into(),
        ),
        (_, DrcState::Silent, _) => {
            (Problem, HAS, "a DRC that does not answer; is it stopped?".into())
        }
        (Phase::Held, ..) => (
            Problem,
            IS,
            format!("held after failed recoveries{reason}; mend the cause, then `drc resume`."),
        ),
        (.., Some(trouble)) => {
            (Problem, IS, format!("held back: {}.", trouble.trim_end_matches('.')))
        }
        (Phase::Down, ..) => (Waiting, IS, format!("down{after}.")),
        (Phase::Replaying { done, total }, ..) => {
            (Waiting, IS, format!("recovering{after}: {done} of {total} calls are replayed."))
        }
        _ if status.paused => {
            (Waiting, IS, "paused; go on with `drc step` or `drc resume`.".into())
        }
        (Phase::Starting, ..) => (Note, HAS, "not connected yet.".into()),
        _ => return None,
    })
}
