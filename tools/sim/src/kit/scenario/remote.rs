//! A scenario's bus commands, sent to real modules in real time.

use std::path::Path;

use m2000_master::{Framing, Master};
use rs485_port::LineSettings;

use super::expected::Printed;
use super::lines::{for_each_line, read_file};
use super::mismatch::Mismatch;
use super::parse::{Command, Parser, Step};
use crate::error::{Error, Result, bail};
use crate::world::frames::{ascii_frame, ascii_message, dcon_text, rtu_frame, rtu_message};
use crate::world::{Bus, Model, Reply, Symbol};

/// A scenario that has been checked whole, to be run through a [`Master`].
///
/// `rtu`, `ascii`, `dcon`, `raw`, `tcp`, `line` and `wait` are carried out. `device` may name any
/// module, or be left out, and resets nothing.
#[derive(Debug)]
pub struct BusScenario {
    name: String,
    /// The commands to carry out, each with the number of its line.
    lines: Vec<(usize, String)>,
    simulated_lines: Vec<usize>,
    /// The first line with `tcp`, and the first with a command for a serial line.
    first_uses: [Option<usize>; 2],
    factory_line: Option<LineSettings>,
}

impl BusScenario {
    /// Reads a file. A `device` among `models` gives the [`factory_line`](Self::factory_line).
    pub fn read(path: &Path, models: impl IntoIterator<Item = Model>) -> Result<Self> {
        let name = path.display().to_string();
        let text = read_file(path).map_err(|error| error.at(&name))?;
        let models: Vec<Model> = models.into_iter().collect();
        let mut scenario = Self {
            name: name.clone(),
            lines: Vec::new(),
            simulated_lines: Vec::new(),
            first_uses: [None; 2],
            factory_line: None,
        };
        for_each_line(&name, &text[..], |line, text| {
            scenario.add(line, text, &models)
        })?;
        if scenario.first_uses == [None; 2] {
            bail!("{name}: there is no command that sends anything");
        }
        Ok(scenario)
    }

    fn add(&mut self, line: usize, text: &str, models: &[Model]) -> Result<()> {
        let Some(Step { command, .. }) = Parser::parse_for_bus(text)? else {
            return Ok(());
        };
        match command {
            Command::Named { device, has_inputs } => {
                if let (None, Ok(model)) = (self.factory_line, Model::find(models, device)) {
                    self.factory_line = Bus::with(model).master.line;
                }
                self.simulated_lines.extend(has_inputs.then_some(line));
                return Ok(());
            }
            Command::Simulated => {
                self.simulated_lines.push(line);
                return Ok(());
            }
            Command::Raw(symbols) if symbols.iter().any(|it| matches!(it, Symbol::Broken(_))) => {
                bail!("a real port cannot send a character with a framing error");
            }
            Command::Wait(_) | Command::Line(_) => {}
            command => {
                _ = self.first_uses[usize::from(!matches!(command, Command::Tcp(_)))]
                    .get_or_insert(line)
            }
        }
        self.lines.push((line, text.into()));
        Ok(())
    }

    /// The lines that work pins or power. [`run`](Self::run) passes over them.
    pub fn simulated_lines(&self) -> &[usize] {
        &self.simulated_lines
    }

    /// The line settings that the first known `device` has from the factory.
    pub fn factory_line(&self) -> Option<LineSettings> {
        self.factory_line
    }

    /// Tells `listener` each printed line as it comes, and whether that was not what was expected.
    ///
    /// `tcp` needs a master for Modbus TCP, and the other sending commands any other.
    pub fn run(
        &self,
        master: &mut Master<'_>,
        mut listener: impl FnMut(String, Option<Mismatch>),
    ) -> m2000_master::Result<()> {
        let refuse = |line: usize, cause: Error| {
            m2000_master::Error::Input(format!("{}:{line}: {cause}", self.name))
        };
        match (master.framing() == Framing::Tcp, self.first_uses) {
            (false, [Some(line), _]) => {
                return Err(refuse(line, Error::new("`tcp` needs a link in Modbus TCP")));
            }
            (true, [_, Some(line)]) => {
                return Err(refuse(
                    line,
                    Error::new("this command needs a serial line, or its frames over TCP"),
                ));
            }
            _ => {}
        }
        for (line, text) in &self.lines {
            let step = Parser::parse_for_bus(text).map_err(|cause| refuse(*line, cause))?;
            if let Some(step) = step
                && let Some(printed) = perform(master, &step.command)?
            {
                listener(
                    printed.to_string(),
                    Mismatch::of(&self.name, *line, &step, &printed),
                );
            }
        }
        Ok(())
    }
}

fn perform(
    master: &mut Master<'_>,
    command: &Command<'_>,
) -> m2000_master::Result<Option<Printed>> {
    let reply = |bytes: Vec<u8>| {
        if bytes.is_empty() {
            Reply::Silence
        } else {
            Reply::Frame(bytes)
        }
    };
    let mut framed = |frame: Vec<u8>, unwrap: fn(&[u8]) -> Option<Vec<u8>>| {
        let heard = master.exchange(&frame, |heard| unwrap(heard).is_some());
        heard.map(|heard| reply(heard).unwrapped(unwrap))
    };
    Ok(Some(match command {
        Command::Rtu(message) => Printed::Hex(framed(rtu_frame(message), |it| {
            rtu_message(it).map(<[u8]>::to_vec)
        })?),
        Command::Ascii(message) => Printed::Hex(framed(ascii_frame(message), ascii_message)?),
        Command::Dcon(text) => Printed::Text(framed(format!("{text}\r").into(), dcon_text)?),
        Command::Raw(symbols) => {
            let sent = send_with_pauses(master, symbols)?;
            Printed::Hex(reply(master.listen(&sent, |heard| !heard.is_empty())?))
        }
        Command::Tcp(bytes) => match master
            .send(bytes)
            .and_then(|()| master.listen(bytes, |heard| !heard.is_empty()))
        {
            Err(m2000_master::Error::Port(cause))
                if cause.kind() == std::io::ErrorKind::UnexpectedEof =>
            {
                Printed::Closed
            }
            heard => Printed::Hex(reply(heard?)),
        },
        Command::Line(line) => return master.set_line(*line).map(|()| None),
        Command::Wait(time) => {
            master.port().pause(*time);
            return Ok(None);
        }
        _ => return Ok(None),
    }))
}

/// Gives all the bytes.
fn send_with_pauses(master: &mut Master<'_>, symbols: &[Symbol]) -> m2000_master::Result<Vec<u8>> {
    let mut sent = Vec::new();
    master.send(&[])?;
    for piece in symbols.split_inclusive(|symbol| matches!(symbol, Symbol::Pause(_))) {
        let byte = |symbol: &Symbol| {
            if let Symbol::Byte(byte) = symbol {
                Some(*byte)
            } else {
                None
            }
        };
        let bytes: Vec<u8> = piece.iter().filter_map(byte).collect();
        master.port().send(&bytes)?;
        sent.extend(bytes);
        if let Some(Symbol::Pause(time)) = piece.last() {
            master.port().pause(*time);
        }
    }
    Ok(sent)
}
