use crate::rounding::mean;

/// Averages the last few values, optionally without the highest and the lowest.
///
/// It holds up to `CAPACITY` values (1 to 255; the M2000's 16 by default). How many of them make
/// a result is given with each call, and counts as 1 or `CAPACITY` when beyond those.
///
/// ```
/// use io_blocks::analog::TrimmedMean;
///
/// let mut averager: TrimmedMean = TrimmedMean::new();
/// for mv in [1000, 9000, 1002, 998] {
///     averager.push(mv);
/// }
/// assert_eq!(averager.take(4, true), Some(1001));
/// assert_eq!(averager.take(4, true), None);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(C)]
pub struct TrimmedMean<const CAPACITY: usize = 16> {
    next: u8,
    len: u8,
    ring: [i16; CAPACITY],
}

impl<const CAPACITY: usize> TrimmedMean<CAPACITY> {
    /// An empty averager.
    pub const fn new() -> Self {
        const {
            assert!(
                CAPACITY >= 1 && CAPACITY <= 255,
                "CAPACITY must be 1 to 255"
            )
        };
        Self {
            next: 0,
            len: 0,
            ring: [0; CAPACITY],
        }
    }

    /// Adds a value, in place of the oldest if there is no room.
    #[inline]
    pub fn push(&mut self, value: i16) {
        let index = usize::from(self.next) % CAPACITY;
        if let Some(slot) = self.ring.get_mut(index) {
            *slot = value;
        }
        self.next = index as u8 + 1;
        if usize::from(self.len) < CAPACITY {
            self.len += 1;
        }
    }

    /// Whether it holds enough for a result of `count` values.
    #[inline]
    pub fn is_full(&self, count: u8) -> bool {
        self.len >= Self::limited(count)
    }

    /// The mean of the newest `count` values, halves away from 0, which empties the averager.
    ///
    /// With `trim` and a `count` over 2, one highest and one lowest value are left out. With too
    /// few values there is no result and nothing changes.
    #[inline]
    pub fn take(&mut self, count: u8, trim: bool) -> Option<i16> {
        let count = u32::from(Self::limited(count));
        if u32::from(self.len) < count {
            return None;
        }
        let (sum, extremes) = self.sum_and_extremes(count as usize);
        self.clear();
        Some(if trim && count > 2 {
            mean(sum - extremes, count - 2)
        } else {
            mean(sum, count)
        })
    }

    /// The sum of the newest `count` values (1 or more), and that of the lowest and the highest of them.
    #[inline(never)]
    fn sum_and_extremes(&self, count: usize) -> (i32, i32) {
        let (mut sum, mut lowest, mut highest) = (0, i32::from(i16::MAX), i32::from(i16::MIN));
        let mut index = usize::from(self.next) + CAPACITY;
        let first = index - count;
        loop {
            index -= 1;
            let value = self
                .ring
                .get(index % CAPACITY)
                .map_or(0, |&it| i32::from(it));
            sum += value;
            // On Cortex-M0, `min` and `max` take twice the instructions.
            if value < lowest {
                core::hint::cold_path();
                lowest = value;
            }
            if value > highest {
                core::hint::cold_path();
                highest = value;
            }
            if index == first {
                return (sum, lowest + highest);
            }
        }
    }

    /// Forgets every value.
    pub const fn clear(&mut self) {
        self.len = 0;
    }

    #[inline]
    fn limited(count: u8) -> u8 {
        count.max(1).min(CAPACITY as u8)
    }
}

impl<const CAPACITY: usize> Default for TrimmedMean<CAPACITY> {
    fn default() -> Self {
        Self::new()
    }
}
