//! Writing one record, with every erase and every cell read back.

use core::task::{Poll, ready};

use super::cell::{CELL, CHECKSUM, Cell, EXTENT, with_complement};
use super::log::{EXTENT_BITS, Fault, FlashLog, Operation, Phase};
use super::medium::Medium;
use crate::crc32;
use crate::report::Condition;
use crate::storage::{Job, Values};

/// The most bytes that a record of `pairs` takes.
fn record_size<F: Medium>(pairs: usize) -> u32 {
    (pairs as u32 * CELL / F::UNIT + 2) * F::UNIT
}

/// The bytes that are kept erased for a power failure: a claim and a record.
fn reserve<F: Medium>(values: &impl Values) -> u32 {
    match values.retained() {
        0 => 0,
        pairs => F::UNIT + record_size::<F>(pairs),
    }
}

impl FlashLog {
    #[inline(never)]
    pub(super) fn plan<F: Medium>(&mut self, flash: &F, values: &impl Values) {
        let reserve = reserve::<F>(values);
        let is_upkeep = self.job == Job::Upkeep;
        (self.draft_checksum, self.draft_hash) = (self.checksum, self.hash);
        (self.out, self.slot, self.is_rolling) = (self.end, 0, false);

        if self.job == Job::Load {
            let needed = values.count() + (reserve / CELL) as usize;
            if needed > flash.key_capacity() && self.condition.is_sound() {
                self.condition = Condition::TooSmall;
            }
            return self.finish(reserve);
        }
        if !is_upkeep && self.is_settled && values.changes() == 0 {
            return self.finish(reserve);
        }
        if self.needs_claim {
            self.phase = Phase::Claim;
            return;
        }
        let spared = if self.job == Job::Save { reserve } else { 0 };
        let fits = self.end + record_size::<F>(values.changes()) + spared <= self.room;
        if !is_upkeep && self.is_settled && fits {
            self.phase = Phase::Pairs;
            return;
        }
        // Enough that copying is the lesser part of what wears the new generation's pages.
        let wanted = 2 * self.base + record_size::<F>(values.slots()) + 2 * reserve;
        if self.erased - self.next < wanted && self.may_erase(flash) {
            self.is_unerased = !values.is_awaited()
                && self.job == Job::Save
                && self.condition == Condition::Blank
                && self.fault == Fault::None
                && self.mask == 0;
            self.probe = self.erased;
            self.operation = if self.is_unerased {
                Operation::CheckErase
            } else {
                Operation::Erase
            };
        } else {
            self.phase = Phase::Start;
        }
    }

    /// Ends a job that succeeded.
    fn finish(&mut self, reserve: u32) {
        (self.phase, self.fault) = (Phase::Done, Fault::None);
        let (used, free) = (self.end - self.start, self.room.saturating_sub(self.end));
        // The last eighth takes the saves that come while the next generation is made ready.
        let is_filling = free < reserve + (self.room - self.start) / 8 && used > self.base;
        // Flash that holds something else is left alone, unless a power failure will need it.
        let is_ours = self.condition == Condition::Good
            || reserve != 0 && self.condition != Condition::TooSmall;
        self.needs_upkeep =
            is_ours && !self.is_rolling && (!self.is_settled || is_filling || free < reserve);
    }

    fn may_erase<F: Medium>(&self, flash: &F) -> bool {
        let most = (F::PAGE.saturating_mul((1 << EXTENT_BITS) - 1)).min(flash.limit());
        self.erased - self.next < most && self.erased < self.start + flash.ring()
    }

    /// A write that was cut before this start may have left a word that only looks blank. So the
    /// unit after a record is always the same padding: to write it again finishes that write.
    /// Flash that refuses gets a new generation instead.
    #[inline(never)]
    pub(super) fn claim<F: Medium>(&mut self, flash: &F) {
        if self.out != self.end + F::UNIT {
            return self.push(flash, Cell::PADDING);
        }
        self.adopt_draft();
        (self.needs_claim, self.phase) = (false, Phase::Plan);
    }

    fn adopt_draft(&mut self) {
        (self.end, self.checksum, self.hash) = (self.out, self.draft_checksum, self.draft_hash);
    }

    #[inline(never)]
    pub(super) fn start_generation(&mut self, flash: &impl Medium) {
        (self.out, self.draft_checksum, self.draft_hash) = (self.next, crc32::START, 0);
        (self.is_rolling, self.phase) = (true, Phase::Pairs);
        self.latest = with_complement((self.latest as u16).wrapping_add(1));
        self.push(flash, Cell::start(self.latest));
    }

    #[inline(never)]
    pub(super) fn write_pair(&mut self, flash: &impl Medium, values: &mut impl Values) {
        let slot = self.slot as usize;
        self.slot += 1;
        if slot >= values.slots() {
            self.cursor = self.start;
            self.phase = if self.is_rolling {
                Phase::Carry
            } else {
                Phase::Checksum
            };
        } else if let Some(entry) = values.entry(slot)
            && (entry.is_changed || entry.is_held && self.is_rolling)
        {
            let (key, value) = (entry.key, entry.bits);
            self.push(flash, Cell { key, value });
        }
    }

    /// Copies the newest value of every key that RAM does not speak for.
    #[inline(never)]
    pub(super) fn carry<F: Medium>(&mut self, flash: &F, cell: Cell, values: &impl Values) {
        let is_over = self.cursor >= self.end;
        self.cursor = Self::after::<F>(self.cursor, cell);
        if cell.is_unreadable() && !is_over {
            self.fail(Fault::Flash);
        } else if self.phase == Phase::Search {
            if is_over || cell.key == self.carried.key {
                (self.phase, self.cursor) = (Phase::Carry, self.slot);
            }
            if is_over {
                self.push(flash, self.carried);
            }
        } else if is_over {
            self.phase = Phase::Extent;
        } else if cell.is_pair() && !values.holds(cell.key) {
            (self.phase, self.carried, self.slot) = (Phase::Search, cell, self.cursor);
        }
    }

    /// A page whose erase was cut can look blank, so a later start must be told which were erased.
    #[inline(never)]
    pub(super) fn write_extent<F: Medium>(&mut self, flash: &F) {
        self.phase = Phase::Checksum;
        if self.out + 2 * CELL + F::UNIT <= self.erased {
            let laps = self.laps + u32::from(self.next >= flash.ring());
            let value = laps << EXTENT_BITS | ((self.erased - self.next) / F::PAGE);
            self.push(flash, Cell { key: EXTENT, value });
        }
    }

    pub(super) fn write_checksum<F: Medium>(&mut self, flash: &F) {
        let mut cell = Cell::PADDING;
        if F::begins_unit(self.out + CELL) {
            (cell.key, cell.value) = (CHECKSUM, self.draft_checksum);
            self.phase = Phase::Seal;
        }
        self.push(flash, cell);
    }

    #[inline(never)]
    pub(super) fn write_seal<F: Medium>(&mut self, flash: &F) {
        let generation = if self.is_rolling {
            self.latest
        } else {
            self.generation
        };
        let hash = self.draft_hash;
        (self.phase, self.is_settled) = (Phase::Commit, true);
        self.push(flash, Cell::seal(generation));
        for _ in 1..F::UNIT / CELL {
            self.push(flash, Cell::PADDING);
        }
        self.draft_hash = hash;
    }

    #[inline(never)]
    pub(super) fn commit<F: Medium>(&mut self, flash: &F, values: &impl Values) {
        if self.is_rolling {
            self.start = flash.wrap(self.next);
            let lap = self.next - self.start;
            self.laps += u32::from(lap != 0);
            (self.out, self.room) = (self.out - lap, self.erased - lap);
            (self.base, self.generation) = (self.out - self.start, self.latest);
            self.forget_erases();
        }
        self.adopt_draft();
        (self.condition, self.needs_claim) = (Condition::Good, self.end < self.room);
        self.finish(reserve::<F>(values));
    }

    #[inline(never)]
    fn push<F: Medium>(&mut self, flash: &F, cell: Cell) {
        let seal = if cell.key == CHECKSUM { F::UNIT } else { 0 };
        let ceiling = if self.is_rolling {
            self.erased
        } else {
            self.room
        };
        if self.out + seal >= ceiling {
            // Unless it had all the pages it may take, bad ones have cut it short.
            let is_full = ceiling - self.next == flash.limit();
            if is_full || self.fault == Fault::None {
                self.fault = Fault::Full;
            }
            return self.fail(self.fault);
        }
        let place = (self.out % F::UNIT / CELL) as usize;
        if let Some(bytes) = self.pending.0.as_chunks_mut().0.get_mut(place) {
            *bytes = cell.xor(self.mask).to_bytes();
        }
        self.draft_checksum = cell.extend(self.draft_checksum);
        self.draft_hash = cell.mix(self.draft_hash);
        self.out += CELL;
        if F::begins_unit(self.out) {
            self.operation = Operation::Write;
        }
    }

    pub(super) fn write<F: Medium>(&mut self, flash: &mut F) -> Poll<()> {
        self.probe = self.out - F::UNIT;
        if ready!(flash.write_unit(flash.wrap(self.probe), &self.pending)) {
            self.operation = Operation::CheckWrite;
        } else {
            self.write_failed::<F>(Fault::Flash);
        }
        Poll::Ready(())
    }

    #[inline(never)]
    pub(super) fn check_write<F: Medium>(&mut self, flash: &F, cell: Cell) {
        let place = (self.probe % F::UNIT / CELL) as usize;
        let written = self.pending.0.as_chunks().0.get(place);
        if written.map(|&bytes| Cell::from_bytes(bytes).xor(self.mask)) != Some(cell) {
            // Any trace of a seal does its work, which is to prove that the checksum was finished.
            if self.phase != Phase::Commit || cell.is_blank() || cell.is_unreadable() {
                return self.write_failed::<F>(Fault::Worn);
            }
            self.is_settled = false;
        }
        self.probe += CELL;
        if !F::begins_unit(self.probe) {
            return;
        }
        // A copy that outgrows its pages gets another, early enough for its last three units.
        let is_short = self.is_rolling
            && self.phase < Phase::Checksum
            && self.out + 3 * F::UNIT >= self.erased;
        self.operation = if is_short && self.may_erase(flash) {
            Operation::Erase
        } else {
            Operation::None
        };
    }

    /// Tries again in a new generation, beyond the page that failed.
    fn write_failed<F: Medium>(&mut self, fault: Fault) {
        (self.is_settled, self.needs_claim) = (false, false);
        if self.is_rolling {
            self.next = F::page_end(self.out);
            self.erased = self.erased.max(self.next);
        }
        (self.operation, self.phase, self.fault) = (Operation::None, Phase::Plan, fault);
    }

    /// Erases a page even if it looks blank, as it may after an erase that was cut.
    pub(super) fn erase<F: Medium>(&mut self, flash: &mut F) -> Poll<()> {
        (self.probe, self.is_unerased) = (self.erased, false);
        if ready!(flash.erase_page(flash.wrap(self.probe))) {
            self.operation = Operation::CheckErase;
        } else {
            self.erase_failed::<F>(Fault::Flash);
        }
        Poll::Ready(())
    }

    #[inline(never)]
    pub(super) fn check_erase<F: Medium>(&mut self, cell: Cell) {
        if self.is_unerased && !cell.is_blank() {
            self.operation = Operation::Erase;
            return;
        }
        if cell.is_zero() && self.end == self.start && self.probe == self.next {
            // The first erase shows which level this flash erases to.
            self.mask = !self.mask;
        } else if !cell.is_blank() {
            return self.erase_failed::<F>(Fault::Worn);
        }
        self.probe += CELL;
        if self.probe == self.erased + F::PAGE {
            (self.erased, self.operation) = (self.probe, Operation::None);
            self.pause_upkeep();
        }
    }

    fn erase_failed<F: Medium>(&mut self, fault: Fault) {
        (self.operation, self.fault) = (Operation::None, fault);
        if self.phase == Phase::Plan && self.erased != self.next {
            // The good pages before it may be enough.
            self.phase = Phase::Start;
        } else {
            self.erased += F::PAGE;
            (self.next, self.phase) = (self.erased, Phase::Plan);
        }
    }

    /// One erase is enough for one piece of upkeep.
    fn pause_upkeep(&mut self) {
        if self.job == Job::Upkeep && self.phase == Phase::Plan && !self.found_decay {
            (self.phase, self.fault, self.needs_upkeep) = (Phase::Done, Fault::None, true);
        }
    }
}
