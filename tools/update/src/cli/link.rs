//! The way to the bus: a serial port, or a Modbus TCP gateway.

use std::time::Duration;

use clap::value_parser;
use m2000_master::{Framing, Master, Result, SerialPort, Socket, parse_line};

const USUAL_BAUD: u32 = 9600;

/// The longest frame at 9600 baud, which a gateway must send before a reply can come.
const ON_THE_WIRE: Duration = Duration::from_millis(300);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A serial port, or the pseudo-terminal of m2000-sim or QEMU
    #[arg(long, value_name = "PATH", required_unless_present = "tcp")]
    port: Option<String>,
    /// A Modbus TCP gateway instead
    #[arg(long, value_name = "HOST:PORT", conflicts_with_all = ["port", "baud", "format"])]
    tcp: Option<String>,
    /// The bootloader's speed, from 300; or 0 for a pseudo-terminal, which has none
    #[arg(long, default_value_t = USUAL_BAUD, value_parser = parse_baud)]
    baud: u32,
    /// The bootloader's character format
    #[arg(long, default_value = "8N1", ignore_case = true, value_parser = ["8N1", "8N2", "8E1", "8E2", "8O1", "8O2"])]
    format: String,
    /// How long to wait for a reply, 300 to 60000. A request is tried 100 times
    #[arg(long, value_name = "MS", default_value_t = 500, value_parser = value_parser!(u64).range(300..=60_000))]
    timeout: u64,
}

impl Args {
    pub(crate) fn open(&self) -> Result<Master<'static>> {
        let mut timeout = Duration::from_millis(self.timeout);
        let path = self.port.as_deref().unwrap_or_default();
        let line = |baud: u32| parse_line(&format!("{baud} {}", self.format));
        let mut master = match (&self.tcp, self.baud) {
            (Some(place), _) => {
                timeout += ON_THE_WIRE;
                Master::new(Socket::connect(place)?, Framing::Tcp)
            }
            (None, 0) => Master::new(
                SerialPort::open_without_speed(path, line(USUAL_BAUD)?)?,
                Framing::Rtu,
            ),
            (None, baud) => Master::new(SerialPort::open(path, line(baud)?)?, Framing::Rtu),
        };
        master.set_timeout(timeout);
        Ok(master)
    }
}

fn parse_baud(text: &str) -> Result<u32, &'static str> {
    match text.parse() {
        Ok(baud @ (0 | 300..)) => Ok(baud),
        _ => Err("a speed is a whole number from 300, or 0 for a pseudo-terminal"),
    }
}
