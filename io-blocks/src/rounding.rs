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

/// `value`, or the nearest end of `i32`.
pub(crate) fn saturate(value: i64) -> i32 {
    i32::try_from(value).unwrap_or(if value < 0 { i32::MIN } else { i32::MAX })
}

/// `numerator / denominator`, halves away from 0, or 0 if the denominator is.
pub(crate) fn nearest_wide(numerator: i64, denominator: u64) -> i64 {
    let size = (numerator.unsigned_abs().saturating_add(denominator / 2))
        .checked_div(denominator)
        .unwrap_or(0)
        .cast_signed();
    if numerator < 0 {
        size.wrapping_neg()
    } else {
        size
    }
}
