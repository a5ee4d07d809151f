//! The PRE-8AI.

use dcon::Range;
use modbus_slave::map::{Computed, Reserved};

use super::InputIo;
use super::common::Character;
use super::input_types::VOLTAGE_AND_CURRENT;
use super::member::{Layout, Member, Wired, pre_device};
use super::panel::Status;
use super::registers::pre_map;
use super::scanner::Scanner;

const DIFFERENTIAL_INPUTS: usize = 8;

pre_map! {
    /// A PRE-8AI: 8 differential or 16 single-ended inputs for voltage or current.
    pub struct Pre8ai = "PRE-8AI", version_registers = 4 {
        character: Character => group(0),
        /// Reads 0.
        reserved: [Reserved; 4] => holding(26),
        /// Modbus writes and DCON commands answered since power-up.
        replies: Computed<u16> => holding(30).read_only().read(|pre| Ok(pre.bus.replies)),
        /// 0 off, 1 ±10 V, 2 ±5 V, 3 ±1 V, 4 ±300 mV, 5 ±150 mV, 6 ±20 mA.
        range: [u8; 16] => holding(31).range(0..=6).kept(),
        /// ANDed with each size.
        mask: u16 = 0xFFFF => holding(47).kept(),
        /// 0 differential, 1 single-ended.
        mode: u8 => holding(48).range(0..=1).kept(),
        /// 0 50 Hz, 1 60 Hz, 2 250 Hz.
        adc_rate: u8 => holding(49).range(0..=2).kept(),
        /// The result without its sign, in the range's last digit.
        size: [Computed<u16>; 16] => input(0)
            .read(|pre, input| Ok(pre.scanner.size(pre.codes_in_use(), input) & pre.mask)),
        /// Bit n is set if input n is negative.
        signs: Computed<u16> => input(16).read(|pre| Ok(pre.scanner.signs(pre.codes_in_use()))),

        scanner: Scanner<16> = Scanner::new(),
    }
}

fn in_use(codes: &[u8; 16], mode: u8) -> &[u8] {
    match codes.first_chunk::<DIFFERENTIAL_INPUTS>() {
        Some(differential) if mode == 0 => differential,
        _ => codes,
    }
}

impl Pre8ai {
    fn codes_in_use(&self) -> &[u8] {
        in_use(&self.range, self.mode)
    }
}

impl Member for Pre8ai {
    const LAYOUT: Layout = Layout {
        inputs: 16,
        input_types: VOLTAGE_AND_CURRENT,
        input_type_registers: &[
            31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46,
        ],
        mask_register: Some(47),
        mode_register: Some(48),
        ..Layout::NOTHING
    };

    fn character(&self) -> Option<&Character> {
        Some(&self.character)
    }

    fn input_codes(&self) -> &[u8] {
        &self.range
    }

    fn inputs_in_use(&self) -> u8 {
        self.codes_in_use().len() as u8
    }

    fn input(&self, input: usize) -> (i32, Range) {
        self.scanner.result(self.codes_in_use(), input)
    }

    fn settle(&mut self) {
        self.scanner.settle(in_use(&self.range, self.mode));
    }
}

impl<B: InputIo> Wired<B> for Pre8ai {
    fn run(&mut self, board: &mut B) -> Status {
        let codes = in_use(&self.range, self.mode);
        self.scanner
            .run(board, codes, self.mode != 0, self.adc_rate)
    }
}

pre_device!(Pre8ai: InputIo);
