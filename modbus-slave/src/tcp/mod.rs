//! Modbus TCP: one connection's framing, with no I/O.

mod clients;
mod error;
mod rtu;
mod stream;

pub use clients::TcpClients;
pub use error::TcpError;
pub use rtu::RtuConnection;
pub use stream::TcpStreamError;

use crate::pdu::{Frame, refuse};
use crate::server::{Link, Transaction};
use crate::{Exception, Outcome, Units};

/// Transaction id, protocol id and length. The unit id belongs to the [`Frame`].
const HEADER_LEN: usize = 6;

/// One client's Modbus TCP connection.
///
/// It borrows the registers for one request at a time, so any number of connections and serial
/// engines can serve the same ones. Functions 8, 11 and 12 are for serial lines only.
///
/// ```
/// use modbus_slave::{Arrays, Outcome, TcpConnection};
///
/// let mut arrays = Arrays::<0, 0, 0, 1>::new();
/// arrays.input[0] = 0x1234;
/// let mut connection = TcpConnection::new(1);
///
/// let mut segment: &[u8] = &[0, 7, 0, 0, 0, 6, 255, 4, 0, 0, 0, 1];
/// while !segment.is_empty() {
///     segment = connection.handle_bytes(segment)?;
///     if connection.poll(&mut arrays) == Outcome::Reply {
///         assert_eq!(connection.take_reply(), [0, 7, 0, 0, 0, 5, 255, 4, 2, 0x12, 0x34]);
///     }
/// }
/// # Ok::<(), modbus_slave::TcpError>(())
/// ```
#[derive(Clone, Debug)]
#[repr(C)]
pub struct TcpConnection {
    received: u16,
    /// The length of the reply's frame; 0 unless one waits to be taken.
    reply_len: u8,
    address: u8,
    bytes: [u8; HEADER_LEN + size_of::<Frame>()],
}

impl TcpConnection {
    /// A new connection to a device that answers as unit `address`, 0 or 255.
    pub const fn new(address: u8) -> Self {
        Self {
            received: 0,
            reply_len: 0,
            address,
            bytes: [0; _],
        }
    }

    /// Changes the device's own address.
    pub const fn set_address(&mut self, address: u8) {
        self.address = address;
    }

    /// Takes bytes up to the end of one request, and returns the rest.
    ///
    /// It takes none while a request waits for [`poll`](Self::poll) or a reply for
    /// [`take_reply`](Self::take_reply). An error is final: close the connection.
    #[inline]
    pub fn handle_bytes<'a>(&mut self, mut bytes: &'a [u8]) -> Result<&'a [u8], TcpError> {
        // Most requests are these twelve bytes, in one piece, and a copy of a fixed size is quicker.
        if (self.received, self.reply_len) == (0, 0)
            && let Some((request @ [_, _, 0, 0, 0, 6, ..], rest)) = bytes.split_first_chunk::<12>()
            && let Some(room) = self.bytes.first_chunk_mut()
        {
            (*room, self.received) = (*request, 12);
            return Ok(rest);
        }
        loop {
            let room = self.room()?;
            let count = room.len().min(bytes.len());
            if count == 0 {
                return Ok(bytes);
            }
            room.iter_mut()
                .zip(bytes)
                .for_each(|(slot, byte)| *slot = *byte);
            self.advance(count);
            bytes = bytes.get(count..).unwrap_or_default();
        }
    }

    /// Takes a UDP datagram, which must hold exactly one request. Send the reply to its sender.
    ///
    /// Whatever came before is forgotten, an error too, so one connection serves every client.
    pub fn handle_datagram(&mut self, datagram: &[u8]) -> Result<(), TcpError> {
        (self.received, self.reply_len) = (0, 0);
        let result = match self.handle_bytes(datagram) {
            Ok([]) if self.pending_unit().is_some() => return Ok(()),
            Ok(_) => Err(TcpError::Length),
            Err(error) => Err(error),
        };
        self.received = 0;
        result
    }

    /// The unit id of the whole request that waits for [`poll`](Self::poll), if one does.
    ///
    /// A gateway can choose by it which device to poll with.
    #[inline]
    pub fn pending_unit(&self) -> Option<u8> {
        let whole = self.expected_len() == Ok(self.received.into());
        whole.then_some(self.bytes[HEADER_LEN])
    }

    /// Carries out the request that waits, if one does.
    pub fn poll<U: Units + ?Sized>(&mut self, units: &mut U) -> Outcome {
        if self.pending_unit().is_none() {
            return Outcome::Idle;
        }
        self.received = 0;
        let [_, _, _, _, _, len, frame @ ..] = &mut self.bytes;
        let (outcome, reply_len) =
            Transaction::new(frame, usize::from(*len), Link::Tcp, self.address, &mut ()).run(units);
        self.reply_len = reply_len as u8;
        outcome
    }

    /// Turns the reply that waits into exception 4, for work that failed after [`poll`](Self::poll).
    pub fn fail_request(&mut self) {
        if self.reply_len != 0 {
            let [_, _, _, _, _, _, frame @ ..] = &mut self.bytes;
            self.reply_len = refuse(frame, Exception::DeviceFailure) as u8;
        }
    }

    /// The whole reply, to be sent in one write. Empty if none waits.
    #[inline]
    pub fn take_reply(&mut self) -> &[u8] {
        let len = core::mem::take(&mut self.reply_len);
        if len == 0 {
            return &[];
        }
        self.bytes[5] = len;
        self.bytes
            .get(..HEADER_LEN + usize::from(len))
            .unwrap_or_default()
    }

    /// How many bytes are needed: the header's until it is here, then the whole request's.
    #[inline]
    fn expected_len(&self) -> Result<usize, TcpError> {
        match self.bytes {
            _ if usize::from(self.received) < HEADER_LEN => Ok(HEADER_LEN),
            [_, _, 0, 0, 0, len @ 2..=254, ..] => Ok(HEADER_LEN + usize::from(len)),
            [_, _, 0, 0, ..] => Err(TcpError::Length),
            _ => Err(TcpError::ProtocolId),
        }
    }

    /// Where the next bytes go. It never reaches into the next request.
    #[inline]
    fn room(&mut self) -> Result<&mut [u8], TcpError> {
        let end = if self.reply_len == 0 {
            self.expected_len()?
        } else {
            0
        };
        Ok(self
            .bytes
            .get_mut(self.received.into()..end)
            .unwrap_or_default())
    }

    #[inline]
    fn advance(&mut self, count: usize) {
        self.received = self.received.wrapping_add(count as u16);
    }
}
