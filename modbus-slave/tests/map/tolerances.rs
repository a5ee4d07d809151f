//! Masters that join reads across gaps, or move a wide value a word at a time.

use modbus_slave::Exception::{IllegalAddress, IllegalValue};
use modbus_slave::Table::{Coil, Holding, Input};
use modbus_slave::map::{Map, Rules};
use modbus_slave::register_map;

use crate::{read, write};

register_map! {
    struct Tolerant {
        first: u16 = 1 => holding(2),
        secret: u32 = 9 => holding(4).write_only(),
        limit: u32 = 60_000 => holding(7).range(0..=100_000).kept(),
        totals: [u64; 2] => holding(9).low_word_first(),
        events: u32 => input(0).after_read(|map| map.events = 0),
        on: bool = true => coil(3),
    }

    const RULES: Rules = Rules::new().read_gaps_as_zero().read_word_by_word().write_word_by_word();
}

#[test]
fn gaps_and_write_only_registers_read_zero_and_gaps_take_no_write() {
    let mut map = Tolerant::new();
    assert_eq!(
        read(&mut map, Holding, 0, 9),
        Ok(vec![0, 0, 1, 0, 0, 0, 0, 0, 60_000])
    );
    assert_eq!(read(&mut map, Holding, 65_534, 2), Ok(vec![0, 0]));
    assert_eq!(read(&mut map, Coil, 2, 3), Ok(vec![0, 1, 0]));
    assert_eq!(write(&mut map, Holding, 2, &[5, 5]), Err(IllegalAddress));
    assert_eq!(map.first, 1);
}

#[test]
fn later_words_are_of_the_value_whose_first_word_was_read() {
    let mut map = Tolerant::new();
    map.totals[1] = 0x0004_0003_0002_0001;
    assert_eq!(read(&mut map, Holding, 12, 2), Ok(vec![0, 1]));
    map.totals[1] = u64::MAX;
    assert_eq!(read(&mut map, Holding, 2, 1), Ok(vec![1]));
    assert_eq!(read(&mut map, Holding, 10, 1), Ok(vec![0]));
    assert_eq!(read(&mut map, Holding, 14, 1), Ok(vec![2]));
    assert_eq!(read(&mut map, Holding, 15, 2), Ok(vec![3, 4]));
    assert_eq!(read(&mut map, Holding, 16, 1), Ok(vec![0xFFFF]));

    map.events = 0x1_0002;
    assert_eq!(read(&mut map, Input, 0, 1), Ok(vec![1]));
    assert_eq!((read(&mut map, Input, 1, 1), map.events), (Ok(vec![2]), 0));
}

#[test]
fn earlier_words_are_held_until_the_whole_can_be_checked() {
    let mut map = Tolerant::new();
    assert_eq!(write(&mut map, Holding, 8, &[0x1170]), Err(IllegalAddress));
    assert_eq!(write(&mut map, Holding, 7, &[1]), Ok(()));
    assert!(map.limit == 60_000 && !map.take_unsaved());
    assert_eq!(write(&mut map, Holding, 8, &[0xFFFF]), Err(IllegalValue));
    assert_eq!(write(&mut map, Holding, 8, &[0x1170, 1]), Ok(()));
    assert!(map.limit == 70_000 && map.take_unsaved());

    assert_eq!(write(&mut map, Holding, 11, &[3]), Err(IllegalAddress));
    assert_eq!(write(&mut map, Holding, 14, &[2]), Err(IllegalAddress));
    assert_eq!(write(&mut map, Holding, 10, &[2, 3]), Ok(()));
    assert_eq!(map.totals, [0, 0]);
    assert_eq!(write(&mut map, Holding, 12, &[4]), Ok(()));
    assert_eq!(map.totals, [0x0004_0003_0002_0001, 0]);
    assert_eq!(write(&mut map, Holding, 12, &[5]), Err(IllegalAddress));
}

#[test]
fn half_writes_with_a_range_never_apply_a_first_word_alone() {
    register_map! { struct Limit { value: u32 = 60_000 => holding(0).range(0..=100_000).half_writes() } }
    let mut map = Limit::new();
    for (from, to) in [(60_000, 70_000u32), (70_000, 60_000)] {
        assert_eq!(write(&mut map, Holding, 0, &[(to >> 16) as u16]), Ok(()));
        assert_eq!(map.value, from);
        assert_eq!(write(&mut map, Holding, 1, &[to as u16]), Ok(()));
        assert_eq!(map.value, to);
    }
    assert_eq!(write(&mut map, Holding, 1, &[5]), Ok(()));
    assert_eq!(map.value, 5);
}

#[test]
fn a_map_without_tolerances_has_no_ram_for_them() {
    register_map! { struct Plain { level: u16 => holding(0), on: bool => coil(0) } }
    assert_eq!(size_of::<Plain>(), 4);
}
