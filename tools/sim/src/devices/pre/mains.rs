//! A mains source for the PRE-1ME: two sines, sampled into a queue as by DMA.

use std::f64::consts::{SQRT_2, TAU};

use io_blocks::meter::MainsConfig;
use m2000_core::devices::pre::{MainsIo, Pre1mePins};
use rs485_port::{Duration, Hardware, Instant};

use crate::{Binding, Pins, SimBoard};

const SAMPLE_HZ: u32 = 4000;
const FULL_SCALE_VOLTS: u32 = 500;
const FULL_SCALE_AMPS: u32 = 20;

#[derive(Clone)]
pub(super) struct Mains {
    /// The voltage, the current, its lag in degrees and the frequency.
    inputs: Binding,
    chip: SimBoard,
    next_sample: Option<Instant>,
    /// Of the voltage, 0 to 1.
    turn: f64,
}

pub(super) fn wire(pins: &mut Pins) -> Pre1mePins<Mains, Binding, Binding, Binding> {
    let stated = Pre1mePins::wire(pins);
    Pre1mePins {
        mains: Mains {
            inputs: stated.mains,
            chip: pins.board(),
            next_sample: None,
            turn: 0.0,
        },
        init: stated.init,
        boot: stated.boot,
        leds: stated.leds,
    }
}

/// A sine's sample as a 16-bit converter gives it, clipped at full scale.
fn code(rms: f64, turn: f64, full_scale: u32) -> i16 {
    if rms == 0.0 {
        return 0;
    }
    (rms * SQRT_2 * (TAU * turn).sin() * 32_768.0 / f64::from(full_scale)).round() as i16
}

impl MainsIo for Mains {
    const SAMPLING: MainsConfig =
        MainsConfig::new(SAMPLE_HZ, FULL_SCALE_VOLTS * 1000, FULL_SCALE_AMPS * 1000);

    fn next_samples(&mut self) -> Option<(i16, i16)> {
        let now = self.chip.now();
        let due = self.next_sample.get_or_insert(now);
        if !now.has_reached(*due) {
            return None;
        }
        *due += Duration::from_micros(1_000_000 / SAMPLE_HZ);
        let [volts, amps, lag, hertz] = [0, 1, 2, 3].map(|n| self.inputs.analog(n).read());
        self.turn = (self.turn + hertz / f64::from(SAMPLE_HZ)).fract();
        Some((
            code(volts, self.turn, FULL_SCALE_VOLTS),
            code(amps, self.turn - lag / 360.0, FULL_SCALE_AMPS),
        ))
    }
}
