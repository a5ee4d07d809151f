//! Power cuts at random writes, often one straight after another.

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::bench::{Bench, Ram};

/// Returns once `cuts` saves have been cut.
fn sweep(size: usize, ram: Ram, bad_pages: &[usize], cuts: u32) {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::XorShift);
    let mut below = |end: usize| random.next_u32() as usize % end;
    let count = ram.0.len();
    let mut bench = Bench::new(size, ram);
    bad_pages.iter().for_each(|&page| bench.chip.wear_out(page));
    // What a start may find: the last acknowledged values, or those of a save that was cut since.
    let mut allowed = vec![bench.values()];
    let mut request = Vec::new();
    for cut in 0..cuts {
        let longest = [3, 8, 40][below(3)];
        bench.chip.cut_power_after(below(longest) as u64);
        // A master repeats the request that got no reply, as often as not.
        let mut repeats = below(2) == 0;
        loop {
            if !std::mem::take(&mut repeats) {
                let most = [1, 3, count][below(3)];
                let first = below(count);
                let slots = (first..count).take(1 + below(most));
                request = slots.map(|slot| (slot, below(0x1_0000) as u32)).collect();
            }
            let mut wanted = bench.values();
            request.iter().for_each(|&(slot, bits)| wanted[slot] = bits);
            if bench.write(request.iter().copied()).is_err() {
                allowed.push(wanted);
                break;
            }
            allowed = vec![wanted];
        }
        for _ in 0..1 + below(2) {
            let condition = bench.restart();
            assert!(
                condition.is_sound(),
                "{condition:?} after cut {cut} on {size} B"
            );
            assert!(
                allowed.contains(&bench.values()),
                "a loss after cut {cut} on {size} B"
            );
        }
    }
}

fn sweep_every_chip(cuts: u32) {
    sweep(256, Ram::narrow(24), &[], cuts);
    sweep(1024, Ram::mixed(20), &[7], cuts);
    sweep(8192, Ram::mixed(72), &[4, 20, 21, 101], cuts);
    sweep(65_536, Ram::mixed(72), &[], cuts);
}

#[test]
fn no_cut_loses_an_acknowledged_value() {
    sweep_every_chip(1000);
}

#[test]
#[ignore = "long: .ci/checks/30-settings.sh runs it"]
fn nor_do_100_000_on_each_chip() {
    sweep_every_chip(100_000);
}
