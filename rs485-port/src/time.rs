//! Microsecond time on a clock that wraps.

use core::ops::{Add, AddAssign};

/// A reading of a free-running microsecond clock, which wraps every 71.6 minutes.
///
/// Instants have no order, since any one comes again. Compare them with
/// [`has_reached`](Self::has_reached), while they are less than 35 minutes apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Instant(u32);

impl Instant {
    /// The instant at which the clock reads `micros`.
    pub const fn from_micros(micros: u32) -> Self {
        Self(micros)
    }

    /// The clock's reading in µs.
    pub const fn as_micros(self) -> u32 {
        self.0
    }

    /// The time from `earlier` to this instant, modulo 71.6 minutes.
    #[inline]
    pub const fn since(self, earlier: Self) -> Duration {
        Duration(self.0.wrapping_sub(earlier.0))
    }

    /// Whether this instant is at `deadline` or up to 35 minutes past it.
    #[inline]
    pub const fn has_reached(self, deadline: Self) -> bool {
        self.0.wrapping_sub(deadline.0).cast_signed() >= 0
    }

    /// The instant `duration` before this one.
    pub(crate) const fn before(self, duration: Duration) -> Self {
        Self(self.0.wrapping_sub(duration.0))
    }

    /// Whichever comes first of two instants less than 35 minutes apart.
    #[inline(always)]
    pub const fn earlier(self, other: Self) -> Self {
        if self.has_reached(other) { other } else { self }
    }
}

impl Add<Duration> for Instant {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.wrapping_add(duration.0))
    }
}

impl AddAssign<Duration> for Instant {
    #[inline]
    fn add_assign(&mut self, duration: Duration) {
        *self = *self + duration;
    }
}

/// A length of time in µs. Constructors and sums stop at 71.6 minutes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Duration(u32);

impl Duration {
    /// No time at all.
    pub const ZERO: Self = Self(0);

    /// `micros` µs.
    pub const fn from_micros(micros: u32) -> Self {
        Self(micros)
    }

    /// `millis` ms.
    pub const fn from_millis(millis: u32) -> Self {
        Self(millis.saturating_mul(1000))
    }

    /// `secs` s.
    pub const fn from_secs(secs: u32) -> Self {
        Self(secs.saturating_mul(1_000_000))
    }

    /// The length in µs.
    pub const fn as_micros(self) -> u32 {
        self.0
    }
}

impl Add for Duration {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}
