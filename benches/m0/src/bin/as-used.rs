//! The job as the README teaches it: a `register_map!` behind a `Port`.

#![no_std]
#![no_main]

#[path = "../as_used/mod.rs"]
mod as_used;

include!("../as_used/arrays.rs");

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    as_used::characters::run(&mut Tables::new())
}
