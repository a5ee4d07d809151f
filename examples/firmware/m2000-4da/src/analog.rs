//! Analog signals from the ADC, through a 74HC4051.
//!
//! | channel | signal | code 1023 |
//! |---|---|---|
//! | 0–3 | inputs 1–4 | 11 V |
//! | 4, 5 | supplies 1 and 2 | 32.7 V |
//! | 6, 7 | the loads of outputs 3 and 4, each the lower leg of a divider with 2.2 kΩ | open |

use core::sync::atomic::{AtomicU16, Ordering::Relaxed};

use io_blocks::analog::LinearScale;
use microbit::{Adc, Output, hal::pac::ADC};

pub const CODE_TO_MV: LinearScale = LinearScale::new((0, 0), (1023, 11_000));

/// The newest code of each channel. An interrupt handler could fill it in just as well.
static CODES: [AtomicU16; 8] = [const { AtomicU16::new(0) }; 8];

/// Goes round the channels without ever waiting.
pub struct Scanner {
    adc: Adc,
    select: [Output; 3],
    channel: u8,
}

impl Scanner {
    pub fn start(adc: ADC, select: [Output; 3]) -> Self {
        Self {
            adc: Adc::start(adc),
            select,
            channel: 0,
        }
    }

    /// Called at 8 kHz or more, which converts each channel at 1 kHz.
    pub fn scan(&mut self) {
        let Some(code) = self.adc.result() else {
            return;
        };
        if let Some(newest) = CODES.get(usize::from(self.channel)) {
            newest.store(code, Relaxed);
        }
        self.channel = (self.channel + 1) % 8;
        m2000_core::pins::write(&mut self.select, self.channel.into());
        self.adc.convert();
    }
}

fn code(channel: usize) -> u16 {
    CODES.get(channel).map_or(0, |code| code.load(Relaxed))
}

pub fn input_codes() -> impl Fn(usize) -> i16 {
    |input| code(input).cast_signed()
}

pub fn supplies_mv() -> impl Fn(usize) -> u16 {
    |supply| code(4 + supply) * 32
}

pub fn loads_milliohms() -> impl Fn(usize) -> u32 {
    |load| {
        let code = u32::from(code(6 + load));
        (code * 2_200_000)
            .checked_div(1023 - code)
            .unwrap_or(u32::MAX)
    }
}
