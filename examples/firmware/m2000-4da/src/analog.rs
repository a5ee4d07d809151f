//! Analog signals from the ADC, through a 74HC4051.
//!
//! | channel | signal | code 1023 |
//! |---|---|---|
//! | 0–3 | inputs 1–4 | 11 V |
//! | 4, 5 | supplies 1 and 2 | 32.7 V |
//! | 6, 7 | the loads of outputs 3 and 4, each the lower leg of a divider with 2.2 kΩ | open |

use io_blocks::analog::LinearScale;

use crate::board::Scanner;

pub const CODE_TO_MV: LinearScale = LinearScale::new((0, 0), (1023, 11_000));

pub fn input_codes() -> impl Fn(usize) -> i16 {
    |input| Scanner::code(input).cast_signed()
}

pub fn supplies_mv() -> impl Fn(usize) -> u16 {
    |supply| Scanner::code(4 + supply) * 32
}

pub fn loads_milliohms() -> impl Fn(usize) -> u32 {
    |load| {
        let code = u32::from(Scanner::code(6 + load));
        // One step of the ADC is 2 Ω or more, and whole ohms are quicker to divide.
        let ohms = (code * 2200).checked_div(1023 - code);
        ohms.map_or(u32::MAX, |ohms| ohms * 1000)
    }
}
