/// When a [`SaveTimer`] lets a value be saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SavePolicy {
    settle_ms: u32,
    spacing_ms: u32,
}

impl SavePolicy {
    /// The PRE's, for an output's last set value: after 10 s, and at most once in 10 minutes.
    pub const PRE: Self = Self::new(10_000, 600_000);

    /// Once it has stood for `settle_ms`, and no sooner than `spacing_ms` after the last save.
    pub const fn new(settle_ms: u32, spacing_ms: u32) -> Self {
        Self {
            settle_ms,
            spacing_ms,
        }
    }
}

/// Spares the flash when keeping a value that changes often, such as an output's last value.
///
/// ```
/// use io_blocks::time::{SavePolicy, SaveTimer};
///
/// let mut timer = SaveTimer::new();
/// let mut seconds_to_save = || {
///     timer.changed();
///     (1..).find(|_| timer.tick(SavePolicy::PRE, 1000))
/// };
/// assert_eq!([seconds_to_save(), seconds_to_save()], [Some(10), Some(600)]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SaveTimer {
    unsaved_ms: Option<u32>,
    barred_ms: u32,
}

impl SaveTimer {
    /// Nothing to save, and no earlier save to wait after.
    pub const fn new() -> Self {
        Self {
            unsaved_ms: None,
            barred_ms: 0,
        }
    }

    /// Notes that the value has changed.
    pub const fn changed(&mut self) {
        self.unsaved_ms = Some(0);
    }

    /// Lets `elapsed_ms` pass; true if the value is to be saved now.
    pub fn tick(&mut self, policy: SavePolicy, elapsed_ms: u32) -> bool {
        self.barred_ms = self.barred_ms.saturating_sub(elapsed_ms);
        self.unsaved_ms = self.unsaved_ms.map(|ms| ms.saturating_add(elapsed_ms));
        let due = self.barred_ms == 0 && self.unsaved_ms.is_some_and(|ms| ms >= policy.settle_ms);
        if due {
            *self = Self {
                unsaved_ms: None,
                barred_ms: policy.spacing_ms,
            };
        }
        due
    }
}
