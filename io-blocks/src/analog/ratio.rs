use core::num::NonZeroU32;
use core::ops::{Shl, Sub};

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
        self.to_i32()?.try_into().ok()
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
        let fives = (0..decimals.unsigned_abs()).fold(1_u32, |power, _| power.wrapping_mul(5));
        let (above, below) = if decimals < 0 { (fives, 1) } else { (1, fives) };
        let (dividend, dividend_shift) = justified(self.numerator, above);
        let (divisor, divisor_shift) = justified(self.denominator, below);
        // Most terms fit the high word, where the division is twice as fast on a 32-bit core.
        let (quotient, is_exact) = if (dividend | divisor) as u32 == 0 {
            divide((dividend >> 32) as i32, (divisor >> 32) as i32)
        } else {
            divide(dividend, divisor)
        };

        let significand = quotient >> 1;
        let round_up = quotient & (significand | u32::from(!is_exact)) & 1;
        let exponent =
            divisor_shift - dividend_shift - i32::from(decimals) - i32::from(dividend < divisor);
        // The significand's leading 1, and any carry from rounding, add to the exponent field.
        let field = (exponent + EXPONENT_BIAS - 1).cast_unsigned() << (f32::MANTISSA_DIGITS - 1);
        f32::from_bits(u32::from(self.negative) << 31 | field.wrapping_add(significand + round_up))
    }
}

/// `a × b`, from 1 to 2⁶⁰, shifted left until its top bit is bit 61; and by how much.
#[inline(never)]
fn justified(a: u32, b: u32) -> (i64, i32) {
    let (mut value, mut shift) = (u64::from(a) * u64::from(b), 0_u8);
    if value >> 30 == 0 {
        (value, shift) = (value << 32, 32);
    }
    while (value >> 32) as u32 >> 24 == 0 {
        (value, shift) = (value << 6, shift.wrapping_add(6));
    }
    while (value >> 32) as u32 >> 29 == 0 {
        (value, shift) = (value << 1, shift.wrapping_add(1));
    }
    (value.cast_signed(), shift.into())
}

/// Long division of justified terms: the quotient's first bits, and whether those are all.
#[inline(never)]
fn divide<T>(mut remainder: T, divisor: T) -> (u32, bool)
where
    T: Copy + Default + Ord + Sub<Output = T> + Shl<u32, Output = T>,
{
    let mut quotient = 0_u32;
    while quotient >> (QUOTIENT_BITS - 1) == 0 {
        quotient <<= 1;
        let less = remainder - divisor;
        if less >= T::default() {
            (remainder, quotient) = (less, quotient | 1);
        }
        remainder = remainder << 1;
    }
    (quotient, remainder == T::default())
}
