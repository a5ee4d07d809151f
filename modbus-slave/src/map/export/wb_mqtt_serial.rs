//! A map as a device template for wb-mqtt-serial.

use core::fmt::{self, Display, Formatter};

use super::entity::{Listing, Subject, is_bit, is_controlled, objection, real, scale};
use super::identifiers::identifier;
use super::text::{escaped, joined, json_text, label_number, table};
use crate::map::describe::Description;
use crate::map::value::Kind;

pub(super) fn write(out: &mut Formatter<'_>, module: Subject<'_>, all: Listing<'_>) -> fmt::Result {
    let name = escaped(json_text, module.name);
    let id = identifier(module.name, '-', char::to_ascii_lowercase);
    let polled = all.filter(|value| objection(value).is_none());
    let channels = || (polled.clone().filter(|it| !is_parameter(it))).map(channel);
    let parameters = || polled.clone().filter(is_parameter).map(parameter);
    // 0 allows the longest reads. The default is one register at a time.
    writeln!(
        out,
        r#"{{
  "device_type": {name},
  "title": {name},
  "device": {{
    "name": {name},
    "id": "{id}",
    "max_read_registers": 0,
    "channels": [{}
    ],
    "parameters": {{{}
    }}
  }}
}}"#,
        joined(channels, ","),
        joined(parameters, ",")
    )
}

/// A parameter is written when the device is set up. A channel is polled.
fn is_parameter(value: &Description) -> bool {
    value.is_setting() && is_controlled(value) && value.kind() != Kind::Text
}

fn channel(value: Description) -> impl Display {
    fmt::from_fn(move |out| {
        let control = match value.kind() {
            Kind::Bool => "switch",
            Kind::Text => "text",
            _ => "value",
        };
        let (name, is_read_only) = (escaped(json_text, value.name()), !is_controlled(&value));
        write!(out, "\n      {{\"name\": {name}, ")?;
        register(out, &value)?;
        write!(out, r#", "type": "{control}", "readonly": {is_read_only}"#)?;
        if let Some(scale) = scale(&value) {
            write!(out, r#", "scale": {scale}"#)?;
        }
        let unit = match value.unit() {
            "°C" => "deg C",
            "Ω" => "Ohm",
            unit => unit,
        };
        if !unit.is_empty() {
            write!(out, r#", "units": {}"#, escaped(json_text, unit))?;
        }
        if let Some((number, _)) = value.no_value() {
            write!(out, r#", "error_value": {number}"#)?;
        }
        if value.has_events() {
            out.write_str(r#", "sporadic": true"#)?;
        }
        out.write_str("}")
    })
}

/// Its numbers are the register's own, so its title says what one step is.
fn parameter(value: Description) -> impl Display {
    let title = fmt::from_fn(move |out| match (scale(&value), value.unit()) {
        (None, "") => write!(out, "{}", value.name()),
        (None, unit) => write!(out, "{} ({unit})", value.name()),
        (Some(scale), "") => write!(out, "{} ({scale})", value.name()),
        (Some(scale), unit) => write!(out, "{} ({scale} {unit})", value.name()),
    });
    fmt::from_fn(move |out| {
        let (table, address, title) = (table(&value), value.address(), escaped(json_text, &title));
        write!(out, "\n      \"{table}_{address}\": {{\"title\": {title}, ")?;
        register(out, &value)?;
        let (low, high) = value.range().unzip();
        for (key, number) in [("min", low), ("max", high), ("default", value.default())] {
            if let Some(number) = number.filter(|&number| real(number).is_finite()) {
                write!(out, r#", "{key}": {number}"#)?;
            }
        }
        if is_bit(&value) {
            out.write_str(r#", "enum": [0, 1], "enum_titles": ["off", "on"]"#)?;
        } else if !value.labels().is_empty() && !value.is_bit_set() {
            let codes = || value.labels().iter().map(|it| label_number(&value, it));
            let titles = || value.labels().iter().map(|it| escaped(json_text, it));
            let (codes, titles) = (joined(codes, ", "), joined(titles, ", "));
            write!(out, r#", "enum": [{codes}], "enum_titles": [{titles}]"#)?;
        }
        out.write_str("}")
    })
}

fn register(out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
    let (table, address) = (table(value), value.address());
    write!(out, r#""reg_type": "{table}", "address": {address}"#)?;
    let format = match value.kind() {
        _ if value.table().holds_bits() => return Ok(()),
        Kind::Bool | Kind::U16 | Kind::Queue => "u16",
        Kind::I16 => "s16",
        Kind::U32 => "u32",
        Kind::I32 => "s32",
        Kind::F32 => "float",
        Kind::U64 => "u64",
        Kind::I64 => "s64",
        Kind::F64 => "double",
        Kind::Text if value.characters_per_register() == Some(1) => "string",
        Kind::Text => "string8",
    };
    write!(out, r#", "format": "{format}""#)?;
    if value.kind() == Kind::Text {
        write!(out, r#", "string_data_size": {}"#, value.count())?;
    }
    if value.is_low_word_first() {
        out.write_str(r#", "word_order": "little_endian""#)?;
    }
    if value.is_low_byte_first() {
        out.write_str(r#", "byte_order": "little_endian""#)?;
    }
    Ok(())
}
