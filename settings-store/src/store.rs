//! Settings in NOR flash that no power cut can spoil.
//!
//! The pages form a ring. A *generation* begins on a page of its own with a copy of every value,
//! and later commits are appended until it fills half the ring. The next generation begins on the
//! page after it, so the newest whole one is never erased.

use embedded_storage::nor_flash::NorFlash;

use crate::cell::{self, CELL, Cell};
use crate::crc32;
use crate::log::{self, Log};
use crate::writer::Writer;

/// The highest key. Those above it mark the store's own records.
pub const MAX_KEY: u32 = 0xFFFE_FFFF;

/// What a [`Store`] has found in its flash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Condition {
    /// Nothing has been stored yet, or power failed during the very first commit.
    Blank,
    /// Every finished commit is there.
    Good,
    /// A finished commit no longer matches its checksum. The values are the last whole ones from
    /// before it, if any are left.
    Damaged,
    /// The flash holds something other than settings. There are no values.
    Foreign,
    /// The newest settings are in a later format. The values are older ones, if any are left.
    NewerFormat,
    /// The flash driver fails to read. Nothing is written until it recovers.
    Unreadable,
}

impl Condition {
    /// Whether nothing has been lost: [`Blank`](Self::Blank) or [`Good`](Self::Good).
    pub const fn is_sound(self) -> bool {
        matches!(self, Self::Blank | Self::Good)
    }
}

/// Why a [`Store`] could not do something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The flash driver reported an error.
    Flash,
    /// An erase or a write did not read back: the page is worn out.
    Worn,
    /// There would be more keys than [`Store::capacity`].
    Full,
    /// A key is above [`MAX_KEY`].
    ReservedKey,
    /// Stored values have decayed since they were last checked. The store has gone back to the
    /// last whole ones, and takes commits again.
    Damaged,
}

/// A map from `u32` keys to `u32` values in NOR flash. Every call must be given the same flash.
///
/// The flash's write size must be a power of two up to 32 bytes, its read size one up to 256, and
/// its page a multiple of both and of 8. Anything else fails to compile.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Store {
    pub(crate) log: Log,
    /// The checksum of the log and its last seal, if we wrote that seal ourselves.
    ///
    /// A write cut before this start may have left a word that only looks blank, and no word may be
    /// written twice. So only a log that we began is appended to.
    pub(crate) own_checksum: Option<u32>,
    pub(crate) next_generation: u16,
    pub(crate) condition: Condition,
}

impl Store {
    /// Stands in until [`open`](Self::open) has run.
    #[doc(hidden)]
    pub const UNOPENED: Self = Self {
        log: Log::EMPTY,
        own_checksum: None,
        next_generation: 0,
        condition: Condition::Unreadable,
    };

    /// Finds the newest whole settings. It reads the flash twice over and never writes.
    pub fn open<F: NorFlash>(flash: &mut F) -> Self {
        let mut store = Self::UNOPENED;
        store.survey(flash);
        store
    }

    /// What the flash was last found to hold. A commit that writes makes it [`Condition::Good`].
    pub const fn condition(&self) -> Condition {
        self.condition
    }

    /// How many keys fit in `flash`: one for every 16 bytes, less a few.
    pub fn capacity<F: NorFlash>(flash: &F) -> usize {
        // A generation also holds its start, a checksum and a seal.
        (log::limit(flash).saturating_sub(2 * CELL + cell::unit::<F>()) / CELL) as usize
    }

    /// The value of `key`, if it has one. It searches up to half the flash.
    pub fn get<F: NorFlash>(&self, flash: &mut F, key: u32) -> Result<Option<u32>, Error> {
        self.check_readable()?;
        if key > MAX_KEY {
            return Err(Error::ReservedKey);
        }
        Ok(self.log.find(flash, key)?.map(|(_, value)| value))
    }

    /// Calls `each` once with every key and its value, in no set order.
    pub fn visit<F: NorFlash>(
        &self,
        flash: &mut F,
        mut each: impl FnMut(u32, u32),
    ) -> Result<(), Error> {
        self.check_readable()?;
        let mut at = self.log.start;
        while at < self.log.end {
            let Cell { key, value } = log::read(flash, at)?;
            if key <= MAX_KEY && self.log.find(flash, key)? == Some((at, value)) {
                each(key, value);
            }
            at += CELL;
        }
        Ok(())
    }

    /// Stores `(key, value)` pairs, all or none. Other keys keep their values.
    ///
    /// Each key may come once. Values that are already stored are skipped, at the cost of two
    /// [`get`](Self::get)s each, and if all are, the flash is left alone. Flash that is not
    /// [sound](Condition::is_sound) is always written, and what could not be read is given up.
    ///
    /// After `Ok` the values are on flash and have been read back. After an error the old ones
    /// stand, unless the driver reported a failure of the last write and yet made it whole; `get`
    /// tells.
    pub fn commit<F: NorFlash>(
        &mut self,
        flash: &mut F,
        pairs: impl Iterator<Item = (u32, u32)> + Clone,
    ) -> Result<(), Error> {
        self.check_log(flash)?;

        let mut changes = 0;
        for (key, value) in pairs.clone() {
            if self.differs(flash, key, value)? {
                changes += 1;
                if changes > log::limit(flash) / CELL {
                    return Err(Error::Full);
                }
            }
        }
        if changes == 0 {
            return Ok(());
        }

        let written = match cell::unit::<F>() {
            8 => self.write::<F, 8>(flash, pairs, changes),
            16 => self.write::<F, 16>(flash, pairs, changes),
            _ => self.write::<F, 32>(flash, pairs, changes),
        };
        if written.is_err() {
            self.survey(flash);
        }
        written
    }

    /// Flash that is not sound is put right by any commit, even of the values that it had left.
    fn differs<F: NorFlash>(&self, flash: &mut F, key: u32, value: u32) -> Result<bool, Error> {
        Ok(self.get(flash, key)? != Some(value) || !self.condition.is_sound())
    }

    fn check_readable(&self) -> Result<(), Error> {
        match self.condition {
            Condition::Unreadable => Err(Error::Flash),
            _ => Ok(()),
        }
    }

    /// Checks the log again, for a module runs for years: a commit appended to a decayed log would
    /// be lost with it, and a copy would give decayed values a good checksum.
    fn check_log<F: NorFlash>(&mut self, flash: &mut F) -> Result<(), Error> {
        let replay = log::replay(flash, self.log.start, self.log.end + cell::unit::<F>());
        if self.own_checksum == Some(replay.checksum) && replay.log == self.log {
            return Ok(());
        }
        let known = self.log.clone();
        self.survey(flash);
        self.check_readable()?;
        if self.log != known && !self.condition.is_sound() {
            return Err(Error::Damaged);
        }
        Ok(())
    }

    /// Writes the `changes` pairs that differ, as one record.
    fn write<F: NorFlash, const UNIT: usize>(
        &mut self,
        flash: &mut F,
        pairs: impl Iterator<Item = (u32, u32)>,
        changes: u32,
    ) -> Result<(), Error> {
        let unit = UNIT as u32;
        let append_at = self.log.end + unit;
        let fits = append_at + (changes + 1) * CELL + unit <= self.log.start + log::limit(flash);
        let append = self.own_checksum.filter(|_| fits);

        let next_page = self.log.next_page(flash);
        let (start, end, checksum) = match append {
            Some(checksum) => (self.log.start, append_at, checksum),
            None => (next_page, next_page, crc32::START),
        };
        let mut writer = Writer::<UNIT>::new(Log { start, end }, checksum);
        if append.is_none() {
            writer.push(flash, Cell::start(self.next_generation))?;
            self.next_generation = self.next_generation.wrapping_add(1);
        }
        for (key, value) in pairs {
            if self.differs(flash, key, value)? {
                writer.push(flash, Cell { key, value })?;
            }
        }
        if append.is_none() {
            writer.carry_over(flash, &self.log)?;
        }
        self.log = writer.finish(flash)?;
        self.condition = Condition::Good;

        // The commit holds without its seal, which only tells later decay from a power cut.
        let generation = self.next_generation.wrapping_sub(1);
        self.own_checksum = writer.seal(flash, generation).ok();
        Ok(())
    }
}
