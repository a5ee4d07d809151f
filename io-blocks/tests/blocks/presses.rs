use io_blocks::panel::{Press, Press::*, PressReader, PressTiming};
use proptest::{collection::vec, prelude::*};

use crate::support::*;

/// What is told of presses given as (pause before, length) in ms, sampled each millisecond.
fn read(timing: PressTiming, presses: &[(usize, usize)]) -> Vec<Press> {
    let mut reader = PressReader::new();
    presses
        .iter()
        .flat_map(|&(pause, length)| [vec![false; pause], vec![true; length]].concat())
        .chain([false; 1000])
        .filter_map(|pressed| reader.update(timing, pressed, 1))
        .collect()
}

const TIMING: PressTiming = PressTiming::new(300, 1000);

#[test]
fn both_limits_are_inclusive() {
    assert_eq!(read(TIMING, &[(1, 999)]), [Short]);
    assert_eq!(read(TIMING, &[(1, 1000)]), [Long]);
    assert_eq!(read(TIMING, &[(1, 50), (300, 50)]), [Double]);
    assert_eq!(read(TIMING, &[(1, 50), (301, 50)]), [Short, Short]);
}

#[test]
fn a_button_that_is_down_from_the_start_is_no_press() {
    assert_eq!(read(TIMING, &[(0, 5000), (100, 50)]), [Short]);
}

#[test]
fn a_long_press_is_told_while_it_lasts_and_without_a_gap_a_short_one_on_release() {
    let mut reader = PressReader::new();
    let told = [false, true, true, true, false, true, false]
        .map(|pressed| reader.update(PressTiming::new(0, 1000), pressed, 600));
    assert_eq!(
        told,
        [None, None, None, Some(Long), None, None, Some(Short)]
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn every_press_is_told_once(gap in 0..8_u16, long in 1..12_u16, presses in vec((1..12_usize, 1..16_usize), 0..30)) {
        let is_short = |length| length < usize::from(long);
        let (mut expected, mut rest) = (vec![], presses.as_slice());
        while let [(_, length), later @ ..] = rest {
            let (press, left) = match later {
                _ if !is_short(*length) => (Long, later),
                [(pause, second), left @ ..] if *pause <= gap.into() && is_short(*second) => (Double, left),
                _ => (Short, later),
            };
            expected.push(press);
            rest = left;
        }
        prop_assert_eq!(read(PressTiming::new(gap, long), &presses), expected);
    }
}
