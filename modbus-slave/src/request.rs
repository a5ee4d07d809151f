//! A request as the firmware's hooks see it, and the replies that they build.

use crate::fields::words_to_write;
use crate::pdu::Pdu;
use crate::{Exception, Span, Values};

/// A request that has passed its checksum and nothing else yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Request<'a> {
    /// The address that the master used.
    pub unit: u8,
    /// Whether it is for all slaves and gets no reply. Never so over TCP.
    pub broadcast: bool,
    /// The function code.
    pub function: u8,
    /// What follows the function code, without the checksum.
    pub data: &'a [u8],
}

impl Request<'_> {
    /// The big-endian word at byte `offset` of the data.
    ///
    /// In most functions, the one at 0 is the first address and the one at 2 the quantity.
    pub fn word(&self, offset: usize) -> Option<u16> {
        Some(u16::from_be_bytes(*self.data.get(offset..)?.first_chunk()?))
    }
}

/// What [`Registers::admit`](crate::Registers::admit) decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Admission {
    /// Check the request and carry it out.
    Serve,
    /// Answer with this exception.
    Refuse(Exception),
    /// Neither carry it out nor answer. It still counts as received.
    Ignore,
}

/// Collects the bytes of a reply. If they do not all fit, the master gets exception 4.
#[derive(Debug)]
pub struct Reply<'a> {
    bytes: &'a mut [u8],
    len: usize,
}

impl<'a> Reply<'a> {
    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, len: 0 }
    }

    /// Appends a byte.
    pub fn push(&mut self, byte: u8) {
        if let Some(slot) = self.bytes.get_mut(self.len) {
            *slot = byte;
        }
        self.len = self.len.saturating_add(1);
    }

    /// Appends a word, high byte first.
    pub fn push_word(&mut self, word: u16) {
        self.push_all(&word.to_be_bytes());
    }

    /// Appends bytes.
    pub fn push_all(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.push(byte);
        }
    }

    /// How many more bytes fit.
    pub fn room(&self) -> usize {
        self.bytes.len().saturating_sub(self.len)
    }

    /// The number of bytes pushed, if all fitted.
    pub(crate) fn finish(self) -> Result<usize, Exception> {
        if self.len <= self.bytes.len() {
            Ok(self.len)
        } else {
            Err(Exception::DeviceFailure)
        }
    }
}

/// A request for one of the firmware's own functions.
///
/// The reply takes the request's place in the buffer, so read what you need first. Unless
/// [`echo`](Self::echo) or [`reply`](Self::reply) is called, it is the function code alone.
#[derive(Debug)]
pub struct Call<'a> {
    unit: u8,
    broadcast: bool,
    pdu: &'a mut Pdu,
    len: usize,
    reply_data_len: usize,
}

impl<'a> Call<'a> {
    pub(crate) fn new(unit: u8, broadcast: bool, pdu: &'a mut Pdu, len: usize) -> Self {
        Self {
            unit,
            broadcast,
            pdu,
            len,
            reply_data_len: 0,
        }
    }

    /// The request.
    pub fn request(&self) -> Request<'_> {
        Request {
            unit: self.unit,
            broadcast: self.broadcast,
            function: self.pdu[0],
            data: self.pdu.get(1..self.len).unwrap_or_default(),
        }
    }

    /// Reads a request that is laid out like function 16, with the same checks of length,
    /// quantity and wrapping. Its usual answer is `echo(4)`.
    pub fn as_register_write(&self) -> Result<(Span, Values<'_>), Exception> {
        words_to_write(self.request().data)
    }

    /// Answers with the first `len` bytes of the request's data, or all if there are fewer.
    pub fn echo(&mut self, len: usize) {
        self.reply_data_len = len.min(self.request().data.len());
    }

    /// Answers with what `build` pushes after the function code, 252 bytes at most.
    pub fn reply(&mut self, build: impl FnOnce(&mut Reply<'_>)) -> Result<(), Exception> {
        // Other units have yet to see a broadcast, and nobody hears its reply.
        if !self.broadcast {
            let [_, data @ ..] = &mut *self.pdu;
            let mut reply = Reply::new(data);
            build(&mut reply);
            self.reply_data_len = reply.finish()?;
        }
        Ok(())
    }

    pub(crate) fn reply_len(&self) -> usize {
        1 + self.reply_data_len
    }
}
