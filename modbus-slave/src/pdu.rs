//! The buffer in which a request becomes its reply.

use crate::Exception;

/// A function code and its data.
pub(crate) type Pdu = [u8; 253];

/// A unit address and a [`Pdu`].
pub(crate) type Frame = [u8; 254];

/// The length of the reply's [`Pdu`], or why there is none.
pub(crate) type Answer = Result<usize, Exception>;

#[inline]
pub(crate) fn require(condition: bool, otherwise: Exception) -> Result<(), Exception> {
    if condition { Ok(()) } else { Err(otherwise) }
}

/// Turns `frame` into an exception reply, and returns its length.
pub(crate) fn refuse(frame: &mut Frame, exception: Exception) -> usize {
    frame[1] |= 0x80;
    frame[2] = exception as u8;
    3
}
