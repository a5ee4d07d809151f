//! The M2000-4DA.

use m2000_core::devices::m2000_4da::{M2000_4da, Pins};
use rs485_port::LineSettings;

use crate::Model;

/// Bolid's M2000-4DA.
pub fn m2000_4da() -> Model {
    Model::new("m2000-4da", M2000_4da::new, Pins::wire)
        .with_summary("4 voltage inputs, 4 contacts, 4 PWM outputs with logic; Modbus RTU or ASCII")
        .with_factory_line(LineSettings::new(9600))
        .with_readdressing(|address| format!("rtu 10 06 7004 {address:04X}"))
        .with_bootloader(62, &[("led-run", 227, 227)])
        .with_example("supplies[0].millivolts")
}
