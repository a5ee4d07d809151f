//! The values of a map that belong in flash.

use super::declared::Map;
use super::field::operation::SET;
use super::index::{AllValues, Flags, Place, Space};

/// A mirror, one space up from its original, is the same value again.
fn is_stored(key: u32, place: &Place) -> bool {
    let is_mirror = place.rules.has(Flags::MIRRORED) && key >> 16 & Space::Discrete as u32 != 0;
    place.rules.has(Flags::STORED) && !is_mirror
}

/// A kept value that differs from a snapshot.
struct Change {
    key: u32,
    present: u32,
    noted: u32,
    place: Place,
}

/// A walk through a map's kept values, and through a snapshot's words alongside.
#[derive(Clone, Default)]
struct Comparison {
    values: AllValues,
    /// How many words the values so far have taken. A 32-bit one has its high word first.
    words: usize,
}

impl Comparison {
    fn next_change<M: Map>(&mut self, snapshot: &Snapshot<M>, map: &M) -> Option<Change> {
        loop {
            let (key, place) = self.values.next(const { &M::INDEX })?;
            if !is_stored(key, &place) {
                continue;
            }
            let mut noted = 0;
            for _ in 0..1 + u32::from(place.rules.is_wide()) {
                noted = noted << 16 | u32::from(*snapshot.0.as_ref().get(self.words)?);
                self.words += 1;
            }
            let present = map.wire_bits(place.row, place.element).unwrap_or(noted);
            if present != noted {
                return Some(Change {
                    key,
                    present,
                    noted,
                    place,
                });
            }
        }
    }
}

/// A map's kept values as they were at one moment, in two bytes for each register or bit.
///
/// A value's *key* is its wire address plus 65536 × its table: 0 coil, 1 discrete, 2 holding,
/// 3 input, 4 internal. Keys and bits stay the same from release to release.
///
/// ```
/// use modbus_slave::map::{Snapshot, restore};
///
/// modbus_slave::register_map! {
///     struct Fan {
///         limit: u16 = 900 => holding(7).kept(),
///         speed: u16 => holding(8),
///     }
/// }
///
/// let mut fan = Fan::new();
/// let saved = Snapshot::of(&fan);
/// (fan.limit, fan.speed) = (1200, 300);
/// let to_store: Vec<_> = saved.changes(&fan).collect();
/// assert_eq!(to_store, [(0x2_0007, 1200)]);
///
/// let mut after_power_up = Fan::new();
/// assert!(restore(&mut after_power_up, 0x2_0007, 1200));
/// assert_eq!(after_power_up.limit, 1200);
/// ```
pub struct Snapshot<M: Map>(M::KeptWords);

impl<M: Map> Snapshot<M> {
    /// Every value 0: a placeholder for a `const`, until the first [`update`](Self::update).
    pub const ZERO: Self = Self(M::KEPT_WORDS);

    /// The kept values that `map` has now.
    pub fn of(map: &M) -> Self {
        let mut snapshot = Self::ZERO;
        snapshot.update(map);
        snapshot
    }

    /// Takes the kept values that `map` has now.
    pub fn update(&mut self, map: &M) {
        let mut comparison = Comparison::default();
        while let Some(Change { present, place, .. }) = comparison.next_change(self, map) {
            match self.0.as_mut().get_mut(..comparison.words) {
                Some([.., high, low]) if place.rules.is_wide() => {
                    (*high, *low) = ((present >> 16) as u16, present as u16)
                }
                Some([.., only]) => *only = present as u16,
                _ => {}
            }
        }
    }

    /// The key and present bits of each kept value that differs from the snapshot, by rising key.
    pub fn changes<'a>(&'a self, map: &'a M) -> impl Iterator<Item = (u32, u32)> + Clone {
        let mut comparison = Comparison::default();
        core::iter::from_fn(move || {
            comparison
                .next_change(self, map)
                .map(|change| (change.key, change.present))
        })
    }

    /// Gives `map` the snapshot's values back. No hook runs.
    pub fn roll_back(&self, map: &mut M) {
        let mut comparison = Comparison::default();
        while let Some(Change { noted, place, .. }) = comparison.next_change(self, map) {
            // These bits came out of the same field, so it takes them.
            let _ = map.operate::<SET>(place.row, place.element, noted);
        }
    }
}

/// Gives a kept value the `bits` that were stored under its [`key`](Snapshot). No hook runs.
///
/// Returns `false`, and changes nothing, for a key or a value that this map does not have, such
/// as another firmware's.
pub fn restore<M: Map>(map: &mut M, key: u32, bits: u32) -> bool {
    place_of::<M>(key).is_some_and(|place| {
        is_stored(key, &place)
            && place.word == 0
            && (place.rules.is_wide() || bits <= 0xFFFF)
            && const { &M::INDEX }.admits(place.rules, bits)
            && map.operate::<SET>(place.row, place.element, bits).is_ok()
    })
}

#[inline(never)]
pub(super) fn place_of<M: Map>(key: u32) -> Option<Place> {
    let address = key & 0xFFFF;
    let (entry, rules) = const { &M::INDEX }
        .seek((key >> 16) as usize, address)
        .next()?;
    let offset = entry.offset_of(address);
    (offset <= rules.reach.into()).then(|| Place::new(entry, rules, offset))
}
