//! The commands of Priborenergo's PRE modules, which they have beside the [classic](crate::classic)
//! ones.
//!
//! A read answers `!AA` and the data, a change `!AA`, and a refusal `?AA`. Numbers are hex.

use rs485_port::Duration;

use crate::classic::{
    AnalogInputs, AnalogOutputs, HostWatchdog, Preset, input_text, output_text, parse_output,
    read_watchdog, set_output, set_watchdog,
};
use crate::commands::{existing, flag};
use crate::number::{hex_byte, hex_digit};
use crate::{Format, Module, Refusal, Reply, parse_hex};

/// The unit of `~AAZ`.
const DELAY_UNIT_MICROS: u32 = 10;
/// The inputs that one `^AAVM` command gives.
const GROUP: u8 = 8;

/// A number that the PRE commands read or change. On a PRE module each is a holding register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Parameter {
    /// 0 Modbus RTU, 1 DCON.
    Protocol,
    /// 0 none, 1 even, 2 odd.
    Parity,
    /// 0 one, 1 two.
    StopBits,
    /// Replies since power-up. Only read.
    ReplyCount,
    /// 0 differential, 1 single-ended.
    InputMode,
    /// The mask on the Modbus results and on the hex format.
    Mask,
    /// The range or type of an input that exists, in the module's own codes.
    InputType(u8),
    /// The type of an output that exists, in the module's own codes.
    OutputType(u8),
    /// The slew code of an output that exists.
    Slew(u8),
    /// The calibration step of an output that exists.
    Calibration(u8),
    /// The calibration trim.
    Trim,
    /// Bit n is set if output n has a fault. Only read.
    Faults,
}

/// A module with [`Parameter`]s. It gives [`Refusal::Unknown`] for those that it lacks.
pub trait Parameters: Module {
    /// A parameter's value.
    fn parameter(&mut self, parameter: Parameter) -> Result<u16, Refusal>;

    /// Takes a parameter's value, or refuses it and changes nothing.
    fn set_parameter(&mut self, parameter: Parameter, value: u16) -> Result<(), Refusal>;
}

/// The commands of every PRE module.
///
/// | read | change | meaning |
/// |---|---|---|
/// | `$AAC` → SC | `%AANNSC` | address NN, speed S, checksum C |
/// | `$AAN`, `$AAV` | | name, version |
/// | `$AAP`, `$AAS`, `$AAR`, `$AAT`, `$AAH` | + 1 digit | protocol, speed, parity, stop bits, checksum |
/// | `$AAW` → `0` | + 1 digit | reserved |
/// | `~AAZ` | + 4 digits | reply delay in 0.01 ms |
/// | `^AAFM` | + 1 digit | [`Format`] |
/// | `^AACD` → `>AA` + 4 digits | | reply count |
pub fn common<App: Parameters + ?Sized>(
    app: &mut App,
    command: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    let settings = app.settings();
    let speed = settings.speed_index().ok_or(Refusal::Invalid);
    match *command {
        [b'$', b'P', ref value @ ..] => return access(app, Parameter::Protocol, 1, value, reply),
        [b'$', b'R', ref value @ ..] => return access(app, Parameter::Parity, 1, value, reply),
        [b'$', b'T', ref value @ ..] => return access(app, Parameter::StopBits, 1, value, reply),
        [b'$', b'C'] => reply.ack().hex(speed?, 1).hex(settings.checksum, 1),
        [b'$', b'H'] => reply.ack().hex(settings.checksum, 1),
        [b'$', b'N'] => reply.ack().text(App::NAME),
        [b'$', b'S'] => reply.ack().hex(speed?, 1),
        [b'$', b'V'] => reply.ack().text(App::VERSION),
        [b'$', b'W'] => reply.ack().text("0"),
        [b'$', b'W', digit] => return hex_digit(digit).map(drop),
        [b'~', b'Z'] => {
            let delay = settings.reply_delay.as_micros() / DELAY_UNIT_MICROS;
            reply.ack().hex(delay.min(0xFFFF), 4)
        }
        [b'^', b'F', b'M'] => reply.ack().hex(settings.format as u8, 1),
        [b'^', b'C', b'D'] => {
            let count = app.parameter(Parameter::ReplyCount)?;
            reply.text(">").address().hex(count, 4)
        }
        _ => return change_settings(app, command),
    };
    Ok(())
}

fn change_settings(app: &mut (impl Module + ?Sized), command: &[u8]) -> Result<(), Refusal> {
    let mut settings = app.settings();
    match *command {
        [b'%', high, low, speed, checksum] => {
            settings.address = hex_byte(high, low)?;
            let (speed, checksum) = (hex_digit(speed)?, hex_digit(checksum)?);
            settings.set_speed_index(speed)?;
            settings.checksum = flag(checksum.into())?;
        }
        [b'$', b'H', digit] => settings.checksum = flag(hex_digit(digit)?.into())?,
        [b'$', b'S', digit] => settings.set_speed_index(hex_digit(digit)?)?,
        [b'~', b'Z', ref delay @ ..] if delay.len() == 4 => {
            let micros = u32::from(parse_hex(delay)?) * DELAY_UNIT_MICROS;
            settings.reply_delay = Duration::from_micros(micros);
        }
        [b'^', b'F', b'M', digit] => {
            settings.format = Format::from_code(hex_digit(digit)?).ok_or(Refusal::Invalid)?;
        }
        _ => return Err(Refusal::Unknown),
    }
    app.set_settings(settings)
}

/// The PRE's own watchdog commands. `~**` is in [`classic::Watchdog`](crate::classic::Watchdog).
///
/// | read | change | meaning |
/// |---|---|---|
/// | `~AAS` → EVV | `~AASEVV` | on or off, and the time in 0.1 s |
/// | | `~AAR` | clear the trip |
pub fn watchdog<App: HostWatchdog + ?Sized>(
    app: &mut App,
    command: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    match *command {
        [b'~', b'R'] => app.clear_trip(),
        [b'~', b'S'] => read_watchdog(app, reply),
        [b'~', b'S', on, high, low] => set_watchdog(app, [on, high, low])?,
        _ => return Err(Refusal::Unknown),
    }
    Ok(())
}

/// The commands of a PRE module with inputs.
///
/// | read | change | meaning |
/// |---|---|---|
/// | `^AAMO` | + 1 digit | input mode |
/// | `^AAMS` | + 4 digits | mask |
/// | `^AACCONN` or `^AACONN` | + 2 digits | type of input NN |
/// | `^AAVVNN` | | value of input NN |
/// | `^AAVM1`, `^AAVM2` | | those in use of inputs 0–7, 8–15, with commas between |
pub fn inputs<App: Parameters + AnalogInputs + ?Sized>(
    app: &mut App,
    command: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    let format = app.settings().format;
    let channel = |high, low| existing(hex_byte(high, low)?, App::INPUTS);
    match *command {
        [b'^', b'M', b'O', ref value @ ..] => access(app, Parameter::InputMode, 1, value, reply),
        [b'^', b'M', b'S', ref value @ ..] => access(app, Parameter::Mask, 4, value, reply),
        [b'^', b'C', b'C', b'O', high, low, ref value @ ..]
        | [b'^', b'C', b'O', high, low, ref value @ ..] => {
            let value = argument(value, 2)?;
            let parameter = of_channel(app, Parameter::InputType, channel(high, low))?;
            read_or_set(app, parameter, 2, value, reply)
        }
        [b'^', b'V', b'V', high, low] => {
            let value = input_text(app, channel(high, low)?, format);
            reply.ack().text(value);
            Ok(())
        }
        [b'^', b'V', b'M', group] => {
            let (first, end) = match hex_digit(group)? {
                1 => (0, GROUP),
                2 => (GROUP, 2 * GROUP),
                _ => return Err(Refusal::Invalid),
            };
            reply.ack();
            for channel in first..end.min(app.inputs_in_use()).min(App::INPUTS) {
                reply.text(if channel == first { "" } else { "," });
                reply.text(input_text(app, channel, format));
            }
            Ok(())
        }
        _ => Err(Refusal::Unknown),
    }
}

/// The commands of a PRE module with outputs.
///
/// | read | change | meaning |
/// |---|---|---|
/// | `^AACON`, `^AASRN` → 2 digits | + 1 or 2 digits | type, slew code of output N |
/// | `^AAVVN` | + value, answered with the value taken | set value |
/// | `^AAPON`, `^AASVN` | + value | power-on value, safe value |
/// | `^AACCN` | + 2 digits | calibration step |
/// | `^AACT` | + 4 digits | calibration trim |
/// | `^AAER` → 1 digit | | fault bits |
pub fn outputs<App: Parameters + AnalogOutputs + ?Sized>(
    app: &mut App,
    command: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    let channel = |digit| existing(hex_digit(digit)?, App::OUTPUTS);
    let short = |text: &[u8]| argument(text, if text.len() == 1 { 1 } else { 2 });
    let (value, parameter) = match *command {
        [b'^', b'C', b'O', n, ref code @ ..] => (
            short(code)?,
            of_channel(app, Parameter::OutputType, channel(n))?,
        ),
        [b'^', b'S', b'R', n, ref code @ ..] => {
            (short(code)?, of_channel(app, Parameter::Slew, channel(n))?)
        }
        [b'^', b'C', b'C', n, ref step @ ..] => (
            argument(step, 2)?,
            of_channel(app, Parameter::Calibration, channel(n))?,
        ),
        [b'^', b'C', b'T', ref trim @ ..] => return access(app, Parameter::Trim, 4, trim, reply),
        [b'^', b'E', b'R'] => return read_or_set(app, Parameter::Faults, 1, None, reply),
        [b'^', b'P', b'O', n, ref value @ ..] => {
            return preset(app, hex_digit(n)?, Preset::PowerOn, value, reply);
        }
        [b'^', b'S', b'V', n, ref value @ ..] => {
            return preset(app, hex_digit(n)?, Preset::Safe, value, reply);
        }
        [b'^', b'V', b'V', n, ref value @ ..] => {
            if !value.is_empty() {
                set_output(app, hex_digit(n)?, value)?;
            }
            let channel = channel(n)?;
            let taken = output_text(app, channel, app.output(channel));
            reply.ack().text(taken);
            return Ok(());
        }
        _ => return Err(Refusal::Unknown),
    };
    read_or_set(app, parameter, 2, value, reply)
}

/// [`inputs`] and [`outputs`] on one module, where two commands could be either.
///
/// `^AAVV` and two digits reads an input, so a one-digit set value needs its sign or a leading
/// zero. `^AACO` and two digits sets an output's type, so an input's is read with `^AACCO`.
pub fn inputs_and_outputs<App: Parameters + AnalogInputs + AnalogOutputs + ?Sized>(
    app: &mut App,
    command: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    let served = match command {
        [b'^', b'V', b'V', _, _] => Err(Refusal::Unknown),
        _ => outputs(app, command, reply),
    };
    match served {
        Err(Refusal::Unknown) => inputs(app, command, reply),
        served => served,
    }
}

fn preset<App: AnalogOutputs + ?Sized>(
    app: &mut App,
    channel: u8,
    preset: Preset,
    text: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    if !text.is_empty() {
        return app.set_preset(channel, preset, parse_output(app, channel, text)?);
    }
    let value = app.preset(existing(channel, App::OUTPUTS)?, preset)?;
    reply.ack().text(output_text(app, channel, value));
    Ok(())
}

/// A module that lacks `parameter` does not know the command, whichever channel that names.
fn of_channel(
    app: &mut (impl Parameters + ?Sized),
    parameter: fn(u8) -> Parameter,
    channel: Result<u8, Refusal>,
) -> Result<Parameter, Refusal> {
    match channel {
        Err(_) if app.parameter(parameter(0)) == Err(Refusal::Unknown) => Err(Refusal::Unknown),
        channel => channel.map(parameter),
    }
}

/// What follows a command's name: nothing to read, or `digits` hex digits to change.
fn argument(text: &[u8], digits: u8) -> Result<Option<u16>, Refusal> {
    match text.len() {
        0 => Ok(None),
        len if len == usize::from(digits) => parse_hex(text).map(Some),
        _ => Err(Refusal::Unknown),
    }
}

fn access(
    app: &mut (impl Parameters + ?Sized),
    parameter: Parameter,
    digits: u8,
    text: &[u8],
    reply: &mut Reply,
) -> Result<(), Refusal> {
    read_or_set(app, parameter, digits, argument(text, digits)?, reply)
}

fn read_or_set(
    app: &mut (impl Parameters + ?Sized),
    parameter: Parameter,
    digits: u8,
    value: Option<u16>,
    reply: &mut Reply,
) -> Result<(), Refusal> {
    match value {
        Some(value) => app.set_parameter(parameter, value),
        None => {
            reply.ack().hex(app.parameter(parameter)?, digits);
            Ok(())
        }
    }
}
