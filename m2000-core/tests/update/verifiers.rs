//! The ways to check a signature, and the bus while one is being checked.

use m2000_core::update::image::{Header, Placement};
use m2000_core::update::protocol::{Phase, Refusal};
use m2000_core::update::verify::{Quick, Salty, Small, Unsigned, Verifier};
use m2000_core::update::{Boot, OneSlot};
use m2000_update::Error;
use rs485_port::Duration;

use crate::bench::{Bench, Shape, image};
use crate::chip::Chip;
use crate::rig::{DEVICE_TYPE, SECRET, TRUST};
use crate::wire::{LINE, Wire};

/// What a module without firmware makes of `image`.
fn verdict(
    verifier: impl for<'a> Verifier<&'a mut Chip<4, 256>>,
    image: &[u8],
) -> Result<(), Refusal> {
    let mut module = Bench::<OneSlot>::new(Shape::even(1024), &[]);
    let sent = m2000_update::send(Wire::new(module.bootloader_with(verifier)), image, |_| {});
    assert_eq!(module.reset() == Boot::Trial, sent.is_ok());
    sent.map_err(|error| match error {
        Error::Refused(cause, _) => cause,
        other => panic!("{other}"),
    })
}

fn unsigned(image: &[u8], version: u32) -> Vec<u8> {
    let body = &image[160..];
    let header = Header::unsigned(DEVICE_TYPE, version, Placement::DEFAULT, body.as_chunks().0);
    [&header.unwrap().as_bytes()[..], body].concat()
}

fn takes_only_what_was_signed<V: for<'a> Verifier<&'a mut Chip<4, 256>>>(
    with_key: impl Fn(&'static [u8; 32]) -> V,
) {
    let good = image(1, 1024);
    let changed = |at: usize, masks: &[u8]| {
        let mut image = good.to_vec();
        (image[at..].iter_mut().zip(masks)).for_each(|(byte, mask)| *byte ^= mask);
        image
    };
    let other_key = Header::parse(good)
        .unwrap()
        .signed(&SECRET.map(|byte| !byte));
    for (image, expected) in [
        (good.to_vec(), Ok(())),
        (changed(12, &[2]), Err(Refusal::BadSignature)),
        (changed(100, &[1]), Err(Refusal::BadSignature)),
        (changed(140, &[1]), Err(Refusal::BadSignature)),
        (
            [other_key.as_bytes(), &good[160..]].concat(),
            Err(Refusal::BadSignature),
        ),
        (unsigned(good, 1), Err(Refusal::Unsigned)),
        // This keeps the CRC.
        (
            changed(600, &0x1_DB71_0641u64.to_le_bytes()),
            Err(Refusal::Altered),
        ),
    ] {
        assert_eq!(verdict(with_key(&TRUST.public_key), &image), expected);
    }
    // Under a key of zeros, one message in four has the neutral point and 0 as its signature.
    for version in 1..=16 {
        let mut image = unsigned(&good[..544], version);
        image[96..160].fill(0);
        image[96] = 1;
        assert_eq!(
            verdict(with_key(&[0; 32]), &image),
            Err(Refusal::BadSignature)
        );
    }
}

#[test]
fn small_takes_only_what_was_signed() {
    takes_only_what_was_signed(Small);
}

#[test]
fn so_does_quick() {
    takes_only_what_was_signed(Quick);
}

#[test]
fn so_does_salty() {
    takes_only_what_was_signed(|key| Salty(*key));
}

#[test]
fn unsigned_takes_any_whole_image() {
    let signed = image(1, 1024);
    let mut image = unsigned(signed, 1);
    assert_eq!(verdict(Unsigned, signed), Ok(()));
    assert_eq!(verdict(Unsigned, &image), Ok(()));
    image[700] ^= 1;
    assert_eq!(verdict(Unsigned, &image), Err(Refusal::Altered));

    let id = |version| Header::parse(&unsigned(signed, version)).unwrap().id();
    assert_ne!(id(1), id(2));
}

fn write_header(image: &[u8]) -> Vec<u8> {
    [&[127, 16, 1, 0, 0, 80, 160], &image[..160]].concat()
}

/// Offers `first`, and sends `request` in the middle of its check. Gives the reply to that, and
/// the phase that the module comes to.
fn during_a_check(first: &[u8], request: &[u8]) -> (Vec<u8>, Phase) {
    let mut module = Bench::<OneSlot>::new(Shape::even(1024), &[]);
    let mut wire = module.wire();
    let (now, received) = (wire.uart.now.clone(), wire.uart.received.clone());
    // Gives a frame and then silence, a character's time for each `tick`.
    let play = |pdu: &[u8], tick: &mut dyn FnMut()| {
        let frame = [pdu, &modbus_slave::crc16(pdu).to_le_bytes()].concat();
        for byte in frame.into_iter().map(Some).chain([None; 60]) {
            now.set(now.get() + LINE.character_time());
            received.set(byte);
            tick();
        }
    };
    let mut checks = 0;
    play(&write_header(first), &mut || {
        wire.transfer.poll_with(&mut wire.uart, |check, serve| {
            checks += 1;
            if checks == 1 {
                play(request, serve);
            }
            check();
        });
    });
    assert!(checks > 0);
    wire.wait(Duration::from_secs(1));
    let sent = Vec::from(std::mem::take(&mut wire.uart.sent));
    (
        sent[8..sent.len() - 2].to_vec(),
        wire.transfer.status().phase,
    )
}

#[test]
fn the_module_answers_while_a_signature_is_checked() {
    let (reply, phase) = during_a_check(image(1, 544), &[127, 3, 0, 1, 0, 1]);
    assert_eq!(
        (&reply[..], phase),
        (&[127, 3, 2, 0, 1][..], Phase::Receiving)
    );
}

#[test]
fn a_header_that_comes_meanwhile_does_not_inherit_the_verdict() {
    let good = image(1, 544);
    let mut forged = good.to_vec();
    forged[12] = 9;
    let (_, phase) = during_a_check(good, &write_header(&forged));
    assert_eq!(phase, Phase::Refused(Refusal::BadSignature));
    let (_, phase) = during_a_check(&forged, &write_header(good));
    assert_eq!(phase, Phase::Receiving);
}
