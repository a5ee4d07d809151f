//! What the bootloader does after a reset.

use embedded_storage::nor_flash::{NorFlash, NorFlashErrorKind, ReadNorFlash};
use m2000_core::store::{Region, Store};
use m2000_core::update::{self, Boot, Bootloader, Layout, LayoutError};
use m2000_sim::flash::SimFlash;
use rs485_port::Duration;

use crate::rig::{DEVICE_TYPE, Module, SECRET, TRUST, firmware, image};

#[test]
fn an_ordinary_start_writes_nothing() {
    let mut module: Module = Module::new(2048, &image(1, 1024));
    let operations = module.flash.operations();
    assert_eq!(module.reset(), Boot::Start);
    update::confirm(&mut module.state()).unwrap();
    assert_eq!(module.flash.operations(), operations);
}

#[test]
fn a_confirmed_image_stays_and_an_unconfirmed_one_goes() {
    let (first, second, third) = (image(1, 1024), image(2, 2048), image(3, 544));
    let mut module: Module = Module::new(2048, &first);
    module.send(&second).unwrap();
    assert_eq!(module.reset(), Boot::Trial);
    update::confirm(&mut module.state()).unwrap();
    assert_eq!(module.reset(), Boot::Start);
    assert!(module.holds(&second));

    module.send(&third).unwrap();
    assert_eq!(module.reset(), Boot::Trial);
    assert!(module.holds(&third));
    for _ in 0..2 {
        assert_eq!(module.reset(), Boot::Start);
        assert!(module.holds(&second));
    }
    module.assert_unharmed();
}

#[test]
fn without_a_good_image_it_waits_for_one() {
    let mut decayed = image(1, 1024);
    decayed[1023] ^= 1;
    let foreign = m2000_update::sign(&firmware(1, 32), &SECRET, DEVICE_TYPE + 1, 1).unwrap();
    let mut endless = image(1, 1024);
    endless[16..20].copy_from_slice(&0xFFFF_FFE0u32.to_le_bytes());
    let new = image(2, 1024);
    for active in [vec![], vec![0; 2048], decayed, foreign, endless] {
        let mut module: Module = Module::new(2048, &active);
        assert_eq!(module.reset(), Boot::Transfer);
        m2000_update::send(module.wire(), &new, |_| {}).unwrap();
        assert_eq!(module.reset(), Boot::Trial);
        assert!(module.holds(&new));
        assert_eq!(module.reset(), Boot::Transfer, "nothing to go back to");
        module.assert_unharmed();
    }
}

#[test]
fn five_minutes_without_a_request_start_the_old_firmware() {
    let mut module: Module = Module::new(2048, &image(1, 1024));
    let mut wire = module.enter_transfer();
    wire.wait(Duration::from_secs(299));
    assert_eq!(wire.ask(&[127, 3, 0, 0, 0, 1]), [127, 3, 2, 0, 1]);
    wire.wait(Duration::from_secs(297));
    assert_eq!(wire.ask(&[16, 3, 0, 0, 0, 1]), b"", "another module's");
    assert_eq!(wire.ask(&[0, 6, 0, 128, 0, 2]), b"", "a broadcast");
    assert!(!wire.has_restarted);
    wire.wait(Duration::from_secs(2));
    assert!(wire.has_restarted);
    assert_eq!(module.reset(), Boot::Start);
}

#[test]
fn a_request_holds_for_one_reset_unless_it_is_deferred() {
    let mut module: Module = Module::new(2048, &image(1, 1024));
    module.enter_transfer();
    module.bootloader().defer_transfer().unwrap();
    assert_eq!(module.reset(), Boot::Transfer);
    assert_eq!(module.reset(), Boot::Start);
}

#[test]
fn an_image_that_decays_before_its_swap_is_never_started() {
    let old = image(1, 1024);
    let mut module: Module = Module::new(2048, &old);
    module.send(&image(2, 1024)).unwrap();
    (module.flash).flip_bits(module.layout.spare.start as usize + 700, 4);
    assert_eq!(module.reset(), Boot::Start);
    assert!(module.holds(&old));
}

#[test]
fn decayed_state_never_repeats_a_swap() {
    let new = image(2, 1024);
    let mut updated: Module = Module::new(1024, &image(1, 1024));
    updated.send(&new).unwrap();
    assert_eq!(updated.reset(), Boot::Trial);
    update::confirm(&mut updated.state()).unwrap();
    for address in updated.layout.state.clone() {
        let mut module = updated.clone();
        module.flash.flip_bits(address as usize, 0x10);
        assert_eq!(module.reset(), Boot::Start);
        assert!(module.holds(&new));
        module.enter_transfer();
    }
}

#[test]
fn a_request_that_cannot_be_struck_off_does_not_keep_the_firmware_out() {
    let mut module: Module = Module::new(2048, &image(1, 1024));
    update::request_transfer(&mut module.state()).unwrap();
    for address in module.layout.state.clone().step_by(256) {
        module.flash.set_endurance(address as usize / 256, 0);
    }
    assert_eq!(module.reset(), Boot::Start);
}

/// Bootloaders in the field must understand every later firmware.
#[test]
fn the_stage_keeps_its_numbers() {
    fn stage(module: &mut Module) -> u32 {
        let mut state = module.state();
        Store::open(&mut state).get(&mut state, 0).unwrap().unwrap()
    }
    let mut module: Module = Module::new(1024, &image(1, 1024));
    update::request_transfer(&mut module.state()).unwrap();
    assert_eq!(stage(&mut module), 1);
    module.send(&image(2, 1024)).unwrap();
    assert_eq!(stage(&mut module), 2);
    module.reset();
    assert_eq!(stage(&mut module), 2 + 2 * 4);
    update::confirm(&mut module.state()).unwrap();
    assert_eq!(stage(&mut module), 0);
}

#[test]
fn a_layout_that_cannot_work_is_refused() {
    use LayoutError::{NotWholePages, Overlap, TooSmall};
    for (active, spare, state, expected) in [
        (0..1024, 1024..2304, 3584..4096, None),
        (0..1000, 1024..2304, 3584..4096, Some(NotWholePages)),
        (0..1024, 1028..2304, 3584..4096, Some(NotWholePages)),
        (0..1024, 1024..2304, 3840..4352, Some(NotWholePages)),
        (0..0, 1024..2304, 3584..4096, Some(NotWholePages)),
        (0..1024, 768..2304, 3584..4096, Some(Overlap)),
        (0..1024, 1024..2304, 2048..2560, Some(Overlap)),
        (0..1024, 1024..2304, 256..768, Some(Overlap)),
        (0..1024, 1024..2048, 3584..4096, Some(TooSmall)),
        (0..512, 1024..2304, 3584..4096, Some(TooSmall)),
        (0..1024, 1024..2304, 3840..4096, Some(TooSmall)),
    ] {
        let layout = Layout {
            active,
            spare,
            state,
        };
        let made = Bootloader::new(SimFlash::<4, 256>::new(16), layout.clone(), *TRUST);
        assert_eq!(made.err(), expected, "{layout:?}");
    }
}

#[test]
fn a_region_reaches_only_its_whole_pages() {
    let mut flash = SimFlash::<4, 256>::new(4);
    let mut region = Region::new(&mut flash, 1..1023);
    assert_eq!(region.capacity(), 512);
    let outside = Err(NorFlashErrorKind::OutOfBounds);
    assert_eq!(region.write(512, &[0; 4]), outside);
    assert_eq!(region.write(u32::MAX - 3, &[0; 4]), outside);
    assert_eq!(region.read(511, &mut [0; 2]), outside);
    assert_eq!(region.erase(256, 768), outside);
    assert_eq!(region.erase(256, 0), outside);
    region.erase(0, 512).unwrap();
    region.write(508, &[1; 4]).unwrap();
    assert_eq!(flash.erases().collect::<Vec<_>>(), [0, 1, 1, 0]);
    assert_eq!(flash.to_bytes()[763..769], [0xFF, 1, 1, 1, 1, 0xFF]);
}
