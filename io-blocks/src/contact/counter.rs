mod sealed {
    pub trait Wrapping: Copy {
        const ZERO: Self;
        fn next(self) -> Self;
    }
}

/// The width of a [`PulseCounter`]: `u16` or `u32`.
pub trait Count: sealed::Wrapping {}

impl Count for u16 {}
impl sealed::Wrapping for u16 {
    const ZERO: Self = 0;
    fn next(self) -> Self {
        self.wrapping_add(1)
    }
}

impl Count for u32 {}
impl sealed::Wrapping for u32 {
    const ZERO: Self = 0;
    fn next(self) -> Self {
        self.wrapping_add(1)
    }
}

/// Counts the rising edges of a debounced level, and wraps.
///
/// ```
/// use io_blocks::contact::PulseCounter;
///
/// let mut pulses = PulseCounter::<u16>::new();
/// pulses.set(65_535);
/// for level in [true, true, false, true] {
///     pulses.update(level);
/// }
/// assert_eq!(pulses.count(), 1);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PulseCounter<T = u16> {
    count: T,
    level: bool,
}

impl<T: Count> PulseCounter<T> {
    /// A count of 0, with the level low.
    pub const fn new() -> Self {
        Self {
            count: T::ZERO,
            level: false,
        }
    }

    /// Takes the level. Calls that repeat it may be left out.
    #[inline]
    pub fn update(&mut self, level: bool) {
        if level && !self.level {
            self.count = self.count.next();
        }
        self.level = level;
    }

    /// The count.
    pub const fn count(&self) -> T {
        self.count
    }

    /// Presets or zeroes the count. A level that is already high is not counted again.
    pub const fn set(&mut self, count: T) {
        self.count = count;
    }
}
