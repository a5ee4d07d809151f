//! Synthetic analog signals, since QEMU has no ADC. Nothing here is measured.
//!
//! Inputs 1–4 stand at 2, 4, 6 and 8 V, supply 1 at 24 V, and both loads at 1 kΩ.

use core::hint::black_box;

use io_blocks::analog::LinearScale;
use microbit::{Output, hal::pac::ADC};

pub struct Analog;

// `black_box` keeps the optimiser from dropping code that real signals would need.
impl Analog {
    pub const CODE_TO_MV: LinearScale = LinearScale::new((0, 0), (1, 1));

    pub fn start(_: ADC, _select: [Output; 3]) -> Self {
        Self
    }

    pub fn scan(&mut self) {}

    pub fn input_code(&self, input: usize) -> i16 {
        black_box(2000 * (input as i16 + 1))
    }

    pub fn supply_mv(&self, supply: usize) -> u16 {
        black_box(if supply == 0 { 24_000 } else { 0 })
    }

    pub fn load_milliohms(&self, _output: usize) -> u32 {
        black_box(1_000_000)
    }
}
