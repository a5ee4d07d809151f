/// Notices that the master has gone quiet. Any request brings the link back.
///
/// ```
/// use io_blocks::monitor::LinkWatchdog;
///
/// let mut link = LinkWatchdog::new();
/// assert_eq!([(); 4].map(|()| link.tick(2000, 1000)), [false, false, true, false]);
/// assert!(link.is_expired());
/// link.feed();
/// assert!(!link.is_expired());
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LinkWatchdog {
    quiet_ms: u32,
    expired: bool,
}

impl LinkWatchdog {
    /// A watchdog whose timer starts now.
    pub const fn new() -> Self {
        Self {
            quiet_ms: 0,
            expired: false,
        }
    }

    /// Starts the timer again.
    pub const fn feed(&mut self) {
        *self = Self::new();
    }

    /// Lets `elapsed_ms` pass; true once per silence, when it exceeds `timeout_ms` (0 for never).
    ///
    /// With a steady tick that divides the timeout it is never early, and at most a tick late.
    #[inline]
    pub fn tick(&mut self, timeout_ms: u32, elapsed_ms: u32) -> bool {
        self.quiet_ms = self.quiet_ms.saturating_add(elapsed_ms);
        if self.quiet_ms <= timeout_ms || timeout_ms == 0 {
            return false;
        }
        core::hint::cold_path();
        !core::mem::replace(&mut self.expired, true)
    }

    /// Whether it has timed out since it was last fed.
    pub const fn is_expired(&self) -> bool {
        self.expired
    }
}
