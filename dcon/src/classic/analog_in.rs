//! The commands of analog input modules.

use super::latch::Latch;
use crate::commands::existing;
use crate::module::unchanged;
use crate::number::{hex_byte, hex_digit};
use crate::{Broadcast, Commands, Format, Module, Number, Range, Refusal, Reply};

/// A module with analog inputs. Every `channel` that it is given exists.
pub trait AnalogInputs: Module {
    /// How many inputs there are, up to 16.
    const INPUTS: u8;

    /// An input's value, and the range that it is counted in.
    fn input(&self, channel: u8) -> (i32, Range);

    /// An RTD's resistance, for [`Format::Ohms`]. Without one, that format shows the value.
    fn resistance(&self, _channel: u8) -> Option<(i32, Range)> {
        None
    }

    /// What values in hex format are ANDed with. Left out, they are whole.
    fn hex_mask(&self) -> u16 {
        u16::MAX
    }

    /// A thermocouple module's cold junction, in 0.1 °C. Without one, `$AA3` gets no reply.
    fn cold_junction_decicelsius(&self) -> Option<i16> {
        None
    }

    /// How many inputs the commands for all of them give, if a mode leaves the last ones unused.
    fn inputs_in_use(&self) -> u8 {
        Self::INPUTS
    }

    /// An input's type code. Left out, it is the module's.
    fn input_type(&self, _channel: u8) -> u8 {
        self.type_code()
    }

    /// Takes an input's type code. Left out, it is fixed.
    fn set_input_type(&mut self, channel: u8, code: u8) -> Result<(), Refusal> {
        unchanged(code == self.input_type(channel))
    }

    /// Bit n is set if input n is enabled. Left out, all are.
    fn enabled_inputs(&self) -> u8 {
        !u8::MAX.unbounded_shl(Self::INPUTS.into())
    }

    /// Takes the enable bits. Left out, they are fixed.
    fn set_enabled_inputs(&mut self, bits: u8) -> Result<(), Refusal> {
        unchanged(bits == self.enabled_inputs())
    }
}

/// The commands of [`AnalogInputs`].
///
/// | command | reply | meaning |
/// |---|---|---|
/// | `#AA`, `#AAN` | `>` values | all inputs, input N |
/// | `$AAA` | `>` values | all inputs in hex |
/// | `$AA3` | `>+0025.4` | the cold junction in °C, whatever the format |
/// | `#**`, `$AA4` | `>AAS` values | latch all inputs, in the format of that moment; read them, with S = 1 the first time |
/// | `$AA5VV`, `$AA6` | `!AA`, `!AAVV` | set, read the enable bits |
/// | `$AA7CiRrr`, `$AA8Ci` | `!AA`, `!AACiRrr` | set, read the type of input i |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AnalogIn {
    latch: Latch<Reply>,
}

impl AnalogIn {
    /// The command set, with nothing latched.
    pub const fn new() -> Self {
        Self {
            latch: Latch::new(),
        }
    }
}

impl Default for AnalogIn {
    fn default() -> Self {
        Self::new()
    }
}

impl<App: AnalogInputs + ?Sized> Commands<App> for AnalogIn {
    fn serve(&mut self, app: &mut App, command: &[u8], reply: &mut Reply) -> Result<(), Refusal> {
        let format = app.settings().format;
        let channel = |digit| existing(hex_digit(digit)?, App::INPUTS);
        match *command {
            [b'#'] => write_all(app, format, reply.text(">")),
            [b'#', n] => {
                reply.text(">").text(input_text(app, channel(n)?, format));
            }
            [b'$', b'3'] => {
                let tenths = app.cold_junction_decicelsius().ok_or(Refusal::Unknown)?;
                reply.text(">").text(Number::decimal(tenths.into(), 1));
            }
            [b'$', b'4'] => self.latch.answer(reply)?,
            [b'$', b'5', high, low] => app.set_enabled_inputs(hex_byte(high, low)?)?,
            [b'$', b'6'] => {
                reply.ack().hex(app.enabled_inputs(), 2);
            }
            [b'$', b'7', b'C', i, b'R', high, low] => {
                let code = hex_byte(high, low)?;
                app.set_input_type(channel(i)?, code)?;
            }
            [b'$', b'8', b'C', i] => {
                let code = app.input_type(channel(i)?);
                reply.ack().text([b'C', i, b'R']).hex(code, 2);
            }
            [b'$', b'A'] => write_all(app, Format::Hex, reply.text(">")),
            _ => return Err(Refusal::Unknown),
        }
        Ok(())
    }

    fn broadcast(&mut self, app: &mut App, broadcast: Broadcast) {
        if broadcast == Broadcast::Latch {
            write_all(app, app.settings().format, self.latch.hold_text());
        }
    }
}

fn write_all<App: AnalogInputs + ?Sized>(app: &App, format: Format, reply: &mut Reply) {
    for channel in 0..app.inputs_in_use().min(App::INPUTS) {
        reply.text(input_text(app, channel, format));
    }
}

pub(crate) fn input_text(
    app: &(impl AnalogInputs + ?Sized),
    channel: u8,
    format: Format,
) -> Number {
    let resistance = match format {
        Format::Ohms => app.resistance(channel),
        _ => None,
    };
    let (value, range) = resistance.unwrap_or_else(|| app.input(channel));
    match format {
        Format::Hex => Number::hex(range.word(value) & app.hex_mask().cast_signed()),
        _ => range.format(value, format),
    }
}
