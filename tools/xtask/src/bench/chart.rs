//! The bar chart of the RTU job, drawn from the page's tables.

use super::page::{Row, with_commas};

/// A bar's column in a table, its label and its colour.
type Bar = (&'static str, &'static str, &'static str);

const OURS: Bar = ("measured", "m2000", "#0b7a5b");
const FREEMODBUS: Bar = ("FreeMODBUS", "FreeMODBUS", "#bcc4ce");

/// A title, and the bars of its panels. It shows the rows that have these bars and no others.
const SECTIONS: [(&str, &[Bar]); 2] = [
    ("As firmware runs it", &[OURS, FREEMODBUS]),
    ("The bare engine", ALL_BARS),
];

const ALL_BARS: &[Bar] = &[
    OURS,
    ("rmodbus", "rmodbus", "#7d8896"),
    ("modbus-impl", "modbus-impl", "#7d8896"),
    FREEMODBUS,
    ("nanoMODBUS", "nanoMODBUS", "#bcc4ce"),
];

const PANEL_WIDTH: usize = 400;
const LONGEST_BAR: u64 = 230;
const BAR_PITCH: usize = 18;
/// The height of a line of title, and of a panel's name with the space below its bars.
const TITLE: usize = 36;

/// A panel for each row, two to a line.
pub(super) fn draw(rows: &[Row]) -> String {
    let (mut body, mut height) = (String::new(), TITLE);
    for (title, bars) in SECTIONS {
        let baseline = height + 22;
        body += &format!(
            "<text x=\"16\" y=\"{baseline}\" font-size=\"16\" font-weight=\"bold\">{title}</text>\n"
        );
        let belongs = |row: &&Row| {
            (ALL_BARS.iter()).all(|bar| row.number(bar.0).is_some() == bars.contains(bar))
        };
        let rows: Vec<_> = rows.iter().filter(belongs).collect();
        height += TITLE;
        for line in rows.chunks(2) {
            for (x, row) in (0..).step_by(PANEL_WIDTH).zip(line) {
                body += &format!(
                    "<g transform=\"translate({x} {height})\">\n{}</g>\n",
                    panel(row, bars)
                );
            }
            height += TITLE + bars.len() * BAR_PITCH;
        }
    }
    let width = 2 * PANEL_WIDTH;
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="{width}" height="{height}" fill="#fff"/>
<text x="16" y="24" font-size="14">An RTU slave on Cortex-M0. Shorter is better. The pale bars are a stated baseline.</text>
{body}</svg>
"##
    )
}

fn panel(row: &Row, bars: &[Bar]) -> String {
    let name = row.name;
    let unit = if name.contains("fc") {
        "instructions"
    } else {
        "bytes"
    };
    let values = bars.iter().filter_map(|bar| row.number(bar.0));
    let most = values.clone().fold(1, u64::max);
    let mut svg = format!("<text x=\"16\" y=\"14\" font-weight=\"bold\">{name}, {unit}</text>\n");
    for ((top, value), (_, label, colour)) in (22..).step_by(BAR_PITCH).zip(values).zip(bars) {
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
