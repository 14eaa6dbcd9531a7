//! The page's drawings, in SVG. Each mark has a tooltip and takes its colour from the style sheet.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::{RunRecord, seconds};
use crate::chaos::standstill::Fired;

const WIDTH: f64 = 960.0;
/// The plot's own left and right edges; labels stand outside them.
const LEFT: f64 = 130.0;
const RIGHT: f64 = 930.0;
const ROW: f64 = 28.0;
const MAX_POINTS: usize = 3000;

fn across(fraction: f64) -> f64 {
    ((LEFT + (RIGHT - LEFT) * fraction.clamp(0.0, 1.0)) * 100.0).round() / 100.0
}

fn top(row: usize) -> f64 {
    row as f64 * ROW
}

/// A drawing with labelled rows, and a grid line at each tick's fraction of the width.
fn frame(title: &str, rows: &[String], ticks: &[(f64, f64)], marks: Markup) -> Markup {
    let bottom = top(rows.len());
    html! {
        svg viewBox=(format!("0 0 {WIDTH} {}", bottom + ROW)) role="img" aria-label=(title) {
            @for &(fraction, time) in ticks {
                path.grid d=(format!("M{} 0V{bottom}", across(fraction))) {}
                text x=(across(fraction)) y=(bottom + 16.0) text-anchor="middle" {
                    @if time > 0.0 { (seconds(time)) } @else { "0" }
                }
            }
            @for (row, label) in rows.iter().enumerate() {
                // A long name goes above its row.
                @if label.chars().count() > 16 {
                    text.long x="0" y=(top(row) + 7.0) { (label) }
                } @else {
                    text x=(LEFT - 10.0) y=(top(row) + 19.0) text-anchor="end" { (label) }
                }
            }
            (marks)
        }
    }
}

/// One, two and five times each power of ten, from a tenth of a millisecond.
fn round_times() -> impl Iterator<Item = f64> + Clone {
    (-4..9).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)))
}

/// Each federate's lives against the wall clock.
pub(super) fn lives(run: &RunRecord) -> Markup {
    let (lanes, length) = (&run.timeline.federates, run.seconds.max(1e-3));
    let step = round_times().find(|step| length / step <= 8.0).unwrap_or(length);
    let times = (0..).map(|tick| f64::from(tick) * step).take_while(|&time| time <= length);
    let ticks: Vec<_> = times.map(|time| (time / length, time)).collect();
    let marks = html! { @for (row, lane) in lanes.iter().enumerate() {
        @for (number, life) in (1..).zip(&lane.lives) {
            @let end = life.end.unwrap_or(length);
            @let live = life.live.unwrap_or(end);
            @let struck = life.struck.unwrap_or(end).clamp(live.min(end), end);
            g {
                title { "life " (number) @if let Some(cause) = &life.cause { ", ended by " (cause) } }
                @for (class, from, to) in [("replay", life.start, live), ("live", live, struck), ("struck", struck, end)] {
                    @let (x, right) = (across(from / length), across(to / length));
                    @if right > x {
                        rect class=(class) x=(x) y=(top(row) + 9.0) width=(right - x) height="14" {}
                    }
                }
            }
        }
        @for fired in run.timeline.faults.iter().filter(|it| it.fault.federate == lane.name) {
            @let outline = format!("M{} {}l-4 -8h8z", across(fired.at / length), top(row) + 10.0);
            path.fault d=(outline) { title { (fired.fault) } }
        }
    } };
    frame("Lives", &Vec::from_iter(lanes.iter().map(|lane| lane.name.clone())), &ticks, marks)
}

/// How long each fault held its run up, by kind, on a logarithmic axis.
pub(super) fn standstills(all: &[(&Fired, f64)]) -> Markup {
    let kinds = Vec::from_iter(BTreeSet::from_iter(all.iter().map(|it| it.0.fault.kind)));
    let rows: Vec<_> = kinds.iter().map(ToString::to_string).collect();
    let times = all.iter().map(|it| it.1);
    let (least, most) = (times.clone().fold(f64::MAX, f64::min), times.fold(0.0, f64::max));
    let from = round_times().take_while(|&time| time <= least).last().unwrap_or(1e-4);
    let to = round_times().find(|&time| time > most.max(from)).unwrap_or(most);
    let fraction = |time: f64| (time.max(from) / from).ln() / (to / from).ln();
    let ticks = round_times().filter(|time| (from..=to).contains(time));
    let shown = all.iter().step_by(all.len().div_ceil(MAX_POINTS));
    let marks = html! { @for (index, &(it, time)) in shown.enumerate() {
        @let row = kinds.iter().position(|&kind| kind == it.fault.kind).unwrap_or_default();
        // Points are spread over the row's height, so that few hide each other.
        circle cx=(across(fraction(time))) cy=(top(row) + 8.0 + (index * 5 % 13) as f64) r="3.5" {
            title { (it.fault) ": " (seconds(time)) }
        }
    } };
    frame("Standstills", &rows, &Vec::from_iter(ticks.map(|it| (fraction(it), it))), marks)
}
