//! A module's settings as TOML.

use std::collections::HashMap;
use std::path::Path;

use m2000_master::text::{printable, quoted};
use m2000_master::{Change, Device, Value, read_text};
use modbus_slave::map::Kind;
use toml::de::{DeTable, DeValue};

use crate::console::string_literal;
use crate::failure::{Failure, Result, counted};
use crate::readings::explanation;

/// The version of the format.
const FORMAT: u32 = 1;
/// Looking for near names takes time, and a long list helps nobody.
const MOST_FAULTS: usize = 20;

pub(crate) fn write(device: &Device, source: &str, settings: &[(&Value, Vec<u16>)]) -> String {
    let comment = |text: &str| format!("# {}\n", printable(text));
    let mut file = comment(&format!(
        "The settings of the {} at {source}.",
        device.name()
    ));
    file += &comment("`m2000 restore` takes this file. A setting that is left out stays as it is.");
    file += &format!(
        "format = {FORMAT}\ndevice = {}\n\n[settings]\n",
        string_literal(device.name())
    );
    for (value, words) in settings {
        let (name, literal) = (string_literal(&value.name), literal(value, words));
        file += &format!("\n{}{name} = {literal}\n", comment(&explanation(value)));
    }
    file
}

/// The plainest form that reads back as the same words.
fn literal(value: &Value, words: &[u16]) -> String {
    let reads_back = |text: &String| value.parse(text).is_ok_and(|it| it == words);
    let plain = value.plain(words);
    if value.kind == Kind::Text {
        string_literal(&plain)
    } else if value.kind == Kind::Bool {
        (words != [0]).to_string()
    } else if let Some(label) = value.label(words) {
        string_literal(&Some(label).filter(reads_back).unwrap_or(value.show(words)))
    } else if !reads_back(&plain) {
        string_literal(&value.bits(words))
    } else if plain.len() > 18 {
        // TOML's integers end at 2^63.
        string_literal(&plain)
    } else {
        plain
    }
}

/// One `NAME = VALUE`, with the tables around it in its name.
struct Entry {
    line: usize,
    name: String,
    text: String,
}

/// Gives the changes, in the map's order, and the device that the file names. Every fault is listed.
pub(crate) fn read<'a>(
    path: &Path,
    device: &'a Device,
) -> Result<(Vec<Change<'a>>, Option<String>)> {
    let file = path.display();
    let at = |line: usize, cause: &dyn std::fmt::Display| format!("{file}:{line}: {cause}");
    let entries =
        entries(&read_text(path)?).map_err(|(line, cause)| Failure::input(at(line, &cause)))?;
    let heading = |name: &str| entries.iter().find(|it| it.name.eq_ignore_ascii_case(name));
    match heading("format") {
        Some(entry) if entry.text.parse() == Ok(FORMAT) => {}
        Some(entry) => {
            let cause = format!(
                "this m2000 reads format {FORMAT}, not {}",
                quoted(&entry.text)
            );
            return Err(Failure::input(at(entry.line, &cause)));
        }
        None => {
            let cause =
                format!("`format = {FORMAT}` is missing; is this a file from `m2000 backup`?");
            return Err(Failure::input(at(1, &cause)));
        }
    }

    let (mut changes, mut lines, mut faults) = (Vec::new(), HashMap::new(), Vec::new());
    let is_heading = |it: &Entry| ["format", "device"].contains(&&*it.name.to_lowercase());
    for entry in entries.iter().filter(|it| !is_heading(it)) {
        let change = change_of(entry, device).and_then(|change| {
            match lines.insert(&change.value.name, entry.line) {
                Some(line) => Err(format!("{} is on line {line} too", change.value.name)),
                None => Ok(change),
            }
        });
        match change {
            Ok(change) => changes.push(change),
            Err(cause) => faults.push(at(entry.line, &cause)),
        }
        if faults.len() == MOST_FAULTS {
            break;
        }
    }
    let named = heading("device").map(|it| it.text.clone());
    if let Some(other) = named
        .as_ref()
        .filter(|it| !faults.is_empty() && !it.eq_ignore_ascii_case(device.name()))
    {
        faults.insert(
            0,
            format!(
                "{file}: these are the settings of a {other}, not of a {}",
                device.name()
            ),
        );
    }
    if !faults.is_empty() {
        let mut failure = Failure::input(faults.remove(0));
        failure.advice = faults;
        return Err(failure.advising("Nothing was written."));
    } else if changes.is_empty() {
        return Err(Failure::input(format_args!(
            "{file}: there are {}",
            counted(0, "setting")
        )));
    }
    changes.sort_by_key(|it| (it.value.table as u8, it.value.address));
    Ok((changes, named))
}

fn change_of<'a>(entry: &Entry, device: &'a Device) -> std::result::Result<Change<'a>, String> {
    let Some((_, name)) = entry
        .name
        .split_once('.')
        .filter(|(table, _)| table.eq_ignore_ascii_case("settings"))
    else {
        return Err(format!(
            "{} must stand under [settings]",
            quoted(&entry.name)
        ));
    };
    let value = device.value(name).map_err(|cause| cause.to_string())?;
    if !value.holds_what_is_written() {
        return Err(format!("{} is not a setting", value.name));
    }
    Change::new(value, &entry.text).map_err(|cause| cause.to_string())
}

/// In the order of their lines. The error is a line and a cause.
fn entries(text: &str) -> std::result::Result<Vec<Entry>, (usize, String)> {
    let mended: String;
    let text = if DeTable::parse(text).is_ok() {
        text
    } else {
        mended = text.lines().map(|line| mend(line) + "\n").collect();
        &mended
    };
    let ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let line_at = |offset: usize| 1 + ends.partition_point(|&end| end < offset);
    let table = DeTable::parse(text).map_err(|error| {
        (
            line_at(error.span().map_or(0, |it| it.start)),
            error.message().into(),
        )
    })?;

    let members = |prefix: &str, table: &DeTable<'_>| -> Vec<String> {
        table
            .keys()
            .map(|key| format!("{prefix}{}", key.get_ref()))
            .collect()
    };
    let mut pending: Vec<_> = members("", table.get_ref())
        .into_iter()
        .zip(table.get_ref().values())
        .collect();
    let mut entries = Vec::new();
    while let Some((name, value)) = pending.pop() {
        let text = match value.get_ref() {
            DeValue::Table(table) => {
                pending.extend(
                    members(&format!("{name}."), table)
                        .into_iter()
                        .zip(table.values()),
                );
                continue;
            }
            DeValue::Array(items) => {
                pending.extend(
                    items
                        .iter()
                        .enumerate()
                        .map(|(at, item)| (format!("{name}[{at}]"), item)),
                );
                continue;
            }
            DeValue::String(text) => text.to_string(),
            _ => text[value.span()].replace('_', ""),
        };
        let line = line_at(value.span().start);
        entries.push(Entry { line, name, text });
    }
    entries.sort_by_key(|entry| entry.line);
    Ok(entries)
}

/// Puts quotes where a person would leave them out: `outputs[0].mode = Even`, `gain = 1,5`.
fn mend(line: &str) -> String {
    let line = line.replace('\u{A0}', " ");
    let line = line.trim();
    if line.starts_with(';') {
        return String::new();
    } else if DeTable::parse(line).is_ok() {
        return line.into();
    }
    let line = line.replace(['“', '”', '„'], "\"");
    let Some((name, value)) = line.split_once('=') else {
        return line;
    };
    let with_quotes = |text: &str| match text.trim() {
        text if text.starts_with(['"', '\'', '[', '{']) => text.trim_end_matches(';').to_owned(),
        text => match text
            .split('#')
            .next()
            .unwrap_or(text)
            .trim_end()
            .trim_end_matches(';')
        {
            "" => String::new(),
            bare => string_literal(bare),
        },
    };
    format!("{} = {}", with_quotes(name), with_quotes(value))
}
