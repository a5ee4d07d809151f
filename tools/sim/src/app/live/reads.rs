//! When each value that is taken on read was last brought up to date.

use std::collections::HashMap;
use std::time::Duration;

use m2000_master::Value;

use crate::kit::traffic::read_span;
use crate::world::Node;

/// Two looks at a value that are further apart than this do not tell when it changed.
const LONGEST_BLINK: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
struct Record {
    taken: Option<Duration>,
    /// When it was last looked at, and what it held.
    seen: Option<(Duration, Option<Vec<u16>>)>,
}

/// By the module's place on the bus, and the value's in its map.
#[derive(Debug, Default)]
pub(crate) struct Reads(HashMap<(usize, usize), Record>);

impl Reads {
    /// Notes that `node`, which is module `index`, has answered the Modbus `request`.
    pub(super) fn note(&mut self, index: usize, node: &Node, request: &[u8], now: Duration) {
        let Some(span) = read_span(request) else {
            return;
        };
        let is_read = |value: &Value| {
            value.table == span.table
                && value.end() > span.start.into()
                && u32::from(value.address) < u32::from(span.start) + u32::from(span.count)
        };
        for (place, value) in node.model().device.values().iter().enumerate() {
            if value.ways.is_taken_on_read && is_read(value) {
                self.0.entry((index, place)).or_default().taken = Some(now);
            }
        }
    }

    /// How long ago a value that now holds `words` was read, or was seen to change by itself.
    pub(crate) fn age(
        &mut self,
        key: (usize, usize),
        words: &Option<Vec<u16>>,
        now: Duration,
    ) -> Option<Duration> {
        let record = self.0.entry(key).or_default();
        let before = record.seen.replace((now, words.clone()));
        if words.is_none() {
            // A restart forgets the result.
            return None;
        } else if before.is_some_and(|(then, held)| now - then < LONGEST_BLINK && held != *words) {
            record.taken = Some(now);
        }
        Some(now - record.taken?)
    }
}
