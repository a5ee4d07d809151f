//! Instruments: a weighing scale and a mains meter.

mod energy;
mod load_cell;
mod mains;
mod mains_reading;

pub use energy::EnergyCounter;
pub use load_cell::{LoadCell, LoadCellConfig, WeighError};
pub use mains::{MainsConfig, MainsMeter, MainsWindow};
pub use mains_reading::MainsReading;
