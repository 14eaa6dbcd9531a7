//! The figures as Markdown tables, and their places in the docs page.

use std::fs;

use anyhow::{Context, Result};

use crate::cases::{SPEED_CASES, Variant};
use crate::figures::{Figure, Figures, round};
use crate::targets::TARGETS;

/// Each part of the page that the benchmark writes, by the name in its marks.
pub fn sections(figures: &Figures, peer: &str) -> [(&'static str, String); 7] {
    let is_general = |case: &str| !is_of_files(case) && !is_ordinary(case) && !is_of_language(case);
    [
        ("machine", machine()),
        ("speed", speed(figures, peer)),
        ("others", others(figures, is_general)),
        ("targets", targets(figures, is_general)),
        ("files", [others(figures, is_of_files), targets(figures, is_of_files)].join("\n")),
        (
            "languages",
            [others(figures, is_of_language), targets(figures, is_of_language)].join("\n"),
        ),
        ("ordinary", [others(figures, is_ordinary), targets(figures, is_ordinary)].join("\n")),
    ]
}

/// Replaces what stands between `<!-- bench:NAME -->` and the next `<!-- end -->`.
pub fn fill(page: &str, name: &str, text: &str) -> Result<String> {
    let mark = format!("<!-- bench:{name} -->");
    let parts = page
        .split_once(&mark)
        .and_then(|(before, rest)| Some((before, rest.split_once("<!-- end -->")?.1)));
    let (before, after) = parts.with_context(|| format!("the page has no {mark} with an end"))?;
    Ok(format!("{before}{mark}\n\n{text}\n<!-- end -->{after}"))
}

fn machine() -> String {
    let read = |path| fs::read_to_string(path).unwrap_or_default();
    let processor = read("/proc/cpuinfo");
    let field = |name| {
        let line = processor.lines().find(|line| line.starts_with(name));
        line.and_then(|line| line.split_once(": ")).map_or("", |(_, value)| value)
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let kind = if field("flags").contains("hypervisor") { "virtual cores" } else { "cores" };
    let kernel = read("/proc/sys/kernel/osrelease");
    let kernel = kernel.split(['-', '\n']).next().unwrap_or_default();
    // A hypervisor gives processors of very different ages one name.
    let family = Some(field("cpu family")).filter(|it| !it.is_empty());
    let family = family.map(|it| format!(" (family {it})")).unwrap_or_default();
    format!("The machine: {}{family}, {cores} {kind}, Linux {kernel}.\n", field("model name"))
}

fn speed(figures: &Figures, peer: &str) -> String {
    let cases = SPEED_CASES.iter().filter_map(|&(case, ..)| {
        Some((case, &figures.0.iter().find(|figure| figure.case == case)?.unit))
    });
    let cases = Vec::from_iter(cases);
    let rows = Variant::ALL.into_iter().filter_map(|(variant, called)| {
        let cells = Vec::from_iter(cases.iter().map(|(case, _)| figures.get(case, called)));
        cells.iter().any(Option::is_some).then(|| {
            let cells = cells.iter().map(|cell| cell.map(Figure::text).unwrap_or_default());
            [format!("{} (`{called}`)", variant.title(peer))].into_iter().chain(cells).collect()
        })
    });
    let titles = cases.iter().map(|(case, unit)| format!("`{case}`, {unit}"));
    table(["Variant".into()].into_iter().chain(titles).collect(), rows)
}

fn is_of_files(case: &str) -> bool {
    case.starts_with("file-") || case.starts_with("start-")
}

fn is_of_language(case: &str) -> bool {
    case.starts_with("hla13-") || case.starts_with("python-")
}

fn is_ordinary(case: &str) -> bool {
    case.starts_with("ordinary-") || case.starts_with("pause-")
}

fn others(figures: &Figures, is_wanted: fn(&str) -> bool) -> String {
    let is_other = |case: &&str| is_wanted(case) && SPEED_CASES.iter().all(|it| it.0 != *case);
    let cases = figures.cases().into_iter().filter(is_other);
    let rows = cases.map(|case| {
        let all = Vec::from_iter(figures.0.iter().filter(|figure| figure.case == case));
        let texts = all.iter().map(|figure| format!("`{}` {}", figure.variant, figure.text()));
        vec![format!("`{case}`"), all[0].unit.clone(), Vec::from_iter(texts).join(", ")]
    });
    table(["Figure", "Unit", "Variants"].map(String::from).into(), rows)
}

fn targets(figures: &Figures, is_wanted: fn(&str) -> bool) -> String {
    let rows = TARGETS.iter().filter(|target| is_wanted(target.case)).filter_map(|target| {
        let (value, unit) = target.value(figures)?;
        let against = target.against.map(|other| format!(" / `{other}`")).unwrap_or_default();
        Some(vec![
            format!("`{}`", target.case),
            format!("`{}`{against}", target.variant),
            format!("{} {unit}", target.bound).trim_end().into(),
            round(value),
            if target.bound.holds(value) { "yes" } else { "**no**" }.into(),
        ])
    });
    table(["Figure", "Variant", "Target", "Measured", "Met"].map(String::from).into(), rows)
}

/// A table with no rows is left out.
fn table(titles: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let (rule, rows) = ("|---".repeat(titles.len()), String::from_iter(rows.map(line)));
    if rows.is_empty() { rows } else { format!("{}{rule}|\n{rows}", line(titles)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missed_target_is_shown_as_missed_and_an_unmeasured_one_not_at_all() {
        let figures = [("protected", 40.0), ("bare", 100.0), ("direct", 80.0)]
            .map(|(variant, rate)| Figure::sample("lockstep-2", variant, rate, "steps/s"));
        assert_eq!(
            Vec::from_iter(targets(&Figures(figures.into()), |_| true).lines().skip(2)),
            [
                "| `lockstep-2` | `protected` / `bare` | ≥ 0.44 | 0.400 | **no** |",
                "| `lockstep-2` | `protected` / `direct` | ≥ 0.35 | 0.500 | yes |",
            ]
        );
    }

    #[test]
    fn the_docs_page_has_a_place_for_each_section_and_keeps_its_prose() {
        let page = include_str!("../../../docs/performance.md");
        for (name, _) in sections(&Figures::default(), "") {
            let filled = fill(page, name, "new\n").unwrap();
            assert!(filled.contains(&format!("<!-- bench:{name} -->\n\nnew\n\n<!-- end -->")));
            assert_eq!(filled.matches("\n## ").count(), page.matches("\n## ").count());
        }
    }
}
