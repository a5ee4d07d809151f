//! The masters' ways to the bus.

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};

use rs485_port::LineSettings;

use crate::error::{Error, Result, bail, quoted};
use crate::world::Node;

/// Those that are open.
pub(crate) struct Entrances {
    /// The pseudo-terminal or the serial port.
    pub(crate) port: Option<String>,
    pub(crate) tcp: Option<SocketAddr>,
    pub(crate) udp: Option<SocketAddr>,
    pub(crate) rtu_tcp: Option<SocketAddr>,
    /// Shell commands that read something through them.
    pub(crate) tries: Vec<String>,
}

/// Binds a socket to `[HOST:]PORT`, the value of `option`.
pub(crate) fn listen<S>(
    option: &str,
    place: &str,
    bind: impl FnOnce(&[SocketAddr]) -> io::Result<S>,
) -> Result<S> {
    let addresses = match place.trim_start_matches(':').parse::<u16>() {
        Ok(port) => ("127.0.0.1", port).to_socket_addrs(),
        Err(_) if place.contains(':') => place.to_socket_addrs(),
        Err(_) => bail!(
            "{option} takes [HOST:]PORT with a port up to 65535, not {}",
            quoted(place)
        ),
    };
    addresses
        .and_then(|addresses| bind(addresses.as_slice()))
        .map_err(|error| Error::new(error).at(format_args!("{option}: cannot listen on {place}")))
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
