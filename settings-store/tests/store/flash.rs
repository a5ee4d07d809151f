//! The simulated flash must be as unkind as it says, or the other tests prove little.

use std::collections::BTreeSet;

use embedded_storage::nor_flash::{NorFlash, ReadNorFlash};
use settings_store::mock::{FlashError, SimFlash};

#[test]
fn it_refuses_and_counts_what_the_contract_forbids() {
    let mut flash = SimFlash::<4, 64, 2>::new(2);
    flash.write(0, &[0xFF; 4]).unwrap();
    assert_eq!(flash.write(0, &[0; 4]), Err(FlashError::WrittenTwice));
    assert_eq!(flash.write(6, &[0; 4]), Err(FlashError::NotAligned));
    assert_eq!(flash.write(128, &[0; 4]), Err(FlashError::OutOfBounds));
    assert_eq!(flash.erase(0, 32), Err(FlashError::NotAligned));
    assert_eq!(flash.read(1, &mut [0; 2]), Err(FlashError::NotAligned));
    assert_eq!((flash.misuses(), flash.operations()), (5, 1));
    assert_eq!(flash.to_bytes(), [0xFF; 128]);
}

#[test]
fn it_counts_and_times_its_work_and_clones_are_apart() {
    let mut flash = SimFlash::<4, 64>::new(3);
    let before = flash.clone();
    flash.erase(0, 128).unwrap();
    flash.write(60, &[1, 2, 3, 4, 5, 6, 7, 8]).unwrap();
    let mut across_pages = [0; 4];
    flash.read(62, &mut across_pages).unwrap();
    assert_eq!(across_pages, [3, 4, 5, 6]);
    assert_eq!(flash.erases().collect::<Vec<_>>(), [1, 1, 0]);
    assert_eq!((flash.writes(), flash.operations()), (1, 3));
    assert_eq!(flash.take_busy_time().as_micros(), 40_080);
    assert_eq!(flash.take_busy_time().as_micros(), 0);
    assert_eq!(before.to_bytes(), [0xFF; 192]);

    let mut copy = SimFlash::<4, 64>::from_bytes(&flash.to_bytes()).unwrap();
    assert_eq!(copy.write(60, &[0; 4]), Err(FlashError::WrittenTwice));
    assert_eq!(copy.write(56, &[0; 4]), Ok(()));
    assert!(SimFlash::<4, 64>::from_bytes(&[0; 65]).is_err());
}

/// What cuts of `operation` leave of a page that held `fill`.
fn remains(
    fill: u8,
    operation: fn(&mut SimFlash<4, 64>) -> Result<(), FlashError>,
) -> Vec<Vec<u8>> {
    let remains = (0..100).map(|seed| {
        let mut flash = SimFlash::from_bytes(&[fill; 64]).unwrap().with_seed(seed);
        flash.cut_power_after(0);
        assert_eq!(operation(&mut flash), Err(FlashError::PowerCut));
        assert_eq!(flash.read(0, &mut [0]), Err(FlashError::PowerCut));
        flash.restore_power();
        assert_eq!(flash.write(0, &[0; 4]), Err(FlashError::WrittenTwice));
        flash.to_bytes()
    });
    let distinct: BTreeSet<_> = remains.collect();
    assert!(distinct.len() > 40);
    distinct.into_iter().collect()
}

#[test]
fn a_cut_write_may_look_blank_or_whole() {
    let pages = remains(0xFF, |flash| flash.write(0, &[0x55; 8]));
    assert!(pages.iter().any(|page| page[..8] == [0xFF; 8]));
    assert!(pages.iter().any(|page| page[..8] == [0x55; 8]));
    assert!(pages.iter().all(|page| page[8..] == [0xFF; 56]));
}

#[test]
fn a_cut_erase_may_look_untouched_or_blank_or_blank_at_the_ends() {
    let pages = remains(0x55, |flash| flash.erase(0, 64));
    assert!(pages.contains(&vec![0x55; 64]) && pages.contains(&vec![0xFF; 64]));
    let blank = |bytes: &[u8]| bytes.iter().all(|&byte| byte == 0xFF);
    let deceives = |page: &Vec<u8>| blank(&page[..16]) && blank(&page[48..]) && !blank(page);
    assert!(pages.iter().any(deceives));
}

#[test]
fn a_weak_bit_reads_differently_at_each_start_until_it_is_erased() {
    let wavering = (0..40).filter(|&seed| {
        let mut flash = SimFlash::<4, 64>::new(1).with_seed(seed).with_weak_bits();
        flash.cut_power_after(0);
        flash.write(0, &[0x55; 8]).unwrap_err();
        let mut restart = |is_erasing| {
            flash.restore_power();
            let bytes = flash.to_bytes();
            if is_erasing {
                flash.erase(0, 64).unwrap();
            }
            bytes
        };
        let seen: BTreeSet<_> = (0..20).map(|start| restart(start == 19)).collect();
        assert!((0..20).all(|_| restart(false) == [0xFF; 64]));
        seen.len() > 1
    });
    assert!((10..30).contains(&wavering.count()));
}
