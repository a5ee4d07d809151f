//! A map as a Markdown, CSV or JSON document.

use core::fmt::{self, Display, Formatter, Write};

use super::declared::Map;
use super::describe::{Description, describe};
use super::value::{Kind, Label, Number};
use crate::{Access, Table};

/// What [`export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Format {
    /// A table with the CSV's columns and `meaning`, the field's doc comment.
    Markdown,
    /// The header `table,address,count,type,access,name,unit,range,default,kept` and a row for
    /// each value. Text that a spreadsheet would take for a formula gets a leading `'`.
    Csv,
    /// An array of objects with the Markdown's columns; `range` is `[low, high]` or `null`.
    Json,
}

/// The map `M` as a document, with one row for each value.
///
/// `type` is `bool`, `u16`, `i16`, `u32`, `i32`, `f32`, `u64`, `i64`, `f64`, `text1` or `text2`
/// (characters to a register), or `queue`. A wide value has its high word first, unless its type
/// has `-low-first`, and each register its high byte first, unless the type ends in `-byte-swapped`.
///
/// A map that states any of the following gets four more columns at the end. In JSON, a value has
/// those of the four that apply to it.
///
/// | column | example | in JSON |
/// |---|---|---|
/// | `scale` | `0.1` | a number |
/// | `labels`, an enum's codes | `0=none; 1=odd` | `[{"value": 0, "label": "none"}, …]` |
/// | `flags`, a status word's masks | `1=master_lost; 8=worn` | the same |
/// | `options` | `guard; spared` | `["guard", "spared"]` |
///
/// The options are `guard`, `invariant`, `spared`, `retained`, `revision N`, and those for tools:
/// `clears when read`, `taken on read`, `key N`, `needs key`, `locked by NAME`, `restarts with N`,
/// `after restart`, `bus address`, `bus line`, `bus end character`, `identifies`, `no backup` and
/// `no value N=WORD`. `zeros after N` says that the N addresses up to the next value read as 0.
/// A reader should pass over an option that it does not know.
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
    fmt::from_fn(move |out| {
        let initial = M::default();
        let document = Document {
            has_more_columns: describe::<M>().any(|value| {
                value.scale().is_some()
                    || !value.labels().is_empty()
                    || value.options().count() != 0
            }),
            default_text: &|value, out| value.show(&initial).map_or(Ok(()), |text| text.fmt(out)),
        };
        match format {
            Format::Markdown => document.markdown(out, &mut describe::<M>()),
            Format::Csv => document.csv(out, &mut describe::<M>()),
            Format::Json => document.json(out, &mut describe::<M>()),
        }
    })
}

const COLUMNS: [&str; 10] = [
    "table", "address", "count", "type", "access", "name", "unit", "range", "default", "kept",
];
const MORE_COLUMNS: [&str; 4] = ["scale", "labels", "flags", "options"];

type Descriptions<'a> = &'a mut dyn Iterator<Item = Description>;

/// Writes text so that it stays text in one format.
type Escape = fn(&dyn Display, &mut Formatter<'_>) -> fmt::Result;

struct Document<'a> {
    has_more_columns: bool,
    default_text: &'a dyn Fn(&Description, &mut Formatter<'_>) -> fmt::Result,
}

impl Document<'_> {
    fn more_columns(&self) -> &'static [&'static str] {
        if self.has_more_columns {
            &MORE_COLUMNS
        } else {
            &[]
        }
    }

    fn markdown(&self, out: &mut Formatter<'_>, values: Descriptions<'_>) -> fmt::Result {
        let columns = || {
            COLUMNS
                .iter()
                .chain(&["meaning"])
                .chain(self.more_columns())
        };
        writeln!(out, "| {} |", joined(columns, " | "))?;
        writeln!(out, "|{}|", joined(|| columns().map(|_| "---"), "|"))?;
        for value in values {
            let name = fmt::from_fn(|out| write!(out, "`{}`", value.name()));
            out.write_str("| ")?;
            self.cells(out, &value, " | ", &name, markdown_text)?;
            write!(out, " | {}", escaped(markdown_text, value.meaning()))?;
            self.more_cells(out, &value, " | ", markdown_text)?;
            out.write_str(" |\n")?;
        }
        Ok(())
    }

    fn csv(&self, out: &mut Formatter<'_>, values: Descriptions<'_>) -> fmt::Result {
        writeln!(
            out,
            "{}",
            joined(|| COLUMNS.iter().chain(self.more_columns()), ",")
        )?;
        for value in values {
            self.cells(out, &value, ",", &value.name(), csv_text)?;
            self.more_cells(out, &value, ",", csv_text)?;
            writeln!(out)?;
        }
        Ok(())
    }

    fn cells(
        &self,
        out: &mut Formatter<'_>,
        value: &Description,
        separator: &str,
        name: &dyn Display,
        escape: Escape,
    ) -> fmt::Result {
        let range = fmt::from_fn(|out| {
            value
                .range()
                .map_or(Ok(()), |(low, high)| write!(out, "{low}..{high}"))
        });
        let default = fmt::from_fn(|out| match value.default() {
            Some(number) => number.fmt(out),
            None if value.has_default_text() => escape(&self.text_of(value), out),
            None => Ok(()),
        });
        let cells: [&dyn Display; 10] = [
            &table(value),
            &value.address(),
            &value.count(),
            &type_name(value),
            &access(value),
            name,
            &escaped(escape, value.unit()),
            &range,
            &default,
            &if value.is_kept() { "yes" } else { "no" },
        ];
        joined(|| cells, separator).fmt(out)
    }

    fn more_cells(
        &self,
        out: &mut Formatter<'_>,
        value: &Description,
        separator: &str,
        escape: Escape,
    ) -> fmt::Result {
        if !self.has_more_columns {
            return Ok(());
        }
        let list = |of_flags: bool| {
            let labels = if value.is_bit_set() == of_flags {
                value.labels()
            } else {
                &[]
            };
            let pair = move |label: &'static Label| {
                fmt::from_fn(move |out| write!(out, "{}={label}", label_number(value, label)))
            };
            escaped(escape, joined(move || labels.iter().map(pair), "; "))
        };
        let cells: [&dyn Display; 4] = [
            &joined(|| value.scale(), ""),
            &list(false),
            &list(true),
            &escaped(escape, joined(|| value.options(), "; ")),
        ];
        cells
            .iter()
            .try_for_each(|cell| write!(out, "{separator}{cell}"))
    }

    fn text_of(&self, value: &Description) -> impl Display {
        fmt::from_fn(move |out| (self.default_text)(value, out))
    }

    fn json(&self, out: &mut Formatter<'_>, values: Descriptions<'_>) -> fmt::Result {
        out.write_str("[")?;
        for (at, value) in values.enumerate() {
            out.write_str(if at == 0 { "\n  {" } else { ",\n  {" })?;
            self.json_members(out, &value)?;
            more_json_members(out, &value)?;
            out.write_str("}")?;
        }
        out.write_str("\n]\n")
    }

    fn json_members(&self, out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
        let range = fmt::from_fn(|out| match value.range() {
            Some((low, high)) => write!(out, "[{}, {}]", json_number(low), json_number(high)),
            None => out.write_str("null"),
        });
        let default = fmt::from_fn(|out| match value.default() {
            Some(number) => json_number(number).fmt(out),
            None if value.has_default_text() => json_text(&self.text_of(value), out),
            None => out.write_str("null"),
        });
        let cells: [&dyn Display; 10] = [
            &escaped(json_text, table(value)),
            &value.address(),
            &value.count(),
            &escaped(json_text, type_name(value)),
            &escaped(json_text, access(value)),
            &escaped(json_text, value.name()),
            &escaped(json_text, value.unit()),
            &range,
            &default,
            &value.is_kept(),
        ];
        for (column, cell) in COLUMNS.iter().zip(cells) {
            write!(out, r#""{column}": {cell}, "#)?;
        }
        write!(out, r#""meaning": {}"#, escaped(json_text, value.meaning()))
    }
}

fn more_json_members(out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
    if let Some(scale) = value.scale() {
        write!(out, r#", "scale": {scale}"#)?;
    }
    if !value.labels().is_empty() {
        let object = |label: &'static Label| {
            let (number, name) = (label_number(value, label), escaped(json_text, label));
            fmt::from_fn(move |out| write!(out, r#"{{"value": {number}, "label": {name}}}"#))
        };
        let column = if value.is_bit_set() {
            "flags"
        } else {
            "labels"
        };
        let objects = joined(|| value.labels().iter().map(object), ", ");
        write!(out, r#", "{column}": [{objects}]"#)?;
    }
    if value.options().count() != 0 {
        let options = || value.options().map(|option| escaped(json_text, option));
        write!(out, r#", "options": [{}]"#, joined(options, ", "))?;
    }
    Ok(())
}

fn joined<I>(items: impl Fn() -> I, separator: &str) -> impl Display
where
    I: IntoIterator<Item: Display>,
{
    fmt::from_fn(move |out| {
        items().into_iter().enumerate().try_for_each(|(at, item)| {
            write!(out, "{}{item}", if at == 0 { "" } else { separator })
        })
    })
}

/// The top flag of a 64-bit word is no negative number.
fn label_number(value: &Description, label: &Label) -> Number {
    match value.kind() {
        Kind::U64 => Kind::U64.number(label.value().cast_unsigned()),
        _ => Number::Integer(label.value()),
    }
}

fn table(value: &Description) -> &'static str {
    match value.table() {
        Table::Coil => "coil",
        Table::Discrete => "discrete",
        Table::Holding => "holding",
        Table::Input => "input",
    }
}

fn type_name(value: &Description) -> impl Display {
    let kind = match value.kind() {
        Kind::Bool => "bool",
        Kind::U16 => "u16",
        Kind::I16 => "i16",
        Kind::U32 => "u32",
        Kind::I32 => "i32",
        Kind::F32 => "f32",
        Kind::U64 => "u64",
        Kind::I64 => "i64",
        Kind::F64 => "f64",
        Kind::Text if value.characters_per_register() == Some(1) => "text1",
        Kind::Text => "text2",
        Kind::Queue => "queue",
    };
    let order = if value.is_low_word_first() {
        "-low-first"
    } else {
        ""
    };
    let bytes = if value.is_low_byte_first() {
        "-byte-swapped"
    } else {
        ""
    };
    fmt::from_fn(move |out| write!(out, "{kind}{order}{bytes}"))
}

fn access(value: &Description) -> &'static str {
    match (value.allows(Access::Read), value.allows(Access::Write)) {
        (true, true) => "rw",
        (true, false) => "r",
        (false, _) => "w",
    }
}

fn escaped(escape: Escape, text: impl Display) -> impl Display {
    fmt::from_fn(move |out| escape(&text, out))
}

/// Hands each character of `text` to `each`.
fn characters(text: &dyn Display, each: impl FnMut(char) -> fmt::Result) -> fmt::Result {
    struct Each<F>(F);

    impl<F: FnMut(char) -> fmt::Result> Write for Each<F> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            text.chars().try_for_each(&mut self.0)
        }
    }

    write!(Each(each), "{text}")
}

fn markdown_text(text: &dyn Display, out: &mut Formatter<'_>) -> fmt::Result {
    characters(text, |character| match character {
        '|' | '\\' | '<' | '>' | '&' | '[' | ']' | '*' | '_' | '`' => write!(out, "\\{character}"),
        _ if character.is_control() => out.write_char(' '),
        _ => out.write_char(character),
    })
}

fn csv_text(text: &dyn Display, out: &mut Formatter<'_>) -> fmt::Result {
    let (mut quote, mut first) = ("", None);
    characters(text, |character| {
        if matches!(character, ',' | ';' | '"') {
            quote = "\"";
        }
        first = first.or(Some(character).filter(|it| !it.is_whitespace()));
        Ok(())
    })?;
    out.write_str(quote)?;
    if matches!(first, Some('=' | '+' | '-' | '@')) {
        out.write_char('\'')?;
    }
    characters(text, |character| match character {
        '"' => out.write_str("\"\""),
        _ if character.is_control() => out.write_char(' '),
        _ => out.write_char(character),
    })?;
    out.write_str(quote)
}

fn json_text(text: &dyn Display, out: &mut Formatter<'_>) -> fmt::Result {
    out.write_char('"')?;
    characters(text, |character| match character {
        '"' | '\\' => write!(out, "\\{character}"),
        _ if character.is_control() => write!(out, "\\u{:04x}", u32::from(character)),
        _ => out.write_char(character),
    })?;
    out.write_char('"')
}

/// JSON has no infinity and no NaN.
fn json_number(number: Number) -> impl Display {
    fmt::from_fn(move |out| match number {
        Number::Float(float) if !float.is_finite() => out.write_str("null"),
        Number::Double(float) if !float.is_finite() => out.write_str("null"),
        _ => number.fmt(out),
    })
}
