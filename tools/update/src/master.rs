//! The two Modbus requests that a transfer needs, repeated until they are answered.

use std::time::{Duration, Instant};

use m2000_core::update::image::{BLOCK_LEN, FIRMWARE_OFFSET};
use m2000_core::update::protocol::{ADDRESS, Phase, STATUS, Status};
use m2000_master::Error::{Collision, Exception, Port, Silence};
use m2000_master::Framing;

use crate::Error;

const READ_HOLDING: u8 = 3;
const WRITE_HOLDING: u8 = 16;

/// A bootloader that has carried out no request for this long restarts, so no check takes longer.
const LONGEST_CHECK: Duration = Duration::from_secs(5 * 60);

/// So many garbled replies in a row are not bad luck.
const MOST_GARBLED: u32 = 20;
/// Fewer than this before a failure may be the last words of a module that has lost its power.
const FEWEST_GARBLED: u32 = 3;

/// How long a request is repeated.
#[derive(Clone, Copy)]
pub(crate) enum Patience {
    Attempts(u32),
    /// Until a check that began at this time must be over. A module may be silent meanwhile.
    Check(Instant),
}

impl Patience {
    pub(crate) const USUAL: Self = Self::Attempts(100);

    /// A simulated port takes no real time, so the timeouts are added up too.
    fn allows(self, attempts: u32, timeout: Duration) -> bool {
        match self {
            Self::Attempts(most) => attempts < most,
            Self::Check(start) => {
                let timeouts = timeout.saturating_mul(attempts);
                start.elapsed().max(timeouts) < LONGEST_CHECK
            }
        }
    }
}

pub(crate) struct Master<'a, 'port> {
    bus: &'a mut m2000_master::Master<'port>,
    address: u8,
    /// Whether one module, and only one, has answered.
    has_contact: bool,
    pub(crate) repeats: u32,
}

impl<'a, 'port> Master<'a, 'port> {
    pub(crate) fn new(bus: &'a mut m2000_master::Master<'port>, address: u8) -> Self {
        Self {
            bus,
            address,
            has_contact: false,
            repeats: 0,
        }
    }

    pub(crate) fn status(&mut self, patience: Patience) -> Result<Status, Error> {
        let data = self.ask(&head(READ_HOLDING, STATUS, Status::WORDS), patience)?;
        let bytes = data.as_ref().map_or(&[][..], |data| &data[1..]);
        let words = bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes);
        // At a module's own address its firmware may answer, and must not be written to.
        let is_credible = |status: &Status| {
            let (room, received) = (status.room as usize, status.received as usize);
            let is_in_blocks = (room | received).is_multiple_of(BLOCK_LEN);
            self.address == ADDRESS || is_in_blocks && room > FIRMWARE_OFFSET && received <= room
        };
        let status = Status::from_words(&words.collect::<Vec<_>>());
        status.filter(is_credible).ok_or(Error::NotABootloader)
    }

    /// The status once the module has ended any check, whether it is silent meanwhile or says so.
    pub(crate) fn verdict(&mut self) -> Result<Status, Error> {
        let (patience, mut polls) = (Patience::Check(Instant::now()), 0);
        while patience.allows(polls, self.bus.timeout()) {
            let status = self.status(patience)?;
            if status.phase != Phase::Checking {
                return Ok(status);
            }
            self.wait();
            polls += 1;
        }
        Err(Error::Stalled)
    }

    /// Returns whether the module took the write.
    pub(crate) fn write(
        &mut self,
        start: u16,
        bytes: &[u8],
        patience: Patience,
    ) -> Result<bool, Error> {
        let head = head(WRITE_HOLDING, start, bytes.len() / 2);
        let request = [&head[..], &[bytes.len() as u8], bytes].concat();
        Ok(self.ask(&request, patience)?.is_some())
    }

    /// The data of the reply, or `None` for an exception.
    fn ask(&mut self, request: &[u8], patience: Patience) -> Result<Option<Vec<u8>>, Error> {
        let (mut attempts, mut garbled, mut garbled_in_a_row) = (0, Vec::new(), 0);
        while patience.allows(attempts, self.bus.timeout()) && garbled_in_a_row < MOST_GARBLED {
            let mut is_garbled = false;
            match self.attempt(request) {
                Ok(data) => return Ok(Some(data)),
                // Busy, or a gateway that had no answer itself. Waiting on keeps attempts apart.
                Err(Exception(6 | 10 | 11)) => self.wait(),
                Err(Exception(_)) => return Ok(None),
                Err(Port(cause)) => return Err(Error::Port(cause)),
                Err(Silence(_)) => {}
                Err(cause) => {
                    garbled.push(cause);
                    is_garbled = true;
                }
            }
            garbled_in_a_row = if is_garbled { garbled_in_a_row + 1 } else { 0 };
            (attempts, self.repeats) = (attempts + 1, self.repeats + 1);
        }
        let is_telling = garbled.len() >= FEWEST_GARBLED as usize;
        let last = garbled.pop().filter(|_| is_telling);
        Err(last.map_or(Error::Silence, Error::Garbled))
    }

    fn attempt(&mut self, request: &[u8]) -> m2000_master::Result<Vec<u8>> {
        let reply = self.bus.attempt(self.address, request)?;
        // A second module may answer a moment after the first.
        if !self.has_contact && self.bus.framing() != Framing::Tcp {
            let (timeout, mut late) = (self.bus.timeout(), 0);
            while let count @ 1.. = self.bus.port().receive(timeout)?.len() {
                late += count;
                if late > reply.len() {
                    return Err(Collision(self.address.into()));
                }
            }
        }
        self.has_contact = true;
        Ok(reply)
    }

    /// Lets one timeout pass. A port that has failed fails the next request too.
    fn wait(&mut self) {
        let timeout = self.bus.timeout();
        let _ = self.bus.port().receive(timeout);
    }
}

fn head(function: u8, start: u16, count: usize) -> [u8; 5] {
    let [start_high, start_low] = start.to_be_bytes();
    [function, start_high, start_low, 0, count as u8]
}
