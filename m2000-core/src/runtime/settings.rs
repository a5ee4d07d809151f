//! Keeps a map's kept values and the store in step.

use embedded_storage::nor_flash::NorFlash;
use modbus_slave::map::{Map, Snapshot, restore};

use crate::store::{Condition, Store};

pub(crate) struct Settings<M: Map> {
    store: Store,
    /// The values that a power-up would give, so that changes are found without reading flash.
    stored: Snapshot<M>,
}

impl<M: Map> Settings<M> {
    #[inline(always)]
    pub(crate) const fn new() -> Self {
        Self {
            store: Store::UNOPENED,
            stored: Snapshot::ZERO,
        }
    }

    /// Values that this firmware does not know stay on flash for the one that does.
    pub(crate) fn load(&mut self, flash: &mut impl NorFlash, map: &mut M) -> Condition {
        self.store = Store::open(flash);
        let visited = self.store.visit(flash, |key, bits| {
            restore(map, key, bits);
        });
        self.stored.update(map);
        visited.map_or(Condition::Unreadable, |()| self.store.condition())
    }

    pub(crate) fn has_changes(&self, map: &M) -> bool {
        self.stored.changes(map).next().is_some()
    }

    /// Stores every change as one transaction, or takes them all back and returns `false`.
    pub(crate) fn save(&mut self, flash: &mut impl NorFlash, map: &mut M) -> bool {
        let saved = self.store.commit(flash, self.stored.changes(map)).is_ok();
        if saved {
            self.stored.update(map);
        } else {
            self.stored.roll_back(map);
        }
        saved
    }
}
