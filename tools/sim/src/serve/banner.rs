//! What `serve` prints first: who is where, and a command to try.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use modbus_slave::map::Description;
use modbus_slave::{Access, Table};
use rs485_port::{LineSettings, Parity};

use crate::error::printable;
use crate::frames::{ascii_frame, sum};
use crate::traffic::show_line;
use crate::{Bus, Node, Protocol};

/// The last line, after which traffic follows.
const READY: &str =
    "ready: type `set PIN VALUE`, `get PIN`, `power off` or `power on`; Ctrl-C stops";

pub(super) fn banner(bus: &Bus, port: &str, is_pty: bool, tcp: Option<SocketAddr>) -> String {
    let mut lines = vec![format!("port: {port}")];
    let terminal = std::fs::read_link(port).ok();
    lines.extend(terminal.map(|path| format!("terminal: {}", path.display())));
    lines.extend(tcp.map(|address| format!("tcp: {address}")));
    lines.extend(bus.nodes().iter().map(whereabouts));
    // A master opens the other end of a real cable, which has a name that only the user knows.
    let port = if is_pty {
        shell_word(port)
    } else {
        "MASTER_PORT".into()
    };
    let serial = bus
        .nodes()
        .iter()
        .find_map(|node| serial_command(node, &port));
    let tcp = tcp.and_then(|address| {
        bus.nodes()
            .iter()
            .find_map(|node| tcp_command(node, address))
    });
    lines.extend(
        serial
            .into_iter()
            .chain(tcp)
            .map(|command| format!("try: {command}")),
    );
    lines.push(READY.into());
    lines
        .iter()
        .map(|line| printable(line))
        .collect::<Vec<_>>()
        .join("\n")
}

/// A module may send more stop bits than its manual tells masters to.
pub(crate) fn master_line(node: &Node) -> Option<LineSettings> {
    let own = node.line()?;
    let factory = node.model().factory_line;
    Some(
        factory
            .filter(|line| line.with_stop_bits(own.stop_bits()) == own)
            .unwrap_or(own),
    )
}

fn whereabouts(node: &Node) -> String {
    let station = node
        .station()
        .map(|at| format!("{}, address {}", at.protocol, at.address));
    let facts: Vec<String> = station
        .into_iter()
        .chain(master_line(node).map(show_line))
        .collect();
    format!("module: {} ({})", node.name(), facts.join(", "))
}

fn example(node: &Node) -> Option<&Description> {
    let model = node.model();
    let is_chosen =
        |register: &&Description| model.example.as_deref() == Some(&register.name().to_string());
    let is_plain = |register: &&Description| {
        matches!(register.table(), Table::Holding | Table::Input) && register.allows(Access::Read)
    };
    let plain = || model.registers().iter().filter(is_plain);
    plain().find(is_chosen).or_else(|| plain().next())
}

fn mbpoll_read(node: &Node) -> Option<String> {
    let (register, address) = (example(node)?, node.station()?.address);
    let table = if register.table() == Table::Input {
        3
    } else {
        4
    };
    Some(format!(
        "-a {address} -t {table} -0 -r {} -1",
        register.address()
    ))
}

fn tcp_command(node: &Node, address: SocketAddr) -> Option<String> {
    let read = mbpoll_read(node).filter(|_| node.model().serves_tcp)?;
    let host = Some(address.ip()).filter(|host| !host.is_unspecified());
    let host = host.unwrap_or(IpAddr::V4(Ipv4Addr::LOCALHOST));
    Some(format!("mbpoll -m tcp -p {} {read} {host}", address.port()))
}

fn serial_command(node: &Node, port: &str) -> Option<String> {
    let (station, line) = (node.station()?, master_line(node)?);
    let (request, head) = match station.protocol {
        Protocol::Rtu => {
            let parity = match line.parity() {
                Parity::None => "none",
                Parity::Even => "even",
                Parity::Odd => "odd",
            };
            let (baud, stop, read) = (line.baud(), line.stop_bits() as u8, mbpoll_read(node)?);
            return Some(format!(
                "mbpoll -m rtu -b {baud} -P {parity} -s {stop} {read} {port}"
            ));
        }
        Protocol::Ascii => {
            let register = example(node)?;
            let function = if register.table() == Table::Input {
                4
            } else {
                3
            };
            let [high, low] = register.address().to_be_bytes();
            let frame = ascii_frame(&[station.address, function, high, low, 0, 1]);
            (frame.escape_ascii().to_string(), "-n 1")
        }
        Protocol::Dcon { checksum } => {
            let mut text = format!("${:02X}2", station.address);
            if checksum {
                text += &format!("{:02X}", sum(text.as_bytes()));
            }
            (text + "\\r", "-c 9")
        }
    };
    Some(format!(
        "(exec 3<>{port}; printf '{request}' >&3; head {head} <&3; echo)"
    ))
}

fn shell_word(path: &str) -> String {
    let is_plain = |character: char| character.is_alphanumeric() || "/._-".contains(character);
    // mbpoll takes a name without a slash for a host's.
    let path = if path.contains('/') {
        path.to_owned()
    } else {
        format!("./{path}")
    };
    if path.chars().all(is_plain) {
        path
    } else {
        format!("'{}'", path.replace('\'', r"'\''"))
    }
}
