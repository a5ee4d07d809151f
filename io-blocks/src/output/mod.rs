//! PWM, logic and conditioning for outputs.

mod logic;
mod pwm;

pub use logic::{Delay, Logic, LogicConfig, LogicFunction};
pub use pwm::{Pwm, PwmTiming};
