//! What commits store and what they cost, with the power on.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rs485_port::Duration;
use settings_store::mock::SimFlash;
use settings_store::{Condition, Error, MAX_KEY, Store};

use crate::{Values, all, commit, values, values_after_restart};

#[test]
fn nothing_is_written_until_a_value_changes() {
    let mut flash: SimFlash = SimFlash::new(4);
    let mut store = Store::open(&mut flash);
    commit(&mut store, &mut flash, &Values::new()).unwrap();
    assert_eq!(store.get(&mut flash, 0), Ok(None));
    assert_eq!(flash.operations(), 0);

    commit(&mut store, &mut flash, &all(80, 7)).unwrap();
    let operations = flash.operations();
    commit(&mut store, &mut flash, &all(80, 7)).unwrap();
    commit(&mut Store::open(&mut flash), &mut flash, &all(80, 7)).unwrap();
    assert_eq!(flash.operations(), operations);
}

#[test]
fn only_the_changed_values_of_a_commit_are_written() {
    let mut flash: SimFlash = SimFlash::new(4);
    let mut store = Store::open(&mut flash);
    let mut settings = all(80, 7);
    commit(&mut store, &mut flash, &settings).unwrap();
    let operations = flash.operations();
    settings.extend([(3, 8), (70, 9)]);
    commit(&mut store, &mut flash, &settings).unwrap();
    assert_eq!(
        flash.operations() - operations,
        5,
        "claim, 2 pairs, checksum, seal"
    );
    assert_eq!(values_after_restart(&mut flash), settings);
}

#[test]
fn keys_of_another_firmware_are_carried_along() {
    let mut flash: SimFlash = SimFlash::new(4);
    let theirs = Values::from([(0x1234_5678, 1), (MAX_KEY, u32::MAX)]);
    commit(&mut Store::open(&mut flash), &mut flash, &theirs).unwrap();
    let mut store = Store::open(&mut flash);
    for round in 0..=200 {
        commit(&mut store, &mut flash, &all(10, round)).unwrap();
    }
    assert!(flash.erases().all(|erases| erases > 2));
    let both: Values = theirs.into_iter().chain(all(10, 200)).collect();
    assert_eq!(values_after_restart(&mut flash), both);
}

#[test]
fn a_reserved_key_refuses_the_whole_commit() {
    let mut flash: SimFlash = SimFlash::new(4);
    let pairs = Values::from([(1, 1), (MAX_KEY + 1, 2)]);
    let refusal = commit(&mut Store::open(&mut flash), &mut flash, &pairs);
    assert_eq!((refusal, flash.operations()), (Err(Error::ReservedKey), 0));
}

fn fills_to_its_capacity<const WRITE: usize, const PAGE: usize>(pages: usize, capacity: u32) {
    let mut flash = SimFlash::<WRITE, PAGE>::new(pages);
    assert_eq!(Store::capacity(&flash), capacity as usize);
    let mut store = Store::open(&mut flash);
    for round in 0..5 {
        commit(&mut store, &mut flash, &all(capacity, round)).unwrap();
    }
    for too_many in [Values::from([(capacity, 0)]), all(capacity + 1, 9)] {
        let operations = flash.operations();
        assert_eq!(commit(&mut store, &mut flash, &too_many), Err(Error::Full));
        assert!(flash.operations() - operations < 2 * u64::from(capacity));
    }
    assert_eq!(values(&store, &mut flash), all(capacity, 4));
    assert_eq!(store.condition(), Condition::Good);
    commit(&mut store, &mut flash, &all(capacity, 5)).unwrap();
    assert_eq!(values_after_restart(&mut flash), all(capacity, 5));
}

#[test]
fn one_key_too_many_is_refused_and_loses_nothing() {
    fills_to_its_capacity::<4, 1024>(4, 253);
    fills_to_its_capacity::<1, 256>(3, 29);
    fills_to_its_capacity::<16, 256>(16, 252);
    fills_to_its_capacity::<32, 512>(2, 58);
}

#[test]
fn an_endless_commit_or_a_single_page_is_refused_unwritten() {
    for pages in [0, 1, 4] {
        let mut flash: SimFlash = SimFlash::new(pages);
        let refusal = Store::open(&mut flash).commit(&mut flash, (0..).map(|key| (key, 0)));
        assert_eq!((refusal, flash.operations()), (Err(Error::Full), 0));
    }
}

#[test]
fn any_commit_of_eight_keys_takes_one_erase_at_most() {
    for pages in [2, 4] {
        let mut flash: SimFlash = SimFlash::new(pages);
        let mut store = Store::open(&mut flash);
        let mut longest = Duration::ZERO;
        for round in 0..3000 {
            if round % 317 == 0 {
                store = Store::open(&mut flash);
            }
            commit(&mut store, &mut flash, &all(round % 8 + 1, round)).unwrap();
            longest = longest.max(flash.take_busy_time());
        }
        assert_eq!(longest.as_micros(), 21_040, "an erase and 26 words");
    }
}

/// Each step is whether to restart first, and what to commit.
fn follows_a_map<const WRITE: usize, const PAGE: usize, const READ: usize>(
    pages: usize,
    steps: &[(bool, Values)],
) {
    let mut flash = SimFlash::<WRITE, PAGE, READ>::new(pages);
    let mut store = Store::open(&mut flash);
    let mut model = Values::new();
    for (restart, pairs) in steps {
        if *restart {
            store = Store::open(&mut flash);
        }
        commit(&mut store, &mut flash, pairs).unwrap();
        model.extend(pairs);
        assert_eq!(values(&store, &mut flash), model);
        assert_eq!(store.get(&mut flash, 5), Ok(model.get(&5).copied()));
    }
    assert_eq!(values_after_restart(&mut flash), model);
    assert_eq!(flash.misuses(), 0);
}

fn step() -> impl Strategy<Value = (bool, Values)> {
    let value = prop_oneof![0..3u32, Just(u32::MAX), any::<u32>()];
    let pairs = prop::collection::btree_map(0..24u32, value, 0..10);
    (prop::bool::weighted(0.1), pairs)
}

proptest! {
    #![proptest_config(Config {
        cases: 24,
        rng_seed: RngSeed::Fixed(2000),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn it_behaves_as_a_map_on_any_geometry(steps in prop::collection::vec(step(), 0..80)) {
        follows_a_map::<1, 256, 1>(2, &steps);
        follows_a_map::<2, 64, 2>(9, &steps);
        follows_a_map::<4, 528, 4>(3, &steps);
        follows_a_map::<16, 256, 16>(5, &steps);
        follows_a_map::<32, 512, 256>(2, &steps);
    }
}
