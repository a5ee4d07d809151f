//! The choice between diagnostics and none.

use super::Diagnostics;

/// What a [`Slave`](crate::Slave) keeps about its traffic: [`Diagnostics`], or `()` for nothing.
///
/// Not for implementing outside this crate.
pub trait Monitor {
    #[doc(hidden)]
    fn diagnostics(&mut self) -> Option<&mut Diagnostics>;
}

impl Monitor for () {
    #[inline]
    fn diagnostics(&mut self) -> Option<&mut Diagnostics> {
        None
    }
}

impl Monitor for Diagnostics {
    #[inline]
    fn diagnostics(&mut self) -> Option<&mut Diagnostics> {
        Some(self)
    }
}
