//! Writing one save: its changes, some copies and a seal.

use embedded_storage::Storage as Driver;

use super::chip::Eeprom;
use super::load::SLOTS_PER_STEP;
use super::log::Log;
use super::record::{
    self, AFTER_GAP, AFTER_START, COPIES, LAST, NO_SEAL, Pair, ROUND_END, ROUND_START, Record,
};
use crate::report::{Condition, Error};
use crate::storage::{Entry, Values};

/// How many older records a save with changes checks for decay. It has time for no more, and the
/// copies renew every record within a round anyway.
const CHECKS_PER_SAVE: u32 = 2;

#[derive(Clone, Copy, Debug)]
enum Phase {
    Begin,
    Check {
        left: u32,
    },
    Changes,
    Copies,
    /// Reads the log for the lowest keys that RAM does not speak for.
    Gather {
        number: u32,
    },
    /// Makes sure that what is left of the block's old seal cannot pass for the new one.
    Prepare,
    Write {
        offset: usize,
    },
    Seal,
}

/// The next few values that have to be copied from the chip.
#[derive(Clone, Copy, Debug)]
struct Strangers {
    /// By rising key.
    pairs: [Option<Pair>; 6],
    /// Whether the chip has no others.
    are_all: bool,
}

impl Strangers {
    const fn none(are_all: bool) -> Self {
        Self {
            pairs: [None; _],
            are_all,
        }
    }

    fn note(&mut self, mut pair: Pair) {
        for place in &mut self.pairs {
            match place {
                Some(other) if other.key < pair.key => {}
                Some(other) if other.key > pair.key => core::mem::swap(other, &mut pair),
                _ => return *place = Some(pair),
            }
        }
        self.are_all = false;
    }
}

#[derive(Clone, Debug)]
pub(super) struct Save {
    phase: Phase,
    /// It races a failing supply, so it checks nothing and copies only if it must.
    is_urgent: bool,
    /// It writes a whole round.
    is_whole: bool,
    pub(super) found_decay: bool,
    /// [`is_seal_suspect`] for the first record.
    is_first_suspect: Option<bool>,
    /// The log as it will be.
    draft: Log,
    record: Record,
    /// What follows once the record is written, unless it is the last.
    resume: Phase,
    slot: usize,
    /// The lowest key that the round has yet to copy.
    next_key: u32,
    strangers: Strangers,
    /// How many records it has written, bad blocks aside.
    written: u32,
}

fn pair(entry: Entry) -> Pair {
    let (key, bits, is_wide) = (entry.key, entry.bits, entry.is_wide);
    Pair { key, bits, is_wide }
}

impl Save {
    pub(super) const fn new(is_urgent: bool) -> Self {
        Self {
            phase: Phase::Begin,
            is_urgent,
            is_whole: false,
            found_decay: false,
            is_first_suspect: None,
            draft: Log::UNREAD,
            record: Record::EMPTY,
            resume: Phase::Changes,
            slot: 0,
            next_key: 0,
            strangers: Strangers::none(true),
            written: 0,
        }
    }

    /// Returns whether it has finished. Only then does it change `log`.
    pub(super) fn step<E: Driver, const PAGE: usize>(
        &mut self,
        chip: &mut Eeprom<E, PAGE>,
        log: &mut Log,
        values: &mut impl Values,
    ) -> Result<bool, Error> {
        let number = self.draft.next;
        match self.phase {
            Phase::Begin => {
                let checkable = log.checkable();
                let is_suspect = is_seal_suspect(chip, log.next)?;
                self.is_first_suspect = Some(is_suspect);
                let left = match values.changes() {
                    _ if self.is_urgent || !log.condition.is_sound() => 0,
                    0 => checkable,
                    // Clearing that seal takes the time that the checks would have had.
                    _ if is_suspect => 0,
                    _ => checkable.min(CHECKS_PER_SAVE),
                };
                self.phase = Phase::Check { left };
            }
            Phase::Check { left: 0 } => {
                let is_sound = log.condition.is_sound() && !self.found_decay;
                if is_sound && values.changes() == 0 && !log.is_in_doubt {
                    return Ok(true);
                }
                // Half the ring is always left free for a whole round.
                let has_room = log.len() + log.round_len < chip.blocks() / 2;
                self.plan(log, !is_sound || !has_room || log.len() == 0);
            }
            Phase::Check { left } => {
                // Each save begins at another record, and the newest is always among them.
                let older = log.checkable().saturating_sub(1);
                let turn = log.next.wrapping_add(left).checked_rem(older);
                let back = turn.filter(|_| left > 1).map_or(1, |turn| turn + 2);
                self.found_decay |= chip.record(log.next.wrapping_sub(back))?.is_none();
                self.phase = Phase::Check { left: left - 1 };
            }
            Phase::Changes => self.add_changes(values, chip.room()),
            Phase::Copies => self.add_copies(log, values, chip.room()),
            Phase::Gather { number } if number < log.next => {
                if let Some(record) = chip.record(number)? {
                    record.for_each(|pair| {
                        if pair.key >= self.next_key && !values.holds(pair.key) {
                            self.strangers.note(pair);
                        }
                    });
                }
                self.phase = Phase::Gather { number: number + 1 };
            }
            Phase::Gather { .. } => self.phase = Phase::Copies,
            Phase::Prepare if self.is_whole && self.written == chip.blocks() / 2 => {
                if !self.draft.has_strangers {
                    return Err(Error::Full);
                }
                // Another firmware's values give way to our own.
                let log = Log {
                    has_strangers: false,
                    ..*log
                };
                self.plan(&log, true);
            }
            Phase::Prepare if number.wrapping_sub(log.first) >= chip.blocks() => {
                return Err(Error::Worn);
            }
            Phase::Prepare => {
                self.record.finish(number);
                let is_suspect = match self.is_first_suspect.take() {
                    Some(is_suspect) => is_suspect,
                    None => is_seal_suspect(chip, number)?,
                };
                let is_good = !is_suspect || chip.write(number, chip.room(), &NO_SEAL)?;
                self.go_on(is_good, Phase::Write { offset: 0 });
            }
            Phase::Write { offset } => {
                let end = self.record.len().min(offset + PAGE);
                let page = self.record.bytes.get(offset..end).unwrap_or_default();
                let is_good = chip.write(number, offset, page)?;
                if !is_good || end < self.record.len() {
                    self.go_on(is_good, Phase::Write { offset: end });
                } else if self.record.has(LAST) {
                    self.phase = Phase::Seal;
                } else {
                    self.count_record();
                }
            }
            Phase::Seal => {
                if chip.write(number, chip.room(), &record::seal(number))? {
                    self.count_record();
                    *log = Log {
                        condition: Condition::Good,
                        is_in_doubt: false,
                        has_saved_since_start: true,
                        ..self.draft
                    };
                    return Ok(true);
                }
                self.go_on(false, Phase::Prepare);
            }
        }
        Ok(false)
    }

    fn plan(&mut self, log: &Log, is_whole: bool) {
        let round = log.round.filter(|_| !is_whole);
        *self = Self {
            phase: if is_whole {
                Phase::Copies
            } else {
                Phase::Changes
            },
            is_whole,
            found_decay: self.found_decay,
            is_first_suspect: self.is_first_suspect,
            draft: Log { round, ..*log },
            next_key: round.map_or(0, |(_, next_key)| next_key),
            strangers: Strangers::none(!log.has_strangers),
            ..Self::new(self.is_urgent)
        };
        if !log.has_saved_since_start {
            self.record.set(AFTER_START);
        }
    }

    fn add_changes(&mut self, values: &mut impl Values, room: usize) {
        for _ in 0..SLOTS_PER_STEP {
            if self.slot >= values.slots() {
                if self.is_urgent {
                    return self.close_record(LAST);
                }
                return (self.slot, self.phase) = (0, Phase::Copies);
            }
            let change = values.entry(self.slot).filter(|entry| entry.is_changed);
            if change.is_some_and(|entry| !self.record.push(pair(entry), room)) {
                return self.close_record(0);
            }
            self.slot += 1;
        }
    }

    fn add_copies(&mut self, log: &Log, values: &mut impl Values, room: usize) {
        for _ in 0..SLOTS_PER_STEP {
            let entry = values.entry(self.slot);
            let own = entry.filter(|entry| entry.is_held && entry.key >= self.next_key);
            if own.is_none() && self.slot < values.slots() {
                self.slot += 1;
                continue;
            }
            let mut strangers = self.strangers.pairs.iter().flatten();
            let stranger = strangers.find(|pair| pair.key >= self.next_key).copied();
            if stranger.is_none() && !self.strangers.are_all {
                self.strangers = Strangers::none(true);
                return self.phase = Phase::Gather { number: log.first };
            }
            let lowest = own
                .map(pair)
                .into_iter()
                .chain(stranger)
                .min_by_key(|pair| pair.key);
            if lowest.is_some_and(|pair| !self.record.push(pair, room)) {
                return self.close_record(if self.is_whole { 0 } else { LAST });
            }
            if self.draft.round.is_none() {
                self.record.set(ROUND_START);
            }
            let Some(copied) = lowest else {
                return self.close_record(ROUND_END | LAST);
            };
            self.record.set(COPIES);
            self.next_key = copied.key.wrapping_add(1);
        }
    }

    fn close_record(&mut self, flags: u8) {
        self.record.set(flags);
        (self.resume, self.phase) = (self.phase, Phase::Prepare);
    }

    /// Goes on to `phase`, or tries the record again in the next block if this one is bad.
    fn go_on(&mut self, is_good: bool, phase: Phase) {
        self.phase = phase;
        if !is_good {
            self.record.set(AFTER_GAP);
            (self.draft.next, self.phase) = (self.draft.next.wrapping_add(1), Phase::Prepare);
        }
    }

    fn count_record(&mut self) {
        self.draft.follow(&self.record);
        (self.draft.next, self.written) = (self.draft.next.wrapping_add(1), self.written + 1);
        (self.record, self.phase) = (Record::EMPTY, self.resume);
    }
}

/// Whether the seal in the block for record `number` might be taken for that record's, now or
/// at a later start.
fn is_seal_suspect<E: Driver, const PAGE: usize>(
    chip: &mut Eeprom<E, PAGE>,
    number: u32,
) -> Result<bool, Error> {
    let seal = chip.seal(number)?;
    if record::sealed_number(seal).map_or(seal != NO_SEAL, |sealed| sealed == number) {
        return Ok(true);
    }
    // Once the old record has been written over, its seal has already been seen to.
    Ok(chip.header(number.wrapping_add(1))?.has(AFTER_START)
        && Some(chip.header(number)?.number()) == number.checked_sub(chip.blocks()))
}
