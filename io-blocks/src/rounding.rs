//! Rounding division, shared by the blocks.

use core::num::NonZeroU32;

/// `numerator / denominator` to the nearest whole number, halves up.
pub(crate) fn nearest(numerator: u32, denominator: NonZeroU32) -> u32 {
    let remainder = numerator % denominator;
    numerator / denominator + u32::from(remainder >= denominator.get() - remainder)
}

/// The mean of `count` 16-bit values that add up to `sum`, halves away from 0.
#[inline]
pub(crate) fn mean(sum: i32, count: u32) -> i16 {
    let size = (sum.unsigned_abs() + count / 2)
        .checked_div(count)
        .unwrap_or(0) as i16;
    if sum < 0 { size.wrapping_neg() } else { size }
}
