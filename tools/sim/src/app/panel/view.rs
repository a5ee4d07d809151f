//! Maps, values and traffic as the page is told them, in JSON.

use std::time::Duration;

use m2000_master::{Device, Value};
use modbus_slave::Table;
use modbus_slave::map::{Kind, Number};
use serde_json::{Map, Value as Json, json};

use crate::app::history::{Entry, History};
use crate::error::printable;
use crate::hardware::{PinInfo, PinKind};
use crate::world::frames::hex;

/// A value that changes only when it is read is stale after this.
const FRESH_FOR: Duration = Duration::from_millis(2500);

/// Whether a value that was read `age` ago, or never, is stale.
pub(super) fn is_stale(age: Option<Duration>) -> bool {
    age.is_none_or(|age| age > FRESH_FOR)
}

fn names(device: &Device) -> Vec<&str> {
    device.values().iter().map(|value| &*value.name).collect()
}

/// The places of the values that belong to `pin`: its reading first, and its settings last.
pub(super) fn tied_to(pin: &PinInfo, device: &Device) -> Vec<usize> {
    let mut places = match pin.kind {
        PinKind::Meter => Vec::new(),
        _ => pin.ties.find(&names(device)),
    };
    places.sort_by_key(|&place| device.values()[place].is_setting());
    places
}

/// A map, and the pins that are tied to it.
pub(super) fn model(device: &Device, pins: &[PinInfo]) -> Json {
    let ties: Vec<Vec<usize>> = pins.iter().map(|pin| tied_to(pin, device)).collect();
    let registers = device.values().iter().enumerate().map(|(place, value)| {
        let own = (pins.iter().zip(&ties)).filter(|(_, places)| places.contains(&place));
        register(value, own.map(|(pin, _)| &*pin.name).collect())
    });
    let pins = (pins.iter().zip(&ties)).map(|(info, places)| pin(info, places, device));
    json!({
        "name": device.name(),
        "pins": pins.collect::<Json>(),
        "registers": registers.collect::<Json>(),
    })
}

fn pin(pin: &PinInfo, registers: &[usize], device: &Device) -> Json {
    let kind = match pin.kind {
        PinKind::Contact => "contact",
        PinKind::Analog => "analog",
        PinKind::Output => "output",
        PinKind::AnalogOutput => "analog-output",
        PinKind::Meter => "meter",
    };
    json!({
        "name": pin.name,
        "kind": kind,
        "unit": pin.unit,
        "span": [pin.span.start(), pin.span.end()],
        "canOpen": pin.can_open,
        "registers": registers,
        "missing": pin.ties.missing(&names(device)),
    })
}

fn register(value: &Value, pins: Vec<&str>) -> Json {
    let table = match value.table {
        Table::Coil => "coil",
        Table::Discrete => "discrete",
        Table::Holding => "holding",
        Table::Input => "input",
    };
    // Numbers go as text, since JavaScript's have only 53 bits.
    let label = |(code, label): &(i128, String)| {
        let words = value.encode(Number::Large(*code as u64));
        json!({"value": value.plain(&words), "label": label, "text": value.show(&words)})
    };
    let labels =
        (!value.labels.is_empty()).then(|| value.labels.iter().map(label).collect::<Json>());
    let mut register = json!({
        "name": value.name,
        "table": table,
        "address": value.address,
        "count": value.count,
        "isDigital": value.kind == Kind::Bool,
        "isText": value.kind == Kind::Text,
        "isReadable": value.is_readable,
        "isWritable": value.is_writable,
        "mayBePolled": value.is_safe_to_read(),
        "unit": value.unit,
        "meaning": value.meaning,
        "facts": facts(value),
        "suggestion": value.ways.key.or(value.ways.restart_code).map(|code| format!("0x{code:04X}")),
        "pins": pins,
    });
    if let Some(labels) = labels {
        register[if value.is_bit_set { "flags" } else { "labels" }] = labels;
    }
    register
}

/// Its range, type and storage, and its ways.
fn facts(value: &Value) -> Vec<String> {
    let ways = &value.ways;
    let plain = |number| value.plain(&value.encode(number));
    let names = (value.labels.iter()).map(|(_, label)| &**label);
    let names = names.collect::<Vec<_>>().join("; ");
    let range = match value.range {
        _ if value.is_bit_set => Some(format!("bits: {names}")),
        _ if !value.labels.is_empty() => Some(format!("one of {names}")),
        Some((low, high)) => Some(format!("{} to {}", plain(low), plain(high))),
        None if value.is_writable && !matches!(value.kind, Kind::Bool | Kind::F32 | Kind::F64) => {
            value.allowed().split(", in ").next().map(str::to_owned)
        }
        None => None,
    };
    let storage = match (value.is_kept, value.is_writable, value.is_readable) {
        _ if ways.is_retained => "stored at intervals",
        (true, ..) => "stored",
        (_, true, true) => "not stored",
        (_, true, false) => "write-only",
        (_, false, _) => "read-only",
    };
    let remarks = [
        (
            ways.after_restart && value.is_writable,
            "acts only after a restart",
        ),
        (ways.needs_key && value.is_writable, "needs the key"),
        (ways.is_taken_on_read, "taken on read"),
        (ways.clears_when_read, "clears when read, so never polled"),
    ];
    let remarks = remarks.into_iter().filter(|(applies, _)| *applies);
    let lock = (ways.lock.iter()).map(|lock| format!("locked unless {lock} is 0"));
    (range.into_iter())
        .chain([format!("{:?}", value.kind).to_lowercase(), storage.into()])
        .chain(remarks.map(|(_, remark)| remark.into()))
        .chain(lock)
        .collect()
}

/// The values of one module, in the order of its map.
#[derive(Debug, Default)]
pub(super) struct Values {
    /// As text, since JSON has no NaN, and would give an `f32` digits that it does not have.
    numbers: Vec<Option<String>>,
    /// By place, where there is more to say than the number.
    readings: Map<String, Json>,
    stale: Vec<usize>,
    no_value: Vec<usize>,
}

impl Values {
    pub(super) fn push(&mut self, value: &Value, words: Option<&[u16]>, is_stale: bool) {
        let place = self.numbers.len();
        self.numbers.push(words.map(|words| value.plain(words)));
        if is_stale {
            self.stale.push(place);
        }
        let Some(words) = words else { return };
        match value.label(words) {
            Some(word) if !value.has_value(words) => self.replace(place, word),
            Some(label) => {
                let reading = format!("{} ({label})", value.plain(words));
                self.readings.insert(place.to_string(), reading.into());
            }
            None => {}
        }
    }

    /// Shows `text` in place of a number, which is then not plotted.
    pub(super) fn replace(&mut self, place: usize, text: String) {
        self.readings.insert(place.to_string(), text.into());
        self.no_value.push(place);
    }

    /// A whole state, with the traffic from line number `since` on.
    pub(super) fn into_state(
        self,
        time: Duration,
        modules: Json,
        history: &History,
        since: u64,
    ) -> Json {
        json!({
            "time": time.as_secs_f64(),
            "modules": modules,
            "registers": self.numbers,
            "readings": self.readings,
            "stale": self.stale,
            "noValue": self.no_value,
            "traffic": history.since(since).into_iter().map(line).collect::<Json>(),
        })
    }
}

fn line(entry: &Entry) -> Json {
    let traffic = &entry.traffic;
    json!({
        "number": entry.number,
        "time": traffic.time.as_secs_f64(),
        "from": printable(&traffic.from),
        "frame": printable(&traffic.frame),
        "meaning": printable(&traffic.meaning),
        "isTrouble": traffic.is_trouble,
        "isOfFault": entry.is_of_fault,
        "isPoll": entry.is_poll,
    })
}

/// The value that a newcomer may read first: the one called `name`, or else a plain register.
pub(super) fn example<'a>(device: &'a Device, name: Option<&str>) -> Option<&'a Value> {
    let is_plain = |value: &&Value| {
        value.is_safe_to_read() && matches!(value.table, Table::Input | Table::Holding)
    };
    let plain = || device.values().iter().filter(is_plain);
    (plain().find(|value| Some(&*value.name) == name)).or_else(|| plain().next())
}

/// The request that reads `value`, as it is typed.
pub(super) fn request_for(value: &Value, address: u8) -> String {
    let function = if value.table == Table::Input { 4 } else { 3 };
    let head = hex(&[address, function]);
    format!("{head} {:04X} {:04X}", value.address, value.count)
}

/// What to say of a module whose `stored` address is not yet its own.
pub(super) fn waiting(stored: u8, address: u8) -> String {
    format!(
        "The address {stored} is stored, but holds only after a restart. Until then it is {address}."
    )
}
