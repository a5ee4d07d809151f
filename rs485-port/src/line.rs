//! Speed and character format of a serial line, and what can go wrong with a character.

use crate::Duration;

/// Data bits in a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum DataBits {
    /// Seven, for text protocols.
    Seven = 7,
    /// Eight.
    Eight = 8,
}

/// The parity bit of a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Parity {
    /// No parity bit.
    None,
    /// The number of ones is even.
    Even,
    /// The number of ones is odd.
    Odd,
}

/// Stop bits sent after a character. A receiver checks only the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum StopBits {
    /// One.
    One = 1,
    /// Two.
    Two = 2,
}

/// Speed and character format.
///
/// ```
/// use rs485_port::{LineSettings, Parity};
///
/// let line = LineSettings::new(19_200).with_parity(Parity::Even);
/// assert_eq!(line.character_bits(), 11);
/// assert_eq!(line.character_time().as_micros(), 573);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
// The speed above four flags: one word, which every engine keeps and every driver compares.
pub struct LineSettings(u32);

const SEVEN_DATA_BITS: u32 = 1 << 0;
const TWO_STOP_BITS: u32 = 1 << 1;
const HAS_PARITY: u32 = 1 << 2;
const ODD_PARITY: u32 = 1 << 3;
const FLAG_BITS: u32 = 4;
const HIGHEST_BAUD: u32 = u32::MAX >> FLAG_BITS;

impl LineSettings {
    /// Equal to no settings that can be made, since their speed is never 0.
    pub(crate) const UNSET: Self = Self(0);

    /// 8N1 at `baud` bits per second, which is kept within 1–268,435,455.
    pub const fn new(baud: u32) -> Self {
        let baud = match baud {
            0 => 1,
            1..=HIGHEST_BAUD => baud,
            _ => HIGHEST_BAUD,
        };
        Self(baud << FLAG_BITS)
    }

    const fn with(self, flag: u32, is_set: bool) -> Self {
        Self(self.0 & !flag | if is_set { flag } else { 0 })
    }

    const fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }

    /// The same line with other data bits.
    pub const fn with_data_bits(self, data_bits: DataBits) -> Self {
        self.with(SEVEN_DATA_BITS, matches!(data_bits, DataBits::Seven))
    }

    /// The same line with another parity.
    pub const fn with_parity(self, parity: Parity) -> Self {
        self.with(HAS_PARITY, !matches!(parity, Parity::None))
            .with(ODD_PARITY, matches!(parity, Parity::Odd))
    }

    /// The same line with other stop bits.
    pub const fn with_stop_bits(self, stop_bits: StopBits) -> Self {
        self.with(TWO_STOP_BITS, matches!(stop_bits, StopBits::Two))
    }

    /// Bits per second, never 0.
    pub const fn baud(self) -> u32 {
        // It is never 0, but only this spares those who divide by it a panic path.
        match self.0 >> FLAG_BITS {
            0 => 1,
            baud => baud,
        }
    }

    /// Data bits in a character.
    pub const fn data_bits(self) -> DataBits {
        if self.has(SEVEN_DATA_BITS) {
            DataBits::Seven
        } else {
            DataBits::Eight
        }
    }

    /// The parity bit.
    pub const fn parity(self) -> Parity {
        match (self.has(HAS_PARITY), self.has(ODD_PARITY)) {
            (false, _) => Parity::None,
            (true, false) => Parity::Even,
            (true, true) => Parity::Odd,
        }
    }

    /// Stop bits sent.
    pub const fn stop_bits(self) -> StopBits {
        if self.has(TWO_STOP_BITS) {
            StopBits::Two
        } else {
            StopBits::One
        }
    }

    /// Bits on the wire for one character, start bit included: 9 to 12.
    pub const fn character_bits(self) -> u32 {
        10 + self.has(HAS_PARITY) as u32 + self.has(TWO_STOP_BITS) as u32
            - self.has(SEVEN_DATA_BITS) as u32
    }

    /// How long one character takes, rounded up to a whole µs.
    pub const fn character_time(self) -> Duration {
        Duration::from_micros((self.character_bits() * 1_000_000 - 1) / self.baud() + 1)
    }

    /// The same time by long division, for the ports, which need it only when the line changes.
    /// On a chip that cannot divide, the compiler's routine is ten times as large.
    #[inline]
    pub(crate) const fn character_time_by_shifts(self) -> Duration {
        Duration::from_micros(
            quotient(self.character_bits() * 1_000_000 - 1, self.0 >> FLAG_BITS) + 1,
        )
    }

    /// The bits of a byte that are data. Some UARTs put the parity bit above seven of them.
    #[inline]
    pub(crate) const fn data_mask(self) -> u8 {
        u8::MAX >> (self.0 & SEVEN_DATA_BITS)
    }
}

/// `dividend / divisor`, a bit at a time.
#[inline]
pub(crate) const fn quotient(dividend: u32, divisor: u32) -> u32 {
    // The quotient's bits enter at the bottom as the dividend's leave at the top.
    let (mut bits, mut remainder, mut turns_left) = (dividend, 0, u32::BITS);
    loop {
        remainder = remainder << 1 | bits >> 31;
        bits <<= 1;
        if remainder >= divisor {
            (bits, remainder) = (bits + 1, remainder - divisor);
        }
        turns_left -= 1;
        if turns_left == 0 {
            return bits;
        }
    }
}

impl core::fmt::Debug for LineSettings {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("LineSettings")
            .field("baud", &self.baud())
            .field("data_bits", &self.data_bits())
            .field("parity", &self.parity())
            .field("stop_bits", &self.stop_bits())
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for LineSettings {
    fn format(&self, f: defmt::Formatter<'_>) {
        let format = (self.data_bits(), self.parity(), self.stop_bits());
        defmt::write!(f, "{=u32} baud {}", self.baud(), format);
    }
}

/// Why the UART could not deliver a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LineError {
    /// The parity bit was wrong.
    Parity,
    /// The stop bit was missing.
    Framing,
    /// Characters came faster than they were read, and some are lost.
    Overrun,
    /// Noise, a collision with our own reply, or an error that the HAL does not name.
    Noise,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_division_gives_the_same_character_time() {
        let powers = (0..28).flat_map(|bit| [(1 << bit) - 1, 1 << bit, (1 << bit) + 1]);
        for baud in (1..=2000).map(|n| n * 50).chain(powers).chain([u32::MAX]) {
            for flags in 0..1 << FLAG_BITS {
                let line = LineSettings(LineSettings::new(baud).0 | flags);
                assert_eq!(line.character_time_by_shifts(), line.character_time());
            }
        }
    }
}
