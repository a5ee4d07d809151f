//! The PRE-4AI-2AO.

use dcon::Range;
use dcon::classic::WatchdogSetting;
use modbus_slave::map::{Computed, Map};

use super::analog_out::output_map;
use super::common::Character;
use super::input_types::VOLTAGE_AND_CURRENT;
use super::member::{Layout, Member, Wired, pre_device};
use super::output::Output;
use super::output_stage::WATCHDOG_REGISTER;
use super::panel::Status;
use super::scanner::Scanner;
use super::{InputIo, OutputIo};

const INPUTS: usize = 4;

output_map! {
    /// A PRE-4AI-2AO: four of the PRE-8AI's differential inputs and two of the PRE-4AO's outputs.
    pub struct Pre4ai2ao = "PRE-4AI-2AO", outputs = 2 {
        /// 0 off, 1 ±10 V, 2 ±5 V, 3 ±1 V, 4 ±300 mV, 5 ±150 mV, 6 ±20 mA.
        range: [u8; INPUTS] => holding(71).range(0..=6).kept(),
        /// ANDed with each size.
        mask: u16 = 0xFFFF => holding(87).kept(),
        /// 0 50 Hz, 1 60 Hz, 2 250 Hz.
        adc_rate: u8 => holding(89).range(0..=2).kept(),
        /// The result without its sign, in the range's last digit.
        size: [Computed<u16>; INPUTS] => input(0)
            .read(|pre, input| Ok(pre.scanner.size(&pre.range, input) & pre.mask)),
        /// Bit n is set if input n is negative.
        signs: Computed<u16> => input(16).read(|pre| Ok(pre.scanner.signs(&pre.range))),

        scanner: Scanner<INPUTS> = Scanner::new(),
    }
}

impl Member for Pre4ai2ao {
    const LAYOUT: Layout = Layout {
        inputs: INPUTS as u8,
        input_types: VOLTAGE_AND_CURRENT,
        input_type_registers: &[71, 72, 73, 74],
        mask_register: Some(87),
        outputs: 2,
        watchdog_register: Some(WATCHDOG_REGISTER),
        ..Layout::NOTHING
    };

    fn character(&self) -> Option<&Character> {
        Some(&self.character)
    }

    fn input_codes(&self) -> &[u8] {
        &self.range
    }

    fn input(&self, input: usize) -> (i32, Range) {
        self.scanner.result(&self.range, input)
    }

    fn outputs(&self) -> &[Output] {
        &self.outputs
    }

    fn watchdog(&self) -> Option<(WatchdogSetting, bool)> {
        Some(self.shared.watchdog())
    }

    fn settle(&mut self) {
        self.scanner.settle(&self.range);
        self.shared.settle(&mut self.outputs);
    }

    fn after_factory_reset(&mut self) {
        self.shared.after_factory_reset();
    }
}

impl<B: InputIo + OutputIo> Wired<B> for Pre4ai2ao {
    fn power_up(&mut self, board: &mut B) {
        self.shared.power_up(&mut self.outputs, board);
    }

    fn run(&mut self, board: &mut B) -> Status {
        let inputs = self.scanner.run(board, &self.range, false, self.adc_rate);
        let outputs = self.run_outputs(board);
        Status {
            on: inputs.on | outputs.on << INPUTS,
            faulty: outputs.faulty << INPUTS,
            calibrating: outputs.calibrating << INPUTS,
            tripped: outputs.tripped,
        }
    }
}

pre_device!(Pre4ai2ao: InputIo, OutputIo);
