//! Ready-made modules. Each is a register map, its wiring, and a statement of its pins.

pub mod bvd_8;
pub mod dcon_dio;
pub mod m2000_4da;
pub mod pre;
pub mod s100_ui4;
mod trial;
