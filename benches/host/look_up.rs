//! Checking and reading one register, in maps of 10, 100 and 1,000 statements.

use std::hint::black_box;

use modbus_slave::{Access, Registers, Sink, Span, Table};

use crate::Bench;

include!(concat!(env!("OUT_DIR"), "/map_10.rs"));
include!(concat!(env!("OUT_DIR"), "/map_100.rs"));
include!(concat!(env!("OUT_DIR"), "/map_1000.rs"));

pub(crate) fn run(bench: &Bench) {
    time::<10>(bench, Map10::new());
    time::<100>(bench, Map100::new());
    time::<1000>(bench, Map1000::new());
}

fn time<const LEN: u32>(bench: &Bench, mut map: impl Registers) {
    bench.time(&format!("look-up-{LEN}"), |number| {
        // The stride shares no factor with a length, so every statement has its turn.
        let statement = (number.wrapping_mul(377) % LEN) as u16;
        let span = Span {
            table: Table::Holding,
            start: 3 * statement,
            count: 1,
        };
        let (map, mut word) = (black_box(&mut map), [0; 2]);
        let found = map.check(span, Access::Read);
        let read = found.and_then(|()| map.read(span, &mut Sink::new(span.table, &mut word)));
        assert_eq!((read, word), (Ok(()), statement.to_be_bytes()));
    });
}
