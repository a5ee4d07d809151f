/// An on-delay, off-delay or one-shot timer. Use one method for the life of each.
///
/// Each takes the input `elapsed_ms` after the last call, and times an edge from the call that
/// first shows it.
///
/// ```
/// use io_blocks::time::Timer;
///
/// let mut fan = Timer::new();
/// let running = [true, false, false, false].map(|light| fan.off_delay(2000, light, 1000));
/// assert_eq!(running, [true, true, true, false]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Timer {
    remaining_ms: u32,
    input: bool,
}

impl Timer {
    /// A timer whose input has long been false.
    pub const fn new() -> Self {
        Self {
            remaining_ms: 0,
            input: false,
        }
    }

    /// True once `input` has been true for `delay_ms`; false as soon as it is false.
    #[inline]
    pub fn on_delay(&mut self, delay_ms: u32, input: bool, elapsed_ms: u32) -> bool {
        input & self.is_steady(delay_ms, input, elapsed_ms)
    }

    /// True as soon as `input` is true; false once it has been false for `delay_ms`.
    #[inline]
    pub fn off_delay(&mut self, delay_ms: u32, input: bool, elapsed_ms: u32) -> bool {
        input | !self.is_steady(delay_ms, input, elapsed_ms)
    }

    /// True for `pulse_ms` from a rising `input`, which is ignored meanwhile.
    #[inline]
    pub fn one_shot(&mut self, pulse_ms: u32, input: bool, elapsed_ms: u32) -> bool {
        if self.advance(input, elapsed_ms) && input && self.remaining_ms == 0 {
            self.remaining_ms = pulse_ms;
        }
        self.remaining_ms != 0
    }

    /// Whether `input` has stayed the same for `delay_ms`.
    #[inline]
    fn is_steady(&mut self, delay_ms: u32, input: bool, elapsed_ms: u32) -> bool {
        if self.advance(input, elapsed_ms) {
            self.remaining_ms = delay_ms;
        }
        self.remaining_ms == 0
    }

    /// Counts down, and tells whether the input has changed.
    #[inline]
    fn advance(&mut self, input: bool, elapsed_ms: u32) -> bool {
        self.remaining_ms = self.remaining_ms.saturating_sub(elapsed_ms);
        core::mem::replace(&mut self.input, input) != input
    }
}
