//! The as-used job with 60 mixed statements in place of the array of holding registers.

#![no_std]
#![no_main]

#[path = "../as_used/mod.rs"]
mod as_used;

use modbus_slave::register_map;

include!("../statements.rs");

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    as_used::characters::run(&mut Tables::new())
}
