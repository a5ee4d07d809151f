//! A serial port of the operating system.

use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fmt, fs, io, thread};

use rs485_port::{DataBits, LineSettings, Parity, StopBits};
use serialport::{ClearBuffer, ErrorKind};

use super::interface::Port;
use super::stream::read_some;
use crate::error::{Error, Result, bail};

/// Longer than the longest frame takes at 300 baud.
const WRITE_TIMEOUT: Duration = Duration::from_secs(20);

/// A serial port or a pseudo-terminal. Opening it fails while another program has it locked.
pub struct SerialPort {
    port: Box<dyn serialport::SerialPort>,
    line: LineSettings,
    has_speed: bool,
}

impl SerialPort {
    /// Opens `/dev/ttyUSB0` or `COM3`.
    pub fn open(path: &str, line: LineSettings) -> Result<Self> {
        // macOS refuses to give a pseudo-terminal a speed.
        let is_pty = |real: PathBuf| real.to_string_lossy().starts_with("/dev/ttys");
        let has_speed = !(cfg!(target_os = "macos") && fs::canonicalize(path).is_ok_and(is_pty));
        Self::open_with(path, line, has_speed)
    }

    /// Opens a pseudo-terminal that refuses every speed. Only the timing follows the speed of `line`.
    pub fn open_without_speed(path: &str, line: LineSettings) -> Result<Self> {
        Self::open_with(path, line, false)
    }

    fn open_with(path: &str, line: LineSettings, has_speed: bool) -> Result<Self> {
        if fs::metadata(path).is_ok_and(|found| cfg!(unix) && (found.is_file() || found.is_dir())) {
            bail!("cannot open {path}: it is not a serial port");
        }
        let builder = serialport::new(path, if has_speed { line.baud() } else { 0 });
        let port = open_locked(builder, path).map_err(|cause| match cause.kind() {
            ErrorKind::Io(io::ErrorKind::NotFound) => Error::NoPort(path.into()),
            ErrorKind::Io(io::ErrorKind::PermissionDenied) => Error::Denied(path.into()),
            ErrorKind::NoDevice if exists(path) => Error::Busy(path.into()),
            ErrorKind::NoDevice => Error::NoPort(path.into()),
            _ => io::Error::other(format!("cannot open {path}: {cause}")).into(),
        })?;
        let mut port = Self {
            port,
            line,
            has_speed,
        };
        port.set_line(line)?;
        Ok(port)
    }

    /// The paths of this computer's serial ports.
    pub fn list() -> Vec<String> {
        let ports = serialport::available_ports().unwrap_or_default();
        ports.into_iter().map(|port| port.port_name).collect()
    }

    fn apply(&mut self, line: LineSettings) -> serialport::Result<()> {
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
        self.port.set_stop_bits(match line.stop_bits() {
            StopBits::One => serialport::StopBits::One,
            StopBits::Two => serialport::StopBits::Two,
        })
    }
}

/// Windows reports a busy port and a missing one alike.
fn exists(path: &str) -> bool {
    let name = path.trim_start_matches(r"\\.\");
    cfg!(unix) || (SerialPort::list().iter()).any(|port| port.eq_ignore_ascii_case(name))
}

/// Takes the file lock but not the terminal's exclusive mode, which a pseudo-terminal would keep
/// after we were killed.
#[cfg(unix)]
fn open_locked(
    builder: serialport::SerialPortBuilder,
    path: &str,
) -> serialport::Result<Box<dyn serialport::SerialPort>> {
    use rustix::fs::{FlockOperation, Mode, OFlags, flock};
    use rustix::io::Errno;

    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let terminal = rustix::fs::open(path, flags, Mode::empty());
    // Whoever has the port locked keeps its mode too.
    if let Ok(terminal) = &terminal {
        if flock(terminal, FlockOperation::NonBlockingLockExclusive) == Err(Errno::WOULDBLOCK) {
            return Err(serialport::Error::new(ErrorKind::NoDevice, "it is locked"));
        }
        let _ = flock(terminal, FlockOperation::Unlock);
    }
    let port = builder.exclusive(true).open();
    if let Ok(terminal) = terminal {
        // If this fails, the port is only locked more firmly.
        let _ = rustix::termios::ioctl_tiocnxcl(terminal);
    }
    port
}

#[cfg(not(unix))]
fn open_locked(
    builder: serialport::SerialPortBuilder,
    _: &str,
) -> serialport::Result<Box<dyn serialport::SerialPort>> {
    builder.open()
}

impl Port for SerialPort {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        let on_the_wire = u64::from(self.line.character_time().as_micros()) * bytes.len() as u64;
        let end = Instant::now() + Duration::from_micros(on_the_wire);
        (self.port.set_timeout(WRITE_TIMEOUT)).map_err(io::Error::from)?;
        self.port.write_all(bytes)?;
        // An adapter may still hold the whole frame when the write returns.
        thread::sleep(end.saturating_duration_since(Instant::now()));
        Ok(())
    }

    fn receive(&mut self, timeout: Duration) -> Result<Vec<u8>> {
        let timeout = timeout.max(Duration::from_millis(1));
        self.port.set_timeout(timeout).map_err(io::Error::from)?;
        read_some(&mut *self.port, 1024)
    }

    fn discard(&mut self) -> Result<()> {
        Ok((self.port.clear(ClearBuffer::Input)).map_err(io::Error::from)?)
    }

    fn line(&self) -> Option<LineSettings> {
        Some(self.line)
    }

    fn set_line(&mut self, line: LineSettings) -> Result<()> {
        self.apply(line).map_err(io::Error::from)?;
        self.line = line;
        Ok(())
    }
}

impl fmt::Debug for SerialPort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SerialPort")
            .field(&self.port.name())
            .finish()
    }
}
