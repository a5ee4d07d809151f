//! A channel's range, which decides how its values are written.

use super::text::{parse_decimal, signed};
use super::{Format, Number, parse_hex};
use crate::Refusal;

/// 100 % in the percent format's last digit.
const FULL_PERCENT: u32 = 10_000;
/// The upper end in the hex format.
const FULL_HEX: u32 = 32_768;
/// The upper end in the three hex digits of a module with one output.
const FULL_SPAN: u32 = 0xFFF;

/// The ends of a channel's range, and the unit of its values.
///
/// ```
/// use dcon::{Format, Range};
///
/// let volts = Range::new(-10_000_000, 10_000_000, 6); // ±10 V, in µV
/// assert_eq!(volts.format(7_500_000, Format::Engineering).as_bytes(), b"+07.500");
/// assert_eq!(volts.format(7_500_000, Format::Percent).as_bytes(), b"+075.00");
/// assert_eq!(volts.format(7_500_000, Format::Hex).as_bytes(), b"6000");
/// assert_eq!(volts.parse(b"-2.5", Format::Engineering), Ok(-2_500_000));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Range {
    low: i32,
    high: i32,
    decimals: u8,
    shown_decimals: u8,
    plain_hex: bool,
}

impl Range {
    /// A channel that is switched off. It reads `+00.000`.
    pub const OFF: Self = Self::new(0, 0, 3);

    /// From `low` to `high`, counted in 10^−`decimals` of the unit that masters see.
    ///
    /// Engineering format shows as many of those decimals as its five digits have room for, up
    /// to 4. `decimals` stops at 9, and a `high` under `low` is taken as `low`.
    pub const fn new(low: i32, high: i32, decimals: u8) -> Self {
        let high = if high < low { low } else { high };
        let decimals = if decimals > 9 { 9 } else { decimals };
        let (below, above) = (low.unsigned_abs(), high.unsigned_abs());
        let mut widest = if below > above { below } else { above };
        let mut shown_decimals = decimals;
        while shown_decimals > 4 || (shown_decimals > 0 && widest > Number::MAX_COUNT) {
            shown_decimals -= 1;
            widest /= 10;
        }
        Self {
            low,
            high,
            decimals,
            shown_decimals,
            plain_hex: false,
        }
    }

    /// The same range, with the value itself as its hex format, as on the PRE's outputs.
    pub const fn with_plain_hex(self) -> Self {
        Self {
            plain_hex: true,
            ..self
        }
    }

    /// The lower end.
    pub const fn low(self) -> i32 {
        self.low
    }

    /// The upper end.
    pub const fn high(self) -> i32 {
        self.high
    }

    /// `value`, or the nearest end if it lies outside.
    pub fn limit(self, value: i32) -> i32 {
        value.max(self.low).min(self.high)
    }

    /// `value` rounded to the last digit of engineering format: 12345 for `+123.45`.
    pub fn count(self, value: i32) -> i32 {
        let hidden_decimals = self.decimals.saturating_sub(self.shown_decimals);
        scale(value, 1, 10_u32.wrapping_pow(hidden_decimals.into()))
    }

    /// `value` as the word that hex format shows.
    pub fn word(self, value: i32) -> i16 {
        let count = if self.plain_hex {
            value
        } else {
            scale(value, FULL_HEX, self.high.unsigned_abs())
        };
        i16::try_from(count).unwrap_or(if count < 0 { i16::MIN } else { i16::MAX })
    }

    /// Writes `value`, with halves rounded away from 0. What the digits cannot hold stops at
    /// their end, so the length never varies.
    pub fn format(self, value: i32, format: Format) -> Number {
        match format {
            Format::Engineering | Format::Ohms => {
                Number::decimal(self.count(value), self.shown_decimals)
            }
            Format::Percent => {
                let (zero, span) = self.percent_scale();
                Number::decimal(scale(value.saturating_sub(zero), FULL_PERCENT, span), 2)
            }
            Format::Hex => Number::hex(self.word(value)),
        }
    }

    /// Reads a value, which may leave out `+` and leading zeros, and may lie outside the range.
    /// Bad syntax is [`Refusal::Unknown`].
    pub fn parse(self, text: &[u8], format: Format) -> Result<i32, Refusal> {
        match format {
            Format::Engineering | Format::Ohms => parse_decimal(text, self.decimals),
            Format::Percent => {
                let (zero, span) = self.percent_scale();
                Ok(scale(parse_decimal(text, 2)?, span, FULL_PERCENT).saturating_add(zero))
            }
            Format::Hex => {
                let count = parse_hex(text)?.cast_signed().into();
                Ok(if self.plain_hex {
                    count
                } else {
                    scale(count, self.high.unsigned_abs(), FULL_HEX)
                })
            }
        }
    }

    /// `value` as a part of the span, from 0 at the lower end to FFFh at the upper.
    pub(crate) fn span_count(self, value: i32) -> u32 {
        let above_low = self.limit(value).abs_diff(self.low);
        scale_size(above_low, FULL_SPAN, self.high.abs_diff(self.low)) as u32
    }

    /// The value of such a `count`.
    pub(crate) fn at_span_count(self, count: u16) -> i32 {
        let above_low = scale_size(count.into(), self.high.abs_diff(self.low), FULL_SPAN);
        self.low.saturating_add_unsigned(above_low as u32)
    }

    /// The value at 0 %, and from there to 100 %.
    fn percent_scale(self) -> (i32, u32) {
        let zero = self.low.max(0);
        (zero, self.high.abs_diff(zero))
    }
}

/// `value` × `times` / `over`, with halves rounded away from 0; 0 if `over` is.
fn scale(value: i32, times: u32, over: u32) -> i32 {
    signed(value < 0, scale_size(value.unsigned_abs(), times, over))
}

fn scale_size(size: u32, times: u32, over: u32) -> u64 {
    let product = u64::from(size).wrapping_mul(times.into());
    let rounded = product.wrapping_add((over / 2).into());
    rounded.checked_div(over.into()).unwrap_or(0)
}
