//! The times that follow from line settings, worked out once so that no frame needs a division.

use crate::line::quotient;
use crate::{Duration, Instant, LineSettings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Speed {
    pub(super) line: LineSettings,
    pub(super) character: Duration,
    /// A bit's time in 1/256 µs, rounded down.
    bit: u32,
}

impl Speed {
    pub(super) const UNSET: Self = Self {
        line: LineSettings::UNSET,
        character: Duration::ZERO,
        bit: 0,
    };

    #[cold]
    #[inline(never)]
    pub(super) fn set(&mut self, line: LineSettings) {
        *self = Self {
            line,
            character: line.character_time_by_shifts(),
            // The limit keeps 255 bits within a word. It acts only below 16 baud.
            bit: quotient(256_000_000, line.baud()).min(1 << 24),
        };
    }

    /// Never too long, and from 16 baud on at most 2 µs too short.
    #[inline]
    pub(super) fn time_of_bits(&self, bits: u8) -> Duration {
        Duration::from_micros(self.bit.wrapping_mul(bits.into()) / 256)
    }

    /// When a character arrived, if `later` more followed it up to `end`.
    ///
    /// They are taken to be a little closer than the nominal speed has them, so that the frame of
    /// a fast master never seems to reach into the one before.
    #[inline]
    pub(super) fn arrival(&self, later: usize, end: Instant) -> Instant {
        let pace = self.character.as_micros() - self.character.as_micros() / 8;
        end.before(Duration::from_micros(pace.wrapping_mul(later as u32)))
    }
}
