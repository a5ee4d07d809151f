//! The way to the bus: a serial port, or a Modbus TCP gateway.

use std::fs;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::thread::sleep;
use std::time::Duration;

use clap::{ValueEnum, value_parser};
use serialport::{ClearBuffer, Parity, SerialPort, StopBits};

use super::gateway::Gateway;

const USUAL_BAUD: u32 = 9600;

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    #[value(name = "8N1")]
    None1,
    #[value(name = "8N2")]
    None2,
    #[value(name = "8E1")]
    Even1,
    #[value(name = "8O1")]
    Odd1,
}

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
    #[arg(long, default_value = "8N1", ignore_case = true)]
    format: Format,
    /// How long to wait for a reply, 300 to 60000. A request is tried 100 times
    #[arg(long, value_name = "MS", default_value_t = 500, value_parser = value_parser!(u64).range(300..=60_000))]
    timeout: u64,
}

pub(crate) trait Link: Read + Write {}

impl<T: Read + Write> Link for T {}

impl Args {
    pub(crate) fn open(&self) -> Result<Box<dyn Link>, String> {
        let timeout = Duration::from_millis(self.timeout);
        if let Some(address) = &self.tcp {
            let gateway = Gateway::connect(address, timeout);
            let gateway = gateway.map_err(|cause| format!("cannot reach {address:?}: {cause}"))?;
            return Ok(Box::new(gateway));
        }
        let path = self.port.as_deref().unwrap_or_default();
        let (parity, stop_bits) = match self.format {
            Format::None1 => (Parity::None, StopBits::One),
            Format::None2 => (Parity::None, StopBits::Two),
            Format::Even1 => (Parity::Even, StopBits::One),
            Format::Odd1 => (Parity::Odd, StopBits::One),
        };
        // A pseudo-terminal whose other end stays open would keep the lock if we were killed.
        let port = serialport::new(path, if is_macos_pty(path) { 0 } else { self.baud });
        #[cfg(unix)]
        let port = port.exclusive(false);
        let port = port.parity(parity).stop_bits(stop_bits).open();
        Ok(Box::new(Serial {
            port: port.map_err(|cause| format!("cannot open {path:?}: {cause}"))?,
            character: Duration::from_secs(11)
                / if self.baud == 0 {
                    USUAL_BAUD
                } else {
                    self.baud
                },
            timeout,
        }))
    }
}

fn parse_baud(text: &str) -> Result<u32, &'static str> {
    match text.parse() {
        Ok(baud @ (0 | 300..)) => Ok(baud),
        _ => Err("a speed is a whole number from 300, or 0 for a pseudo-terminal"),
    }
}

/// macOS refuses to give a pseudo-terminal a speed, and `serialport` sets none at baud 0.
fn is_macos_pty(path: &str) -> bool {
    let is_pty = |real: PathBuf| real.to_string_lossy().starts_with("/dev/ttys");
    cfg!(target_os = "macos") && fs::canonicalize(path).is_ok_and(is_pty)
}

struct Serial {
    port: Box<dyn SerialPort>,
    character: Duration,
    timeout: Duration,
}

impl Write for Serial {
    fn write(&mut self, frame: &[u8]) -> io::Result<usize> {
        // t3.5 with a margin, and never under the 1.75 ms that faster lines keep.
        sleep((self.character * 5).max(Duration::from_millis(2)));
        self.port.clear(ClearBuffer::Input)?;
        // An adapter may still hold the whole frame when the write returns.
        let on_the_wire = self.character * frame.len() as u32;
        self.port.set_timeout(self.timeout + on_the_wire)?;
        self.port.write_all(frame)?;
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Serial {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.port.read(bytes)
    }
}
