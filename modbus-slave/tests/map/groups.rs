//! An option on a group holds for the values in it.

use modbus_slave::Exception::{IllegalAddress, IllegalValue};
use modbus_slave::Table::{Coil, Discrete, Holding, Input};
use modbus_slave::map::{Computed, Format, Map, Snapshot, Text, export, restore};
use modbus_slave::register_map;

use crate::{read, write};

register_map! { struct Part { gain: u16 = 7 => holding(0), } }
register_map! {
    struct Trim {
        offset: u16 => holding(0).kept(),
        nudge: Computed<u16> => holding(1).write_only().write(|trim, by| {
            trim.offset += by;
            trim.mark_unsaved();
            Ok(())
        }),
    }
}
register_map! {
    struct Whole {
        locked: Part => group(0).read_only(),
        stored: Part => group(10).kept(),
        limited: Part => group(20).range(0..=9),
        trim: Trim => group(30),
    }
}

/// What a module that stores its settings would have after a write and a restart.
fn after_restart(address: u16, value: u16) -> Whole {
    let (mut map, mut restarted) = (Whole::new(), Whole::new());
    let saved = Snapshot::of(&map);
    assert_eq!(write(&mut map, Holding, address, &[value]), Ok(()));
    assert!(map.take_unsaved() && !map.take_unsaved());
    for (key, bits) in saved.changes(&map) {
        assert!(restore(&mut restarted, key, bits));
    }
    restarted
}

#[test]
fn a_read_only_group_refuses_writes() {
    assert_eq!(
        write(&mut Whole::new(), Holding, 0, &[5]),
        Err(IllegalAddress)
    );
    assert_eq!(read(&mut Whole::new(), Holding, 0, 1), Ok(vec![7]));
}

#[test]
fn a_kept_group_is_stored() {
    assert_eq!(after_restart(10, 5).stored.gain, 5);
}

#[test]
fn a_range_on_a_group_holds() {
    assert_eq!(write(&mut Whole::new(), Holding, 20, &[9]), Ok(()));
    assert_eq!(
        write(&mut Whole::new(), Holding, 20, &[10]),
        Err(IllegalValue)
    );
}

#[test]
fn a_hook_in_a_group_can_ask_for_a_save() {
    assert_eq!(after_restart(31, 5).trim.offset, 5);
}

#[test]
fn the_firmware_can_ask_for_a_save_at_any_depth() {
    register_map! { struct Rack { slots: [Whole; 2] => group(0).stride(100) } }
    let mut rack = Rack::new();
    rack.slots[0].trim.mark_unsaved();
    rack.slots[1].mark_unsaved();
    assert!(rack.take_unsaved() && !rack.take_unsaved());
}

register_map! {
    struct Mixed {
        on: bool => coil(0),
        small: u8 = 5 => holding(0).range(5..=200),
        signed: i32 => holding(1),
        real: f32 => holding(3).unit("K"),
        measured: u16 = 999 => input(9),
    }
}
register_map! { struct Middle { items: [Mixed; 2] => group(0).stride(10).range(-50..=1000).unit("V") } }

#[test]
fn options_reach_through_every_depth_and_ranges_meet() {
    register_map! {
        struct Outer {
            middle: Middle => group(100).range(-1000..=100).low_word_first().mirrored().scale(0.5),
            hidden: Mixed => group(200).write_only(),
        }
    }
    let mut map = Outer::new();
    for (address, words, is_taken) in [
        (110, &[4][..], false),
        (110, &[100], true),
        (110, &[101], false),
        (111, &[-50i16 as u16, 0xFFFF], true),
        (111, &[-51i16 as u16, 0xFFFF], false),
        (113, &[0, 0x42C8], true),
        (113, &[1, 0x42C8], false),
    ] {
        assert_eq!(
            write(&mut map, Holding, address, words).is_ok(),
            is_taken,
            "{address} {words:?}"
        );
    }
    assert_eq!(write(&mut map, Coil, 110, &[1]), Ok(()));
    assert_eq!(read(&mut map, Discrete, 110, 1), Ok(vec![1]));
    assert_eq!(read(&mut map, Input, 110, 2), Ok(vec![100, -50i16 as u16]));
    assert_eq!(read(&mut map, Holding, 200, 1), Err(IllegalAddress));

    let csv = export::<Outer>(Format::Csv).to_string();
    for row in [
        "holding,111,2,i32-low-first,rw,middle.items[1].signed,V,'-50..100,0,no,0.5,,,",
        "holding,113,2,f32-low-first,rw,middle.items[1].real,K,'-50..100,0,no,0.5,,,",
        "input,119,1,u16,r,middle.items[1].measured,V,,,no,0.5,,,",
    ] {
        assert!(
            csv.lines().any(|line| line == row),
            "{row} is not in\n{csv}"
        );
    }
}

#[test]
fn a_group_s_mirror_gives_way_to_a_stated_register() {
    register_map! {
        struct Clash {
            #[allow(deprecated)]
            part: Mixed => group(0).mirrored(),
            own: u16 = 3 => input(2),
        }
    }
    assert_eq!(read(&mut Clash::new(), Input, 0, 1), Ok(vec![5]));
    assert_eq!(read(&mut Clash::new(), Input, 2, 1), Ok(vec![3]));
    assert_eq!(read(&mut Clash::new(), Input, 1, 1), Err(IllegalAddress));
}

#[test]
fn restoring_the_defaults_spares_what_is_named() {
    register_map! {
        struct Channel {
            limit: u64 = 1 << 40 => holding(0).kept(),
            count: u32 => input(0).kept().spared(),
        }
    }
    register_map! {
        struct Device {
            channels: [Channel; 2] => group(0).stride(4),
            bus: Part => group(10).kept().spared(),
            name: Text<4> = Text::new("ab") => holding(20).kept(),
            setpoint: u16 => holding(30),
        }
    }
    let mut map = Device::new();
    (map.channels[1].limit, map.channels[1].count) = (5, 6);
    (map.bus.gain, map.name, map.setpoint) = (8, Text::new("wxyz"), 9);
    map.restore_defaults();
    assert_eq!((map.channels[1].limit, map.channels[1].count), (1 << 40, 6));
    assert_eq!(
        (map.bus.gain, map.name.as_bytes(), map.setpoint),
        (8, &b"ab"[..], 9)
    );
    assert!(map.take_unsaved());
}
