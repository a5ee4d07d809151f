//! The bar chart of the RTU job, drawn from the page's table.

use super::page::{Row, with_commas};

/// Each bar's column in the table, its label and its colour.
const BARS: [(&str, &str, &str); 5] = [
    ("measured", "modbus-slave", "#0b7a5b"),
    ("rmodbus", "rmodbus", "#7d8896"),
    ("modbus-impl", "modbus-impl", "#7d8896"),
    ("FreeMODBUS", "FreeMODBUS", "#bcc4ce"),
    ("nanoMODBUS", "nanoMODBUS", "#bcc4ce"),
];

const PANEL_WIDTH: usize = 400;
const PANEL_HEIGHT: usize = 126;
const LONGEST_BAR: u64 = 230;
const HEADER: usize = 40;

/// A panel for each row that has every bar, two to a line.
pub(super) fn draw(rows: &[Row]) -> String {
    let values = |row: &Row| {
        BARS.iter()
            .map(|bar| row.number(bar.0))
            .collect::<Option<Vec<_>>>()
    };
    let panels: Vec<_> = rows
        .iter()
        .filter_map(|row| Some((row.name, values(row)?)))
        .collect();
    let (width, height) = (
        2 * PANEL_WIDTH,
        HEADER + panels.len().div_ceil(2) * PANEL_HEIGHT,
    );
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="{width}" height="{height}" fill="#fff"/>
<text x="16" y="24" font-size="14">An RTU slave on Cortex-M0. Shorter is better. The pale bars are a stated baseline.</text>
"##
    );
    for (index, (name, values)) in panels.iter().enumerate() {
        let (x, y) = (index % 2 * PANEL_WIDTH, HEADER + index / 2 * PANEL_HEIGHT);
        svg += &format!(
            "<g transform=\"translate({x} {y})\">\n{}</g>\n",
            panel(name, values)
        );
    }
    svg + "</svg>\n"
}

fn panel(name: &str, values: &[u64]) -> String {
    let unit = if name.starts_with("rtu-") {
        "bytes"
    } else {
        "instructions"
    };
    let most = values.iter().copied().fold(1, u64::max);
    let mut svg = format!("<text x=\"16\" y=\"14\" font-weight=\"bold\">{name}, {unit}</text>\n");
    for ((top, &value), (_, label, colour)) in (22..).step_by(18).zip(values).zip(BARS) {
        let (length, baseline) = (value * LONGEST_BAR / most, top + 11);
        svg += &format!(
            r#"<text x="16" y="{baseline}">{label}</text><rect x="110" y="{top}" width="{length}" height="14" fill="{colour}"/><text x="{}" y="{baseline}">{}</text>
"#,
            116 + length,
            with_commas(value)
        );
    }
    svg
}
