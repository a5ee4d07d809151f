//! Every DCON command set and number format.

use core::hint::black_box;

use dcon::classic::*;
use dcon::pre::{self, Parameter, Parameters};
use dcon::*;

use crate::modbus_engines::drive;
use crate::opaque::{Opaque, any};

impl Module for Opaque {
    const NAME: &str = "ANY";

    opaque! {
        fn settings(&self) -> Settings;
        fn set_settings(&mut self, settings: Settings) -> Result<(), Refusal>;
        fn type_code(&self) -> u8;
        fn set_type_code(&mut self, code: u8) -> Result<(), Refusal>;
        fn in_init(&self) -> bool;
    }
}

impl AnalogInputs for Opaque {
    const INPUTS: u8 = 16;

    opaque! {
        fn input(&self, channel: u8) -> (i32, Range);
        fn resistance(&self, channel: u8) -> Option<(i32, Range)>;
        fn hex_mask(&self) -> u16;
        fn cold_junction_decicelsius(&self) -> Option<i16>;
        fn inputs_in_use(&self) -> u8;
        fn input_type(&self, channel: u8) -> u8;
        fn set_input_type(&mut self, channel: u8, code: u8) -> Result<(), Refusal>;
        fn enabled_inputs(&self) -> u8;
        fn set_enabled_inputs(&mut self, bits: u8) -> Result<(), Refusal>;
    }
}

impl AnalogOutputs for Opaque {
    const OUTPUTS: u8 = 4;

    opaque! {
        fn output_range(&self, channel: u8) -> Range;
        fn output(&self, channel: u8) -> i32;
        fn set_output(&mut self, channel: u8, value: i32) -> Result<(), Refusal>;
        fn present_output(&self, channel: u8) -> i32;
        fn preset(&self, channel: u8, preset: Preset) -> Result<i32, Refusal>;
        fn set_preset(&mut self, channel: u8, preset: Preset, value: i32) -> Result<(), Refusal>;
    }
}

/// A module with one output, whose commands have no channel digit.
struct SoleOutput;

impl Module for SoleOutput {
    const NAME: &str = "ONE";

    opaque! {
        fn settings(&self) -> Settings;
    }
}

impl AnalogOutputs for SoleOutput {
    const OUTPUTS: u8 = 1;

    opaque! {
        fn output_range(&self, channel: u8) -> Range;
        fn output(&self, channel: u8) -> i32;
        fn set_output(&mut self, channel: u8, value: i32) -> Result<(), Refusal>;
        fn preset(&self, channel: u8, preset: Preset) -> Result<i32, Refusal>;
    }
}

impl DigitalIo for Opaque {
    opaque! {
        fn outputs(&self) -> u8;
        fn set_outputs(&mut self, outputs: u8) -> Result<(), Refusal>;
        fn output_count(&self) -> u8;
        fn inputs(&self) -> u8;
        fn count(&self, channel: u8) -> Result<u16, Refusal>;
        fn clear_count(&mut self, channel: u8) -> Result<(), Refusal>;
        fn preset(&self, preset: Preset) -> Result<u8, Refusal>;
        fn set_preset(&mut self, preset: Preset, outputs: u8) -> Result<(), Refusal>;
    }
}

impl HostWatchdog for Opaque {
    opaque! {
        fn watchdog(&self) -> WatchdogSetting;
        fn set_watchdog(&mut self, setting: WatchdogSetting) -> Result<(), Refusal>;
        fn host_ok(&mut self);
        fn tripped(&self) -> bool;
        fn clear_trip(&mut self);
    }
}

impl Parameters for Opaque {
    opaque! {
        fn parameter(&mut self, parameter: Parameter) -> Result<u16, Refusal>;
        fn set_parameter(&mut self, parameter: Parameter, value: u16) -> Result<(), Refusal>;
    }
}

fn build(reply: &mut Reply, text: &[u8], value: u32) {
    reply.text(text).hex(value, any());
    black_box(Slave::new(&Opaque, Digital::new()));
}

pub fn keep_all() {
    keep!(
        drive::<Slave<(Digital, AnalogIn, AnalogOut, Watchdog)>, Opaque>,
        <AnalogOut as Commands<SoleOutput>>::serve,
        pre::common::<Opaque>,
        pre::watchdog::<Opaque>,
        pre::inputs::<Opaque>,
        pre::outputs::<Opaque>,
        pre::inputs_and_outputs::<Opaque>,
        build,
        checksum,
        parse_hex,
    );
    keep!(Settings: new, speed_index);
    keep!(Format: from_code);
    keep!(Range: new, of_type, with_plain_hex, low, high, limit, count, format, parse);
    keep!(Number: as_bytes);
    keep!(Reply: new, ack, address, as_bytes);
}
