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
const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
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
        let (mut dividend, mut divisor) = (u64::from(self.numerator), u64::from(self.denominator));
        for _ in 0..decimals.unsigned_abs() {
            if decimals < 0 {
                dividend = dividend.wrapping_mul(5);
            } else {
                divisor = divisor.wrapping_mul(5);
            }
        }
        let size = quotient_bits(dividend, divisor, -i32::from(decimals));
        f32::from_bits(u32::from(self.negative) << 31 | size)
    }
}

/// The bits of the float nearest to `dividend / divisor × 2^exponent`, for terms of 1 to 2⁶⁰.
fn quotient_bits(mut dividend: u64, mut divisor: u64, mut exponent: i32) -> u32 {
    while divisor <= dividend {
        divisor <<= 1;
        exponent = exponent.wrapping_add(1);
    }
    // Long division, until the quotient has a whole significand and one bit to round by.
    let mut quotient = 0_u32;
    while quotient >> (FRACTION_BITS + 1) == 0 {
        dividend <<= 1;
        quotient <<= 1;
        exponent = exponent.wrapping_sub(1);
        if dividend >= divisor {
            dividend -= divisor;
            quotient |= 1;
        }
    }
    let significand = quotient >> 1;
    let round_up = quotient & (significand | u32::from(dividend != 0)) & 1;
    // The significand's leading 1, and any carry from rounding, add to the exponent field.
    let field = exponent
        .wrapping_add(EXPONENT_BIAS + FRACTION_BITS as i32)
        .cast_unsigned();
    (field << FRACTION_BITS).wrapping_add(significand + round_up)
}
