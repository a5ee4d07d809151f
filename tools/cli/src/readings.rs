//! Which values to read, and how they are printed.

use std::collections::HashSet;

use m2000_master::text::printable;
use m2000_master::{Device, Error, Reading, Value};
use modbus_slave::map::Kind;

use crate::console::{Console, string_literal};
use crate::failure::{Failure, Result};

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Form {
    /// Print JSON
    #[arg(long, conflicts_with = "csv")]
    pub(crate) json: bool,
    /// Print CSV
    #[arg(long)]
    pub(crate) csv: bool,
}

/// The readable values that `patterns` mean, or all of them. One that clears when read must be named in full.
pub(crate) fn select<'a>(
    device: &'a Device,
    patterns: &[String],
    console: &mut Console,
) -> Result<Vec<&'a Value>> {
    let everything = ["*".to_owned()];
    let (mut chosen, mut spared) = (Vec::new(), Vec::new());
    for pattern in if patterns.is_empty() {
        &everything
    } else {
        patterns
    } {
        let (matching, is_named) = (device.select(pattern)?, device.get(pattern).is_some());
        if !matching.iter().any(|value| value.is_readable) {
            return Err(Failure::input(format_args!(
                "{} can only be written",
                matching[0].name
            )));
        }
        for value in matching.into_iter().filter(|value| value.is_readable) {
            if is_named || value.is_safe_to_read() {
                &mut chosen
            } else {
                &mut spared
            }
            .push(value);
        }
    }
    let mut seen = HashSet::new();
    chosen.retain(|value| seen.insert(&value.name));
    spared.retain(|value| seen.insert(&value.name));
    let spared = spared
        .iter()
        .map(|it| &*it.name)
        .collect::<Vec<_>>()
        .join(", ");
    let note = format!("a value that clears when read is read only when named in full: {spared}");
    if chosen.is_empty() {
        return Err(Failure::input(note));
    } else if !spared.is_empty() {
        console.note(format_args!("note: {note}"));
    }
    Ok(chosen)
}

/// The width of the column of names.
pub(crate) fn width(values: &[&Value]) -> usize {
    values
        .iter()
        .map(|it| it.name.chars().count())
        .max()
        .unwrap_or(0)
}

pub(crate) fn text(value: &Value, reading: &Reading) -> String {
    match reading {
        Ok(words) => value.show(words),
        Err(code) => format!("no value ({})", Error::Exception(*code)),
    }
}

/// The members of a JSON object.
pub(crate) fn json(value: &Value, reading: &Reading) -> String {
    let mut members = vec![("name", string_literal(&value.name))];
    match reading {
        Ok(words) if value.kind == Kind::Text => {
            members.push(("value", string_literal(&value.plain(words))))
        }
        Ok(words) => {
            // JSON has no infinity and no NaN.
            let is_number =
                |plain: &String| value.has_value(words) && plain.parse().is_ok_and(f64::is_finite);
            members.push((
                "value",
                Some(value.plain(words))
                    .filter(is_number)
                    .unwrap_or("null".into()),
            ));
            members.extend(value.label(words).map(|it| ("label", string_literal(&it))));
        }
        Err(code) => members.extend([("value", "null".into()), ("exception", code.to_string())]),
    }
    members.push(("unit", string_literal(&value.unit)));
    let members = members
        .iter()
        .map(|(key, json)| format!("\"{key}\": {json}"));
    members.collect::<Vec<_>>().join(", ")
}

/// A number, a text, or nothing.
pub(crate) fn csv_value(value: &Value, reading: &Reading) -> String {
    match reading {
        Ok(words) if value.kind == Kind::Text => csv_text(&value.plain(words)),
        Ok(words) if value.has_value(words) => value.plain(words),
        _ => String::new(),
    }
}

/// A cell that a spreadsheet does not take for a formula.
pub(crate) fn csv_text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = format!("{}{}", if is_formula { "'" } else { "" }, printable(text));
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// What a value means, takes and starts as, in sentences.
pub(crate) fn explanation(value: &Value) -> String {
    let mut sentences = vec![value.meaning.clone()];
    if value.is_writable {
        sentences.push(format!("It takes {}.", value.allowed()));
    } else if !value.unit.is_empty() {
        sentences.push(format!("In {}.", value.unit));
    }
    if let Some(words) = value.default.as_ref().filter(|_| value.is_setting()) {
        sentences.push(format!("From the factory: {}.", value.show(words)));
    }
    sentences.retain(|sentence| !sentence.is_empty());
    sentences.join(" ")
}
