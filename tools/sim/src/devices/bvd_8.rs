//! The BVD-8.1.

use m2000_core::devices::bvd_8::{Bvd8, Pins};

use crate::Model;

/// Avtomatika's BVD-8.1.
pub fn bvd_8() -> Model {
    Model::new("bvd-8", Bvd8::new, Pins::wire)
        .with_summary("8 discrete outputs; Modbus RTU or ASCII, with diagnostics")
        .with_readdressing(|address| format!("rtu 01 06 0003 {address:04X}"))
        .with_example("outputs")
}
