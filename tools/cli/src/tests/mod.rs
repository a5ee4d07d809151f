//! The commands against the simulated bus, in simulated time.

mod checking;
mod reading;
mod restoring;
mod scanning;
mod site;
mod writing;
