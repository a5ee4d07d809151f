//! A curve as cubic pieces, and the one search that reads it both ways.
//!
//! Halving a cubic takes only additions and shifts, so no conversion multiplies or divides.
//! The halving points depend on the table alone, and the input only picks a side at each. A
//! greater signal therefore never gives a lower temperature, whatever the rounding.
//!
//! The arithmetic wraps so that a nonsensical table gives nonsense rather than a panic.

use core::ops::RangeInclusive;

use super::OutOfRange;

/// Bits under 0.001 °C that the search carries.
const FINE_BITS: u32 = 8;
/// The search ends at a piece this wide: an eighth of 0.001 °C.
const NARROWEST: u32 = 1 << (FINE_BITS - 3);

/// A point on a sensor's curve, and the shape of the cubic from there to the next point.
///
/// `cargo xtask sensors` works these out from a curve's coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Knot {
    point: Point,
    bends: [i32; 2],
}

impl Knot {
    /// A knot at `millicelsius`, within ±4,000 °C. A table lists its knots coldest first.
    ///
    /// `signal` is within ±2³⁰, in ⅛ nV for a thermocouple and in 2⁻²⁷ of R0 for an RTD.
    /// `bends` is, in the same unit, the second derivative at each end of the piece that starts
    /// here, times an eighth of the piece's width squared. `[0, 0]` is a straight line.
    pub const fn new(millicelsius: i32, signal: i32, bends: [i32; 2]) -> Self {
        let temperature = millicelsius << FINE_BITS;
        Self {
            point: Point {
                temperature,
                signal,
            },
            bends,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Point {
    /// 0.001 °C, shifted left by [`FINE_BITS`].
    temperature: i32,
    signal: i32,
}

impl Point {
    const fn millicelsius(self) -> i32 {
        self.temperature.wrapping_add(1 << (FINE_BITS - 1)) >> FINE_BITS
    }
}

/// The knots of one curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Table(pub(super) &'static [Knot]);

impl Table {
    pub(super) const fn range_millicelsius(self) -> RangeInclusive<i32> {
        match (self.0.first(), self.0.last()) {
            (Some(first), Some(last)) => first.point.millicelsius()..=last.point.millicelsius(),
            _ => RangeInclusive::new(1, 0),
        }
    }

    pub(super) fn signal(self, millicelsius: i32) -> Result<i32, OutOfRange> {
        let range = self.range_millicelsius();
        if millicelsius > *range.end() {
            return Err(OutOfRange::Above);
        }
        if millicelsius < *range.start() {
            return Err(OutOfRange::Below);
        }
        let temperature = millicelsius << FINE_BITS;
        let found = self.hottest_where(|point| point.temperature <= temperature);
        found.map(|point| point.signal).ok_or(OutOfRange::Below)
    }

    /// A signal up to `margin` past an end of the curve reads as that end.
    pub(super) fn millicelsius(self, signal: i32, margin: i32) -> Result<i32, OutOfRange> {
        let top = self.0.last().ok_or(OutOfRange::Above)?.point;
        if signal > top.signal.wrapping_add(margin) {
            return Err(OutOfRange::Above);
        }
        let point = match self.hottest_where(|point| point.signal <= signal) {
            Some(point) => point,
            None => {
                // Not always the first knot: type B falls before it rises.
                let lower = |a: Point, b: &Knot| {
                    if a.signal < b.point.signal {
                        a
                    } else {
                        b.point
                    }
                };
                let bottom = self.0.iter().fold(top, lower);
                if signal < bottom.signal.wrapping_sub(margin) {
                    return Err(OutOfRange::Below);
                }
                bottom
            }
        };
        Ok(point.millicelsius())
    }

    /// Searching from the hot end leaves out the cold side of a curve that folds back.
    fn hottest_where(self, holds: impl Fn(Point) -> bool) -> Option<Point> {
        let mut end = self.0.last()?.point;
        for knot in self.0.iter().rev() {
            if holds(knot.point) {
                return Some(bisect(knot, end, holds));
            }
            end = knot.point;
        }
        None
    }
}

/// The last point from `start` to `end` for which `holds` is true.
fn bisect(start: &Knot, end: Point, holds: impl Fn(Point) -> bool) -> Point {
    let mut cold = start.point;
    let mut width = end.temperature.wrapping_sub(cold.temperature) as u32;
    let mut rise = end.signal.wrapping_sub(cold.signal);
    // The piece's middle lies `sag` under its chord. That of its hotter half lies a quarter of
    // `sag + skew` under its own chord, and that of its colder half a quarter of `sag - skew`.
    let [cold_bend, hot_bend] = start.bends;
    let mut sag = cold_bend.wrapping_add(hot_bend) >> 1;
    let mut skew = hot_bend.wrapping_sub(cold_bend) >> 2;
    while width > NARROWEST {
        width >>= 1;
        let first_half = (rise >> 1).wrapping_sub(sag);
        let middle = Point {
            temperature: cold.temperature.wrapping_add_unsigned(width),
            signal: cold.signal.wrapping_add(first_half),
        };
        if holds(middle) {
            cold = middle;
            rise = rise.wrapping_sub(first_half);
            sag = sag.wrapping_add(skew);
        } else {
            rise = first_half;
            sag = sag.wrapping_sub(skew);
        }
        // Rounding lets a negative sag die out too.
        sag = sag.wrapping_add(2) >> 2;
        skew >>= 3;
    }
    cold
}
