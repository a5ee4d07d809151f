/// What a [`Relay`] does at power-up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PowerOnState {
    /// It starts off.
    #[default]
    Off,
    /// It starts on.
    On,
    /// It starts as it was when the power went.
    Last,
}

/// What a [`Relay`] does when its master is lost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SafeState {
    /// It stays as it is, and a pulse runs to its end.
    #[default]
    Hold,
    /// It goes off.
    Off,
    /// It goes on.
    On,
}

/// An on/off output with a power-on state, a safe state and a timed pulse.
///
/// The newest command wins: setting the relay ends a pulse, and a pulse ends with the relay off.
///
/// ```
/// use io_blocks::output::{PowerOnState, Relay, SafeState};
///
/// let mut lock = Relay::new();
/// lock.power_up(PowerOnState::Last, false);
/// lock.pulse(200);
/// assert_eq!([(); 3].map(|()| lock.update(100)), [true, true, false]);
///
/// lock.fail_safe(SafeState::On);
/// assert!(lock.update(100));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Relay {
    pulse_ms: u32,
    /// An update has shown the pulse, so its time is running.
    is_timing: bool,
    stays_on: bool,
}

impl Relay {
    /// A relay that is off.
    pub const fn new() -> Self {
        Self {
            pulse_ms: 0,
            is_timing: false,
            stays_on: false,
        }
    }

    /// Takes its power-on `state`. `last` is what [`stays_on`](Self::stays_on) last gave.
    pub const fn power_up(&mut self, state: PowerOnState, last: bool) {
        self.set(match state {
            PowerOnState::Off => false,
            PowerOnState::On => true,
            PowerOnState::Last => last,
        });
    }

    /// Takes its safe `state`, until the next command. Call it once, when the master is lost.
    pub const fn fail_safe(&mut self, state: SafeState) {
        match state {
            SafeState::Hold => {}
            SafeState::Off => self.set(false),
            SafeState::On => self.set(true),
        }
    }

    /// Switches it on or off, to stay so.
    pub const fn set(&mut self, on: bool) {
        (self.stays_on, self.pulse_ms) = (on, 0);
    }

    /// Switches it to the other state, to stay so.
    pub const fn toggle(&mut self) {
        self.set(!self.is_on());
    }

    /// Switches it on, and off `length_ms` after the next update. A length of 0 does nothing.
    pub const fn pulse(&mut self, length_ms: u32) {
        if length_ms != 0 {
            *self = Self {
                pulse_ms: length_ms,
                ..Self::new()
            };
        }
    }

    /// Lets `elapsed_ms` pass, and returns whether it is on.
    #[inline]
    pub fn update(&mut self, elapsed_ms: u32) -> bool {
        if core::mem::replace(&mut self.is_timing, true) {
            self.pulse_ms = self.pulse_ms.saturating_sub(elapsed_ms);
        }
        self.is_on()
    }

    /// Whether it is on.
    pub const fn is_on(&self) -> bool {
        self.stays_on || self.pulse_ms != 0
    }

    /// Whether it is on other than for a pulse. Store this as its last state, or a power cut
    /// could make a pulse endless.
    pub const fn stays_on(&self) -> bool {
        self.stays_on
    }
}
