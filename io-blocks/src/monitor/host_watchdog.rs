use super::LinkWatchdog;

/// Sends outputs to their safe values when the host stops saying that it is well.
///
/// Unlike a [`LinkWatchdog`], it stays tripped until it is cleared, whatever is fed. Refuse new
/// output values while [`is_tripped`](Self::is_tripped).
///
/// ```
/// use io_blocks::monitor::HostWatchdog;
///
/// let (power_on_mv, safe_mv) = (5000, 1000);
/// let mut host = HostWatchdog::new();
/// let mut output_mv = host.select(power_on_mv, safe_mv);
/// assert_eq!(output_mv, 5000);
///
/// host.tick(10_000, 10_010);
/// host.feed();
/// output_mv = host.select(output_mv, safe_mv);
/// assert_eq!(output_mv, 1000);
///
/// host.clear();
/// assert_eq!(host.select(output_mv, safe_mv), 1000, "it stays until the host sets it");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct HostWatchdog {
    timer: LinkWatchdog,
    tripped: bool,
}

impl HostWatchdog {
    /// A watchdog whose timer starts now.
    pub const fn new() -> Self {
        Self {
            timer: LinkWatchdog::new(),
            tripped: false,
        }
    }

    /// Starts the timer again: on "host OK", and when the timeout is changed.
    pub const fn feed(&mut self) {
        self.timer.feed();
    }

    /// Lets `elapsed_ms` pass; true if it trips now, unfed for over `timeout_ms` (0 for never).
    #[inline]
    pub fn tick(&mut self, timeout_ms: u32, elapsed_ms: u32) -> bool {
        let trips = !self.tripped && self.timer.tick(timeout_ms, elapsed_ms);
        self.tripped |= trips;
        trips
    }

    /// Trips it, as at power-up in a module that remembers a trip.
    pub const fn trip(&mut self) {
        self.tripped = true;
    }

    /// Ends a trip and starts the timer again. With no trip it does nothing, so it cannot feed.
    pub const fn clear(&mut self) {
        if self.tripped {
            *self = Self::new();
        }
    }

    /// Whether it is tripped.
    pub const fn is_tripped(&self) -> bool {
        self.tripped
    }

    /// What an output is to be: `safe` while tripped, else its set or power-on value `normal`.
    pub fn select<T>(&self, normal: T, safe: T) -> T {
        if self.tripped { safe } else { normal }
    }
}
