//! The options of `serve`.

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;

#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct Options {
    /// The modules, all on one bus [default: the first of `devices`]
    #[arg(value_name = "DEVICE[@ADDRESS]")]
    pub(super) devices: Vec<String>,
    /// A fixed name for the pseudo-terminal
    #[arg(long, value_name = "PATH")]
    pub(super) link: Option<PathBuf>,
    /// A real serial port instead of a pseudo-terminal
    #[arg(long, value_name = "PATH", conflicts_with = "link")]
    pub(super) port: Option<String>,
    /// The adapter on --port hears its own bytes
    #[arg(long, requires = "port")]
    pub(super) echo: bool,
    /// Hold masters to the speed and parity that they set on the pseudo-terminal, as a cable would
    #[arg(long, conflicts_with_all = ["port", "no_pty"])]
    pub(super) strict_line: bool,
    /// No pseudo-terminal, as on Windows: serve on the network, and show the panel
    #[arg(long, conflicts_with_all = ["link", "port"])]
    no_pty: bool,
    /// Serve Modbus TCP too; on loopback unless HOST is given
    #[arg(long, value_name = "[HOST:]PORT")]
    pub(super) tcp: Option<String>,
    /// Serve Modbus TCP's frames over UDP too; on loopback unless HOST is given
    #[arg(long, value_name = "[HOST:]PORT")]
    pub(super) udp: Option<String>,
    /// Carry the serial line's frames (RTU, ASCII, DCON) over TCP too; on loopback unless HOST is given
    #[arg(long, value_name = "[HOST:]PORT")]
    pub(super) rtu_tcp: Option<String>,
    /// Show the front panels in a browser; on loopback unless HOST is given
    #[arg(long, value_name = "[HOST:]PORT")]
    pub(super) panel: Option<String>,
    /// Keep each module's flash in DIR; otherwise it starts blank
    #[arg(long, value_name = "DIR")]
    pub(super) state: Option<PathBuf>,
    /// An input's first value; MODULE:PIN picks one module of several
    #[arg(long, value_name = "PIN=VALUE")]
    pub(super) set: Vec<String>,
    /// The key, from `m2000-update keygen`, whose firmware images the bootloaders take
    #[arg(long, value_name = "NAME.pub")]
    pub(super) public_key: Option<PathBuf>,
}

impl Options {
    /// Whether the bus is to have a pseudo-terminal.
    pub(super) fn has_pty(&self) -> bool {
        cfg!(unix) && !self.no_pty && self.port.is_none()
    }

    /// Where masters would have no way in, opens TCP and the panel on loopback.
    pub(super) fn with_a_way_in(mut self, has_modbus: bool) -> Self {
        let ways = [&self.port, &self.tcp, &self.udp, &self.rtu_tcp];
        if !self.has_pty() && ways.iter().all(|way| way.is_none()) {
            self.tcp = has_modbus.then(|| usual_or_any(5020));
            self.rtu_tcp = Some(usual_or_any(5021));
            self.panel.get_or_insert_with(|| usual_or_any(8080));
        }
        self
    }
}

/// A port that the user did not choose must not stop the start because it is taken.
fn usual_or_any(port: u16) -> String {
    let is_free = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).is_ok();
    if is_free { port } else { 0 }.to_string()
}
