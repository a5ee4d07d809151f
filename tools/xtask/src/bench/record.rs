//! The recorded figures, and the gate that keeps new ones near them.

use std::path::PathBuf;

use super::figures::{Figures, parse, value};
use super::{chart, headline, page};
use crate::toolchain::{Toolchain, root};

const MOST_GROWTH_PERCENT: u64 = 2;

const PAGE: &str = "docs/benchmarks.md";
const CHART: &str = "docs/benchmarks.svg";
const README: &str = "README.md";
/// The one whose figures the page shows.
const DOCUMENTED: Toolchain = Toolchain::Rustup;

/// Each compiler makes code of its own, so each has its own file.
fn file(toolchain: Toolchain) -> PathBuf {
    root().join(format!("benches/figures/{toolchain:?}.txt").to_lowercase())
}

fn read_text(path: PathBuf) -> Result<String, String> {
    Ok(String::from_utf8_lossy(&super::files::read(&path)?).into())
}

fn read(toolchain: Toolchain) -> Result<Figures, String> {
    parse(&read_text(file(toolchain))?)
}

pub(super) fn write(toolchain: Toolchain, figures: &Figures) -> Result<(), String> {
    let lines = figures
        .iter()
        .map(|(name, value)| format!("{name} {value}\n"));
    super::files::write(&file(toolchain), lines.collect::<String>())?;
    if toolchain == DOCUMENTED {
        for (name, text) in documents(figures)? {
            super::files::write(&root().join(name), text)?;
        }
    }
    Ok(())
}

/// The files that show figures, as they should be with these.
fn documents(figures: &Figures) -> Result<[(&'static str, String); 3], String> {
    let text = page::fill(&read_text(root().join(PAGE))?, figures);
    let rows = page::rows(&text);
    let readme = headline::fill(&read_text(root().join(README))?, &rows)?;
    Ok([(CHART, chart::draw(&rows)), (README, readme), (PAGE, text)])
}

pub(super) fn check(toolchain: Toolchain, figures: &Figures) -> Result<(), String> {
    let text = read_text(root().join(PAGE))?;
    let mut faults = regressions(figures, &read(toolchain)?);
    faults.extend(over_limit(figures, &page::rows(&text)));
    for (name, text) in documents(&read(DOCUMENTED)?)? {
        if read_text(root().join(name))? != text {
            faults.push(format!("{name} does not show the recorded figures"));
        }
    }
    if faults.is_empty() {
        return Ok(());
    }
    Err(format!(
        "{}\nIf a change is worth its cost, run `cargo xtask bench --record`.",
        faults.join("\n")
    ))
}

fn regressions(figures: &Figures, recorded: &Figures) -> Vec<String> {
    let ours = figures.iter().filter(|(name, _)| !name.contains('/'));
    let grown = ours.filter_map(|(name, now)| match value(recorded, name) {
        None => Some(format!("{name} has no recorded figure")),
        Some(then) if now * 100 > then * (100 + MOST_GROWTH_PERCENT) => {
            Some(format!("{name} has grown from {then} to {now}"))
        }
        Some(_) => None,
    });
    let lost = recorded
        .iter()
        .filter(|(name, _)| value(figures, name).is_none());
    grown
        .chain(lost.map(|(name, _)| format!("{name} is no longer measured")))
        .collect()
}

fn over_limit(figures: &Figures, rows: &[page::Row]) -> Vec<String> {
    let fault = |row: &page::Row| {
        let (name, limit) = (row.name, row.number("limit")?);
        match value(figures, name) {
            None => Some(format!("{name} has a limit, but is not measured")),
            Some(now) if row.admits_miss() => {
                (now <= limit).then(|| format!("{name} now meets its limit"))
            }
            Some(now) if now > limit => Some(format!("{name} is {now}, over its limit of {limit}")),
            Some(_) => None,
        }
    };
    rows.iter().filter_map(fault).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn figures(pairs: &[(&str, u64)]) -> Figures {
        pairs
            .iter()
            .map(|&(name, value)| (name.into(), value))
            .collect()
    }

    #[test]
    fn growth_over_2_percent_fails_unless_it_is_a_peer_s() {
        let recorded = figures(&[
            ("a", 1000),
            ("b", 1000),
            ("c", 1000),
            ("peer/a", 10),
            ("lost", 1),
        ]);
        let now = figures(&[
            ("a", 1020),
            ("b", 1021),
            ("c", 5),
            ("peer/a", 99),
            ("new", 1),
        ]);
        let faults = [
            "b has grown from 1000 to 1021",
            "new has no recorded figure",
            "lost is no longer measured",
        ];
        assert_eq!(regressions(&now, &recorded), faults);
    }

    #[test]
    fn the_page_sets_the_limits() {
        let rows = page::rows(
            "| name | limit |\n|---|---|\n| `a` | 1,650 |\n| `b` | 1,650 |\n| `c` | 1 |\n\
             | `d` | 5 (missed) |\n| `e` | 5 (missed) |\n",
        );
        let now = figures(&[("a", 1650), ("b", 1651), ("d", 6), ("e", 5)]);
        assert_eq!(
            over_limit(&now, &rows),
            [
                "b is 1651, over its limit of 1650",
                "c has a limit, but is not measured",
                "e now meets its limit"
            ]
        );
    }
}
