//! A power cut at every flash operation of an update and of a rollback.

use m2000_core::update::{self, Boot};

use crate::rig::{Module, image};

struct Sweep {
    old: Vec<u8>,
    new: Vec<u8>,
    /// How many different remains each cut is tried with.
    seeds: u64,
    cuts: u64,
}

impl Sweep {
    /// Cuts `step` at each of its operations, and leaves `module` as it is after an uncut one.
    fn cut<const WRITE: usize, const PAGE: usize>(
        &mut self,
        module: &mut Module<WRITE, PAGE>,
        step: impl Fn(&mut Module<WRITE, PAGE>),
        after_recovery: impl Fn(&mut Module<WRITE, PAGE>),
    ) {
        let before = module.clone();
        step(module);
        let operations = module.flash.operations() - before.flash.operations();
        assert!(operations > 0);
        for operation in (0..operations).flat_map(|at| (0..self.seeds).map(move |_| at)) {
            self.cuts += 1;
            let mut module = before.clone();
            module.flash = module.flash.with_seed(self.cuts);
            module.flash.cut_power_after(operation);
            step(&mut module);
            assert!(!module.flash.has_power());
            self.recover(&mut module);
            after_recovery(&mut module);
        }
    }

    /// Powers up, with two more cuts if there is work to cut, and checks what starts.
    fn recover<const WRITE: usize, const PAGE: usize>(&self, module: &mut Module<WRITE, PAGE>) {
        for again in [self.cuts % 13, self.cuts * 7 % 101] {
            module.flash.restore_power();
            let mut attempt = module.clone();
            attempt.flash.cut_power_after(again);
            attempt.reset();
            if !attempt.flash.has_power() {
                *module = attempt;
            }
        }
        module.flash.restore_power();
        let mut boot = module.reset();
        if boot == Boot::Transfer {
            // It had been asked for, and no master comes.
            boot = module.reset();
        }
        match boot {
            Boot::Start => assert!(module.holds(&self.old) || module.holds(&self.new)),
            Boot::Trial => assert!(module.holds(&self.new)),
            Boot::Transfer => panic!("no firmware after cut {}", self.cuts),
        }
        module.assert_unharmed();
    }
}

fn sweep<const WRITE: usize, const PAGE: usize>(room: usize, seeds: u64) {
    let (old, new) = (image(1, room - 96), image(2, room));
    let mut module = Module::<WRITE, PAGE>::new(room, &old);
    let mut sweep = Sweep {
        old: old.clone(),
        new: new.clone(),
        seeds: 1,
        cuts: 0,
    };

    let transfer = |module: &mut Module<WRITE, PAGE>| {
        let _ = update::request_transfer(&mut module.state());
        module.reset();
        let _ = m2000_update::send(module.wire(), &new, |_| {});
    };
    let can_be_updated = |module: &mut Module<WRITE, PAGE>| {
        module.send(&new).unwrap();
        assert_eq!(module.reset(), Boot::Trial);
        assert!(module.holds(&new));
        module.assert_unharmed();
    };
    sweep.cut(&mut module, transfer, can_be_updated);

    sweep.seeds = seeds;
    let reset = |module: &mut Module<WRITE, PAGE>| _ = module.reset();
    let ends_with_the_old = |module: &mut Module<WRITE, PAGE>| {
        assert_eq!(module.reset(), Boot::Start);
        assert!(module.holds(&old));
    };
    sweep.cut(&mut module, reset, ends_with_the_old);
    assert!(module.holds(&new));

    let mut confirmed = module.clone();
    let confirm = |module: &mut Module<WRITE, PAGE>| _ = update::confirm(&mut module.state());
    sweep.cut(&mut confirmed, confirm, |_| {});
    assert_eq!(confirmed.reset(), Boot::Start);
    assert!(confirmed.holds(&new));

    sweep.cut(&mut module, reset, ends_with_the_old);
    assert!(module.holds(&old));
    let cuts = sweep.cuts;
    println!("slot of {room} B, pages of {PAGE} B, words of {WRITE} B: {cuts} cuts");
}

#[test]
fn every_cut_leaves_a_whole_image_and_its_settings() {
    sweep::<4, 256>(1024, 6);
}

#[test]
#[ignore = "a long sweep"]
fn so_it_does_on_other_flash_and_at_full_size() {
    sweep::<1, 128>(1024, 20);
    sweep::<8, 2048>(4096, 10);
    sweep::<16, 512>(2048, 10);
    sweep::<32, 256>(1024, 10);
    sweep::<4, 1024>(20 * 1024, 2);
}
