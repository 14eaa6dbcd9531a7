//! One page with no script and no outside asset.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{FAULT_NUMBERS, Report, plots};

/// How many runs get a timeline.
const DRAWN_RUNS: usize = 20;

/// The first row is the heading.
fn table(rows: &[impl AsRef<[String]>], is_numeric: impl Fn(usize) -> bool) -> Markup {
    html! { div.scrolls { table { @for (index, row) in rows.iter().enumerate() {
        tr { @for (column, cell) in row.as_ref().iter().enumerate() {
            @if index == 0 { th.numeric[is_numeric(column)] { (cell) } } @else { td.numeric[is_numeric(column)] { (cell) } }
        } }
    } } } }
}

impl Report {
    /// The report as a web page, with each fault, each federate's lives and a plot of the standstills.
    pub fn to_html(&self) -> String {
        let faults = self.details.iter().flat_map(|run| &run.timeline.faults);
        let standstills = Vec::from_iter(
            faults.filter_map(|it| Some((it, it.seconds().filter(|&it| it > 0.0)?))),
        );
        // Failures first, then the latest.
        let mut runs: Vec<_> = self.details.iter().rev().collect();
        runs.sort_by_key(|run| run.failure.is_none());
        let page = html! {
            (DOCTYPE) html lang="en" {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "drc chaos: " (self.federation) }
                style { (PreEscaped(include_str!("page.css"))) }
                h1 { "drc chaos: " (self.federation) }
                p class=(if self.passed { "passed" } else { "failed" }) { (self.headline()) }
                @if let Some(diagnosis) = &self.failure { pre { (diagnosis) } }
                @for rows in self.tables() { (table(&rows, |column| column > 0)) }
                @for note in self.notes() { p { (note) } }
                @if !standstills.is_empty() {
                    h2 { "Standstills" }
                    p { "From each fault until the federation could go on. Point at a mark for more." }
                    div.scrolls { (plots::standstills(&standstills)) }
                }
                h2 { "Runs" }
                p { i.live {} " live " i.struck {} " struck, and not yet noticed " i.replay {} " catching up " i.fault {} " a fault" }
                @for (index, run) in runs.into_iter().enumerate() {
                    details open[index < 3 && (run.failure.is_some() || !run.plan.is_empty())] {
                        summary { (run) }
                        @if index < DRAWN_RUNS { div.scrolls { (plots::lives(run)) } }
                        @if !run.timeline.faults.is_empty() {
                            (table(&run.fault_table(), |column| FAULT_NUMBERS.contains(&column)))
                        }
                    }
                }
            }
        };
        page.into_string().replace(|it: char| it.is_control() && it != '\n', " ")
    }
}
