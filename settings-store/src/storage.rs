//! The contract between values in RAM and any kind of storage.

use crate::report::{Condition, Error};

/// One value in RAM, as a [`Storage`] sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Entry {
    /// Its name in storage, up to [`MAX_KEY`](crate::MAX_KEY).
    pub key: u32,
    /// What is to be stored.
    pub bits: u32,
    /// It has 32 bits, and not 16 or fewer.
    pub is_wide: bool,
    /// It changes all the time, and is among those that a [`Job::PowerFail`] stores.
    pub is_retained: bool,
    /// It belongs in storage. A default that nobody chose does not, so that a later firmware's
    /// default can take its place.
    pub is_held: bool,
    /// The storage lacks these bits, and this job must store them. It implies `is_held`.
    pub is_changed: bool,
}

impl Entry {
    /// A 16-bit value that is not held. Set the other fields afterwards.
    pub const fn new(key: u32, bits: u32) -> Self {
        Self {
            key,
            bits,
            is_wide: false,
            is_retained: false,
            is_held: false,
            is_changed: false,
        }
    }
}

/// The values in RAM that a [`Storage`] loads and saves. No method takes long.
///
/// They are in numbered *slots*, by rising key. The keys, their slots and their widths never change while a
/// firmware runs. Which entries are held or changed stays the same throughout a saving [`Job`].
pub trait Values {
    /// How many slots there are.
    fn slots(&self) -> usize;

    /// The value in `slot`. Some slots are empty.
    fn entry(&mut self, slot: usize) -> Option<Entry>;

    /// How many slots have an entry.
    fn count(&self) -> usize;

    /// How many entries are [retained](Entry::is_retained).
    fn retained(&self) -> usize;

    /// How many entries are [changed](Entry::is_changed).
    fn changes(&self) -> usize;

    /// Whether someone waits for this save, so that a stall disturbs nobody else.
    ///
    /// If nobody does, flash that has never been used is only checked to be blank, and not erased.
    fn is_awaited(&self) -> bool {
        true
    }

    /// Whether RAM speaks for `key`. What is stored under any other key may be another firmware's,
    /// and a storage keeps it for as long as it has room.
    fn holds(&self, key: u32) -> bool;

    /// Takes a stored value, during a [`Job::Load`]. A key may be unknown, and may come more than
    /// once: the last counts.
    fn restore(&mut self, key: u32, bits: u32);
}

/// What a [`Storage`] is asked to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Job {
    /// [Restore](Values::restore) every stored value and find the [`Condition`], without writing.
    /// It is the first job.
    Load,
    /// Store the changed entries, all or none.
    ///
    /// After `Ok`, every later load gives every held entry, whatever power cuts came before. So a
    /// save with no changes still writes if the storage has decayed, or if a cut has left it in
    /// doubt. Otherwise it writes nothing.
    Save,
    /// A save that races a failing supply. It skips the search for decay, and may use the room that
    /// was set aside for the [retained](Values::retained) entries.
    PowerFail,
    /// One piece of the work that keeps saves short, with one erase at most. It is asked for
    /// while [`State::needs_upkeep`], at moments when a stall does no harm.
    Upkeep,
}

/// How far a [`Job`] has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub enum Step {
    /// There is more to do: step again as soon as other work allows.
    Busy,
    /// The hardware is at work: step again in a while.
    Waiting,
    /// The job has ended.
    Done(Result<(), Error>),
}

/// What a [`Storage`] keeps in RAM between steps.
pub trait State {
    /// The state at power-up.
    const NEW: Self;

    /// Sets up `job`. The one before must have ended, or have been [abandoned](Self::abandon).
    fn begin(&mut self, job: Job);

    /// What the storage was last found to hold. A save that writes makes it [`Condition::Good`].
    fn condition(&self) -> Condition;

    /// Whether the last job found that stored bits had decayed. If it succeeded, it has stored
    /// the held entries afresh.
    fn found_decay(&self) -> bool {
        false
    }

    /// Whether a [`Job::Upkeep`] is due. It is `false` after a job that failed.
    fn needs_upkeep(&self) -> bool {
        false
    }

    /// Whether the next step may hold the processor up for more than about 300 µs, as an erase
    /// does. Such a step is put off while a reply is on the wire.
    fn may_stall(&self) -> bool {
        false
    }

    /// Gives up a [`Job::Upkeep`] to make way for a [`Job::PowerFail`]. Returns `false` if it has
    /// to go on for now.
    fn abandon(&mut self) -> bool {
        false
    }

    /// About how many erase or write cycles the most worn part has had, to compare with the data
    /// sheet's endurance.
    fn wear(&self) -> u32 {
        0
    }
}

/// A place for values that outlives the power: any NOR flash, an
/// [`AsyncFlash`](crate::AsyncFlash), or [`NoStorage`].
///
/// The caller [begins](State::begin) a job, then calls [`step`](Self::step) between its other work
/// until the job is done. Every call gets the same state, storage and values.
///
/// An implementation never waits in a loop. It keeps a step to about 2,000 instructions and one
/// write, or to one erase. A power cut at any moment leaves all of a save or none of it.
pub trait Storage {
    /// Its state in RAM. It is apart from the driver, which is only borrowed for each step.
    type State: State;

    /// Does the next piece of the job.
    fn step(&mut self, state: &mut Self::State, values: &mut impl Values) -> Step;
}

/// For a module that stores nothing. Each start has the defaults, and each save succeeds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct NoStorage;

impl State for NoStorage {
    const NEW: Self = Self;

    fn begin(&mut self, _: Job) {}

    fn condition(&self) -> Condition {
        Condition::Blank
    }
}

impl Storage for NoStorage {
    type State = Self;

    fn step(&mut self, _: &mut Self, _: &mut impl Values) -> Step {
        Step::Done(Ok(()))
    }
}
