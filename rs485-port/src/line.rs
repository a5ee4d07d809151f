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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LineSettings {
    baud: core::num::NonZeroU32,
    data_bits: DataBits,
    parity: Parity,
    stop_bits: StopBits,
}

impl LineSettings {
    /// 8N1 at `baud` bits per second. 0 is taken as 1.
    pub const fn new(baud: u32) -> Self {
        Self {
            baud: match core::num::NonZeroU32::new(baud) {
                Some(baud) => baud,
                None => core::num::NonZeroU32::MIN,
            },
            data_bits: DataBits::Eight,
            parity: Parity::None,
            stop_bits: StopBits::One,
        }
    }

    /// The same line with other data bits.
    pub const fn with_data_bits(self, data_bits: DataBits) -> Self {
        Self { data_bits, ..self }
    }

    /// The same line with another parity.
    pub const fn with_parity(self, parity: Parity) -> Self {
        Self { parity, ..self }
    }

    /// The same line with other stop bits.
    pub const fn with_stop_bits(self, stop_bits: StopBits) -> Self {
        Self { stop_bits, ..self }
    }

    /// Bits per second, never 0.
    pub const fn baud(self) -> u32 {
        self.baud.get()
    }

    /// Data bits in a character.
    pub const fn data_bits(self) -> DataBits {
        self.data_bits
    }

    /// The parity bit.
    pub const fn parity(self) -> Parity {
        self.parity
    }

    /// Stop bits sent.
    pub const fn stop_bits(self) -> StopBits {
        self.stop_bits
    }

    /// Bits on the wire for one character, start bit included: 9 to 12.
    pub const fn character_bits(self) -> u32 {
        let parity = !matches!(self.parity, Parity::None);
        1 + self.data_bits as u32 + parity as u32 + self.stop_bits as u32
    }

    /// How long one character takes, rounded up to a whole µs.
    pub const fn character_time(self) -> Duration {
        Duration::from_micros((self.character_bits() * 1_000_000).div_ceil(self.baud.get()))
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
