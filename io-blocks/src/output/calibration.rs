use core::fmt;

use crate::analog::TwoPointCorrection;

/// The two values that an [`OutputCalibration`] drives, and how long it may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct CalibrationPlan {
    low: i32,
    high: i32,
    timeout_ms: u32,
}

impl CalibrationPlan {
    /// The PRE's, in µV: 0 V and 10 V, within 5 minutes.
    pub const PRE: Self = Self::new(0, 10_000_000, 300_000);

    /// Two different values in the output's unit, and the time from the first step to the end.
    pub const fn new(low: i32, high: i32, timeout_ms: u32) -> Self {
        Self {
            low,
            high,
            timeout_ms,
        }
    }
}

/// How far an [`OutputCalibration`] has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum CalibrationStep {
    /// Not calibrating.
    #[default]
    Idle,
    /// Driving the low value.
    Low,
    /// Driving the high value.
    High,
}

/// A calibration command that does not follow from the present step. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct OutOfTurn;

impl fmt::Display for OutOfTurn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("calibration command out of turn")
    }
}

impl core::error::Error for OutOfTurn {}

/// Calibrates an analog output: at each of two values, the operator trims until a meter agrees.
///
/// ```
/// use io_blocks::output::{CalibrationPlan, OutputCalibration};
///
/// let mut calibration = OutputCalibration::new();
/// calibration.begin_low()?;
/// calibration.set_trim(10_000)?;
/// calibration.begin_high()?;
/// calibration.set_trim(-20_000)?;
/// assert_eq!(calibration.output(CalibrationPlan::PRE), Some(9_980_000));
/// let correction = calibration.finish(CalibrationPlan::PRE)?;
/// assert_eq!(correction.apply(5_000_000), 4_995_000);
/// # Ok::<(), io_blocks::output::OutOfTurn>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct OutputCalibration {
    step: CalibrationStep,
    trim: i32,
    low_trim: i32,
    age_ms: u32,
}

impl OutputCalibration {
    /// Not calibrating.
    pub const fn new() -> Self {
        Self {
            step: CalibrationStep::Idle,
            trim: 0,
            low_trim: 0,
            age_ms: 0,
        }
    }

    /// From idle: drives the low value with a trim of 0, and starts the time limit.
    pub fn begin_low(&mut self) -> Result<(), OutOfTurn> {
        in_turn(self.step == CalibrationStep::Idle)?;
        self.step = CalibrationStep::Low;
        Ok(())
    }

    /// From the low step: keeps its trim, and drives the high value with a trim of 0.
    pub fn begin_high(&mut self) -> Result<(), OutOfTurn> {
        in_turn(self.step == CalibrationStep::Low)?;
        self.step = CalibrationStep::High;
        self.low_trim = core::mem::take(&mut self.trim);
        Ok(())
    }

    /// In either step: adds `trim`, in the output's unit, to the value driven.
    pub fn set_trim(&mut self, trim: i32) -> Result<(), OutOfTurn> {
        in_turn(self.step != CalibrationStep::Idle)?;
        self.trim = trim;
        Ok(())
    }

    /// From the high step: ends with the correction from a wanted value to the one to drive.
    pub fn finish(&mut self, plan: CalibrationPlan) -> Result<TwoPointCorrection, OutOfTurn> {
        in_turn(self.step == CalibrationStep::High)?;
        let low = (plan.low, plan.low.saturating_add(self.low_trim));
        let high = (plan.high, plan.high.saturating_add(self.trim));
        *self = Self::new();
        Ok(TwoPointCorrection::new(low, high).unwrap_or_default())
    }

    /// From either step: ends with no result.
    pub fn abandon(&mut self) -> Result<(), OutOfTurn> {
        in_turn(self.step != CalibrationStep::Idle)?;
        *self = Self::new();
        Ok(())
    }

    /// Lets `elapsed_ms` pass; true if that used up the time and so abandoned the calibration.
    pub fn tick(&mut self, plan: CalibrationPlan, elapsed_ms: u32) -> bool {
        if self.step == CalibrationStep::Idle {
            return false;
        }
        self.age_ms = self.age_ms.saturating_add(elapsed_ms);
        self.age_ms >= plan.timeout_ms && self.abandon().is_ok()
    }

    /// The value to drive, with no correction applied to it; `None` when idle.
    pub const fn output(&self, plan: CalibrationPlan) -> Option<i32> {
        match self.step {
            CalibrationStep::Idle => None,
            CalibrationStep::Low => Some(plan.low.saturating_add(self.trim)),
            CalibrationStep::High => Some(plan.high.saturating_add(self.trim)),
        }
    }

    /// The present step.
    pub const fn step(&self) -> CalibrationStep {
        self.step
    }

    /// The present step's trim; 0 when idle.
    pub const fn trim(&self) -> i32 {
        self.trim
    }
}

fn in_turn(allowed: bool) -> Result<(), OutOfTurn> {
    if allowed { Ok(()) } else { Err(OutOfTurn) }
}
