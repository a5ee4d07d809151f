/// Counts the rising edges of one debounced level up and those of another down, and wraps.
///
/// ```
/// use io_blocks::contact::UpDownCounter;
///
/// let mut cars = UpDownCounter::new();
/// for (entering, leaving) in [(true, false), (false, true), (false, false), (false, true)] {
///     cars.update(entering, leaving);
/// }
/// assert_eq!(cars.count().cast_signed(), -1);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct UpDownCounter {
    count: u32,
    up: bool,
    down: bool,
}

impl UpDownCounter {
    /// A count of 0, with both levels low.
    pub const fn new() -> Self {
        Self {
            count: 0,
            up: false,
            down: false,
        }
    }

    /// Takes both levels. Two edges at once cancel.
    #[inline]
    pub fn update(&mut self, up: bool, down: bool) {
        let step = i32::from(up && !self.up) - i32::from(down && !self.down);
        *self = Self {
            count: self.count.wrapping_add_signed(step),
            up,
            down,
        };
    }

    /// The count.
    pub const fn count(&self) -> u32 {
        self.count
    }

    /// Presets or zeroes the count. A level that is already high is not counted again.
    pub const fn set(&mut self, count: u32) {
        self.count = count;
    }
}
