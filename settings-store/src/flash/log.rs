//! What is known of the log, and how far the job at hand has come.

use core::task::Poll;

use super::cell::{Aligned, CELL, CHECKSUM, Cell};
use super::medium::{MAX_UNIT, Medium};
use crate::report::{Condition, Error};
use crate::storage::{Job, State};

/// An extent cell has a number of pages in these low bits, and the ring's laps above them.
pub(super) const EXTENT_BITS: u32 = 12;

/// What a job does next. Those up to [`Search`](Self::Search) read the cell at the cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) enum Phase {
    /// Look for a start cell at the head of a page.
    Head,
    /// Follow a generation's records for as long as their checksums match.
    Replay,
    /// Look at the seal of a record that matched.
    ReplaySeal,
    /// Search the rest of the ring for signs of damage or of a power cut.
    Scan,
    /// Read the whole records: to load them, or to see that they have not decayed.
    Read,
    /// Find the next pair that RAM does not speak for.
    Carry,
    /// See whether that pair is the last with its key.
    Search,
    /// Choose between appending, erasing and a new generation.
    Plan,
    /// Write the unit of padding that comes before an appended record.
    Claim,
    Start,
    /// Write values from RAM.
    Pairs,
    Extent,
    Checksum,
    Seal,
    /// Go by what has been written.
    Commit,
    Done,
}

/// A flash operation that comes before the next [`Phase`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Operation {
    None,
    CheckWrite,
    CheckErase,
    Write,
    Erase,
}

/// An `Option<Error>` whose `None` is 0. A new log is then all zeros, and takes no flash to set up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Fault {
    None,
    Flash,
    Worn,
    Full,
}

impl Fault {
    pub(super) fn result(self) -> Result<(), Error> {
        match self {
            Self::None => Ok(()),
            Self::Flash => Err(Error::Flash),
            Self::Worn => Err(Error::Worn),
            Self::Full => Err(Error::Full),
        }
    }
}

/// The [`State`] of settings in NOR flash of any kind.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub struct FlashLog {
    pub(crate) phase: Phase,
    pub(super) operation: Operation,
    pub(super) job: Job,
    /// It holds only while the flash `is_readable`.
    pub(crate) condition: Condition,
    /// Why the job failed, or why its last attempt did.
    pub(super) fault: Fault,
    /// A survey has got through the log, and none has failed since.
    pub(crate) is_readable: bool,
    /// The next start will find just these values. It is `false` where a cut write may have left
    /// a bit that reads differently each time.
    pub(crate) is_settled: bool,
    /// The unit after the last record is erased, as far as can be told.
    pub(super) needs_claim: bool,
    pub(super) needs_upkeep: bool,
    pub(super) found_decay: bool,
    pub(super) is_surveying: bool,
    /// The survey is still choosing a generation, and looks at first records only.
    pub(super) is_choosing: bool,
    /// How good the chosen generation is, and the one being tried.
    pub(super) best_rank: Rank,
    pub(super) rank: Rank,
    /// The record being written begins a new generation.
    pub(super) is_rolling: bool,
    /// The page that is being checked has not been erased, as it may never have been used.
    pub(super) is_unerased: bool,
    pub(super) generation: u32,
    /// The number of the generation that is being tried or written, or the highest one seen.
    pub(super) latest: u32,

    /// All ones on flash that erases to 00h, where every bit is stored inverted.
    pub(crate) mask: u32,
    /// The current generation: its start, the end of its last seal, and the end of its pages.
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(super) room: u32,
    /// The size of its first record.
    pub(super) base: u32,
    /// How often the generations have gone round the ring.
    pub(super) laps: u32,
    /// The CRC and the hash of the log up to `end`.
    pub(super) checksum: u32,
    pub(super) hash: u32,
    /// The next generation: its start, and how far this run has erased for it.
    pub(super) next: u32,
    pub(super) erased: u32,

    /// The address to read next.
    pub(super) cursor: u32,
    /// The address to write next.
    pub(super) out: u32,
    /// The address to read back next.
    pub(super) probe: u32,
    /// The slot of RAM to write next. While carrying, the address to go on from.
    pub(crate) slot: u32,
    /// The CRC and the hash of what is being read or written.
    pub(super) draft_checksum: u32,
    pub(super) draft_hash: u32,
    pub(super) carried: Cell,
    /// Cells that wait for a write unit to fill.
    pub(super) pending: Aligned<MAX_UNIT>,
}

/// How far a generation's first record can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Rank {
    Broken,
    /// Its checksum matches, but may be a cut write that will not match next time.
    Whole,
    /// Something was written after the checksum, so that write had ended.
    Proven,
}

impl FlashLog {
    /// Forgets what it knew, and goes by the flash.
    pub(super) fn begin_survey(&mut self) {
        (self.is_surveying, self.is_choosing) = (true, true);
        (self.phase, self.best_rank, self.cursor) = (Phase::Head, Rank::Broken, 0);
    }

    pub(super) fn begin_read(&mut self) {
        (self.phase, self.cursor, self.draft_hash) = (Phase::Read, self.start, 0);
    }

    /// Begins a save whose log has just been checked.
    pub(crate) fn begin_unchecked(&mut self) {
        self.begin(Job::Save);
        self.phase = Phase::Plan;
    }

    /// The slot of RAM that the next advance will ask for, if any.
    pub(crate) fn wanted_slot(&self) -> Option<usize> {
        (self.phase == Phase::Pairs && self.operation == Operation::None)
            .then_some(self.slot as usize)
    }

    #[inline(never)]
    pub(super) fn fail(&mut self, fault: Fault) {
        (self.phase, self.fault) = (Phase::Done, fault);
        self.forget_erases();
    }

    /// The pages after the current generation may have been written to.
    pub(super) fn forget_erases(&mut self) {
        (self.next, self.erased) = (self.room, self.room);
    }

    pub(crate) fn read<F: Medium>(&self, flash: &mut F, at: u32) -> Poll<Cell> {
        // Flash with error correction refuses to read a word whose write was cut.
        (flash.read_cell(flash.wrap(at)))
            .map(|cell| cell.map_or(Cell::UNREADABLE, |cell| cell.xor(self.mask)))
    }

    /// The address that follows `cell` at `at`. A seal is passed over: its write may have been cut,
    /// so nothing rests on how it reads.
    pub(crate) fn after<F: Medium>(at: u32, cell: Cell) -> u32 {
        at + CELL + if cell.key == CHECKSUM { F::UNIT } else { 0 }
    }
}

impl State for FlashLog {
    const NEW: Self = Self {
        phase: Phase::Head,
        operation: Operation::None,
        job: Job::Load,
        condition: Condition::Blank,
        fault: Fault::None,
        is_readable: false,
        is_settled: false,
        needs_claim: false,
        needs_upkeep: false,
        found_decay: false,
        is_surveying: false,
        is_choosing: false,
        best_rank: Rank::Broken,
        rank: Rank::Broken,
        is_rolling: false,
        is_unerased: false,
        generation: 0,
        latest: 0,
        mask: 0,
        start: 0,
        end: 0,
        room: 0,
        base: 0,
        laps: 0,
        checksum: 0,
        hash: 0,
        next: 0,
        erased: 0,
        cursor: 0,
        out: 0,
        probe: 0,
        slot: 0,
        draft_checksum: 0,
        draft_hash: 0,
        carried: Cell { key: 0, value: 0 },
        pending: Aligned([0; MAX_UNIT]),
    };

    fn begin(&mut self, job: Job) {
        (self.job, self.fault, self.operation) = (job, Fault::None, Operation::None);
        (self.found_decay, self.needs_upkeep, self.is_rolling) = (false, false, false);
        if job == Job::Load || !self.is_readable {
            self.begin_survey();
        } else if job == Job::PowerFail {
            self.phase = Phase::Plan;
        } else {
            // A module runs for years. A record appended to a decayed log would be lost with it.
            self.begin_read();
        }
    }

    fn condition(&self) -> Condition {
        if self.is_readable {
            self.condition
        } else {
            Condition::Unreadable
        }
    }

    fn found_decay(&self) -> bool {
        self.found_decay
    }

    fn needs_upkeep(&self) -> bool {
        self.needs_upkeep
    }

    fn may_stall(&self) -> bool {
        self.operation == Operation::Erase
    }

    fn abandon(&mut self) -> bool {
        // From its checksum on, a new generation may count.
        let may_stop = self.phase < Phase::Checksum
            && !self.is_surveying
            && (self.is_rolling || self.phase != Phase::Claim);
        if may_stop && self.is_rolling {
            self.forget_erases();
        }
        may_stop
    }

    fn wear(&self) -> u32 {
        self.laps + u32::from(self.end != self.start)
    }
}
