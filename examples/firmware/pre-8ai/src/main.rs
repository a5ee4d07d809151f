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

use m2000_core::devices::pre::{Leds, Pre8ai, Pre8aiPins, Setup};
use m2000_core::pins::{ActiveLow, Unconnected};
use m2000_core::runtime::{Runtime, Serial};
use microbit::{Microbit, ShiftRegister};

/// Input n stands at (n + 1) / 20 of its range's full scale.
fn synthetic_adc(input: usize, setup: Setup) -> Option<i32> {
    black_box(Some(setup.full_scale / 20 * (input as i32 + 1)))
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (chip, bus, gpio) = Microbit::start();
    let mut panel = ShiftRegister::new(gpio.p0_05, gpio.p0_06, gpio.p0_30);
    let pins = Pre8aiPins {
        inputs: synthetic_adc,
        init: ActiveLow(gpio.p0_17.into_pullup_input()),
        boot: Unconnected,
        leds: |leds: Leds| {
            let status = u8::from(leds.state) | u8::from(leds.error) << 1;
            panel.show(u16::from_le_bytes([leds.channels as u8, status]));
        },
    };
    let mut runtime = Runtime::new(Pre8ai::new(), chip, pins);
    let mut port = Serial::new(bus, runtime.new_engine());
    #[cfg(feature = "qemu")]
    port.engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    while let Ok(wake) = runtime.poll(&mut port) {
        runtime.chip_mut().sleep_until(wake);
    }
    microbit::restart()
}
