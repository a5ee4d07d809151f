//! A map as the `modbus:` part of Home Assistant's configuration.

use core::fmt::{self, Formatter};

use super::entity::{
    Listing, Subject, decimals, is_bit, is_controlled, list, list_omissions, objection, scale,
};
use super::identifiers::identifier;
use super::text::{escaped, json_text, table};
use crate::Table;
use crate::map::describe::Description;
use crate::map::value::Kind;
use rs485_port::Parity;

/// Each entity costs a request of its own, and settings seldom change.
const SECONDS_BETWEEN_READS_OF_A_SETTING: u32 = 300;

pub(super) fn write(out: &mut Formatter<'_>, module: Subject<'_>, all: Listing<'_>) -> fmt::Result {
    let line = module.line;
    let parity = match line.parity() {
        Parity::None => 'N',
        Parity::Even => 'E',
        Parity::Odd => 'O',
    };
    out.write_str(
        "# For configuration.yaml. Change the port to yours.\n\
         # Modbus has no number entity here: write a register with the action modbus.write_register.\n",
    )?;
    list_omissions(out, all.clone(), objection)?;
    writeln!(
        out,
        "modbus:\n  - name: {}",
        escaped(json_text, module.name)
    )?;
    out.write_str("    type: serial\n    port: /dev/ttyUSB0\n    method: rtu\n")?;
    writeln!(out, "    baudrate: {}", line.baud())?;
    writeln!(out, "    bytesize: {}", line.data_bits() as u8)?;
    writeln!(out, "    parity: \"{parity}\"")?;
    writeln!(out, "    stopbits: {}", line.stop_bits() as u8)?;

    let polled = all.filter(|value| objection(value).is_none());
    let (bits, others) = (
        polled.clone().filter(is_bit),
        polled.filter(|it| !is_bit(it)),
    );
    let switches = bits.clone().filter(is_controlled);
    list(out, "    switches", switches, |out, value| {
        entity(out, module, value)?;
        out.write_str("        write_type: coil\n        verify: {}\n")
    })?;
    let watched = bits.filter(|value| !is_controlled(value));
    list(out, "    binary_sensors", watched, |out, value| {
        entity(out, module, value)?;
        input_type(out, value)
    })?;
    list(out, "    sensors", others, |out, value| {
        entity(out, module, value)?;
        input_type(out, value)?;
        decoding(out, value)
    })
}

fn entity(out: &mut Formatter<'_>, module: Subject<'_>, value: &Description) -> fmt::Result {
    let name = fmt::from_fn(|out| write!(out, "{} {}", module.name, value.name()));
    let (unit, address) = (module.address, value.address());
    writeln!(out, "      - name: {}", escaped(json_text, name))?;
    writeln!(
        out,
        "        unique_id: \"{}_{unit}_{}_{address}\"",
        identifier(module.name, '_', char::to_ascii_lowercase),
        table(value)
    )?;
    writeln!(out, "        device_address: {unit}")?;
    writeln!(out, "        address: {address}")?;
    if value.is_setting() && !is_bit(value) {
        writeln!(
            out,
            "        scan_interval: {SECONDS_BETWEEN_READS_OF_A_SETTING}"
        )?;
    }
    Ok(())
}

fn input_type(out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
    let name = match value.table() {
        Table::Discrete => "discrete_input",
        _ => table(value),
    };
    writeln!(out, "        input_type: {name}")
}

fn decoding(out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
    let data_type = match value.kind() {
        Kind::Bool | Kind::U16 | Kind::Queue => "uint16",
        Kind::I16 => "int16",
        Kind::U32 => "uint32",
        Kind::I32 => "int32",
        Kind::F32 => "float32",
        Kind::U64 => "uint64",
        Kind::I64 => "int64",
        Kind::F64 => "float64",
        Kind::Text => "string",
    };
    writeln!(out, "        data_type: {data_type}")?;
    match (value.is_low_word_first(), value.is_low_byte_first()) {
        (false, false) => Ok(()),
        (true, false) => out.write_str("        swap: word\n"),
        (false, true) => out.write_str("        swap: byte\n"),
        (true, true) => out.write_str("        swap: word_byte\n"),
    }?;
    if value.kind() == Kind::Text {
        return writeln!(out, "        count: {}", value.count());
    }
    if let Some(scale) = scale(value) {
        writeln!(out, "        scale: {scale}")?;
    }
    if let Some((number, _)) = value.no_value() {
        writeln!(out, "        nan_value: {number}")?;
    }
    // Without this, a scaled integer is rounded to a whole number.
    if decimals(value) != 0 {
        writeln!(out, "        precision: {}", decimals(value))?;
    }
    if !value.unit().is_empty() {
        let unit = escaped(json_text, value.unit());
        writeln!(out, "        unit_of_measurement: {unit}")?;
    }
    Ok(())
}
