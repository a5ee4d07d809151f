use core::ops::RangeInclusive;

use super::table::Table;
use super::{Knot, OutOfRange};

/// Tables hold R/R0 with this many bits after the point.
const FRACTION_BITS: u32 = 27;
/// And with this many before it: R/R0 is under 8.
const WHOLE_BITS: u32 = 3;
/// Half the last digit of a published Pt100 table, so that its first and last rows convert.
const MARGIN: i32 = (1 << FRACTION_BITS) / 20_000;

/// How a metal's resistance follows temperature, such as [`PT385`](super::PT385).
/// [`Rtd::new`] makes a sensor of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RtdCurve(Table);

impl RtdCurve {
    /// A curve of the firmware's own, from knots in 2⁻²⁷ of R0.
    pub const fn new(knots: &'static [Knot]) -> Self {
        Self(Table(knots))
    }
}

/// A resistance thermometer: a curve, and its resistance R0 at 0 °C.
///
/// Every resistance is in the unit that R0 was given in, be it mΩ, µΩ or ADC codes. With R0 at
/// 100,000 units or more, one unit is worth under 0.004 °C on the built-in curves.
///
/// ```
/// use io_blocks::sensors::{OutOfRange, PT385, Rtd};
///
/// let pt1000 = Rtd::new(&PT385, 1_000_000); // mΩ
/// assert_eq!(pt1000.millicelsius(1_385_055), Ok(100_000));
/// assert_eq!(pt1000.resistance(0), Ok(1_000_000));
/// assert_eq!(pt1000.millicelsius(0), Err(OutOfRange::Below));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Rtd {
    curve: Table,
    r0: u32,
}

impl Rtd {
    /// A sensor that follows `curve` and has resistance `r0` at 0 °C. With an `r0` of 0, every
    /// resistance is [`OutOfRange::Above`].
    pub const fn new(curve: &RtdCurve, r0: u32) -> Self {
        Self { curve: curve.0, r0 }
    }

    /// The temperatures that the curve covers, in 0.001 °C.
    pub const fn range_millicelsius(&self) -> RangeInclusive<i32> {
        self.curve.range_millicelsius()
    }

    /// The temperature at which the sensor has `resistance`, in the unit of R0.
    ///
    /// A resistance up to R0 / 20,000 past an end of the curve reads as that end.
    pub fn millicelsius(&self, resistance: u32) -> Result<i32, OutOfRange> {
        let ratio = ratio(resistance, self.r0).ok_or(OutOfRange::Above)?;
        self.curve.millicelsius(ratio, MARGIN)
    }

    /// The resistance at `millicelsius`, in the unit of R0. One that does not fit a `u32` is
    /// [`OutOfRange::Above`].
    pub fn resistance(&self, millicelsius: i32) -> Result<u32, OutOfRange> {
        let ratio = u32::try_from(self.curve.signal(millicelsius)?).or(Err(OutOfRange::Below))?;
        let scaled = u64::from(ratio) * u64::from(self.r0) + (1 << (FRACTION_BITS - 1));
        u32::try_from(scaled >> FRACTION_BITS).or(Err(OutOfRange::Above))
    }
}

/// `resistance / r0` in the tables' unit, if it is under 8. Long division by hand is far smaller
/// than the 64-bit routine that a Cortex-M0 would otherwise link.
fn ratio(resistance: u32, r0: u32) -> Option<i32> {
    let mut remainder = resistance >> WHOLE_BITS;
    if remainder >= r0 {
        return None;
    }
    // The rest of the dividend leaves at the top as the quotient enters at the bottom.
    let mut bits = resistance << (32 - WHOLE_BITS);
    for _ in 0..WHOLE_BITS + FRACTION_BITS {
        let carried = remainder >> 31 != 0;
        remainder = remainder << 1 | bits >> 31;
        bits <<= 1;
        if carried || remainder >= r0 {
            remainder = remainder.wrapping_sub(r0);
            bits |= 1;
        }
    }
    Some(bits as i32)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(60751),
            failure_persistence: None,
            cases: 5000,
            ..ProptestConfig::default()
        })]

        #[test]
        fn long_division_is_exact(a: u32, b: u32, a_shift in 0..32_u32, b_shift in 0..32_u32) {
            let (resistance, r0) = (a >> a_shift, b >> b_shift);
            let exact = (u64::from(resistance) << 27).checked_div(r0.into());
            let expected = exact.filter(|ratio| *ratio < 8 << 27).map(|ratio| ratio as i32);
            prop_assert_eq!(super::ratio(resistance, r0), expected);
        }
    }
}
