/// Stretches an event so that it can be seen, as on a traffic LED.
///
/// ```
/// use io_blocks::panel::Flash;
///
/// let mut traffic = Flash::new();
/// traffic.trigger(200);
/// assert_eq!([(); 3].map(|()| traffic.tick(100)), [true, true, false]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Flash {
    remaining_ms: u16,
}

impl Flash {
    /// No flash running.
    pub const fn new() -> Self {
        Self { remaining_ms: 0 }
    }

    /// Starts a flash of `length_ms`, in place of any that is running.
    pub const fn trigger(&mut self, length_ms: u16) {
        self.remaining_ms = length_ms;
    }

    /// Whether the flash shows for the tick of `tick_ms` that begins now.
    #[inline]
    pub fn tick(&mut self, tick_ms: u32) -> bool {
        let active = self.is_active();
        self.remaining_ms = u32::from(self.remaining_ms).saturating_sub(tick_ms) as u16;
        active
    }

    /// Whether any of the flash is left.
    pub const fn is_active(&self) -> bool {
        self.remaining_ms != 0
    }
}
