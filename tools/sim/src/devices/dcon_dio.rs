//! The reference DCON module.

use m2000_core::devices::dcon_dio::{DconDio, Pins};

use crate::Model;

/// The reference digital DCON module.
pub fn dcon_dio() -> Model {
    Model::without_tcp("dcon-dio", DconDio::new, Pins::wire)
        .with_summary("8 inputs with counters and 8 outputs; DCON")
        .with_readdressing(|address| format!("dcon %01{address:02X}400600"))
}
