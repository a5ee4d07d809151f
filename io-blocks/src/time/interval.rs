/// Fires once a period, without drift when the tick does not divide it.
///
/// ```
/// use io_blocks::time::Interval;
///
/// let mut second = Interval::new();
/// assert_eq!((0..1000).filter(|_| second.tick(1000, 7)).count(), 7);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Interval {
    phase_ms: u32,
}

impl Interval {
    /// An interval whose first period begins now.
    pub const fn new() -> Self {
        Self { phase_ms: 0 }
    }

    /// Lets `elapsed_ms` pass; true if a period has ended.
    ///
    /// When several have, the following calls fire for the others, one each.
    #[inline]
    pub fn tick(&mut self, period_ms: u32, elapsed_ms: u32) -> bool {
        let phase_ms = self.phase_ms.saturating_add(elapsed_ms);
        let past_end = phase_ms.checked_sub(period_ms);
        self.phase_ms = past_end.unwrap_or(phase_ms);
        past_end.is_some()
    }
}
