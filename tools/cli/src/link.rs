//! The way to the bus.

use std::time::Duration;

use clap::value_parser;
use m2000_master::frames::hex;
use m2000_master::{Error, Framing, Master, Port, SerialPort, Setup, Socket, parse_line};
use rs485_port::{DataBits, LineSettings};

use crate::console::Console;
use crate::failure::{Failure, Result};

const MODBUS_TCP_PORT: u16 = 502;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "The bus")]
pub(crate) struct Options {
    /// A serial port, such as /dev/ttyUSB0 or COM3
    #[arg(long, value_name = "PATH")]
    pub(crate) port: Option<String>,
    /// Its speed and format, such as "9600 8N1" [default: the device's factory settings]
    #[arg(long, value_name = "SETTINGS", value_parser = parse_line, conflicts_with_all = ["tcp", "rtu_tcp"])]
    pub(crate) line: Option<LineSettings>,
    /// A Modbus TCP server or gateway instead; the port is 502 unless given
    #[arg(long, value_name = "HOST[:PORT]", conflicts_with_all = ["port", "rtu_tcp"])]
    pub(crate) tcp: Option<String>,
    /// A serial server, which carries the line's own frames over TCP
    #[arg(long, value_name = "HOST:PORT", conflicts_with = "port")]
    pub(crate) rtu_tcp: Option<String>,
    /// Speak Modbus ASCII. A line with 7 data bits implies it
    #[arg(long, conflicts_with = "rtu")]
    pub(crate) ascii: bool,
    /// Speak Modbus RTU, also over --tcp
    #[arg(long)]
    pub(crate) rtu: bool,
    /// The code of the character that ends an ASCII request, after CR [default: 10]
    #[arg(long, value_name = "CODE")]
    pub(crate) end_character: Option<u8>,
    /// How long to wait for a reply, 1 to 60000 [default: 1000; for scan, 60 on a serial port and 300 over TCP]
    #[arg(long, value_name = "MS", value_parser = value_parser!(u64).range(1..=60_000))]
    pub(crate) timeout: Option<u64>,
    /// Show every frame on standard error
    #[arg(long, short)]
    pub(crate) verbose: bool,
}

impl Options {
    /// Whether the frames are Modbus TCP's.
    pub(crate) fn is_modbus_tcp(&self) -> bool {
        self.tcp.is_some() && !self.rtu && !self.ascii
    }

    /// What the command line does not say is as in `factory`.
    pub(crate) fn open(&self, factory: Setup, console: &mut Console) -> Result<Master<'static>> {
        let line = self.line.unwrap_or(factory.line);
        let framing = match line.data_bits() {
            _ if self.is_modbus_tcp() => Framing::Tcp,
            DataBits::Seven if self.rtu => return Err(Failure::input("RTU needs 8 data bits")),
            DataBits::Seven => Framing::Ascii,
            _ if self.ascii => Framing::Ascii,
            _ if self.rtu => Framing::Rtu,
            _ => factory.framing.unwrap_or(Framing::Rtu),
        };
        let mut port = console.port.take().map_or_else(|| self.connect(line), Ok)?;
        port.set_line(line)?;
        let mut master = Master::new(port, framing);
        master.set_end_character(self.end_character.unwrap_or(factory.end_character));
        if let Some(millis) = self.timeout {
            master.set_timeout(Duration::from_millis(millis));
        }
        if self.verbose {
            master.observe(|sent, heard| match heard {
                [] => eprintln!("> {}\n< silence", hex(sent)),
                _ => eprintln!("> {}\n< {}", hex(sent), hex(heard)),
            });
        }
        Ok(master)
    }

    fn connect(&self, line: LineSettings) -> Result<Box<dyn Port>> {
        let with_ports = |failure: Failure| match SerialPort::list().join(", ") {
            ports if ports.is_empty() => failure,
            ports => failure.advising(format_args!("This computer has {ports}.")),
        };
        match (&self.port, self.tcp.as_ref().or(self.rtu_tcp.as_ref())) {
            (Some(path), _) => match SerialPort::open(path, line) {
                Err(missing @ Error::NoPort(_)) => Err(with_ports(missing.into())),
                port => Ok(Box::new(port?)),
            },
            (_, Some(place)) => Ok(Box::new(Socket::connect(&with_port(place))?)),
            _ => Err(with_ports(Failure::input(
                "say where the bus is, with --port PATH or --tcp HOST",
            ))),
        }
    }
}

/// A port alone is on this computer, as it is for `m2000-sim serve`.
fn with_port(place: &str) -> String {
    if place.parse::<u16>().is_ok() {
        format!("127.0.0.1:{place}")
    } else if !place.contains(':') || place.ends_with(']') {
        format!("{place}:{MODBUS_TCP_PORT}")
    } else {
        place.into()
    }
}
