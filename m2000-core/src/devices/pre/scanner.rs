//! The voltage and current inputs of the PRE-8AI and the PRE-4AI-2AO.

use dcon::Range;
use io_blocks::time::Interval;

use super::input::{Conditions, Conversion, InputType};
use super::input_types::VOLTAGE_AND_CURRENT;
use super::member::TICK_MS;
use super::panel::{Status, bits};
use super::{AdcRate, InputIo};

/// Refreshes `N` inputs. Its methods take `codes`, the types of those inputs that are in use.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Scanner<const N: usize> {
    conversions: [Conversion; N],
    interval: Interval,
    on: u16,
}

fn input_type(codes: &[u8], input: usize) -> Option<&'static InputType> {
    InputType::find(VOLTAGE_AND_CURRENT, *codes.get(input)?)
}

impl<const N: usize> Scanner<N> {
    pub(super) const fn new() -> Self {
        Self {
            conversions: [Conversion::NONE; N],
            interval: Interval::new(),
            on: 0,
        }
    }

    /// Lets a tick pass. `rate` is the register's code.
    pub(super) fn run(
        &mut self,
        board: &mut impl InputIo,
        codes: &[u8],
        single_ended: bool,
        rate: u8,
    ) -> Status {
        let (rate, period_ms) = match rate {
            0 => (AdcRate::Hz50, 80),
            1 => (AdcRate::Hz60, 70),
            _ => (AdcRate::Hz250, 16),
        };
        if self.interval.tick(period_ms, TICK_MS) {
            let conditions = Conditions {
                single_ended,
                rate: Some(rate),
                ..Conditions::default()
            };
            for (input, conversion) in self.conversions.iter_mut().enumerate() {
                conversion.refresh(board, input, input_type(codes, input), conditions);
            }
        }
        Status {
            on: self.on,
            ..Status::default()
        }
    }

    pub(super) fn settle(&mut self, codes: &[u8]) {
        self.on = bits(0..N, |input| input_type(codes, input).is_some());
    }

    pub(super) fn result(&self, codes: &[u8], input: usize) -> (i32, Range) {
        let conversion = self.conversions.get(input).unwrap_or(&Conversion::NONE);
        conversion.result(input_type(codes, input))
    }

    fn count(&self, codes: &[u8], input: usize) -> i32 {
        let (value, range) = self.result(codes, input);
        range.count(value)
    }

    /// The result without its sign, in the range's last digit.
    pub(super) fn size(&self, codes: &[u8], input: usize) -> u16 {
        self.count(codes, input).unsigned_abs() as u16
    }

    pub(super) fn signs(&self, codes: &[u8]) -> u16 {
        bits(0..N, |input| self.count(codes, input) < 0)
    }
}
