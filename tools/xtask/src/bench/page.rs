//! The tables of `docs/benchmarks.md`. A row that begins with a name in backticks is a figure's.

use super::figures::{Figures, value};

pub(super) struct Row<'a> {
    pub(super) name: &'a str,
    line: &'a str,
    /// Each cell with its column's heading.
    cells: Vec<(&'a str, &'a str)>,
}

impl Row<'_> {
    /// Whether the page says that the figure is over its limit. It still may not grow.
    pub(super) fn admits_miss(&self) -> bool {
        self.cells
            .iter()
            .any(|(_, cell)| cell.ends_with("(missed)"))
    }

    pub(super) fn cell(&self, heading: &str) -> Option<&str> {
        Some(self.cells.iter().find(|(it, _)| *it == heading)?.1)
    }

    /// The number that a cell begins with.
    pub(super) fn number(&self, heading: &str) -> Option<u64> {
        self.cell(heading)?
            .split(' ')
            .next()?
            .replace(',', "")
            .parse()
            .ok()
    }
}

fn cells(line: &str) -> impl Iterator<Item = &str> {
    line.trim_matches('|').split('|').map(str::trim)
}

pub(super) fn rows(page: &str) -> Vec<Row<'_>> {
    let (mut rows, mut headings) = (Vec::new(), None);
    for line in page.lines() {
        if !line.starts_with('|') {
            headings = None;
            continue;
        }
        let headings = *headings.get_or_insert(line);
        if let Some((name, _)) = line
            .strip_prefix("| `")
            .and_then(|rest| rest.split_once('`'))
        {
            let cells = cells(headings).zip(cells(line)).collect();
            rows.push(Row { name, line, cells });
        }
    }
    rows
}

/// The page with its measured cells brought up to date.
pub(super) fn fill(page: &str, figures: &Figures) -> String {
    rows(page).iter().fold(page.into(), |page, row| {
        let filled = row.cells.iter().map(|&(heading, cell)| {
            let figure = match heading {
                "measured" => row.name.into(),
                "flash" | "RAM" | "cycles" => format!("{}-{}", row.name, heading.to_lowercase()),
                peer => format!("{peer}/{}", row.name),
            };
            value(figures, &figure).map_or(cell.into(), with_commas)
        });
        page.replace(
            row.line,
            &format!("| {} |", filled.collect::<Vec<_>>().join(" | ")),
        )
    })
}

pub(super) fn with_commas(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", with_commas(thousands), number % 1000),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_measured_cells_change() {
        let page = |a, b, c| {
            format!(
                "| name | measured | peer | other |\n| `x` (B) | {a} | {b} | 7 |\n\n| part | RAM |\n| `x` | {c} |\n"
            )
        };
        let figures = [("x", 1_002_003), ("peer/x", 999), ("x-ram", 0)]
            .map(|(name, value)| (name.into(), value));
        assert_eq!(
            super::fill(&page("?", "?", "?"), &figures.into()),
            page("1,002,003", "999", "0")
        );
    }
}
