//! Synthetic analog signals, since QEMU has no ADC. Nothing here is measured.
//!
//! Inputs 1–4 stand at 2, 4, 6 and 8 V, supply 1 at 24 V, and both loads at 1 kΩ.

// It keeps the optimiser from dropping code that real signals would need.
use core::hint::black_box;

use io_blocks::analog::LinearScale;

pub const CODE_TO_MV: LinearScale = LinearScale::new((0, 0), (1, 1));

pub fn input_codes() -> impl Fn(usize) -> i16 {
    let codes = black_box([2000, 4000, 6000, 8000]);
    move |input| codes.get(input).copied().unwrap_or(0)
}

pub fn supplies_mv() -> impl Fn(usize) -> u16 {
    let millivolts = black_box([24_000, 0]);
    move |supply| millivolts.get(supply).copied().unwrap_or(0)
}

pub fn loads_milliohms() -> impl Fn(usize) -> u32 {
    let milliohms = black_box(1_000_000);
    move |_| milliohms
}
