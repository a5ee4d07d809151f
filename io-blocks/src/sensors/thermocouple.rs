use core::ops::RangeInclusive;

use super::table::Table;
use super::{Knot, OutOfRange};

/// Tables are in ⅛ nV.
const FRACTION_BITS: u32 = 3;
/// Half the last digit of the published tables, so that their first and last rows convert.
const MARGIN: i32 = 500 << FRACTION_BITS;
/// Past every table, yet small enough to scale.
const BEYOND_NANOVOLTS: i32 = i32::MAX >> FRACTION_BITS;

/// A thermocouple type, such as [`TYPE_K`](super::TYPE_K).
///
/// ```
/// use io_blocks::sensors::{OutOfRange, TYPE_J};
///
/// let at_terminals = TYPE_J.compensated_nanovolts(300_000, 25_000)?;
/// assert_eq!(at_terminals / 10_000, 1504); // 15.04 mV
/// assert_eq!(TYPE_J.compensated_millicelsius(at_terminals, 25_000), Ok(300_000));
/// # Ok::<(), OutOfRange>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Thermocouple {
    curve: Table,
    colder_junction: Table,
}

impl Thermocouple {
    /// A type of the firmware's own, from knots in ⅛ nV.
    pub const fn new(knots: &'static [Knot]) -> Self {
        Self {
            curve: Table(knots),
            colder_junction: Table(&[]),
        }
    }

    /// Adds knots under the curve's range that serve only the cold junction. With them a type
    /// that is defined from 0 °C up still works in a cabinet below freezing.
    pub const fn with_colder_junction(mut self, knots: &'static [Knot]) -> Self {
        self.colder_junction = Table(knots);
        self
    }

    /// The temperatures that the curve covers, in 0.001 °C.
    pub const fn range_millicelsius(&self) -> RangeInclusive<i32> {
        self.curve.range_millicelsius()
    }

    /// The temperature that gives `nanovolts` against a junction at 0 °C.
    ///
    /// A voltage up to 0.5 µV past an end of the curve reads as that end. Where two temperatures
    /// give one voltage (type B, from 0 to 42 °C) the answer is the hotter.
    pub fn millicelsius(&self, nanovolts: i32) -> Result<i32, OutOfRange> {
        let limited = nanovolts.min(BEYOND_NANOVOLTS);
        let limited = limited.max(-BEYOND_NANOVOLTS);
        self.curve.millicelsius(limited << FRACTION_BITS, MARGIN)
    }

    /// The temperature that gives `nanovolts` at terminals which are at `junction_millicelsius`.
    ///
    /// The junction's voltage is added before converting, as the curve is not a straight line.
    pub fn compensated_millicelsius(
        &self,
        nanovolts: i32,
        junction_millicelsius: i32,
    ) -> Result<i32, OutOfRange> {
        let junction = self.junction_nanovolts(junction_millicelsius)?;
        self.millicelsius(nanovolts.saturating_add(junction))
    }

    /// The voltage at `millicelsius` against a junction at 0 °C.
    pub fn nanovolts(&self, millicelsius: i32) -> Result<i32, OutOfRange> {
        self.curve.signal(millicelsius).map(round_to_nanovolts)
    }

    /// The voltage at `millicelsius`, seen at terminals which are at `junction_millicelsius`.
    pub fn compensated_nanovolts(
        &self,
        millicelsius: i32,
        junction_millicelsius: i32,
    ) -> Result<i32, OutOfRange> {
        let junction = self.junction_nanovolts(junction_millicelsius)?;
        Ok(self.nanovolts(millicelsius)?.wrapping_sub(junction))
    }

    fn junction_nanovolts(&self, millicelsius: i32) -> Result<i32, OutOfRange> {
        let table = if millicelsius < *self.range_millicelsius().start() {
            self.colder_junction
        } else {
            self.curve
        };
        let signal = table.signal(millicelsius);
        signal
            .map(round_to_nanovolts)
            .or(Err(OutOfRange::ColdJunction))
    }
}

fn round_to_nanovolts(signal: i32) -> i32 {
    signal.wrapping_add(1 << (FRACTION_BITS - 1)) >> FRACTION_BITS
}
