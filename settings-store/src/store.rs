//! A map in NOR flash whose calls wait until they are done.

use core::task::Poll;

use embedded_storage::nor_flash::NorFlash;

use crate::flash::cell::Cell;
use crate::flash::log::{FlashLog, Phase};
use crate::flash::medium::Medium;
use crate::report::{Condition, Error, MAX_KEY};
use crate::storage::{Entry, Job, State, Values};

/// A map from `u32` keys to `u32` values in NOR flash. Every call must be given the same flash.
///
/// It takes the whole of a flash of two pages or more. A [`Region`](crate::Region) makes one from
/// a part of a chip's. The flash's write size must be a power of two up to 32 bytes, its read size
/// one up to 256, and its page a multiple of both and of 8. Anything else fails to compile.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Store {
    log: FlashLog,
}

impl Store {
    /// Stands in until [`open`](Self::open) has run.
    const UNOPENED: Self = Self { log: FlashLog::NEW };

    /// Finds the newest whole settings. It reads the flash less than three times over, and never
    /// writes.
    pub fn open<F: NorFlash>(flash: &mut F) -> Self {
        let mut store = Self::UNOPENED;
        store.survey(flash);
        store
    }

    /// What the flash was last found to hold. A commit that writes makes it [`Condition::Good`].
    ///
    /// Flash that is all 00h is [`Condition::Foreign`] until the first commit, even if it erases
    /// to that.
    pub const fn condition(&self) -> Condition {
        match self.log.condition {
            _ if !self.log.is_readable => Condition::Unreadable,
            Condition::Blank if self.log.mask != 0 => Condition::Foreign,
            condition => condition,
        }
    }

    /// How many keys fit in `flash`: one for every 16 bytes, less a few.
    pub fn capacity<F: NorFlash>(flash: &F) -> usize {
        flash.key_capacity()
    }

    /// About how often each page has been erased.
    pub fn wear(&self) -> u32 {
        self.log.wear()
    }

    /// The value of `key`, if it has one. It searches up to half the flash.
    pub fn get<F: NorFlash>(&self, flash: &mut F, key: u32) -> Result<Option<u32>, Error> {
        self.check_readable()?;
        if key > MAX_KEY {
            return Err(Error::ReservedKey);
        }
        let (mut at, mut value) = (self.log.start, None);
        while let Some(found) = self.find(flash, &mut at, Some(key))? {
            value = Some(found.value);
        }
        Ok(value)
    }

    /// Calls `each` once with every key and its value, in no set order. It searches up to half the
    /// flash for each key.
    pub fn visit<F: NorFlash>(
        &self,
        flash: &mut F,
        mut each: impl FnMut(u32, u32),
    ) -> Result<(), Error> {
        self.check_readable()?;
        let mut at = self.log.start;
        while let Some(Cell { key, value }) = self.find(flash, &mut at, None)? {
            if self.find(flash, &mut { at }, Some(key))?.is_none() {
                each(key, value);
            }
        }
        Ok(())
    }

    /// Stores `(key, value)` pairs, all or none. Other keys keep their values.
    ///
    /// Each key may come once. Values that are already stored are skipped, at the cost of two
    /// [`get`](Self::get)s each, and if all are, the flash is left alone. Flash that is not
    /// [sound](Condition::is_sound), or whose last write was cut, is always written, and what could
    /// not be read is given up.
    ///
    /// After `Ok` the values are on flash and have been read back. After an error the old ones
    /// stand, unless the failure came when the record was already whole; `get` tells.
    pub fn commit<F: NorFlash>(
        &mut self,
        flash: &mut F,
        pairs: impl Iterator<Item = (u32, u32)> + Clone,
    ) -> Result<(), Error> {
        self.log.begin(Job::Save);
        self.check(flash);
        self.check_readable()?;
        if self.log.found_decay() && !self.condition().is_sound() {
            return Err(Error::Damaged);
        }

        let holds = |key| pairs.clone().any(|pair| pair.0 == key);
        let mut commit = Commit::new(&holds);
        for (key, value) in pairs.clone() {
            commit.slots += 1;
            commit.changes += usize::from(self.differs(flash, key, value)?);
            if commit.slots > flash.key_capacity() {
                return Err(Error::Full);
            }
        }
        if commit.changes == 0 {
            return Ok(());
        }
        let written = self.write(flash, &mut commit, &pairs);
        if written.is_err() {
            self.survey(flash);
        }
        written
    }

    fn write<F: NorFlash>(
        &mut self,
        flash: &mut F,
        commit: &mut Commit<'_>,
        pairs: &(impl Iterator<Item = (u32, u32)> + Clone),
    ) -> Result<(), Error> {
        self.log.begin_unchecked();
        loop {
            if let Some(result) = self.log.result() {
                return result;
            }
            // Whether a pair differs is read from the flash, which the log borrows while it works.
            if let Some(slot) = self.log.wanted_slot()
                && let Some((key, value)) = pairs.clone().nth(slot)
            {
                commit.entry = Entry::new(key, value);
                commit.entry.is_held = true;
                commit.entry.is_changed = self.differs(flash, key, value)?;
            }
            _ = self.log.advance(flash, commit);
        }
    }

    fn survey<F: NorFlash>(&mut self, flash: &mut F) {
        self.log.begin(Job::Load);
        self.check(flash);
    }

    /// Runs the part of the job that only reads.
    fn check<F: NorFlash>(&mut self, flash: &mut F) {
        while self.log.phase < Phase::Plan {
            _ = self.log.advance(flash, &mut Commit::new(&|_| false));
        }
    }

    fn differs<F: NorFlash>(&self, flash: &mut F, key: u32, value: u32) -> Result<bool, Error> {
        Ok(self.get(flash, key)? != Some(value) || !self.log.is_settled)
    }

    fn check_readable(&self) -> Result<(), Error> {
        self.log.is_readable.then_some(()).ok_or(Error::Flash)
    }

    /// Moves `at` past the next pair, or the next with `key`.
    fn find<F: NorFlash>(
        &self,
        flash: &mut F,
        at: &mut u32,
        key: Option<u32>,
    ) -> Result<Option<Cell>, Error> {
        while *at < self.log.end {
            let cell = match self.log.read(flash, *at) {
                Poll::Ready(cell) if !cell.is_unreadable() => cell,
                _ => return Err(Error::Flash),
            };
            *at = FlashLog::after::<F>(*at, cell);
            if key.map_or(cell.is_pair(), |key| key == cell.key) {
                return Ok(Some(cell));
            }
        }
        Ok(None)
    }
}

/// The pairs of one commit, as the log sees them.
struct Commit<'a> {
    slots: usize,
    changes: usize,
    /// The one that the log asks for next.
    entry: Entry,
    holds: &'a dyn Fn(u32) -> bool,
}

impl<'a> Commit<'a> {
    fn new(holds: &'a dyn Fn(u32) -> bool) -> Self {
        Self {
            slots: 0,
            changes: 0,
            entry: Entry::new(0, 0),
            holds,
        }
    }
}

impl Values for Commit<'_> {
    fn slots(&self) -> usize {
        self.slots
    }

    fn entry(&mut self, _: usize) -> Option<Entry> {
        Some(self.entry)
    }

    fn count(&self) -> usize {
        self.slots
    }

    fn retained(&self) -> usize {
        0
    }

    fn changes(&self) -> usize {
        self.changes
    }

    fn holds(&self, key: u32) -> bool {
        (self.holds)(key)
    }

    fn restore(&mut self, _: u32, _: u32) {}
}
