//! The values of a map that belong in flash.

use super::declared::{Map, has_extra};
use super::lookup::{AllValues, Extras, Flags, Target};
use super::slots::Slot;
use super::stored;
use super::walk::Walk;

pub(super) const fn has_revisions<M: Map>() -> bool {
    M::ALL_EXTRAS.intersects(Extras::REVISION)
}

fn key_of<M: Map>(position: u32, row: usize) -> u32 {
    if const { !has_revisions::<M>() } {
        return position;
    }
    position
        | M::EXTRAS
            .get(row)
            .map_or(0, |extras| extras.revision_in_key())
}

/// A kept value that differs from a snapshot.
struct Change {
    key: u32,
    present: u32,
    noted: u32,
    target: Target,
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
            let (position, target) = self.values.next(const { &M::LOOKUP })?;
            if !target.profile.is_stored_at(position) {
                continue;
            }
            let mut noted = 0;
            for _ in 0..1 + u32::from(target.profile.is_wide()) {
                noted = noted << 16 | u32::from(*snapshot.0.as_ref().get(self.words)?);
                self.words += 1;
            }
            let present = (map.bits_at::<u32, false>(target.row, target.element)).unwrap_or(noted);
            if present != noted {
                return Some(Change {
                    key: key_of::<M>(position, target.row),
                    present,
                    noted,
                    target,
                });
            }
        }
    }
}

/// A map's kept values as they were at one moment, in two bytes for each register or bit.
///
/// A value's *key* is its wire address plus 65536 × its table: 0 coil, 1 discrete, 2 holding,
/// 3 input, 4 internal. A [`revision`](super::Statement::revision) adds 2²⁰ × its number. Each half of
/// a 64-bit value, high first, and each register of a text has the key of its own address.
/// Keys and bits stay the same from release to release.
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
        while let Some(Change {
            present, target, ..
        }) = comparison.next_change(self, map)
        {
            match self.0.as_mut().get_mut(..comparison.words) {
                Some([.., high, low]) if target.profile.is_wide() => {
                    (*high, *low) = ((present >> 16) as u16, present as u16)
                }
                Some([.., only]) => *only = present as u16,
                _ => {}
            }
        }
    }

    /// The key and present bits of each kept value that differs from the snapshot, by table and address.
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
        while let Some(Change { key, noted, .. }) = comparison.next_change(self, map) {
            // These bits came out of the same field, so it takes them.
            stored::set(map, key & !Slot::REVISION, noted, false);
        }
    }
}

/// Gives a kept value the `bits` that were stored under its [`key`](Snapshot). No hook runs.
///
/// Returns `false`, and changes nothing, for a key or a value that this map does not have, such
/// as another firmware's.
pub fn restore<M: Map>(map: &mut M, key: u32, bits: u32) -> bool {
    let position = key & Slot::POSITION;
    let walk = Walk::at::<M>(position);
    walk.profile.is_stored_at(position)
        && key == key_of::<M>(position, walk.job.row)
        && walk.word.is_multiple_of(2)
        && (walk.profile.is_wide() || bits <= 0xFFFF)
        && stored::set(map, position, bits, true)
}

/// [`Map::restore_defaults`].
pub fn restore_defaults<M: Map>(map: &mut M) {
    let mut defaults = M::default();
    let mut values = AllValues::default();
    while let Some((position, target)) = values.next(const { &M::LOOKUP }) {
        if target.profile.has(Flags::STORED) && !has_extra::<M>(target.row, Extras::SPARED) {
            stored::set(map, position, stored::peek(&mut defaults, position), false);
        }
    }
    map.mark_unsaved();
}
