//! The commands against the simulated bus, in simulated time.

mod checking;
mod fast_modbus;
mod reading;
mod restoring;
mod scanning;
mod site;
mod writing;
