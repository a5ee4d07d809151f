use core::num::NonZeroU64;

use crate::rounding::nearest_wide;

/// Fraction bits of the state, so that a slow filter keeps its pace close to its input.
const FRACTION_BITS: u32 = 24;
/// Keeps the sum of two times within 32 bits, and so every product within 64.
const LONGEST_TIME: u32 = 1 << 31;

/// A first-order low-pass filter: y += (x − y) / L, with L = 1 + time constant / sample interval.
///
/// The first sample is taken as it is, and a steady input is reached exactly.
///
/// ```
/// use io_blocks::analog::ExponentialFilter;
///
/// let mut filter = ExponentialFilter::new();
/// let smooth = [0, 1000, 1000].map(|sample| filter.update(300, sample, 100));
/// assert_eq!(smooth, [0, 250, 438]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ExponentialFilter {
    state: Option<i64>,
}

impl ExponentialFilter {
    /// A filter that has seen no sample.
    pub const fn new() -> Self {
        Self { state: None }
    }

    /// Takes a sample, `elapsed_ms` after the last, and returns the filtered value.
    ///
    /// A `time_constant_ms` of 0 filters nothing. Both times count as 2³¹ at most. Only their ratio
    /// matters, so a fast filter may give both in a finer unit.
    pub fn update(&mut self, time_constant_ms: u32, sample: i32, elapsed_ms: u32) -> i32 {
        let target = i64::from(sample) << FRACTION_BITS;
        let state = self.state.unwrap_or(target);
        // Rounding down what is left of the gap makes it shrink at every step, to nothing.
        let left = share(state.abs_diff(target), time_constant_ms, elapsed_ms).cast_signed();
        let state = if state < target {
            target - left
        } else {
            target + left
        };
        self.state = Some(state);
        whole(state)
    }

    /// The filtered value, halves away from 0; `None` before the first sample.
    pub fn value(&self) -> Option<i32> {
        self.state.map(whole)
    }

    /// Makes the next sample a first one, as after an open circuit.
    pub const fn reset(&mut self) {
        self.state = None;
    }
}

/// `gap × part / (part + rest)`, rounded down.
fn share(gap: u64, part: u32, rest: u32) -> u64 {
    let [part, rest] = [part, rest].map(|time| u64::from(time.min(LONGEST_TIME)));
    NonZeroU64::new(part + rest).map_or(0, |total| gap / total * part + gap % total * part / total)
}

fn whole(state: i64) -> i32 {
    nearest_wide(state, 1 << FRACTION_BITS) as i32
}
