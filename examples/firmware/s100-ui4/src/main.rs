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

use core::hint::black_box;

use m2000_core::Module;
use m2000_core::devices::s100_ui4::{Conversion, Identity, Io, Leds, S100Ui4, Signal};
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

struct Board {
    chip: Microbit,
    adc: SyntheticAdc,
    leds: ShiftRegister,
}

microbit::impl_board!(Board);

impl Io for Board {
    fn identity(&self) -> Identity {
        Identity::new(1203)
    }

    fn start_conversion(&mut self, _: usize, signal: Signal) {
        self.adc = SyntheticAdc::converting(match signal {
            Signal::Current => 12_000_000,        // 12 mA
            Signal::Voltage { .. } => 50_000,     // 50 mV
            Signal::Thermocouple => 19_644_000,   // 500 °C for type K
            Signal::Resistance { .. } => 138_506, // 100 °C for a Pt100
        });
    }

    fn start_cold_junction_conversion(&mut self) {
        self.adc = SyntheticAdc::converting(109_735); // 25 °C
    }

    fn poll_conversion(&mut self) -> Option<Conversion> {
        self.adc.millis_left = self.adc.millis_left.saturating_sub(1);
        (self.adc.millis_left == 0).then_some(Conversion::Value(self.adc.value))
    }

    fn processor_decicelsius(&mut self) -> i16 {
        black_box(300)
    }

    fn contacts(&mut self) -> u8 {
        (!microbit::levels() >> 20 & 0xF) as u8
    }

    fn is_reset_pressed(&mut self) -> bool {
        microbit::levels() >> 17 & 1 == 0
    }

    fn set_leds(&mut self, leds: Leds) {
        let status = u8::from(leds.tx) | u8::from(leds.er1) << 1 | u8::from(leds.er2) << 2;
        self.leds.show(u16::from_le_bytes([
            leds.analog | leds.contact << 4,
            status,
        ]));
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let (chip, pins) = Microbit::start();
    microbit::pull_up!(pins: p0_17, p0_20, p0_21, p0_22, p0_23);
    let mut board = Board {
        chip,
        adc: SyntheticAdc::default(),
        leds: ShiftRegister::new(microbit::outputs!(pins: p0_05, p0_06, p0_30)),
    };
    let mut module = Module::new(S100Ui4::new());
    #[cfg(feature = "qemu")]
    module
        .engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    while let Ok(wake) = module.poll(&mut board) {
        board.chip.bus.sleep_until(wake);
    }
    microbit::restart()
}
