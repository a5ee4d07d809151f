use modbus_slave::Exception::{Busy, DeviceFailure, IllegalAddress, IllegalValue};
use modbus_slave::Table::{Coil, Holding, Input};
use modbus_slave::map::Rules;

use crate::{Plant, read, write};

#[test]
fn values_lie_at_their_addresses_in_their_word_order() {
    let mut plant = Plant::new();
    plant.channels[2].total = 0x0001_0002;
    plant.scattered = [1, 2, 3];
    assert_eq!(
        read(&mut plant, Holding, 0, 6),
        Ok(vec![0x3FC0, 0, 0, 0, 0, 7])
    );
    assert_eq!(
        read(&mut plant, Holding, 110, 5),
        Ok(vec![0xFFFB, 0, 5, 2, 1])
    );
    assert_eq!(read(&mut plant, Input, 105, 2), Ok(vec![0xFFFF, 0xFFF6]));
    assert_eq!(read(&mut plant, Input, 203, 1), Ok(vec![3]));
    assert_eq!(read(&mut plant, Holding, 201, 2), Err(IllegalAddress));
    assert_eq!(write(&mut plant, Holding, 65535, &[9]), Ok(()));
    assert_eq!(write(&mut plant, Coil, 105, &[1]), Ok(()));
    assert_eq!(
        (plant.last, plant.channels.map(|channel| channel.on)),
        (9, [false, true, false])
    );
}

#[test]
fn access_is_checked_with_the_addresses() {
    let mut plant = Plant::new();
    assert_eq!(write(&mut plant, Holding, 5, &[1]), Err(IllegalAddress));
    assert_eq!(read(&mut plant, Holding, 6, 1), Err(IllegalAddress));
    assert_eq!(write(&mut plant, Holding, 3, &[1, 2]), Ok(()));
    assert_eq!(read(&mut plant, Holding, 3, 2), Ok(vec![0, 0]));
}

#[test]
fn half_a_value_is_written_only_where_that_is_stated() {
    let mut plant = Plant::new();
    assert_eq!(
        write(&mut plant, Holding, 0, &[0x4000]),
        Err(IllegalAddress)
    );
    assert_eq!(write(&mut plant, Holding, 1, &[0, 0]), Err(IllegalAddress));
    plant.channels[0].total = 0x1111_2222;
    assert_eq!(write(&mut plant, Holding, 104, &[0x3333]), Ok(()));
    assert_eq!(plant.channels[0].total, 0x3333_2222);
}

#[test]
fn a_float_range_takes_both_zeros_and_no_nan() {
    for (gain, taken) in [
        (0.0, true),
        (-0.0, true),
        (10.0, true),
        (10.000_001, false),
        (-1e-40, false),
        (f32::NAN, false),
        (-f32::NAN, false),
    ] {
        let bits = f32::to_bits(gain);
        let outcome = write(
            &mut Plant::new(),
            Holding,
            0,
            &[(bits >> 16) as u16, bits as u16],
        );
        assert_eq!(outcome.is_ok(), taken, "{gain}");
    }
}

#[test]
fn a_refused_request_changes_nothing() {
    let mut plant = Plant::new();
    assert_eq!(
        write(&mut plant, Holding, 0, &[0x4000, 0, 256]),
        Err(IllegalValue)
    );
    assert_eq!(plant, Plant::new());
    assert_eq!(write(&mut plant, Holding, 6, &[1]), Ok(()));
    assert_eq!(write(&mut plant, Holding, 0, &[0x4000, 0, 1]), Err(Busy));
    assert_eq!(plant.gain, 1.5);
}

#[test]
fn read_effects_run_once_and_only_with_the_first_word() {
    let mut plant = Plant::new();
    assert_eq!(read(&mut plant, Input, 14, 2), Ok(vec![0, 1]));
    assert_eq!(read(&mut plant, Input, 15, 1), Ok(vec![1]));
    assert_eq!((plant.events, plant.reads), ([0, 1], 1));
}

#[test]
fn rules_choose_the_exceptions_and_partial_writes() {
    modbus_slave::register_map! {
        struct Stepwise {
            values: [u16; 3] => holding(0).range(0..=9),
            key: u16 => holding(3).write_only(),
        }

        const RULES: Rules = Rules::new().bad_value(DeviceFailure).write_only_read(DeviceFailure).stop_at_first_failure();
    }
    let mut map = Stepwise::new();
    assert_eq!(write(&mut map, Holding, 0, &[1, 10, 3]), Err(DeviceFailure));
    assert_eq!(map.values, [1, 0, 0]);
    assert_eq!(read(&mut map, Holding, 3, 1), Err(DeviceFailure));
    assert_eq!(read(&mut map, Holding, 3, 2), Err(IllegalAddress));
}

#[test]
fn a_hook_finds_an_array_s_own_methods() {
    modbus_slave::register_map! {
        struct Selector {
            chosen: u16 => holding(0),
            values: [u16; 2] = [7, 8] => holding(1),
            value: modbus_slave::map::Computed<u16> => input(0)
                .read(|map| map.values.get(usize::from(map.chosen)).copied().ok_or(Busy)),
        }
    }
    let mut map = Selector::new();
    map.chosen = 1;
    assert_eq!(read(&mut map, Input, 0, 1), Ok(vec![8]));
    map.chosen = 2;
    assert_eq!(read(&mut map, Input, 0, 1), Err(Busy));
}

#[test]
fn each_32_bit_value_has_its_own_range() {
    modbus_slave::register_map! {
        struct Limits {
            small: u32 => holding(0).range(0..=0x1_0000),
            any: u32 => holding(2),
            signed: i32 => holding(4).range(-0x2_0000..=1),
        }
    }
    let mut map = Limits::new();
    assert_eq!(
        write(&mut map, Holding, 0, &[1, 0, 9, 9, 0xFFFE, 0]),
        Ok(())
    );
    assert_eq!(
        (map.small, map.any, map.signed),
        (0x1_0000, 0x9_0009, -0x2_0000)
    );
    for (address, words) in [(0, [1, 1]), (4, [0xFFFD, 0xFFFF]), (4, [0, 2])] {
        assert_eq!(write(&mut map, Holding, address, &words), Err(IllegalValue));
    }
}

#[test]
fn a_map_too_large_for_packed_entries_is_served_alike() {
    modbus_slave::register_map! {
        struct Recorder {
            samples: [u16; 20_000] => holding(0),
            rate: u16 = 5 => holding(20_000).kept(),
        }
    }
    modbus_slave::register_map! {
        struct Logger {
            version: u16 = 3 => holding(0),
            recorders: [Recorder; 2] => group(1).stride(20_001),
        }
    }
    let mut map = Logger::new();
    let saved = modbus_slave::map::Snapshot::of(&map);
    assert_eq!(write(&mut map, Holding, 40_001, &[7, 8]), Ok(()));
    assert_eq!(
        (map.recorders[1].samples[19_999], map.recorders[1].rate),
        (7, 8)
    );
    assert_eq!(read(&mut map, Holding, 0, 2), Ok(vec![3, 0]));
    assert_eq!(read(&mut map, Holding, 20_000, 3), Ok(vec![0, 5, 0]));
    assert_eq!(read(&mut map, Holding, 40_002, 2), Err(IllegalAddress));
    assert!(saved.changes(&map).eq([(0x2_0000 + 40_002, 8)]));
}

#[test]
fn a_wide_value_is_not_written_from_too_few_bytes() {
    use modbus_slave::{Registers, Span, Values};

    modbus_slave::register_map! { struct Wide { total: u32 => holding(0), gain: u16 = 7 => holding(2), } }
    let (mut map, table) = (Wide::new(), Holding);
    let span = Span {
        table,
        start: 0,
        count: 3,
    };
    assert_eq!(
        map.write(span, Values::new(table, &[0, 1, 0, 2], 3)),
        Err(IllegalValue)
    );
    assert_eq!((map.total, map.gain), (0, 7));
}
