//! The settings store on simulated flash, and that flash itself.

mod commits;
mod conditions;
mod first_release;
mod flash;
mod format;
mod power_cuts;
mod steps;
mod wear;

use std::collections::BTreeMap;

use embedded_storage::nor_flash::NorFlash;
use settings_store::{Error, Store};

type Values = BTreeMap<u32, u32>;

fn values(store: &Store, flash: &mut impl NorFlash) -> Values {
    let mut values = Values::new();
    let once = |key, value| assert_eq!(values.insert(key, value), None, "key {key} came twice");
    store.visit(flash, once).unwrap();
    values
}

fn values_after_restart(flash: &mut impl NorFlash) -> Values {
    values(&Store::open(flash), flash)
}

fn commit(store: &mut Store, flash: &mut impl NorFlash, pairs: &Values) -> Result<(), Error> {
    store.commit(flash, pairs.iter().map(|(&key, &value)| (key, value)))
}

/// The keys from 0 up to `count`, all with `value`.
fn all(count: u32, value: u32) -> Values {
    (0..count).map(|key| (key, value)).collect()
}
