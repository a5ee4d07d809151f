/// Where a [`PressReader`] draws the lines between short, long and double presses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PressTiming {
    gap_ms: u16,
    long_ms: u16,
}

impl PressTiming {
    /// A double press has a gap of at most `gap_ms`, and a long press lasts at least `long_ms`.
    ///
    /// With a `gap_ms` of 0 there are no double presses, and a short one is told on its release.
    pub const fn new(gap_ms: u16, long_ms: u16) -> Self {
        Self { gap_ms, long_ms }
    }
}

/// What a [`PressReader`] has seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Press {
    /// One short press, told once it can no longer become a double one.
    Short,
    /// A long press, told as soon as it is long enough.
    Long,
    /// Two short presses, told when the second ends.
    Double,
}

/// Sorts the presses of a debounced button into short, long and double ones.
///
/// Every press is told once: three quick ones are a double and a short, and a short one just
/// before a long one is both of those. A button that is down from the start is no press.
///
/// ```
/// use io_blocks::panel::{Press, PressReader, PressTiming};
///
/// const TIMING: PressTiming = PressTiming::new(300, 1000);
///
/// let mut button = PressReader::new();
/// let samples = "_#_#______#______###########_".chars().map(|sample| sample == '#');
/// let seen: Vec<_> = samples.filter_map(|pressed| button.update(TIMING, pressed, 100)).collect();
/// assert_eq!(seen, [Press::Double, Press::Short, Press::Long]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PressReader {
    phase: Phase,
    phase_ms: u32,
    /// One sample can settle two presses, and then the long one is told by the next.
    owes_long: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Phase {
    /// The button is down, with nothing more to tell.
    #[default]
    AwaitingRelease,
    Released,
    FirstPress,
    Gap,
    SecondPress,
}

impl PressReader {
    /// A reader that waits to see the button released.
    pub const fn new() -> Self {
        Self {
            phase: Phase::AwaitingRelease,
            phase_ms: 0,
            owes_long: false,
        }
    }

    /// Takes a sample, `elapsed_ms` after the last, and returns the press that it settles, if any.
    pub fn update(&mut self, timing: PressTiming, pressed: bool, elapsed_ms: u32) -> Option<Press> {
        use Phase::{AwaitingRelease, FirstPress, Gap, Released, SecondPress};

        self.phase_ms = self.phase_ms.saturating_add(elapsed_ms);
        let is_long = self.phase_ms >= timing.long_ms.into();
        let is_gap_over = self.phase_ms > timing.gap_ms.into();
        let owed = core::mem::take(&mut self.owes_long).then_some(Press::Long);
        let finished = if pressed { AwaitingRelease } else { Released };
        let (phase, press) = match (self.phase, pressed) {
            (AwaitingRelease, _) | (Released, false) => (finished, owed),
            (Released, true) => (FirstPress, owed),
            (FirstPress, _) if is_long => (finished, Some(Press::Long)),
            (FirstPress, false) if timing.gap_ms == 0 => (Released, Some(Press::Short)),
            (FirstPress, false) => (Gap, None),
            (Gap, false) if is_gap_over => (Released, Some(Press::Short)),
            (Gap, true) if is_gap_over => (FirstPress, Some(Press::Short)),
            (Gap, true) => (SecondPress, None),
            (SecondPress, _) if is_long => {
                self.owes_long = true;
                (finished, Some(Press::Short))
            }
            (SecondPress, false) => (Released, Some(Press::Double)),
            (FirstPress | SecondPress, true) | (Gap, false) => return None,
        };
        (self.phase, self.phase_ms) = (phase, 0);
        press
    }
}
