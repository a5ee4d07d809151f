//! Simulated NOR flash, from [`settings_store::mock`].

pub use settings_store::mock::{FlashError, SimFlash};
