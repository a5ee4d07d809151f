//! What the frames of Fast Modbus say.

use m2000_master::Value;
use m2000_master::fast::{Change, Packet};
use modbus_slave::map::Number;
use modbus_slave::{Span, Table};

use super::modbus::{self, register_at, show_values, table_name};
use crate::world::{Bus, Node};

const TABLES: [Table; 4] = [Table::Coil, Table::Discrete, Table::Holding, Table::Input];

/// The serial number in a request or a reply by serial number, and the message within, whose
/// first byte stands for an address.
pub(super) fn unwrapped(message: &[u8]) -> Option<(u32, &[u8])> {
    match *message {
        [0xFD, 0x46 | 0x60, 8 | 9, a, b, c, d, _, ..] => {
            Some((u32::from_be_bytes([a, b, c, d]), &message[6..]))
        }
        _ => None,
    }
}

/// The module that a request by serial number is for.
pub(super) fn addressee<'a>(bus: &'a Bus, message: &[u8]) -> Option<&'a Node> {
    let (number, _) = unwrapped(message)?;
    (bus.nodes().iter()).find(|node| serial_number(node) == Some(number))
}

fn serial_number(node: &Node) -> Option<u32> {
    node.station()?.serial_number
}

/// Whom a request to the group address is for. `None` if it is no such request, and an error if no
/// running module can answer it.
pub(super) fn listener<'a>(bus: &'a Bus, message: &[u8]) -> Option<Result<&'a Node, String>> {
    let [0xFD, function @ (0x46 | 0x60), rest @ ..] = message else {
        return None;
    };
    let lowest = match (function, rest, unwrapped(message)) {
        (_, [8, ..], Some((number, _))) => {
            let missing = || format!("no running module has the serial number {number}");
            return Some(addressee(bus, message).ok_or_else(missing));
        }
        (_, [1 | 2], _) => 0,
        (0x46, &[0x10, lowest, _, _, _], _) => lowest,
        _ => {
            return Some(Err(
                "Fast Modbus has no such request, or not of this length".into(),
            ));
        }
    };
    let contends = |node: &&Node| {
        (node.station()).is_some_and(|it| it.serial_number.is_some() && it.address >= lowest)
    };
    Some(
        bus.nodes()
            .iter()
            .find(contends)
            .ok_or_else(|| match lowest {
                0 => "no running module speaks Fast Modbus".into(),
                _ => format!("no running module from address {lowest} up speaks Fast Modbus"),
            }),
    )
}

/// What a request asks for. `None` if it is none of Fast Modbus.
pub(super) fn request(message: &[u8], registers: &[Value]) -> Option<String> {
    if let Some((number, inner)) = unwrapped(message) {
        let asked = modbus::request(inner, registers);
        return Some(format!(
            "to serial number {number}:{}",
            asked.split_once(':')?.1
        ));
    }
    Some(match *message {
        [0xFD, 0x46 | 0x60, 1] => "to all: begin a scan by serial number".into(),
        [0xFD, 0x46 | 0x60, 2] => "to all: go on with the scan".into(),
        [0xFD, 0x46, 0x10, lowest, _, acknowledged, flag] => {
            let whom = match lowest {
                0 | 1 => "all".into(),
                _ => format!("{lowest} and up"),
            };
            match acknowledged {
                0 => format!("to {whom}: poll for events"),
                _ => format!(
                    "to {whom}: poll for events; packet {flag} of {acknowledged} has arrived"
                ),
            }
        }
        [address, 0x46, 0x18, _, ref ranges @ ..] => {
            format!("to {address}: subscribe: {}", show_ranges(ranges))
        }
        _ => return None,
    })
}

fn show_ranges(mut ranges: &[u8]) -> String {
    const MOST_RANGES: usize = 4;
    let mut shown = Vec::new();
    while let &[kind, high, low, count, ref rest @ ..] = ranges {
        let (priorities, later) = rest.split_at(rest.len().min(count.into()));
        let first = u16::from_be_bytes([high, low]);
        let what = match (TABLES.get(usize::from(kind).wrapping_sub(1)), count) {
            (Some(&table), 1) => format!("{} {first}", table_name(table)),
            (Some(&table), _) => format!("{count} {}s from {first}", table_name(table)),
            (None, _) if kind == 0x0F => "the restart".into(),
            (None, _) => format!("type {kind}"),
        };
        let is_all = |priority| priorities.iter().all(|&it| it == priority);
        let how = (0..)
            .zip([" off", " low", " high"])
            .find(|&(priority, _)| is_all(priority));
        shown.push(what + how.map_or("", |(_, word)| word));
        ranges = later;
    }
    if shown.len() > MOST_RANGES {
        let more = shown.split_off(MOST_RANGES).len();
        shown.push(format!("and {more} more"));
    }
    shown.join(", ")
}

/// What a winner's frame, or the reply to a subscription, says. `None` for any other message.
pub(super) fn reply(message: &[u8], registers: &[Value]) -> Option<String> {
    Some(match *message {
        [0xFD, 0x46 | 0x60, 3, a, b, c, d, address] => {
            let number = u32::from_be_bytes([a, b, c, d]);
            format!("found: serial number {number} at address {address}")
        }
        [0xFD, 0x46 | 0x60, 4] => "no module is left to be found".into(),
        [0xFD, 0x46, 0x12] => "no events".into(),
        [_, 0x46, 0x18, _, ref masks @ ..] => {
            let count: u32 = masks.iter().map(|mask| mask.count_ones()).sum();
            format!("{count} of them will report")
        }
        [_, 0x46, 0x11, flag, pending, ..] => {
            let packet = Packet::parse(message)?;
            let changes = packet.changes.iter().map(|it| show_change(it, registers));
            let restart = packet.has_restarted.then(|| "restarted".to_owned());
            let mut shown: Vec<String> = changes.chain(restart).collect();
            if let more @ 1.. = usize::from(pending).saturating_sub(shown.len()) {
                shown.push(format!("{more} waiting"));
            }
            format!("packet {flag} of {}: {}", packet.address, shown.join(", "))
        }
        _ => return None,
    })
}

fn show_change(
    &Change {
        table,
        address,
        bits,
        ..
    }: &Change,
    registers: &[Value],
) -> String {
    match register_at(registers, table, address).filter(|it| it.address == address) {
        Some(register) => {
            let words = register.encode(Number::Large(bits));
            let span = Span {
                table,
                start: address,
                count: register.count,
            };
            show_values(span, &words, registers)
        }
        None => format!("{} {address} = {bits}", table_name(table)),
    }
}
