//! `send` against the bootloader: refusals, a bad line, and interruptions.

use m2000_core::update::Boot;
use m2000_core::update::protocol::Refusal;
use m2000_update::{Error, Progress, send, sign};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::rig::{DEVICE_TYPE, Module, SECRET, Wire, firmware, image};

fn refusal(sent: Result<(), Error>) -> Refusal {
    match sent {
        Err(Error::Refused(cause, _)) => cause,
        other => panic!("not a refusal: {other:?}"),
    }
}

fn altered(image: &[u8], at: usize) -> Vec<u8> {
    let mut image = image.to_vec();
    image[at] ^= 0x20;
    image
}

#[test]
fn a_bad_image_is_refused_by_name_and_the_old_firmware_goes_on() {
    let (old, good, code) = (image(1, 1024), image(2, 2048), firmware(2, 512));
    let other_key = SECRET.map(|byte| !byte);
    let with_other_key = sign(&code, &other_key, DEVICE_TYPE, 2).unwrap();
    let foreign = sign(&code, &SECRET, DEVICE_TYPE + 1, 2).unwrap();
    for (bad, cause, words) in [
        (code.clone(), Refusal::Unsigned, "unsigned"),
        (vec![], Refusal::Unsigned, "unsigned"),
        (altered(&good, 4), Refusal::UnknownFormat, "newer"),
        (foreign, Refusal::Foreign, "this module is type 62"),
        (image(2, 2080), Refusal::Oversized, "room for 2048 bytes"),
        (with_other_key, Refusal::BadSignature, "another key"),
        (altered(&good, 12), Refusal::BadSignature, "altered"),
        (good[..2047].to_vec(), Refusal::CutShort, "cut short"),
        (good[..160].to_vec(), Refusal::CutShort, "after 160 bytes"),
        (altered(&good, 1500), Refusal::Altered, "altered"),
        ([&good[..], &[0xFF]].concat(), Refusal::Altered, "altered"),
    ] {
        let mut module: Module = Module::new(2048, &old);
        let mut wire = module.enter_transfer();
        let sent = send(&mut wire, &bad, |_| {});
        assert!(wire.has_restarted);
        let message = sent.as_ref().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
        assert_eq!(refusal(sent), cause);
        assert_eq!(module.reset(), Boot::Start);
        assert!(module.holds(&old));

        module.send(&good).unwrap();
        assert_eq!(module.reset(), Boot::Trial);
        assert!(module.holds(&good));
        module.assert_unharmed();
    }
}

#[test]
fn no_part_of_an_image_can_be_altered() {
    let (old, good) = (image(1, 544), image(2, 576));
    for at in (0..160).step_by(3).chain([160, 511, 512, 575]) {
        let mut module: Module = Module::new(1024, &old);
        refusal(module.send(&altered(&good, at)));
        assert_eq!(module.reset(), Boot::Start, "byte {at}");
        let spare = &module.flash.to_bytes()[module.layout.spare.start as usize..];
        assert!(
            at >= 160 || spare[..1024] == [0xFF; 1024],
            "written unsigned"
        );
    }
}

#[test]
fn a_change_that_keeps_the_crc_is_still_refused() {
    let mut forged = image(2, 1024);
    let polynomial = 0x1_DB71_0641u64.to_le_bytes();
    (forged[600..].iter_mut().zip(polynomial)).for_each(|(byte, mask)| *byte ^= mask);
    assert_eq!(Module::<4>::new(1024, &forged).reset(), Boot::Start);
    let mut module: Module = Module::new(1024, &image(1, 1024));
    assert_eq!(refusal(module.send(&forged)), Refusal::Altered);
}

#[test]
fn a_key_of_zeros_takes_no_image() {
    // Under that key, one message in four has the neutral point and 0 as its signature.
    for version in 1..=16 {
        let mut unsigned = image(version, 544);
        unsigned[96..160].fill(0);
        unsigned[96] = 1;
        let mut module: Module = Module::new(1024, &[]);
        module.trust.public_key = [0; 32];
        assert_eq!(refusal(module.send(&unsigned)), Refusal::BadSignature);
    }
}

#[test]
fn a_worn_spare_page_is_reported() {
    let old = image(1, 1024);
    let mut module: Module = Module::new(1024, &old);
    (module.flash).set_endurance(module.layout.spare.start as usize / 256 + 2, 0);
    assert_eq!(refusal(module.send(&image(2, 1024))), Refusal::FlashFailure);
    assert_eq!(module.reset(), Boot::Start);
    assert!(module.holds(&old));
}

/// Sends an image over a line that does `harm` to one frame in `one_in`, in either direction.
fn completes(seed: u8, one_in: u32, harm: fn(&mut Vec<u8>, usize)) -> u32 {
    let new = image(2, 20 * 1024);
    let mut module = Module::<4, 1024>::new(20 * 1024, &image(1, 1024));
    let mut wire = module.enter_transfer();
    let mut random = TestRng::from_seed(RngAlgorithm::XorShift, &[seed; 16]);
    wire.disturb = Box::new(move |frame| {
        if random.next_u32().is_multiple_of(one_in) {
            harm(frame, random.next_u32() as usize % frame.len());
        }
    });
    let mut repeated = 0;
    let note = |progress| {
        if let Progress::Sending { repeats, .. } = progress {
            repeated = repeats;
        }
    };
    send(&mut wire, &new, note).unwrap();
    assert!(wire.has_restarted);
    assert_eq!(module.reset(), Boot::Trial);
    assert!(module.holds(&new));
    module.assert_unharmed();
    repeated
}

#[test]
fn a_transfer_with_one_frame_in_ten_lost_completes() {
    for seed in 1..=8 {
        assert!(completes(seed, 10, |frame, _| frame.clear()) > 5);
    }
}

#[test]
fn so_does_one_with_damaged_cut_or_noisy_frames() {
    assert!(completes(1, 3, |frame, at| frame[at] ^= 0x11) > 50);
    assert!(completes(2, 3, |frame, at| frame.truncate(at)) > 50);
    assert!(completes(3, 3, |frame, at| frame.insert(0, at as u8)) > 10);
}

/// Pulls the cable after `frames` frames, and gives the bytes that the module then has.
fn interrupted(wire: &mut Wire<'_, 4, 256>, image: &[u8], mut frames: u32) -> usize {
    wire.disturb = Box::new(move |frame| match frames.checked_sub(1) {
        Some(left) => frames = left,
        None => frame.clear(),
    });
    let sent = send(&mut *wire, image, |_| {});
    assert!(matches!(sent, Err(Error::Silence)));
    wire.disturb = Box::new(|_| {});
    wire.transfer.status().received as usize
}

/// Sends `image`, and gives the byte at which that began.
fn resumed(wire: Wire<'_, 4, 256>, image: &[u8]) -> usize {
    let mut first = None;
    let note = |progress| {
        if let Progress::Sending { done, .. } = progress {
            first.get_or_insert(done);
        }
    };
    send(wire, image, note).unwrap();
    first.unwrap()
}

#[test]
fn an_interrupted_transfer_resumes_where_it_was() {
    let new = image(2, 4096);
    let mut module: Module = Module::new(4096, &image(1, 1024));
    let mut wire = module.enter_transfer();
    assert_eq!(interrupted(&mut wire, &new, 6 + 2 * 5), 5 * 224);
    assert_eq!(resumed(wire, &new), 5 * 224);
    assert_eq!(module.reset(), Boot::Trial);
    assert!(module.holds(&new));
}

#[test]
fn after_a_power_cut_it_resumes_at_the_last_whole_page() {
    let new = image(2, 4096);
    let mut module: Module = Module::new(4096, &image(1, 1024));
    interrupted(&mut module.enter_transfer(), &new, 6 + 2 * 5);
    assert_eq!(module.reset(), Boot::Start);
    assert_eq!(resumed(module.enter_transfer(), &new), 1024);
    assert_eq!(module.reset(), Boot::Trial);
    assert!(module.holds(&new));
    assert_eq!(
        resumed(module.enter_transfer(), &new),
        0,
        "the slot has changed"
    );
    module.assert_unharmed();
}

#[test]
fn another_image_starts_over_and_takes_back_one_that_was_accepted() {
    let (old, first, second) = (image(1, 1024), image(2, 1024), image(3, 2048));
    let mut module: Module = Module::new(2048, &old);
    let mut wire = module.enter_transfer();
    wire.disturb = Box::new(|frame| {
        if frame.starts_with(&[127, 16, 0, 128, 0, 1, 2, 0, 2]) {
            frame.clear();
        }
    });
    send(&mut wire, &first, |_| {}).unwrap();
    assert_eq!(interrupted(&mut wire, &second, 6 + 2 * 2), 2 * 224);
    assert_eq!(module.reset(), Boot::Start);
    assert!(module.holds(&old));
    assert_eq!(resumed(module.enter_transfer(), &first), 0);
}

#[test]
fn an_ordinary_module_at_address_127_is_never_written_to() {
    let mut module: Module = Module::new(1024, &[]);
    let mut wire = module.wire();
    wire.disturb = Box::new(|frame| {
        assert_eq!(frame[1], 3);
        if frame.len() > 8 {
            *frame = vec![127, 0x83, 2];
            frame.extend(modbus_slave::crc16(frame).to_le_bytes());
        }
    });
    let sent = send(wire, &image(2, 1024), |_| {});
    assert!(matches!(sent, Err(Error::NotABootloader)));
}
