//! The module on a simulated board, for the simulator and the tests.

use m2000_sim::Model;
use relay_6::{Pins, Relay6};

pub fn model() -> Model {
    Model::new("relay-6", Relay6::new, Pins::wire)
        .with_summary("Six relays and six inputs")
        .with_example("identity.serial_number")
        .with_readdressing(|address| format!("rtu 01 06 0080 00{address:02X}"))
}
