//! A map reads what an earlier firmware stored.

use modbus_slave::Table::Holding;
use modbus_slave::map::{Ledger, Map, Scope, Snapshot, Text, restore};
use modbus_slave::register_map;

use crate::write;

register_map! { struct Channel { gain: u16 => holding(0).kept(), limit: u16 => holding(1).kept().was(holding(2)) } }
register_map! {
    struct Newer {
        next_owner: u16 = 3 => holding(1).kept().revision(1),
        offset: i32 => holding(4).kept().revision(1).was(holding(4).of::<i16>()),
        moved: u16 = 9 => holding(9).range(0..=500).kept().was(holding(7)).was(holding(1)),
        totals: [i64; 2] => holding(10).range(-9..=1 << 40).kept().was(input(0).of::<i32>()),
        name: Text<6> = Text::new("pump-1") => holding(20).kept(),
        channels: [Channel; 2] => group(200).stride(10).was(group(100)),
    }
}

fn start(stored: &[(u32, u32)]) -> (Ledger<Newer>, Newer) {
    let (mut ledger, mut map) = (Ledger::EMPTY, Newer::new());
    stored
        .iter()
        .for_each(|&(key, bits)| ledger.restore(key, bits));
    ledger.apply(&mut map);
    (ledger, map)
}

fn save(ledger: &mut Ledger<Newer>, map: &mut Newer, scope: Scope) -> Vec<(u32, u32)> {
    ledger.begin(scope);
    while !ledger.collect(map) {}
    let items = (0..Ledger::<Newer>::SLOTS).filter_map(|slot| ledger.item(map, slot));
    let items: Vec<_> = items.collect();
    assert!(items.is_sorted_by_key(|item| item.key));
    while !ledger.settle(map, true) {}
    let changed = items.iter().filter(|item| item.is_changed);
    changed.map(|item| (item.key, item.bits)).collect()
}

#[test]
fn moved_and_widened_values_are_read_and_nothing_is_written() {
    let stored = [
        (0x2_0001, 77),
        (0x2_0004, 0xFFFB),
        (0x3_0002, -2i32 as u32),
        (0x2_006E, 5),
        (0x2_0070, 6),
    ];
    let (mut ledger, mut map) = start(&stored);
    assert_eq!(
        (map.moved, map.next_owner, map.offset, map.totals),
        (77, 3, -5, [0, -2])
    );
    assert_eq!((map.channels[1].gain, map.channels[1].limit), (5, 6));
    assert!(stored.iter().all(|&(key, _)| !ledger.holds(key)));
    assert_eq!(save(&mut ledger, &mut map, Scope::All), []);

    assert_eq!(write(&mut map, Holding, 1, &[8]), Ok(()));
    assert!(ledger.take_request(&mut map));
    assert_eq!(
        save(&mut ledger, &mut map, Scope::Request),
        [(0x12_0001, 8)]
    );
    assert!(ledger.holds(0x12_0001) && !ledger.holds(0x2_0001));
    map.restore_defaults();
    assert!(save(&mut ledger, &mut map, Scope::All).contains(&(0x2_0009, 9)));
}

#[test]
fn the_newest_key_counts_in_any_order_and_the_range_holds() {
    let (own, newer, older) = ((0x2_0009, 1), (0x2_0007, 2), (0x2_0001, 3));
    assert_eq!(start(&[own, newer, older]).1.moved, 1);
    assert_eq!(start(&[older, newer, own]).1.moved, 1);
    assert_eq!(start(&[newer, older]).1.moved, 2);
    assert_eq!(start(&[older, newer]).1.moved, 2);
    assert_eq!(start(&[(0x2_0007, 501)]).1.moved, 9);
    assert_eq!(start(&[(0x3_0000, -10i32 as u32)]).1.totals[0], 0);
    assert_eq!(
        start(&[(0x2_000A, 0x100), (0x2_000C, 0)]).1.totals[0],
        1 << 40
    );
    assert_eq!(start(&[(0x2_000A, 0x100), (0x2_000C, 1)]).1.totals[0], 0);
}

#[test]
fn a_text_or_a_64_bit_value_is_stored_whole() {
    let (mut ledger, mut map) = start(&[]);
    (map.totals[1], map.name) = (7, Text::new("puMP-1"));
    assert_eq!(
        save(&mut ledger, &mut map, Scope::Settings),
        [
            (0x2_000E, 0),
            (0x2_0010, 7),
            (0x2_0014, 0x7075),
            (0x2_0015, 0x4D50),
            (0x2_0016, 0x2D31)
        ]
    );
    map.totals[1] = 8;
    assert_eq!(
        save(&mut ledger, &mut map, Scope::Settings),
        [(0x2_0010, 8)]
    );
}

#[test]
fn a_snapshot_has_the_revised_keys() {
    let mut map = Newer::new();
    let saved = Snapshot::of(&map);
    assert!(!restore(&mut map, 0x2_0001, 5) && restore(&mut map, 0x12_0001, 5));
    assert!(saved.changes(&map).eq([(0x12_0001, 5)]));
}
