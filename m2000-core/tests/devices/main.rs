//! The makers' devices, as whole modules in the simulator.

mod conformance;
mod crowded_bus;
mod mixed_bus;
mod pre;
mod pre_boards;
mod s100_ui4;
mod scenarios;
mod settings;
