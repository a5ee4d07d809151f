//! Finding the newest whole generation, and telling a power cut from damage.

use super::cell::{CELL, CHECKSUM, Cell, EXTENT, SEAL, START};
use super::log::{EXTENT_BITS, Fault, FlashLog, Phase, Rank};
use super::medium::Medium;
use crate::crc32;
use crate::report::Condition;
use crate::storage::{Job, Values};

/// Generation numbers wrap, but those on flash at one time are close together.
fn is_after(generation: u32, other: u32) -> bool {
    (generation.wrapping_sub(other) << 16).cast_signed() > 0
}

impl FlashLog {
    #[inline(never)]
    pub(super) fn head(&mut self, flash: &impl Medium, cell: Cell) {
        self.next = self.cursor;
        self.rank = Rank::Broken;
        match (cell.has_generation(), cell.key) {
            // The same cell is read again, the other way up.
            (true, key) if key == !START => self.mask = !self.mask,
            (true, START) => {
                (self.latest, self.draft_checksum) = (cell.value, crc32::START);
                self.phase = Phase::Replay;
            }
            _ => self.end_replay(flash),
        }
    }

    #[inline(never)]
    pub(super) fn replay<F: Medium>(&mut self, flash: &F, cell: Cell) {
        if self.is_choosing && self.rank != Rank::Broken {
            // A claim is written only after a seal was seen, however that reads now.
            if cell == Cell::PADDING {
                self.rank = Rank::Proven;
            }
            return self.end_replay(flash);
        }
        self.cursor += CELL;
        let is_checksum = cell.key == CHECKSUM;
        if self.cursor > self.next + flash.limit()
            || cell.is_blank()
            || is_checksum && cell.value != self.draft_checksum
        {
            return self.end_replay(flash);
        }
        self.draft_checksum = cell.extend(self.draft_checksum);
        if is_checksum {
            self.phase = Phase::ReplaySeal;
        }
    }

    /// The CRC goes on over the seal as it was meant to be, since its write may have been cut.
    #[inline(never)]
    pub(super) fn replay_seal<F: Medium>(&mut self, cell: Cell) {
        let meant = if F::begins_unit(self.cursor) {
            Cell::seal(self.latest)
        } else {
            Cell::PADDING
        };
        self.draft_checksum = meant.extend(self.draft_checksum);
        // Release 0.1.0 goes by how it reads, so nothing is appended after a flawed one.
        if cell != meant {
            self.is_settled = false;
        }
        if !cell.is_blank() {
            self.rank = Rank::Proven;
        } else if self.rank == Rank::Broken {
            self.rank = Rank::Whole;
        }
        self.cursor += CELL;
        if !F::begins_unit(self.cursor) {
            return;
        }
        self.phase = Phase::Replay;
        if !self.is_choosing {
            (self.end, self.checksum) = (self.cursor, self.draft_checksum);
            if self.base == 0 {
                self.base = self.end - self.start;
            }
        }
    }

    fn end_replay<F: Medium>(&mut self, flash: &F) {
        if !self.is_choosing {
            return self.begin_read();
        }
        // A proven generation goes before a newer one that is only whole. That one was never
        // acknowledged, and the older must not be erased on its strength.
        if self.rank > self.best_rank
            || self.rank == self.best_rank && is_after(self.latest, self.generation)
        {
            (self.best_rank, self.generation, self.start) = (self.rank, self.latest, self.next);
        }
        (self.phase, self.cursor) = (Phase::Head, self.next + F::PAGE);
        if self.cursor < flash.ring() {
            return;
        }
        if self.best_rank == Rank::Broken {
            self.start = 0;
            self.phase = Phase::Read;
        }
        (self.is_choosing, self.is_settled) = (false, true);
        (self.cursor, self.end) = (self.start, self.start);
        (self.base, self.room, self.laps, self.draft_hash) = (0, 0, 0, 0);
    }

    #[inline(never)]
    pub(super) fn read_log<F: Medium>(&mut self, flash: &F, cell: Cell, values: &mut impl Values) {
        if self.cursor < self.end {
            self.cursor = Self::after::<F>(self.cursor, cell);
            self.draft_hash = cell.mix(self.draft_hash);
            if !self.is_surveying {
            } else if cell.is_unreadable() {
                self.give_up_survey();
            } else if cell.key == EXTENT {
                self.room = self.start + cell.value % (1 << EXTENT_BITS) * F::PAGE;
                self.laps = cell.value >> EXTENT_BITS;
            } else if cell.is_pair() && self.job == Job::Load {
                values.restore(cell.key, cell.value);
            }
        } else if self.is_surveying {
            self.begin_scan(flash);
        } else if self.draft_hash == self.hash {
            self.phase = Phase::Plan;
        } else {
            self.found_decay = true;
            self.begin_survey();
        }
    }

    fn give_up_survey(&mut self) {
        (self.is_readable, self.is_surveying) = (false, false);
        self.fail(Fault::Flash);
    }

    fn begin_scan<F: Medium>(&mut self, flash: &F) {
        (self.hash, self.phase, self.is_readable) = (self.draft_hash, Phase::Scan, true);
        (self.condition, self.latest) = (Condition::Blank, u32::MAX);
        if self.end != self.start {
            (self.condition, self.latest) = (Condition::Good, self.generation);
            if self.room < self.end {
                // Release 0.1.0 erased each page as it came to it, and did not count laps.
                self.room = F::page_end(self.end + CELL);
                self.laps = u32::from(self.generation as u16 / 2);
            }
            self.room = self.room.min(self.start + flash.limit());
        }
        // A generation that is only whole may have read as broken before, and had an erase cut.
        self.needs_claim = self.best_rank == Rank::Proven;
        if self.end >= self.room {
            self.needs_claim = false;
        }
    }

    #[inline(never)]
    pub(super) fn scan(&mut self, flash: &impl Medium, cell: Cell) {
        let at = self.cursor;
        if at >= self.start + flash.ring() {
            return self.end_survey();
        }
        self.cursor += CELL;
        if cell.is_blank() {
            return;
        }
        if at < self.room {
            (self.is_settled, self.needs_claim) = (false, false);
        }
        // A first save that was cut can leave anything in the first half, but nothing beyond.
        if self.condition == Condition::Blank && at >= flash.limit() {
            if cell.is_zero() && at == flash.limit() {
                self.mask = !self.mask;
            } else if cell.is_unreadable() {
                return self.give_up_survey();
            } else {
                self.condition = Condition::Foreign;
            }
        }
        let is_newer_format = cell.starts_later_format();
        let generation = cell.value;
        if cell.has_generation()
            && (cell.key == SEAL || cell.key == START || is_newer_format)
            && (self.end == self.start || !is_after(self.generation, generation))
        {
            if is_after(generation, self.latest) || self.end == self.start && self.is_settled {
                self.latest = generation;
            }
            self.is_settled = false;
            if is_newer_format {
                self.condition = Condition::NewerFormat;
            } else if cell.key == SEAL && self.condition != Condition::NewerFormat {
                // A seal is written only after its record has read back, so one beyond the whole
                // records proves that a finished save is lost.
                self.condition = Condition::Damaged;
            }
        }
    }

    fn end_survey(&mut self) {
        if self.found_decay || !self.condition.is_sound() {
            (self.is_settled, self.needs_claim) = (false, false);
        }
        self.is_surveying = false;
        self.forget_erases();
        self.phase = Phase::Plan;
    }
}
