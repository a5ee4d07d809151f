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
        let all = Words::of_line(line)?;
        let (mut words, expected) = match all.split_at_arrow() {
            Some((words, expected)) => (words, Some(expected)),
            None if all.text().is_empty() => return Ok(None),
            None => (all, None),
        };
        let name = words.need("the command")?;
        let command = self.command(&name.to_ascii_lowercase(), words)?;
        let expected = match (expected, command.prints()) {
            (Some(words), Some(prints)) => Some((Expected::parse(words, prints)?, words.text())),
            (Some(_), None) => bail!("`{name}` prints nothing, so it takes no `=>`"),
            (None, _) => None,
        };
        Ok(Some(Step { command, expected }))
    }

    fn command<'a>(&mut self, name: &str, mut words: Words<'a>) -> Result<Command<'a>> {
        if name.starts_with('#') {
            bail!(
                "{} is not a command{}",
                quoted(name),
                words::comment_hint(name)
            );
        } else if !COMMANDS.contains(&name) {
            return Err(Error::unknown("command", name, COMMANDS));
        }
        let command = match (name, &self.device) {
            ("device", _) => return self.device(words),
            ("wait", _) => Command::Wait(words.time("the time")?),
            (_, None) => bail!("`{name}` needs a module: begin with `device NAME`"),
            ("rtu", _) => return hex::bytes(words).map(Command::Rtu),
            ("ascii", _) => return hex::bytes(words).map(Command::Ascii),
            ("tcp", Some(model)) if !model.serves_tcp => {
                bail!("{} has no Modbus TCP", model.name())
            }
            ("tcp", _) => return hex::bytes(words).map(Command::Tcp),
            ("raw", _) => return hex::symbols(words).map(Command::Raw),
            ("dcon", _) => return dcon(words),
            ("line", _) => Command::Line(words.line_settings()?),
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
