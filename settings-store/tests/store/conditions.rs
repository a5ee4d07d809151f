//! Telling good flash from blank, damaged, foreign and unreadable.

use settings_store::mock::SimFlash;
use settings_store::{Condition, Error, Store};

use crate::{Values, all, commit, values, values_after_restart};

#[test]
fn foreign_flash_has_no_values_and_gives_way_to_a_commit() {
    let text = b"[settings]\naddress = 16\n".iter().cycle().take(4096);
    for bytes in [vec![0; 4096], text.copied().collect()] {
        let mut flash: SimFlash = SimFlash::from_bytes(&bytes).unwrap();
        let mut store = Store::open(&mut flash);
        assert_eq!(store.condition(), Condition::Foreign);
        assert_eq!(values(&store, &mut flash), Values::new());
        assert_eq!(flash.operations(), 0);

        commit(&mut store, &mut flash, &all(3, 1)).unwrap();
        assert_eq!(Store::open(&mut flash).condition(), Condition::Good);
        assert_eq!(values_after_restart(&mut flash), all(3, 1));
    }
}

fn no_flipped_bit_goes_unnoticed<const WRITE: usize>(commits: u32) {
    let mut good = SimFlash::<WRITE, 128>::new(4);
    let mut store = Store::open(&mut good);
    assert_eq!(store.condition(), Condition::Blank);
    for round in 1..=commits {
        commit(&mut store, &mut good, &all(3, round)).unwrap();
    }
    let mut noticed = 0;
    for bit in 0..512 * 8 {
        let mut flash = good.clone();
        flash.flip_bits(bit / 8, 1 << (bit % 8));
        let mut store = Store::open(&mut flash);
        let found = values(&store, &mut flash);
        if store.condition() == Condition::Good {
            assert_eq!(found, all(3, commits), "bit {bit}");
            continue;
        }
        noticed += 1;
        assert_eq!(store.condition(), Condition::Damaged, "bit {bit}");
        assert!(found.is_empty() || (1..commits).any(|round| found == all(3, round)));
        assert!(
            commits < 9 || !found.is_empty(),
            "an older generation is whole"
        );

        let mut rewritten = flash.clone();
        commit(&mut store.clone(), &mut rewritten, &found).unwrap();
        assert!(found.is_empty() || Store::open(&mut rewritten).condition().is_sound());

        commit(&mut store, &mut flash, &all(3, 99)).unwrap();
        assert_eq!(Store::open(&mut flash).condition(), Condition::Good);
        assert_eq!(values_after_restart(&mut flash), all(3, 99));
    }
    assert!(noticed >= 5 * 64, "the start, three pairs and a checksum");
}

#[test]
fn a_flipped_bit_is_harmless_or_reported_as_damage() {
    for commits in [1, 4, 9, 17] {
        no_flipped_bit_goes_unnoticed::<4>(commits);
        no_flipped_bit_goes_unnoticed::<16>(commits);
    }
}

#[test]
fn decay_while_running_fails_one_commit_and_is_never_copied() {
    let mut flash: SimFlash = SimFlash::new(4);
    let mut store = Store::open(&mut flash);
    commit(&mut store, &mut flash, &all(2, 1)).unwrap();
    commit(&mut store, &mut flash, &all(1, 2)).unwrap();
    let second_records_value = 7 * 8 + 4;
    flash.flip_bits(second_records_value, 0x40);

    let pair = Values::from([(1, 3)]);
    assert_eq!(commit(&mut store, &mut flash, &pair), Err(Error::Damaged));
    assert_eq!(store.condition(), Condition::Damaged);
    commit(&mut store, &mut flash, &pair).unwrap();
    let expected = Values::from([(0, 1), (1, 3)]);
    assert_eq!(values_after_restart(&mut flash), expected);
}

#[test]
fn flash_that_could_not_be_read_at_the_start_is_not_taken_for_blank() {
    let mut flash: SimFlash = SimFlash::new(4);
    commit(&mut Store::open(&mut flash), &mut flash, &all(5, 1)).unwrap();
    flash.cut_power_after(0);
    commit(&mut Store::open(&mut flash), &mut flash, &all(5, 2)).unwrap_err();

    let mut store = Store::open(&mut flash);
    assert_eq!(store.condition(), Condition::Unreadable);
    assert_eq!(store.get(&mut flash, 0), Err(Error::Flash));
    assert_eq!(store.visit(&mut flash, |_, _| {}), Err(Error::Flash));
    assert_eq!(
        commit(&mut store, &mut flash, &all(1, 3)),
        Err(Error::Flash)
    );

    flash.restore_power();
    commit(&mut store, &mut flash, &all(1, 3)).unwrap();
    let expected: Values = all(5, 1).into_iter().chain(all(1, 3)).collect();
    assert_eq!(values_after_restart(&mut flash), expected);
}
