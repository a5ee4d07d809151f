//! The master's side of a transfer. The module's status says what comes next, so that starting,
//! resuming and recovering are one and the same.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use m2000_core::update::image::{BLOCK_LEN, HEADER_LEN, Header};
use m2000_core::update::protocol::{
    ADDRESS, COMMAND, DATA, FINISH, HEADER, MAX_BLOCKS, Phase, RESTART, Status,
};
use m2000_master::{Framing, Stream};

use crate::Error;
use crate::master::{Master, Patience};

/// A module that has restarted does not answer again, so a lost reply looks like a lost request.
const RESTART_PATIENCE: Patience = Patience::Attempts(6);

/// What a port that keeps its own time is assumed to wait for a reply, at the least.
const SHORT_TIMEOUT: Duration = Duration::from_millis(100);

/// How many rounds may pass without a byte gained.
const MOST_IDLE_ROUNDS: u32 = 20;

/// What [`send`] is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// A module has answered with this status.
    Found(Status),
    /// The module is checking the header or the image.
    Checking,
    /// The module has `done` of the image's `total` bytes. The first `done` is where it resumed.
    Sending {
        /// Bytes that the module has.
        done: usize,
        /// Bytes in the image.
        total: usize,
        /// Requests so far that went unanswered.
        repeats: u32,
    },
}

/// Sends `image` to the module that is waiting for one at address 127, and restarts it.
///
/// The image is the module's to judge, and it is restarted after a refusal too. After any other
/// error it keeps waiting, and sending the same image again resumes.
///
/// Each write to `port` is one frame, which the port must put at least t3.5 after the last. Its
/// reads must time out. A request is given up after 100 timeouts in a row; while the module checks
/// the image, after five minutes or 3,000 timeouts.
pub fn send(
    port: impl Read + Write,
    image: &[u8],
    report: impl FnMut(Progress),
) -> Result<(), Error> {
    let mut master = m2000_master::Master::new(Stream(port), Framing::Rtu);
    master.set_timeout(SHORT_TIMEOUT);
    send_with(&mut master, ADDRESS, image, report)
}

/// Like [`send`], to any `address` and through a master of your own: on a serial port, a gateway
/// or a simulated bus.
pub fn send_with(
    master: &mut m2000_master::Master<'_>,
    address: u8,
    image: &[u8],
    mut report: impl FnMut(Progress),
) -> Result<(), Error> {
    let mut master = Master::new(master, address);
    report(Progress::Found(master.status(Patience::USUAL)?));
    let verdict = transfer(&mut master, image, &mut report);
    if let Ok(()) | Err(Error::Refused(..)) = verdict {
        // A module that misses this restarts by itself after five minutes.
        let _ = master.write(COMMAND, &RESTART.to_be_bytes(), RESTART_PATIENCE);
    }
    verdict
}

fn transfer(
    master: &mut Master<'_, '_>,
    image: &[u8],
    report: &mut impl FnMut(Progress),
) -> Result<(), Error> {
    let mut header_bytes = image[..image.len().min(HEADER_LEN)].to_vec();
    header_bytes.resize(HEADER_LEN, 0);
    let header = Header::parse(&header_bytes);
    let id = header.as_ref().map_or(0, Header::id);
    let blocks = whole_blocks(image, header.as_ref());

    let (mut offered, mut most_received, mut idle_rounds) = (false, 0, 0);
    while idle_rounds < MOST_IDLE_ROUNDS {
        idle_rounds += 1;
        if !offered {
            // If the reply is lost, the repeats meet a module that is checking already.
            offered = master.write(HEADER, &header_bytes, Patience::Check(Instant::now()))?;
            report(Progress::Checking);
        }
        let status = master.verdict()?;
        match status.phase {
            // It has lost power and come back, or taken another master's header.
            _ if status.image_id != id => offered = false,
            Phase::Waiting => offered = false,
            Phase::Accepted => return Ok(()),
            Phase::Refused(cause) => return Err(Error::Refused(cause, status)),
            Phase::Receiving => {
                let received = send_data(master, &blocks, status.received as usize, report)?;
                if received >= blocks.len() {
                    master.write(
                        COMMAND,
                        &FINISH.to_be_bytes(),
                        Patience::Check(Instant::now()),
                    )?;
                    report(Progress::Checking);
                }
                if received > most_received {
                    (most_received, idle_rounds) = (received, 0);
                }
            }
            _ => {}
        }
    }
    Err(Error::Stalled)
}

/// Rounds so that an image that is too short stays so, and likewise one that is too long.
fn whole_blocks(image: &[u8], header: Option<&Header>) -> Vec<u8> {
    let len = match header {
        Some(header) if image.len() > header.image_len() as usize => {
            image.len().next_multiple_of(BLOCK_LEN)
        }
        _ => image.len() / BLOCK_LEN * BLOCK_LEN,
    };
    let mut blocks = image.to_vec();
    blocks.resize(len, 0);
    blocks
}

/// Sends from `done` until the end or an exception, and returns how far that was.
fn send_data(
    master: &mut Master<'_, '_>,
    blocks: &[u8],
    mut done: usize,
    report: &mut impl FnMut(Progress),
) -> Result<usize, Error> {
    let total = blocks.len();
    loop {
        report(Progress::Sending {
            done: done.min(total),
            total,
            repeats: master.repeats,
        });
        let rest = blocks.get(done..).unwrap_or_default();
        let part = &rest[..rest.len().min(MAX_BLOCKS * BLOCK_LEN)];
        let bytes = [&(done as u32).to_be_bytes(), part].concat();
        if part.is_empty() || !master.write(DATA, &bytes, Patience::USUAL)? {
            return Ok(done);
        }
        done += part.len();
    }
}
