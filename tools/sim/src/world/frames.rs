//! Frames as the master sees them.

pub(crate) use m2000_master::frames::*;
use modbus_slave::{TcpConnection, TcpError};

/// Splits a Modbus TCP stream into requests, by the slaves' own rules.
#[derive(Debug)]
pub(crate) struct TcpRequests {
    connection: TcpConnection,
    request: Vec<u8>,
}

impl Default for TcpRequests {
    fn default() -> Self {
        Self {
            connection: TcpConnection::new(0),
            request: Vec::new(),
        }
    }
}

impl TcpRequests {
    /// Takes from `bytes` up to the end of a request, and gives it. `None` when they have run out.
    pub(crate) fn take(&mut self, bytes: &mut &[u8]) -> Result<Option<Vec<u8>>, TcpError> {
        let rest = self.connection.handle_bytes(bytes)?;
        self.request.extend(&bytes[..bytes.len() - rest.len()]);
        *bytes = rest;
        let unit = self.connection.pending_unit();
        Ok(unit.map(|_| std::mem::take(self).request))
    }
}

/// A whole Modbus TCP frame from its unit id on.
pub(crate) fn tcp_message(frame: &[u8]) -> &[u8] {
    frame.get(6..).unwrap_or_default()
}
