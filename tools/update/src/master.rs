//! The two Modbus requests that a transfer needs, repeated until they are answered.

use m2000_core::update::protocol::{ADDRESS, STATUS, Status};
use m2000_master::Error::{Exception, Port, Silence};

use crate::Error;

const READ_HOLDING: u8 = 3;
const WRITE_HOLDING: u8 = 16;

/// A module is silent while it checks a signature, which takes a Cortex-M0 many seconds.
pub(crate) const ATTEMPTS: u32 = 100;

pub(crate) struct Master<'a, 'port> {
    bus: &'a mut m2000_master::Master<'port>,
    pub(crate) repeats: u32,
}

impl<'a, 'port> Master<'a, 'port> {
    pub(crate) fn new(bus: &'a mut m2000_master::Master<'port>) -> Self {
        Self { bus, repeats: 0 }
    }

    pub(crate) fn status(&mut self) -> Result<Status, Error> {
        let data = self.ask(&head(READ_HOLDING, STATUS, Status::WORDS), ATTEMPTS)?;
        let bytes = data.as_ref().map_or(&[][..], |data| &data[1..]);
        let words = bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes);
        Status::from_words(&words.collect::<Vec<_>>()).ok_or(Error::NotABootloader)
    }

    /// Returns whether the module took the write.
    pub(crate) fn write(&mut self, start: u16, bytes: &[u8], attempts: u32) -> Result<bool, Error> {
        let head = head(WRITE_HOLDING, start, bytes.len() / 2);
        let request = [&head[..], &[bytes.len() as u8], bytes].concat();
        Ok(self.ask(&request, attempts)?.is_some())
    }

    /// The data of the reply, or `None` for an exception.
    fn ask(&mut self, request: &[u8], attempts: u32) -> Result<Option<Vec<u8>>, Error> {
        let mut failure = Error::Silence;
        for _ in 0..attempts {
            failure = match self.bus.attempt(ADDRESS, request) {
                Ok(data) => return Ok(Some(data)),
                // Busy, or a gateway that had no answer itself. Waiting on keeps attempts apart.
                Err(Exception(6 | 10 | 11)) => {
                    let timeout = self.bus.timeout();
                    // A port that has failed fails the next attempt too.
                    let _ = self.bus.port().receive(timeout);
                    Error::Silence
                }
                Err(Exception(_)) => return Ok(None),
                Err(Port(cause)) => return Err(Error::Port(cause)),
                Err(Silence(_)) => Error::Silence,
                Err(other) => Error::Garbled(other),
            };
            self.repeats += 1;
        }
        Err(failure)
    }
}

fn head(function: u8, start: u16, count: usize) -> [u8; 5] {
    let [start_high, start_low] = start.to_be_bytes();
    [function, start_high, start_low, 0, count as u8]
}
