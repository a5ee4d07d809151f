//! Older versions, other places in memory, odd chips, and the module's own address.

use embedded_storage::nor_flash::NorFlash;
use m2000_core::update::image::{Header, Placement};
use m2000_core::update::protocol::Refusal;
use m2000_core::update::verify::Unsigned;
use m2000_core::update::{Boot, Bootloader, Layout, LayoutError, Options, Paged};
use m2000_sim::flash::SimFlash;
use m2000_update::Error;
use rs485_port::{Duration, LineSettings, Parity, StopBits};

use crate::bench::{Bench, Kind, Shape, image, with_each_layout};
use crate::rig::{DEVICE_TYPE, Module, SECRET};
use crate::wire::{LINE, Wire};

const SHAPE: Shape = Shape::even(1280);

fn only_the_option_refuses_an_older_version<L: Kind>() {
    let (older, same) = (image(4, 544), image(5, 576));
    let mut module = Bench::<L>::new(SHAPE, image(5, 544));
    module.clone().update(older);

    module = module.refusing_older();
    module.enter_transfer();
    assert_eq!(module.send(older), Err(Refusal::Older));
    assert_eq!(module.reset(), Boot::Start);
    module.update(same);
}

fn a_version_counts_once_it_is_confirmed<L: Kind>() {
    let (old, new) = (image(5, 544), image(9, 544));
    let mut failed = Bench::<L>::new(SHAPE, old).refusing_older();
    failed.update(new);
    let mut confirmed = failed.clone();

    if failed.reset() == Boot::Start {
        failed.enter_transfer();
    }
    assert_eq!(failed.send(image(4, 544)), Err(Refusal::Older));
    assert_eq!(failed.send(old), Ok(()));

    confirmed.confirm();
    confirmed.enter_transfer();
    assert_eq!(confirmed.send(image(8, 544)), Err(Refusal::Older));
}

fn it_still_counts_when_its_image_is_gone<L: Kind>() {
    let mut module = Bench::<L>::new(SHAPE, image(5, 544)).refusing_older();
    assert_eq!(module.reset(), Boot::Start);
    module
        .chip
        .erase(module.active.start, module.active.end)
        .unwrap();
    assert_eq!(module.reset(), Boot::Transfer);
    assert_eq!(module.send(image(4, 544)), Err(Refusal::Older));
    assert_eq!(module.send(image(5, 544)), Ok(()));
}

fn placed(firmware_offset: u32, load_address: u32) -> Vec<u8> {
    let body = vec![[0xFF; 32]; firmware_offset as usize / 32 - 4];
    let placement = Placement {
        firmware_offset,
        load_address,
    };
    let header = Header::unsigned(DEVICE_TYPE, 2, placement, &body).unwrap();
    assert_eq!(header.placement(), placement);
    [&header.signed(&SECRET).as_bytes()[..], body.as_flattened()].concat()
}

fn an_image_for_another_place_is_refused<L: Kind>() {
    let mut module = Bench::<L>::new(SHAPE, &[]);
    module.options = (module.options.with_firmware_offset(1024)).with_load_address(0x0800_4400);
    for (offset, address, is_taken) in [
        (512, 0x0800_4400, false),
        (1024, 0x0800_0000, false),
        (1024, 0, true),
        (1024, 0x0800_4400, true),
    ] {
        let (mut module, image) = (module.clone(), placed(offset, address));
        let sent = m2000_update::send(Wire::new(module.bootloader_with(Unsigned)), &image, |_| {});
        if is_taken {
            module.expect(Boot::Trial, &image);
        } else {
            assert!(matches!(sent, Err(Error::Refused(Refusal::Misplaced, _))));
        }
    }
}

/// Bootloaders of release 0.1.0 take format 1 alone, and jump to byte 512.
#[test]
fn only_another_offset_makes_another_format() {
    assert_eq!(placed(512, 0x8200)[4..8], [1, 0, 0, 0]);
    assert_eq!(placed(512, 0x8200)[24..32], [0, 0x82, 0, 0, 0, 0, 0, 0]);
    assert_eq!(placed(1024, 0)[4..8], [2, 0, 0, 0]);
    assert_eq!(placed(1024, 0)[24..32], [0, 0, 0, 0, 0, 4, 0, 0]);

    let mut module: Module = Module::new(2048, &[]);
    let sent = module.send(&placed(1024, 0));
    assert!(matches!(sent, Err(Error::Refused(Refusal::Misplaced, _))));
    module.send(&placed(512, 0x8200)).unwrap();
    for firmware_offset in [0, 256, 768, 1 << 17] {
        let placement = Placement {
            firmware_offset,
            load_address: 0,
        };
        assert_eq!(Header::unsigned(1, 1, placement, &[[0; 32]; 64]), None);
    }
}

fn uneven_sectors_and_flash_that_erases_to_zero_take_updates<L: Kind>() {
    for shape in [Shape::UNEVEN, Shape::even(1024).erasing_to_zero()] {
        let mut module = Bench::<L, 4, 128>::new(shape, image(1, 544));
        let operations = module.chip.sim.operations();
        assert_eq!(module.reset(), Boot::Start);
        assert_eq!(module.chip.sim.operations(), operations);
        let confirmed = image(2, 1024);
        module.update(confirmed);
        module.confirm();
        module.expect(Boot::Start, confirmed);
        module.update(image(3, 576));
        assert_eq!(module.reset() == Boot::Start, L::HAS_SPARE);
        assert_eq!(module.holds(confirmed), L::HAS_SPARE);
        module.assert_unharmed();
    }
}

#[test]
fn the_slots_of_an_stm32f4_are_made_of_its_largest_sectors() {
    use LayoutError::{NotWholePages, TooSmall};
    const K: u32 = 1024;
    const SECTORS: &[u32] = &[
        16 * K,
        16 * K,
        16 * K,
        16 * K,
        64 * K,
        128 * K,
        128 * K,
        128 * K,
    ];
    for (state, active, spare, expected) in [
        (32..64, 128..256, 256..512, None),
        (32..64, 128..256, 256..384, Some(TooSmall)),
        (32..64, 64..256, 256..512, Some(NotWholePages)),
        (32..64, 128..192, 256..512, Some(NotWholePages)),
        (48..128, 128..256, 256..512, Some(NotWholePages)),
    ] {
        let [state, active, spare] = [state, active, spare].map(|it| it.start * K..it.end * K);
        let flash = Paged::<_, { 16 * 1024 }>(SimFlash::<4, { 128 * 1024 }>::new(4));
        let layout = Layout {
            active,
            spare,
            state,
        };
        let options = Options::new(1).with_sectors(SECTORS);
        let made = Bootloader::with_options(flash, layout.clone(), Unsigned, options);
        assert_eq!(made.err(), expected, "{layout:?}");
    }
}

const OWN_LINE: LineSettings = LineSettings::new(19_200)
    .with_parity(Parity::Even)
    .with_stop_bits(StopBits::Two);

/// The address that answers, and the settings of the UART.
fn station<L: Kind>(module: &mut Bench<L>) -> (u8, LineSettings) {
    let mut wire = module.wire();
    wire.wait(Duration::from_millis(10));
    let answers = |&address: &u8| wire.ask(&[address, 3, 0, 0, 0, 13]).len() == 29;
    let found: Vec<u8> = [33, 127].into_iter().filter(answers).collect();
    assert_eq!(found.len(), 1);
    (found[0], wire.uart.line.unwrap())
}

fn it_waits_at_the_modules_own_address_until_a_firmware_runs<L: Kind>() {
    let mut module = Bench::<L>::new(SHAPE, image(1, 544));
    L::request_at(&mut module.state(), 33, OWN_LINE);
    assert_eq!(module.reset(), Boot::Transfer);
    assert_eq!(station(&mut module), (33, OWN_LINE));

    let mut lost = module.clone();
    lost.chip.erase(lost.active.start, lost.active.end).unwrap();
    assert_eq!(lost.reset(), Boot::Transfer);
    assert_eq!(station(&mut lost), (33, OWN_LINE));

    assert_eq!(module.reset(), Boot::Start);
    assert_eq!(station(&mut module), (127, LINE));
    L::request_at(&mut module.state(), 0, OWN_LINE);
    assert_eq!(station(&mut module), (127, LINE));
}

fn a_master_that_polls_there_gets_no_values_and_does_not_keep_it_waiting<L: Kind>() {
    let mut module = Bench::<L>::new(SHAPE, image(1, 544));
    L::request_at(&mut module.state(), 33, LINE);
    let mut wire = module.wire();
    for _ in 0..5 {
        assert_eq!(wire.ask(&[33, 3, 0, 0, 0, 6]), [33, 0x83, 6]);
        assert_eq!(wire.ask(&[33, 5, 0, 0, 0xFF, 0]), [33, 0x85, 1]);
        wire.wait(Duration::from_secs(60));
    }
    assert!(wire.has_restarted);
}

with_each_layout!(
    only_the_option_refuses_an_older_version,
    a_version_counts_once_it_is_confirmed,
    it_still_counts_when_its_image_is_gone,
    an_image_for_another_place_is_refused,
    uneven_sectors_and_flash_that_erases_to_zero_take_updates,
    it_waits_at_the_modules_own_address_until_a_firmware_runs,
    a_master_that_polls_there_gets_no_values_and_does_not_keep_it_waiting,
);
