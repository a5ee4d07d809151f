//! The formats that other programs load. `tests/e2e/test_exports.py` gives them to those programs.

use std::fs;
use std::path::Path;

use modbus_slave::map::{Computed, Format, Text, export};
use modbus_slave::{LineSettings, register_enum, register_flags, register_map};
use rs485_port::Parity;
use serde_json::{Value, json};

const UNIT: &str = "\"a\\b\" */ ??/ ${1+1} $x #: '\n\u{2028}\u{202E}";

register_enum! { enum Span { Up => "+5 V", Down => "-5 V", Odd => "$on: \"yes\"", No } }
register_flags! { struct Status: u16 { const LOST = 1; const WORN = 8; } }

register_map! {
    struct Pump {
        on: bool => coil(0),
    }
}

register_map! {
    struct Awkward {
        pump: Pump => group(0),
        pump_on: bool => coil(1).kept(),
        door: bool => discrete(4).events(),
        /// Ends a comment */ and opens one /* ??/
        setpoint: i16 = 215 => holding(0).range(-90..=350).scale(0.1).unit("°C").kept(),
        span: Span => holding(1).kept(),
        gain: f32 = 1.5 => holding(3).low_word_first().float_range(-1.0..=2.0).unit(UNIT),
        lowest: i64 = i64::MIN => holding(5),
        highest: u64 = u64::MAX => holding(9).low_word_first(),
        address: u16 = 1 => holding(13).kept().bus_address(),
        command: Computed<u16> => holding(14).write_only().write(|_, _| Ok(())),
        total: u32 => input(0).low_word_first().scale(0.001).unit("kWh"),
        swapped: i16 => input(2).low_byte_first().no_value((-32768, "open")),
        reversed: i32 => input(3).low_word_first().low_byte_first(),
        precise: f64 => input(5),
        status: Status => input(9),
        pulses: u16 => input(10).after_read(|it| it.pulses = 0),
        model: Text<8> => input(11),
    }
}

fn document(format: Format) -> String {
    let line = LineSettings::new(19_200).with_parity(Parity::Even);
    let document = export::<Awkward>(format).named("4 \"pumps\" */");
    document.at(12, line).to_string()
}

/// The lines of the list item that holds `name`, without their indents.
fn item(yaml: &str, name: &str) -> Vec<String> {
    let holds_name = |item: &&str| item.contains(&format!("{name}\"\n"));
    let begins = if yaml.contains("- name") {
        "- name"
    } else {
        "- platform"
    };
    let item = yaml.split(begins).find(holds_name).expect(name);
    item.lines().map(|line| line.trim().into()).collect()
}

fn assert_has(lines: &[String], wanted: &[&str]) {
    for line in wanted {
        assert!(lines.iter().any(|it| it == line), "no {line} in {lines:#?}");
    }
}

#[test]
fn the_header_has_a_distinct_name_for_each_fact() {
    let lines: Vec<_> = document(Format::C).lines().map(String::from).collect();
    assert_has(
        &lines,
        &[
            "#define MAP_4_PUMPS_PUMP_ON_ADDRESS 0",
            "#define MAP_4_PUMPS_PUMP_ON_ADDRESS_v2 1",
            "#define MAP_4_PUMPS_SETPOINT_MIN (-90)",
            "#define MAP_4_PUMPS_SETPOINT_SCALE 0.1",
            "#define MAP_4_PUMPS_SPAN_IS_5_V 0",
            "#define MAP_4_PUMPS_SPAN_IS_5_V_v2 1",
            "#define MAP_4_PUMPS_GAIN_DEFAULT 1.5f",
            "#define MAP_4_PUMPS_STATUS_IS_WORN 8",
        ],
    );
}

#[test]
fn home_assistant_is_told_what_its_defaults_would_get_wrong() {
    let yaml = document(Format::HomeAssistant);
    let total = ["data_type: uint32", "swap: word", "precision: 3"];
    assert_has(&item(&yaml, "total"), &total);
    assert_has(&item(&yaml, "total"), &["device_address: 12"]);
    assert_has(&item(&yaml, "pump.on"), &["write_type: coil", "verify: {}"]);
    assert_has(&item(&yaml, "swapped"), &["nan_value: -32768"]);
    assert_has(&item(&yaml, "door"), &["input_type: discrete_input"]);
    assert_has(&item(&yaml, "model"), &["data_type: string", "count: 4"]);
}

#[test]
fn esphome_scales_a_number_the_other_way_from_a_sensor() {
    let yaml = document(Format::EspHome);
    let total = ["value_type: U_DWORD_R", "- multiply: 0.001"];
    assert_has(&item(&yaml, "total"), &total);
    let setpoint = ["multiply: 10", "min_value: -9.0", "max_value: 35.0"];
    assert_has(&item(&yaml, "setpoint"), &setpoint);
    assert_has(&item(&yaml, "model"), &["response_size: 8"]);
    // A sensor, so that no slip of the hand cuts the master off.
    assert_has(&item(&yaml, "address"), &["accuracy_decimals: 0"]);
    assert!(yaml.contains("# reversed is left out: ESPHome has no such type."));
}

#[test]
fn no_master_polls_a_value_that_clears_when_read() {
    for format in [Format::HomeAssistant, Format::EspHome] {
        let yaml = document(format);
        assert!(yaml.contains("# pulses is left out: reading clears it."));
        assert!(!yaml.contains("pulses\""));
    }
    assert!(!document(Format::WbMqttSerial).contains("pulses"));
}

#[test]
fn the_wiren_board_template_parts_settings_from_channels() {
    let template: Value = serde_json::from_str(&document(Format::WbMqttSerial)).unwrap();
    let device = &template["device"];
    assert_eq!(device["name"], "4 \"pumps\" */");
    let channels = device["channels"].as_array().unwrap();
    let channel = |name: &str| channels.iter().find(|it| it["name"] == name).unwrap();
    assert_eq!(
        *channel("total"),
        json!({"name": "total", "reg_type": "input", "address": 0, "format": "u32", "type": "value",
            "word_order": "little_endian", "readonly": true, "scale": 0.001, "units": "kWh"})
    );
    assert_eq!(channel("door")["sporadic"], true);
    assert_eq!(channel("gain")["units"], UNIT);
    assert_eq!(channel("model")["string_data_size"], 4);
    assert_eq!(
        device["parameters"]["holding_0"],
        json!({"title": "setpoint (0.1 °C)", "reg_type": "holding", "address": 0, "format": "s16",
            "min": -90, "max": 350, "default": 215})
    );
}

#[test]
#[ignore = "writes the files for tests/e2e/test_exports.py"]
fn write_documents() {
    let folder = std::env::var_os("EXPORTS_FOLDER").expect("EXPORTS_FOLDER is set");
    for (format, name) in [
        (Format::Json, "json"),
        (Format::C, "c"),
        (Format::HomeAssistant, "home-assistant"),
        (Format::EspHome, "esphome"),
    ] {
        fs::write(Path::new(&folder).join(name), document(format)).unwrap();
    }
}
