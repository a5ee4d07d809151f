/// What the current in a 4–20 mA loop says about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum LoopState {
    /// A broken wire, or a transmitter that signals its failure downscale.
    Open,
    /// Under the measuring range.
    Under,
    /// A measurement.
    Good,
    /// Over the measuring range.
    Over,
    /// A short circuit, or a transmitter that signals its failure upscale.
    Shorted,
}

/// Tells faults from measurements in a 4–20 mA loop. It has no state.
///
/// ```
/// use io_blocks::analog::{CurrentLoop, LoopState::*};
///
/// let states = [0, 3700, 3900, 20_800, 22_000].map(|ua| CurrentLoop::NAMUR_NE43.check(ua));
/// assert_eq!(states, [Open, Under, Good, Over, Shorted]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct CurrentLoop {
    open_ua: i32,
    low_ua: i32,
    high_ua: i32,
    short_ua: i32,
}

impl CurrentLoop {
    /// Good from 3.8 to 20.5 mA; a fault at 3.6 mA or less, and at 21 mA or more.
    pub const NAMUR_NE43: Self = Self::new(3800, 20_500)
        .with_open_under(3601)
        .with_short_over(20_999);
    /// The S-100's: good from 4 to 20 mA, and open under 3.6 mA.
    pub const S100: Self = Self::new(4000, 20_000).with_open_under(3600);

    /// Good from `low_ua` to `high_ua` µA, both included, and never a fault.
    pub const fn new(low_ua: i32, high_ua: i32) -> Self {
        Self {
            open_ua: i32::MIN,
            low_ua,
            high_ua,
            short_ua: i32::MAX,
        }
    }

    /// Open under `open_ua` µA.
    pub const fn with_open_under(self, open_ua: i32) -> Self {
        Self { open_ua, ..self }
    }

    /// Shorted over `short_ua` µA.
    pub const fn with_short_over(self, short_ua: i32) -> Self {
        Self { short_ua, ..self }
    }

    /// The state of a loop that carries `current_ua` µA.
    pub const fn check(self, current_ua: i32) -> LoopState {
        if current_ua < self.open_ua {
            LoopState::Open
        } else if current_ua > self.short_ua {
            LoopState::Shorted
        } else if current_ua < self.low_ua {
            LoopState::Under
        } else if current_ua > self.high_ua {
            LoopState::Over
        } else {
            LoopState::Good
        }
    }
}
