//! PWM, logic and conditioning for outputs.

mod calibration;
mod interlock;
mod logic;
mod pwm;
mod relay;
mod slew;

pub use calibration::{CalibrationPlan, CalibrationStep, OutOfTurn, OutputCalibration};
pub use interlock::Interlock;
pub use logic::{Delay, Logic, LogicConfig, LogicFunction};
pub use pwm::{Pwm, PwmTiming};
pub use relay::{PowerOnState, Relay, SafeState};
pub use slew::{SlewLimiter, SlewRate};
