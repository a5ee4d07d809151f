//! ASCII: hex digits between a colon and CR LF, with an LRC. They are decoded as they arrive and
//! encoded as they leave, so the buffer is no larger than RTU's.

use super::framing::{Buffer, Damage, Framing};
use rs485_port::{Duration, Instant};

/// An address, a function code and the LRC.
const SHORTEST_FRAME: u8 = 3;
/// Deadlines must stay well within half a turn of the clock.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(30 * 60);

/// What the receiver waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Awaiting {
    Colon,
    HighDigit,
    LowDigit,
    EndCharacter,
}

/// How a frame has ended, in fewer bytes than a `Result` with [`Damage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    /// No frame waits to be taken.
    None,
    Good,
    BadChecksum,
    Damaged,
}

impl Verdict {
    /// `len` and `sum` are of the decoded bytes, the LRC included.
    #[inline]
    fn of(len: u8, sum: u8) -> Self {
        match (len, sum) {
            (..SHORTEST_FRAME, _) => Self::Damaged,
            (_, 0) => Self::Good,
            _ => Self::BadChecksum,
        }
    }
}

/// The state of ASCII framing.
#[derive(Clone, Copy, Debug)]
// What starts as 0 comes first, so that it is cleared in one go.
#[repr(C)]
pub struct AsciiFraming {
    last_arrival: Instant,
    awaiting: Awaiting,
    high_digit: u8,
    /// Of the frame coming in.
    damaged: bool,
    received: u8,
    received_sum: u8,
    /// A frame that has ended and waits to be taken.
    ended: Verdict,
    /// Its length with the LRC, if it is good.
    ended_len: u8,
    /// 0 unless a reply is going out, and from its CR on.
    reply_len: u8,
    reply_sum: u8,
    /// The LRC counts too.
    bytes_begun: u8,
    /// The colon, a byte's second digit, or the LF; 0 if none waits.
    next_character: u8,
    end_character: u8,
    /// The shortest pause that is too long, or zero if none is.
    timeout: Duration,
}

impl AsciiFraming {
    pub(super) const fn new() -> Self {
        Self {
            awaiting: Awaiting::Colon,
            high_digit: 0,
            damaged: false,
            received: 0,
            received_sum: 0,
            ended: Verdict::None,
            ended_len: 0,
            reply_len: 0,
            reply_sum: 0,
            bytes_begun: 0,
            next_character: 0,
            end_character: b'\n',
            last_arrival: Instant::from_micros(0),
            timeout: just_over(Duration::from_secs(1)),
        }
    }

    pub(super) fn set_timeout(&mut self, timeout: Option<Duration>) {
        self.timeout = timeout.map_or(Duration::ZERO, |it| just_over(it.min(LONGEST_TIMEOUT)));
    }

    /// Forgets a frame that is half received.
    #[inline]
    pub(super) fn reset(&mut self) {
        (self.awaiting, self.damaged, self.ended) = (Awaiting::Colon, false, Verdict::None);
    }

    #[inline]
    fn end_frame(&mut self, verdict: Verdict) {
        let verdict = if self.damaged {
            Verdict::Damaged
        } else {
            verdict
        };
        self.reset();
        (self.ended, self.ended_len) = (verdict, self.received);
    }

    #[inline]
    fn spoil(&mut self) {
        self.damaged = true;
        self.awaiting = Awaiting::HighDigit;
    }

    #[inline]
    fn is_buffer_free(&self) -> bool {
        !self.damaged && self.ended != Verdict::Good && !self.is_replying()
    }

    /// Takes any character but a digit that fits.
    #[inline]
    fn handle_other(&mut self, character: u8) {
        // The end character may be any, a colon too, so it is looked for first.
        if self.awaiting == Awaiting::EndCharacter && character == self.end_character {
            self.end_frame(Verdict::of(self.received, self.received_sum));
            // A colon after noise that ended in CR may well begin a request.
            if character != b':' || self.ended == Verdict::Good {
                return;
            }
        }
        if character == b':' {
            if self.awaiting != Awaiting::Colon {
                self.end_frame(Verdict::Damaged);
            }
            (self.awaiting, self.received, self.received_sum) = (Awaiting::HighDigit, 0, 0);
            if self.is_replying() {
                self.spoil();
            }
            return;
        }
        if character != b'\r' || self.awaiting != Awaiting::HighDigit {
            self.spoil();
        }
        if character == b'\r' {
            self.awaiting = Awaiting::EndCharacter;
        }
    }

    #[inline]
    fn store(&mut self, buffer: &mut Buffer, byte: u8) {
        // The longest frame's LRC is the 255th byte.
        let Some(received) = self.received.checked_add(1) else {
            return self.spoil();
        };
        if let Some(slot) = buffer.0.get_mut(usize::from(self.received)) {
            *slot = byte;
        }
        self.received = received;
        self.received_sum = self.received_sum.wrapping_add(byte);
        self.awaiting = Awaiting::HighDigit;
    }
}

/// A pause of exactly the `timeout` is still allowed.
const fn just_over(timeout: Duration) -> Duration {
    Duration::from_micros(timeout.as_micros() + 1)
}

#[inline]
fn digit_value(character: u8) -> Option<u8> {
    match (
        character.wrapping_sub(b'0'),
        (character | 0x20).wrapping_sub(b'a'),
    ) {
        (digit @ ..10, _) => Some(digit),
        (_, letter @ ..6) => Some(letter + 10),
        _ => None,
    }
}

/// Like the next, it has no branch, so that a host decodes many digits at once.
#[inline]
fn is_digit(character: u8) -> bool {
    (character.wrapping_sub(b'0') < 10) | ((character | 0x20).wrapping_sub(b'a') < 6)
}

#[inline]
fn value_of_digit(character: u8) -> u8 {
    (character & 0x0F) + if character > b'9' { 9 } else { 0 }
}

#[inline]
fn low_digit(byte: u8) -> u8 {
    let value = byte & 0x0F;
    value + if value < 10 { b'0' } else { b'A' - 10 }
}

/// A framing that can speak ASCII.
pub trait HasAscii: Framing {
    fn ascii(&mut self) -> &mut AsciiFraming;
}

impl HasAscii for AsciiFraming {
    fn ascii(&mut self) -> &mut Self {
        self
    }
}

impl Framing for AsciiFraming {
    #[inline]
    fn handle_byte(&mut self, buffer: &mut Buffer, character: u8, now: Instant) {
        self.last_arrival = now;
        match (self.awaiting, digit_value(character)) {
            (Awaiting::HighDigit, Some(high)) => {
                (self.awaiting, self.high_digit) = (Awaiting::LowDigit, high)
            }
            (Awaiting::LowDigit, Some(low)) if self.is_buffer_free() => {
                self.store(buffer, self.high_digit << 4 | low);
            }
            _ => self.handle_other(character),
        }
    }

    #[inline]
    fn handle_frame(&mut self, buffer: &mut Buffer, characters: &[u8], end: Instant) -> bool {
        let [b':', digits @ .., b'\r', last] = characters else {
            return false;
        };
        let ((pairs, []), Ok(len)) = (digits.as_chunks(), u8::try_from(digits.len() / 2)) else {
            return false;
        };
        let is_idle = self.awaiting == Awaiting::Colon && self.ended == Verdict::None;
        // A colon at the end may begin another request.
        if !is_idle || !self.is_buffer_free() || *last != self.end_character || *last == b':' {
            return false;
        }
        let (mut sum, mut are_digits) = (0u8, true);
        for (slot, &[high, low]) in buffer.0.iter_mut().zip(pairs) {
            *slot = value_of_digit(high) << 4 | value_of_digit(low);
            sum = sum.wrapping_add(*slot);
            are_digits &= is_digit(high) & is_digit(low);
        }
        if are_digits {
            (self.last_arrival, self.received) = (end, len);
            self.end_frame(Verdict::of(len, sum));
        }
        are_digits
    }

    fn handle_error(&mut self, now: Instant) {
        self.last_arrival = now;
        self.spoil();
    }

    #[inline]
    fn deadline(&self) -> Option<Instant> {
        if self.ended != Verdict::None {
            return Some(self.last_arrival);
        }
        let may_time_out = self.awaiting != Awaiting::Colon && self.timeout != Duration::ZERO;
        may_time_out.then_some(self.last_arrival + self.timeout)
    }

    #[inline]
    fn take_frame(
        &mut self,
        _: &mut Buffer,
        now: Instant,
        _: impl FnOnce(&Buffer, usize) -> bool,
    ) -> Option<Result<usize, Damage>> {
        if self.ended == Verdict::None && now.has_reached(self.deadline()?) {
            self.end_frame(Verdict::Damaged);
        }
        Some(match core::mem::replace(&mut self.ended, Verdict::None) {
            Verdict::None => return None,
            Verdict::Good => Ok(usize::from(self.ended_len).wrapping_sub(1)),
            Verdict::BadChecksum => Err(Damage::Checksum),
            Verdict::Damaged => Err(Damage::Other),
        })
    }

    #[inline]
    fn start_reply(&mut self, _: &mut Buffer, len: usize) {
        (self.reply_len, self.reply_sum) = (len as u8, 0);
        (self.bytes_begun, self.next_character) = (0, b':');
    }

    #[inline]
    fn is_replying(&self) -> bool {
        self.reply_len | self.next_character != 0
    }

    #[inline]
    fn next_reply_byte(&mut self, buffer: &Buffer) -> Option<u8> {
        if self.next_character != 0 {
            return Some(core::mem::take(&mut self.next_character));
        }
        let (at, len) = (self.bytes_begun, self.reply_len);
        self.bytes_begun = at.wrapping_add(1);
        let byte = match at.checked_sub(len) {
            None => *buffer.0.get(usize::from(at))?,
            _ if len == 0 => return None,
            Some(0) => self.reply_sum.wrapping_neg(),
            Some(_) => {
                (self.reply_len, self.next_character) = (0, b'\n');
                return Some(b'\r');
            }
        };
        self.reply_sum = self.reply_sum.wrapping_add(byte);
        self.next_character = low_digit(byte);
        Some(low_digit(byte >> 4))
    }

    fn set_end_character(&mut self, character: u8) {
        self.end_character = character;
    }
}
