//! The module's signals on the micro:bit's edge connector.
//!
//! | signal | pins |
//! |---|---|
//! | outputs 1–4, high for on | P0.01, P0.02, P0.03, P0.18 |
//! | contacts 1–4, to ground | P0.20–P0.23 |
//! | overcurrent on outputs 3 and 4, low until the output is off | P0.00, P0.26 |
//! | tamper switch, to ground while the case is off | P0.17 (button A) |
//! | two 74HC595 for the panel: data, clock, latch | P0.05, P0.06, P0.30 |
//! | analog multiplexer: output, select | P0.04, P0.10–P0.12 |

use io_blocks::analog::LinearScale;
use io_blocks::panel::Tone;
use m2000_core::devices::m2000_4da::{Identity, Indicators, Io};
use microbit::{Microbit, Output, ShiftRegister};
use rs485_port::Instant;

use crate::analog::Analog;

const VERSION: u16 = match option_env!("M2000_FIRMWARE_VERSION") {
    None => 100,
    Some(text) => match u16::from_str_radix(text, 10) {
        Ok(version) => version,
        Err(_) => panic!("M2000_FIRMWARE_VERSION must be a number up to 65535"),
    },
};

// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub struct Board {
    pub chip: Microbit,
    analog: Analog,
    outputs: [Output; 4],
    panel: ShiftRegister,
}

microbit::impl_board!(Board);

impl Board {
    #[inline]
    pub fn start() -> Self {
        let (chip, pins) = Microbit::start();
        microbit::pull_up!(pins: p0_20, p0_21, p0_22, p0_23, p0_00, p0_26, p0_17);
        Self {
            chip,
            outputs: microbit::outputs!(pins: p0_01, p0_02, p0_03, p0_18),
            panel: ShiftRegister::new(microbit::outputs!(pins: p0_05, p0_06, p0_30)),
            analog: Analog::start(pins.adc, microbit::outputs!(pins: p0_10, p0_11, p0_12)),
        }
    }

    /// Moves the ADC on, and sleeps until a character arrives or `wake` comes.
    #[inline(always)]
    pub fn sleep_until(&mut self, wake: Instant) {
        self.analog.scan();
        self.chip.bus.sleep_until(wake);
    }
}

impl Io for Board {
    fn identity(&self) -> Identity {
        Identity::new(microbit::identifier()).with_firmware_version(VERSION)
    }

    fn contacts(&mut self) -> u8 {
        (!microbit::levels() >> 20 & 0xF) as u8
    }

    fn analog_code(&mut self, input: usize) -> i16 {
        self.analog.input_code(input)
    }

    fn analog_scale(&self, _: usize) -> LinearScale {
        Analog::CODE_TO_MV
    }

    fn supply_mv(&mut self, supply: usize) -> u16 {
        self.analog.supply_mv(supply)
    }

    fn load_milliohms(&mut self, output: usize) -> u32 {
        self.analog.load_milliohms(output)
    }

    fn overcurrent_trips(&mut self) -> u8 {
        let low = !microbit::levels();
        ((low & 1) << 2 | (low >> 26 & 1) << 3) as u8
    }

    fn is_tamper_pressed(&mut self) -> bool {
        microbit::levels() >> 17 & 1 != 0
    }

    fn set_outputs(&mut self, outputs: u8) {
        m2000_core::pins::write(&mut self.outputs, outputs.into());
    }

    fn set_indicators(&mut self, indicators: Indicators) {
        let Indicators {
            run,
            green,
            red,
            tone,
            ..
        } = indicators;
        // Each tone has an oscillator of its own.
        let buzzer = u8::from(tone == Tone::Low) | u8::from(tone == Tone::High) << 1;
        self.panel.show(u16::from_le_bytes([
            green | red << 4,
            u8::from(run) | buzzer << 1,
        ]));
    }
}
