//! An EEPROM's jobs, step by step.

use embedded_storage::Storage as Driver;

use super::chip::Eeprom;
use super::load::Load;
use super::log::Log;
use super::save::Save;
use crate::report::Condition;
use crate::storage::{Job, State, Step, Storage, Values};

/// What an [`Eeprom`] keeps in RAM.
#[derive(Clone, Debug)]
pub struct EepromLog {
    log: Log,
    wear: u32,
    found_decay: bool,
    work: Work,
}

#[derive(Clone, Debug)]
enum Work {
    None,
    /// With the job that asked for it.
    Load(Load, Job),
    Save(Save),
}

impl State for EepromLog {
    const NEW: Self = Self {
        log: Log::UNREAD,
        wear: 0,
        found_decay: false,
        work: Work::None,
    };

    fn begin(&mut self, job: Job) {
        self.found_decay = false;
        self.work = match job {
            Job::Upkeep => Work::None,
            // Nothing may be written until it is known what is there.
            _ if job == Job::Load || self.log.condition == Condition::Unreadable => {
                Work::Load(Load::new(job == Job::Load), job)
            }
            _ => Work::Save(Save::new(job == Job::PowerFail)),
        };
    }

    fn condition(&self) -> Condition {
        self.log.condition
    }

    fn found_decay(&self) -> bool {
        self.found_decay
    }

    fn may_stall(&self) -> bool {
        // Even a read takes up to 3 ms on an I²C bus.
        !matches!(self.work, Work::None)
    }

    fn wear(&self) -> u32 {
        self.wear
    }
}

impl<E: Driver, const PAGE: usize> Storage for Eeprom<E, PAGE> {
    type State = EepromLog;

    fn step(&mut self, state: &mut EepromLog, values: &mut impl Values) -> Step {
        let is_done = match &mut state.work {
            Work::None => Ok(true),
            Work::Load(load, job) => {
                let (is_done, job) = (load.step(self, values), *job);
                if is_done == Ok(true) {
                    state.log = load.log;
                    if job != Job::Load {
                        state.begin(job);
                        return Step::Busy;
                    }
                }
                is_done
            }
            Work::Save(save) => {
                let is_done = save.step(self, &mut state.log, values);
                state.found_decay = save.found_decay;
                is_done
            }
        };
        if is_done == Ok(false) {
            return Step::Busy;
        }
        state.work = Work::None;
        state.wear = state.log.next.div_ceil(self.blocks().max(1));
        Step::Done(is_done.map(|_| ()))
    }
}
