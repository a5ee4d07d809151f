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
use m2000_core::devices::pre::{Drive, Leds, Pre4ao, Pre4aoPins};
use m2000_core::pins::{ActiveLow, Unconnected};
use m2000_core::runtime::{Runtime, Serial};
use microbit::{Microbit, ShiftRegister};

fn synthetic_dac(output: usize, drive: Drive) {
    black_box((output, drive));
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (chip, bus, gpio) = Microbit::start();
    microbit::pull_up!(gpio: p0_20, p0_21, p0_22, p0_23);
    let mut stages = microbit::outputs!(gpio: p0_01, p0_02, p0_03, p0_04);
    let mut panel = ShiftRegister::new(gpio.p0_05, gpio.p0_06, gpio.p0_30);
    let pins = Pre4aoPins {
        faults: || (!microbit::levels() >> 20 & 0xF) as u8,
        init: ActiveLow(gpio.p0_17.into_pullup_input()),
        boot: Unconnected,
        outputs: |output: usize, drive: Drive| {
            synthetic_dac(output, drive);
            if let Some(stage) = stages.get_mut(output) {
                let _ = stage.set_state((drive != Drive::Off).into());
            }
        },
        calibration: Default::default,
        leds: |leds: Leds| {
            let status = u8::from(leds.state) | u8::from(leds.error) << 1;
            panel.show(u16::from_le_bytes([leds.channels as u8, status]));
        },
    };
    let mut runtime = Runtime::new(Pre4ao::new(), chip, pins);
    let mut port = Serial::new(bus, runtime.new_engine());
    #[cfg(feature = "qemu")]
    port.engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    while let Ok(wake) = runtime.poll(&mut port) {
        runtime.chip_mut().sleep_until(wake);
    }
    microbit::restart()
}
