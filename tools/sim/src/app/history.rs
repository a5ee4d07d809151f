//! The latest traffic, for the panel.

use std::collections::VecDeque;

use crate::kit::traffic::Traffic;

/// Of each of the four kinds: faults and the rest, from the panel's polling and from elsewhere. A
/// busy master then cannot push a fault out.
const MOST_LINES: usize = 300;

#[derive(Debug)]
pub(crate) struct Entry {
    /// Counts every line from 0, including those that have been forgotten.
    pub(crate) number: u64,
    pub(crate) traffic: Traffic,
    /// It is trouble, or the request that met with it.
    pub(crate) is_of_fault: bool,
    pub(crate) is_poll: bool,
}

#[derive(Debug, Default)]
pub(crate) struct History {
    kinds: [VecDeque<Entry>; 4],
    next: u64,
    /// The meaning of the newest line, and whether that is trouble.
    pub(crate) last: (String, bool),
}

impl History {
    /// Adds the lines of one exchange.
    pub(crate) fn push(&mut self, lines: &[Traffic], is_poll: bool) {
        let is_of_fault = lines.iter().any(|line| line.is_trouble);
        let kind = &mut self.kinds[2 * usize::from(is_poll) + usize::from(is_of_fault)];
        for traffic in lines {
            if kind.len() == MOST_LINES {
                kind.pop_front();
            }
            kind.push_back(Entry {
                number: self.next,
                traffic: traffic.clone(),
                is_of_fault,
                is_poll,
            });
            self.next += 1;
            self.last = (traffic.meaning.clone(), traffic.is_trouble);
        }
    }

    /// The lines from `number` on, oldest first.
    pub(crate) fn since(&self, number: u64) -> Vec<&Entry> {
        let kinds = self.kinds.iter();
        let newest = kinds.flat_map(|kind| kind.iter().rev().take_while(|it| it.number >= number));
        let mut entries: Vec<&Entry> = newest.collect();
        entries.sort_unstable_by_key(|entry| entry.number);
        entries
    }
}
