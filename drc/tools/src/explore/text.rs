//! The explorer's views for a terminal.

use std::fmt::{self, Display, Formatter};

use drc_control::Size;

use super::classes::{Class, Declarer};
use super::{ObjectDetails, ObjectPage, Overview, Plot};
use crate::text::{list, plain, time};

const PLOT_COLUMNS: usize = 64;
const PLOT_ROWS: usize = 12;

/// A table with no rows is left out.
fn table<const N: usize>(
    out: &mut Formatter,
    heading: [&str; N],
    numeric: &[usize],
    rows: impl IntoIterator<Item = [String; N]>,
) -> fmt::Result {
    let cell = |text: String| if text.is_empty() { "-".into() } else { plain(&text) };
    let rows = Vec::from_iter(rows.into_iter().map(|row| row.map(cell)));
    if rows.is_empty() {
        return Ok(());
    }
    let rows = [heading.map(String::from)].into_iter().chain(rows);
    writeln!(out, "\n{}", drc_run::table(rows, |column| numeric.contains(&column)).trim_fmt())
}

fn declarers(all: &[Declarer]) -> String {
    // After a run, that each has resigned is no news.
    let name = |it: &Declarer| match it
        .remark
        .filter(|_| all.iter().any(|it| it.remark != Some("resigned")))
    {
        Some(remark) => format!("{} ({remark})", it.federate),
        None => it.federate.clone(),
    };
    list(&Vec::from_iter(all.iter().map(name)))
}

fn used(classes: &[Class]) -> impl Iterator<Item = [String; 4]> {
    classes.iter().filter(|class| class.is_used).map(|it| {
        let objects = if it.objects > 0 { it.objects.to_string() } else { String::new() };
        [
            "  ".repeat(it.depth) + &it.name,
            declarers(&it.publishers),
            declarers(&it.subscribers),
            objects,
        ]
    })
}

impl Display for Overview {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let others = Vec::from_iter(
            self.federations.iter().filter(|it| Some(*it) != self.federation.as_ref()),
        );
        match &self.federation {
            Some(name) if self.federations.contains(name) => {
                writeln!(out, "Federation {}", plain(name))?
            }
            Some(name) => writeln!(out, "No federate has joined {}.", plain(name))?,
            None => writeln!(out, "No federate has joined a federation yet.")?,
        }
        if !others.is_empty() {
            writeln!(out, "--federation shows {}.", plain(&list(&others)))?;
        }
        self.findings
            .iter()
            .chain(&self.notes)
            .try_for_each(|it| writeln!(out, "{}", plain(it)))?;
        table(
            out,
            ["OBJECT CLASS", "PUBLISHERS", "SUBSCRIBERS", "OBJECTS"],
            &[3],
            used(&self.object_classes),
        )?;
        let interactions =
            used(&self.interaction_classes).map(|[name, from, to, _]| [name, from, to]);
        table(out, ["INTERACTION CLASS", "PUBLISHERS", "SUBSCRIBERS"], &[], interactions)?;
        let points = self.points.iter().map(|it| {
            let state = if it.is_synchronized { "synchronized" } else { "open" };
            [it.label.clone(), state.into(), list(&it.achieved), list(&it.awaited)]
        });
        table(out, ["SYNCHRONIZATION POINT", "STATE", "ACHIEVED BY", "WAITS FOR"], &[], points)?;
        let traffic = self.traffic.iter().map(|it| {
            let to = it.to.clone().unwrap_or("(sent in all)".into());
            [
                it.from.clone(),
                to,
                it.updates.to_string(),
                it.interactions.to_string(),
                Size(it.bytes).to_string(),
            ]
        });
        table(out, ["FROM", "TO", "UPDATES", "INTERACTIONS", "VALUES"], &[2, 3, 4], traffic)
    }
}

impl ObjectDetails {
    fn title(&self) -> String {
        format!("{}{}", self.name, if self.is_deleted { " (deleted)" } else { "" })
    }
}

impl Display for ObjectPage {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Self { found, page, pages, .. } = self;
        writeln!(
            out,
            "{found} object{}, page {page} of {pages}",
            if *found == 1 { "" } else { "s" }
        )?;
        let rows = self.objects.iter().map(|it| {
            let values = it
                .attributes
                .iter()
                .filter_map(|it| Some(format!("{}: {}", it.name, it.value.as_ref()?)));
            [it.title(), it.class.clone(), list(&it.owners), Vec::from_iter(values).join(", ")]
        });
        table(out, ["OBJECT", "CLASS", "OWNERS", "LATEST VALUES"], &[], rows)
    }
}

impl Display for ObjectDetails {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "{}, of class {}", plain(&self.title()), plain(&self.class))?;
        let rows = self.attributes.iter().map(|it| {
            [Some(&it.name), it.owner.as_ref(), it.time.as_ref(), it.value.as_ref()]
                .map(|it| it.cloned().unwrap_or_default())
        });
        table(out, ["ATTRIBUTE", "OWNER", "TIME", "LATEST VALUE"], &[2], rows)
    }
}

impl Display for Plot {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "{} over {}, {} values", plain(&self.number), self.over, self.values)?;
        let (Some(&(first, _)), Some(&(last, _))) = (self.points.first(), self.points.last())
        else {
            return Ok(());
        };
        let values = self.points.iter().map(|point| point.1);
        let (least, most) =
            (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
        // With no range to spread over, 0 / 0 becomes cell 0.
        let cell = |it: f64, from: f64, to: f64, cells: usize| {
            (((it - from) / (to - from) * (cells - 1) as f64).round() as usize).min(cells - 1)
        };
        let mut grid = [[' '; PLOT_COLUMNS]; PLOT_ROWS];
        for &(at, value) in &self.points {
            grid[PLOT_ROWS - 1 - cell(value, least, most, PLOT_ROWS)]
                [cell(at, first, last, PLOT_COLUMNS)] = '•';
        }
        let short = |it: f64| time(format!("{it:.5e}").parse().unwrap_or(it));
        let (top, bottom) = (short(most), short(least));
        let width = top.len().max(bottom.len());
        for (row, cells) in grid.iter().enumerate() {
            let label = if row == 0 {
                &top
            } else if row == PLOT_ROWS - 1 {
                &bottom
            } else {
                ""
            };
            writeln!(out, "{label:>width$} │{}", String::from_iter(cells).trim_end())?;
        }
        let half = PLOT_COLUMNS / 2;
        writeln!(
            out,
            "{:width$} └{}\n{:width$}  {:half$}{:>half$}",
            "",
            "─".repeat(PLOT_COLUMNS),
            "",
            time(first),
            time(last)
        )
    }
}
