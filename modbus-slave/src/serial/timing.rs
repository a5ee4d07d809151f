//! The silences that frame RTU.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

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
    /// Likewise, but for characters of this many bits (9 to 12), whatever the line sends.
    CharacterBits(u8),
}

impl Timing {
    /// A [relaxed](crate::Slave::set_relaxed_timing) pause that lets bursts 16 ms apart through
    /// on a busy host.
    pub const HOST_PAUSE: Duration = Duration::from_millis(30);
}

/// How the firmware wants RTU framed, in two bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rules {
    /// [`STANDARD`], [`TRUE_CHARACTERS`], or the bits of a character.
    timing: u8,
    /// The pause allowed within a frame in units of 1024 µs, or 0 for t1.5.
    relaxed: u8,
}

const STANDARD: u8 = 0;
const TRUE_CHARACTERS: u8 = 1;

/// What stands for a character in the standard's t1.5 and t3.5 above 19200 baud, in µs.
const FIXED_UNIT: u32 = 500;

/// Whether any engine has had relaxed timing. Where no code sets it, the linker removes this flag
/// and all that it guards.
static EVER_RELAXED: AtomicBool = AtomicBool::new(false);

const fn t1_5(unit: u32) -> u32 {
    unit + unit.div_ceil(2)
}

const fn t3_5(unit: u32) -> u32 {
    2 * unit + t1_5(unit)
}

impl Rules {
    pub(super) const DEFAULT: Self = Self {
        timing: STANDARD,
        relaxed: 0,
    };

    pub(super) fn with_timing(self, timing: Timing) -> Self {
        let timing = match timing {
            Timing::Standard => STANDARD,
            Timing::TrueCharacters => TRUE_CHARACTERS,
            Timing::CharacterBits(bits) => bits.max(TRUE_CHARACTERS),
        };
        Self { timing, ..self }
    }

    pub(super) fn with_pause(self, pause: Option<Duration>) -> Self {
        if pause.is_some() {
            EVER_RELAXED.store(true, Relaxed);
        }
        let relaxed = pause.map_or(0, |pause| (pause.as_micros().min(250_000) / 1024) as u8 + 1);
        Self { relaxed, ..self }
    }

    pub(super) const fn limits(self, line: LineSettings) -> Limits {
        let bits = match self.timing {
            STANDARD | TRUE_CHARACTERS => line.character_bits(),
            bits => bits as u32,
        };
        let baud = match line.baud() {
            0 => 1,
            baud => baud,
        };
        let character = (bits * 1_000_000 - 1) / baud + 1;
        let is_fixed = baud > 19_200 && self.timing == STANDARD;
        let unit = if is_fixed { FIXED_UNIT } else { character };
        let end = t3_5(unit);
        let step = match self.relaxed {
            0 => character + t1_5(unit),
            relaxed => end + relaxed as u32 * 1024,
        };
        Limits { step, end }
    }
}

/// [`Rules`] on a given line, as times since the last character arrived.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    step: u32,
    end: u32,
}

impl Limits {
    /// The latest that the next character of a frame may arrive: t1.5 and its own length, or t3.5
    /// and the relaxed pause.
    #[inline]
    pub(super) fn step(&self) -> Duration {
        Duration::from_micros(self.step)
    }

    /// When a good frame has ended: t3.5.
    #[inline]
    pub(super) fn end(&self) -> Duration {
        Duration::from_micros(self.end)
    }

    #[inline]
    pub(super) fn is_relaxed(&self) -> bool {
        EVER_RELAXED.load(Relaxed) && self.step > self.end
    }

    /// When any other frame has ended.
    pub(super) fn late_end(&self) -> Duration {
        if self.is_relaxed() {
            return self.step();
        }
        let character = if self.end == t3_5(FIXED_UNIT) {
            self.step.wrapping_sub(t1_5(FIXED_UNIT))
        } else {
            self.end - self.step
        };
        // A character that began just before t3.5 arrives a character later. A quarter of that
        // is left as slack for a master that waits exactly t3.5.
        Duration::from_micros(self.end.wrapping_add(character - character / 4))
    }
}
