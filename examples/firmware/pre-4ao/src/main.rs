//! A PRE-4AO on the micro:bit. It starts in Modbus RTU at address 1, 115200 baud 8N1.
//!
//! The micro:bit has no DAC, so the values go to a synthetic one that drops them.
//!
//! | signal | pins |
//! |---|---|
//! | output stages 0–3, high for on | P0.01–P0.04 |
//! | their faults, to ground | P0.20–P0.23 |
//! | INIT jumper | P0.17 (button A) |
//! | two 74HC595 for the LEDs: data, clock, latch | P0.05, P0.06, P0.30 |

#![no_std]
#![no_main]

use core::hint::black_box;

use embedded_hal::digital::OutputPin;
use m2000_core::Module;
use m2000_core::devices::pre::{Drive, Io, Leds, OutputIo, Pre4ao};
use microbit::{Microbit, Output, ShiftRegister};

struct Board {
    chip: Microbit,
    leds: ShiftRegister,
    stages: [Output; 4],
}

microbit::impl_board!(Board);

impl Io for Board {
    fn has_init_jumper(&mut self) -> bool {
        microbit::levels() >> 17 & 1 == 0
    }

    fn set_leds(&mut self, leds: Leds) {
        let status = u8::from(leds.state) | u8::from(leds.error) << 1;
        self.leds
            .show(u16::from_le_bytes([leds.channels as u8, status]));
    }
}

impl OutputIo for Board {
    fn set_output(&mut self, output: usize, drive: Drive) {
        synthetic_dac(output, drive);
        if let Some(stage) = self.stages.get_mut(output) {
            let _ = stage.set_state((drive != Drive::Off).into());
        }
    }

    fn output_faults(&mut self) -> u8 {
        (!microbit::levels() >> 20 & 0xF) as u8
    }
}

fn synthetic_dac(output: usize, drive: Drive) {
    black_box((output, drive));
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (chip, pins) = Microbit::start();
    microbit::pull_up!(pins: p0_17, p0_20, p0_21, p0_22, p0_23);
    let mut board = Board {
        chip,
        leds: ShiftRegister::new(microbit::outputs!(pins: p0_05, p0_06, p0_30)),
        stages: microbit::outputs!(pins: p0_01, p0_02, p0_03, p0_04),
    };
    let mut module = Module::new(Pre4ao::new());
    #[cfg(feature = "qemu")]
    module
        .engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    while let Ok(wake) = module.poll(&mut board) {
        board.chip.bus.sleep_until(wake);
    }
    microbit::restart()
}
