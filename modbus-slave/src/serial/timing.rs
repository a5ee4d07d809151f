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
}

impl Timing {
    /// A [relaxed](crate::Slave::set_relaxed_timing) pause that lets bursts 16 ms apart through
    /// on a busy host.
    pub const HOST_PAUSE: Duration = Duration::from_millis(30);

    /// `relaxed` is the pause to allow within a frame in units of 1024 µs, or 0 for t1.5.
    pub(super) const fn limits(self, line: LineSettings, relaxed: u8) -> Limits {
        let bits = match self {
            Self::CharacterBits(bits) => bits as u32,
            _ => line.character_bits(),
        };
        let baud = match line.baud() {
            0 => 1,
            baud => baud,
        };
        let character = (bits * 1_000_000).div_ceil(baud);
        let fixed = baud > 19_200 && matches!(self, Self::Standard);
        let unit = if fixed { 500 } else { character };
        let end = 3 * unit + unit.div_ceil(2);
        let (step, linger) = match relaxed {
            1.. => (u32::MAX, relaxed as u32 * 1024),
            // A character that began just before t3.5 arrives a character later. A quarter of
            // that is left as slack for a master that waits exactly t3.5.
            0 => (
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
