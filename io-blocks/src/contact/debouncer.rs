/// The rule by which a [`Debouncer`] or a [`DebouncerBank`](super::DebouncerBank) changes state.
///
/// Either kind passes every pulse and gap of `samples` or more. A `samples` of 0 acts as 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Debounce {
    samples: u8,
    integrating: bool,
}

impl Debounce {
    /// The M2000's basic rule, which counts up to 1 kHz when sampled at 8 kHz.
    pub const M2000_BASIC: Self = Self::consecutive(4);
    /// The M2000's extended rule, which counts up to 80 Hz when sampled at 8 kHz.
    pub const M2000_EXTENDED: Self = Self::integrating(45);

    /// The state changes when the last `samples` samples agree.
    pub const fn consecutive(samples: u8) -> Self {
        Self {
            samples,
            integrating: false,
        }
    }

    /// A counter steps toward `samples` on high and toward 0 on low, and the state changes when it
    /// gets there. A spike delays a change by two samples instead of starting it over.
    pub const fn integrating(samples: u8) -> Self {
        Self {
            samples,
            integrating: true,
        }
    }

    /// Moves the `progress` toward a change of state by 1 to 255 equal `samples`; true if the state changes.
    #[inline]
    pub(super) fn step(self, progress: &mut u8, differs: bool, samples: u32) -> bool {
        let before = u32::from(core::mem::take(progress));
        if differs {
            if before + samples >= u32::from(self.samples) {
                return true;
            }
            *progress = (before + samples) as u8;
        } else if self.integrating && before > samples {
            *progress = (before - samples) as u8;
        }
        false
    }
}

/// Debounces one contact that is sampled at a fixed rate.
///
/// ```
/// use io_blocks::contact::{Debounce, Debouncer};
///
/// let mut contact = Debouncer::new();
/// let samples = [true, false, true, true, true];
/// let states = samples.map(|level| contact.update(Debounce::consecutive(3), level));
/// assert_eq!(states, [false, false, false, false, true]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Debouncer {
    state: bool,
    progress: u8,
}

impl Debouncer {
    /// A contact that has long been low.
    pub const fn new() -> Self {
        Self {
            state: false,
            progress: 0,
        }
    }

    /// Takes a sample and returns the debounced state. `rule` may change at any time.
    #[inline]
    pub fn update(&mut self, rule: Debounce, level: bool) -> bool {
        self.state ^= rule.step(&mut self.progress, level != self.state, 1);
        self.state
    }

    /// The debounced state.
    pub const fn state(&self) -> bool {
        self.state
    }

    /// Whether more samples of `level` would change nothing, so that they may be skipped.
    pub const fn is_settled(&self, level: bool) -> bool {
        self.state == level && self.progress == 0
    }
}
