/// Stretches an event so that it can be seen, as on a traffic LED.
///
/// ```
/// use io_blocks::panel::Flash;
///
/// let mut traffic = Flash::new();
/// traffic.trigger(200);
/// assert_eq!([(); 3].map(|()| traffic.update(100)), [true, true, false]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Flash {
    remaining_ms: u16,
    /// An update has shown the flash, so its time is running.
    is_timing: bool,
}

impl Flash {
    /// No flash running.
    pub const fn new() -> Self {
        Self {
            remaining_ms: 0,
            is_timing: false,
        }
    }

    /// Starts a flash that ends `length_ms` after the next update, in place of any that is running.
    pub const fn trigger(&mut self, length_ms: u16) {
        (self.remaining_ms, self.is_timing) = (length_ms, false);
    }

    /// Lets `elapsed_ms` pass, and returns whether the flash shows.
    #[inline]
    pub fn update(&mut self, elapsed_ms: u32) -> bool {
        if core::mem::replace(&mut self.is_timing, true) {
            self.remaining_ms = u32::from(self.remaining_ms).saturating_sub(elapsed_ms) as u16;
        }
        self.is_active()
    }

    /// Whether the flash shows for the tick of `tick_ms` that begins now.
    #[deprecated(note = "use `update`, which takes the time since the last call")]
    #[inline]
    pub fn tick(&mut self, tick_ms: u32) -> bool {
        let shows = self.update(0);
        self.update(tick_ms);
        shows
    }

    /// Whether any of the flash is left.
    pub const fn is_active(&self) -> bool {
        self.remaining_ms != 0
    }
}
