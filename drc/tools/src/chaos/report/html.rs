//! One page with no script and no outside asset.

use maud::{DOCTYPE, PreEscaped, html};

use super::{Report, plots};

/// How many runs get a timeline.
const DRAWN_RUNS: usize = 20;

impl Report {
    /// The report as a web page, with each federate's lives and a plot of recovery times.
    pub fn to_html(&self) -> String {
        let recoveries =
            Vec::from_iter(self.details.iter().flat_map(|run| &run.timeline.recoveries));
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
                @for rows in self.tables() {
                    table { @for (index, row) in rows.iter().enumerate() {
                        tr { @for cell in row { @if index == 0 { th { (cell) } } @else { td { (cell) } } } }
                    } }
                }
                @for note in self.notes() { p { (note) } }
                @if !recoveries.is_empty() {
                    h2 { "Recovery times" }
                    p { "From noticing a failure to being live again. Point at a mark for more." }
                    (plots::recoveries(&recoveries))
                }
                h2 { "Lives" }
                p { i.live {} " live " i.replay {} " catching up " i.fault {} " a fault" }
                @for (index, run) in runs.into_iter().take(DRAWN_RUNS).enumerate() {
                    details open[index < 3] { summary { (run) } (plots::lives(run)) }
                }
            }
        };
        page.into_string().replace(|it: char| it.is_control() && it != '\n', " ")
    }
}
