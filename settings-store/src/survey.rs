//! Finding the newest whole generation, and telling a power cut from damage.

use embedded_storage::nor_flash::NorFlash;

use super::cell::{CELL, Cell, SEAL, START};
use super::log::{self, Log};
use super::{Condition, Store};

/// Generation numbers wrap, but those on flash at one time are no more apart than it has pages.
fn is_after(generation: u16, other: Option<u16>) -> bool {
    other.is_none_or(|other| generation.wrapping_sub(other).cast_signed() > 0)
}

fn newest_whole<F: NorFlash>(flash: &mut F) -> (Log, Option<u16>) {
    let (mut newest, mut newest_generation) = (Log::EMPTY, None);
    let mut start = 0;
    while start < log::ring(flash) {
        if let Ok(cell) = log::read(flash, start)
            && cell.key == START
            && let Some(generation) = cell.generation()
            && is_after(generation, newest_generation)
        {
            let found = log::replay(flash, start, start + log::limit(flash)).log;
            if !found.is_empty() {
                (newest, newest_generation) = (found, Some(generation));
            }
        }
        start += log::page::<F>();
    }
    (newest, newest_generation)
}

impl Store {
    /// Forgets what it knew, and goes by the flash.
    pub(super) fn survey<F: NorFlash>(&mut self, flash: &mut F) {
        let (log, current) = newest_whole(flash);
        let mut latest = current;
        let mut condition = match current {
            Some(_) => Condition::Good,
            None => Condition::Blank,
        };

        let mut at = log.start;
        while at < log.start + log::ring(flash) {
            let cell = log::read(flash, at);
            // A first commit that was cut can leave anything in the first half, but nothing beyond.
            if condition == Condition::Blank && at >= log::limit(flash) && cell != Ok(Cell::BLANK) {
                condition = match cell {
                    Ok(_) => Condition::Foreign,
                    Err(_) => Condition::Unreadable,
                };
            }
            if let Ok(cell) = cell
                && let Some(generation) = cell.generation()
                && (cell.key == SEAL || cell.starts_later_format())
            {
                // A seal is written only after its record has read back, so one beyond the whole
                // records proves that a finished commit is lost.
                let later = is_after(generation, latest);
                if later || (Some(generation) == current && latest == current && at > log.end) {
                    latest = Some(generation);
                    condition = match cell.key {
                        SEAL => Condition::Damaged,
                        _ => Condition::NewerFormat,
                    };
                }
            }
            at += CELL;
        }

        self.log = log;
        self.own_checksum = None;
        self.next_generation = latest.map_or(0, |latest| latest.wrapping_add(1));
        self.condition = condition;
    }
}
