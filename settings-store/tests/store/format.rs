//! Format 1, byte for byte. Every later release must open it.

use settings_store::mock::SimFlash;
use settings_store::{Condition, Store};

use crate::{Values, all, commit, values, values_after_restart};

const FORMAT_1: &str = "
    EE11FFFF 0000FFFF  01000000 0A000000  04700200 78563412  FE01FFFF 85B2DC79
    FD02FFFF 0000FFFF  01000000 0B000000  FE01FFFF 35867C2C  FD02FFFF 0000FFFF

    EE11FFFF 0100FEFF  02000000 FFFFFFFF  01000000 0B000000  04700200 78563412
    FE01FFFF E655DF32  FD02FFFF 0100FEFF  FFFFFFFF FFFFFFFF  FFFFFFFF FFFFFFFF";

const FORMAT_1_PADDED: &str = "
    EE11FFFF 0000FFFF  01000000 0A000000  FF00FFFF 00000000  FE01FFFF 37FFF4DA
    FD02FFFF 0000FFFF  FF00FFFF 00000000  FFFFFFFF FFFFFFFF  FFFFFFFF FFFFFFFF";

fn bytes(hex: &str) -> Vec<u8> {
    let words = hex.split_whitespace();
    let words = words.map(|word| u32::from_str_radix(word, 16).unwrap());
    words.flat_map(u32::to_be_bytes).collect()
}

#[test]
fn format_1_opens() {
    let mut flash = SimFlash::<4, 64>::from_bytes(&bytes(FORMAT_1)).unwrap();
    let store = Store::open(&mut flash);
    assert_eq!(store.condition(), Condition::Good);
    let expected = Values::from([(1, 11), (2, u32::MAX), (0x2_7004, 0x1234_5678)]);
    assert_eq!(values(&store, &mut flash), expected);

    let padded = [bytes(FORMAT_1_PADDED), vec![0xFF; 64]].concat();
    let mut flash = SimFlash::<16, 64>::from_bytes(&padded).unwrap();
    assert_eq!(values_after_restart(&mut flash), Values::from([(1, 10)]));
}

#[test]
fn format_1_is_written() {
    let mut flash = SimFlash::<4, 128>::new(2);
    for value in [10, 11] {
        commit(&mut Store::open(&mut flash), &mut flash, &all(1, value)).unwrap();
    }
    let mut expected = bytes(
        "EE11FFFF 0000FFFF  00000000 0A000000  FC03FFFF 01000000  FE01FFFF 00000000
         FD02FFFF 0000FFFF  FF00FFFF 00000000  00000000 0B000000  FE01FFFF 00000000
         FD02FFFF 0000FFFF",
    );
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_JAMCRC);
    let first = crc.checksum(&expected[..24]);
    let second = crc.checksum(&[&expected[..24], &expected[32..56]].concat());
    expected[28..32].copy_from_slice(&first.to_le_bytes());
    expected[60..64].copy_from_slice(&second.to_le_bytes());
    expected.resize(256, 0xFF);
    assert_eq!(flash.to_bytes(), expected);
}

#[test]
fn the_checksum_is_the_jamcrc_of_all_other_cells_so_far() {
    let page = bytes(FORMAT_1);
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_JAMCRC);
    assert_eq!(page[28..32], crc.checksum(&page[..24]).to_le_bytes());
    let covered = [&page[..24], &page[32..48]].concat();
    assert_eq!(page[52..56], crc.checksum(&covered).to_le_bytes());
}

#[test]
fn a_later_format_is_reported_and_left_alone_until_a_commit() {
    let mut image = bytes(FORMAT_1);
    image[64..66].copy_from_slice(&[!0x12, 0x12]);
    let mut flash = SimFlash::<4, 64>::from_bytes(&image).unwrap();
    let mut store = Store::open(&mut flash);
    assert_eq!(store.condition(), Condition::NewerFormat);
    assert_eq!(store.get(&mut flash, 1), Ok(Some(11)));
    assert_eq!(flash.to_bytes(), image);

    commit(&mut store, &mut flash, &all(1, 5)).unwrap();
    assert_eq!(Store::open(&mut flash).condition(), Condition::Good);
}

#[test]
fn generation_numbers_wrap() {
    let mut flash = SimFlash::<4, 32>::new(3);
    for round in 0..66_000 {
        let mut store = Store::open(&mut flash);
        assert!(store.condition().is_sound());
        assert_eq!(store.get(&mut flash, 0), Ok(u32::checked_sub(round, 1)));
        commit(&mut store, &mut flash, &all(1, round)).unwrap();
    }
}
