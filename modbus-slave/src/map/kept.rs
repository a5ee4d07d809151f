//! The values of a map that belong in flash.

use super::Map;
use super::field::Operation;
use super::index::{Flags, Place, Space};

const SPACES: [Space; 5] = [
    Space::Coil,
    Space::Discrete,
    Space::Holding,
    Space::Input,
    Space::Internal,
];

/// A mirror is the same value again.
fn is_stored(space: Space, place: &Place) -> bool {
    let is_mirror =
        place.rules.has(Flags::MIRRORED) && matches!(space, Space::Discrete | Space::Input);
    place.rules.has(Flags::STORED) && !is_mirror
}

/// A kept value: its key, its place in the map and its first word in a snapshot.
struct Kept {
    key: u32,
    place: Place,
    at: usize,
}

impl Kept {
    fn all<M: Map>() -> impl Iterator<Item = Self> + Clone {
        let mut words = 0;
        const { &M::INDEX }
            .values(&SPACES)
            .filter(|(space, _, place)| is_stored(*space, place))
            .map(move |(space, address, place)| {
                let at = words;
                words += usize::from(place.rules.kind.count());
                Self {
                    key: (space as u32) << 16 | u32::from(address),
                    place,
                    at,
                }
            })
    }

    fn present<M: Map>(&self, map: &M) -> u32 {
        map.get(self.place.row, self.place.element).unwrap_or(0)
    }

    fn noted(&self, words: &[u16]) -> u32 {
        let word = |at| words.get(at).copied().map_or(0, u32::from);
        word(self.at)
            | if self.place.rules.is_wide() {
                word(self.at + 1) << 16
            } else {
                0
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
        for kept in Kept::all::<M>() {
            let mut bits = kept.present(map);
            for at in kept.at..kept.at + usize::from(kept.place.rules.kind.count()) {
                if let Some(word) = self.0.as_mut().get_mut(at) {
                    *word = bits as u16;
                }
                bits >>= 16;
            }
        }
    }

    /// The key and present bits of each kept value that differs from the snapshot, by rising key.
    pub fn changes<'a>(&'a self, map: &'a M) -> impl Iterator<Item = (u32, u32)> + Clone {
        Kept::all::<M>().filter_map(move |kept| {
            let present = kept.present(map);
            (present != kept.noted(self.0.as_ref())).then_some((kept.key, present))
        })
    }

    /// Gives `map` the snapshot's values back. No hook runs.
    pub fn roll_back(&self, map: &mut M) {
        for kept in Kept::all::<M>() {
            let Place { row, element, .. } = kept.place;
            // These bits came out of the same field, so it takes them.
            let _ = map.apply(
                row,
                element,
                Operation::Restore,
                kept.noted(self.0.as_ref()),
            );
        }
    }
}

/// Gives a kept value the `bits` that were stored under its [`key`](Snapshot). No hook runs.
///
/// Returns `false`, and changes nothing, for a key or a value that this map does not have, such
/// as another firmware's.
pub fn restore<M: Map>(map: &mut M, key: u32, bits: u32) -> bool {
    let Some(&space) = SPACES.get((key >> 16) as usize) else {
        return false;
    };
    const { &M::INDEX }
        .find(space, key & 0xFFFF)
        .is_ok_and(|place| {
            is_stored(space, &place)
                && place.word == 0
                && (place.rules.is_wide() || bits <= 0xFFFF)
                && place.rules.admits(bits)
                && map
                    .apply(place.row, place.element, Operation::Restore, bits)
                    .is_ok()
        })
}
