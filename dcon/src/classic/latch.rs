//! What `#**` holds for `$AA4`.

use crate::{Refusal, Reply};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Latch<T> {
    held: Option<T>,
    unread: bool,
}

impl<T> Latch<T> {
    pub(super) const fn new() -> Self {
        Self {
            held: None,
            unread: false,
        }
    }

    pub(super) fn hold(&mut self, value: T) -> &mut T {
        self.unread = true;
        self.held.insert(value)
    }

    /// Whether this is the first read, and what is held.
    pub(super) fn read(&mut self) -> Result<(bool, &T), Refusal> {
        let held = self.held.as_ref().ok_or(Refusal::Invalid)?;
        Ok((core::mem::take(&mut self.unread), held))
    }
}

/// Analog values are held as text, so a later change of range cannot misread them.
impl Latch<Reply> {
    pub(super) fn hold_text(&mut self) -> &mut Reply {
        self.hold(Reply::new(0))
    }

    pub(super) fn answer(&mut self, reply: &mut Reply) -> Result<(), Refusal> {
        let (first, values) = self.read()?;
        reply.text(">").address().hex(first, 1);
        reply.text(values.as_bytes());
        Ok(())
    }
}
