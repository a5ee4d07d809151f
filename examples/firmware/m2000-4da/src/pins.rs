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

use io_blocks::panel::Tone;
use m2000_core::devices::m2000_4da::{Identity, Indicators, Io, Pins};
use microbit::{Microbit, ShiftRegister};

use crate::analog;
use crate::board::{Board, Contacts, Scanner};

const VERSION: u16 = match option_env!("M2000_FIRMWARE_VERSION") {
    None => 100,
    Some(text) => match u16::from_str_radix(text, 10) {
        Ok(version) => version,
        Err(_) => panic!("M2000_FIRMWARE_VERSION must be a number up to 65535"),
    },
};

pub fn bind(chip: Microbit, gpio: microbit::Pins) -> (Board, impl Io) {
    microbit::pull_up!(gpio: p0_20, p0_21, p0_22, p0_23, p0_00, p0_26);
    let tamper = gpio.p0_17.into_pullup_input();
    let _ = microbit::outputs!(gpio: p0_01, p0_02, p0_03, p0_18);
    let mut panel = ShiftRegister::new(gpio.p0_05, gpio.p0_06, gpio.p0_30);
    let pins = Pins {
        identity: || Identity::new(microbit::identifier()).with_firmware_version(VERSION),
        analog: analog::input_codes(),
        analog_scale: || analog::CODE_TO_MV,
        contacts: || Contacts::levels() ^ 0xF,
        supplies: analog::supplies_mv(),
        loads: analog::loads_milliohms(),
        trips: || {
            let low = !microbit::levels();
            (low & 1 | (low >> 26 & 1) << 1) as u8
        },
        tamper,
        outputs: |outputs: u8| {
            let outputs = u32::from(outputs);
            microbit::set_levels(0b111 << 1 | 1 << 18, outputs << 1 | outputs << 15);
        },
        panel: move |indicators| panel.show(panel_bits(indicators)),
    };
    let _ = microbit::outputs!(gpio: p0_10, p0_11, p0_12);
    let board = Board {
        chip,
        contacts: Contacts::start(),
        scanner: Scanner::start(gpio.adc),
        ticks: 0,
    };
    (board, pins)
}

fn panel_bits(panel: Indicators) -> u16 {
    // Each tone has an oscillator of its own.
    let buzzer = match panel.tone {
        Tone::Silent => 0,
        Tone::Low => 1,
        Tone::High => 2,
    };
    u16::from(panel.green | panel.red << 4) | u16::from(panel.run) << 8 | buzzer << 9
}
