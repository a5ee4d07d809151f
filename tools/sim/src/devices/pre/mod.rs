//! Priborenergo's PRE family.

mod board;
mod mains;

use m2000_core::Device;
use m2000_core::devices::pre::{
    Pre1me, Pre1tn, Pre4ai2ao, Pre4ao, Pre4ti, Pre4tr, Pre8ai, Pre8ti, Pre8tr, RtuOrDcon,
};
use modbus_slave::Registers;

use crate::{Addressed, Model, Protocol, Station};
use board::{Board, Sensing};

impl<D> Addressed<D> for RtuOrDcon {
    fn station(&self, _: &D) -> Station {
        let protocol = match self.has_dcon_checksum() {
            checksum if self.is_dcon() => Protocol::Dcon { checksum },
            _ => Protocol::Rtu,
        };
        Station::new(protocol, self.address())
    }
}

fn model<D>(
    name: &str,
    device_type: u32,
    device: fn() -> D,
    sensing: Sensing,
    outputs: usize,
    summary: &str,
) -> Model
where
    D: Device<Board, Engine = RtuOrDcon> + Registers + 'static,
{
    let mut model = Model::modbus(name, device, move |pins| {
        Board::wire(pins, sensing, outputs)
    });
    model.is_pre = true;
    model
        .with_summary(&format!("{summary}; Modbus RTU or DCON"))
        .with_bootloader(
            device_type,
            &[("led-error", 1000, 0), ("led-state", 2000, 1000)],
        )
        .with_readdressing(|address| format!("rtu 01 06 0014 {address:04X}"))
}

/// The PRE-8AI.
pub fn pre_8ai() -> Model {
    let summary = "8 differential or 16 single-ended voltage or current inputs";
    model(
        "pre-8ai",
        1001,
        Pre8ai::new,
        Sensing::Voltages(16),
        0,
        summary,
    )
    .with_example("size[0]")
}

/// The PRE-4AO.
pub fn pre_4ao() -> Model {
    let summary = "4 voltage or current outputs";
    model(
        "pre-4ao",
        1002,
        Pre4ao::new,
        Sensing::Voltages(0),
        4,
        summary,
    )
    .with_example("set_value[0]")
}

/// The PRE-4AI-2AO.
pub fn pre_4ai_2ao() -> Model {
    let summary = "4 inputs and 2 outputs for voltage or current";
    model(
        "pre-4ai-2ao",
        1007,
        Pre4ai2ao::new,
        Sensing::Voltages(4),
        2,
        summary,
    )
    .with_example("size[0]")
}

/// The PRE-8TI.
pub fn pre_8ti() -> Model {
    let summary = "8 thermocouple, millivolt or current inputs";
    model(
        "pre-8ti",
        1003,
        Pre8ti::new,
        Sensing::Thermocouples(8),
        0,
        summary,
    )
    .with_example("cold_junction")
}

/// The PRE-4TI.
pub fn pre_4ti() -> Model {
    let summary = "4 thermocouple, millivolt or current inputs";
    model(
        "pre-4ti",
        1004,
        Pre4ti::new,
        Sensing::Thermocouples(4),
        0,
        summary,
    )
    .with_example("cold_junction")
}

/// The PRE-8TR.
pub fn pre_8tr() -> Model {
    let summary = "8 RTD inputs";
    model(
        "pre-8tr",
        1005,
        Pre8tr::new,
        Sensing::Resistances(8),
        0,
        summary,
    )
    .with_example("result[0]")
}

/// The PRE-4TR.
pub fn pre_4tr() -> Model {
    let summary = "4 RTD inputs";
    model(
        "pre-4tr",
        1006,
        Pre4tr::new,
        Sensing::Resistances(4),
        0,
        summary,
    )
    .with_example("result[0]")
}

/// The PRE-1TN.
pub fn pre_1tn() -> Model {
    let summary = "a load cell input";
    model("pre-1tn", 1008, Pre1tn::new, Sensing::Bridge, 0, summary).with_example("net")
}

/// The PRE-1ME.
pub fn pre_1me() -> Model {
    let summary = "a single-phase mains meter";
    model("pre-1me", 1009, Pre1me::new, Sensing::Mains, 0, summary).with_example("voltage")
}
