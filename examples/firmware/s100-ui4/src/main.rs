//! An S-100-UI4 on the micro:bit. It starts at address 3, 115200 baud 8N1.
//!
//! The micro:bit has no precision ADC, so the measurements are synthetic.
//!
//! | signal | pins |
//! |---|---|
//! | contacts 1–4, to ground | P0.20–P0.23 |
//! | reset button | P0.17 (button A) |
//! | two 74HC595 for the LEDs: data, clock, latch | P0.05, P0.06, P0.30 |

#![no_std]
#![no_main]

mod measuring_code;

use core::hint::black_box;

use m2000_core::devices::s100_ui4::{Adc, Conversion, Identity, Leds, Pins, S100Ui4, Signal};
use m2000_core::pins::ActiveLow;
use m2000_core::runtime::{Runtime, Serial};
use microbit::{Microbit, ShiftRegister};

/// An ADC that takes 80 ms to make a value up.
#[derive(Default)]
struct SyntheticAdc {
    value: i32,
    millis_left: u8,
}

impl SyntheticAdc {
    fn converting(value: i32) -> Self {
        Self {
            value: black_box(value),
            millis_left: 80,
        }
    }
}

impl Adc for SyntheticAdc {
    fn start_conversion(&mut self, _: usize, signal: Signal) {
        *self = Self::converting(match signal {
            Signal::Current => 12_000_000,        // 12 mA
            Signal::Voltage { .. } => 50_000,     // 50 mV
            Signal::Thermocouple => 19_644_000,   // 500 °C for type K
            Signal::Resistance { .. } => 138_506, // 100 °C for a Pt100
        });
    }

    fn start_cold_junction_conversion(&mut self) {
        *self = Self::converting(109_735); // 25 °C
    }

    fn poll_conversion(&mut self) -> Option<Conversion> {
        self.millis_left = self.millis_left.saturating_sub(1);
        (self.millis_left == 0).then_some(Conversion::Value(self.value))
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (chip, bus, gpio) = Microbit::start();
    microbit::pull_up!(gpio: p0_20, p0_21, p0_22, p0_23);
    let mut panel = ShiftRegister::new(gpio.p0_05, gpio.p0_06, gpio.p0_30);
    let pins = Pins {
        identity: || Identity::new(1203).with_measuring_code(100, measuring_code::in_flash()),
        adc: SyntheticAdc::default(),
        contacts: || (!microbit::levels() >> 20 & 0xF) as u8,
        reset: ActiveLow(gpio.p0_17.into_pullup_input()),
        processor: || black_box(300),
        leds: |leds: Leds| {
            let status = u8::from(leds.tx) | u8::from(leds.er1) << 1 | u8::from(leds.er2) << 2;
            panel.show(u16::from_le_bytes([
                leds.analog | leds.contact << 4,
                status,
            ]));
        },
    };
    let mut runtime = Runtime::new(S100Ui4::new(), chip, pins);
    let mut port = Serial::new(bus, runtime.new_engine());
    #[cfg(feature = "qemu")]
    port.engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    while let Ok(wake) = runtime.poll(&mut port) {
        runtime.chip_mut().sleep_until(wake);
    }
    microbit::restart()
}
