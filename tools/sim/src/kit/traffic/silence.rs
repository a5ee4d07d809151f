//! Why a request on the serial line got no reply.

use std::mem::discriminant;

use super::frame::{Frame, bytes_of, has_checksum, is_text, show_line};
use crate::hardware::time::micros;
use crate::world::frames::{from_hex, hex, rtu_frame};
use crate::world::{Bus, Node, Protocol, Symbol};

pub(super) fn reason(bus: &Bus) -> String {
    obstacle(bus).unwrap_or_else(|| {
        match Frame::of(&bytes_of(last_frame(bus))) {
            Frame::Dcon(_) => "the module does not know this command, or its syntax is wrong",
            _ => "the request reached the module, which is starting, only listening, or late",
        }
        .into()
    })
}

/// What keeps the master's last request from being answered. `None` if a reply is to be expected.
pub(crate) fn obstacle(bus: &Bus) -> Option<String> {
    let symbols = last_frame(bus);
    let bytes = bytes_of(symbols);
    let frame = Frame::of(&bytes);
    if !bus.nodes().iter().any(Node::is_powered) {
        return Some("no module has power".into());
    } else if symbols
        .iter()
        .any(|symbol| matches!(symbol, Symbol::Broken(_)))
    {
        return Some("a character had a framing error".into());
    } else if bus.master.request.collided {
        return Some("the request collided with a module that was sending".into());
    }
    let (protocol, address) = match &frame {
        Frame::Rtu(message) => (
            Protocol::Rtu,
            Some(message[0]).filter(|address| *address != 0),
        ),
        Frame::Ascii(message) => (
            Protocol::Ascii,
            Some(message[0]).filter(|address| *address != 0),
        ),
        Frame::Dcon(text) if text[1..].starts_with("**") => {
            (Protocol::Dcon { checksum: false }, None)
        }
        Frame::Dcon(text) => match text
            .get(1..3)
            .and_then(|digits| from_hex(digits.as_bytes()))
        {
            Some(address) => (
                Protocol::Dcon {
                    checksum: has_checksum(text),
                },
                Some(address[0]),
            ),
            None => return Some("the DCON command has no address".into()),
        },
        Frame::Unknown => return Some(flaw(&bytes)),
    };
    let Some(address) = address else {
        return Some("a broadcast is never answered".into());
    };
    unreachable(bus, protocol, address).or_else(|| lost_on_the_way(bus, symbols, protocol))
}

/// What the master sent after its last long pause, unless the whole is one good frame.
fn last_frame(bus: &Bus) -> &[Symbol] {
    let all = &bus.master.request.symbols[..];
    if Frame::of(&bytes_of(all)) != Frame::Unknown {
        return all;
    }
    let ends_frame =
        |symbol: &Symbol| matches!(symbol, Symbol::Pause(time) if micros(*time) >= bus.frame_gap());
    all.rsplit(ends_frame)
        .find(|part| !part.is_empty())
        .unwrap_or(all)
}

fn flaw(bytes: &[u8]) -> String {
    match bytes {
        [b':', rest @ ..] if rest.trim_ascii_end().iter().all(is_text) => {
            "the ASCII frame has a wrong LRC, a character that is not hex, or no CR LF".into()
        }
        _ if bytes.iter().all(is_text) => "the text has no CR at its end".into(),
        [message @ .., _, _] if message.len() >= 2 => {
            format!(
                "the CRC is wrong: it should be {}",
                hex(&rtu_frame(message)[message.len()..])
            )
        }
        _ => "the frame is too short".into(),
    }
}

fn unreachable(bus: &Bus, protocol: Protocol, address: u8) -> Option<String> {
    let stations = || {
        bus.nodes()
            .iter()
            .filter_map(|node| Some((node, node.station()?)))
    };
    let at_address = || stations().filter(|(_, station)| station.address == address);
    let speaks = |own: Protocol| {
        own == protocol
            || own == Protocol::Dcon { checksum: false }
                && discriminant(&own) == discriminant(&protocol)
    };
    if let Some((node, _)) = at_address().find(|(_, station)| speaks(station.protocol)) {
        return other_line(bus, node);
    } else if let Some((node, station)) = at_address().next() {
        return Some(format!("{} speaks {}", node.name(), station.protocol));
    }
    let nameless = |node: &&Node| node.is_powered() && node.station().is_none();
    if let Some(node) = bus.nodes().iter().find(nameless) {
        return other_line(bus, node);
    }
    let hint = match (stations().next(), bus.nodes().len()) {
        (Some((node, station)), 1) => format!("; {} is at {}", node.name(), station.address),
        _ => String::new(),
    };
    Some(format!("no running module has the address {address}{hint}"))
}

fn other_line(bus: &Bus, node: &Node) -> Option<String> {
    let (master, module) = (bus.master.line?, node.line()?);
    (master != module.with_stop_bits(master.stop_bits())).then(|| {
        let (master, module) = (show_line(master), show_line(module));
        format!(
            "character errors: the master is at {master}, {} at {module}",
            node.name()
        )
    })
}

fn lost_on_the_way(bus: &Bus, symbols: &[Symbol], protocol: Protocol) -> Option<String> {
    let is_byte = |symbol: &Symbol| !matches!(symbol, Symbol::Pause(_));
    let inside = &symbols[symbols.iter().position(is_byte)?..symbols.iter().rposition(is_byte)?];
    let gap = inside.iter().find_map(|symbol| match symbol {
        Symbol::Pause(time) if 7 * micros(*time) > 3 * bus.frame_gap() => Some(micros(*time)),
        _ => None,
    });
    if let (Some(gap), Protocol::Rtu) = (gap, protocol) {
        Some(format!("a gap of {gap} us inside the frame is over t1.5"))
    } else if bus.overruns() > bus.master.request.overruns_before {
        Some("a module was busy with its flash, and its UART lost characters".into())
    } else {
        None
    }
}
