use super::Ratio;

/// A straight line through two points, from a 16-bit signal to the user's unit.
///
/// The line goes on beyond its points. It is cheap to build from registers at each use.
///
/// ```
/// use io_blocks::analog::LinearScale;
///
/// // 4 to 20 mA, in µA, stands for −50.0 to 150.0 °C.
/// let scale = LinearScale::new((4000, -500), (20_000, 1500));
/// assert_eq!(scale.apply(12_004).to_i16(), Some(501));
/// assert_eq!(scale.apply(12_004).to_f32_with_decimals(1), 50.05);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LinearScale {
    from: (i16, i16),
    to: (i16, i16),
}

impl LinearScale {
    /// The line through two `(input, output)` points, in either order.
    ///
    /// If their inputs are the same, every result has a denominator of 0.
    pub const fn new(from: (i16, i16), to: (i16, i16)) -> Self {
        Self { from, to }
    }

    /// The M2000's scale for an input in mV, from the values at 0 V and at 10 V.
    pub const fn m2000(at_0_v: i16, at_10_v: i16) -> Self {
        Self::new((0, at_0_v), (10_000, at_10_v))
    }

    /// The exact output for `input`.
    #[inline]
    pub fn apply(self, input: i16) -> Ratio {
        let (x, x0, x1) = (
            i32::from(input),
            i32::from(self.from.0),
            i32::from(self.to.0),
        );
        // Each product fits 32 bits, and so does the size of their difference.
        let plus = i32::from(self.to.1) * (x - x0);
        let minus = i32::from(self.from.1) * (x - x1);
        Ratio {
            negative: if x0 <= x1 { plus < minus } else { minus < plus },
            numerator: plus.abs_diff(minus),
            denominator: x1.abs_diff(x0),
        }
    }
}
