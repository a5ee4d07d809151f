use crate::time::Timer;

/// Debounces by time: a new level counts once it has held for the debounce time.
///
/// The time runs from the first sample that shows the level, so no shorter pulse gets through.
///
/// ```
/// use io_blocks::contact::TimedDebouncer;
///
/// let mut contact = TimedDebouncer::new();
/// let states = [true, false, true, true, true].map(|level| contact.update(20, level, 10));
/// assert_eq!(states, [false, false, false, false, true]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct TimedDebouncer {
    timer: Timer,
    state: bool,
}

impl TimedDebouncer {
    /// A contact that has long been low.
    pub const fn new() -> Self {
        Self {
            timer: Timer::new(),
            state: false,
        }
    }

    /// Takes a sample, `elapsed_ms` after the last, and returns the debounced state.
    #[inline]
    pub fn update(&mut self, debounce_ms: u32, level: bool, elapsed_ms: u32) -> bool {
        if self
            .timer
            .on_delay(debounce_ms, level != self.state, elapsed_ms)
        {
            *self = Self {
                timer: Timer::new(),
                state: level,
            };
        }
        self.state
    }

    /// The debounced state.
    pub const fn state(&self) -> bool {
        self.state
    }
}
