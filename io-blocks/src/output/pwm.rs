/// A duty of 100 %, in 0.1 %.
const FULL_DUTY: u32 = 1000;

/// The tick to which a [`Pwm`] rounds its pulses, and the shortest pulse or gap that its load can
/// take. The tick is as a rule the time between two updates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct PwmTiming {
    tick_ms: u16,
    min_pulse_ms: u16,
}

impl PwmTiming {
    /// The M2000's: a 10 ms tick, and 50 ms to spare the relays.
    pub const M2000: Self = Self::new(10).with_min_pulse_ms(50);

    /// A tick of `tick_ms` (0 acts as 1), which is also the shortest pulse or gap.
    pub const fn new(tick_ms: u16) -> Self {
        let tick_ms = if tick_ms == 0 { 1 } else { tick_ms };
        Self {
            tick_ms,
            min_pulse_ms: tick_ms,
        }
    }

    /// Allows no pulse or gap under `min_pulse_ms`.
    pub const fn with_min_pulse_ms(self, min_pulse_ms: u16) -> Self {
        Self {
            min_pulse_ms,
            ..self
        }
    }

    /// The on-time for a duty in 0.1 %; over 1000 acts as 1000.
    ///
    /// Duty × period is rounded to a millisecond, then to the nearest of 0, the period, and the
    /// whole numbers of ticks that leave both pulse and gap long enough. Halves round up.
    pub fn on_time_ms(self, period_ms: u32, duty_permille: u16) -> u32 {
        let duty = u32::from(duty_permille);
        if duty == 0 {
            return 0;
        }
        if duty >= FULL_DUTY {
            return period_ms;
        }
        // In two parts, so that no product needs 64 bits.
        let wanted = period_ms / FULL_DUTY * duty
            + (period_ms % FULL_DUTY * duty + FULL_DUTY / 2) / FULL_DUTY;

        let (tick, min_pulse) = (u32::from(self.tick_ms), u32::from(self.min_pulse_ms));
        let whole_ticks = |ms: u32| ms - ms.checked_rem(tick).unwrap_or(0);
        let shortest = whole_ticks(min_pulse + tick - 1);
        let longest = whole_ticks(period_ms.saturating_sub(min_pulse));
        let (below, above) = if shortest > longest {
            (0, period_ms)
        } else if wanted < shortest {
            (0, shortest)
        } else if wanted >= longest {
            (longest, period_ms)
        } else {
            (whole_ticks(wanted), whole_ticks(wanted) + tick)
        };
        if wanted - below < above - wanted {
            below
        } else {
            above
        }
    }
}

/// Slow pulse-width modulation, for relays and heaters. Each period begins with its pulse.
///
/// ```
/// use io_blocks::output::{Pwm, PwmTiming};
///
/// let mut pwm = Pwm::new();
/// let ticks_on = (0..100).filter(|_| pwm.update(PwmTiming::M2000, 1000, 250, 10)).count();
/// assert_eq!(ticks_on, 25);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pwm {
    period_ms: u32,
    timer_ms: u32,
    on_time_ms: u32,
    restarting: bool,
}

impl Pwm {
    /// A modulator whose first update begins a period.
    pub const fn new() -> Self {
        Self {
            period_ms: 0,
            timer_ms: 0,
            on_time_ms: 0,
            restarting: false,
        }
    }

    /// Lets `elapsed_ms` pass, and returns the output.
    ///
    /// A new duty (in 0.1 %) waits for the next period; a new `period_ms` begins one. A period
    /// ends with the first update at or after its time, and one of 0 keeps the output off.
    #[inline]
    pub fn update(
        &mut self,
        timing: PwmTiming,
        period_ms: u32,
        duty_permille: u16,
        elapsed_ms: u32,
    ) -> bool {
        self.timer_ms = self.timer_ms.saturating_add(elapsed_ms);
        if self.timer_ms >= period_ms || self.period_ms != period_ms || self.restarting {
            self.restarting = false;
            self.period_ms = period_ms;
            self.timer_ms = 0;
            self.apply_duty_now(timing, duty_permille);
        }
        self.is_on()
    }

    /// Advances by one tick of `timing` and returns the output.
    #[deprecated(note = "use `update`, which takes the time since the last call")]
    #[inline]
    pub fn tick(&mut self, timing: PwmTiming, period_ms: u32, duty_permille: u16) -> bool {
        self.update(timing, period_ms, duty_permille, timing.tick_ms.into())
    }

    /// Gives the running period a new duty, in 0.1 %.
    pub fn apply_duty_now(&mut self, timing: PwmTiming, duty_permille: u16) {
        self.on_time_ms = timing.on_time_ms(self.period_ms, duty_permille);
    }

    /// Makes the next update begin a period.
    pub const fn restart(&mut self) {
        self.restarting = true;
    }

    /// The output.
    pub const fn is_on(&self) -> bool {
        self.timer_ms < self.on_time_ms
    }

    /// Whether the last update began a period, or no time has passed since one did.
    pub const fn period_began(&self) -> bool {
        self.timer_ms == 0
    }
}
