//! Commands to try: mbpoll's where it is installed, and otherwise the shell's own.

use std::env;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use modbus_slave::{Access, Table};
use rs485_port::Parity;

use crate::app::entrances::master_line;
use crate::world::frames::{ascii_frame, rtu_frame, sum};
use crate::world::{Bus, Node, Protocol};

/// What a master on the serial line opens.
#[derive(Clone, Copy)]
pub(super) enum Serial<'a> {
    Pty(&'a str),
    Cable,
}

/// One for the serial line and one for `tcp`.
pub(super) fn commands(
    bus: &Bus,
    serial: Option<Serial<'_>>,
    tcp: Option<SocketAddr>,
) -> Vec<String> {
    let path = env::var_os("PATH").unwrap_or_default();
    let has_mbpoll = env::split_paths(&path).any(|folder| folder.join("mbpoll").is_file());
    // A master opens the other end of a real cable, which has a name that only the user knows,
    // and line settings that a shell would not give it.
    let serial = serial.map(|serial| match serial {
        Serial::Pty(path) => (shell_word(path), has_mbpoll),
        Serial::Cable => ("MASTER_PORT".into(), true),
    });
    let nodes = || bus.nodes().iter();
    let serial = serial.and_then(|(port, uses_mbpoll)| {
        nodes().find_map(|node| serial_command(node, &port, uses_mbpoll))
    });
    // Windows has no shell that could stand in for mbpoll.
    let tcp = nodes().find_map(|node| tcp_command(node, tcp?, has_mbpoll || cfg!(windows)));
    serial.into_iter().chain(tcp).collect()
}

/// A Modbus read of one register.
struct Read {
    unit: u8,
    is_input: bool,
    address: u16,
}

impl Read {
    /// Of the model's example register, or else of its first.
    fn of(node: &Node) -> Option<Self> {
        let model = node.model();
        let mut plain = model.registers().iter().filter(|register| {
            matches!(register.table(), Table::Holding | Table::Input)
                && register.allows(Access::Read)
        });
        let example = model.example.as_deref();
        let chosen = (plain.clone()).find(|register| example == Some(&register.name().to_string()));
        let register = chosen.or_else(|| plain.next())?;
        Some(Self {
            unit: node.station()?.address,
            is_input: register.table() == Table::Input,
            address: register.address(),
        })
    }

    fn message(&self) -> [u8; 6] {
        let [high, low] = self.address.to_be_bytes();
        [
            self.unit,
            if self.is_input { 4 } else { 3 },
            high,
            low,
            0,
            1,
        ]
    }

    fn for_mbpoll(&self) -> String {
        let table = if self.is_input { 3 } else { 4 };
        format!("-a {} -t {table} -0 -r {} -1", self.unit, self.address)
    }
}

fn tcp_command(node: &Node, address: SocketAddr, uses_mbpoll: bool) -> Option<String> {
    let read = Read::of(node).filter(|_| node.model().serves_tcp)?;
    let host = Some(address.ip()).filter(|host| !host.is_unspecified());
    let (host, port) = (
        host.unwrap_or(IpAddr::V4(Ipv4Addr::LOCALHOST)),
        address.port(),
    );
    Some(if uses_mbpoll {
        format!("mbpoll -m tcp -p {port} {} {host}", read.for_mbpoll())
    } else {
        let request = [[0, 1, 0, 0, 0, 6], read.message()].concat();
        let script = binary_exchange(&format!("/dev/tcp/{host}/{port}"), &request, 11);
        format!("bash -c \"{script}\"")
    })
}

fn serial_command(node: &Node, port: &str, uses_mbpoll: bool) -> Option<String> {
    let (station, line) = (node.station()?, master_line(node)?);
    Some(match station.protocol {
        Protocol::Rtu if uses_mbpoll => {
            let parity = match line.parity() {
                Parity::None => "none",
                Parity::Even => "even",
                Parity::Odd => "odd",
            };
            let (baud, stop) = (line.baud(), line.stop_bits() as u8);
            let read = Read::of(node)?.for_mbpoll();
            format!("mbpoll -m rtu -b {baud} -P {parity} -s {stop} {read} {port}")
        }
        Protocol::Rtu => binary_exchange(port, &rtu_frame(&Read::of(node)?.message()), 7),
        Protocol::Ascii => {
            let frame = ascii_frame(&Read::of(node)?.message());
            exchange(
                port,
                &frame.escape_ascii().to_string(),
                "head -n 1 <&3; echo",
            )
        }
        Protocol::Dcon { checksum } => {
            let mut text = format!("${:02X}2", station.address);
            if checksum {
                text += &format!("{:02X}", sum(text.as_bytes()));
            }
            exchange(port, &(text + "\\r"), "head -c 9 <&3; echo")
        }
    })
}

/// In octal, since not every `printf` knows hex.
fn binary_exchange(port: &str, request: &[u8], reply_length: usize) -> String {
    let request: String = request.iter().map(|byte| format!("\\{byte:o}")).collect();
    exchange(
        port,
        &request,
        &format!("head -c {reply_length} <&3 | od -An -tx1"),
    )
}

fn exchange(port: &str, request: &str, reader: &str) -> String {
    format!("(exec 3<>{port}; printf '{request}' >&3; {reader})")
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
