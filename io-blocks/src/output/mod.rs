//! PWM, logic and conditioning for outputs.

mod calibration;
mod logic;
mod pwm;
mod slew;

pub use calibration::{CalibrationPlan, CalibrationStep, OutOfTurn, OutputCalibration};
pub use logic::{Delay, Logic, LogicConfig, LogicFunction};
pub use pwm::{Pwm, PwmTiming};
pub use slew::{SlewLimiter, SlewRate};
