//! A map as a Markdown, CSV or JSON document.

use core::fmt::{self, Display, Formatter, Write};

use super::{Description, Kind, Map, Number, describe};
use crate::{Access, Table};

/// What [`export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Format {
    /// A table with the CSV's columns and `meaning`, the field's doc comment.
    Markdown,
    /// The header `table,address,count,type,access,name,unit,range,default,kept` and a row for
    /// each value. A unit that a spreadsheet would take for a formula gets a leading `'`.
    Csv,
    /// An array of objects with the Markdown's columns; `range` is `[low, high]` or `null`.
    Json,
}

/// The map `M` as a document, with one row for each value.
///
/// `type` is `bool`, `u16`, `i16`, `u32`, `i32` or `f32`. A 32-bit value has its high word first,
/// unless its type ends in `-low-first`.
///
/// ```
/// use modbus_slave::map::{Format, export};
///
/// modbus_slave::register_map! {
///     struct Fan {
///         limit: u16 = 900 => holding(7).range(100..=3000).unit("rpm").kept(),
///     }
/// }
///
/// let csv = export::<Fan>(Format::Csv).to_string();
/// assert_eq!(csv.lines().nth(1), Some("holding,7,1,u16,rw,limit,rpm,100..3000,900,yes"));
/// ```
pub fn export<M: Map>(format: Format) -> impl Display {
    fmt::from_fn(move |out| match format {
        Format::Markdown => markdown(out, &mut describe::<M>()),
        Format::Csv => csv(out, &mut describe::<M>()),
        Format::Json => json(out, &mut describe::<M>()),
    })
}

type Rows<'a> = &'a mut dyn Iterator<Item = Description>;

fn markdown(out: &mut Formatter<'_>, rows: Rows<'_>) -> fmt::Result {
    writeln!(
        out,
        "| table | address | count | type | access | name | unit | range | default | kept | meaning |"
    )?;
    writeln!(out, "|---|---|---|---|---|---|---|---|---|---|---|")?;
    for row in rows {
        let name = fmt::from_fn(|out| write!(out, "`{}`", row.name()));
        out.write_str("| ")?;
        cells(out, &row, " | ", &name, &markdown_text(row.unit()))?;
        writeln!(out, " | {} |", markdown_text(row.meaning()))?;
    }
    Ok(())
}

fn csv(out: &mut Formatter<'_>, rows: Rows<'_>) -> fmt::Result {
    writeln!(
        out,
        "table,address,count,type,access,name,unit,range,default,kept"
    )?;
    for row in rows {
        cells(out, &row, ",", &row.name(), &csv_text(row.unit()))?;
        writeln!(out)?;
    }
    Ok(())
}

fn cells(
    out: &mut Formatter<'_>,
    row: &Description,
    separator: &str,
    name: &dyn Display,
    unit: &dyn Display,
) -> fmt::Result {
    let range = fmt::from_fn(|out| {
        row.range()
            .map_or(Ok(()), |(low, high)| write!(out, "{low}..{high}"))
    });
    let default = fmt::from_fn(|out| row.default().map_or(Ok(()), |number| number.fmt(out)));
    let kept = if row.is_kept() { "yes" } else { "no" };
    let cells: [&dyn Display; 9] = [
        &table(row),
        &row.address(),
        &row.kind().count(),
        &type_name(row),
        &access(row),
        name,
        unit,
        &range,
        &default,
    ];
    cells
        .iter()
        .try_for_each(|cell| write!(out, "{cell}{separator}"))?;
    out.write_str(kept)
}

fn json(out: &mut Formatter<'_>, rows: Rows<'_>) -> fmt::Result {
    out.write_str("[")?;
    for (at, row) in rows.enumerate() {
        let range = fmt::from_fn(|out| match row.range() {
            Some((low, high)) => write!(
                out,
                "[{}, {}]",
                json_number(Some(low)),
                json_number(Some(high))
            ),
            None => out.write_str("null"),
        });
        out.write_str(if at == 0 { "\n  {" } else { ",\n  {" })?;
        write!(
            out,
            r#""table": "{}", "address": {}, "#,
            table(&row),
            row.address()
        )?;
        write!(
            out,
            r#""count": {}, "type": "{}", "#,
            row.kind().count(),
            type_name(&row)
        )?;
        write!(
            out,
            r#""access": "{}", "name": "{}", "#,
            access(&row),
            row.name()
        )?;
        write!(
            out,
            r#""unit": "{}", "range": {range}, "#,
            json_text(row.unit())
        )?;
        write!(
            out,
            r#""default": {}, "kept": {}, "#,
            json_number(row.default()),
            row.is_kept()
        )?;
        write!(out, r#""meaning": "{}"}}"#, json_text(row.meaning()))?;
    }
    out.write_str("\n]\n")
}

fn table(row: &Description) -> &'static str {
    match row.table() {
        Table::Coil => "coil",
        Table::Discrete => "discrete",
        Table::Holding => "holding",
        Table::Input => "input",
    }
}

fn type_name(row: &Description) -> impl Display {
    let kind = match row.kind() {
        Kind::Bool => "bool",
        Kind::U16 => "u16",
        Kind::I16 => "i16",
        Kind::U32 => "u32",
        Kind::I32 => "i32",
        Kind::F32 => "f32",
    };
    let order = if row.is_low_word_first() {
        "-low-first"
    } else {
        ""
    };
    fmt::from_fn(move |out| write!(out, "{kind}{order}"))
}

fn access(row: &Description) -> &'static str {
    match (row.allows(Access::Read), row.allows(Access::Write)) {
        (true, true) => "rw",
        (true, false) => "r",
        (false, _) => "w",
    }
}

fn markdown_text(text: &str) -> impl Display {
    fmt::from_fn(move |out| {
        text.chars().try_for_each(|character| match character {
            '|' | '\\' | '<' | '>' | '&' | '[' | ']' | '*' | '_' | '`' => {
                write!(out, "\\{character}")
            }
            _ if character.is_control() => out.write_char(' '),
            _ => out.write_char(character),
        })
    })
}

fn csv_text(text: &str) -> impl Display {
    fmt::from_fn(move |out| {
        let quote = if text.contains([',', ';', '"']) {
            "\""
        } else {
            ""
        };
        let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) {
            "'"
        } else {
            ""
        };
        write!(out, "{quote}{guard}")?;
        text.chars().try_for_each(|character| match character {
            '"' => out.write_str("\"\""),
            _ if character.is_control() => out.write_char(' '),
            _ => out.write_char(character),
        })?;
        out.write_str(quote)
    })
}

fn json_text(text: &str) -> impl Display {
    fmt::from_fn(move |out| {
        text.chars().try_for_each(|character| match character {
            '"' | '\\' => write!(out, "\\{character}"),
            _ if character.is_control() => write!(out, "\\u{:04x}", u32::from(character)),
            _ => out.write_char(character),
        })
    })
}

/// JSON has no infinity and no NaN.
fn json_number(number: Option<Number>) -> impl Display {
    fmt::from_fn(move |out| match number {
        Some(Number::Float(float)) if !float.is_finite() => out.write_str("null"),
        Some(number) => number.fmt(out),
        None => out.write_str("null"),
    })
}
