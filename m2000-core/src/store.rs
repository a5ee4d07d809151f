//! The settings store, which is the crate [`settings_store`].

pub use settings_store::*;
