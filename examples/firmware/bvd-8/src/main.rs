//! A BVD-8.1 on the micro:bit. It starts at address 1, 9600 baud 8N2.
//!
//! | signal | pins |
//! |---|---|
//! | outputs 1–8, high for on | P0.01–P0.04, P0.20–P0.23 |
//! | INIT button | P0.17 (button A) |
//! | two 74HC595 for the LEDs: data, clock, latch | P0.05, P0.06, P0.30 |

#![no_std]
#![no_main]

use m2000_core::Module;
use m2000_core::devices::bvd_8::{Bvd8, Io, Leds};
use microbit::{Microbit, Output, ShiftRegister};

struct Board {
    chip: Microbit,
    outputs: [Output; 8],
    leds: ShiftRegister,
}

microbit::impl_board!(Board);

impl Io for Board {
    fn is_init_pressed(&mut self) -> bool {
        microbit::levels() >> 17 & 1 == 0
    }

    fn set_outputs(&mut self, outputs: u8) {
        m2000_core::pins::write(&mut self.outputs, outputs.into());
    }

    fn set_leds(&mut self, leds: Leds) {
        let bus = u8::from(leds.green) | u8::from(leds.red) << 1;
        self.leds.show(u16::from_le_bytes([leds.outputs, bus]));
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (chip, pins) = Microbit::start();
    microbit::pull_up!(pins: p0_17);
    let mut board = Board {
        chip,
        outputs: microbit::outputs!(pins: p0_01, p0_02, p0_03, p0_04, p0_20, p0_21, p0_22, p0_23),
        leds: ShiftRegister::new(microbit::outputs!(pins: p0_05, p0_06, p0_30)),
    };
    let mut module = Module::new(Bvd8::new());
    #[cfg(feature = "qemu")]
    module
        .engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    while let Ok(wake) = module.poll(&mut board) {
        board.chip.bus.sleep_until(wake);
    }
    microbit::restart()
}
