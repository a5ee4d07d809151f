//! The as-used job with whole frames from DMA.

#![no_std]
#![no_main]

#[path = "../as_used/mod.rs"]
mod as_used;

include!("../as_used/arrays.rs");

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    as_used::frames::run(&mut Tables::new())
}
