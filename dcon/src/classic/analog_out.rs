//! The commands of analog output modules.

use super::Preset;
use super::latch::Latch;
use crate::commands::existing;
use crate::number::hex_digit;
use crate::{Broadcast, Commands, Format, Module, Number, Range, Refusal, Reply, parse_hex};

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
/// On a module with one output the commands leave N out: `#0112.000`, `#01+05.000`, `$016`. A value
/// then has two characters or more, and in hex format it is three digits of the span, `000` to
/// `FFF`. `$AA4` stores the power-on value there, and reads the latch only if the module keeps
/// no such value. The forms with an N of 0 work too.
///
/// On a module that has inputs too, put [`AnalogIn`](super::AnalogIn) first, so that `$AA4` and
/// `$AA6` are about the inputs.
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
        if const { App::OUTPUTS == 1 } {
            match serve_sole_output(app, command, reply) {
                Err(Refusal::Unknown) => {}
                served => return served,
            }
        }
        let channel = |digit| existing(hex_digit(digit)?, App::OUTPUTS);
        match *command {
            [b'#', n, ref value @ ..] if !value.is_empty() => {
                answer_set(set_output(app, hex_digit(n)?, value), reply)
            }
            [b'$', b'4'] => self.latch.answer(reply),
            [b'$', b'4', n] => store_present(app, channel(n)?, Preset::PowerOn),
            [b'~', b'5', n] => store_present(app, channel(n)?, Preset::Safe),
            [b'$', code @ b'6'..=b'8', n] | [b'~', code @ b'4', n] => {
                let channel = channel(n)?;
                let value = read(app, channel, code)?;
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

/// The commands without a channel digit.
fn serve_sole_output(
    app: &mut (impl AnalogOutputs + ?Sized),
    command: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    let (range, format) = (app.output_range(0), app.settings().format);
    match *command {
        // One character is `#AAN`, which reads an input.
        [b'#', ref text @ ..] if text.len() > 1 => {
            let value = match format {
                Format::Hex if text.len() > 3 => return Err(Refusal::Unknown),
                Format::Hex => range.at_span_count(parse_hex(text)?),
                _ => range.parse(text, format)?,
            };
            answer_set(set_value(app, 0, value), reply)
        }
        [b'$', b'4'] => store_present(app, 0, Preset::PowerOn),
        [b'~', b'5'] => store_present(app, 0, Preset::Safe),
        [b'$', code @ b'6'..=b'8'] | [b'~', code @ b'4'] => {
            let value = read(app, 0, code)?;
            match format {
                Format::Hex => reply.ack().hex(range.span_count(value), 3),
                _ => reply.ack().text(range.format(value, format)),
            };
            Ok(())
        }
        _ => Err(Refusal::Unknown),
    }
}

/// The value that `$AA6`, `$AA7`, `$AA8` or `~AA4` asks for, by the command's digit.
fn read(app: &(impl AnalogOutputs + ?Sized), channel: u8, code: u8) -> Result<i32, Refusal> {
    match code {
        b'6' => Ok(app.output(channel)),
        b'7' => app.preset(channel, Preset::PowerOn),
        b'8' => Ok(app.present_output(channel)),
        _ => app.preset(channel, Preset::Safe),
    }
}

fn answer_set(taken_whole: Result<bool, Refusal>, reply: &mut Reply) -> Result<(), Refusal> {
    reply.text(match taken_whole {
        Ok(true) => ">",
        Ok(false) => "?",
        Err(Refusal::Tripped) => "!",
        Err(refusal) => return Err(refusal),
    });
    Ok(())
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
    set_value(app, channel, value)
}

fn set_value(
    app: &mut (impl AnalogOutputs + ?Sized),
    channel: u8,
    value: i32,
) -> Result<bool, Refusal> {
    app.set_output(channel, app.output_range(channel).limit(value))?;
    Ok(app.output(channel) == value)
}
