//! RTU frames in a TCP stream, as sent to a serial device server.

use super::TcpError;
use crate::lengths::{LONGEST_FRAME, Length};
use crate::pdu::refuse;
use crate::server::{Link, Transaction};
use crate::{Exception, Outcome, Units, crc16};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Receiving,
    /// A whole request waits to be carried out.
    Request,
    /// A reply, without its CRC so far, waits to be taken.
    Reply,
    Broken(TcpError),
}

/// One client's connection that carries RTU frames, CRC included, instead of Modbus TCP.
///
/// It is used like a [`TcpConnection`](crate::TcpConnection). Addresses are those of a serial
/// line, so 0 is a broadcast. Functions 8, 11 and 12 are not served.
///
/// A stream has no silences, so a request ends at the length that its function calls for. If the
/// function calls for none, it ends with the first segment after which its CRC is good.
///
/// ```
/// use modbus_slave::{Arrays, Outcome, RtuConnection};
///
/// let mut arrays = Arrays::<0, 0, 0, 9>::new();
/// let mut connection = RtuConnection::new(1);
///
/// let mut segment: &[u8] = &[1, 4, 0, 8, 0, 1, 0xB0, 0x08];
/// while !segment.is_empty() {
///     segment = connection.handle_bytes(segment)?;
///     if connection.poll(&mut arrays) == Outcome::Reply {
///         assert_eq!(connection.take_reply(), [1, 4, 2, 0, 0, 0xB9, 0x30]);
///     }
/// }
/// # Ok::<(), modbus_slave::TcpError>(())
/// ```
#[derive(Clone, Debug)]
pub struct RtuConnection {
    state: State,
    address: u8,
    /// Of the request so far, or of the reply.
    len: u16,
    bytes: [u8; LONGEST_FRAME],
}

impl RtuConnection {
    /// A new connection to a device at `address`, 1–247.
    pub const fn new(address: u8) -> Self {
        Self {
            state: State::Receiving,
            address,
            len: 0,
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
    /// [`take_reply`](Self::take_reply). After an error, nothing tells where the next request
    /// begins: close the connection, or [`discard`](Self::discard) once the stream has paused.
    pub fn handle_bytes<'a>(&mut self, mut bytes: &'a [u8]) -> Result<&'a [u8], TcpError> {
        while self.state == State::Receiving
            && let Some(&byte) = bytes.split_off_first()
        {
            self.state = self.receive(byte, bytes.is_empty());
        }
        match self.state {
            State::Broken(error) => Err(error),
            _ => Ok(bytes),
        }
    }

    fn receive(&mut self, byte: u8, ends_segment: bool) -> State {
        let Some(slot) = self.bytes.get_mut(usize::from(self.len)) else {
            return State::Broken(TcpError::Length);
        };
        *slot = byte;
        self.len += 1;
        let frame = self.frame();
        match Length::of_request(frame) {
            Length::Exactly(len) if len > LONGEST_FRAME => State::Broken(TcpError::Length),
            Length::Exactly(len) if len > frame.len() => State::Receiving,
            Length::Exactly(_) if crc16(frame) == 0 => State::Request,
            Length::Exactly(_) => State::Broken(TcpError::Checksum),
            open if ends_segment && open.allows(frame.len()) && crc16(frame) == 0 => State::Request,
            _ => State::Receiving,
        }
    }

    /// The whole request that waits for [`poll`](Self::poll), with its address and CRC.
    ///
    /// A gateway can pass it on instead, and then [`discard`](Self::discard) it.
    pub fn pending_request(&self) -> Option<&[u8]> {
        (self.state == State::Request).then(|| self.frame())
    }

    /// Forgets any request, part of a request, reply or error. The next byte begins a request.
    pub const fn discard(&mut self) {
        (self.state, self.len) = (State::Receiving, 0);
    }

    /// Carries out the request that waits, if one does.
    pub fn poll<U: Units + ?Sized>(&mut self, units: &mut U) -> Outcome {
        if self.state != State::Request {
            return Outcome::Idle;
        }
        let len = usize::from(self.len).saturating_sub(2);
        self.discard();
        let [frame @ .., _, _] = &mut self.bytes;
        let (outcome, reply_len) =
            Transaction::new(frame, len, Link::Serial, self.address, &mut ()).run(units);
        if outcome == Outcome::Reply {
            (self.state, self.len) = (State::Reply, reply_len as u16);
        }
        outcome
    }

    /// Turns the reply that waits into exception 4, for work that failed after [`poll`](Self::poll).
    pub fn fail_request(&mut self) {
        if self.state == State::Reply {
            let [frame @ .., _, _] = &mut self.bytes;
            self.len = refuse(frame, Exception::DeviceFailure) as u16;
        }
    }

    /// The whole reply, to be sent in one write. Empty if none waits.
    pub fn take_reply(&mut self) -> &[u8] {
        if self.state != State::Reply {
            return &[];
        }
        let (len, crc) = (usize::from(self.len), crc16(self.frame()));
        self.discard();
        if let Some([low, high, ..]) = self.bytes.get_mut(len..) {
            [*low, *high] = crc.to_le_bytes();
        }
        self.bytes.get(..len + 2).unwrap_or_default()
    }

    fn frame(&self) -> &[u8] {
        self.bytes.get(..self.len.into()).unwrap_or_default()
    }
}
