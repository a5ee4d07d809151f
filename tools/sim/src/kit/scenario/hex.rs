//! Hex as it is written in requests and in expected replies.

use std::time::Duration;

use super::words::{LONGEST_TIME, Words, comment_hint, whole_number, without_hex_prefix};
use crate::error::{Result, bail, quoted};
use crate::world::Symbol;
use crate::world::frames::from_hex;

/// Collects bytes from words, however the digits are spaced.
#[derive(Default)]
struct Digits {
    /// The first half of a byte whose second half is in the next word.
    pending: String,
}

impl Digits {
    fn bytes(&mut self, word: &str) -> Result<Vec<u8>> {
        let digits = without_hex_prefix(word).unwrap_or(word);
        let is_prefixed = digits.len() < word.len();
        if !digits.bytes().all(|digit| digit.is_ascii_hexdigit())
            || (is_prefixed && digits.is_empty())
        {
            bail!("{} is not hex{}", quoted(word), comment_hint(word));
        }
        // `0x3` is a whole number, as in C.
        if is_prefixed {
            self.end()?;
            self.pending = "0".repeat(digits.len() % 2);
        }
        self.pending += digits;
        let odd_one = self.pending.split_off(self.pending.len() / 2 * 2);
        let whole = std::mem::replace(&mut self.pending, odd_one);
        Ok(from_hex(whole.as_bytes()).unwrap_or_default())
    }

    fn end(&self) -> Result<()> {
        if !self.pending.is_empty() {
            bail!("the hex has an odd number of digits");
        }
        Ok(())
    }
}

/// The bytes of `rtu`, `ascii` and `tcp`.
pub(crate) fn bytes(mut words: Words<'_>) -> Result<Vec<u8>> {
    let mut digits = Digits::default();
    let mut bytes = digits.bytes(words.need("the hex to send")?)?;
    for word in words {
        bytes.extend(digits.bytes(word)?);
    }
    digits.end()?;
    Ok(bytes)
}

/// The bytes of `raw`, with `+TIME` between them and `!` after them.
pub(super) fn symbols(mut words: Words<'_>) -> Result<Vec<Symbol>> {
    words.clone().need("the hex to send")?;
    let mut digits = Digits::default();
    let (mut symbols, mut paused) = (Vec::new(), Duration::ZERO);
    while let Some(word) = words.next() {
        if let Some(time) = word.strip_prefix('+') {
            digits.end()?;
            let pause = words.time_from(time)?;
            paused += pause;
            if paused > LONGEST_TIME {
                bail!("the pauses add up to over 100000 h");
            }
            symbols.push(Symbol::Pause(pause));
            continue;
        }
        for part in word.split_inclusive('!') {
            let hex = part.strip_suffix('!');
            symbols.extend(digits.bytes(hex.unwrap_or(part))?.iter().map(Symbol::from));
            if hex.is_some() {
                digits.end()?;
                let Some(Symbol::Byte(byte)) = symbols.pop() else {
                    bail!("`!` must follow a byte");
                };
                symbols.push(Symbol::Broken(byte));
            }
        }
    }
    digits.end()?;
    Ok(symbols)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    Byte(u8),
    Any,
    Word { value: u16, tolerance: u64 },
}

/// Expected bytes, with `..` for any byte and `1388~2` for a word within 2 of 1388h.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Pattern(Vec<Part>);

impl Pattern {
    pub(super) fn parse(words: Words<'_>) -> Result<Self> {
        let mut digits = Digits::default();
        let mut parts = Vec::new();
        for word in words {
            let (hex, tolerance) = match word.split_once('~') {
                Some((hex, tolerance)) => (hex, Some(whole_number(tolerance)?)),
                None => (word, None),
            };
            for (index, piece) in hex.split("..").enumerate() {
                if index > 0 {
                    digits.end()?;
                    parts.push(Part::Any);
                }
                parts.extend(digits.bytes(piece)?.into_iter().map(Part::Byte));
            }
            if let Some(tolerance) = tolerance {
                digits.end()?;
                let (Some(Part::Byte(low)), Some(Part::Byte(high))) = (parts.pop(), parts.pop())
                else {
                    bail!("in {}, `~` must follow four hex digits", quoted(word));
                };
                let value = u16::from_be_bytes([high, low]);
                parts.push(Part::Word { value, tolerance });
            }
        }
        digits.end()?;
        Ok(Self(parts))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn matches(&self, bytes: &[u8]) -> bool {
        let mut bytes = bytes.iter().copied();
        let all_fit = self.0.iter().all(|part| match (*part, bytes.next()) {
            (Part::Byte(byte), actual) => actual == Some(byte),
            (Part::Any, actual) => actual.is_some(),
            (Part::Word { value, tolerance }, high) => high.zip(bytes.next()).is_some_and(|pair| {
                // The difference wraps, since the word may be signed: FFFF is next to 0000.
                let difference = u16::from_be_bytes(pair.into()).wrapping_sub(value);
                u64::from(difference.cast_signed().unsigned_abs()) <= tolerance
            }),
        });
        all_fit && bytes.next().is_none()
    }
}
