//! Fast Modbus on the timed bus: the engine, the port's windows and the master together.

mod arbitration;
mod endurance;
mod events;
mod examples;
mod rig;
mod serial_numbers;
