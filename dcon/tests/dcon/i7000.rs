//! The forms of the classic commands that masters written for the I-7000 send.

use dcon::Format;
use dcon::classic::{AnalogIn, AnalogOut, Digital};

use crate::bench::Bench;

#[test]
fn every_spelling_of_an_output_command_does_the_same() {
    let outcome = |command: &str, tripped| {
        let mut bench = Bench::new(Digital::new());
        (bench.plant.relays, bench.plant.tripped) = (0x5A, tripped);
        bench.send(format!("{command}\r"));
        (bench.listen(), bench.plant.relays)
    };
    for tripped in [false, true] {
        for byte in 0..=255_u8 {
            let all = if tripped {
                ("!\r".into(), 0x5A)
            } else {
                (">\r".into(), byte)
            };
            for head in ["@01", "#0100", "#010A"] {
                assert_eq!(outcome(&format!("{head}{byte:02X}"), tripped), all);
            }
            let (channel, state) = (byte >> 4, byte & 3);
            let one = |head| outcome(&format!("{head}{channel:X}{state:02X}"), tripped);
            assert_eq!(one("#01A"), one("#011"));
        }
    }
    assert_eq!(outcome("#01A001", false), (">\r".into(), 0x5B));
}

#[test]
fn one_digit_sets_the_outputs_only_where_there_are_at_most_four() {
    let mut bench = Bench::new(Digital::new());
    for count in 5..=8 {
        bench.plant.relay_count = count;
        bench.expect(&[("@015", ""), ("@01", ">0000")]);
    }
    bench.plant.relay_count = 4;
    bench.expect(&[("@01F", ">"), ("@01", ">0F00"), ("@01G", "")]);
    bench.plant.tripped = true;
    bench.expect(&[("@010", "!")]);
}

#[test]
fn an_output_that_the_module_lacks_is_refused() {
    let mut bench = Bench::new(Digital::new());
    bench.plant.relay_count = 3;
    bench.expect(&[
        ("@017", ">"),
        ("@018", "?"),
        ("@0110", "?"),
        ("#010A08", "?"),
        ("#01A300", "?"),
        ("#01A200", ">"),
        ("@01", ">0300"),
    ]);
}

#[test]
fn a_sole_output_takes_no_channel_digit() {
    let mut bench = Bench::new(AnalogOut::new());
    bench.plant.presets = Some([4000; 2]);
    bench.expect(&[
        ("#0112.000", ">"),
        ("$016", "!01+12.000"),
        ("$014", "!01"),
        ("#01+05.000", ">"),
        ("~015", "!01"),
        ("#0125.000", "?"),
        ("$018", "!01+20.000"),
        ("$017", "!01+12.000"),
        ("~014", "!01+05.000"),
        ("#01-01.000", "?"),
        ("#0112,000", ""),
        ("#010", ""),
        ("$016", "!01+04.000"),
    ]);
    bench.plant.settings.format = Format::Percent;
    bench.expect(&[("#01+050.00", ">"), ("$016", "!01+050.00")]);
    bench.plant.tripped = true;
    bench.expect(&[("#01+075.00", "!")]);
    assert_eq!(bench.plant.microamps, 12_000);
}

#[test]
fn a_sole_output_in_hex_is_three_digits_of_the_span() {
    let mut bench = Bench::new(AnalogOut::new());
    bench.plant.settings.format = Format::Hex;
    for count in 0..=0xFFF {
        let (set, read) = (format!("#01{count:03X}"), format!("!01{count:03X}"));
        bench.expect(&[(&set, ">"), ("$016", &read)]);
        let microamps = 4000.0 + 16_000.0 * f64::from(count) / 4095.0;
        assert_eq!(f64::from(bench.plant.microamps), microamps.round());
    }
    // With a channel digit it is the usual four.
    bench.expect(&[("#0104000", ">"), ("$0160", "!014000"), ("#01FFG", "")]);
    assert_eq!(bench.plant.microamps, 10_000);
}

#[test]
fn a_sole_output_with_no_power_on_value_keeps_its_latch() {
    Bench::new(AnalogOut::new()).expect(&[("#**", ""), ("$014", ">011+04.000")]);
}

#[test]
fn reading_an_input_never_sets_a_sole_output() {
    let mut bench = Bench::new((AnalogOut::new(), AnalogIn::new()));
    bench.plant.microamps = 9000;
    bench.expect(&[("#011", ">-10.000"), ("$016", "!01+09.000")]);
}

#[test]
fn the_cold_junction_is_in_degrees_whatever_the_format() {
    let mut bench = Bench::new(AnalogIn::new());
    bench.expect(&[("$013", "")]);
    for format in [Format::Engineering, Format::Percent, Format::Hex] {
        bench.plant.settings.format = format;
        for (tenths, reply) in [(254, ">+0025.4"), (-3, ">-0000.3"), (i16::MIN, ">-3276.8")] {
            bench.plant.cold_junction = Some(tenths);
            bench.expect(&[("$013", reply)]);
        }
    }
}

#[test]
fn the_mask_acts_on_every_hex_value_and_on_no_other() {
    let mut bench = Bench::new(AnalogIn::new());
    bench.plant.hex_mask = 0x2FFF;
    bench.expect(&[("#01", ">+07.500-10.000"), ("$01A", ">20000000")]);
    bench.plant.settings.format = Format::Hex;
    bench.expect(&[("#010", ">2000"), ("#**", ""), ("$014", ">01120000000")]);
}
