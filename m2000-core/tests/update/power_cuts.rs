//! A power cut at every flash operation of an update and of a rollback, on flash with weak bits.

use m2000_core::update::protocol::Refusal;
use m2000_core::update::{Boot, Layout, OneSlot};

use crate::bench::{Bench, Kind, Shape, image, with_each_layout};

struct Sweep {
    older: &'static [u8],
    old: &'static [u8],
    new: &'static [u8],
    /// How many different remains each cut is tried with.
    seeds: u64,
    cuts: u64,
    /// The new image has tried to confirm itself.
    may_stay: bool,
}

impl Sweep {
    fn new(room: u32, seeds: u64) -> Self {
        Self {
            older: image(1, 544),
            old: image(2, room as usize - 96),
            new: image(3, room as usize),
            seeds,
            cuts: 0,
            may_stay: false,
        }
    }

    /// Cuts `step` at each of its operations, and leaves `module` as it is after an uncut one.
    fn cut<L: Kind, const WRITE: usize, const PAGE: usize>(
        &mut self,
        module: &mut Bench<L, WRITE, PAGE>,
        step: impl Fn(&mut Bench<L, WRITE, PAGE>),
    ) {
        let before = module.clone();
        step(module);
        let operations = module.chip.sim.operations() - before.chip.sim.operations();
        assert!(operations > 0);
        for operation in (0..operations).flat_map(|at| (0..self.seeds).map(move |_| at)) {
            self.cuts += 1;
            let mut module = before.clone();
            module.chip.sim = module.chip.sim.with_seed(self.cuts);
            module.chip.sim.cut_power_after(operation);
            step(&mut module);
            assert!(!module.chip.sim.has_power());
            self.recover(&mut module);
        }
    }

    /// Powers up, with two more cuts if there is work to cut, and checks what starts. Then the
    /// module must refuse the older image, and take the new one.
    fn recover<L: Kind, const WRITE: usize, const PAGE: usize>(
        &self,
        module: &mut Bench<L, WRITE, PAGE>,
    ) {
        let cut = self.cuts;
        for again in [cut % 5, cut * 7 % 37] {
            module.chip.sim.restore_power();
            let mut attempt = module.clone();
            attempt.chip.sim.cut_power_after(again);
            attempt.prepare();
            if !attempt.chip.sim.has_power() {
                *module = attempt;
            }
        }
        // Weak bits read anew at each of these starts.
        let boots = [(); 3].map(|()| {
            let boot = module.reset();
            let (is_old, is_new) = (module.holds(self.old), module.holds(self.new));
            match boot {
                Boot::Start => assert!(is_old || is_new && self.may_stay, "cut {cut}"),
                Boot::Trial => assert!(is_new, "cut {cut}"),
                Boot::Transfer => assert!(is_old || is_new || !L::HAS_SPARE, "cut {cut}"),
            }
            boot
        });
        assert!(
            boots[2] == Boot::Start || !L::HAS_SPARE,
            "cut {cut}: {boots:?}"
        );

        if boots[2] != Boot::Transfer {
            module.enter_transfer();
        }
        assert_eq!(module.send(self.older), Err(Refusal::Older), "cut {cut}");
        if module.chip.stuck.is_none() {
            assert_eq!(module.send(self.new), Ok(()), "cut {cut}");
            module.expect(Boot::Trial, self.new);
        }
        module.assert_unharmed();
    }

    /// A whole update, its confirmation, and what follows if that does not come.
    fn run<L: Kind, const WRITE: usize, const PAGE: usize>(&mut self, shape: Shape) {
        let mut module = Bench::<L, WRITE, PAGE>::new(shape, self.old).refusing_older();
        let reset = |module: &mut Bench<L, WRITE, PAGE>| _ = module.prepare();
        self.cut(&mut module, reset);

        let new = self.new;
        self.cut(&mut module, |module| {
            let _ = L::request(&mut module.state());
            module.prepare();
            let _ = m2000_update::send(module.wire(), new, |_| {});
        });
        self.cut(&mut module, reset);
        assert!(module.holds(new));

        let mut confirmed = module.clone();
        self.cut(&mut module, reset);
        assert_eq!(module.holds(self.old), L::HAS_SPARE);

        self.may_stay = true;
        self.cut(&mut confirmed, |module| _ = L::confirm(&mut module.state()));
        confirmed.expect(Boot::Start, new);
    }
}

fn sweep<L: Kind, const WRITE: usize, const PAGE: usize>(shape: Shape, seeds: u64) {
    let mut sweep = Sweep::new(shape.room, seeds);
    sweep.run::<L, WRITE, PAGE>(shape);
    let (slots, cuts) = (1 + u8::from(L::HAS_SPARE), sweep.cuts);
    println!("{slots} slots, pages of {PAGE} B, words of {WRITE} B, {shape:?}: {cuts} cuts");
}

fn every_cut_leaves_a_whole_image_or_a_bootloader_that_takes_one<L: Kind>() {
    sweep::<L, 4, 256>(Shape::even(768), 1);
}

with_each_layout!(every_cut_leaves_a_whole_image_or_a_bootloader_that_takes_one);

fn on_other_flash<L: Kind>(seeds: u64) {
    sweep::<L, 4, 256>(Shape::even(768), 4 * seeds);
    sweep::<L, 1, 128>(Shape::even(640), seeds);
    sweep::<L, 8, 2048>(Shape::even(2048), seeds);
    sweep::<L, 32, 256>(Shape::even(768), seeds);
    sweep::<L, 4, 128>(Shape::even(640).erasing_to_zero(), seeds);
    sweep::<L, 16, 128>(Shape::UNEVEN, seeds);
}

#[test]
#[ignore = "a long sweep"]
fn so_it_does_on_other_flash_with_one_slot() {
    on_other_flash::<OneSlot>(8);
}

#[test]
#[ignore = "a long sweep"]
fn so_it_does_on_other_flash_with_two_slots() {
    on_other_flash::<Layout>(3);
}

/// The bit sticks once the image is accepted, in each page of the spare slot in turn.
#[test]
#[ignore = "a long sweep"]
fn so_it_does_with_a_stuck_bit_in_the_spare_slot() {
    let mut sweep = Sweep::new(768, 1);
    let mut accepted = Bench::<Layout>::new(Shape::even(768), sweep.old).refusing_older();
    accepted.enter_transfer();
    accepted.send(sweep.new).unwrap();
    for page in accepted.spare.clone().step_by(256) {
        for (offset, level) in [(17, 0), (17, 1), (200, 0), (200, 1)] {
            let mut module = accepted.clone();
            module.chip.stuck = Some((page + offset, level));
            while module.clone().reset() == Boot::Trial || !module.holds(sweep.old) {
                sweep.cut(&mut module, |module| _ = module.prepare());
            }
            if module.chip.sim.operations() == accepted.chip.sim.operations() {
                // It never came to a trial.
                sweep.cut(&mut module, |module| _ = module.prepare());
            }
            module.expect(Boot::Start, sweep.old);
        }
    }
    println!("2 slots, a stuck bit: {} cuts", sweep.cuts);
}
