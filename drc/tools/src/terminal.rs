//! Snapshots as text.

use crate::Snapshot;
use crate::columns::{COLUMNS, Column, NODE};
use crate::text::plain;

impl Snapshot {
    /// The findings, then the table. To fit a `width`, sentences wrap and lesser columns are left out.
    pub fn to_text(&self, width: Option<usize>) -> String {
        let width = width.unwrap_or(usize::MAX).max(1);
        let verdict = self.ending.iter().flat_map(|ending| ending.message.lines()).map(plain);
        let sentences = self.findings.iter().map(|found| found.text.clone()).chain(verdict);
        let mut lines: Vec<_> = sentences.flat_map(|text| wrap(&text, width)).collect();
        if self.federates.len() + self.unwatched.len() > 0 {
            lines.push(String::new());
            lines.extend(self.table(width));
        }
        let cut =
            |line: &String| line.trim_end().chars().take(width).chain(['\n']).collect::<String>();
        lines.iter().map(cut).collect()
    }

    fn table(&self, width: usize) -> Vec<String> {
        let mut columns: Vec<&Column> = COLUMNS.iter().collect();
        if self.federates.iter().any(|federate| federate.status.node.is_some()) {
            columns.insert(2, &NODE);
        }
        loop {
            let heading = Vec::from_iter(columns.iter().map(|column| column.title.to_uppercase()));
            let cells = |federate| columns.iter().map(|column| column.cell(federate)).collect();
            let others = self.unwatched.iter().map(|it| it.cells(columns.len()));
            let rows = [heading].into_iter().chain(self.federates.iter().map(cells)).chain(others);
            let table = drc_run::table(rows, |index| columns[index].numeric);
            let widths = table.column_max_content_widths();
            let needed = widths.iter().map(|&width| usize::from(width) + 2).sum::<usize>() - 2;
            if needed <= width || columns.len() <= 2 {
                return table.lines().collect();
            }
            let last = columns.iter().map(|column| column.rank).max();
            columns.retain(|column| Some(column.rank) != last);
        }
    }
}

fn wrap(text: &str, width: usize) -> Vec<String> {
    let options = textwrap::Options::new(width).subsequent_indent("  ").break_words(false);
    let lines = textwrap::wrap(text, options.word_splitter(textwrap::WordSplitter::NoHyphenation));
    lines.into_iter().map(Into::into).collect()
}

#[cfg(test)]
mod tests {
    use drc_control::Cause;

    use super::*;
    use crate::Rates;
    use crate::testing::{asking, at};

    fn snapshot() -> Snapshot {
        let mut radar = at("radar", 4.5);
        radar.rates = Some(Rates { calls: 12_345.0, callbacks: 2.0, cpu: 0.5 });
        let status = &mut radar.status;
        (status.pid, status.lives, status.last_cause) = (Some(4711), 2, Some(Cause::Stalled));
        status.checkpoint_age_micros = Some(2_500_000);
        (status.journal_bytes, status.memory_bytes) = (1536, 20 << 20);
        Snapshot::of(vec![asking("map\n", "NextMessageRequest", 6.0), radar])
    }

    #[test]
    fn the_words_stand_above_the_whole_table() {
        let expected = r"
radar is holding time back: it is at 4.5 with lookahead 1, and has not asked for more. map\n waits for time 6.

FEDERATE  STATE   PID  LIVES  LAST CAUSE  TIME  LOOKAHEAD  REQUEST  CALLS/S  CALLBACKS/S  CHECKPOINT  JOURNAL  CPU  MEMORY
map\n     live      -      1  -              0          1  NMR 6          -            -           -        -    -       -
radar     live   4711      2  stalled      4.5          1  -            12k          2.0   2.5 s ago  1.5 KiB  50%  20 MiB
";
        assert_eq!(snapshot().to_text(None), expected[1..]);
    }

    #[test]
    fn the_lag_is_that_of_the_follower_that_would_take_over() {
        let mut radar = at("radar", 0.0);
        let follower =
            |lag_micros| drc_control::Follower { life: 2, pid: None, lag_calls: 1, lag_micros };
        radar.status.followers = vec![follower(90_000), follower(12_000)];
        assert!(Snapshot::of(vec![radar]).to_text(None).contains("  live, standby lag 12 ms  "));
    }

    #[test]
    fn a_narrow_terminal_keeps_what_matters_most() {
        let expected = r"
radar is holding time back: it is at 4.5
  with lookahead 1, and has not asked
  for more. map\n waits for time 6.

FEDERATE  STATE  LIVES  TIME  REQUEST
map\n     live       1     0  NMR 6
radar     live       2   4.5  -
";
        assert_eq!(snapshot().to_text(Some(40)), expected[1..]);
    }
}
