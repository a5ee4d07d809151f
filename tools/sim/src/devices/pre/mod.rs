//! Priborenergo's PRE family.

mod mains;

use m2000_core::Device;
use m2000_core::devices::pre::{self, InputIo, OPEN_CIRCUIT, RtuOrDcon, Setup, Unit};
use modbus_slave::Registers;

use crate::{Addressed, Binding, Model, Pins, Protocol, Station};

impl<D> Addressed<D> for RtuOrDcon {
    fn station(&self, _: &D) -> Station {
        let protocol = match self.has_dcon_checksum() {
            checksum if self.is_dcon() => Protocol::Dcon { checksum },
            _ => Protocol::Rtu,
        };
        Station::new(protocol, self.address())
    }
}

/// A converter that has every result at once.
impl InputIo for Binding {
    fn convert(&mut self, input: usize, setup: Setup) -> Option<i32> {
        let scale = match setup.unit {
            Unit::Microvolts | Unit::Nanoamps => 1e6,
            Unit::Nanovolts => 1e9,
            Unit::TenMicroohms => 1e5,
        };
        let pin = self.analog(input);
        // A signal that is merely too large must not pass for an open circuit.
        Some(if pin.is_open() {
            OPEN_CIRCUIT
        } else {
            pin.scaled(scale).min(OPEN_CIRCUIT - 1)
        })
    }
}

fn model<D, P>(
    name: &str,
    device_type: u32,
    device: fn() -> D,
    wire: fn(&mut Pins) -> P,
    summary: &str,
) -> Model
where
    D: Device<P, Engine = RtuOrDcon> + Registers + 'static,
    P: Clone + 'static,
{
    let mut model = Model::new(name, device, wire);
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
        pre::Pre8ai::new,
        pre::Pre8aiPins::wire,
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
        pre::Pre4ao::new,
        pre::Pre4aoPins::wire,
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
        pre::Pre4ai2ao::new,
        pre::Pre4ai2aoPins::wire,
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
        pre::Pre8ti::new,
        pre::Pre8tiPins::wire,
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
        pre::Pre4ti::new,
        pre::Pre4tiPins::wire,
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
        pre::Pre8tr::new,
        pre::Pre8trPins::wire,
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
        pre::Pre4tr::new,
        pre::Pre4trPins::wire,
        summary,
    )
    .with_example("result[0]")
}

/// The PRE-1TN.
pub fn pre_1tn() -> Model {
    let summary = "a load cell input";
    model(
        "pre-1tn",
        1008,
        pre::Pre1tn::new,
        pre::Pre1tnPins::wire,
        summary,
    )
    .with_example("net")
}

/// The PRE-1ME.
pub fn pre_1me() -> Model {
    let summary = "a single-phase mains meter";
    model("pre-1me", 1009, pre::Pre1me::new, mains::wire, summary).with_example("voltage")
}
