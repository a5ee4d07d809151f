//! A mains source for the PRE-1ME: two sines, sampled into a queue as by DMA.

use std::f64::consts::{SQRT_2, TAU};

use io_blocks::meter::MainsConfig;
use m2000_core::devices::pre::MainsIo;
use rs485_port::{Duration, Hardware, Instant};

use super::board::Board;
use crate::{Analog, Pins};

const SAMPLE_HZ: u32 = 4000;
const FULL_SCALE_VOLTS: u32 = 500;
const FULL_SCALE_AMPS: u32 = 20;

#[derive(Clone)]
pub(super) struct Mains {
    volts: Analog,
    amps: Analog,
    lag: Analog,
    hertz: Analog,
    next_sample: Option<Instant>,
    /// Of the voltage, 0 to 1.
    turn: f64,
}

impl Mains {
    pub(super) fn wire(pins: &mut Pins) -> Self {
        Self {
            volts: pins.analog("in0", "V RMS", 0.0..=350.0, 0.0),
            amps: pins.analog("in1", "A RMS", 0.0..=14.0, 0.0),
            lag: pins.analog("lag", "°", -180.0..=180.0, 0.0),
            hertz: pins.analog("frequency", "Hz", 45.0..=65.0, 50.0),
            next_sample: None,
            turn: 0.0,
        }
    }
}

/// A sine's sample as a 16-bit converter gives it, clipped at full scale.
fn code(rms: f64, turn: f64, full_scale: u32) -> i16 {
    if rms == 0.0 {
        return 0;
    }
    (rms * SQRT_2 * (TAU * turn).sin() * 32_768.0 / f64::from(full_scale)).round() as i16
}

impl MainsIo for Board {
    const SAMPLING: MainsConfig =
        MainsConfig::new(SAMPLE_HZ, FULL_SCALE_VOLTS * 1000, FULL_SCALE_AMPS * 1000);

    fn next_samples(&mut self) -> Option<(i16, i16)> {
        let (now, mains) = (self.chip.now(), self.mains.as_mut()?);
        let due = mains.next_sample.get_or_insert(now);
        if !now.has_reached(*due) {
            return None;
        }
        *due += Duration::from_micros(1_000_000 / SAMPLE_HZ);
        mains.turn = (mains.turn + mains.hertz.read() / f64::from(SAMPLE_HZ)).fract();
        let current_turn = mains.turn - mains.lag.read() / 360.0;
        Some((
            code(mains.volts.read(), mains.turn, FULL_SCALE_VOLTS),
            code(mains.amps.read(), current_turn, FULL_SCALE_AMPS),
        ))
    }
}
