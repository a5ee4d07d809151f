//! Every item of `m2000_core::store` and `m2000_sim::flash`, and flash that the release wrote.

use std::fmt::Debug;
use std::hash::Hash;

use embedded_storage::nor_flash::{NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash};
use m2000_core::store::{Condition, Error, MAX_KEY, Region, Store};
use m2000_sim::flash::{FlashError, SimFlash};
use rs485_port::Duration;

use crate::data;

fn pairs(flash: &mut impl NorFlash) -> Vec<(u32, u32)> {
    let mut pairs = Vec::new();
    let visited = Store::open(flash).visit(flash, |key, value| pairs.push((key, value)));
    visited.unwrap();
    pairs.sort();
    pairs
}

#[test]
fn the_types_keep_their_variants_and_traits() {
    fn plain<T: Clone + Debug + Eq + Send + Sync + Unpin + 'static>() {}
    fn distinct<T: Copy + Debug + Eq + Hash + Send + Sync>(all: &[T]) -> usize {
        std::collections::HashSet::<_>::from_iter(all).len()
    }
    const fn region(flash: SimFlash) -> Region<SimFlash> {
        Region::new(flash, 1000..4096)
    }
    const fn is_sound(store: &Store) -> bool {
        store.condition().is_sound()
    }
    plain::<(Store, Region<()>, Condition, Error, FlashError)>();
    let _ = proptest::arbitrary::any::<Condition>();
    let mut flash = region(SimFlash::new(4));
    let _: &(dyn Debug + Send + Sync) = &flash;
    assert_eq!(flash.capacity(), 3072);
    assert!(is_sound(&Store::open(&mut flash)));

    use Condition::{Blank, Damaged, Foreign, Good, NewerFormat, Unreadable};
    let conditions = [Blank, Good, Damaged, Foreign, NewerFormat, Unreadable];
    assert_eq!(
        conditions.map(Condition::is_sound)[..3],
        [true, true, false]
    );
    use Error::{Flash, Full, ReservedKey, Worn};
    let errors = [Flash, Worn, Full, ReservedKey, Error::Damaged];
    use FlashError::{NotAligned, OutOfBounds, PowerCut, WrittenTwice};
    assert_eq!((distinct(&conditions), distinct(&errors)), (6, 5));
    assert_ne!([PowerCut, NotAligned], [OutOfBounds, WrittenTwice]);
}

#[test]
fn the_store_works_alone() {
    let mut chip: SimFlash = SimFlash::new(6);
    let flash = &mut Region::new(&mut chip, 2048..6144);
    let mut store = Store::open(flash);
    assert_eq!(
        (store.condition(), MAX_KEY),
        (Condition::Blank, 0xFFFE_FFFF)
    );
    assert!(Store::capacity(flash) >= 253);
    assert_eq!(
        store.commit(flash, [(1, 10), (MAX_KEY, 20)].into_iter()),
        Ok(())
    );
    assert_eq!(
        (store.get(flash, 1), store.get(flash, 2)),
        (Ok(Some(10)), Ok(None))
    );
    let reserved = [(1, 11), (MAX_KEY + 1, 0)].into_iter();
    assert_eq!(store.commit(flash, reserved), Err(Error::ReservedKey));
    let too_many = (0..2000).map(|key| (key, 0));
    assert_eq!(store.commit(flash, too_many), Err(Error::Full));
    assert_eq!(pairs(flash), [(1, 10), (MAX_KEY, 20)]);
    assert_eq!(flash.erase(4096, 5120), Err(NorFlashErrorKind::OutOfBounds));
    assert_eq!(chip.to_bytes()[..2048], [0xFF; 2048]);
}

#[test]
fn the_simulated_flash_has_its_faults() {
    let (erase, word) = (Duration::from_millis(3), Duration::from_millis(1));
    let mut flash = SimFlash::<8, 256, 1>::new(2)
        .with_seed(5)
        .with_timing(erase, word);
    flash.erase(0, 256).unwrap();
    flash.write(0, &[0; 8]).unwrap();
    assert_eq!(flash.take_busy_time(), Duration::from_millis(4));
    assert_eq!(
        (flash.writes(), flash.operations(), flash.most_erases()),
        (1, 2, 1)
    );
    assert_eq!(flash.erases().collect::<Vec<u32>>(), [1, 0]);
    assert_eq!(flash.write(0, &[0; 8]), Err(FlashError::WrittenTwice));
    let error = flash.write(9, &[0; 8]).unwrap_err();
    assert_eq!(
        (error.kind(), flash.misuses()),
        (NorFlashErrorKind::NotAligned, 2)
    );
    let _: Box<dyn std::error::Error> = error.into();

    flash.flip_bits(1, 0x81);
    assert_eq!(flash.clone().to_bytes()[..2], [0, 0x81]);
    flash.cut_power_after(0);
    assert_eq!(flash.write(8, &[0; 8]), Err(FlashError::PowerCut));
    assert!(!flash.has_power());
    flash.restore_power();
    flash.set_endurance(0, 1);
    let mut reads_back = || {
        flash.erase(0, 256).unwrap();
        let is_blank = flash.to_bytes()[..256] == [0xFF; 256];
        let _ = flash.write(0, &[0; 256]);
        is_blank && flash.to_bytes()[..256] == [0; 256]
    };
    assert!(!(0..10).all(|_| reads_back()));
}

/// Each file had the keys 0 to 19 set to 1000 + key, then key 7 counted from 0 to 300 with a
/// restart every 70 commits, and then lost power in the commit of 301.
fn opens<const WRITE: usize, const PAGE: usize>(name: &str) {
    let bytes = std::fs::read(data(name)).unwrap();
    let flash = &mut SimFlash::<WRITE, PAGE>::from_bytes(&bytes).unwrap();
    let mut expected: Vec<_> = (0..20).map(|key| (key, 1000 + key)).collect();
    let mut store = Store::open(flash);
    assert_eq!(store.condition(), Condition::Good, "{name}");
    for count in 300..500 {
        expected[7].1 = count;
        assert_eq!(pairs(flash), expected, "{name}");
        store.commit(flash, [(7, count + 1)].into_iter()).unwrap();
    }
    assert_eq!(flash.misuses(), 0);
}

#[test]
fn released_flash_opens_whole_and_takes_more() {
    opens::<1, 256>("store-1x256.bin");
    opens::<4, 1024>("store-4x1024.bin");
    opens::<16, 2048>("store-16x2048.bin");
}
