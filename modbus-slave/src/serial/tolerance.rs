//! What an RTU slave can forgive a master.

/// What an engine is [`tolerating`](crate::Slave::tolerating): [`Glitches`], [`ShortSilences`], or
/// the pair of them.
///
/// Not for implementing outside this crate.
pub trait Tolerance: Copy {
    #[doc(hidden)]
    const GLITCHES: bool = false;

    #[doc(hidden)]
    const SHORT_SILENCES: bool = false;
}

/// Drops one 00h, FFh or character error before a frame and one after it, which a master causes as
/// its driver switches. The rest must have a good CRC and the length that its function calls for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Glitches;

/// Serves a request that begins where a good frame ended, however soon after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ShortSilences;

impl Tolerance for Glitches {
    const GLITCHES: bool = true;
}

impl Tolerance for ShortSilences {
    const SHORT_SILENCES: bool = true;
}

impl<A: Tolerance, B: Tolerance> Tolerance for (A, B) {
    const GLITCHES: bool = A::GLITCHES || B::GLITCHES;
    const SHORT_SILENCES: bool = A::SHORT_SILENCES || B::SHORT_SILENCES;
}
