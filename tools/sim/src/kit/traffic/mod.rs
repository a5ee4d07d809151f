//! Frames in words: what was asked, what was answered, and why not.

mod dcon;
mod exceptions;
mod fast;
mod frame;
mod modbus;
mod real;
mod silence;
mod subject;

use std::fmt;
use std::time::Duration;

use m2000_master::Value;

pub(crate) use self::frame::{Frame, show_line};
use self::frame::{bytes_of, show_frame};
pub(crate) use self::modbus::{read_span, request_length};
pub(crate) use self::silence::{obstacle, twins};
pub(crate) use self::subject::{Subject, description, waiting_address};
use crate::error::printable;
use crate::world::frames::{hex, tcp_message};
use crate::world::{Bus, Node, Protocol, Reply, Station};

/// A request, a reply or a silence, decoded. It prints as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// When it ended, in simulated time.
    pub time: Duration,
    /// `master`, `panel`, a TCP client's address, a module's name, or nothing for a silence.
    pub from: String,
    /// The frame: as hex, or as text in a text protocol.
    pub frame: String,
    /// What it says. For a silence or an exception, the reason.
    pub meaning: String,
    /// Whether it is a silence, an exception or a damaged reply.
    pub is_trouble: bool,
}

impl fmt::Display for Traffic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            from,
            frame,
            meaning,
            ..
        } = self;
        let seconds = self.time.as_secs_f64();
        f.write_str(&printable(&format!(
            "{seconds:9.3}  {from:12}  {frame:26}  {meaning}"
        )))
    }
}

fn registers_of(node: Option<&Node>) -> &[Value] {
    node.map_or(&[], |node| node.device().values())
}

impl Traffic {
    fn new(bus: &Bus, from: &str, frame: String, (meaning, is_trouble): (String, bool)) -> Self {
        Self {
            time: bus.now(),
            from: from.to_owned(),
            frame,
            meaning,
            is_trouble,
        }
    }

    fn silence(bus: &Bus, reason: String) -> Self {
        Self::new(bus, "", "silence".into(), (reason, true))
    }

    /// A Modbus TCP request from `client` to module `node`, and what came of it.
    pub(crate) fn of_tcp(
        bus: &Bus,
        client: &str,
        node: Option<&Node>,
        request: &[u8],
        reply: Option<&[u8]>,
    ) -> [Self; 2] {
        let message = tcp_message(request);
        let asked = modbus::request(message, registers_of(node));
        let answer = match (node, reply) {
            (Some(node), Some(reply)) => {
                let meaning = modbus_reply(message, tcp_message(reply), Some(node));
                Self::new(bus, node.name(), hex(reply), meaning)
            }
            (Some(node), None) => Self::silence(bus, format!("{} is not serving", node.name())),
            (None, _) => {
                let known = message
                    .first()
                    .and_then(|&unit| silence::absence(bus, unit));
                let general = || "no running Modbus module has this unit id".into();
                Self::silence(bus, known.unwrap_or_else(general))
            }
        };
        [Self::new(bus, client, hex(request), (asked, false)), answer]
    }
}

impl Bus {
    /// The master's last request, and what has come of it, decoded.
    pub fn last_exchange(&self) -> [Traffic; 2] {
        let request = &self.master.request;
        let bytes = bytes_of(&request.symbols);
        let frame = Frame::of(&bytes);
        let asked = match &frame {
            Frame::Rtu(message) | Frame::Ascii(message) => {
                modbus_request(message, registers_of(self.addressee(&frame)))
            }
            Frame::Dcon(text) => dcon::request(text, self.addressee(&frame)),
            Frame::Unknown => "not a whole frame".into(),
        };
        let asked = Traffic {
            time: Duration::from_micros(request.end),
            ..Traffic::new(self, "master", show_frame(&bytes), (asked, false))
        };
        [asked, self.last_answer(&frame)]
    }

    /// The module that answered `request`, and may have moved since, or else the one at its address.
    fn addressee(&self, request: &Frame) -> Option<&Node> {
        let (address, is_dcon) = match request {
            _ if self.master.reply.frame().is_some() => return Some(&self[self.master.speaker]),
            Frame::Dcon(text) => (dcon::address(text)?, true),
            Frame::Rtu(message) if fast::unwrapped(message).is_some() => {
                return fast::addressee(self, message);
            }
            _ => (*request.modbus()?.first()?, false),
        };
        let is_meant = |at: Station| {
            at.address == address && matches!(at.protocol, Protocol::Dcon { .. }) == is_dcon
        };
        (self.nodes().iter()).find(|node| node.station().is_some_and(is_meant))
    }

    fn last_answer(&self, request: &Frame) -> Traffic {
        let frame_in = |heard: &[u8]| Frame::of(self.without_contest(heard));
        let twins = || twins(self, self[self.master.speaker].station()?);
        let (bytes, meaning) = match &self.master.reply {
            Reply::Silence => return Traffic::silence(self, silence::reason(self)),
            Reply::Frame(bytes) if frame_in(bytes) != Frame::Unknown => (
                bytes,
                answer(request, &frame_in(bytes), &self[self.master.speaker]),
            ),
            Reply::Frame(bytes) | Reply::Damaged(bytes) if let Some(twins) = twins() => {
                (bytes, (twins, true))
            }
            Reply::Damaged(bytes) => {
                let causes = "a collision, other line settings, or a driver switched off early";
                (bytes, (format!("character errors: {causes}"), true))
            }
            Reply::Frame(bytes) => (
                bytes,
                answer(request, &Frame::Unknown, &self[self.master.speaker]),
            ),
        };
        Traffic {
            time: Duration::from_micros(self.master.heard_until),
            ..Traffic::new(
                self,
                self[self.master.speaker].name(),
                show_frame(bytes),
                meaning,
            )
        }
    }
}

fn answer(request: &Frame, reply: &Frame, node: &Node) -> (String, bool) {
    match reply {
        Frame::Rtu(reply) | Frame::Ascii(reply) => {
            modbus_reply(request.modbus().unwrap_or_default(), reply, Some(node))
        }
        Frame::Dcon(reply) => match request {
            Frame::Dcon(command) => dcon::reply(command, reply, Some(node)),
            _ => dcon::reply("", reply, Some(node)),
        },
        Frame::Unknown => ("not one whole frame".into(), true),
    }
}

fn modbus_request(message: &[u8], registers: &[Value]) -> String {
    fast::request(message, registers).unwrap_or_else(|| modbus::request(message, registers))
}

/// What `module`'s reply says, and whether that is an exception.
fn modbus_reply(request: &[u8], reply: &[u8], module: Option<&dyn Subject>) -> (String, bool) {
    let registers = module.map_or(&[][..], |module| module.device().values());
    if let Some(meaning) = fast::reply(reply, registers) {
        return (meaning, false);
    }
    let (request, reply) = match (fast::unwrapped(request), fast::unwrapped(reply)) {
        (Some((_, request)), Some((_, reply))) => (request, reply),
        _ => (request, reply),
    };
    match *reply {
        [_, function @ 0x80..=0xFF, code] => (
            exceptions::explain(code, function & 0x7F, request, module),
            true,
        ),
        _ => (modbus::reply(request, reply, registers), false),
    }
}
