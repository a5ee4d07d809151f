use modbus_slave::Table::Holding;
use modbus_slave::map::{Map, Snapshot, restore};

use crate::{Plant, write};

fn changed_plant() -> Plant {
    let mut plant = Plant::new();
    plant.gain = 2.0;
    plant.channels[1].on = true;
    plant.channels[2].limits[1] = -2;
    plant.scattered[2] = 4;
    plant.calibration = -70_000;
    plant
}

/// These keys and bits are in users' flash.
const STORED: [(u32, u32); 5] = [
    (105, 1),
    (0x2_0000, 0x4000_0000),
    (0x2_006F, 0xFFFE),
    (0x2_00CB, 4),
    (0x4_0009, 0xFFFE_EE90),
];

#[test]
fn keys_and_bits_are_pinned() {
    let changes: Vec<_> = Snapshot::of(&Plant::new())
        .changes(&changed_plant())
        .collect();
    assert_eq!(changes, STORED);
    let mut plant = Plant::new();
    assert!(
        STORED
            .iter()
            .all(|&(key, bits)| restore(&mut plant, key, bits))
    );
    assert_eq!(plant, changed_plant());
}

#[test]
fn another_firmwares_keys_and_values_are_passed_over() {
    let mut plant = Plant::new();
    let (unknown, not_kept, second_word, mirror) = (0x2_1234, 0x2_0002, 0x2_0001, 0x3_00C8);
    for key in [unknown, not_kept, second_word, mirror, 0x5_0000, u32::MAX] {
        assert!(!restore(&mut plant, key, 1), "{key:x}");
    }
    assert!(!restore(&mut plant, 0x2_0064, 101));
    assert!(!restore(&mut plant, 0x2_00C8, 0x1_0001));
    assert_eq!(plant, Plant::new());
}

#[test]
fn rolling_back_touches_kept_values_only() {
    let mut plant = changed_plant();
    plant.mode = 3;
    Snapshot::of(&Plant::new()).roll_back(&mut plant);
    assert_eq!(
        plant,
        Plant {
            mode: 3,
            ..Plant::new()
        }
    );
}

#[test]
fn only_a_write_to_a_kept_register_is_unsaved() {
    let mut plant = Plant::new();
    write(&mut plant, Holding, 2, &[1]).unwrap();
    assert!(!plant.take_unsaved());
    write(&mut plant, Holding, 106, &[1]).unwrap();
    assert!(plant.take_unsaved());
    assert!(!plant.take_unsaved());
}
