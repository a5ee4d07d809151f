//! The job: an RTU slave with the eight basic functions over four arrays.

#![no_std]
#![no_main]

use bench_m0::{LINE, Late, Static, Tables};
use modbus_slave::Rtu;

static SLAVE: Late<Rtu> = Late::new();
#[used]
static TABLES: Static<Tables> = Static::new(Tables::new());

bench_m0::job! {
    start {
        SLAVE.set(Rtu::new(1, LINE));
    }
    transaction {
        unsafe { bench_m0::exchange(SLAVE.borrow(), TABLES.borrow()) }
    }
}
