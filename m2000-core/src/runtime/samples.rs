//! Samples on their way from a timer interrupt to the device.

use core::convert::Infallible;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU32, AtomicUsize};

use embedded_hal::digital::{ErrorType, InputPin};

/// Room for `N` samples of up to 32 inputs, so that no request costs a sample.
///
/// A timer interrupt calls [`push`](Samples::push) once in each of the device's
/// [`SAMPLE`](crate::Device::SAMPLE) periods, and [`Chip::samples`](super::Chip::samples) names the
/// queue. The device then gets every sample in turn, through [`pin`](Samples::pin) or
/// [`levels`](Samples::levels).
///
/// `N` is a power of two, and `N` periods must outlast the longest request. It needs no lock, and
/// no atomic operation that a Cortex-M0 lacks.
pub type SampleQueue<const N: usize> = Samples<[AtomicU32; N]>;

/// A [`SampleQueue`] of any length.
#[derive(Debug)]
pub struct Samples<Slots: ?Sized = [AtomicU32]> {
    /// Only the interrupt writes this, and only the runtime the next two.
    pushed: AtomicUsize,
    taken: AtomicUsize,
    levels: AtomicU32,
    slots: Slots,
}

impl<const N: usize> Default for SampleQueue<N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const N: usize> SampleQueue<N> {
    /// An empty queue, for a `static`. Every input reads low until the first sample.
    pub const fn new() -> Self {
        const { assert!(N.is_power_of_two(), "N must be a power of two") };
        Self {
            pushed: AtomicUsize::new(0),
            taken: AtomicUsize::new(0),
            levels: AtomicU32::new(0),
            slots: [const { AtomicU32::new(0) }; N],
        }
    }

    /// Adds a sample, with a bit for each input. If the queue is full, it counts as missed.
    ///
    /// Call it from one interrupt only.
    pub fn push(&self, levels: u32) {
        let pushed = self.pushed.load(Relaxed);
        if pushed.wrapping_sub(self.taken.load(Acquire)) < N
            && let Some(slot) = self.slots.get(pushed % N)
        {
            slot.store(levels, Relaxed);
            self.pushed.store(pushed.wrapping_add(1), Release);
        }
    }

    /// The sample that the device is being given, or was given last.
    pub fn levels(&self) -> u32 {
        self.levels.load(Relaxed)
    }

    /// Bit 0 to 31 of [`levels`](Self::levels), to bind in place of the HAL's pin.
    pub fn pin(&self, bit: u32) -> SampledPin<'_> {
        SampledPin {
            levels: &self.levels,
            mask: 1u32.checked_shl(bit).unwrap_or(0),
        }
    }
}

impl Samples {
    pub(super) fn waiting(&self) -> u32 {
        let pushed = self.pushed.load(Acquire);
        pushed.wrapping_sub(self.taken.load(Relaxed)) as u32
    }

    /// Moves on to the next sample, which must be waiting.
    pub(super) fn advance(&self) {
        let taken = self.taken.load(Relaxed);
        if let Some(slot) = self.slots.get(taken & self.slots.len().wrapping_sub(1)) {
            self.levels.store(slot.load(Relaxed), Relaxed);
        }
        self.taken.store(taken.wrapping_add(1), Release);
    }
}

/// One input of a [`SampleQueue`].
#[derive(Clone, Copy, Debug)]
pub struct SampledPin<'a> {
    levels: &'a AtomicU32,
    mask: u32,
}

impl ErrorType for SampledPin<'_> {
    type Error = Infallible;
}

impl InputPin for SampledPin<'_> {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.levels.load(Relaxed) & self.mask != 0)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|high| !high)
    }
}
