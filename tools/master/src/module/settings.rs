//! Many changes, in an order that the module takes.

use super::change::{Change, Listener, Step, is_closed, neighbours, not_held};
use super::read::Module;
use crate::device::Value;
use crate::error::{Error, Result};

/// A write may change another setting, which the next round puts right.
const ROUNDS: usize = 3;

impl<'a> Module<'a, '_> {
    /// Makes `changes`, and tells `listener` each step as it is done.
    ///
    /// It sends keys, opens locks and closes them again, tries a refused write again after the
    /// others, and reads the settings back. A setting that is already right is not written. Bus
    /// settings come last, and the master follows the module to them.
    pub fn apply(
        &mut self,
        changes: &[Change<'_>],
        mut listener: impl FnMut(Step<'_>),
    ) -> Result<()> {
        let (bus, others): (Vec<_>, Vec<_>) = changes
            .iter()
            .partition(|it| it.value.ways.bus_role.is_some());
        let mut wrong = self.unmet(&others)?;
        let is_due = |it: &&Change<'_>| {
            !it.value.holds_what_is_written() || wrong.iter().any(|(wrong, _)| wrong == it)
        };
        let mut due: Vec<&Change<'_>> = others.iter().copied().filter(is_due).collect();
        for _ in 0..ROUNDS {
            if due.is_empty() {
                break;
            }
            self.write_unlocked(&due, &mut listener)?;
            wrong = self.unmet(&others)?;
            due = wrong.iter().map(|(change, _)| *change).collect();
        }
        if let Some((change, words)) = wrong.first() {
            return Err(not_held(change, words));
        }
        let unmet: Vec<_> = self
            .unmet(&bus)?
            .into_iter()
            .map(|(change, _)| change)
            .collect();
        if !bus.is_empty() {
            self.change_bus(&unmet, &mut listener)?;
        }
        Ok(())
    }

    /// The settings among `changes` that hold other words, with those words.
    fn unmet<'b, 'c>(
        &mut self,
        changes: &[&'b Change<'c>],
    ) -> Result<Vec<(&'b Change<'c>, Vec<u16>)>> {
        let settings = || changes.iter().filter(|it| it.value.holds_what_is_written());
        let readings = self.read(&settings().map(|it| it.value).collect::<Vec<_>>())?;
        let mut unmet = Vec::new();
        for (change, reading) in settings().zip(readings) {
            let words = reading.map_err(|code| self.unreadable(change.value, code))?;
            if words != change.words {
                unmet.push((*change, words));
            }
        }
        Ok(unmet)
    }

    fn write_unlocked(&mut self, changes: &[&Change<'_>], listener: Listener<'_>) -> Result<()> {
        let mut locks: Vec<&'a Value> = Vec::new();
        for lock in changes.iter().filter_map(|it| self.lock_of(it.value)) {
            if !locks.contains(&lock) {
                locks.push(lock);
            }
        }
        let change_of = |lock: &Value| {
            changes
                .iter()
                .copied()
                .find(|it| it.value.name == lock.name)
        };
        let mut closings = Vec::new();
        let mut outcome = locks.iter().try_for_each(|&lock| {
            let (held, wanted) = (self.read_one(lock)?, change_of(lock).map(|it| &it.words));
            let is_opened = is_closed(&held) && wanted.is_none_or(|words| is_closed(words));
            if is_closed(&held) {
                let opening = Change {
                    value: lock,
                    words: vec![0; held.len()],
                };
                self.write(&opening)?;
                listener(if is_opened {
                    Step::Unlocked(lock, &held)
                } else {
                    Step::Wrote(&opening)
                });
            }
            closings.push((lock, held, wanted));
            Ok(())
        });
        let is_lock = |it: &&Change<'_>| locks.iter().any(|lock| lock.name == it.value.name);
        let others: Vec<_> = changes.iter().copied().filter(|it| !is_lock(it)).collect();
        outcome = outcome.and_then(|()| self.write_in_any_order(others, listener));
        // Even after a refusal, a lock that was closed is not left open.
        for (value, held, wanted) in closings {
            let words = wanted.filter(|_| outcome.is_ok()).cloned().unwrap_or(held);
            if is_closed(&words) && matches!(outcome, Ok(()) | Err(Error::Refused(_))) {
                let closing = Change { value, words };
                outcome = outcome.and(
                    self.write(&closing)
                        .map(|()| listener(Step::Wrote(&closing))),
                );
            }
        }
        outcome
    }

    /// What a setting allows may depend on one that has yet to be written.
    fn write_in_any_order(
        &mut self,
        mut pending: Vec<&Change<'_>>,
        listener: Listener<'_>,
    ) -> Result<()> {
        while !pending.is_empty() {
            let (mut refused, mut refusal) = (Vec::new(), None);
            for &change in &pending {
                match self.write(change) {
                    Ok(()) => listener(Step::Wrote(change)),
                    Err(error @ Error::Refused(_)) if change.value.is_kept => {
                        refused.push(change);
                        refusal.get_or_insert(error);
                    }
                    Err(error) => return Err(error),
                }
            }
            if let Some(refusal) = refusal.filter(|_| refused.len() == pending.len()) {
                // Some can change only together.
                for group in neighbours(&refused).iter().filter(|it| it.len() > 1) {
                    match self.write_together(group) {
                        Ok(()) => group.iter().for_each(|it| listener(Step::Wrote(it))),
                        Err(Error::Refused(_)) => continue,
                        Err(error) => return Err(error),
                    }
                    refused.retain(|it| !group.contains(it));
                }
                if refused.len() == pending.len() {
                    return Err(refusal);
                }
            }
            pending = refused;
        }
        Ok(())
    }
}
