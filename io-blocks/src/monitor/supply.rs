/// The thresholds of a [`SupplyMonitor`].
///
/// ```
/// use io_blocks::monitor::SupplyLimits;
///
/// const ONLY_24_V: SupplyLimits = SupplyLimits::new(20_400, 16_000)
///     .with_ride_through(20_000, 100)
///     .with_over_voltage(30_000, 29_000);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SupplyLimits {
    good_mv: u16,
    lost_mv: u16,
    sag_mv: u16,
    sag_ms_per_volt: u16,
    over_mv: i32,
    over_ends_mv: i32,
    start_ms: u16,
}

impl SupplyLimits {
    /// The M2000's, for a 12 V or 24 V supply.
    pub const M2000: Self = Self::new(10_200, 8000)
        .with_ride_through(10_000, 500)
        .with_over_voltage(29_000, 28_500)
        .with_start_ms(2500);

    /// The supply is good once over `good_mv`, and lost at once under `lost_mv`.
    pub const fn new(good_mv: u16, lost_mv: u16) -> Self {
        Self {
            good_mv,
            lost_mv,
            sag_mv: lost_mv,
            sag_ms_per_volt: 0,
            over_mv: i32::MAX,
            over_ends_mv: i32::MAX,
            start_ms: 0,
        }
    }

    /// A sag under `sag_mv` is borne for `ms_per_volt` for each volt that the newest sample has
    /// above the lost level, and for 65 s at most.
    pub const fn with_ride_through(self, sag_mv: u16, ms_per_volt: u16) -> Self {
        Self {
            sag_mv,
            sag_ms_per_volt: ms_per_volt,
            ..self
        }
    }

    /// The supply is too high over `over_mv`, until it is under `until_mv`.
    pub const fn with_over_voltage(self, over_mv: u16, until_mv: u16) -> Self {
        Self {
            over_mv: over_mv as i32,
            over_ends_mv: until_mv as i32,
            ..self
        }
    }

    /// The supply has `start_ms` to become good before it is reported as under-voltage.
    pub const fn with_start_ms(self, start_ms: u16) -> Self {
        Self { start_ms, ..self }
    }
}

/// What a [`SupplyMonitor`] makes of the supply.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum SupplyState {
    /// Not yet good, and still within the time to start.
    #[default]
    Starting,
    /// Too low.
    Under,
    /// Good, or in a sag that is still borne.
    Normal,
    /// Too high.
    Over,
}

impl SupplyState {
    /// Whether there is enough voltage to drive outputs: normal or over.
    pub const fn is_powered(self) -> bool {
        matches!(self, Self::Normal | Self::Over)
    }
}

/// Watches a supply for under- and over-voltage. The deeper a sag, the sooner it counts.
///
/// ```
/// use io_blocks::monitor::{SupplyLimits, SupplyMonitor, SupplyState};
///
/// let mut supply = SupplyMonitor::new();
/// assert_eq!(supply.update(&SupplyLimits::M2000, 24_000, 10), SupplyState::Normal);
/// let borne = (0..).take_while(|_| supply.update(&SupplyLimits::M2000, 9000, 10).is_powered());
/// assert_eq!(borne.count() * 10, 500);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct SupplyMonitor {
    state: SupplyState,
    sagging: bool,
    /// The time since the start or, after that, since the sag's first sample.
    timer_ms: u16,
}

impl SupplyMonitor {
    /// A monitor at power-up.
    pub const fn new() -> Self {
        Self {
            state: SupplyState::Starting,
            sagging: false,
            timer_ms: 0,
        }
    }

    /// Takes a sample, `elapsed_ms` after the last, and makes at most one change of state.
    #[inline]
    pub fn update(
        &mut self,
        limits: &SupplyLimits,
        supply_mv: i32,
        elapsed_ms: u32,
    ) -> SupplyState {
        use SupplyState::{Normal, Over, Under};

        let sagging = self.state.is_powered() && supply_mv < limits.sag_mv.into();
        self.timer_ms = if sagging && !self.sagging {
            0
        } else {
            elapsed_ms
                .saturating_add(self.timer_ms.into())
                .min(u16::MAX.into()) as u16
        };
        self.sagging = sagging;
        self.state = if !self.state.is_powered() {
            if supply_mv > limits.good_mv.into() {
                Normal
            } else if self.timer_ms >= limits.start_ms {
                Under
            } else {
                self.state
            }
        } else if self.state == Over {
            if supply_mv < limits.over_ends_mv {
                Normal
            } else {
                Over
            }
        } else if supply_mv < limits.lost_mv.into()
            || sagging && self.has_sagged_too_long(limits, supply_mv)
        {
            Under
        } else if supply_mv > limits.over_mv {
            Over
        } else {
            Normal
        };
        self.state
    }

    /// The present state.
    pub const fn state(&self) -> SupplyState {
        self.state
    }

    #[inline]
    fn has_sagged_too_long(&self, limits: &SupplyLimits, supply_mv: i32) -> bool {
        let margin_mv = (supply_mv as u16).wrapping_sub(limits.lost_mv);
        let borne_us = u32::from(margin_mv) * u32::from(limits.sag_ms_per_volt);
        self.timer_ms == u16::MAX || u32::from(self.timer_ms) * 1000 >= borne_us
    }
}
