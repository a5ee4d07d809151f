//! RTU: binary frames between silences, with a CRC.

use super::framing::{Buffer, Damage, Framing, HasRtu, RtuKind};
use super::timing::{Limits, Rules};
use core::hint::cold_path;
use rs485_port::{Instant, LineSettings};

pub(super) const CRC_LEN: usize = 2;

/// How many bytes of the open frame are in the buffer, or [`SPOILED`](Self::SPOILED). One test of
/// its range tells whether a byte simply joins the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct State(u32);

impl State {
    /// No frame is open.
    pub(super) const SILENT: Self = Self(0);
    /// What is arriving cannot be a good frame.
    pub(super) const SPOILED: Self = Self(u32::MAX);
    /// A frame is open, for a framing that counts the bytes by itself.
    pub(super) const RECEIVING: Self = Self(1);
}

/// The rest of a reply, in one word: how many bytes are left times 256, plus the position of the
/// next, less 1. One subtraction counts the first down and the second up.
#[derive(Clone, Copy, Debug)]
struct Unsent(u32);

impl Unsent {
    const NOTHING: Self = Self(0);

    /// A reply of 2 to 256 bytes.
    fn new(len: usize) -> Self {
        Self((len as u32 * 256).wrapping_sub(1))
    }

    fn is_any(self) -> bool {
        self.0 > 255
    }

    /// The length of a reply of which nothing has been taken.
    fn whole(self) -> Option<usize> {
        let word = self.0.wrapping_add(1) as usize;
        (word.is_multiple_of(256) && self.is_any()).then_some(word / 256)
    }

    /// Gives the position of the next byte.
    #[inline(always)]
    fn next(&mut self) -> Option<u8> {
        if !self.is_any() {
            return None;
        }
        self.0 -= 256 - 1;
        Some(self.0 as u8)
    }
}

/// The state of RTU framing.
#[derive(Clone, Copy, Debug)]
pub struct RtuFraming {
    pub(super) state: State,
    unsent: Unsent,
    last_arrival: Instant,
    /// When an open frame is next looked at. Drivers ask for it with every character.
    deadline: Instant,
    pub(super) limits: Limits,
}

impl RtuFraming {
    pub(super) const fn new(line: LineSettings) -> Self {
        Self {
            state: State::SILENT,
            unsent: Unsent::NOTHING,
            last_arrival: Instant::from_micros(0),
            deadline: Instant::from_micros(0),
            limits: Rules::DEFAULT.limits(line),
        }
    }

    /// Whether a character that comes at `now` is soon enough to continue a frame.
    pub(super) fn is_in_time(&self, now: Instant) -> bool {
        now.since(self.last_arrival) <= self.limits.step()
    }

    pub(super) fn note_arrival(&mut self, now: Instant) {
        (self.last_arrival, self.deadline) = (now, now + self.limits.end());
    }

    /// Adds `byte` to the frame or begins one with it, and gives the state that follows.
    #[inline]
    fn store(&mut self, buffer: &mut Buffer, byte: u8, now: Instant) -> State {
        let at = self.state.0 as usize;
        if (1..buffer.0.len()).contains(&at) {
            if let Some(slot) = buffer.0.get_mut(at) {
                *slot = byte;
            }
            if self.is_in_time(now) {
                return State(at as u32 + 1);
            }
        } else if self.is_buffer_free() {
            cold_path();
            buffer.0[0] = byte;
            return State(1);
        }
        cold_path();
        State::SPOILED
    }

    /// Whether no frame is open and no reply is going out, in one test.
    fn is_buffer_free(&self) -> bool {
        self.state.0 | self.unsent.0 >> 8 == 0
    }

    /// Whether a frame is open, and its deadline has come.
    pub(super) fn is_due(&self, now: Instant) -> bool {
        self.state != State::SILENT && now.has_reached(self.deadline)
    }

    /// Keeps the frame open past t3.5 if more of it may be on the way. Returns whether it does.
    pub(super) fn linger(&mut self, now: Instant) -> bool {
        self.deadline = self.last_arrival + self.limits.late_end();
        !now.has_reached(self.deadline)
    }

    fn verdict(&self, buffer: &Buffer) -> Result<usize, Damage> {
        let len = self.state.0 as usize;
        if !(CRC_LEN + 1..=buffer.0.len()).contains(&len) {
            return Err(Damage::Other);
        }
        match buffer.crc(len.wrapping_sub(1) as u8) {
            0 => Ok(len - CRC_LEN),
            _ => Err(Damage::Checksum),
        }
    }
}

impl HasRtu for RtuFraming {}

impl RtuKind for RtuFraming {
    fn reset(&mut self) {
        self.state = State::SILENT;
    }
}

impl Framing for RtuFraming {
    #[inline]
    fn handle_byte(&mut self, buffer: &mut Buffer, byte: u8, now: Instant) {
        self.state = self.store(buffer, byte, now);
        self.note_arrival(now);
    }

    #[inline]
    fn handle_frame(&mut self, buffer: &mut Buffer, bytes: &[u8], end: Instant) -> bool {
        let fits = (1..=buffer.0.len()).contains(&bytes.len());
        if !fits || !self.is_buffer_free() {
            return false;
        }
        buffer.fill_from(bytes);
        self.state = State(bytes.len() as u32);
        self.note_arrival(end);
        true
    }

    fn handle_error(&mut self, now: Instant) {
        self.note_arrival(now);
        self.state = State::SPOILED;
    }

    #[inline(always)]
    fn deadline(&self) -> Option<Instant> {
        (self.state != State::SILENT).then_some(self.deadline)
    }

    #[inline]
    fn take_frame(
        &mut self,
        buffer: &mut Buffer,
        now: Instant,
        is_cut_short: impl FnOnce(&Buffer, usize) -> bool,
    ) -> Option<Result<usize, Damage>> {
        if !self.is_due(now) {
            return None;
        }
        let verdict = self.verdict(buffer);
        let is_sure = |len| !(self.limits.is_relaxed() && is_cut_short(buffer, len));
        if !verdict.is_ok_and(is_sure) && self.linger(now) {
            return None;
        }
        self.reset();
        Some(verdict)
    }

    #[inline]
    fn start_reply(&mut self, buffer: &mut Buffer, len: usize) {
        let crc = buffer.crc(len.wrapping_sub(1) as u8);
        if let Some([low, high, ..]) = buffer.0.get_mut(len..) {
            [*low, *high] = crc.to_le_bytes();
            self.unsent = Unsent::new(len + CRC_LEN);
        }
    }

    #[inline]
    fn is_replying(&self) -> bool {
        self.unsent.is_any()
    }

    #[inline(always)]
    fn next_reply_byte(&mut self, buffer: &Buffer) -> Option<u8> {
        buffer.0.get(usize::from(self.unsent.next()?)).copied()
    }

    #[inline]
    fn take_reply<'a>(&mut self, buffer: &'a Buffer, room: usize) -> Option<&'a [u8]> {
        let len = self.unsent.whole().filter(|&len| len <= room)?;
        let reply = buffer.0.get(..len)?;
        self.unsent = Unsent::NOTHING;
        Some(reply)
    }

    fn set_timing(&mut self, rules: Rules, line: LineSettings) {
        self.limits = rules.limits(line);
        self.note_arrival(self.last_arrival);
    }
}
