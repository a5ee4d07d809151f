//! Keeps a map's stored values and the storage in step, a short piece at a time.

use modbus_slave::map::{Ledger, Map, Scope};
use settings_store::{Entry, Error, Job, State, Step, Storage, Values};

use crate::device::StorageStatus;

/// A map's values, as a storage sees them.
struct Stored<'a, M: Map> {
    ledger: &'a mut Ledger<M>,
    map: &'a mut M,
    is_requested: bool,
}

impl<M: Map> Values for Stored<'_, M> {
    fn slots(&self) -> usize {
        Ledger::<M>::SLOTS
    }

    fn entry(&mut self, slot: usize) -> Option<Entry> {
        let item = self.ledger.item_mut(self.map, slot)?;
        let mut entry = Entry::new(item.key, item.bits);
        (entry.is_wide, entry.is_retained) = (item.is_wide, item.is_retained);
        (entry.is_held, entry.is_changed) = (item.is_held, item.is_changed);
        Some(entry)
    }

    fn count(&self) -> usize {
        Ledger::<M>::ITEMS
    }

    fn retained(&self) -> usize {
        Ledger::<M>::RETAINED
    }

    fn changes(&self) -> usize {
        self.ledger.changes()
    }

    fn is_awaited(&self) -> bool {
        self.is_requested
    }

    fn holds(&self, key: u32) -> bool {
        self.ledger.holds(key)
    }

    fn restore(&mut self, key: u32, bits: u32) {
        self.ledger.restore(key, bits);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Idle,
    /// Finding what has changed in the map.
    Collecting,
    Storing,
    /// Noting what was stored, or taking it back.
    Settling,
}

/// What a step has brought.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Busy,
    Waiting,
    /// Changes have been found, and their storing begins.
    Storing,
    /// There was nothing to do.
    Needless,
    Done,
}

// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub(super) struct Settings<M: Map, S> {
    stage: Stage,
    pub(super) job: Job,
    /// The save is for the request that has just been served.
    pub(super) is_requested: bool,
    /// Why the last job failed.
    pub(super) error: Option<Error>,
    pub(super) state: S,
    pub(super) ledger: Ledger<M>,
}

impl<M: Map, S: State> Settings<M, S> {
    pub(super) const fn new() -> Self {
        Self {
            stage: Stage::Idle,
            job: Job::Load,
            is_requested: false,
            error: None,
            state: S::NEW,
            ledger: Ledger::EMPTY,
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.stage == Stage::Idle
    }

    pub(super) fn may_stall(&self) -> bool {
        self.stage == Stage::Storing && self.state.may_stall()
    }

    pub(super) fn status(&self) -> StorageStatus {
        StorageStatus {
            condition: self.state.condition(),
            error: self.error,
            wear: self.state.wear(),
        }
    }

    /// Begins a job that takes nothing from the map.
    pub(super) fn begin(&mut self, job: Job) {
        self.begin_save(job, Scope::Settings);
        self.begin_storing();
    }

    #[inline(never)]
    pub(super) fn begin_save(&mut self, job: Job, scope: Scope) {
        (self.stage, self.job) = (Stage::Collecting, job);
        self.is_requested = scope == Scope::Request;
        self.ledger.begin(scope);
    }

    fn begin_storing(&mut self) {
        self.stage = Stage::Storing;
        self.state.begin(self.job);
    }

    /// Drops the job, if it is upkeep that can be dropped.
    pub(super) fn make_way(&mut self) {
        if self.job == Job::Upkeep && self.stage == Stage::Storing && self.state.abandon() {
            self.stage = Stage::Idle;
        }
    }

    #[inline(never)]
    pub(super) fn step(&mut self, storage: &mut impl Storage<State = S>, map: &mut M) -> Progress {
        match self.stage {
            Stage::Collecting if self.ledger.collect_mut(map) => {
                // Even a request that changes nothing is acknowledged only once the storage has
                // been seen to hold its values.
                if self.ledger.changes() == 0 && !self.is_requested {
                    self.stage = Stage::Idle;
                    return Progress::Needless;
                }
                self.begin_storing();
                if self.ledger.has_new_values() {
                    return Progress::Storing;
                }
            }
            Stage::Storing => {
                let (ledger, is_requested) = (&mut self.ledger, self.is_requested);
                match storage.step(
                    &mut self.state,
                    &mut Stored {
                        ledger,
                        map,
                        is_requested,
                    },
                ) {
                    Step::Busy => {}
                    Step::Waiting => return Progress::Waiting,
                    Step::Done(result) => {
                        (self.stage, self.error) = (Stage::Settling, result.err())
                    }
                }
            }
            Stage::Settling => {
                let is_save = matches!(self.job, Job::Save | Job::PowerFail);
                if !is_save || self.ledger.settle(map, self.error.is_none()) {
                    self.stage = Stage::Idle;
                    return Progress::Done;
                }
            }
            Stage::Idle | Stage::Collecting => {}
        }
        Progress::Busy
    }
}
