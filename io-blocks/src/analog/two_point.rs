use core::num::NonZeroU64;

use crate::rounding::saturate;

/// Corrects gain and offset: the straight line through two calibration points.
///
/// It is exact at both points for any 32-bit values, at the price of a 64-bit division.
/// [`LinearScale`](super::LinearScale) is the cheaper one for 16-bit values.
///
/// ```
/// use io_blocks::analog::TwoPointCorrection;
///
/// // The input read 12 mV at a true 0 V, and 9970 mV at a true 10 V.
/// let correction = TwoPointCorrection::new((12, 0), (9970, 10_000)).unwrap();
/// assert_eq!(correction.apply(4991), 5000);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TwoPointCorrection {
    from: (i32, i32),
    to: (i32, i32),
}

impl TwoPointCorrection {
    /// Changes nothing.
    pub const IDENTITY: Self = Self {
        from: (0, 0),
        to: (1, 1),
    };

    /// The line through two `(input, output)` points; `None` if their inputs are the same.
    pub const fn new(from: (i32, i32), to: (i32, i32)) -> Option<Self> {
        if from.0 == to.0 {
            None
        } else {
            Some(Self { from, to })
        }
    }

    /// Output = input × `gain_ppm` / 1 000 000 + `offset`; `None` if the two overflow when added.
    pub const fn from_gain_and_offset(gain_ppm: i32, offset: i32) -> Option<Self> {
        match gain_ppm.checked_add(offset) {
            Some(at_a_million) => Self::new((0, offset), (1_000_000, at_a_million)),
            None => None,
        }
    }

    /// The two points, to store.
    pub const fn points(&self) -> [(i32, i32); 2] {
        [self.from, self.to]
    }

    /// The corrected value, halves away from 0. It stops at the ends of `i32`.
    pub fn apply(&self, input: i32) -> i32 {
        let ((x0, y0), (x1, y1)) = (self.from, self.to);
        let Some(run) = NonZeroU64::new(x1.abs_diff(x0).into()) else {
            return y0;
        };
        let product = u64::from(input.abs_diff(x0)) * u64::from(y1.abs_diff(y0));
        let direction = if (input < x0) ^ (y1 < y0) ^ (x1 < x0) {
            -1
        } else {
            1
        };
        // Anything over 2³³ saturates whatever `y0` is.
        let short = i64::from(y0) + direction * (product / run).min(1 << 33).cast_signed();
        let twice_remainder = product % run * 2;
        let goes_on =
            twice_remainder > run.get() || twice_remainder == run.get() && short * direction >= 0;
        saturate(if goes_on { short + direction } else { short })
    }
}

impl Default for TwoPointCorrection {
    fn default() -> Self {
        Self::IDENTITY
    }
}
