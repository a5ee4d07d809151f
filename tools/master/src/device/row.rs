//! From the cells of an exported map to its values.

use std::collections::{HashMap, HashSet};

use modbus_slave::Table;
use modbus_slave::map::{Kind, Number};

use super::map::key_of;
use super::parse::is_grouped;
use super::value::{Layout, Value};
use super::ways::Ways;
use crate::error::{Error, Result, bail};
use crate::text::{quoted, unknown};

pub(super) const NEEDED_COLUMNS: [&str; 4] = ["table", "address", "type", "name"];
/// In bytes. Suggesting near names takes time by their length.
const LONGEST_NAME: usize = 200;

const TABLES: [(&str, Table); 4] = [
    ("coil", Table::Coil),
    ("discrete", Table::Discrete),
    ("holding", Table::Holding),
    ("input", Table::Input),
];

const TYPES: [(&str, Kind); 12] = [
    ("bool", Kind::Bool),
    ("u16", Kind::U16),
    ("i16", Kind::I16),
    ("u32", Kind::U32),
    ("i32", Kind::I32),
    ("f32", Kind::F32),
    ("u64", Kind::U64),
    ("i64", Kind::I64),
    ("f64", Kind::F64),
    ("text1", Kind::Text),
    ("text2", Kind::Text),
    ("queue", Kind::Queue),
];

/// One value, as text.
#[derive(Debug, Default)]
pub(super) struct Row {
    /// Where it stands in its file, for messages.
    pub(super) place: String,
    /// By their columns' names in lower case.
    pub(super) cells: HashMap<String, String>,
}

/// The values of `rows`, if they make one map.
pub(super) fn values_of(rows: &[Row]) -> Result<Vec<Value>> {
    let at = |row: &Row, cause: Error| Error::Input(format!("{}: {cause}", row.place));
    let value_of = |row| Ok((Row::value(row).map_err(|cause| at(row, cause))?, row));
    let mut values = rows.iter().map(value_of).collect::<Result<Vec<_>>>()?;
    values.sort_by_key(|(value, _)| (value.table as u8, value.address));
    let all_names: HashSet<String> = values.iter().map(|(it, _)| key_of(&it.name)).collect();
    let has_key = values.iter().any(|(value, _)| value.ways.key.is_some());
    let (mut names, mut before) = (HashSet::new(), None::<&Value>);
    for (value, row) in &values {
        let name = quoted(&value.name);
        let overlaps = |it: &&Value| it.table == value.table && it.end() > value.address.into();
        let missing_lock = (value.ways.lock.as_ref()).filter(|it| !all_names.contains(&key_of(it)));
        let fault = if let Some(other) = before.replace(value).filter(overlaps) {
            format!("{name} overlaps {}", quoted(&other.name))
        } else if !names.insert((value.table as u8, key_of(&value.name))) {
            format!("{name} is there twice")
        } else if let Some(lock) = missing_lock {
            format!(
                "{name} is locked by {}, which is not in the map",
                quoted(lock)
            )
        } else if value.ways.needs_key && !has_key {
            format!("{name} needs a key, but no value has the option `key`")
        } else {
            continue;
        };
        return Err(at(row, Error::Input(fault)));
    }
    Ok(values.into_iter().map(|(value, _)| value).collect())
}

impl Row {
    fn cell(&self, column: &str) -> &str {
        self.cells.get(column).map_or("", |cell| cell.trim())
    }

    fn value(&self) -> Result<Value> {
        if let Some(column) = NEEDED_COLUMNS.iter().find(|it| self.cell(it).is_empty()) {
            bail!("the {column} is missing");
        } else if self.cell("name").len() > LONGEST_NAME {
            bail!("the name is over {LONGEST_NAME} bytes");
        }
        let table = one_of("table", self.cell("table"), &TABLES)?;
        let (kind, layout) = self.kind()?;
        let can_be_written = matches!(table, Table::Coil | Table::Holding);
        let accesses = [
            ("rw", (true, true)),
            ("r", (true, false)),
            ("w", (false, true)),
        ];
        let (is_readable, is_writable) = match self.cell("access") {
            "" => (true, true),
            access => one_of("access", access, &accesses)?,
        };
        let (address, count) = self.place_in(table, kind)?;
        let is_bit_set = !self.cell("flags").is_empty();
        let mut value = Value {
            name: self.cell("name").into(),
            table,
            address,
            count,
            kind,
            is_readable,
            is_writable: is_writable && can_be_written,
            is_kept: truth(self.cell("kept")).ok_or_else(|| self.bad("kept", "yes or no"))?,
            unit: self.cell("unit").into(),
            scale: self.scale()?,
            range: None,
            default: None,
            labels: self.labels(if is_bit_set { "flags" } else { "labels" })?,
            is_bit_set,
            meaning: self.cell("meaning").into(),
            ways: Ways::default(),
            layout,
        };
        for option in self.cell("options").split([';', ',']) {
            value.ways.add(option)?;
        }
        value.range = self.range(&value)?;
        value.default = match (self.cell("default"), kind) {
            ("", _) => None,
            (text, Kind::Text) => Some(value.parse_unchecked(text)?),
            (text, _) => Some(value.encode(self.number(&value, "default", text)?)),
        };
        Ok(value)
    }

    fn bad(&self, column: &str, wanted: &str) -> Error {
        Error::Input(format!(
            "the {column} {} is not {wanted}",
            quoted(self.cell(column))
        ))
    }

    fn kind(&self) -> Result<(Kind, Layout)> {
        let name = self.cell("type").to_lowercase();
        let unswapped = name.strip_suffix("-byte-swapped");
        let low_first = unswapped.unwrap_or(&name).strip_suffix("-low-first");
        let plain = low_first.or(unswapped).unwrap_or(&name);
        let layout = Layout {
            low_word_first: low_first.is_some(),
            low_byte_first: unswapped.is_some(),
            one_character: plain == "text1",
        };
        Ok((one_of("type", plain, &TYPES)?, layout))
    }

    fn place_in(&self, table: Table, kind: Kind) -> Result<(u16, u16)> {
        let word = |column| {
            let word = whole_number(self.cell(column)).and_then(|it| u16::try_from(it).ok());
            word.ok_or_else(|| self.bad(column, "a whole number from 0 to 65535"))
        };
        let address = word("address")?;
        let count = match self.cell("count") {
            "" if kind != Kind::Text => kind.count(),
            _ => word("count")?,
        };
        let name = quoted(self.cell("type"));
        if matches!(table, Table::Coil | Table::Discrete) != (kind == Kind::Bool) {
            bail!(
                "the table {} cannot hold the type {name}",
                quoted(self.cell("table"))
            );
        } else if count == 0 || kind != Kind::Text && count != kind.count() {
            bail!("the count {count} does not fit the type {name}");
        } else if address.checked_add(count - 1).is_none() {
            bail!("it ends beyond address 65535");
        }
        Ok((address, count))
    }

    fn scale(&self) -> Result<Option<f64>> {
        match self.cell("scale").replace(',', ".").parse::<f64>() {
            _ if self.cell("scale").is_empty() => Ok(None),
            Ok(scale) if scale.is_normal() && !is_grouped(self.cell("scale"), ',') => {
                Ok(Some(scale))
            }
            _ => Err(self.bad("scale", "plainly a number other than 0")),
        }
    }

    fn range(&self, value: &Value) -> Result<Option<(Number, Number)>> {
        if self.cell("range").is_empty() {
            return Ok(None);
        }
        let ends = self.cell("range").split_once("..");
        let (low, high) = ends.ok_or_else(|| self.bad("range", "LOW..HIGH"))?;
        let end = |text| self.number(value, "range", text);
        Ok(Some((end(low)?, end(high.trim_start_matches('='))?)))
    }

    /// An unscaled number of the value's type.
    fn number(&self, value: &Value, column: &str, text: &str) -> Result<Number> {
        let text = text.trim();
        let float = text.replace(',', ".").replace('−', "-");
        let number = match value.kind {
            Kind::F32 | Kind::F64 if is_grouped(text, ',') => None,
            Kind::F32 => float.parse().ok().map(Number::Float),
            Kind::F64 => float.parse().ok().map(Number::Double),
            _ => (whole_number(text).or(truth(text).filter(|_| !text.is_empty()).map(i128::from)))
                .and_then(|it| value.number_of(&it.to_string(), 1.0).ok()),
        };
        number.ok_or_else(|| {
            self.bad(
                column,
                &format!("plainly of the type {}", quoted(self.cell("type"))),
            )
        })
    }

    fn labels(&self, column: &str) -> Result<Vec<(i128, String)>> {
        let mut labels: Vec<(i128, String)> = Vec::new();
        for part in self
            .cell(column)
            .split(';')
            .filter(|it| !it.trim().is_empty())
        {
            let pair = part.split_once('=');
            match (
                pair.and_then(|(code, name)| Some((whole_number(code)?, name))),
                labels.last_mut(),
            ) {
                (Some((code, name)), _) => labels.push((code, name.trim().into())),
                // A label may itself hold a semicolon.
                (None, Some((_, name))) => *name += &format!(";{part}"),
                (None, None) => return Err(self.bad(column, "like `0=off; 1=on`")),
            }
        }
        Ok(labels)
    }
}

fn one_of<T: Copy>(what: &str, name: &str, known: &[(&str, T)]) -> Result<T> {
    let found = known.iter().find(|(it, _)| it.eq_ignore_ascii_case(name));
    let unknown = || Error::Input(unknown(what, name, known.iter().map(|(it, _)| *it)));
    found.map(|(_, it)| *it).ok_or_else(unknown)
}

fn truth(text: &str) -> Option<bool> {
    match &*text.to_lowercase() {
        "yes" | "y" | "true" | "1" => Some(true),
        "no" | "n" | "false" | "0" | "" => Some(false),
        _ => None,
    }
}

/// As a spreadsheet may have rewritten it: `4096`, `0x1000`, `4 096` or `4096,0`. A comma before
/// three digits groups thousands, since the number is known to be whole.
fn whole_number(text: &str) -> Option<i128> {
    let text = text
        .replace(|it: char| it.is_whitespace() || it == '\'', "")
        .replace('−', "-");
    if let Some(digits) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        return i128::from_str_radix(digits, 16).ok();
    }
    if let Some((mantissa, exponent)) = text.split_once(['E', 'e']) {
        // A spreadsheet that has dropped digits has changed the number.
        let (head, tail) = mantissa.split_once([',', '.']).unwrap_or((mantissa, ""));
        let (kept, rest) = tail.split_at_checked(exponent.parse().ok()?)?;
        return format!("{head}{kept}")
            .parse()
            .ok()
            .filter(|_| rest.bytes().all(|it| it == b'0'));
    }
    let mut parts = text.split([',', '.']);
    let mut digits = parts.next()?.to_owned();
    let can_be_grouped = (1..=3).contains(&digits.trim_start_matches('-').len());
    for part in parts {
        match part {
            // One, or a thousand.
            "000" if can_be_grouped && text.matches([',', '.']).count() == 1 && digits != "0" => {
                return None;
            }
            _ if part.len() == 3 && can_be_grouped && digits != "0" => digits += part,
            _ if part.bytes().all(|it| it == b'0') => {}
            _ => return None,
        }
    }
    digits.parse().ok()
}
