//! How fast pages wear, and what happens when they have.

use settings_store::mock::SimFlash;
use settings_store::{Condition, Error, Store};

use crate::{Values, all, commit, values, values_after_restart};

#[test]
fn a_worn_page_is_passed_over() {
    for seed in 0..64 {
        let mut flash = SimFlash::<4, 256>::new(4).with_seed(seed);
        flash.set_endurance(seed as usize % 4, seed as u32 % 3);
        let mut store = Store::open(&mut flash);
        let mut stored = Values::new();
        for round in 0..120 {
            let request = all(1 + round % 7, round);
            commit(&mut store, &mut flash, &request).unwrap();
            stored.extend(request);
            assert_eq!(values_after_restart(&mut flash), stored);
            assert_eq!(Store::open(&mut flash).condition(), Condition::Good);
        }
        assert_eq!(flash.misuses(), 0);
    }
}

#[test]
fn worn_out_flash_gives_an_error_and_loses_nothing() {
    for seed in 0..64 {
        let mut flash = SimFlash::<4, 256>::new(4).with_seed(seed);
        (0..4).for_each(|page| flash.set_endurance(page, 1 + seed as u32 % 3));
        let mut store = Store::open(&mut flash);
        let mut stored = Values::new();
        let mut refusals = 0;
        for round in 0..120 {
            let request = all(1 + round % 7, round);
            match commit(&mut store, &mut flash, &request) {
                Ok(()) => stored.extend(request),
                Err(error) => {
                    assert_eq!(error, Error::Worn);
                    refusals += 1;
                }
            }
            assert_eq!(values(&store, &mut flash), stored);
            assert_eq!(values_after_restart(&mut flash), stored);
            assert_eq!(Store::open(&mut flash).condition(), Condition::Good);
        }
        assert!(refusals > 0);
        assert_eq!(flash.misuses(), 0);
    }
}

#[test]
fn wear_is_even_with_restarts_or_without() {
    for restart_every in [1, 10, 10_000] {
        let mut flash = SimFlash::<4, 256>::new(7);
        let mut store = Store::open(&mut flash);
        for round in 0..1000 {
            if round % restart_every == 0 {
                store = Store::open(&mut flash);
            }
            commit(&mut store, &mut flash, &all(3, round)).unwrap();
        }
        assert!(flash.most_erases() - flash.erases().min().unwrap() <= 1);
    }
}
