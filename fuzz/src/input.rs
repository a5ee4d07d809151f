//! The fuzzer's bytes, read as choices.

use rs485_port::{Instant, LineError};

/// What a UART delivers.
pub type Character = Result<u8, LineError>;

/// Reads from the front only, so that a mutation leaves the steps before it alone. Past the end
/// it reads zeros, and zeros always mean the ordinary choice.
pub struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn word(&mut self) -> u16 {
        u16::from_be_bytes([self.byte(), self.byte()])
    }

    pub fn long(&mut self) -> u32 {
        u32::from(self.word()) << 16 | u32::from(self.word())
    }

    /// A number under `limit`, which is 1 to 65536.
    pub fn below(&mut self, limit: usize) -> usize {
        if limit <= 256 {
            usize::from(self.byte()) % limit
        } else {
            usize::from(self.word()) % limit
        }
    }

    pub fn one_in(&mut self, cases: usize) -> bool {
        self.below(cases) == cases - 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Mostly a few bytes, and at times up to `most`. A long run repeats its start, so that a short
    /// input can overfill a buffer.
    pub fn bytes(&mut self, most: usize) -> Vec<u8> {
        let start: Vec<u8> = (0..self.below(24).min(most)).map(|_| self.byte()).collect();
        if self.one_in(8) {
            let len = self.below(most + 1);
            start.into_iter().cycle().take(len).collect()
        } else {
            start
        }
    }

    /// A time up to 17 s before the clock wraps.
    pub fn start_time(&mut self) -> Instant {
        Instant::from_micros(0_u32.wrapping_sub(u32::from(self.word()) << 8))
    }

    /// `bytes` after an accident on the wire, or as they are.
    pub fn damage(&mut self, bytes: &[u8]) -> Vec<Character> {
        use LineError::{Framing, Noise, Overrun, Parity};
        let mut characters: Vec<Character> = bytes.iter().copied().map(Ok).collect();
        let at = self.below(bytes.len() + 1);
        let error = Err(self.pick(&[Parity, Framing, Overrun, Noise]));
        match (self.below(7), bytes.get(at)) {
            (1, Some(byte)) => characters[at] = Ok(byte ^ 1 << self.below(8)),
            (2, Some(_)) => characters[at] = error,
            (3, Some(_)) => _ = characters.remove(at),
            (4, _) => characters.insert(at, Ok(self.byte())),
            (5, _) => characters.insert(at, error),
            (6, _) => characters.truncate(at),
            _ => {}
        }
        characters
    }

    /// What comes next on a bus: mostly a `frame`, at times a damaged one, at times noise.
    pub fn traffic(&mut self, frame: impl FnOnce(&mut Self) -> Vec<u8>) -> Vec<Character> {
        let bytes = match self.below(4) {
            0 | 1 => return frame(self).into_iter().map(Ok).collect(),
            2 => frame(self),
            _ => self.bytes(600),
        };
        self.damage(&bytes)
    }
}
