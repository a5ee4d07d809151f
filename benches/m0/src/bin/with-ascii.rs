//! The job, in an engine that can change to ASCII.

#![no_std]
#![no_main]

use bench_m0::{LINE, Late, Static, Tables};
use modbus_slave::{Mode, RtuOrAscii};

static SLAVE: Late<RtuOrAscii> = Late::new();
#[used]
static TABLES: Static<Tables> = Static::new(Tables::new());

bench_m0::job! {
    start {
        SLAVE.set(RtuOrAscii::new(core::hint::black_box(Mode::Ascii), 1, LINE));
    }
    transaction {
        unsafe { bench_m0::exchange(SLAVE.borrow(), TABLES.borrow()) }
    }
}
