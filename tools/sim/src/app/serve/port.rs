//! A real serial port.

use std::fs;
use std::io::{self, ErrorKind};
use std::time::Duration;

use rs485_port::{DataBits, LineSettings, Parity, StopBits};
use serialport::SerialPort;

use super::serial::{Line, line_of};
use crate::error::{Error, Result, bail};
use crate::world::Bus;

/// Longer than the longest reply takes at the lowest speed.
const WRITE_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) struct Port {
    port: Box<dyn SerialPort>,
    name: String,
    line: Option<LineSettings>,
    has_speed: bool,
    echoes: bool,
    /// The part of the last reply that has yet to come back.
    echo: Vec<u8>,
}

impl Port {
    pub(super) fn open(path: &str, echoes: bool, bus: &Bus) -> Result<Self> {
        let failed = |error: io::Error| Error::new(error).at(format_args!("--port {path}"));
        if fs::metadata(path).is_ok_and(|found| cfg!(unix) && (found.is_file() || found.is_dir())) {
            bail!("--port {path}: it is not a serial port");
        }
        let line = line_of(bus).unwrap_or(LineSettings::new(9600));
        // macOS refuses to give a pseudo-terminal any speed.
        let is_pty = |real: std::path::PathBuf| real.to_string_lossy().starts_with("/dev/ttys");
        let has_speed = !(cfg!(target_os = "macos") && fs::canonicalize(path).is_ok_and(is_pty));
        let port = serialport::new(path, if has_speed { line.baud() } else { 0 }).open();
        let mut port = Self {
            port: port.map_err(|error| failed(error.into()))?,
            name: path.to_owned(),
            line: None,
            has_speed,
            echoes,
            echo: Vec::new(),
        };
        port.set_line(line).map_err(failed)?;
        Ok(port)
    }
}

impl Line for Port {
    fn name(&self) -> &str {
        &self.name
    }

    fn read(&mut self, timeout: Duration) -> io::Result<Vec<u8>> {
        self.port.set_timeout(timeout)?;
        let mut bytes = [0; 1024];
        let count = match self.port.read(&mut bytes) {
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => 0,
            Ok(0) => return Err(io::Error::other("the port has gone")),
            count => count?,
        };
        let pairs = bytes[..count].iter().zip(&self.echo);
        let echoed = pairs.take_while(|(heard, sent)| heard == sent).count();
        self.echo.drain(
            ..if echoed < count {
                self.echo.len()
            } else {
                echoed
            },
        );
        Ok(bytes[echoed..count].to_vec())
    }

    fn write(&mut self, reply: &[u8]) -> io::Result<()> {
        if self.echoes {
            self.echo = reply.to_vec();
        }
        self.port.set_timeout(WRITE_TIMEOUT)?;
        self.port.write_all(reply)
    }

    fn set_line(&mut self, line: LineSettings) -> io::Result<()> {
        if self.line.replace(line) == Some(line) {
            return Ok(());
        }
        self.port.flush()?;
        if self.has_speed {
            self.port.set_baud_rate(line.baud())?;
        }
        self.port.set_data_bits(match line.data_bits() {
            DataBits::Seven => serialport::DataBits::Seven,
            DataBits::Eight => serialport::DataBits::Eight,
        })?;
        self.port.set_parity(match line.parity() {
            Parity::None => serialport::Parity::None,
            Parity::Even => serialport::Parity::Even,
            Parity::Odd => serialport::Parity::Odd,
        })?;
        Ok(self.port.set_stop_bits(match line.stop_bits() {
            StopBits::One => serialport::StopBits::One,
            StopBits::Two => serialport::StopBits::Two,
        })?)
    }
}
