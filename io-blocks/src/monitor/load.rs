/// The thresholds of a [`LoadMonitor`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LoadLimits {
    short_ma: u16,
    short_ends_ma: u16,
    open_milliohms: u32,
    open_ends_milliohms: u32,
}

impl LoadLimits {
    /// The M2000's: a short over 1.5 A until 1.2 A, and no load over 300 kΩ until 200 kΩ.
    pub const M2000: Self = Self::new(1500, 1200).with_open_ohms(300_000, 200_000);

    /// A load is a short when it would draw over `short_ma`, until it would draw `until_ma` or
    /// less. No load counts as open.
    pub const fn new(short_ma: u16, until_ma: u16) -> Self {
        Self {
            short_ma,
            short_ends_ma: until_ma,
            open_milliohms: u32::MAX,
            open_ends_milliohms: u32::MAX,
        }
    }

    /// A load is open over `open_ohms`, until it is `until_ohms` or less. Both are under 4.29 MΩ.
    pub const fn with_open_ohms(self, open_ohms: u32, until_ohms: u32) -> Self {
        Self {
            open_milliohms: open_ohms.saturating_mul(1000),
            open_ends_milliohms: until_ohms.saturating_mul(1000),
            ..self
        }
    }
}

/// Tells a short circuit or a missing load from an output's load resistance, with hysteresis.
///
/// ```
/// use io_blocks::monitor::{LoadLimits, LoadMonitor};
///
/// let mut load = LoadMonitor::new();
/// let shorted = [18, 10, 18, 20].map(|ohms| {
///     load.update(&LoadLimits::M2000, ohms * 1000, 24_000);
///     load.is_shorted()
/// });
/// assert_eq!(shorted, [false, true, true, false]);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LoadMonitor {
    shorted: bool,
    open: bool,
}

impl LoadMonitor {
    /// A monitor that has seen no fault.
    pub const fn new() -> Self {
        Self {
            shorted: false,
            open: false,
        }
    }

    /// Takes the load's resistance (`u32::MAX` for 4.29 MΩ or more) and the supply voltage, which
    /// is limited to 0 to 1000 V.
    #[inline]
    pub fn update(&mut self, limits: &LoadLimits, load_milliohms: u32, supply_mv: i32) {
        let limit_ma = if self.shorted {
            limits.short_ends_ma
        } else {
            limits.short_ma
        };
        let supply_uv = supply_mv.max(0).cast_unsigned().min(1_000_000) * 1000;
        // By halves of the load, since a 64-bit product would link a routine for it.
        let high = (load_milliohms >> 16) * u32::from(limit_ma);
        let low = (load_milliohms & 0xFFFF) * u32::from(limit_ma);
        self.shorted = high <= supply_uv >> 16 && low < supply_uv - (high << 16);
        let limit = if self.open {
            limits.open_ends_milliohms
        } else {
            limits.open_milliohms
        };
        self.open = load_milliohms > limit;
    }

    /// Whether the load is a short circuit.
    pub const fn is_shorted(&self) -> bool {
        self.shorted
    }

    /// Whether the load is missing.
    pub const fn is_open(&self) -> bool {
        self.open
    }
}
