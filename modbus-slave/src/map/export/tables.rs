//! A map as a Markdown, CSV or JSON table, with a row for each value.

use core::fmt::{self, Display, Formatter};

use super::entity::Listing;
use super::text::{
    Escape, access, csv_text, escaped, joined, json_number, json_text, label_number, markdown_text,
    table, type_name,
};
use crate::map::describe::Description;
use crate::map::value::Label;

const COLUMNS: [&str; 10] = [
    "table", "address", "count", "type", "access", "name", "unit", "range", "default", "kept",
];
const MORE_COLUMNS: [&str; 4] = ["scale", "labels", "flags", "options"];

/// Writes the default of a value that is a text.
type DefaultText<'a> = &'a dyn Fn(&Description, &mut Formatter<'_>) -> fmt::Result;

pub(super) struct Document<'a> {
    has_more_columns: bool,
    default_text: DefaultText<'a>,
}

impl<'a> Document<'a> {
    pub(super) fn new(mut values: Listing<'_>, default_text: DefaultText<'a>) -> Self {
        Self {
            has_more_columns: values.any(|value| {
                value.scale().is_some()
                    || !value.labels().is_empty()
                    || value.options().count() != 0
            }),
            default_text,
        }
    }

    fn more_columns(&self) -> &'static [&'static str] {
        if self.has_more_columns {
            &MORE_COLUMNS
        } else {
            &[]
        }
    }

    pub(super) fn markdown(&self, out: &mut Formatter<'_>, values: Listing<'_>) -> fmt::Result {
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

    pub(super) fn csv(&self, out: &mut Formatter<'_>, values: Listing<'_>) -> fmt::Result {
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
            &escaped(escape, range),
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

    pub(super) fn json(&self, out: &mut Formatter<'_>, values: Listing<'_>) -> fmt::Result {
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
