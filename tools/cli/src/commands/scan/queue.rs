//! The places still to try, with a second try for those whose reply may have come late.

use std::collections::VecDeque;

use super::plan::Place;

/// A reply delay of 254 ms outlasts this many tries.
const REMEMBERED: usize = 5;
/// How many times the usual timeout a second try gets.
const PATIENCE: u32 = 6;

#[derive(Debug)]
pub(super) struct Queue {
    fresh: VecDeque<Place>,
    /// The latest places that were silent at their first try.
    silent: VecDeque<Place>,
    again: VecDeque<Place>,
}

impl Queue {
    pub(super) fn new(places: Vec<Place>) -> Self {
        Self {
            fresh: places.into(),
            silent: VecDeque::new(),
            again: VecDeque::new(),
        }
    }

    /// The next place, and what to multiply the timeout by.
    pub(super) fn pop(&mut self) -> Option<(Place, u32)> {
        let second = self.again.pop_front().map(|place| (place, PATIENCE));
        second.or_else(|| Some((self.fresh.pop_front()?, 1)))
    }

    /// Nobody answered at `place`, though bytes may have been heard.
    pub(super) fn missed(&mut self, place: Place, has_heard: bool) {
        self.silent.push_back(place);
        if has_heard {
            self.again.append(&mut self.silent);
        } else if self.silent.len() > REMEMBERED {
            self.silent.pop_front();
        }
    }
}
