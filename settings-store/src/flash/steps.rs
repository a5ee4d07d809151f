//! Runs the log's state machine, a bounded piece at a time.

use core::task::{Poll, ready};

use embedded_storage::nor_flash::NorFlash;

use super::cell::Cell;
use super::log::{FlashLog, Operation, Phase};
use super::medium::Medium;
use crate::report::Error;
use crate::storage::{Step, Storage, Values};

/// The work of one step, in units of about one cell read.
const EFFORT: u32 = 12;

impl FlashLog {
    pub(crate) fn step(&mut self, flash: &mut impl Medium, values: &mut impl Values) -> Step {
        let mut spent = 0;
        loop {
            if let Some(result) = self.result() {
                return Step::Done(result);
            }
            // A write or an erase halts the processor, so it comes first in a step.
            let halts = matches!(self.operation, Operation::Write | Operation::Erase);
            if spent >= EFFORT || halts && spent != 0 {
                return Step::Busy;
            }
            match self.advance(flash, values) {
                Poll::Ready(effort) => spent += effort,
                Poll::Pending => return Step::Waiting,
            }
        }
    }

    pub(crate) fn result(&self) -> Option<Result<(), Error>> {
        (self.phase == Phase::Done).then(|| self.fault.result())
    }

    /// Does one flash operation at most, and gives the effort. While that operation is pending,
    /// nothing changes.
    #[inline(never)]
    pub(crate) fn advance<F: Medium>(
        &mut self,
        flash: &mut F,
        values: &mut impl Values,
    ) -> Poll<u32> {
        let at = match self.operation {
            Operation::Write => return self.write(flash).map(|()| EFFORT / 2),
            Operation::Erase => return self.erase(flash).map(|()| EFFORT),
            Operation::CheckWrite | Operation::CheckErase => Some(self.probe),
            Operation::None => (self.phase <= Phase::Search).then_some(self.cursor),
        };
        let cell = match at {
            Some(at) if at < 2 * flash.ring() => ready!(self.read(flash, at)),
            _ => Cell::UNREADABLE,
        };
        match (self.operation, self.phase) {
            (Operation::CheckWrite, _) => self.check_write(flash, cell),
            (Operation::CheckErase, _) => self.check_erase::<F>(cell),
            (_, Phase::Head) => self.head(flash, cell),
            (_, Phase::Replay) => self.replay(flash, cell),
            (_, Phase::ReplaySeal) => self.replay_seal::<F>(cell),
            (_, Phase::Scan) => self.scan(flash, cell),
            (_, Phase::Read) => self.read_log(flash, cell, values),
            (_, Phase::Carry | Phase::Search) => self.carry(flash, cell, values),
            (_, Phase::Plan) => self.plan(flash, values),
            (_, Phase::Claim) => self.claim(flash),
            (_, Phase::Start) => self.start_generation(flash),
            (_, Phase::Pairs) => self.write_pair(flash, values),
            (_, Phase::Extent) => self.write_extent(flash),
            (_, Phase::Checksum) => self.write_checksum(flash),
            (_, Phase::Seal) => self.write_seal(flash),
            (_, Phase::Commit) => self.commit(flash, values),
            (_, Phase::Done) => {}
        }
        // These compute a CRC, or look a key or a value up.
        let is_slow = matches!(self.phase, Phase::Replay | Phase::Carry | Phase::Pairs);
        Poll::Ready(1 + u32::from(is_slow))
    }
}

/// It takes all of the flash, which needs two pages or more.
impl<F: NorFlash> Storage for F {
    type State = FlashLog;

    fn step(&mut self, log: &mut FlashLog, values: &mut impl Values) -> Step {
        log.step(self, values)
    }
}
