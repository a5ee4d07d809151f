//! A TCP connection.

use std::io::{self, ErrorKind, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use super::interface::Port;
use super::stream::read_some;
use crate::error::{Error, Result};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// A TCP connection to a module, a gateway or a serial server.
#[derive(Debug)]
pub struct Socket(TcpStream);

impl Socket {
    /// Connects to `HOST:PORT`, waiting up to 10 s for each of the host's addresses.
    pub fn connect(place: &str) -> Result<Self> {
        let connect = || -> io::Result<TcpStream> {
            let mut stream = Err(ErrorKind::AddrNotAvailable.into());
            for address in place.to_socket_addrs()? {
                stream = stream.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
            }
            let stream = stream?;
            stream.set_nodelay(true)?;
            stream.set_write_timeout(Some(CONNECT_TIMEOUT))?;
            Ok(stream)
        };
        (connect().map(Self)).map_err(|cause| Error::Unreachable(place.into(), cause))
    }
}

impl Port for Socket {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.0.write_all(bytes)?)
    }

    fn receive(&mut self, timeout: Duration) -> Result<Vec<u8>> {
        // A socket takes no timeout of 0.
        let timeout = timeout.max(Duration::from_millis(1));
        self.0.set_read_timeout(Some(timeout))?;
        read_some(&mut self.0, 1024)
    }

    fn discard(&mut self) -> Result<()> {
        self.0.set_nonblocking(true)?;
        let stale = read_some(&mut self.0, 64 * 1024);
        self.0.set_nonblocking(false)?;
        stale.map(drop)
    }
}
