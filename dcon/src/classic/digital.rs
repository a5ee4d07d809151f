//! The commands of digital modules.

use super::Preset;
use super::latch::Latch;
use crate::commands::{existing, flag};
use crate::number::{hex_byte, hex_digit};
use crate::{Broadcast, Commands, Refusal, Reply};

/// Inputs and outputs each fill one byte.
const CHANNELS: u8 = 8;

/// A module with up to eight digital inputs and eight outputs. Bit n is channel n.
pub trait DigitalIo {
    /// The outputs.
    fn outputs(&self) -> u8;

    /// Switches the outputs, or gives [`Refusal::Invalid`] or [`Refusal::Tripped`].
    fn set_outputs(&mut self, outputs: u8) -> Result<(), Refusal>;

    /// How many outputs there are, up to 8. A command that names any other, or would switch it on,
    /// is refused. Left out, there are 8.
    fn output_count(&self) -> u8 {
        CHANNELS
    }

    /// The inputs. Left out, there are none.
    fn inputs(&self) -> u8 {
        0
    }

    /// The rising edges counted on an input, 0 to 7.
    fn count(&self, _channel: u8) -> Result<u16, Refusal> {
        Err(Refusal::Unknown)
    }

    /// Clears the count of an input, 0 to 7.
    fn clear_count(&mut self, _channel: u8) -> Result<(), Refusal> {
        Err(Refusal::Unknown)
    }

    /// The power-on or the safe outputs.
    fn preset(&self, _preset: Preset) -> Result<u8, Refusal> {
        Err(Refusal::Unknown)
    }

    /// Takes the power-on or the safe outputs.
    fn set_preset(&mut self, _preset: Preset, _outputs: u8) -> Result<(), Refusal> {
        Err(Refusal::Unknown)
    }
}

/// The commands of [`DigitalIo`]. OO is the outputs and II the inputs.
///
/// | command | reply | meaning |
/// |---|---|---|
/// | `$AA6`, `@AA` | `!OOII00`, `>OOII` | read |
/// | `@AAOO`, `#AA00OO`, `#AA0AOO` | `>` | set all outputs. `?`: refused. `!`: the watchdog has tripped |
/// | `@AAO` | the same | the same, on a module with at most four outputs |
/// | `#AA1CDD`, `#AAACDD` | the same | set output C to DD, 00 or 01 |
/// | `#AAN`, `$AACN` | `!AA` 5 decimal digits, `!AA` | read, clear the count of input N |
/// | `~AA4P`, `~AA4S` | `!AAOO00` | the power-on outputs, the safe outputs |
/// | `~AA5P`, `~AA5S` | `!AA` | store the present outputs as those |
/// | `#**`, `$AA4` | `!SOOII00` | latch; read the latch, with S = 1 the first time |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Digital {
    latch: Latch<u16>,
}

impl Digital {
    /// The command set, with nothing latched.
    pub const fn new() -> Self {
        Self {
            latch: Latch::new(),
        }
    }
}

impl Default for Digital {
    fn default() -> Self {
        Self::new()
    }
}

impl<App: DigitalIo + ?Sized> Commands<App> for Digital {
    fn serve(&mut self, app: &mut App, command: &[u8], reply: &mut Reply) -> Result<(), Refusal> {
        let channel = |digit| existing(hex_digit(digit)?, CHANNELS);
        match *command {
            [b'@'] => reply.text(">").hex(levels(app), 4),
            [b'$', b'6'] => reply.text("!").hex(levels(app), 4).text("00"),
            [b'$', b'4'] => {
                let (first, &levels) = self.latch.read()?;
                reply.text("!").hex(first, 1).hex(levels, 4).text("00")
            }
            [b'@', digit] if app.output_count() <= 4 => {
                reply.text(bare(set_all(app, hex_digit(digit)?))?)
            }
            [b'@', high, low] | [b'#', b'0', b'0' | b'A', high, low] => {
                reply.text(bare(set_all(app, hex_byte(high, low)?))?)
            }
            [b'#', b'1' | b'A', c, high, low] => {
                reply.text(bare(switch(app, hex_digit(c)?, hex_byte(high, low)?))?)
            }
            [b'#', n] => reply.ack().text(decimal(app.count(channel(n)?)?)),
            [b'$', b'C', n] => return app.clear_count(channel(n)?),
            [b'~', b'4', letter] => reply.ack().hex(app.preset(preset(letter)?)?, 2).text("00"),
            [b'~', b'5', letter] => return app.set_preset(preset(letter)?, app.outputs()),
            _ => return Err(Refusal::Unknown),
        };
        Ok(())
    }

    fn broadcast(&mut self, app: &mut App, broadcast: Broadcast) {
        if broadcast == Broadcast::Latch {
            self.latch.hold(levels(app));
        }
    }
}

/// OOII.
fn levels(app: &(impl DigitalIo + ?Sized)) -> u16 {
    u16::from_be_bytes([app.outputs(), app.inputs()])
}

fn set_all(app: &mut (impl DigitalIo + ?Sized), outputs: u8) -> Result<(), Refusal> {
    if outputs.unbounded_shr(app.output_count().into()) != 0 {
        return Err(Refusal::Invalid);
    }
    app.set_outputs(outputs)
}

fn switch(app: &mut (impl DigitalIo + ?Sized), channel: u8, state: u8) -> Result<(), Refusal> {
    let channel = existing(channel, app.output_count().min(CHANNELS))?;
    let bit = 1_u8.wrapping_shl(channel.into());
    let on = if flag(state.into())? { bit } else { 0 };
    app.set_outputs(app.outputs() & !bit | on)
}

/// The one-character answer to an output command.
fn bare(result: Result<(), Refusal>) -> Result<[u8; 1], Refusal> {
    match result {
        Ok(()) => Ok(*b">"),
        Err(Refusal::Invalid) => Ok(*b"?"),
        Err(Refusal::Tripped) => Ok(*b"!"),
        Err(Refusal::Unknown) => Err(Refusal::Unknown),
    }
}

fn preset(letter: u8) -> Result<Preset, Refusal> {
    match letter {
        b'P' => Ok(Preset::PowerOn),
        b'S' => Ok(Preset::Safe),
        _ => Err(Refusal::Unknown),
    }
}

fn decimal(mut count: u16) -> [u8; 5] {
    let mut digits = [0; 5];
    for digit in digits.iter_mut().rev() {
        *digit = b'0' + (count % 10) as u8;
        count /= 10;
    }
    digits
}
