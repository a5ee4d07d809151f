//! Flash operations that a chip has run ahead with, and that a power cut can still take back.

use embedded_storage::nor_flash::NorFlash;

use super::time::Micros;
use crate::flash::{FlashError, SimFlash};

const PAGE: usize = <SimFlash>::ERASE_SIZE;

#[derive(Debug)]
pub(super) enum Operation {
    Erase { from: u32, to: u32 },
    Write { offset: u32, bytes: Vec<u8> },
}

impl Operation {
    pub(super) fn apply(&self, flash: &mut SimFlash) -> Result<(), FlashError> {
        match self {
            Self::Erase { from, to } => flash.erase(*from, *to),
            Self::Write { offset, bytes } => flash.write(*offset, bytes),
        }
    }

    /// How many of [`SimFlash::operations`] it is.
    fn steps(&self) -> u64 {
        match self {
            Self::Erase { from, to } => u64::from(to.saturating_sub(*from)) / PAGE as u64,
            Self::Write { .. } => 1,
        }
    }
}

/// An operation that the firmware has seen finish, though the bus may not have got that far.
#[derive(Debug)]
pub(super) struct Recent {
    pub(super) operation: Operation,
    pub(super) start: Micros,
    pub(super) end: Micros,
    pub(super) before: SimFlash,
}

#[derive(Debug)]
pub(crate) struct Storage {
    pub(crate) flash: SimFlash,
    pub(super) recent: Vec<Recent>,
}

impl Storage {
    pub(super) fn new(flash: SimFlash) -> Self {
        Self {
            flash,
            recent: Vec::new(),
        }
    }

    /// Takes back what had not begun at `now`, and cuts the operation that had.
    pub(crate) fn lose_power(&mut self, now: Micros) {
        let Some(cut) = self.recent.drain(..).find(|recent| recent.end > now) else {
            return;
        };
        self.flash = cut.before;
        if cut.start < now {
            let finished = cut.operation.steps() * (now - cut.start) / (cut.end - cut.start);
            self.flash.cut_power_after(finished);
            // It fails, as it is meant to.
            let _ = cut.operation.apply(&mut self.flash);
            self.flash.take_busy_time();
        }
    }
}
