//! What the page asks of a module over the bus, be it simulated or real.

use m2000_master::{Change, Error as BusError, Framing, Master, Module, Value};
use serde_json::{Value as Json, json};

use crate::error::{Result, bail, printable};
use crate::kit::scenario::hex;
use crate::kit::scenario::words::Words;
use crate::kit::traffic::Frame;
use crate::world::frames::{ascii_frame, rtu_frame, sum};

/// The most values in one order to read.
const MOST_VALUES: usize = 100;
/// The address, the function and its data.
const LONGEST_MESSAGE: usize = 254;
const DCON_MARKS: [char; 6] = ['$', '#', '%', '@', '~', '^'];

/// Values are given by their places in the map.
#[derive(Debug)]
pub(crate) enum Order {
    /// `{"registers": [3, 4], "isPoll": true}`. A poll leaves out what clears when read.
    Read { places: Vec<usize>, is_poll: bool },
    /// `{"register": 3, "value": "2,5"}`, with the value as `m2000 set` takes it.
    Write { place: usize, text: String },
    /// `{"text": "10 04 2006 0001"}`
    Request(String),
}

impl Order {
    pub(super) fn read(order: &Json) -> Result<Self> {
        let list = (order["registers"].as_array()).filter(|list| list.len() <= MOST_VALUES);
        let Some(places) = list.and_then(|list| list.iter().map(place).collect()) else {
            bail!("`registers` must be a list of up to {MOST_VALUES} whole numbers");
        };
        let is_poll = order["isPoll"] != false;
        Ok(Self::Read { places, is_poll })
    }

    pub(super) fn write(order: &Json) -> Result<Self> {
        let (Some(place), Some(text)) = (place(&order["register"]), order["value"].as_str()) else {
            bail!("`register` must be a whole number, and `value` a string");
        };
        let text = text.into();
        Ok(Self::Write { place, text })
    }

    pub(super) fn request(order: &Json) -> Result<Self> {
        let Some(text) = order["text"].as_str() else {
            bail!("`text` must be a string");
        };
        Ok(Self::Request(text.into()))
    }

    pub(super) fn is_poll(&self) -> bool {
        matches!(self, Self::Read { is_poll: true, .. })
    }

    /// `learn` is given each value that was asked for, with its words unless they were refused.
    pub(super) fn carry_out(
        &self,
        module: &mut Module<'_, '_>,
        has_dcon_checksum: bool,
        learn: &mut dyn FnMut(usize, Option<Vec<u16>>),
    ) -> m2000_master::Result<Outcome> {
        match self {
            Self::Read { places, is_poll } => read(module, places, *is_poll, learn),
            Self::Write { place, text } => write(module, *place, text, learn),
            Self::Request(text) => {
                let frame = frame_of(text, module.master, has_dcon_checksum);
                let frame = frame.map_err(|error| BusError::Input(error.to_string()))?;
                let is_tcp = module.master.framing() == Framing::Tcp;
                let is_whole = |heard: &[u8]| match heard {
                    [_, _, _, _, _, length, rest @ ..] if is_tcp => rest.len() >= (*length).into(),
                    _ => !is_tcp && Frame::of(heard) != Frame::Unknown,
                };
                module.master.exchange(&frame, is_whole)?;
                Ok(Outcome::AsInTraffic)
            }
        }
    }
}

/// What came of an order.
#[derive(Debug)]
pub(super) enum Outcome {
    Done(String),
    Failed(String),
    /// The last line of traffic says it.
    AsInTraffic,
}

impl Outcome {
    /// `last` is the meaning of the last line of traffic, and whether that is trouble.
    pub(super) fn to_json(&self, last: &(String, bool)) -> Json {
        let (text, is_trouble) = match self {
            Self::Done(text) => (text, false),
            Self::Failed(text) => (text, true),
            Self::AsInTraffic => (&last.0, last.1),
        };
        json!({"text": printable(text), "isTrouble": is_trouble})
    }
}

/// The `module` of an order, for a bus that has `count`.
pub(super) fn module_of(order: &Json, count: usize) -> Result<usize> {
    match place(&order["module"]) {
        Some(index) if index < count => Ok(index),
        _ => bail!("`module` must be from 0 to {}", count - 1),
    }
}

fn place(number: &Json) -> Option<usize> {
    number.as_u64()?.try_into().ok()
}

pub(super) fn value_at<'a>(
    module: &Module<'a, '_>,
    place: usize,
) -> m2000_master::Result<&'a Value> {
    let missing = || BusError::Input(format!("the map has no value number {place}"));
    module.device.values().get(place).ok_or_else(missing)
}

fn read(
    module: &mut Module<'_, '_>,
    places: &[usize],
    is_poll: bool,
    learn: &mut dyn FnMut(usize, Option<Vec<u16>>),
) -> m2000_master::Result<Outcome> {
    let mut wanted = Vec::new();
    for &place in places {
        let value = value_at(module, place)?;
        if value.is_safe_to_read() || !is_poll {
            wanted.push((place, value));
        }
    }
    let values: Vec<&Value> = wanted.iter().map(|(_, value)| *value).collect();
    let (mut shown, mut refusals) = (Vec::new(), Vec::new());
    for ((place, value), reading) in wanted.into_iter().zip(module.read(&values)?) {
        match &reading {
            Ok(words) => shown.push(format!("{} = {}", value.name, value.show(words))),
            Err(code) => refusals.push(format!("{}: {}", value.name, BusError::Exception(*code))),
        }
        learn(place, reading.ok());
    }
    Ok(match &refusals[..] {
        [] => Outcome::Done(shown.join(", ")),
        [_] if values.len() == 1 => Outcome::AsInTraffic,
        [only] => Outcome::Failed(only.clone()),
        [first, more @ ..] => Outcome::Failed(format!("{first}; and {} more", more.len())),
    })
}

fn write(
    module: &mut Module<'_, '_>,
    place: usize,
    text: &str,
    learn: &mut dyn FnMut(usize, Option<Vec<u16>>),
) -> m2000_master::Result<Outcome> {
    let change = Change::new(value_at(module, place)?, text)?;
    let value = change.value;
    module.write(&change)?;
    // A new bus setting may already have moved the module.
    if value.holds_what_is_written() && value.ways.bus_role.is_none() {
        let held = module.read_one(value)?;
        learn(place, Some(held.clone()));
        if held != change.words {
            let (name, held) = (&value.name, value.show(&held));
            return Ok(Outcome::Failed(format!(
                "the write was acknowledged, but {name} reads back as {held}"
            )));
        }
    }
    Ok(written(&change))
}

pub(super) fn written(Change { value, words, .. }: &Change<'_>) -> Outcome {
    let mut text = format!("{} = {} was written", value.name, value.show(words));
    if value.ways.needs_key {
        text += ", after the key";
    }
    if value.ways.after_restart {
        text += ". It holds only after a restart";
    }
    Outcome::Done(text + ".")
}

/// The bytes for `text`: hex in the master's framing, a DCON command, or either after a scenario's
/// `rtu`, `ascii`, `dcon` or `raw`.
fn frame_of(text: &str, master: &Master<'_>, has_dcon_checksum: bool) -> Result<Vec<u8>> {
    let text = text.trim();
    let (first, rest) = text.split_once(' ').unwrap_or((text, ""));
    let is_tcp = master.framing() == Framing::Tcp;
    let keyword = first.to_ascii_lowercase();
    let is_serial = ["rtu", "ascii", "dcon"].contains(&&*keyword) || text.starts_with(DCON_MARKS);
    if is_tcp && is_serial {
        bail!("Modbus TCP takes only hex: the unit id, the function and its data");
    }
    let (framing, digits) = match &*keyword {
        "dcon" => return Ok(format!("{}\r", rest.trim()).into_bytes()),
        "raw" => return hex::bytes(Words::of_line(rest)?),
        "rtu" => (Framing::Rtu, rest),
        "ascii" => (Framing::Ascii, rest),
        _ if text.starts_with(DCON_MARKS) && has_dcon_checksum => {
            return Ok(format!("{text}{:02X}\r", sum(text.as_bytes())).into_bytes());
        }
        _ if text.starts_with(DCON_MARKS) => return Ok(format!("{text}\r").into_bytes()),
        _ => (master.framing(), text),
    };
    let message = hex::bytes(Words::of_line(digits)?)?;
    if !(2..=LONGEST_MESSAGE).contains(&message.len()) {
        bail!("a request is an address, a function and its data: 2 to {LONGEST_MESSAGE} bytes");
    }
    Ok(match framing {
        Framing::Tcp => [&[0, 0, 0, 0, 0, message.len() as u8], &*message].concat(),
        Framing::Ascii => {
            let mut frame = ascii_frame(&message);
            frame.pop();
            [frame, vec![master.end_character()]].concat()
        }
        _ => rtu_frame(&message),
    })
}
