//! What is subtracted from every other image's size.

#![no_std]
#![no_main]

use core::arch::asm;

bench_m0::job! {
    // Without an effect, the optimiser would drop the runner's calls too.
    start {
        // SAFETY: it does nothing.
        unsafe { asm!("") }
    }
    transaction {
        // SAFETY: likewise.
        unsafe { asm!("", "") }
    }
}
