//! A PRE-8AI on the micro:bit. It starts in Modbus RTU at address 1, 115200 baud 8N1.
//!
//! The micro:bit has no precision ADC, so the measurements are synthetic.
//!
//! | signal | pins |
//! |---|---|
//! | INIT jumper | P0.17 (button A) |
//! | two 74HC595 for the LEDs: data, clock, latch | P0.05, P0.06, P0.30 |

#![no_std]
#![no_main]

use core::hint::black_box;

use m2000_core::Module;
use m2000_core::devices::pre::{InputIo, Io, Leds, Pre8ai, Setup};
use microbit::{Microbit, ShiftRegister};

struct Board {
    chip: Microbit,
    leds: ShiftRegister,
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

impl InputIo for Board {
    /// Synthetic: input n stands at (n + 1) / 20 of its range's full scale.
    fn convert(&mut self, input: usize, setup: Setup) -> Option<i32> {
        black_box(Some(setup.full_scale / 20 * (input as i32 + 1)))
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (chip, pins) = Microbit::start();
    microbit::pull_up!(pins: p0_17);
    let mut board = Board {
        chip,
        leds: ShiftRegister::new(microbit::outputs!(pins: p0_05, p0_06, p0_30)),
    };
    let mut module = Module::new(Pre8ai::new());
    #[cfg(feature = "qemu")]
    module
        .engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    while let Ok(wake) = module.poll(&mut board) {
        board.chip.bus.sleep_until(wake);
    }
    microbit::restart()
}
