//! What `serve` prints first: who is where, and a command to try.

use crate::app::entrances::{Entrances, master_line};
use crate::error::printable;
use crate::kit::traffic::show_line;
use crate::world::{Bus, Node};

/// The last line, after which traffic follows.
const READY: &str =
    "ready: type `set PIN VALUE`, `get PIN`, `power off` or `power on`; Ctrl-C stops";

pub(super) fn banner(bus: &Bus, entrances: &Entrances, panel: Option<String>) -> String {
    let Entrances {
        port,
        tcp,
        udp,
        rtu_tcp,
        tries,
    } = entrances;
    let mut lines = Vec::from_iter(port.iter().map(|port| format!("port: {port}")));
    let terminal = port.as_ref().and_then(|port| std::fs::read_link(port).ok());
    lines.extend(terminal.map(|path| format!("terminal: {}", path.display())));
    for (name, address) in [("tcp", tcp), ("udp", udp), ("rtu-tcp", rtu_tcp)] {
        lines.extend(address.map(|address| format!("{name}: {address}")));
    }
    lines.extend(panel.map(|url| format!("panel: {url}")));
    lines.extend(bus.nodes().iter().map(whereabouts));
    lines.extend(tries.iter().map(|command| format!("try: {command}")));
    lines.push(READY.into());
    lines
        .iter()
        .map(|line| printable(line))
        .collect::<Vec<_>>()
        .join("\n")
}

fn whereabouts(node: &Node) -> String {
    let station = node
        .station()
        .map(|at| format!("{}, address {}", at.protocol, at.address));
    let facts: Vec<String> = station
        .into_iter()
        .chain(master_line(node).map(show_line))
        .chain(
            node.station()
                .and_then(|at| at.serial_number)
                .map(|it| format!("serial number {it}")),
        )
        .collect();
    format!("module: {} ({})", node.name(), facts.join(", "))
}
