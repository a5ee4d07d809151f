//! A power cut at every flash operation of a run of commits, and more during the recovery.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use settings_store::mock::SimFlash;
use settings_store::{Condition, Store};

use crate::{Values, commit, values, values_after_restart};

struct Run {
    random: TestRng,
    keys: u32,
    /// Cuts at each operation of the run in turn.
    cuts: u64,
    recovery_cuts: u64,
}

impl Run {
    fn below(&mut self, end: u32) -> u32 {
        self.random.next_u32() % end
    }

    /// Mostly one setting, often a few, and now and then all.
    fn request(&mut self) -> Values {
        let count = match self.below(40) {
            0 => self.keys,
            1..=12 => 1 + self.below(6),
            _ => 1,
        };
        let first = self.below(self.keys);
        (first..first + count)
            .map(|key| match self.below(8) {
                0 => (key % self.keys, u32::MAX),
                1 => (key % self.keys, 0),
                _ => (key % self.keys, self.random.next_u32()),
            })
            .collect()
    }

    /// Restarts after a request. `possible` is what a start may find: with weak bits, a request
    /// that was not acknowledged can come and go until another is.
    fn restart<const WRITE: usize, const PAGE: usize>(
        flash: &mut SimFlash<WRITE, PAGE>,
        possible: &mut Vec<Values>,
        request: &Values,
        acknowledged: bool,
    ) -> Store {
        // The first is what the store had found when the request came.
        let new: Values = (possible[0].clone().into_iter())
            .chain(request.clone())
            .collect();
        if acknowledged {
            possible.clear();
        }
        possible.push(new);
        flash.restore_power();
        let store = Store::open(flash);
        let found = values(&store, flash);
        let place = possible.iter().position(|values| *values == found);
        let place = place.unwrap_or_else(|| panic!("found {found:?}\nof {possible:?}"));
        possible.swap(0, place);
        let condition = if found.is_empty() {
            Condition::Blank
        } else {
            Condition::Good
        };
        assert_eq!(store.condition(), condition);
        assert_eq!(flash.misuses(), 0);
        store
    }

    /// Goes on with further requests, cutting some, and ends with one that must succeed.
    fn recover<const WRITE: usize, const PAGE: usize>(
        &mut self,
        flash: &mut SimFlash<WRITE, PAGE>,
        mut store: Store,
        mut possible: Vec<Values>,
    ) {
        loop {
            let is_last = self.below(2) == 0;
            // A master may well write what it has just read.
            let request = match self.below(4) {
                0 if !possible[0].is_empty() => possible[0].clone(),
                _ => self.request(),
            };
            if !is_last {
                let span = [4, self.keys + 8][self.below(2) as usize];
                flash.cut_power_after(self.below(span).into());
            }
            let acknowledged = commit(&mut store, flash, &request).is_ok();
            assert!(acknowledged || !flash.has_power());
            self.recovery_cuts += u64::from(!flash.has_power());
            store = Self::restart(flash, &mut possible, &request, acknowledged);
            if is_last {
                return;
            }
        }
    }
}

/// Runs until `cuts` have been made and every page has been erased `laps` times. Cut writes leave
/// weak bits, and one page is bad if there are more than four.
fn sweep<const WRITE: usize, const PAGE: usize>(pages: usize, keys: u32, cuts: u64, laps: u32) {
    let mut run = Run {
        random: TestRng::from_seed(RngAlgorithm::XorShift, &[(WRITE + pages) as u8; 16]),
        keys,
        cuts: 0,
        recovery_cuts: 0,
    };
    let mut flash = SimFlash::<WRITE, PAGE>::new(pages).with_weak_bits();
    if pages > 4 {
        flash.set_endurance(2, 0);
    }
    let mut store = Store::open(&mut flash);
    let mut stored = Values::new();
    // The first commit holds every key, so that it too spans pages.
    let mut request = crate::all(keys, 1);
    while run.cuts < cuts || flash.erases().any(|erases| erases < laps) {
        for operation in 0.. {
            let mut cut = flash.clone().with_seed(run.random.next_u64());
            cut.cut_power_after(operation);
            let acknowledged = commit(&mut store.clone(), &mut cut, &request).is_ok();
            if cut.has_power() {
                break;
            }
            run.cuts += 1;
            let mut possible = vec![stored.clone()];
            let restarted = Run::restart(&mut cut, &mut possible, &request, acknowledged);
            run.recover(&mut cut, restarted, possible);
        }
        commit(&mut store, &mut flash, &request).unwrap();
        stored.extend(request);
        request = run.request();
        if run.below(200) == 0 {
            store = Store::open(&mut flash);
        }
    }
    assert_eq!(values_after_restart(&mut flash), stored);
    assert!(run.recovery_cuts > run.cuts / 4);
    println!(
        "{pages} pages of {PAGE} B, words of {WRITE} B, {keys} keys: {} cuts, {} more in recovery",
        run.cuts, run.recovery_cuts
    );
}

#[test]
fn a_cut_leaves_the_old_values_or_the_new() {
    sweep::<1, 512>(3, 8, 5000, 3);
    sweep::<1, 256>(2, 8, 500, 3);
    sweep::<4, 256>(5, 40, 500, 2);
    sweep::<8, 1024>(2, 8, 500, 2);
    sweep::<16, 256>(4, 20, 500, 3);
    sweep::<32, 256>(4, 20, 500, 3);
}

fn sweep_page_sizes<const WRITE: usize>() {
    const CUTS: u64 = 5000;
    sweep::<WRITE, 256>(16, 130, CUTS, 3);
    sweep::<WRITE, 512>(3, 8, CUTS, 3);
    sweep::<WRITE, 1024>(4, 80, CUTS, 3);
    sweep::<WRITE, 2048>(2, 30, CUTS, 3);
    sweep::<WRITE, 4096>(2, 80, CUTS, 3);
}

#[test]
#[ignore = "a long sweep"]
fn a_hundred_thousand_cuts_leave_the_old_values_or_the_new() {
    sweep_page_sizes::<1>();
    sweep_page_sizes::<4>();
    sweep_page_sizes::<8>();
    sweep_page_sizes::<16>();
}
