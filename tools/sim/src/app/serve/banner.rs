//! What `serve` prints first: who is where, and a command to try.

use std::net::SocketAddr;

use rs485_port::LineSettings;

use crate::error::printable;
use crate::kit::traffic::show_line;
use crate::world::{Bus, Node};

/// The last line, after which traffic follows.
const READY: &str =
    "ready: type `set PIN VALUE`, `get PIN`, `power off` or `power on`; Ctrl-C stops";

/// The masters' ways to the bus.
pub(crate) struct Entrances {
    pub(crate) port: String,
    pub(crate) tcp: Option<SocketAddr>,
    /// Shell commands that read something through them.
    pub(crate) tries: Vec<String>,
}

pub(super) fn banner(bus: &Bus, entrances: &Entrances, panel: Option<String>) -> String {
    let Entrances { port, tcp, tries } = entrances;
    let mut lines = vec![format!("port: {port}")];
    let terminal = std::fs::read_link(port).ok();
    lines.extend(terminal.map(|path| format!("terminal: {}", path.display())));
    lines.extend(tcp.map(|address| format!("tcp: {address}")));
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
