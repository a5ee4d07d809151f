//! Bits that flip or stick, in the state and in the slots.

use embedded_storage::nor_flash::NorFlash;
use m2000_core::update::protocol::Refusal;
use m2000_core::update::{Boot, Layout};

use crate::bench::{Bench, Kind, Lookup, Shape, image, with_each_layout};

const SHAPE: Shape = Shape::even(768);

/// A copy of `module` for each byte of its state, with a bit flipped there.
fn with_each_flip<L: Kind>(module: &Bench<L>) -> impl Iterator<Item = (u32, Bench<L>)> {
    module.state.clone().map(|address| {
        let mut module = module.clone();
        module.flip(address, 1 << (address * 5 / 4 % 8));
        (address, module)
    })
}

fn a_flip_during_a_trial_never_makes_it_permanent<L: Kind>() {
    let (old, new) = (image(1, 544), image(2, 576));
    for shape in [SHAPE, SHAPE.erasing_to_zero()] {
        let mut on_trial = Bench::<L>::new(shape, old);
        on_trial.update(new);
        for (address, mut module) in with_each_flip(&on_trial) {
            let mut boot = Boot::Trial;
            for _ in 0..2 {
                boot = module.reset();
                assert!(boot != Boot::Start || module.holds(old), "byte {address}");
            }
            assert!(boot == Boot::Start || !L::HAS_SPARE, "byte {address}");
        }
    }
}

fn a_flip_after_the_confirmation_changes_nothing<L: Kind>() {
    let (old, new) = (image(1, 544), image(2, 576));
    let mut confirmed = Bench::<L>::new(SHAPE, old).refusing_older();
    confirmed.update(new);
    confirmed.confirm();
    for (address, mut module) in with_each_flip(&confirmed) {
        module.expect(Boot::Start, new);
        if address % 8 == 0 {
            module.enter_transfer();
            assert_eq!(module.send(old), Err(Refusal::Older), "byte {address}");
        }
    }
}

fn a_flip_in_the_version_does_not_shut_out_later_images<L: Kind>() {
    let mut module = Bench::<L>::new(SHAPE, image(1, 544)).refusing_older();
    module.update(image(2, 544));
    module.confirm();
    module.flip(module.active.start + 15, 0x80);
    assert_eq!(module.reset(), Boot::Start);
    module.update(image(3, 544));
}

fn an_image_with_nothing_behind_it_is_tried_again_after_a_wait<L: Kind>() {
    let first = image(1, 544);
    let mut module = Bench::<L>::new(SHAPE, &[]);
    assert_eq!(module.reset(), Boot::Transfer);
    module.send(first).unwrap();
    module.expect(Boot::Trial, first);
    module.expect(Boot::Transfer, first);

    let mut deferred = module.clone();
    let mut bootloader = deferred.bootloader_with(Lookup);
    bootloader.defer_transfer().unwrap();
    deferred.expect(Boot::Transfer, first);
    deferred.expect(Boot::Trial, first);

    // Neither a refused image nor a failed one confirms it.
    let (mut replaced, second) = (module.clone(), image(2, 576));
    assert_eq!(replaced.send(&second[..160]), Err(Refusal::CutShort));
    assert_ne!(replaced.clone().reset(), Boot::Start);
    replaced.send(second).unwrap();
    replaced.expect(Boot::Trial, second);
    replaced.expect(Boot::Transfer, second);

    module.expect(Boot::Trial, first);
    module.confirm();
    module.expect(Boot::Start, first);
}

with_each_layout!(
    a_flip_during_a_trial_never_makes_it_permanent,
    a_flip_after_the_confirmation_changes_nothing,
    a_flip_in_the_version_does_not_shut_out_later_images,
    an_image_with_nothing_behind_it_is_tried_again_after_a_wait,
);

#[test]
fn a_state_that_is_lost_in_the_middle_of_a_swap_leaves_a_whole_image() {
    let (old, new) = (image(1, 768), image(2, 768));
    let mut accepted = Bench::<Layout>::new(SHAPE, old);
    accepted.enter_transfer();
    accepted.send(new).unwrap();
    for operations in 0.. {
        let mut module = accepted.clone();
        module.chip.sim.cut_power_after(operations);
        module.prepare();
        if module.chip.sim.has_power() {
            assert!(operations > 50);
            break;
        }
        // In the first record of either page.
        module.flip(9, 1);
        module.flip(256 + 9, 1);
        if module.reset() == Boot::Trial && module.holds(old) {
            module.confirm();
        }
        module.expect(Boot::Start, old);
    }
}

#[test]
fn a_bit_that_sticks_in_either_slot_during_a_swap_leaves_the_old_image() {
    let (old, new) = (image(1, 768), image(2, 768));
    let mut accepted = Bench::<Layout>::new(SHAPE, old);
    accepted.enter_transfer();
    accepted.send(new).unwrap();
    let (active, spare) = (accepted.active.start, accepted.spare.start);
    let differing = (0..768).filter(|&at| (old[at] ^ new[at]) & 1 == 1);
    for at in differing.step_by(9) {
        // The new image cannot be written there, or the old one cannot be saved.
        for stuck in [
            (active + at as u32, old[at] & 1),
            (spare + 256 + at as u32, !old[at] & 1),
        ] {
            let mut module = accepted.clone();
            module.chip.stuck = Some(stuck);
            module.expect(Boot::Start, old);
            module.expect(Boot::Start, old);
        }
    }
}

#[test]
fn a_trial_whose_backup_has_decayed_goes_on() {
    let (old, new) = (image(1, 768), image(2, 768));
    let mut module = Bench::<Layout>::new(SHAPE, old);
    module.update(new);
    module.flip(module.spare.start + 256 + 600, 1);
    module.expect(Boot::Trial, new);
    module.confirm();
    module.expect(Boot::Start, new);
}

#[test]
fn a_damaged_image_is_replaced_by_a_whole_one_in_the_spare_slot() {
    let (old, new) = (image(1, 768), image(2, 768));
    let mut updated = Bench::<Layout>::new(SHAPE, old);
    updated.update(new);
    updated.confirm();
    updated.expect(Boot::Start, new);
    updated.flip(updated.active.start + 700, 1);
    updated.expect(Boot::Start, old);

    // All of the new image has come, but it was never accepted.
    let mut received = Bench::<Layout>::new(SHAPE, old);
    received.chip.write(received.spare.start, new).unwrap();
    received.expect(Boot::Start, old);
    received.flip(received.active.start + 700, 1);
    received.expect(Boot::Trial, new);
}

#[test]
fn but_not_by_one_that_is_forged_or_older() {
    let genuine = image(1, 768);
    let mut same_crc = genuine.to_vec();
    let polynomial = 0x1_DB71_0641u64.to_le_bytes();
    (same_crc[600..].iter_mut().zip(polynomial)).for_each(|(byte, mask)| *byte ^= mask);
    let mut other_version = genuine.to_vec();
    other_version[12] = 9;
    for forged in [same_crc, other_version] {
        for offset in [0, 256] {
            let mut module = Bench::<Layout>::new(SHAPE, &[]);
            let at = module.spare.start + offset;
            module.chip.write(at, &forged).unwrap();
            assert_eq!(module.reset(), Boot::Transfer);
        }
    }

    let mut module = Bench::<Layout>::new(SHAPE, genuine).refusing_older();
    module.update(image(2, 768));
    module.confirm();
    assert_eq!(module.reset(), Boot::Start);
    module.flip(module.active.start + 700, 1);
    assert_eq!(module.reset(), Boot::Transfer);
    assert_eq!(module.send(genuine), Err(Refusal::Older));
}
