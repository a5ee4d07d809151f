//! Synthetic analog signals, since QEMU has no ADC. Nothing here is measured.
//!
//! Inputs 1–4 stand at 2, 4, 6 and 8 V, supply 1 at 24 V, and both loads at 1 kΩ.

use core::hint::black_box;

use io_blocks::analog::LinearScale;
use microbit::{Output, hal::pac::ADC};

pub struct Analog {
    input_codes: [i16; 4],
    supplies_mv: [u16; 2],
    load_milliohms: u32,
}

impl Analog {
    pub const CODE_TO_MV: LinearScale = LinearScale::new((0, 0), (1, 1));

    pub fn start(_: ADC, _select: [Output; 3]) -> Self {
        // `black_box` keeps the optimiser from dropping code that real signals would need.
        black_box(Self {
            input_codes: [2000, 4000, 6000, 8000],
            supplies_mv: [24_000, 0],
            load_milliohms: 1_000_000,
        })
    }

    pub fn scan(&mut self) {}

    pub fn input_code(&self, input: usize) -> i16 {
        self.input_codes.get(input).copied().unwrap_or(0)
    }

    pub fn supply_mv(&self, supply: usize) -> u16 {
        self.supplies_mv.get(supply).copied().unwrap_or(0)
    }

    pub fn load_milliohms(&self, _output: usize) -> u32 {
        self.load_milliohms
    }
}
