//! The commands of analog output modules.

use super::Preset;
use super::latch::Latch;
use crate::commands::existing;
use crate::number::hex_digit;
use crate::{Broadcast, Commands, Module, Number, Range, Refusal, Reply};

/// A module with analog outputs. Every `channel` that it is given exists, and values are counted
/// in that channel's [`output_range`](Self::output_range).
pub trait AnalogOutputs: Module {
    /// How many outputs there are, up to 16.
    const OUTPUTS: u8;

    /// An output's range.
    fn output_range(&self, channel: u8) -> Range;

    /// The value that an output was set to.
    fn output(&self, channel: u8) -> i32;

    /// Takes a value within the range, or gives [`Refusal::Tripped`].
    fn set_output(&mut self, channel: u8, value: i32) -> Result<(), Refusal>;

    /// The value that an output has reached, if it slews.
    fn present_output(&self, channel: u8) -> i32 {
        self.output(channel)
    }

    /// An output's power-on or safe value.
    fn preset(&self, _channel: u8, _preset: Preset) -> Result<i32, Refusal> {
        Err(Refusal::Unknown)
    }

    /// Takes a power-on or safe value, which may lie outside the range.
    fn set_preset(&mut self, _channel: u8, _preset: Preset, _value: i32) -> Result<(), Refusal> {
        Err(Refusal::Unknown)
    }
}

/// The commands of [`AnalogOutputs`].
///
/// | command | reply | meaning |
/// |---|---|---|
/// | `#AAN` value | `>` | set output N. `?`: the nearest end was taken. `!`: the watchdog has tripped |
/// | `$AA6N`, `$AA8N` | `!AA` value | the set value, the present value |
/// | `$AA7N`, `~AA4N` | `!AA` value | the power-on value, the safe value |
/// | `$AA4N`, `~AA5N` | `!AA` | store the present value as the power-on value, as the safe value |
/// | `#**`, `$AA4` | `>AAS` values | latch the present values; read them, with S = 1 the first time |
///
/// On a module that has inputs too, put [`AnalogIn`](super::AnalogIn) first, so that `$AA4` gives
/// the inputs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AnalogOut {
    latch: Latch<Reply>,
}

impl AnalogOut {
    /// The command set, with nothing latched.
    pub const fn new() -> Self {
        Self {
            latch: Latch::new(),
        }
    }
}

impl Default for AnalogOut {
    fn default() -> Self {
        Self::new()
    }
}

impl<App: AnalogOutputs + ?Sized> Commands<App> for AnalogOut {
    fn serve(&mut self, app: &mut App, command: &[u8], reply: &mut Reply) -> Result<(), Refusal> {
        let channel = |digit| existing(hex_digit(digit)?, App::OUTPUTS);
        match *command {
            [b'#', n, ref value @ ..] if !value.is_empty() => {
                reply.text(match set_output(app, hex_digit(n)?, value) {
                    Ok(true) => ">",
                    Ok(false) => "?",
                    Err(Refusal::Tripped) => "!",
                    Err(refusal) => return Err(refusal),
                });
                Ok(())
            }
            [b'$', b'4'] => self.latch.answer(reply),
            [b'$', b'4', n] => store_present(app, channel(n)?, Preset::PowerOn),
            [b'~', b'5', n] => store_present(app, channel(n)?, Preset::Safe),
            [b'$', code @ b'6'..=b'8', n] | [b'~', code @ b'4', n] => {
                let channel = channel(n)?;
                let value = match code {
                    b'6' => app.output(channel),
                    b'7' => app.preset(channel, Preset::PowerOn)?,
                    b'8' => app.present_output(channel),
                    _ => app.preset(channel, Preset::Safe)?,
                };
                reply.ack().text(output_text(app, channel, value));
                Ok(())
            }
            _ => Err(Refusal::Unknown),
        }
    }

    fn broadcast(&mut self, app: &mut App, broadcast: Broadcast) {
        if broadcast == Broadcast::Latch {
            let text = self.latch.hold_text();
            for channel in 0..App::OUTPUTS {
                text.text(output_text(app, channel, app.present_output(channel)));
            }
        }
    }
}

fn store_present(
    app: &mut (impl AnalogOutputs + ?Sized),
    channel: u8,
    preset: Preset,
) -> Result<(), Refusal> {
    app.set_preset(channel, preset, app.present_output(channel))
}

pub(crate) fn output_text(app: &(impl AnalogOutputs + ?Sized), channel: u8, value: i32) -> Number {
    app.output_range(channel)
        .format(value, app.settings().format)
}

/// Reads a value for an output. Bad syntax comes before a missing channel: it gets no reply.
pub(crate) fn parse_output<App: AnalogOutputs + ?Sized>(
    app: &App,
    channel: u8,
    text: &[u8],
) -> Result<i32, Refusal> {
    let channel = existing(channel, App::OUTPUTS);
    let range = channel.map_or(Range::OFF, |channel| app.output_range(channel));
    let value = range.parse(text, app.settings().format)?;
    channel.and(Ok(value))
}

/// Sets an output from `text`, and says whether the value was taken as it stood.
pub(crate) fn set_output(
    app: &mut (impl AnalogOutputs + ?Sized),
    channel: u8,
    text: &[u8],
) -> Result<bool, Refusal> {
    let value = parse_output(app, channel, text)?;
    app.set_output(channel, app.output_range(channel).limit(value))?;
    Ok(app.output(channel) == value)
}
