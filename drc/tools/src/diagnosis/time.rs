//! Who is holding time back.
//!
//! A regulator that waits for a grant only passes on a delay. The causes are the regulators that
//! have not asked for time, and those whose DRC cannot carry a request or a grant.

use std::collections::BTreeMap;

use drc_control::{Phase, Status, TimeRequest};

use super::{Diagnosis, Severity, names};
use crate::text::{self, list, subject};
use crate::{DrcState, Federate};

/// More causes than this share one sentence.
const SENTENCES: usize = 3;
/// A shorter silence is not worth a mention.
const SILENCE_MICROS: u64 = 1_000_000;

/// The earliest timestamp that `federate` may still send, if it is such a cause.
fn promise(federate: &Federate) -> Option<f64> {
    let Status { time, lookahead, request, trouble, .. } = &federate.status;
    let from = match request {
        None => time.unwrap_or(0.0),
        Some(_) if federate.drc == DrcState::Running && trouble.is_none() => return None,
        Some(request) if may_end_early(request) => time.unwrap_or(0.0),
        Some(request) => request.time,
    };
    Some(from + (*lookahead)?)
}

fn may_end_early(request: &TimeRequest) -> bool {
    !request.service.starts_with("TimeAdvance")
}

/// The regulators that stand between `waiter` and its grant.
fn holders<'a>(
    waiter: &Federate,
    request: &TimeRequest,
    members: &[&'a Federate],
) -> Vec<&'a Federate> {
    let others = members.iter().filter(|other| other.name != waiter.name);
    let mut holders: Vec<_> = others.filter_map(|&other| Some((other, promise(other)?))).collect();
    let available = request.service.ends_with("Available");
    holders.retain(|&(_, promise)| promise < request.time || promise == request.time && !available);
    if may_end_early(request) {
        // Where the grant will fall is not known, so only the earliest are sure to be in its way.
        let least = holders.iter().map(|&(_, promise)| promise).fold(f64::INFINITY, f64::min);
        holders.retain(|&(_, promise)| promise == least);
    }
    holders.into_iter().map(|(holder, _)| holder).collect()
}

impl<'a> Diagnosis<'a> {
    pub(super) fn time(&mut self, members: &[&'a Federate]) {
        let mut held: BTreeMap<&str, (&Federate, Vec<&Federate>)> = BTreeMap::new();
        let mut unexplained = Vec::new();
        for &waiter in members.iter().filter(|it| it.status.constrained && it.is_watched()) {
            let Some(request) = &waiter.status.request else { continue };
            let holders = holders(waiter, request, members);
            if holders.is_empty() && !waiter.advancing && waiter.status.trouble.is_none() {
                unexplained.push(waiter);
            }
            for holder in holders {
                self.waits.entry(&waiter.name).or_default().insert(&holder.name);
                held.entry(&holder.name).or_insert((holder, Vec::new())).1.push(waiter);
            }
        }

        let (moving, mut stuck): (Vec<_>, Vec<_>) = held.into_values().partition(|(holder, _)| {
            holder.advancing
                && holder.is_watched()
                && holder.status.phase == Phase::Live
                && !holder.status.paused
        });
        // The one that is furthest behind, or else has been silent longest, is the likeliest cause.
        stuck.sort_by(|(a, _), (b, _)| {
            let [first, second] = [a, b].map(|holder| promise(holder).unwrap_or_default());
            first.total_cmp(&second).then(b.status.idle_micros.cmp(&a.status.idle_micros))
        });
        for (holder, waiters) in stuck.iter().take(SENTENCES) {
            let (name, why, waiting) = (&holder.name, why(holder), waiting(waiters));
            let text = format!("{name} is holding time back: {why}. {waiting}.");
            self.add(Severity::Waiting, &[name], text);
        }
        let more: Vec<_> =
            stuck.iter().skip(SENTENCES).map(|(holder, _)| holder.name.as_str()).collect();
        if !more.is_empty() {
            let text = format!("{} holding time back too.", subject(&more, "is", "are"));
            self.add(Severity::Waiting, &more, text);
        }
        if !stuck.is_empty() {
            return;
        }
        if !moving.is_empty() {
            let slowest: Vec<_> = moving.iter().map(|(holder, _)| holder.name.as_str()).collect();
            let text = format!("Time advances, just now at the pace of {}.", list(&slowest));
            self.add(Severity::Note, &slowest, text);
        } else if !unexplained.is_empty() {
            let text = format!(
                "{}. The cause is not among these federates: look at those that run elsewhere or \
                 without a DRC, and at the RTI.",
                waiting(&unexplained)
            );
            self.add(Severity::Waiting, &[], text);
        } else if members.iter().any(|member| member.advancing && !member.status.paused) {
            self.add(Severity::Note, &[], "Time advances.".to_owned());
        }
    }
}

fn why(holder: &Federate) -> String {
    let status = &holder.status;
    let [time, lookahead] = [status.time, status.lookahead].map(|t| text::time(t.unwrap_or(0.0)));
    let rest = match (holder.drc, &status.phase) {
        (DrcState::Gone, _) => "its DRC is gone".to_owned(),
        (DrcState::Silent, _) => "its DRC does not answer".to_owned(),
        _ if status.trouble.is_some() => "cannot go on".to_owned(),
        (_, Phase::Live) if status.paused => "is paused".to_owned(),
        (_, Phase::Live) if status.idle_micros >= SILENCE_MICROS => {
            let silence = text::duration(status.idle_micros);
            format!("has not asked for more; its last call was {silence} ago")
        }
        (_, Phase::Live) => "has not asked for more".to_owned(),
        _ => format!("is {}", holder.state()),
    };
    format!("it is at {time} with lookahead {lookahead}, and {rest}")
}

fn waiting(waiters: &[&Federate]) -> String {
    let times = waiters.iter().filter_map(|waiter| Some(waiter.status.request.as_ref()?.time));
    let least = times.clone().fold(f64::INFINITY, f64::min);
    let later = if times.clone().any(|time| time > least) { " or later" } else { "" };
    format!("{} for time {}{later}", subject(&names(waiters), "waits", "wait"), text::time(least))
}
