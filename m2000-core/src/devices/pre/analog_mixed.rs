//! The PRE-4AI-2AO.

use modbus_slave::map::Computed;

use super::analog_out::output_map;
use super::input_types::{InputType, RangeCode, VOLTAGE_AND_CURRENT};
use super::io::{InputIo, OutputIo};
use super::member::Member;
use super::panel::Status;
use super::scanner::{Conditions, Inputs, RateCode, Scanner};
use super::wiring::{Wired, pre_device};

const INPUTS: usize = 4;

output_map! {
    /// A PRE-4AI-2AO: four of the PRE-8AI's differential inputs and two of the PRE-4AO's outputs.
    pub struct Pre4ai2ao = "PRE-4AI-2AO", outputs = 2 {
        /// What the input measures.
        range: [RangeCode; INPUTS] => holding(71).kept(),
        /// ANDed with each size.
        mask: u16 = 0xFFFF => holding(87).kept(),
        /// Of the conversions.
        adc_rate: RateCode => holding(89).kept(),
        /// The result without its sign, in the range's last digit.
        size: [Computed<u16>; INPUTS] => input(0).read(|pre, input| Ok(pre.inputs().size(input))),
        /// Bit n is set if input n is negative.
        signs: Computed<u16> => input(16).read(|pre| Ok(pre.inputs().signs())),

        scanner: Scanner<INPUTS> = Scanner::new(),
    }

    impl Member {
        const INPUTS: u8 = INPUTS as u8;
        const INPUT_TYPES: &[InputType] = VOLTAGE_AND_CURRENT;
        const INPUT_TYPE_REGISTERS: &[u16] = &[71, 72, 73, 74];
        const MASK_REGISTER: Option<u16> = Some(87);

        fn inputs(&self) -> Inputs<'_> {
            self.scanner.inputs(Self::INPUT_TYPES, &self.range, self.mask)
        }
    }
}

impl<B: InputIo + OutputIo> Wired<B> for Pre4ai2ao {
    fn power_up(&mut self, board: &mut B) {
        self.shared.power_up(&mut self.outputs, board);
    }

    fn run(&mut self, board: &mut B) -> Status {
        let conditions = Conditions {
            adc_rate: Some(self.adc_rate),
            ..Conditions::default()
        };
        let inputs = self
            .scanner
            .run(board, Self::INPUT_TYPES, &self.range, conditions);
        let outputs = self.run_outputs(board);
        Status {
            on: inputs.on | outputs.on << INPUTS,
            faulty: outputs.faulty << INPUTS,
            calibrating: outputs.calibrating << INPUTS,
            tripped: outputs.tripped,
            failed: inputs.failed || outputs.failed,
        }
    }
}

pre_device!(Pre4ai2ao: InputIo, OutputIo);
