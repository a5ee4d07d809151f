//! Finding the newest save, and replaying the records that lead up to it.

use embedded_storage::Storage as Driver;

use super::chip::Eeprom;
use super::log::Log;
use super::record::{
    self, AFTER_GAP, HEADER, LAST, NO_SEAL, Pair, ROUND_END, ROUND_START, Record, VERSION,
};
use crate::report::{Condition, Error};
use crate::storage::Values;

/// How many slots one step looks at.
pub(super) const SLOTS_PER_STEP: usize = 12;

#[derive(Clone, Debug)]
enum Phase {
    /// Looks at every block, the last first, so that few records seem to be the newest.
    Survey {
        done: u32,
    },
    /// Goes back from the newest record to the start of a whole round.
    Rewind {
        has_ended: bool,
    },
    Replay {
        number: u32,
        has_gap: bool,
    },
    /// Packs every value, to learn how many records that takes.
    Measure {
        slot: usize,
        record: Record,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Load {
    phase: Phase,
    /// Whether RAM takes the values. It does not in a save that follows an unreadable start.
    restores: bool,
    pub(super) log: Log,
    /// One past the newest save that was finished, whether or not it can be read.
    sealed_end: u32,
    has_later_format: bool,
}

impl Load {
    pub(super) const fn new(restores: bool) -> Self {
        Self {
            phase: Phase::Survey { done: 0 },
            restores,
            log: Log {
                condition: Condition::Blank,
                ..Log::UNREAD
            },
            sealed_end: 0,
            has_later_format: false,
        }
    }

    /// Returns whether it has finished.
    pub(super) fn step<E: Driver, const PAGE: usize>(
        &mut self,
        chip: &mut Eeprom<E, PAGE>,
        values: &mut impl Values,
    ) -> Result<bool, Error> {
        let log = &mut self.log;
        match &mut self.phase {
            Phase::Survey { done } if *done < chip.blocks() => {
                *done += 1;
                let block = chip.blocks() - *done;
                self.survey(chip, block)?;
            }
            Phase::Survey { .. } => {
                log.first = log.next;
                self.phase = Phase::Rewind { has_ended: false };
            }
            Phase::Rewind { has_ended } => {
                let mut is_done = log.first == 0 || log.len() == chip.blocks();
                if !is_done {
                    log.first -= 1;
                    if let Some(record) = chip.record(log.first)? {
                        *has_ended |= record.has(ROUND_END);
                        is_done = *has_ended && record.has(ROUND_START);
                    }
                }
                if is_done {
                    let (number, has_gap) = (log.first, false);
                    self.phase = Phase::Replay { number, has_gap };
                }
            }
            Phase::Replay { number, has_gap } if *number < log.next => {
                let record = chip.record(*number)?.filter(|it| it.version() == VERSION);
                if let Some(record) = &record {
                    let is_first = *number == log.first;
                    if *has_gap && !record.has(AFTER_GAP) || is_first && !record.has(ROUND_START) {
                        log.condition = Condition::Damaged;
                    }
                    record.for_each(|pair| {
                        if self.restores {
                            values.restore(pair.key, pair.bits);
                        }
                        log.has_strangers |= !values.holds(pair.key);
                    });
                    log.follow(record);
                }
                (*number, *has_gap) = (*number + 1, record.is_none());
            }
            Phase::Replay { .. } => {
                if self.sealed_end > log.next {
                    log.condition = if self.has_later_format {
                        Condition::NewerFormat
                    } else {
                        Condition::Damaged
                    };
                    // With nothing to keep, the whole ring is free.
                    if log.len() == 0 || self.sealed_end - log.next >= chip.blocks() / 2 {
                        log.first = self.sealed_end;
                    }
                    log.next = self.sealed_end;
                }
                log.round_len = 1;
                let (slot, record) = (0, Record::EMPTY);
                self.phase = Phase::Measure { slot, record };
            }
            Phase::Measure { slot, record } if *slot < values.slots() => {
                for entry in (*slot..*slot + SLOTS_PER_STEP).filter_map(|slot| values.entry(slot)) {
                    let (key, bits, is_wide) = (entry.key, entry.bits, entry.is_wide);
                    while !record.push(Pair { key, bits, is_wide }, chip.room()) {
                        (*record, log.round_len) = (Record::EMPTY, log.round_len + 1);
                    }
                }
                *slot += SLOTS_PER_STEP;
            }
            Phase::Measure { .. } => {
                if log.round_len > chip.blocks() / 2 {
                    log.condition = Condition::TooSmall;
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn survey<E: Driver, const PAGE: usize>(
        &mut self,
        chip: &mut Eeprom<E, PAGE>,
        block: u32,
    ) -> Result<(), Error> {
        let (header, seal) = (chip.header(block)?, chip.seal(block)?);
        let (number, sealed) = (header.number(), record::sealed_number(seal));
        if let Some(sealed) = sealed {
            self.sealed_end = self.sealed_end.max(sealed.saturating_add(1));
        }
        // The seal is begun only once the record has read back. So one that has changed in any way
        // proves the record sound, even if the cut has left bits that read differently each time.
        let has_seal = sealed.map_or(seal != NO_SEAL, |sealed| sealed == number);
        if has_seal
            && header.has(LAST)
            && (self.log.next..u32::MAX).contains(&number)
            && number.checked_rem(chip.blocks()) == Some(block)
            && chip.record(number)?.is_some()
        {
            self.has_later_format = header.version() != VERSION;
            self.sealed_end = self.sealed_end.max(number + 1);
            if !self.has_later_format {
                self.log.next = number + 1;
                self.log.is_in_doubt = sealed.is_none();
                self.log.condition = Condition::Good;
            }
        }
        // A first save that was cut can leave anything in the first half, but nothing beyond.
        let is_blank = |fill| header.bytes.iter().take(HEADER).all(|&byte| byte == fill);
        if self.log.condition == Condition::Blank
            && block >= chip.blocks() / 2
            && !is_blank(0xFF)
            && !is_blank(0)
        {
            self.log.condition = Condition::Foreign;
        }
        Ok(())
    }
}
