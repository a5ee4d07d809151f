//! Exported maps, and values as people type them.

use m2000_master::Device;
use modbus_slave::map::{Format, Text, describe, export};
use proptest::prelude::*;

modbus_slave::register_enum! { enum Stop { One = 0 => "1", Two = 1 => "2", Long = 2 => "long; rare" } }
modbus_slave::register_flags! { struct Faults: u16 { const OPEN = 1; const SHORT = 4; } }

modbus_slave::register_map! {
    struct Oven {
        setpoint: i16 = 215 => holding(0).range(-50..=3500).scale(0.1).unit("°C").kept(),
        gain: f32 = 1.5 => holding(1).float_range(0.1..=9.5).low_word_first(),
        total: u64 => holding(3).low_byte_first(),
        drift: i64 => holding(7).low_word_first(),
        fine: f64 => holding(11),
        stop: Stop => holding(15),
        faults: Faults => holding(16),
        place: Text<5> = Text::new("a,b") => holding(4096).kept(),
        heater: bool => coil(0),
    }
}

fn oven() -> Device {
    Device::exported("oven", &export::<Oven>(Format::Csv).to_string()).unwrap()
}

#[test]
fn values_are_taken_in_their_units_and_by_their_labels() {
    let oven = oven();
    for (name, text, words, shown) in [
        ("setpoint", "−4,5", &[0xFFD3][..], "-4.5 °C"),
        ("setpoint", "21.5 °C", &[215], "21.5 °C"),
        ("setpoint", "0xD7", &[215], "21.5 °C"),
        ("gain", "0,1", &[0xCCCD, 0x3DCC], "0.1"),
        (
            "total",
            "18446744073709551614",
            &[!0, !0, !0, 0xFEFF],
            "18446744073709551614",
        ),
        ("stop", "Long; rare", &[2], "2 (long; rare)"),
        ("stop", "0 (1)", &[0], "0 (1)"),
        ("faults", "SHORT+open", &[5], "5 (open, short)"),
        ("faults", "none", &[0], "0"),
        ("place", r"é\x07", &[0xC3A9, 0x0700, 0], r"é\x07"),
        ("heater", "On", &[1], "1"),
    ] {
        let value = oven.value(name).unwrap();
        assert_eq!(value.parse(text).unwrap(), words, "{name}={text}");
        assert_eq!(value.show(words), shown);
    }
    for (name, text, cause) in [
        ("setpoint", "350.1", "it takes -5.0 to 350.0, in °C"),
        ("setpoint", "21.55", "steps of 0.1"),
        ("setpoint", "nan", "not allowed"),
        ("gain", "1,500", "thousands"),
        ("gain", "inf", "not allowed"),
        ("total", "1.000", "thousands"),
        ("total", "-1", "not allowed"),
        ("stop", "1", "both a label and a code"),
        ("stop", "0 (2)", "contradicts"),
        ("faults", "2", "any of 1 (open), 4 (short)"),
        ("place", "1234567", "up to 6 characters"),
        ("heater", "0x2", "0 or 1"),
    ] {
        let error = oven
            .value(name)
            .unwrap()
            .parse(text)
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{name}={text}: {error}");
    }
}

#[test]
fn a_map_is_read_as_a_spreadsheet_saves_it() {
    let plain = "table,address,type,name,range,default,kept,scale\n\
        holding,4096,f32,gain,'-0.5..9.5,1.5,yes,0.1\ncoil,0,bool,on,,1,no,\n";
    let wanted = Device::exported("it", plain).unwrap();
    for saved in [
        plain.replace('\'', ""),
        plain.replace(',', "\t"),
        plain
            .replace(',', ";")
            .replace("0.5..9.5;1.5", "0,5..9,5;1,5")
            .replace("0.1", "0,1"),
        format!("sep=,\nOven, 2026\n\n{plain},,,\n\n"),
        plain
            .replace("yes", "TRUE")
            .replace("holding", " Holding ")
            .replace("table", "TABLE"),
        plain.replace("4096", "\"4,096\""),
        plain.replace("4096", "4096.0"),
        plain.replace("4096", "4.096E+03"),
    ] {
        let read = Device::exported("it", &saved).unwrap();
        assert_eq!(read.values(), wanted.values(), "{saved}");
    }
    for (row, cause) in [
        ("holding,4097,u16,next", "it:5: `next` overlaps `gain`"),
        ("holding,1,u16,GAIN", "twice"),
        ("holding,65535,u32,last", "it:5: it ends beyond"),
        ("holding,1.000,u16,x", "it:5: the address `1.000`"),
        ("holding,4.1E+03,u16,x", "the address"),
        ("holding,1,bool,x", "cannot hold"),
        ("holding,1,u61,x", "did you mean u16"),
        ("holding,1,u16,x,0..70000", "the range"),
        ("holding,1,f32,x,,1,5,yes,1", "more cells than columns"),
        ("holding,1,u16,\"x\nholding,2,u16,y", "a quote left open"),
    ] {
        let error = Device::exported("it", &format!("{plain}\n{row}")).unwrap_err();
        assert!(error.to_string().contains(cause), "{row}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_shown_can_be_typed_and_decodes_as_the_firmware_does(words: [u16; 4]) {
        let oven = oven();
        for stated in describe::<Oven>().filter(|it| it.characters_per_register().is_none()) {
            let value = oven.value(&stated.name().to_string()).unwrap();
            let words = if value.name == "heater" { &[words[0] & 1] } else { &words[..value.count.into()] };
            let number = value.decode(words).unwrap();
            prop_assert_eq!(number.to_string(), stated.decode(words).unwrap().to_string());
            prop_assert_eq!(value.admits(number), stated.admits(number));
            if value.admits(number) && number.to_string().parse::<f64>().unwrap().is_finite() {
                prop_assert_eq!(value.parse(&value.show(words)).unwrap(), words);
            }
        }
    }

    #[test]
    fn a_damaged_map_or_value_never_panics(at in 0..600_usize, junk in "[-0-9a-z,;.\"=\\[\n é]{0,6}") {
        for format in [Format::Csv, Format::Json] {
            let mut text: Vec<char> = export::<Oven>(format).to_string().chars().collect();
            text.splice(at.min(text.len())..(at + 2).min(text.len()), junk.chars());
            let Ok(device) = Device::exported("it", &String::from_iter(text)) else { continue };
            for value in device.values() {
                if let Ok(words) = value.parse(&junk) {
                    prop_assert_eq!(words.len(), usize::from(value.count));
                }
            }
        }
    }
}
