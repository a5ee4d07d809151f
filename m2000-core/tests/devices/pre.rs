//! The rules of the PRE family and `dcon-dio` that need sweeps, bad flash or a look at the flash.

use std::collections::BTreeMap;
use std::time::Duration;

use m2000_core::store::Store;
use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, Model, devices};
use modbus_slave::map::Number;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const MS: Duration = Duration::from_millis(1);

fn write(bus: &mut Bus, register: u8, value: i16) {
    let request = [&[1, 6, 0, register], &value.to_be_bytes()[..]].concat();
    assert_eq!(bus.rtu(&request).frame(), Some(&request[..]));
}

fn peek(bus: &Bus, name: &str) -> f64 {
    let mut registers = bus[0].registers();
    match registers.find(|(register, _)| register.name().to_string() == name) {
        Some((_, Some(Number::Integer(value)))) => value as f64,
        other => panic!("{name}: {other:?}"),
    }
}

#[track_caller]
pub(crate) fn run(runner: &mut Runner, scenario: &str) {
    let report = runner.run("scenario", scenario).unwrap();
    let mismatches: Vec<_> = report.mismatches.iter().map(ToString::to_string).collect();
    assert!(mismatches.is_empty(), "{mismatches:#?}");
}

#[test]
fn every_slew_code_has_its_rate_on_every_type() {
    let rates = [
        1.01, 2.01, 4.03, 8.06, 16.12, 32.23, 64.47, 128.94, 244.20, 488.40, 976.80, 1953.60,
        3907.20, 7814.41, 10083.13,
    ];
    let types = [
        (0.5, 10.0),
        (1.0, 10.0),
        (0.25, 5.0),
        (0.5, 5.0),
        (1.0, 20.0),
        (1.0, 20.0),
    ];
    for (kind, (share, top)) in (1..).zip(types) {
        for (code, rate) in (1..).zip(rates) {
            let mut bus = Bus::with(&devices::pre_4ao());
            write(&mut bus, 31, kind);
            write(&mut bus, 52, i16::MIN);
            write(&mut bus, 35, code);
            let bottom = bus[0].get("out0").unwrap();
            let request = [1, 6, 0, 52, 0x7F, 0xFF];
            bus.transmit([&request[..], &modbus_slave::crc16(&request).to_le_bytes()].concat());
            while bus[0].get("out0").unwrap() == bottom {
                bus.wait(MS / 10);
            }
            // It moves every 2 ms.
            for step in 1..100 {
                let expected = f64::min(bottom + rate * share * 0.002 * f64::from(step), top);
                let output = bus[0].get("out0").unwrap();
                assert!((output - expected).abs() < 2e-6, "{kind} {code}: {output}");
                bus.wait(2 * MS);
            }
        }
    }
}

#[test]
fn each_adc_rate_has_its_refresh_time_in_both_modes() {
    for (rate, period_ms) in [(0, 80), (1, 70), (2, 16)] {
        for mode in [0, 1] {
            let mut bus = Bus::with(&devices::pre_8ai());
            for (register, value) in [(38, 1), (48, mode), (49, rate)] {
                write(&mut bus, register, value);
            }
            // Ticks come early until the time that the saves took is made up.
            bus.wait(4000 * MS);
            let mut seen: Vec<f64> = (1..500)
                .map(|ms| {
                    bus[0].set("in7", f64::from(ms) / 1000.0).unwrap();
                    bus.wait(MS);
                    peek(&bus, "size[7]")
                })
                .filter(|&millivolts| millivolts > 0.0)
                .collect();
            seen.dedup();
            assert!(seen.len() > 4);
            assert!(
                seen.windows(2)
                    .all(|pair| pair[1] - pair[0] == f64::from(period_ms))
            );
        }
    }
}

#[test]
fn the_mains_meter_is_within_a_thousandth_of_its_reading() {
    let mut bus = Bus::with(&devices::pre_1me());
    for hertz in [45.0, 49.9, 50.0, 53.7, 60.0, 65.0] {
        for (volts, amps) in [(100.0, 0.8), (230.0, 5.0), (350.0, 14.0)] {
            for lag in [-160.0, -45.0, 20.0, 75.0, 120.0_f64] {
                for (pin, value) in [
                    ("in0", volts),
                    ("in1", amps),
                    ("lag", lag),
                    ("frequency", hertz),
                ] {
                    bus[0].set(pin, value).unwrap();
                }
                bus.wait(700 * MS);
                let (sine, cosine) = lag.to_radians().sin_cos();
                for (name, expected) in [
                    ("voltage", volts * 1e3),
                    ("current", amps * 1e6),
                    ("active_power", volts * amps * cosine * 1e3),
                    ("reactive_power", volts * amps * sine * 1e3),
                    ("apparent_power", volts * amps * 1e3),
                    ("power_factor", cosine * 1e4),
                    ("frequency", hertz * 100.0),
                ] {
                    let error = peek(&bus, name) / expected - 1.0;
                    assert!(
                        error.abs() < 1e-3,
                        "{name}, {hertz} Hz, {volts} V, {lag}°: {error}"
                    );
                }
            }
        }
    }
}

/// Runs `before`, wears the flash out, and runs `after`.
#[track_caller]
fn with_dead_flash(model: &Model, before: &str, after: &str) {
    let mut runner = Runner::on(Bus::with(model));
    run(&mut runner, &format!("{before}\npower off\npower on"));
    (0..4).for_each(|page| runner.bus()[0].flash().set_endurance(page, 0));
    run(&mut runner, after);
}

#[test]
fn a_change_that_cannot_be_stored_is_refused_and_has_no_effect() {
    with_dead_flash(
        &devices::pre_4ao(),
        "rtu 01 06 001F 0001",
        "rtu 01 06 0034 2328 => 01 06 0034 2328
         rtu 01 06 001F 0003 => 01 86 04
         rtu 01 10 0014 0003 06 0002 0003 0001 => 01 90 04
         rtu 01 03 001E 0002 => 01 03 04 0001 0001
         get out0 => 9
         get led-error => 1",
    );
    with_dead_flash(
        &devices::pre_8ai(),
        "rtu 01 06 0016 0001",
        "dcon %010231 => ?01
         dcon $01P0 => ?01
         dcon %0101080A01 => ?01
         dcon $012 => !01FF0A00",
    );
    with_dead_flash(
        &devices::pre_1me(),
        "rtu 01 06 0015 0007\nset in0 200\nset in1 12\nwait 61s\nset in0 0\nwait 2s",
        "rtu 01 06 001F 00F1 => 01 86 04
         rtu 01 04 000C 0002 => 01 04 04 0000 0028",
    );
    with_dead_flash(
        &devices::dcon_dio(),
        "dcon ~013101\nwait 1s\ndcon ~013001",
        "dcon ~011 => ?01
         dcon @01FF => !
         dcon %0102400600 => ?01
         dcon $012 => !01400600",
    );
}

fn stored(model: &Model, scenario: &str) -> Vec<(u32, u32)> {
    let mut runner = Runner::on(Bus::with(model));
    run(&mut runner, scenario);
    let (mut flash, mut values) = (runner.bus()[0].flash().clone(), BTreeMap::new());
    let note = |key, bits| {
        values.insert(key, bits);
    };
    Store::open(&mut flash).visit(&mut flash, note).unwrap();
    let internal = values.into_iter().filter(|(key, _)| key >> 16 == 4);
    internal.map(|(key, bits)| (key & 0xFFFF, bits)).collect()
}

#[test]
fn values_that_have_no_register_keep_their_keys_in_flash() {
    let outputs = "rtu 01 06 0016 0001\ndcon ^01CO32\ndcon #013-1\ndcon ^01CC3A1\ndcon ^01CT1389
                   dcon ^01CC3B2\ndcon ^01CT1386\ndcon ^01CC3C3\nwait 11s";
    let expected = [(19, 0xFC18), (23, 1), (27, 0xFFFE), (31, 1)];
    assert_eq!(stored(&devices::pre_4ao(), outputs), expected);

    let common = "rtu 01 06 0016 0001\ndcon ^01FM2\ndcon ~01Z0123\ndcon $0150F\ndcon $01H1";
    let expected = [(0, 1), (1, 2), (2, 0x123), (3, 0x0F)];
    assert_eq!(stored(&devices::pre_8ai(), common), expected);

    let character = "rtu 01 06 0016 0001\ndcon $01T1\nline 115200 8N2\ndcon $01R2";
    assert_eq!(stored(&devices::pre_8tr(), character), [(4, 2), (5, 1)]);

    let zero = "set in0 0.004\nwait 1s\nrtu 01 06 001F 0001";
    assert_eq!(stored(&devices::pre_1tn(), zero), [(16, 100)]);

    let energy = "set in0 200\nset in1 12\nwait 61s\nset lag 180\nwait 31s\nset in0 0\nwait 2s";
    assert_eq!(stored(&devices::pre_1me(), energy), [(16, 40), (18, 20)]);

    let digital = "set init 1\npower off\npower on\ndcon %0009400A41\ndcon @0011\ndcon ~005P
                   dcon @0022\ndcon ~005S\ndcon ~003102\nwait 1s";
    let expected: Vec<_> = (0..).zip([9, 7, 1, 1, 1, 2, 1, 0x11, 0x22]).collect();
    assert_eq!(stored(&devices::dcon_dio(), digital), expected);
}

fn family() -> impl Strategy<Value = Model> {
    let is_pre = |model: &Model| model.name().starts_with("pre-");
    prop::sample::select(
        devices::all()
            .into_iter()
            .filter(is_pre)
            .collect::<Vec<_>>(),
    )
}

/// Every holding register but the reply count.
fn settings(bus: &Bus) -> Vec<Option<Number>> {
    let is_setting = |register: &modbus_slave::map::Description| {
        register.table() == modbus_slave::Table::Holding && register.name().to_string() != "replies"
    };
    let registers = bus[0]
        .registers()
        .filter(|(register, _)| is_setting(register));
    registers.map(|(_, value)| value).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_refused_write_changes_nothing(
        model in family(),
        writes in prop::collection::vec(
            (30..56_u8, prop::collection::vec(
                prop_oneof![4 => 0..7_u16, 1 => Just(0xA1), 1 => 0x0E..0x23_u16, 1 => any::<u16>()],
                1..10,
            )),
            60,
        ),
    ) {
        let mut bus = Bus::with(&model);
        for (start, words) in writes {
            let mut request = vec![1, 16, 0, start, 0, words.len() as u8, 2 * words.len() as u8];
            request.extend(words.iter().flat_map(|word| word.to_be_bytes()));
            let before = (settings(&bus), bus[0].get("writes").unwrap());
            if bus.rtu(&request).frame().unwrap()[1] != 16 {
                prop_assert_eq!((settings(&bus), bus[0].get("writes").unwrap()), before);
            }
        }
    }

    #[test]
    fn a_refused_or_unknown_command_changes_nothing(
        model in family(),
        commands in prop::collection::vec(
            "%0101[0-3F][0-9A-F]0[6A]0[0-3]|(\\^01(CC?O?|SR|VV|PO|SV|CT|MS|FM|HW[12])|[#$]01[4-8]?)[0-7A+.-]{0,6}",
            60,
        ),
    ) {
        let mut bus = Bus::with(&model);
        write(&mut bus, 22, 1);
        for command in commands {
            let before = (settings(&bus), bus[0].get("writes").unwrap());
            if bus.dcon(&command).frame().is_none_or(|reply| reply == b"?01") {
                let after = (settings(&bus), bus[0].get("writes").unwrap());
                prop_assert_eq!(after, before, "{}", command);
            }
        }
    }
}
