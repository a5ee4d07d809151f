//! Analog signals from the ADC, through a 74HC4051.
//!
//! | channel | signal | code 1023 |
//! |---|---|---|
//! | 0–3 | inputs 1–4 | 11 V |
//! | 4, 5 | supplies 1 and 2 | 32.7 V |
//! | 6, 7 | the loads of outputs 3 and 4, each the lower leg of a divider with 2.2 kΩ | open |

use io_blocks::analog::LinearScale;
use microbit::{Output, Scanner, hal::pac::ADC};

pub struct Analog {
    scanner: Scanner<8>,
    select: [Output; 3],
}

impl Analog {
    pub const CODE_TO_MV: LinearScale = LinearScale::new((0, 0), (1023, 11_000));

    pub fn start(adc: ADC, select: [Output; 3]) -> Self {
        Self {
            scanner: Scanner::start(adc),
            select,
        }
    }

    /// Called at 8 kHz or more, which converts each channel at 1 kHz.
    pub fn scan(&mut self) {
        self.scanner
            .scan(|channel| m2000_core::pins::write(&mut self.select, channel as u32));
    }

    pub fn input_code(&self, input: usize) -> i16 {
        self.scanner.code(input).cast_signed()
    }

    pub fn supply_mv(&self, supply: usize) -> u16 {
        self.scanner.code(4 + supply) * 32
    }

    pub fn load_milliohms(&self, output: usize) -> u32 {
        let code = u32::from(self.scanner.code(4 + output));
        (code * 2_200_000)
            .checked_div(1023 - code)
            .unwrap_or(u32::MAX)
    }
}
