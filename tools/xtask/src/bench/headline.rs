//! The README's table of figures, written from the tables of `docs/benchmarks.md`.

use super::page::Row;

/// It also marks the table's place in the README.
const HEADING: &str =
    "| as firmware runs it | m2000 | FreeMODBUS | m2000 with DMA | m2000's bare engine |\n";

/// Each line's label, the end of its figures' names, and the bare engine's figure.
const LINES: [(&str, &str, &str); 6] = [
    ("flash, B", "flash", "rtu-flash"),
    ("read 1 register", "fc03x1", "fc03x1"),
    ("read 125 registers", "fc03x125", "fc03x125"),
    ("write 123 registers", "fc16x123", "fc16x123"),
    ("read 128 coils", "fc01x128", "fc01x128"),
    ("write 1 coil", "fc05", "fc05"),
];

/// The README with its table brought up to date.
pub(super) fn fill(readme: &str, rows: &[Row]) -> Result<String, String> {
    let (before, rest) = (readme.split_once(HEADING))
        .ok_or_else(|| format!("README.md has no table that begins {}", HEADING.trim()))?;
    let after: String = (rest.split_inclusive('\n'))
        .skip_while(|line| line.starts_with('|'))
        .collect();
    let mut table = format!("{HEADING}|---|--:|--:|--:|--:|\n");
    for (label, name, bare) in LINES {
        let as_used = format!("as-used-{name}");
        let cells = [
            cell(rows, &as_used, "measured", "cycles")?,
            cell(rows, &as_used, "FreeMODBUS", "its cycles")?,
            cell(rows, &format!("dma-{name}"), "measured", "cycles")?,
            cell(rows, bare, "measured", "cycles")?,
        ];
        table += &format!("| {label} | {} |\n", cells.join(" | "));
    }
    Ok(format!("{before}{table}{after}"))
}

/// A figure, with its cycles in brackets if it has any.
fn cell(rows: &[Row], name: &str, column: &str, cycles: &str) -> Result<String, String> {
    let missing = || format!("docs/benchmarks.md has no `{name}` under \"{column}\"");
    let row = rows
        .iter()
        .find(|row| row.name == name)
        .ok_or_else(missing)?;
    let figure = super::page::with_commas(row.number(column).ok_or_else(missing)?);
    Ok(match row.cell(cycles) {
        None | Some("") => figure,
        Some(cycles) => format!("{figure} ({cycles})"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::page::rows;

    #[test]
    fn only_the_table_changes_and_a_missing_figure_is_an_error() {
        let mut page = String::from("| figure | measured | cycles | FreeMODBUS | its cycles |\n");
        for (_, name, bare) in LINES {
            page += &format!(
                "| `as-used-{name}` | 1,000 | 2,000 | 3 (a note) | 4 |\n| `dma-{name}` | 5 | 6 |\n| `{bare}` | 7 |  |\n"
            );
        }
        let readme = format!("before\n{HEADING}|-|\n| old |\n\nafter\n| other |\n");
        let filled = fill(&readme, &rows(&page)).unwrap();
        assert!(filled.starts_with(&format!("before\n{HEADING}")) && !filled.contains("old"));
        let end = "| write 1 coil | 1,000 (2,000) | 3 (4) | 5 (6) | 7 |\n\nafter\n| other |\n";
        assert!(filled.ends_with(end), "{filled}");
        assert!(fill(&readme, &rows(&page.replace("dma-fc05", "x"))).is_err());
        assert!(fill("no table", &rows(&page)).is_err());
    }
}
