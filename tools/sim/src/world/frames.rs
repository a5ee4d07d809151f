//! Frames as a master builds and checks them. The checksums owe nothing to the slaves' code.

use crc::{CRC_16_MODBUS, Crc};
use modbus_slave::{TcpConnection, TcpError};

const CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

pub(crate) fn rtu_frame(message: &[u8]) -> Vec<u8> {
    [message, &CRC.checksum(message).to_le_bytes()].concat()
}

/// The frame without its CRC, if that is right.
pub(crate) fn rtu_message(frame: &[u8]) -> Option<&[u8]> {
    let (message, crc) = frame.split_last_chunk()?;
    (message.len() >= 2 && CRC.checksum(message).to_le_bytes() == *crc).then_some(message)
}

pub(crate) fn ascii_frame(message: &[u8]) -> Vec<u8> {
    let lrc = sum(message).wrapping_neg();
    format!(":{}{lrc:02X}\r\n", hex(message).replace(' ', "")).into_bytes()
}

/// The bytes that the frame spells, without its LRC, if that is right. Any character may follow CR.
pub(crate) fn ascii_message(frame: &[u8]) -> Option<Vec<u8>> {
    let [b':', digits @ .., b'\r', _] = frame else {
        return None;
    };
    let mut message = from_hex(digits)?;
    (sum(&message) == 0 && message.pop().is_some() && message.len() >= 2).then_some(message)
}

pub(crate) fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, byte| sum.wrapping_add(*byte))
}

/// Pairs of hex digits with nothing between them.
pub(crate) fn from_hex(digits: &[u8]) -> Option<Vec<u8>> {
    let (pairs, []) = digits.as_chunks() else {
        return None;
    };
    let digit = |character: u8| char::from(character).to_digit(16);
    let byte = |&[high, low]: &[u8; 2]| Some((digit(high)? * 16 + digit(low)?) as u8);
    pairs.iter().map(byte).collect()
}

/// Upper case, with a space between bytes.
pub(crate) fn hex(bytes: &[u8]) -> String {
    let bytes: Vec<String> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    bytes.join(" ")
}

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
