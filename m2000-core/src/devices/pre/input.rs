//! One analog input: from the board's signal to a result in its type's range.

use dcon::Range;
use modbus_slave::Exception;

use super::{AdcRate, InputIo, OPEN_CIRCUIT, Setup, Unit};

/// The classic type code of an input that is off, or whose type has none.
pub(super) const NO_CLASSIC_CODE: u8 = 0xFF;

/// The type code of an input that is off.
pub(super) const OFF: u8 = 0;

/// One of the things that an input can be set to measure.
pub(super) struct InputType {
    /// In the module's registers.
    pub(super) code: u8,
    pub(super) classic_code: u8,
    pub(super) range: Range,
    pub(super) unit: Unit,
    pub(super) full_scale: i32,
    /// From the signal and the cold junction in 0.001 °C to the range's unit. As a function, it
    /// links only the curves of the module's own table.
    pub(super) convert: fn(i32, i32) -> i32,
}

impl InputType {
    pub(super) fn find(table: &[Self], code: u8) -> Option<&Self> {
        table.iter().find(|input_type| input_type.code == code)
    }

    pub(super) fn check(table: &[Self], code: u8) -> Result<(), Exception> {
        if code == OFF || Self::find(table, code).is_some() {
            Ok(())
        } else {
            Err(Exception::IllegalValue)
        }
    }
}

/// What a conversion depends on besides the input's type.
#[derive(Clone, Copy, Default)]
pub(super) struct Conditions {
    pub(super) single_ended: bool,
    pub(super) rate: Option<AdcRate>,
    pub(super) junction_millicelsius: i32,
}

/// An input's last result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Conversion {
    /// The type that it was made for. Under any other the input is not yet converted.
    code: u8,
    signal: i32,
    value: i32,
}

impl Conversion {
    pub(super) const NONE: Self = Self {
        code: OFF,
        signal: 0,
        value: 0,
    };

    pub(super) fn refresh(
        &mut self,
        board: &mut impl InputIo,
        input: usize,
        input_type: Option<&InputType>,
        conditions: Conditions,
    ) {
        let Some(input_type) = input_type else {
            *self = Self::NONE;
            return;
        };
        let setup = Setup {
            unit: input_type.unit,
            full_scale: input_type.full_scale,
            single_ended: conditions.single_ended,
            rate: conditions.rate,
        };
        if let Some(signal) = board.convert(input, setup) {
            let value = (input_type.convert)(signal, conditions.junction_millicelsius);
            *self = Self {
                code: input_type.code,
                signal,
                value: input_type.range.limit(value),
            };
        }
    }

    /// The result under `input_type`: 0 if that is off, or not yet converted.
    pub(super) fn result(&self, input_type: Option<&InputType>) -> (i32, Range) {
        match input_type {
            Some(input_type) if input_type.code == self.code => (self.value, input_type.range),
            Some(input_type) => (0, input_type.range),
            None => (0, Range::OFF),
        }
    }

    /// The board's signal, if it has been converted as type `code`.
    pub(super) fn signal(&self, code: u8) -> Option<i32> {
        (code == self.code && code != OFF).then_some(self.signal)
    }

    pub(super) fn is_on(&self) -> bool {
        self.code != OFF
    }

    pub(super) fn is_open(&self) -> bool {
        self.signal == OPEN_CIRCUIT
    }
}
