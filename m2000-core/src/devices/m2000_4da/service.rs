//! The service mode, through which every start passes.

use io_blocks::panel::{Sequence, SequenceReader};

/// How long the LEDs stay yellow for the sequence to begin.
const INVITATION_MS: u32 = 9100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// The button must stay released for a rest.
    Starting,
    /// The LEDs are yellow; the number is how long the button had been released by then.
    Inviting(u32),
    /// The restart sequence has come.
    Transfer,
    Running,
}

impl Mode {
    /// The mode after `button` has had another sample, and has `read` a sequence or none.
    #[inline(never)]
    pub(super) fn next(self, button: &SequenceReader, read: Option<Sequence>) -> Self {
        match self {
            Self::Starting if button.is_pressed() => Self::Running,
            Self::Starting if button.is_resting() => Self::Inviting(button.state_ms()),
            Self::Inviting(_) if read == Some(Sequence::M2000_RESTART) => Self::Transfer,
            Self::Inviting(since_ms) => {
                let is_on_course = if button.is_resting() {
                    read.is_none()
                        && !button.is_pressed()
                        && button.state_ms().wrapping_sub(since_ms) < INVITATION_MS
                } else {
                    button
                        .so_far()
                        .is_some_and(|start| Sequence::M2000_RESTART.starts_with(start))
                };
                if is_on_course { self } else { Self::Running }
            }
            _ => self,
        }
    }
}
