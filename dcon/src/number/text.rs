//! Decimal and hex digits.

use crate::Refusal;

/// A value as a module sends it: 7 characters, or 4 in hex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Number {
    characters: [u8; 7],
    is_hex: bool,
}

impl Number {
    /// The largest count that five digits hold.
    pub(super) const MAX_COUNT: u32 = 99_999;

    /// A sign and five digits, the last `decimals` (0 to 4) of them after the point.
    pub(crate) fn decimal(count: i32, decimals: u8) -> Self {
        let mut characters = [if count < 0 { b'-' } else { b'+' }; 7];
        let mut rest = count.unsigned_abs().min(Self::MAX_COUNT);
        for (place, character) in (0..6).zip(characters.iter_mut().rev()) {
            if place == decimals {
                *character = b'.';
            } else {
                *character = b'0' + (rest % 10) as u8;
                rest /= 10;
            }
        }
        Self {
            characters,
            is_hex: false,
        }
    }

    pub(crate) fn hex(word: i16) -> Self {
        let digit = |shift: u32| hex_character(u32::from(word.cast_unsigned()).wrapping_shr(shift));
        Self {
            characters: [digit(12), digit(8), digit(4), digit(0), 0, 0, 0],
            is_hex: true,
        }
    }

    /// The characters.
    pub fn as_bytes(&self) -> &[u8] {
        match &self.characters {
            [hex @ .., _, _, _] if self.is_hex => hex,
            decimal => decimal,
        }
    }
}

impl AsRef<[u8]> for Number {
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

/// The hex digit of the lowest four bits.
pub(crate) fn hex_character(value: u32) -> u8 {
    match (value & 0xF) as u8 {
        digit @ 0..=9 => b'0' + digit,
        letter => b'A' - 10 + letter,
    }
}

pub(crate) fn hex_digit(character: u8) -> Result<u8, Refusal> {
    match character {
        b'0'..=b'9' => Ok(character - b'0'),
        b'A'..=b'F' => Ok(character - b'A' + 10),
        _ => Err(Refusal::Unknown),
    }
}

pub(crate) fn hex_byte(high: u8, low: u8) -> Result<u8, Refusal> {
    Ok(hex_digit(high)? << 4 | hex_digit(low)?)
}

/// Reads one to four upper-case hex digits. Anything else is bad syntax, [`Refusal::Unknown`].
pub fn parse_hex(text: &[u8]) -> Result<u16, Refusal> {
    if !(1..=4).contains(&text.len()) {
        return Err(Refusal::Unknown);
    }
    text.iter().try_fold(0, |value: u16, &character| {
        Ok(value << 4 | u16::from(hex_digit(character)?))
    })
}

/// Reads `[+-]digits[.digits]` as a count of 10^−`decimals`, rounded, stopping at ±`i32::MAX`.
pub(super) fn parse_decimal(text: &[u8], decimals: u8) -> Result<i32, Refusal> {
    let (negative, digits) = match text {
        [b'-', digits @ ..] => (true, digits),
        [b'+', digits @ ..] | digits => (false, digits),
    };
    if matches!(digits, [] | [b'.']) {
        return Err(Refusal::Unknown);
    }
    let mut size = 0_u32;
    let mut decimals_missing = decimals;
    let mut past_point = false;
    let mut first_dropped = None;
    for &character in digits {
        match character {
            b'.' if !past_point => past_point = true,
            b'0'..=b'9' if past_point && decimals_missing == 0 => {
                first_dropped.get_or_insert(character);
            }
            b'0'..=b'9' => {
                size = times_ten(size).saturating_add(u32::from(character - b'0'));
                decimals_missing = decimals_missing.saturating_sub(past_point.into());
            }
            _ => return Err(Refusal::Unknown),
        }
    }
    for _ in 0..decimals_missing {
        size = times_ten(size);
    }
    let round_up = first_dropped >= Some(b'5');
    Ok(signed(
        negative,
        size.saturating_add(round_up.into()).into(),
    ))
}

fn times_ten(size: u32) -> u32 {
    size.saturating_mul(10)
}

/// A sign and a size as one number, stopping at ±`i32::MAX`.
pub(super) fn signed(negative: bool, size: u64) -> i32 {
    let size = i32::try_from(size).unwrap_or(i32::MAX);
    if negative { size.wrapping_neg() } else { size }
}
