//! The PRE-8AI.

use modbus_slave::map::{Computed, Reserved};

use super::common::Character;
use super::input_types::{InputType, RangeCode, VOLTAGE_AND_CURRENT};
use super::io::InputIo;
use super::member::Member;
use super::panel::Status;
use super::registers::pre_map;
use super::scanner::{Conditions, Inputs, RateCode, Scanner};
use super::wiring::{Wired, pre_device};

modbus_slave::register_enum! {
    /// How the sixteen terminals are used.
    enum Mode {
        Differential,
        SingleEnded,
    }
}

pre_map! {
    /// A PRE-8AI: 8 differential or 16 single-ended inputs for voltage or current.
    pub struct Pre8ai = "PRE-8AI", version_registers = 4 {
        character: Character => group(0),
        /// Reads 0.
        reserved: [Reserved; 4] => holding(26),
        /// Modbus writes and DCON commands answered since power-up.
        replies: Computed<u16> => holding(30).read_only().read(|pre| Ok(pre.bus.replies)),
        /// What the input measures.
        range: [RangeCode; 16] => holding(31).kept(),
        /// ANDed with each size.
        mask: u16 = 0xFFFF => holding(47).kept(),
        /// 8 differential inputs, or 16 single-ended ones.
        mode: Mode => holding(48).kept(),
        /// Of the conversions.
        adc_rate: RateCode => holding(49).kept(),
        /// The result without its sign, in the range's last digit.
        size: [Computed<u16>; 16] => input(0).read(|pre, input| Ok(pre.inputs().size(input))),
        /// Bit n is set if input n is negative.
        signs: Computed<u16> => input(16).read(|pre| Ok(pre.inputs().signs())),

        scanner: Scanner<16> = Scanner::new(),
    }
}

impl Member for Pre8ai {
    const INPUTS: u8 = 16;
    const INPUT_TYPES: &[InputType] = VOLTAGE_AND_CURRENT;
    const INPUT_TYPE_REGISTERS: &[u16] = &[
        31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46,
    ];
    const MASK_REGISTER: Option<u16> = Some(47);
    const MODE_REGISTER: Option<u16> = Some(48);

    fn inputs(&self) -> Inputs<'_> {
        let inputs = self
            .scanner
            .inputs(Self::INPUT_TYPES, &self.range, self.mask);
        inputs.with_in_use(if self.mode == Mode::Differential {
            8
        } else {
            16
        })
    }
}

impl<B: InputIo> Wired<B> for Pre8ai {
    fn run(&mut self, board: &mut B) -> Status {
        let conditions = Conditions {
            single_ended: self.mode == Mode::SingleEnded,
            adc_rate: Some(self.adc_rate),
            ..Conditions::default()
        };
        let codes = self
            .range
            .get(..self.inputs().in_use.into())
            .unwrap_or_default();
        self.scanner
            .run(board, Self::INPUT_TYPES, codes, conditions)
    }
}

pre_device!(Pre8ai: InputIo);
