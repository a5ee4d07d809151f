/// A milliwatt for a microsecond is a nanojoule.
const NANOJOULES_PER_MWH: u64 = 3_600_000_000;

/// Adds up energy in both directions, in milliwatt-hours, and loses no fraction on the way.
///
/// ```
/// use io_blocks::meter::EnergyCounter;
///
/// let mut energy = EnergyCounter::new();
/// energy.add(2_000_000, 1_800_000_000); // 2 kW for half an hour
/// energy.add(-3_600, 1_000_000);
/// assert_eq!((energy.imported_mwh(), energy.exported_mwh()), (1_000_000, 1));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct EnergyCounter {
    imported: Total,
    exported: Total,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Total {
    mwh: u64,
    nanojoules: u32,
}

impl EnergyCounter {
    /// Both totals at 0.
    pub const fn new() -> Self {
        Self::from_mwh(0, 0)
    }

    /// Goes on from stored totals.
    pub const fn from_mwh(imported: u64, exported: u64) -> Self {
        Self {
            imported: Total {
                mwh: imported,
                nanojoules: 0,
            },
            exported: Total {
                mwh: exported,
                nanojoules: 0,
            },
        }
    }

    /// Counts `power_mw` for `duration_us`: as imported if positive, as exported if negative.
    pub fn add(&mut self, power_mw: i32, duration_us: u32) {
        let total = if power_mw < 0 {
            &mut self.exported
        } else {
            &mut self.imported
        };
        let nanojoules = u64::from(power_mw.unsigned_abs()) * u64::from(duration_us)
            + u64::from(total.nanojoules);
        total.mwh = total.mwh.wrapping_add(nanojoules / NANOJOULES_PER_MWH);
        total.nanojoules = (nanojoules % NANOJOULES_PER_MWH) as u32;
    }

    /// Whole milliwatt-hours taken from the mains. It wraps.
    pub const fn imported_mwh(&self) -> u64 {
        self.imported.mwh
    }

    /// Whole milliwatt-hours fed to the mains. It wraps.
    pub const fn exported_mwh(&self) -> u64 {
        self.exported.mwh
    }
}
