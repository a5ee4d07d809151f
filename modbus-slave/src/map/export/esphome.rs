//! A map as a package for ESPHome's `modbus_controller`.

use core::fmt::{self, Display, Formatter};

use super::entity::{self, Listing, Subject, decimals, is_bit, list, list_omissions, real, scale};
use super::identifiers::{Namesakes, identifier};
use super::text::{characters, escaped, joined, json_text, label_number};
use crate::Table;
use crate::map::describe::Description;
use crate::map::value::Kind;
use rs485_port::Parity;

/// ESPHome holds a number in an `f32`, and refuses limits beyond the integers that it can hold.
const LARGEST_NUMBER: f64 = 16_777_215.0;

#[derive(Clone, Copy, PartialEq)]
enum Platform {
    Switch,
    BinarySensor,
    Sensor,
    TextSensor,
    Number,
    Select,
}

const PLATFORMS: [(Platform, &str); 6] = [
    (Platform::Switch, "\nswitch"),
    (Platform::BinarySensor, "\nbinary_sensor"),
    (Platform::Sensor, "\nsensor"),
    (Platform::TextSensor, "\ntext_sensor"),
    (Platform::Number, "\nnumber"),
    (Platform::Select, "\nselect"),
];

fn objection(value: &Description) -> Option<&'static str> {
    let is_swapped = value.is_low_byte_first() && !matches!(value.kind(), Kind::U16 | Kind::I16);
    entity::objection(value)
        .or((value.kind() == Kind::F64 || is_swapped).then_some("ESPHome has no such type"))
}

fn platform(value: &Description) -> Platform {
    let has_codes = !value.labels().is_empty() && !value.is_bit_set();
    match entity::is_controlled(value) {
        _ if value.kind() == Kind::Text => Platform::TextSensor,
        true if is_bit(value) => Platform::Switch,
        false if is_bit(value) => Platform::BinarySensor,
        true if has_codes => Platform::Select,
        true if limits(value).is_some() => Platform::Number,
        _ => Platform::Sensor,
    }
}

/// In its unit. `None` if ESPHome could write only one value.
fn limits(value: &Description) -> Option<(f64, f64)> {
    let (low, high) = match (value.range(), value.kind()) {
        (Some((low, high)), _) => (real(low), real(high)),
        (None, Kind::U16) => (0.0, u16::MAX.into()),
        (None, Kind::I16) => (i16::MIN.into(), i16::MAX.into()),
        (None, Kind::U32 | Kind::U64) => (0.0, LARGEST_NUMBER),
        (None, _) => (-LARGEST_NUMBER, LARGEST_NUMBER),
    };
    let held = |number: f64| number.clamp(-LARGEST_NUMBER, LARGEST_NUMBER);
    let [low, high] = [low, high].map(|end| held(held(end) * scale(value).unwrap_or(1.0)));
    (low != high).then_some((low.min(high), low.max(high)))
}

pub(super) fn write(out: &mut Formatter<'_>, module: Subject<'_>, all: Listing<'_>) -> fmt::Result {
    let name = fmt::from_fn(|out| write!(out, "modbus {} {}", module.name, module.address));
    let id = identifier(name, '_', char::to_ascii_lowercase);
    out.write_str(
        "# Include this file under `packages:`, and change the pins to yours. A transceiver that\n\
         # does not switch by itself also needs `flow_control_pin` under `modbus:`.\n",
    )?;
    list_omissions(out, all.clone(), objection)?;
    connection(out, module, &id)?;
    for (wanted, key) in PLATFORMS {
        let values = (all.clone()).filter(|it| objection(it).is_none() && platform(it) == wanted);
        let (mut namesakes, mut written) = (Namesakes::new(), 0);
        list(out, key, values.clone(), |out, value| {
            // ESPHome makes an identifier of each name, and refuses the same one twice.
            let earlier = values.clone().take(written).map(|value| value.name());
            let is_taken = namesakes.count(value.name(), earlier) != 0;
            written += 1;
            writeln!(out, "  - platform: modbus_controller")?;
            writeln!(out, "    modbus_controller_id: {id}")?;
            write!(out, "    name: \"{}", value.name())?;
            if is_taken {
                write!(out, " no. {written}")?;
            }
            writeln!(out, "\"\n    address: {}", value.address())?;
            details(out, value, wanted)
        })?;
    }
    Ok(())
}

fn connection(out: &mut Formatter<'_>, module: Subject<'_>, id: &dyn Display) -> fmt::Result {
    let line = module.line;
    let parity = match line.parity() {
        Parity::None => "NONE",
        Parity::Even => "EVEN",
        Parity::Odd => "ODD",
    };
    out.write_str("uart:\n  - id: rs485\n    tx_pin: GPIO17\n    rx_pin: GPIO16\n")?;
    writeln!(out, "    baud_rate: {}", line.baud())?;
    writeln!(out, "    data_bits: {}", line.data_bits() as u8)?;
    writeln!(out, "    parity: {parity}")?;
    writeln!(out, "    stop_bits: {}", line.stop_bits() as u8)?;
    out.write_str("\nmodbus:\n  - id: rs485_modbus\n    uart_id: rs485\n")?;
    writeln!(out, "\nmodbus_controller:\n  - id: {id}")?;
    out.write_str("    modbus_id: rs485_modbus\n    update_interval: 10s\n")?;
    writeln!(out, "    address: {}", module.address)
}

fn details(out: &mut Formatter<'_>, value: &Description, platform: Platform) -> fmt::Result {
    let register_type = match value.table() {
        Table::Coil => "coil",
        Table::Discrete => "discrete_input",
        Table::Holding => "holding",
        Table::Input => "read",
    };
    // A select is always a holding register, and does not take the key.
    if platform != Platform::Select {
        writeln!(out, "    register_type: {register_type}")?;
    }
    if value.is_setting() {
        let category = match platform {
            Platform::Switch | Platform::Number | Platform::Select => "config",
            _ => "diagnostic",
        };
        writeln!(out, "    entity_category: {category}")?;
    }
    match platform {
        Platform::Switch | Platform::BinarySensor => Ok(()),
        Platform::TextSensor => {
            writeln!(out, "    response_size: {}", 2 * u32::from(value.count()))?;
            out.write_str("    raw_encode: ANSI\n")
        }
        Platform::Select => {
            value_type(out, value)?;
            options(out, value)
        }
        Platform::Sensor => {
            value_type(out, value)?;
            unit(out, value)?;
            writeln!(out, "    accuracy_decimals: {}", decimals(value))?;
            filters(out, value)
        }
        Platform::Number => {
            value_type(out, value)?;
            unit(out, value)?;
            number(out, value)
        }
    }
}

fn value_type(out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
    let name = match value.kind() {
        Kind::I16 => "S_WORD",
        Kind::U32 => "U_DWORD",
        Kind::I32 => "S_DWORD",
        Kind::F32 => "FP32",
        Kind::U64 => "U_QWORD",
        Kind::I64 => "S_QWORD",
        _ => "U_WORD",
    };
    let order = match (value.is_low_word_first(), value.is_low_byte_first()) {
        (true, _) => "_R",
        (_, true) => "_S",
        _ => "",
    };
    writeln!(out, "    value_type: {name}{order}")
}

fn unit(out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
    match value.unit() {
        "" => Ok(()),
        unit => writeln!(
            out,
            "    unit_of_measurement:{} {}",
            tag(&unit),
            escaped(json_text, unit)
        ),
    }
}

fn filters(out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
    if value.no_value().is_some() || scale(value).is_some() {
        out.write_str("    filters:\n")?;
    }
    if let Some((number, _)) = value.no_value() {
        writeln!(out, "      - lambda: \"return x == {number} ? NAN : x;\"")?;
    }
    scale(value).map_or(Ok(()), |scale| writeln!(out, "      - multiply: {scale}"))
}

fn number(out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
    let (decimals, (low, high)) = (decimals(value), limits(value).unwrap_or_default());
    let scale = scale(value).unwrap_or(1.0);
    let step = scale.abs()
        / if value.kind() == Kind::F32 {
            1000.0
        } else {
            1.0
        };
    writeln!(out, "    min_value: {low:.decimals$}")?;
    writeln!(out, "    max_value: {high:.decimals$}")?;
    writeln!(out, "    step: {}", step as f32)?;
    if scale != 1.0 {
        // A number's factor leads from its unit to the register, the other way from a sensor's.
        writeln!(out, "    multiply: {}", (1.0 / scale) as f32)?;
    }
    out.write_str("    mode: box\n")
}

fn options(out: &mut Formatter<'_>, value: &Description) -> fmt::Result {
    let labels = value.labels();
    // On a key the tag has no effect.
    writeln!(out, "    optionsmap:{}", tag(&joined(|| labels, "")))?;
    for (at, label) in labels.iter().enumerate() {
        // ESPHome refuses a second name for one code.
        if (labels.iter().take(at)).all(|earlier| earlier.value() != label.value()) {
            let code = label_number(value, label);
            writeln!(out, "      {}: {code}", escaped(json_text, label))?;
        }
    }
    Ok(())
}

/// Without this tag, ESPHome would take `$name` for a substitution and `${…}` for code.
fn tag(text: &dyn Display) -> &'static str {
    let mut tag = "";
    let _ = characters(text, |character| {
        if character == '$' {
            tag = " !literal";
        }
        Ok(())
    });
    tag
}
