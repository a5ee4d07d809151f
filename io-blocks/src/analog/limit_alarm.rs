/// The thresholds of a [`LimitAlarm`], in the unit of its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct AlarmLimits {
    low: i32,
    high: i32,
    hysteresis: u32,
}

impl AlarmLimits {
    /// A value is low under `low` and high over `high`. One that is both counts as low.
    pub const fn new(low: i32, high: i32) -> Self {
        Self {
            low,
            high,
            hysteresis: 0,
        }
    }

    /// An alarm lasts until the value is back inside its limit by `hysteresis`, or past the other.
    pub const fn with_hysteresis(self, hysteresis: u32) -> Self {
        Self { hysteresis, ..self }
    }
}

/// Where a value stands against its [`AlarmLimits`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum AlarmState {
    /// Within them.
    #[default]
    Normal,
    /// Under the low limit.
    Low,
    /// Over the high limit.
    High,
}

/// A low and a high alarm on one value.
///
/// ```
/// use io_blocks::analog::{AlarmLimits, AlarmState::*, LimitAlarm};
///
/// const TANK: AlarmLimits = AlarmLimits::new(100, 900).with_hysteresis(20);
///
/// let mut alarm = LimitAlarm::new();
/// let states = [900, 901, 881, 880, 99].map(|level| alarm.update(TANK, level));
/// assert_eq!(states, [Normal, High, High, Normal, Low]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LimitAlarm {
    state: AlarmState,
}

impl LimitAlarm {
    /// No alarm.
    pub const fn new() -> Self {
        Self {
            state: AlarmState::Normal,
        }
    }

    /// Takes a value and returns the new state.
    #[inline]
    pub fn update(&mut self, limits: AlarmLimits, value: i32) -> AlarmState {
        self.state = match self.state {
            _ if value < limits.low => AlarmState::Low,
            _ if value > limits.high => AlarmState::High,
            AlarmState::Low if value.abs_diff(limits.low) < limits.hysteresis => AlarmState::Low,
            AlarmState::High if value.abs_diff(limits.high) < limits.hysteresis => AlarmState::High,
            _ => AlarmState::Normal,
        };
        self.state
    }

    /// The present state.
    pub const fn state(&self) -> AlarmState {
        self.state
    }
}
