//! A BVD-8.1 on the micro:bit. It starts at address 1, 9600 baud 8N2.
//!
//! | signal | pins |
//! |---|---|
//! | outputs 1–8, high for on | P0.01–P0.04, P0.20–P0.23 |
//! | INIT button | P0.17 (button A) |
//! | two 74HC595 for the LEDs: data, clock, latch | P0.05, P0.06, P0.30 |

#![no_std]
#![no_main]

use m2000_core::devices::bvd_8::{Bvd8, Leds, Pins};
use m2000_core::pins::ActiveLow;
use m2000_core::runtime::{Runtime, Serial};
use microbit::{Microbit, ShiftRegister};

#[cortex_m_rt::entry]
fn main() -> ! {
    let (chip, bus, gpio) = Microbit::start();
    let mut panel = ShiftRegister::new(gpio.p0_05, gpio.p0_06, gpio.p0_30);
    let pins = Pins {
        name: || "BVD8 V1.2 RS-485",
        init: ActiveLow(gpio.p0_17.into_pullup_input()),
        outputs: microbit::outputs!(gpio: p0_01, p0_02, p0_03, p0_04, p0_20, p0_21, p0_22, p0_23),
        leds: |leds: Leds| panel.show(u32::from(leds) as u16),
    };
    let mut runtime = Runtime::new(Bvd8::new(), chip, pins);
    let mut port = Serial::new(bus, runtime.new_engine());
    #[cfg(feature = "qemu")]
    port.engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    while let Ok(wake) = runtime.poll(&mut port) {
        runtime.chip_mut().sleep_until(wake);
    }
    microbit::restart()
}
