//! A run: all that arrives between two silences of t3.5. By the rules that is one frame. From a
//! master that bends them it can be several, with glitches around each.
//!
//! Only the last frame of a run can be served. It is found from the front, by stepping over whole
//! frames and glitches, and never by searching. Before each step, all that is left is tried as one
//! frame. So a request within another frame's data is never reached.

use super::Tolerance;
use super::framing::{Buffer, Damage};
use crate::checksum::{CRC_START, crc16_step};
use crate::lengths::{LONGEST_FRAME, Length};
use core::marker::PhantomData;

/// Stands in the buffer for a character with an error.
const BAD_CHARACTER: u8 = 0xFF;

/// The last frame of a run.
#[derive(Clone, Copy, Debug)]
pub(super) struct Found {
    /// Where it begins in the buffer.
    pub(super) at: usize,
    /// Its length with the CRC, or `None` if it is known to be a reply.
    pub(super) request_len: Option<usize>,
    /// Whether the run begins with it.
    pub(super) is_first: bool,
    /// The good frames before it.
    pub(super) frames_before: u8,
}

/// A place where a frame may begin, and what was stepped over to reach it.
#[derive(Clone, Copy, Debug)]
struct Start {
    at: u16,
    frames_before: u8,
    glitches_in_a_row: u8,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Run<T> {
    /// The characters in the buffer.
    len: u16,
    /// From here on, no character had an error or followed a gap over t1.5.
    clean_from: u16,
    /// The same before the last character came, which may be a glitch.
    clean_from_but_last: u16,
    /// The buffer's first byte.
    start: Start,
    /// A glitch after the longest request, for which the buffer has no room.
    spilled: Option<u8>,
    ends_in_error: bool,
    tolerance: PhantomData<T>,
}

impl<T: Tolerance> Run<T> {
    pub(super) const EMPTY: Self = Self {
        len: 0,
        clean_from: 0,
        clean_from_but_last: 0,
        start: Start {
            at: 0,
            frames_before: 0,
            glitches_in_a_row: 0,
        },
        spilled: None,
        ends_in_error: false,
        tolerance: PhantomData,
    };

    /// Adds a character, which is `None` if it had an error. Fails if the run is too long to end
    /// in a good frame.
    #[inline]
    pub(super) fn push(
        &mut self,
        buffer: &mut Buffer,
        character: Option<u8>,
        follows_gap: bool,
    ) -> Result<(), Damage> {
        let byte = character.unwrap_or(BAD_CHARACTER);
        let follows_error = core::mem::replace(&mut self.ends_in_error, character.is_none());
        if follows_error && character.is_some_and(Self::is_glitch) {
            self.replace_error(buffer, byte);
            return Ok(());
        }
        if usize::from(self.len) == LONGEST_FRAME {
            if self.spilled.is_none() && Self::is_glitch(byte) && is_request(&buffer.0) {
                self.spilled = Some(byte);
                return Ok(());
            }
            self.make_room(buffer)?;
        }
        self.clean_from_but_last = self.clean_from;
        if follows_gap {
            self.clean_from = self.len;
        }
        self.store(buffer, byte);
        if character.is_none() {
            self.clean_from = self.len;
        }
        Ok(())
    }

    /// Many UARTs report an error and then deliver its byte too, which is still one glitch.
    fn replace_error(&mut self, buffer: &mut Buffer, byte: u8) {
        if self.spilled.is_some() {
            self.spilled = Some(byte);
        } else {
            self.len = self.len.saturating_sub(1);
            // From any other UART, it may be the address of a broadcast.
            self.clean_from = self.len;
            self.store(buffer, byte);
        }
    }

    fn store(&mut self, buffer: &mut Buffer, byte: u8) {
        if let Some(slot) = buffer.0.get_mut(usize::from(self.len)) {
            *slot = byte;
            self.len += 1;
        }
    }

    /// Drops the first frame or glitch from a full buffer.
    #[cold]
    fn make_room(&mut self, buffer: &mut Buffer) -> Result<(), Damage> {
        let next = Self::step(&buffer.0, self.start).ok_or(Damage::Other)?;
        buffer.move_to_front(next.at.into());
        self.len = self.len.saturating_sub(next.at);
        self.clean_from = self.clean_from.saturating_sub(next.at);
        self.start = Start { at: 0, ..next };
        if let Some(byte) = self.spilled.take() {
            self.store(buffer, byte);
        }
        Ok(())
    }

    /// The frame that the run ends with.
    pub(super) fn last_frame(&self, buffer: &Buffer) -> Result<Found, Damage> {
        let bytes = buffer.0.get(..self.len.into()).unwrap_or_default();
        let damage = match (self.clean_from, bytes.len()) {
            (0, 3..) => Damage::Checksum,
            _ => Damage::Other,
        };
        let mut start = self.start;
        loop {
            let rest = bytes.get(start.at.into()..).unwrap_or_default();
            if let Some(found) = self.as_one_frame(rest, start) {
                return found;
            }
            start = Self::step(rest, start).ok_or(damage)?;
        }
    }

    /// `None` unless `rest`, with or without a glitch at its end, passes the CRC.
    fn as_one_frame(&self, rest: &[u8], start: Start) -> Option<Result<Found, Damage>> {
        let found = |request_len| Found {
            at: start.at.into(),
            request_len,
            is_first: start.frames_before == 0 && start.glitches_in_a_row == 0,
            frames_before: start.frames_before,
        };
        // Once a glitch is dropped, the CRC alone is not trusted.
        let checked = |frame: &[u8], clean_from| match frame.len() {
            _ if start.at < clean_from => Err(Damage::Other),
            len if Length::of_request(frame).is(len) => Ok(found(Some(len))),
            len if Length::of_reply(frame).is(len) => Ok(found(None)),
            _ => Err(Damage::Other),
        };
        let trimmed = rest
            .split_last()
            .filter(|&(&last, frame)| Self::is_glitch(last) && passes(frame))
            .map(|(_, frame)| checked(frame, self.clean_from_but_last));
        let whole = passes(rest).then(|| match start.glitches_in_a_row {
            0 if start.at >= self.clean_from => Ok(found(Some(rest.len()))),
            _ => checked(rest, self.clean_from),
        });
        // A good frame and 00 pass the CRC too, so both readings can hold. A request's length decides.
        match (trimmed, whole) {
            (Some(Ok(frame)), _) if frame.request_len.is_some() => trimmed,
            (_, Some(Ok(_))) => whole,
            _ => trimmed.or(whole),
        }
    }

    /// Steps over the frame or the glitch that `rest` begins with.
    fn step(rest: &[u8], start: Start) -> Option<Start> {
        if T::SHORT_SILENCES
            && let Some(len) = frame_to_step_over(rest)
        {
            return Some(Start {
                at: start.at.wrapping_add(len as u16),
                frames_before: start.frames_before.saturating_add(1),
                glitches_in_a_row: 0,
            });
        }
        // Between two frames, one driver switches off and another on.
        let most = if start.frames_before == 0 { 1 } else { 2 };
        (Self::is_glitch(*rest.first()?) && start.glitches_in_a_row < most).then(|| Start {
            at: start.at.wrapping_add(1),
            glitches_in_a_row: start.glitches_in_a_row.wrapping_add(1),
            ..start
        })
    }

    fn is_glitch(byte: u8) -> bool {
        T::GLITCHES && matches!(byte, 0x00 | 0xFF)
    }
}

#[inline(never)]
fn passes(frame: &[u8]) -> bool {
    frame.len() > 2 && crate::crc16(frame) == 0
}

fn is_request(frame: &[u8]) -> bool {
    Length::of_request(frame).is(frame.len()) && passes(frame)
}

/// The length of the good frame that `bytes` begin with.
fn frame_to_step_over(bytes: &[u8]) -> Option<usize> {
    let len = longest_frame(bytes)?;
    let (frame, after) = bytes.split_at_checked(len)?;
    // If the frame is good without its last 00 too, that may be the address of a broadcast.
    if let [shorter @ .., 0] = frame
        && let Some(shorter_len) = longest_frame(shorter)
        && shorter.iter().skip(shorter_len).all(|&byte| byte == 0)
        && !passes(after)
        && longest_frame(after).is_none()
    {
        return Some(shorter_len);
    }
    Some(len)
}

/// The longest start of `bytes` that has a good CRC and could be a request or a reply.
#[inline(never)]
fn longest_frame(bytes: &[u8]) -> Option<usize> {
    let (request, reply) = (Length::of_request(bytes), Length::of_reply(bytes));
    let (mut crc, mut longest) = (CRC_START, None);
    for (len, &byte) in (1..=request.longest().max(reply.longest())).zip(bytes) {
        crc = crc16_step(crc, byte);
        if crc == 0 && (request.allows(len) || reply.allows(len)) {
            longest = Some(len);
        }
    }
    longest
}
