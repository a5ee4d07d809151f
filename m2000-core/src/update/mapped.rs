//! For a check of signatures that needs an image as one slice.

use core::ops::Range;

use super::paged::Paged;

/// Flash that the processor can read as memory, as it can a chip's own.
pub trait Mapped {
    /// The bytes at these offsets. `None` if they are not all there.
    fn bytes(&mut self, range: Range<u32>) -> Option<&[u8]>;
}

impl<F: Mapped> Mapped for &mut F {
    fn bytes(&mut self, range: Range<u32>) -> Option<&[u8]> {
        F::bytes(self, range)
    }
}

impl<F: Mapped, const PAGE: usize> Mapped for Paged<F, PAGE> {
    fn bytes(&mut self, range: Range<u32>) -> Option<&[u8]> {
        self.0.bytes(range)
    }
}
