//! Channels that share their entries answer as if each had its own.

use modbus_slave::Table::{Coil, Discrete, Holding, Input};
use modbus_slave::map::Map;
use modbus_slave::register_map;

use crate::{read, write};

register_map! {
    struct Channel {
        on: bool => coil(0).kept(),
        invert: bool => coil(1),
        period: u16 = 7 => holding(0).range(0..=0x7FFF).kept(),
        total: u32 => holding(1).kept().mirrored(),
        gain: u8 => holding(3),
        version: u16 = 3 => holding(4).read_only(),
        command: u16 => holding(6).write_only(),
    }
}

macro_rules! module {
    ($name:ident { $($more:tt)* }) => {
        register_map! {
            struct $name {
                shared: [u16; 3] => holding(0),
                // Both leave some of the numbers 0 to 3 unused.
                three: [Channel; 3] => group(0x40).stride(0x10),
                two: [Channel; 2] => group(0x88).stride(0x10),
                $($more)*
            }
        }
    };
}

module!(Folded {});
// A lone value at the place of a second channel keeps this one from folding.
module!(Plain { stray: u16 => holding(0x1010), });

fn is_folded<M: Map>() -> bool {
    format!("{:?}", M::FOLDED) != format!("{:?}", M::LOOKUP)
}

#[test]
fn every_span_is_served_as_in_a_map_that_does_not_fold() {
    assert!(is_folded::<Folded>() && !is_folded::<Plain>());
    let (mut folded, mut plain) = (Folded::new(), Plain::new());
    let mut written = 0;
    for (start, count) in (0..0x110).flat_map(|start| (1..=0x12).map(move |count| (start, count))) {
        for table in [Coil, Holding] {
            let values: Vec<_> = (start..start + count)
                .map(|at| (at + count) % 251)
                .collect();
            let outcome = write(&mut folded, table, start, &values);
            assert_eq!(
                outcome,
                write(&mut plain, table, start, &values),
                "{start} {count}"
            );
            written += usize::from(outcome.is_ok());
        }
        for table in [Coil, Discrete, Holding, Input] {
            assert_eq!(
                read(&mut folded, table, start, count),
                read(&mut plain, table, start, count),
                "{table:?} {start} {count}"
            );
        }
    }
    // Each channel takes three spans of coils and seven of registers, and the array six.
    assert_eq!(written, 5 * (3 + 7) + 6);
}

#[test]
fn each_channel_has_its_own_values() {
    let mut map = Folded::new();
    for address in [0x40, 0x50, 0x60, 0x88, 0x98] {
        assert_eq!(write(&mut map, Holding, address, &[address]), Ok(()));
    }
    assert_eq!(map.three.map(|channel| channel.period), [0x40, 0x50, 0x60]);
    assert_eq!(map.two.map(|channel| channel.period), [0x88, 0x98]);
}

#[test]
fn channels_that_touch_are_read_across() {
    register_map! {
        struct Full {
            first: u16 = 1 => holding(0),
            second: u16 = 2 => holding(1),
        }
    }
    register_map! { struct Row { channels: [Full; 16] => group(0).stride(2) } }
    assert_eq!(read(&mut Row::new(), Holding, 0, 32), Ok([1, 2].repeat(16)));
}
