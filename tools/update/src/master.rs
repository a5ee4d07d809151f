//! The two Modbus RTU requests that a transfer needs, repeated until they are answered.

use std::io::{ErrorKind, Read, Write};

use m2000_core::update::protocol::{ADDRESS, STATUS, Status};
use modbus_slave::crc16;

use crate::Error;

const READ_HOLDING: u8 = 3;
const WRITE_HOLDING: u8 = 16;
const EXCEPTION: u8 = 0x80;

/// A module is silent while it checks a signature, which takes a Cortex-M0 many seconds.
pub(crate) const ATTEMPTS: u32 = 100;

/// Twice the longest frame: our own echo and a reply. Whatever goes on for longer is noise.
const MOST_HEARD: usize = 512;

/// The data of a reply, or `None` for an exception.
type Answer = Option<Vec<u8>>;

pub(crate) struct Master<P> {
    port: P,
    pub(crate) repeats: u32,
}

impl<P: Read + Write> Master<P> {
    pub(crate) fn new(port: P) -> Self {
        Self { port, repeats: 0 }
    }

    pub(crate) fn status(&mut self) -> Result<Status, Error> {
        let request = head(READ_HOLDING, STATUS, Status::WORDS);
        let reply_head = [ADDRESS, READ_HOLDING, 2 * Status::WORDS as u8];
        let bytes = self.ask(&request, &reply_head, 2 * Status::WORDS, ATTEMPTS)?;
        let bytes = bytes.unwrap_or_default();
        let words = bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes);
        Status::from_words(&words.collect::<Vec<_>>()).ok_or(Error::NotABootloader)
    }

    /// Returns whether the module took the write.
    pub(crate) fn write(&mut self, start: u16, bytes: &[u8], attempts: u32) -> Result<bool, Error> {
        let head = head(WRITE_HOLDING, start, bytes.len() / 2);
        let request = [&head[..], &[bytes.len() as u8], bytes].concat();
        Ok(self.ask(&request, &head, 0, attempts)?.is_some())
    }

    fn ask(
        &mut self,
        request: &[u8],
        reply_head: &[u8],
        data_len: usize,
        attempts: u32,
    ) -> Result<Answer, Error> {
        let frame = [request, &crc16(request).to_le_bytes()].concat();
        for _ in 0..attempts {
            self.port.write_all(&frame)?;
            self.port.flush()?;
            if let Some(answer) = self.listen(reply_head, data_len)? {
                return Ok(answer);
            }
            self.repeats += 1;
        }
        Err(Error::Silence)
    }

    /// Looks for the reply at the end of what is heard, so that an echo or noise may go before it.
    fn listen(&mut self, reply_head: &[u8], data_len: usize) -> Result<Option<Answer>, Error> {
        let exception_head = [ADDRESS, reply_head[1] | EXCEPTION];
        let mut heard = Vec::new();
        while heard.len() < MOST_HEARD {
            let mut byte = [0];
            match self.port.read_exact(&mut byte) {
                Ok(()) => heard.extend(byte),
                Err(error) => match error.kind() {
                    ErrorKind::TimedOut | ErrorKind::WouldBlock => break,
                    _ => return Err(error.into()),
                },
            }
            if let Some(data) = last_frame(&heard, reply_head, data_len) {
                return Ok(Some(Some(data.to_vec())));
            }
            match last_frame(&heard, &exception_head, 1) {
                // Busy, or a gateway that had no answer itself. Waiting on keeps attempts apart.
                Some([6 | 10 | 11]) | None => {}
                Some(_) => return Ok(Some(None)),
            }
        }
        Ok(None)
    }
}

fn head(function: u8, start: u16, count: usize) -> [u8; 6] {
    let [start_high, start_low] = start.to_be_bytes();
    [ADDRESS, function, start_high, start_low, 0, count as u8]
}

/// The data of the frame that `heard` ends with, if it has this `head` and a good CRC.
fn last_frame<'a>(heard: &'a [u8], head: &[u8], data_len: usize) -> Option<&'a [u8]> {
    let frame = &heard[heard.len().checked_sub(head.len() + data_len + 2)?..];
    let data = &frame.strip_prefix(head)?[..data_len];
    (crc16(frame) == 0).then_some(data)
}
