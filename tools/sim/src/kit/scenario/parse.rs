//! From a line of a scenario to a command that is known to make sense.

use std::time::Duration;

use rs485_port::LineSettings;

use super::expected::{Expected, Prints};
use super::hex;
use super::words::{self, LONGEST_TIME, Words};
use crate::error::{Error, Result, bail, quoted};
use crate::world::{Model, Symbol};

const COMMANDS: [&str; 15] = [
    "device", "set", "get", "wait", "line", "rtu", "ascii", "dcon", "tcp", "raw", "echo", "pulse",
    "hum", "watch", "power",
];

const MOST_PULSES: u64 = 1_000_000_000;

#[derive(Debug)]
pub(super) enum Command<'a> {
    Device {
        model: Model,
        address: Option<u8>,
        inputs: Vec<(&'a str, f64)>,
    },
    Set(&'a str, f64),
    Get(&'a str),
    Wait(Duration),
    Line(LineSettings),
    Rtu(Vec<u8>),
    Ascii(Vec<u8>),
    Dcon(&'a str),
    Tcp(Vec<u8>),
    Raw(Vec<Symbol>),
    Echo(bool),
    Pulse {
        pin: &'a str,
        count: u64,
        high: Duration,
        low: Duration,
    },
    Hum {
        pin: &'a str,
        amplitude: f64,
        hertz: f64,
    },
    Watch(&'a str, Duration),
    Power(bool),
    /// On a real bus, `device`.
    Named {
        device: &'a str,
        has_inputs: bool,
    },
    /// On a real bus, any command for pins or power.
    Simulated,
}

impl Command<'_> {
    fn prints(&self) -> Option<Prints> {
        match self {
            Self::Get(_) => Some(Prints::Numbers(1)),
            Self::Watch(..) => Some(Prints::Numbers(2)),
            Self::Rtu(_) | Self::Ascii(_) | Self::Tcp(_) | Self::Raw(_) => Some(Prints::Hex),
            Self::Dcon(_) => Some(Prints::Text),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub(super) struct Step<'a> {
    pub(super) command: Command<'a>,
    /// With its text, for the message if it is not met.
    pub(super) expected: Option<(Expected, &'a str)>,
}

/// Follows `device` lines, so that it knows the pins without running anything.
#[derive(Clone, Debug)]
pub(super) struct Parser {
    pub(super) models: Vec<Model>,
    pub(super) device: Option<Model>,
}

impl Parser {
    /// `None` for a blank line or a comment.
    pub(super) fn parse<'a>(&mut self, line: &'a str) -> Result<Option<Step<'a>>> {
        step(line, |name, words| self.command(name, words))
    }

    /// Like [`parse`](Self::parse), for real modules, whose pins are not known.
    pub(super) fn parse_for_bus(line: &str) -> Result<Option<Step<'_>>> {
        step(line, |name, mut words| {
            match (name, bus_command(name, words)) {
                (_, Some(command)) => command,
                ("device", _) => Ok(Command::Named {
                    device: words::device_name(words.need("the device's name")?)?.0,
                    has_inputs: words.next().is_some(),
                }),
                _ => Ok(Command::Simulated),
            }
        })
    }

    fn command<'a>(&mut self, name: &str, mut words: Words<'a>) -> Result<Command<'a>> {
        let command = match (name, &self.device) {
            ("device", _) => return self.device(words),
            ("wait", None) => Command::Wait(words.time("the time")?),
            (_, None) => bail!("`{name}` needs a module: begin with `device NAME`"),
            ("tcp", Some(model)) if !model.serves_tcp => {
                bail!("{} has no Modbus TCP", model.name())
            }
            _ if let Some(command) = bus_command(name, words) => return command,
            ("echo", _) => Command::Echo(words.on_or_off()?),
            ("power", _) => Command::Power(words.on_or_off()?),
            ("set", Some(model)) => {
                let (pin, value) = words.pin_and_value()?;
                model.pin(pin)?.1.check_set(value)?;
                Command::Set(pin, value)
            }
            (_, Some(model)) => pin_command(name, model, &mut words)?,
        };
        words.end().map(|()| command)
    }

    fn device<'a>(&mut self, mut words: Words<'a>) -> Result<Command<'a>> {
        let (name, address) = words::device_name(words.need("the device's name")?)?;
        let model = Model::find(&self.models, name)?.clone();
        let inputs = words.map(words::assignment).collect::<Result<Vec<_>>>()?;
        for &(pin, value) in &inputs {
            model.pin(pin)?.1.check_set(value)?;
        }
        self.device = Some(model.clone());
        Ok(Command::Device {
            model,
            address,
            inputs,
        })
    }
}

fn step<'a>(
    line: &'a str,
    command: impl FnOnce(&str, Words<'a>) -> Result<Command<'a>>,
) -> Result<Option<Step<'a>>> {
    let all = Words::of_line(line)?;
    let (mut words, expected) = match all.split_at_arrow() {
        Some((words, expected)) => (words, Some(expected)),
        None if all.text().is_empty() => return Ok(None),
        None => (all, None),
    };
    let name = words.need("the command")?;
    let command = command(&known_name(name)?, words)?;
    let expected = match (expected, command.prints()) {
        _ if matches!(command, Command::Simulated) => None,
        (Some(words), Some(prints)) => Some((Expected::parse(words, prints)?, words.text())),
        (Some(_), None) => bail!("`{name}` prints nothing, so it takes no `=>`"),
        (None, _) => None,
    };
    Ok(Some(Step { command, expected }))
}

/// In lower case.
fn known_name(name: &str) -> Result<String> {
    let name = &*name.to_ascii_lowercase();
    if name.starts_with('#') {
        bail!(
            "{} is not a command{}",
            quoted(name),
            words::comment_hint(name)
        );
    } else if !COMMANDS.contains(&name) {
        return Err(Error::unknown("command", name, COMMANDS));
    }
    Ok(name.into())
}

/// `None` if `name` is no command of the master's.
fn bus_command<'a>(name: &str, mut words: Words<'a>) -> Option<Result<Command<'a>>> {
    let ended = |command, words: Words<'_>| words.end().map(|()| command);
    Some(match name {
        "rtu" => hex::bytes(words).map(Command::Rtu),
        "ascii" => hex::bytes(words).map(Command::Ascii),
        "tcp" => hex::bytes(words).map(Command::Tcp),
        "raw" => hex::symbols(words).map(Command::Raw),
        "dcon" => dcon(words),
        "line" => words
            .line_settings()
            .and_then(|it| ended(Command::Line(it), words)),
        "wait" => words
            .time("the time")
            .and_then(|it| ended(Command::Wait(it), words)),
        _ => return None,
    })
}

fn dcon(words: Words<'_>) -> Result<Command<'_>> {
    words.clone().need("the text to send")?;
    Ok(Command::Dcon(words.text()))
}

fn pin_command<'a>(name: &str, model: &Model, words: &mut Words<'a>) -> Result<Command<'a>> {
    let pin = words.need("the pin")?;
    let (_, info) = model.pin(pin)?;
    Ok(match name {
        "pulse" => {
            info.check_set(1.0)?;
            let count = words::whole_number(words.need("the count")?)?;
            let (high, low) = (words.time("the time at 1")?, words.time("the time at 0")?);
            if count > MOST_PULSES {
                bail!("the count is over {MOST_PULSES}");
            } else if (high + low).as_micros() * u128::from(count) > LONGEST_TIME.as_micros() {
                bail!("the pulses take over 100000 h");
            }
            Command::Pulse {
                pin,
                count,
                high,
                low,
            }
        }
        "hum" => {
            info.check_hum()?;
            Command::Hum {
                pin,
                amplitude: words::number(words.need("the amplitude")?)?,
                hertz: words::number(words.need("the frequency")?)?,
            }
        }
        "watch" => {
            info.check_watch()?;
            Command::Watch(pin, words.time("the time")?)
        }
        _ => Command::Get(pin),
    })
}
