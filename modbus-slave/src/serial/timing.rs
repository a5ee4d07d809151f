//! The silences that frame RTU.

use rs485_port::{Duration, LineSettings};

/// How long t1.5, the longest gap within an RTU frame, and t3.5, the silence after it, are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Timing {
    /// 1.5 and 3.5 characters up to 19200 baud; 750 µs and 1750 µs above.
    #[default]
    Standard,
    /// 1.5 and 3.5 characters at every speed.
    TrueCharacters,
    /// Likewise, but for characters of this many bits, whatever the line sends.
    CharacterBits(u8),
    /// For a USB adapter or a pseudo-terminal, which delivers a frame in bursts: no gap spoils a
    /// frame, and a frame ends after t3.5 plus this many milliseconds.
    ///
    /// A whole request for functions 1–6, 15 or 16 still ends after t3.5.
    RelaxedMillis(u8),
}

impl Timing {
    /// Relaxed enough for bursts 16 ms apart on a busy host.
    pub const HOST: Self = Self::RelaxedMillis(30);

    pub(super) const fn limits(self, line: LineSettings) -> Limits {
        let bits = match self {
            Self::CharacterBits(bits) => bits as u32,
            _ => line.character_bits(),
        };
        let baud = match line.baud() {
            0 => 1,
            baud => baud,
        };
        let character = (bits * 1_000_000).div_ceil(baud);
        let fixed = baud > 19_200 && matches!(self, Self::Standard | Self::RelaxedMillis(_));
        let unit = if fixed { 500 } else { character };
        let end = 3 * unit + unit.div_ceil(2);
        let (step, linger) = match self {
            Self::RelaxedMillis(millis) => (u32::MAX, millis as u32 * 1000),
            // A character that began just before t3.5 arrives a character later. A quarter of
            // that is left as slack for a master that waits exactly t3.5.
            _ => (
                character + unit + unit.div_ceil(2),
                character - character / 4,
            ),
        };
        Limits {
            step: Duration::from_micros(step),
            end: Duration::from_micros(end),
            linger: Duration::from_micros(linger),
        }
    }
}

/// A [`Timing`] on a given line, as times since the last character arrived.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// The latest that the next character of a frame may arrive: t1.5 and its own length.
    pub(super) step: Duration,
    /// When a good frame has ended: t3.5.
    pub(super) end: Duration,
    /// How much longer it takes to be sure that any other has.
    pub(super) linger: Duration,
}
