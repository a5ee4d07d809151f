//! The job, with functions 8, 11 and 12.

#![no_std]
#![no_main]

use bench_m0::{LINE, Late, Static, Tables};
use modbus_slave::{Diagnostics, Rtu};

static SLAVE: Late<Rtu<Diagnostics>> = Late::new();
#[used]
static TABLES: Static<Tables> = Static::new(Tables::new());

bench_m0::job! {
    start {
        SLAVE.set(Rtu::new(1, LINE).with_diagnostics());
    }
    transaction {
        unsafe { bench_m0::exchange(SLAVE.borrow(), TABLES.borrow()) }
    }
}
