use core::num::NonZeroU32;

use crate::rounding::nearest;

/// An exact fraction, to be rounded once: to an integer or to a float.
///
/// Neither conversion links floating-point or 64-bit division routines. Two ratios are equal when
/// their terms are, so 1/2 is not 2/4.
///
/// ```
/// use io_blocks::analog::Ratio;
///
/// let volts = Ratio::new(-2500, 1000);
/// assert_eq!(volts.to_f32(), -2.5);
/// assert_eq!(volts.to_i16(), Some(-3));
/// assert_eq!(Ratio::new(1234, 1).to_f32_with_decimals(2), 12.34);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ratio {
    pub(super) negative: bool,
    pub(super) numerator: u32,
    pub(super) denominator: u32,
}

/// 5¹² times a 32-bit term leaves the long division its spare bits in 64.
const MOST_DECIMALS: u8 = 12;
/// A whole significand, and one bit to round by.
const QUOTIENT_BITS: u32 = f32::MANTISSA_DIGITS + 1;
const EXPONENT_BIAS: i32 = 127;

impl Ratio {
    /// `numerator / denominator`.
    pub const fn new(numerator: i32, denominator: u32) -> Self {
        Self {
            negative: numerator < 0,
            numerator: numerator.unsigned_abs(),
            denominator,
        }
    }

    /// The nearest integer, halves away from 0. `None` if it does not fit or the denominator is 0.
    pub fn to_i32(self) -> Option<i32> {
        let size = nearest(self.numerator, NonZeroU32::new(self.denominator)?);
        if self.negative {
            0_i32.checked_sub_unsigned(size)
        } else {
            size.try_into().ok()
        }
    }

    /// Like [`to_i32`](Self::to_i32), for a 16-bit register.
    pub fn to_i16(self) -> Option<i16> {
        let size = nearest(self.numerator, NonZeroU32::new(self.denominator)?);
        if size > i16::MAX as u32 + u32::from(self.negative) {
            return None;
        }
        let size = size as i16;
        Some(if self.negative {
            size.wrapping_neg()
        } else {
            size
        })
    }

    /// The nearest float, ties to even as in IEEE 754. NaN if the denominator is 0.
    #[inline]
    pub fn to_f32(self) -> f32 {
        self.to_f32_with_decimals(0)
    }

    /// The float nearest to this ratio divided by 10 to the power of `decimals`.
    ///
    /// NaN if the denominator is 0 or `decimals` is outside −12 to 12.
    pub fn to_f32_with_decimals(self, decimals: i8) -> f32 {
        if self.denominator == 0 || decimals.unsigned_abs() > MOST_DECIMALS {
            return f32::NAN;
        }
        if self.numerator == 0 {
            return 0.0;
        }
        // Of each factor of ten, the five goes into a term and the two into the exponent.
        let (mut dividend, mut divisor) = (u64::from(self.numerator), u64::from(self.denominator));
        let scaled = if decimals < 0 {
            &mut dividend
        } else {
            &mut divisor
        };
        for _ in 0..decimals.unsigned_abs() {
            *scaled = times_five(*scaled);
        }
        let (dividend, dividend_shift) = justified(dividend);
        let (divisor, divisor_shift) = justified(divisor);
        // Most divisors fit the high word, where the division is twice as fast on a 32-bit core.
        let (quotient, has_remainder) = if divisor as u32 == 0 {
            divide_by_word(dividend, high_word(divisor))
        } else {
            divide(dividend, divisor)
        };

        let significand = quotient >> 1;
        let round_up = quotient & (significand | u32::from(has_remainder)) & 1;
        let exponent =
            divisor_shift - dividend_shift - i32::from(decimals) - i32::from(dividend < divisor);
        // The significand's leading 1, and any carry from rounding, add to the exponent field.
        let field = (exponent + EXPONENT_BIAS - 1).cast_unsigned() << (f32::MANTISSA_DIGITS - 1);
        f32::from_bits(u32::from(self.negative) << 31 | field.wrapping_add(significand + round_up))
    }
}

/// By words, since a 64-bit product would link a routine for it.
fn times_five(value: u64) -> u64 {
    let low = value as u32;
    let (product, carry) = (low << 2).overflowing_add(low);
    let high = high_word(value)
        .wrapping_mul(5)
        .wrapping_add((low >> 30) + u32::from(carry));
    u64::from(high) << 32 | u64::from(product)
}

/// A value from 1 to 2⁶⁰, shifted left until its top bit is bit 62; and by how much.
#[inline(never)]
fn justified(mut value: u64) -> (u64, i32) {
    let mut shift = 0_u8;
    while high_word(value) >> 15 == 0 {
        (value, shift) = (value << 16, shift.wrapping_add(16));
    }
    while high_word(value) >> 27 == 0 {
        (value, shift) = (value << 4, shift.wrapping_add(4));
    }
    while high_word(value) >> 30 == 0 {
        (value, shift) = (value << 1, shift.wrapping_add(1));
    }
    (value, shift.into())
}

/// Long division of justified terms: the quotient's first bits, and whether there are more.
#[inline(never)]
fn divide(mut remainder: u64, divisor: u64) -> (u32, bool) {
    let mut quotient = 0_u32;
    while quotient >> (QUOTIENT_BITS - 1) == 0 {
        quotient <<= 1;
        if remainder >= divisor {
            (remainder, quotient) = (remainder - divisor, quotient + 1);
        }
        remainder <<= 1;
    }
    (quotient, remainder != 0)
}

/// Like [`divide`], for a divisor that lies in the high word.
#[inline(never)]
fn divide_by_word(dividend: u64, divisor: u32) -> (u32, bool) {
    // The dividend's low word leaves this at the top as the quotient comes in, inverted.
    let (mut remainder, mut bits) = (high_word(dividend), dividend as u32);
    let mut steps = QUOTIENT_BITS + u32::from(remainder < divisor);
    let has_more = bits << steps != 0;
    loop {
        let less = remainder.wrapping_sub(divisor);
        let borrow = less >> 31;
        remainder = if borrow == 0 { less } else { remainder } << 1 | bits >> 31;
        (bits, steps) = (bits << 1 | borrow, steps - 1);
        if steps == 0 {
            return (
                !bits & ((1 << QUOTIENT_BITS) - 1),
                has_more || remainder != 0,
            );
        }
    }
}

#[inline]
fn high_word(value: u64) -> u32 {
    (value >> 32) as u32
}
