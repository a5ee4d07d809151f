//! Analog inputs: from the board's signals to results in their types' ranges.

use dcon::Range;
use modbus_slave::map::Value;

use super::common::TICK_MS;
use super::input_types::{InputType, OFF, ohms};
use super::io::{AdcRate, InputIo, OPEN_CIRCUIT, Setup};
use super::panel::{Status, bits};

modbus_slave::register_enum! {
    /// The ADC's rate, as its register has it.
    pub(super) enum RateCode {
        Hz50 => "50 Hz",
        Hz60 => "60 Hz",
        Hz250 => "250 Hz",
    }
}

/// What a conversion depends on besides the input's type.
#[derive(Clone, Copy, Default)]
pub(super) struct Conditions {
    pub(super) single_ended: bool,
    /// The code in the module's register, if it has one.
    pub(super) adc_rate: Option<RateCode>,
    pub(super) junction_millicelsius: i32,
}

/// The type codes of a module's inputs, whichever enum they are.
trait Codes {
    fn code(&self, input: usize) -> Option<u8>;
}

impl<C: Value, const N: usize> Codes for [C; N] {
    fn code(&self, input: usize) -> Option<u8> {
        Some(self.get(input)?.to_wire() as u8)
    }
}

/// An input's last result.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Conversion {
    /// The type that it was made for. Under any other the input is not yet converted.
    code: u8,
    signal: i32,
    value: i32,
}

impl Conversion {
    const NONE: Self = Self {
        code: OFF,
        signal: 0,
        value: 0,
    };
}

/// Refreshes `N` inputs. They take turns, so that no tick keeps the UART waiting for long.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Scanner<const N: usize> {
    conversions: [Conversion; N],
    turn: usize,
    has_started: bool,
}

impl<const N: usize> Scanner<N> {
    pub(super) const fn new() -> Self {
        Self {
            conversions: [Conversion::NONE; N],
            turn: 0,
            has_started: false,
        }
    }

    /// Lets a tick pass. `codes` are the types of the inputs that are in use.
    pub(super) fn run(
        &mut self,
        board: &mut impl InputIo,
        types: &[InputType],
        codes: &[impl Value],
        conditions: Conditions,
    ) -> Status {
        if !core::mem::replace(&mut self.has_started, true) {
            board.start_self_calibration();
        }
        let (rate, refresh_ms) = match conditions.adc_rate {
            None => (None, 10),
            Some(RateCode::Hz50) => (Some(AdcRate::Hz50), 80),
            Some(RateCode::Hz60) => (Some(AdcRate::Hz60), 70),
            Some(RateCode::Hz250) => (Some(AdcRate::Hz250), 16),
        };
        let turns = (refresh_ms / TICK_MS) as usize;
        self.turn = self.turn.wrapping_sub(1).min(turns - 1);
        let mut input = self.turn;
        while let Some(conversion) = self.conversions.get_mut(input) {
            let code = codes.get(input).map_or(OFF, |code| code.to_wire() as u8);
            if let Some(input_type) = InputType::find(types, code) {
                let setup = Setup {
                    unit: input_type.unit,
                    full_scale: input_type.full_scale,
                    single_ended: conditions.single_ended,
                    rate,
                };
                if let Some(signal) = board.convert(input, setup) {
                    let value = (input_type.convert)(signal, conditions.junction_millicelsius);
                    let value = input_type.range.limit(value);
                    *conversion = Conversion {
                        code,
                        signal,
                        value,
                    };
                }
            } else {
                *conversion = Conversion::NONE;
            }
            input += turns;
        }
        Status {
            on: bits(codes, |code| code.to_wire() != OFF.into()),
            failed: board.has_failed(),
            ..Status::default()
        }
    }

    /// A bit for each input whose circuit is open.
    pub(super) fn open_circuits(&self) -> u16 {
        bits(&self.conversions, |last| last.signal == OPEN_CIRCUIT)
    }

    /// The results under these settings, with every input in use.
    pub(super) fn inputs<'a>(
        &'a self,
        types: &'static [InputType],
        codes: &'a [impl Value; N],
        mask: u16,
    ) -> Inputs<'a> {
        Inputs {
            types,
            codes,
            conversions: &self.conversions,
            mask,
            ..Inputs::NONE
        }
    }
}

/// A module's inputs, as a master reads them.
pub(super) struct Inputs<'a> {
    types: &'static [InputType],
    codes: &'a dyn Codes,
    conversions: &'a [Conversion],
    pub(super) mask: u16,
    /// Inputs from this one up read as if they were off.
    pub(super) in_use: u8,
}

impl Inputs<'_> {
    pub(super) const NONE: Self = Self {
        types: &[],
        codes: &[OFF; 0],
        conversions: &[],
        mask: u16::MAX,
        in_use: u8::MAX,
    };

    pub(super) fn with_in_use(self, in_use: u8) -> Self {
        Self { in_use, ..self }
    }

    /// The type that an input is set to, whether or not it is in use.
    pub(super) fn chosen_type(&self, input: usize) -> Option<&'static InputType> {
        InputType::find(self.types, self.codes.code(input)?)
    }

    /// The type and the last conversion of an input that is on. It is 0 until there is one.
    fn reading(&self, input: usize) -> Option<(&'static InputType, &Conversion)> {
        let input_type = self.chosen_type(input)?;
        let last = self.conversions.get(input);
        let last = last.filter(|last| last.code == input_type.code);
        (input < self.in_use.into()).then_some((input_type, last.unwrap_or(&Conversion::NONE)))
    }

    pub(super) fn result(&self, input: usize) -> (i32, Range) {
        let reading = self.reading(input);
        reading.map_or((0, Range::OFF), |(input_type, last)| {
            (last.value, input_type.range)
        })
    }

    /// The result of an RTD input, for the ohms format.
    pub(super) fn resistance(&self, input: usize) -> Option<(i32, Range)> {
        let (input_type, last) = self.reading(input)?;
        Some(ohms(input_type, last.signal))
    }

    /// The masked result in 32768ths of the range's upper end.
    pub(super) fn word(&self, input: usize) -> i16 {
        let (value, range) = self.result(input);
        range.word(value) & self.mask.cast_signed()
    }

    fn count(&self, input: usize) -> i32 {
        let (value, range) = self.result(input);
        range.count(value)
    }

    /// The masked result without its sign, in the range's last digit.
    pub(super) fn size(&self, input: usize) -> u16 {
        self.count(input).unsigned_abs() as u16 & self.mask
    }

    pub(super) fn signs(&self) -> u16 {
        bits(0..self.conversions.len(), |input| self.count(input) < 0)
    }
}
