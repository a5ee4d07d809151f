//! What each command does to the bus.

use super::expected::Printed;
use super::parse::{Command, Parser};
use crate::error::{Error, Result, bail};
use crate::kit::vcd::Waveform;
use crate::world::bus::START_TIME;
use crate::world::exchange::{REPLY_TIMEOUT, SETTLING_TIME};
use crate::world::frames::TcpRequests;
use crate::world::{Bus, Model, Node, Reply};

/// The bus of a scenario. Its module is `bus[0]`.
#[derive(Debug, Default)]
pub(super) struct Bench {
    pub(super) bus: Bus,
    pub(super) waveform: Option<Waveform>,
    connection: TcpRequests,
}

impl Bench {
    pub(super) fn clear(&mut self) {
        let old = std::mem::take(&mut self.bus);
        self.connection = TcpRequests::default();
        if let Some(waveform) = &mut self.waveform {
            waveform.append(&old);
            Waveform::attach(&self.bus);
        }
    }

    pub(super) fn perform(&mut self, command: &Command<'_>) -> Result<Option<Printed>> {
        let bus = &mut self.bus;
        match *command {
            Command::Device {
                ref model,
                address,
                ref inputs,
            } => self.replace(model, address, inputs)?,
            Command::Named { .. } | Command::Simulated => {}
            Command::Set(pin, value) => bus[0].set(pin, value)?,
            Command::Wait(time) => bus.wait(time),
            Command::Line(line) => bus.set_line(line),
            Command::Echo(on) => bus[0].set_echo(on),
            Command::Hum {
                pin,
                amplitude,
                hertz,
            } => bus[0].hum(pin, amplitude, hertz)?,
            Command::Pulse {
                pin,
                count,
                high,
                low,
            } => {
                for _ in 0..count {
                    bus[0].set(pin, 1)?;
                    bus.wait(high);
                    bus[0].set(pin, 0)?;
                    bus.wait(low);
                }
            }
            Command::Power(true) => {
                bus[0].power_on();
                bus.wait(START_TIME);
            }
            Command::Power(false) => {
                bus[0].power_off();
                self.connection = TcpRequests::default();
            }
            Command::Get(pin) => return Ok(Some(Printed::Numbers(vec![bus[0].get(pin)?]))),
            Command::Watch(pin, time) => {
                let activity = bus.watch(0, pin, time)?;
                let millis = (activity.time_high.as_micros() + 500) / 1000;
                return Ok(Some(Printed::Numbers(vec![
                    millis as f64,
                    activity.rises as f64,
                ])));
            }
            Command::Rtu(ref message) => return Ok(Some(Printed::Hex(bus.rtu(message)))),
            Command::Ascii(ref message) => return Ok(Some(Printed::Hex(bus.ascii(message)))),
            Command::Raw(ref symbols) => {
                return Ok(Some(Printed::Hex(bus.raw(symbols.iter().copied()))));
            }
            Command::Dcon(text) => return Ok(Some(Printed::Text(bus.dcon(text)))),
            Command::Tcp(ref bytes) => return Ok(Some(self.tcp(bytes))),
        }
        Ok(None)
    }

    /// Why `command`, just performed, got silence or an exception.
    pub(super) fn reason(&self, command: &Command<'_>, printed: &Printed) -> Option<String> {
        match (command, printed) {
            (Command::Tcp(_), _) => None,
            (_, Printed::Hex(_) | Printed::Text(_)) => {
                let [_, answer] = self.bus.last_exchange();
                answer.is_trouble.then_some(answer.meaning)
            }
            _ => None,
        }
    }

    fn replace(
        &mut self,
        model: &Model,
        address: Option<u8>,
        inputs: &[(&str, f64)],
    ) -> Result<()> {
        self.clear();
        let node = self.bus.add_maybe_at(model, address)?;
        for &(pin, value) in inputs {
            node.set(pin, value)?;
        }
        self.bus.start();
        Ok(())
    }

    fn tcp(&mut self, mut bytes: &[u8]) -> Printed {
        let mut returned = Vec::new();
        let closed = loop {
            match self.connection.take(&mut bytes) {
                _ if !self.bus[0].is_powered() => break true,
                Err(_) => break true,
                Ok(None) => break false,
                Ok(Some(request)) => {
                    returned.extend(self.bus.serve_tcp(0, &request).unwrap_or_default())
                }
            }
        };
        if closed {
            self.connection = TcpRequests::default();
        }
        let (time, printed) = match (returned.is_empty(), closed) {
            (false, _) => (SETTLING_TIME, Printed::Hex(Reply::Frame(returned))),
            (true, true) => (SETTLING_TIME, Printed::Closed),
            (true, false) => (REPLY_TIMEOUT, Printed::Hex(Reply::Silence)),
        };
        self.bus.wait(time);
        printed
    }
}

// These are here because a model states its readdressing as a scenario.
impl Bus {
    /// Like [`add`](Self::add), but a module that an installer has [given](Model::with_readdressing) `address`.
    pub fn add_at(&mut self, model: &Model, address: u8) -> Result<&mut Node> {
        let name = model.name();
        let mut bench = Bench {
            bus: Self::with(model),
            ..Bench::default()
        };
        let has_address = |bench: &Bench| {
            let station = bench.bus[0].station();
            station.is_some_and(|station| station.address == address)
        };
        if !has_address(&bench) {
            let Some(readdress) = &model.readdress else {
                bail!("{name} cannot be given an address");
            };
            let scenario = readdress(address) + "\npower off\npower on";
            let mut parser = Parser {
                models: vec![model.clone()],
                device: Some(model.clone()),
            };
            for (line, text) in (1..).zip(scenario.lines()) {
                let place = |error: Error| error.at(format_args!("{name}:{line}"));
                // What counts is the address that it ends up with, and not what is printed.
                if let Some(step) = parser.parse(text).map_err(place)? {
                    bench.perform(&step.command).map_err(place)?;
                }
            }
            if !has_address(&bench) {
                bail!("{name} does not take the address {address}");
            }
        }
        let node = self.add(model);
        node.name = format!("{name}@{address}");
        *node.flash() = bench.bus[0].flash().clone();
        Ok(node)
    }

    pub(crate) fn add_maybe_at(&mut self, model: &Model, address: Option<u8>) -> Result<&mut Node> {
        match address {
            Some(address) => self.add_at(model, address),
            None => Ok(self.add(model)),
        }
    }
}
