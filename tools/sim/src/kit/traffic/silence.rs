//! Why a request on the serial line got no reply.

use std::mem::discriminant;

use super::fast;
use super::frame::{Frame, bytes_of, has_checksum, is_text, show_line};
use super::subject::waiting_address;
use crate::hardware::time::micros;
use crate::world::frames::{from_hex, hex, rtu_frame};
use crate::world::{Bus, Node, Protocol, Station, Symbol};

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
        return Some(match bus.nodes() {
            [node] => format!("no module has power: {} is switched off", node.name()),
            _ => "no module has power".into(),
        });
    } else if symbols
        .iter()
        .any(|symbol| matches!(symbol, Symbol::Broken(_)))
    {
        return Some("a character had a framing error".into());
    } else if bus.master.request.collided {
        return Some("the request collided with a module that was sending".into());
    }
    if let Frame::Rtu(message) = &frame
        && let Some(listener) = fast::listener(bus, message)
    {
        let on_the_way =
            |node| other_line(bus, node).or_else(|| lost_on_the_way(bus, symbols, Protocol::Rtu));
        return listener.map_or_else(Some, on_the_way);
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
    if let Some(reason) = absence(bus, address) {
        return Some(reason);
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

/// Why no running module has `address`, if one had it or is to have it.
pub(super) fn absence(bus: &Bus, address: u8) -> Option<String> {
    bus.nodes().iter().find_map(|node| {
        let name = node.name();
        if let Some(station) = node.station() {
            let is_waiting = waiting_address(node, station.address) == Some(address);
            let has_left = node.last_station.is_some_and(|it| it.address == address);
            return match station.address {
                own if is_waiting => Some(waits_for_restart(name, own)),
                own if has_left && own != address => Some(format!("{name} has moved to {own}")),
                _ => None,
            };
        }
        let state = match (node.is_powered(), node.wants_update) {
            (false, _) => "is switched off",
            (true, true) => "is in its bootloader",
            (true, false) => "is restarting",
        };
        (node.last_station?.address == address).then(|| format!("{name} {state}"))
    })
}

pub(super) fn waits_for_restart(name: &str, own: u8) -> String {
    format!(
        "{name} has stored this address, but it holds only after a restart; until then it is at {own}"
    )
}

/// Who shares `station`, if two or more modules do.
pub(crate) fn twins(bus: &Bus, station: Station) -> Option<String> {
    let is_there = |node: &&Node| {
        node.station().is_some_and(|own| {
            own.address == station.address
                && discriminant(&own.protocol) == discriminant(&station.protocol)
        })
    };
    let names: Vec<&str> = bus
        .nodes()
        .iter()
        .filter(is_there)
        .map(Node::name)
        .collect();
    let (last, others @ [_, ..]) = names.split_last()? else {
        return None;
    };
    let (others, address) = (others.join(", "), station.address);
    Some(format!(
        "{others} and {last} have the same address, {address}, so their replies collide"
    ))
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
