use core::fmt;

use crate::analog::TwoPointCorrection;

/// The calibration and limits of a [`LoadCell`]. Masses are in one unit of your choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LoadCellConfig {
    calibration: TwoPointCorrection,
    capacity: u32,
    zero_range: u32,
    steady_band: u32,
    steady_ms: u32,
}

impl LoadCellConfig {
    /// `calibration` turns the bridge signal, in any unit such as nV/V, into mass.
    ///
    /// Until changed, the scale is steady within 0.1 % of `capacity` for 0.5 s, and may be zeroed
    /// within 2 % of it.
    pub const fn new(calibration: TwoPointCorrection, capacity: u32) -> Self {
        Self {
            calibration,
            capacity,
            zero_range: capacity / 50,
            steady_band: capacity / 1000,
            steady_ms: 500,
        }
    }

    /// The scale is steady once its highest and lowest mass have been within `band` for `time_ms`.
    pub const fn with_steady(self, band: u32, time_ms: u32) -> Self {
        Self {
            steady_band: band,
            steady_ms: time_ms,
            ..self
        }
    }

    /// The zero may be moved up to `zero_range` either way from the calibrated one.
    pub const fn with_zero_range(self, zero_range: u32) -> Self {
        Self { zero_range, ..self }
    }
}

/// Why a [`LoadCell`] was not zeroed or tared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum WeighError {
    /// The load is moving.
    NotSteady,
    /// The load is beyond the capacity.
    Overloaded,
    /// The load is beyond the zero range.
    TooFarFromZero,
}

impl fmt::Display for WeighError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotSteady => "the load is moving",
            Self::Overloaded => "the load is beyond the capacity",
            Self::TooFarFromZero => "the load is beyond the zero range",
        })
    }
}

impl core::error::Error for WeighError {}

/// A weighing scale on a strain-gauge bridge: zero, tare, a steady flag and overload.
///
/// Masses stop at the ends of `i32`.
///
/// ```
/// use io_blocks::{analog::TwoPointCorrection, meter::{LoadCell, LoadCellConfig}};
///
/// // 0.1 mV/V when empty, and 2.1 mV/V under 50 kg.
/// let nv_per_v_to_grams = TwoPointCorrection::new((100_000, 0), (2_100_000, 50_000)).unwrap();
/// let config = LoadCellConfig::new(nv_per_v_to_grams, 50_000);
///
/// let mut scale = LoadCell::new();
/// while !scale.is_steady() {
///     scale.update(&config, 140_000, 100);
/// }
/// scale.take_tare()?;
/// scale.update(&config, 540_000, 100);
/// assert_eq!((scale.gross(), scale.net()), (11_000, 10_000));
/// # Ok::<(), io_blocks::meter::WeighError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LoadCell {
    /// From the calibrated zero.
    mass: i32,
    zero: i32,
    tare: i32,
    /// The lowest and highest mass since it last left the steady band.
    extremes: Option<(i32, i32)>,
    in_band_ms: u32,
    steady: bool,
    overloaded: bool,
}

impl LoadCell {
    /// A scale with no sample, no tare and the calibrated zero.
    pub const fn new() -> Self {
        Self {
            mass: 0,
            zero: 0,
            tare: 0,
            extremes: None,
            in_band_ms: 0,
            steady: false,
            overloaded: false,
        }
    }

    /// Takes the bridge signal, `elapsed_ms` after the last, and returns the net mass.
    pub fn update(&mut self, config: &LoadCellConfig, signal: i32, elapsed_ms: u32) -> i32 {
        let mass = config.calibration.apply(signal);
        let widened = self
            .extremes
            .map(|(lowest, highest)| (lowest.min(mass), highest.max(mass)));
        (self.extremes, self.in_band_ms) = match widened {
            Some((lowest, highest)) if highest.abs_diff(lowest) <= config.steady_band => {
                (widened, self.in_band_ms.saturating_add(elapsed_ms))
            }
            _ => (Some((mass, mass)), 0),
        };
        self.mass = mass;
        self.steady = self.in_band_ms >= config.steady_ms;
        self.overloaded = mass.abs_diff(self.zero) > config.capacity;
        self.net()
    }

    /// Makes the present load the zero, and clears the tare.
    pub fn take_zero(&mut self, config: &LoadCellConfig) -> Result<(), WeighError> {
        self.check_usable()?;
        if self.mass.unsigned_abs() > config.zero_range {
            return Err(WeighError::TooFarFromZero);
        }
        (self.zero, self.tare) = (self.mass, 0);
        Ok(())
    }

    /// Makes the present gross mass the tare.
    pub fn take_tare(&mut self) -> Result<(), WeighError> {
        self.check_usable()?;
        self.tare = self.gross();
        Ok(())
    }

    /// Sets the zero to a stored one, or to 0 after a new calibration.
    pub const fn set_zero(&mut self, zero: i32) {
        self.zero = zero;
    }

    /// Sets the tare to a known mass; 0 clears it.
    pub const fn set_tare(&mut self, tare: i32) {
        self.tare = tare;
    }

    /// How far the zero is from the calibrated one.
    pub const fn zero(&self) -> i32 {
        self.zero
    }

    /// The tare.
    pub const fn tare(&self) -> i32 {
        self.tare
    }

    /// The mass from the zero.
    pub const fn gross(&self) -> i32 {
        self.mass.saturating_sub(self.zero)
    }

    /// The gross mass less the tare.
    pub const fn net(&self) -> i32 {
        self.gross().saturating_sub(self.tare)
    }

    /// Whether the load has come to rest.
    pub const fn is_steady(&self) -> bool {
        self.steady
    }

    /// Whether the last sample's gross mass was beyond the capacity, in either direction.
    pub const fn is_overloaded(&self) -> bool {
        self.overloaded
    }

    fn check_usable(&self) -> Result<(), WeighError> {
        match (self.overloaded, self.steady) {
            (true, _) => Err(WeighError::Overloaded),
            (_, false) => Err(WeighError::NotSteady),
            _ => Ok(()),
        }
    }
}
