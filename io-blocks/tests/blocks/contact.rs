use io_blocks::contact::*;
use proptest::{collection::vec, prelude::*};

use crate::support::*;

/// The count after 100 pulses, of `high` and `low` samples.
fn counted(rule: Debounce, high: usize, low: usize) -> u16 {
    let (mut contact, mut pulses) = (Debouncer::new(), PulseCounter::new());
    for n in 0..100 * (high + low) {
        pulses.update(contact.update(rule, n % (high + low) < high));
    }
    pulses.count()
}

fn rule() -> impl Strategy<Value = Debounce> {
    prop_oneof![
        (0..9_u8).prop_map(Debounce::consecutive),
        (0..9_u8).prop_map(Debounce::integrating)
    ]
}

fn rising_edges(levels: impl Iterator<Item = bool>) -> u32 {
    let levels: Vec<bool> = [false].into_iter().chain(levels).collect();
    levels
        .windows(2)
        .filter(|pair| pair == &[false, true])
        .count() as u32
}

#[test]
fn the_m2000_rules_count_up_to_their_rated_frequencies() {
    assert_eq!(counted(Debounce::M2000_BASIC, 4, 4), 100);
    assert_eq!(counted(Debounce::M2000_BASIC, 3, 5), 0);
    assert_eq!(counted(Debounce::M2000_EXTENDED, 45, 45), 100);
    assert_eq!(counted(Debounce::M2000_EXTENDED, 44, 56), 0);
    assert_eq!(counted(Debounce::integrating(255), 255, 255), 100);
}

#[test]
fn a_full_bank_uses_its_top_bit() {
    let mut bank = DebouncerBank::<32>::new();
    assert_eq!(
        bank.update(|_| Debounce::consecutive(1), 1 << 31).rising(),
        1 << 31
    );
    assert_eq!(
        [30, 31, 32].map(|index| bank.state(index)),
        [false, true, false]
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn consecutive_follows_the_last_samples_that_agree(samples in 1..9_u8, levels in runs(any::<bool>(), 1..=10)) {
        let (mut contact, mut state) = (Debouncer::new(), false);
        for (now, &level) in levels.iter().enumerate() {
            if trailing(&levels[..=now], |&earlier| earlier == level) >= samples.into() {
                state = level;
            }
            prop_assert_eq!(contact.update(Debounce::consecutive(samples), level), state);
            prop_assert_eq!(contact.state(), state);
        }
    }

    #[test]
    fn integrating_follows_a_counter_between_two_rails(top in 1..50_u8, levels in runs(any::<bool>(), 1..=40)) {
        let (mut contact, mut state, mut counter) = (Debouncer::new(), false, 0_u8);
        for level in levels {
            counter = if level { top.min(counter + 1) } else { counter.saturating_sub(1) };
            state = counter == top || state && counter != 0;
            prop_assert_eq!(contact.update(Debounce::integrating(top), level), state);
            prop_assert_eq!(contact.is_settled(level), counter == 0 || counter == top);
        }
    }

    #[test]
    fn a_bank_is_its_debouncers_and_settled_samples_may_be_skipped(
        steps in runs((any::<u32>(), [rule(), rule(), rule(), rule(), rule()]), 1..=12),
    ) {
        let mut bank = DebouncerBank::<5>::new();
        let mut singles = [const { Debouncer::new() }; 5];
        for (levels, rules) in steps {
            let before = bank.clone();
            let edges = bank.update(|index| rules[index], levels);
            let states: u32 = (0..5).map(|n| u32::from(singles[n].update(rules[n], levels >> n & 1 != 0)) << n).sum();
            prop_assert_eq!(bank.states(), states);
            prop_assert_eq!(edges.changed(), states ^ before.states());
            prop_assert_eq!(edges.rising(), states & !before.states());
            prop_assert_eq!(edges.falling(), !states & before.states());
            prop_assert_eq!(before.is_settled(levels), before == bank);
        }
    }

    #[test]
    fn steady_samples_at_once_are_those_samples_one_by_one(
        steps in vec((any::<u32>(), [rule(), rule(), rule()], prop_oneof![0..12_u32, 250..600_u32]), 1..40),
    ) {
        let (mut at_once, mut one_by_one) = (DebouncerBank::<3>::new(), DebouncerBank::<3>::new());
        for (levels, rules, samples) in steps {
            let edges = at_once.update_steady(|index| rules[index], levels, samples);
            let singly = (0..samples).map(|_| one_by_one.update(|index| rules[index], levels).changed());
            prop_assert_eq!(edges.changed(), singly.sum::<u32>());
            prop_assert_eq!(&at_once, &one_by_one);
        }
    }

    #[test]
    fn a_timed_level_counts_once_it_has_held(time in 0..80_u32, tick in 1..20_u32, levels in runs(any::<bool>(), 1..=10)) {
        let (mut contact, mut state) = (TimedDebouncer::new(), false);
        for (now, &level) in levels.iter().enumerate() {
            if trailing(&levels[..now], |&earlier| earlier == level) * tick >= time {
                state = level;
            }
            prop_assert_eq!(contact.update(time, level, tick), state);
            prop_assert_eq!(contact.state(), state);
        }
    }

    #[test]
    fn counters_count_rising_edges_and_wrap(start in edgy_u32(), levels in vec(any::<(bool, bool)>(), 0..100)) {
        let (mut short, mut long, mut both) = (PulseCounter::new(), PulseCounter::new(), UpDownCounter::new());
        short.set(start as u16);
        long.set(start);
        both.set(start);
        for &(up, down) in &levels {
            short.update(up);
            long.update(up);
            both.update(up, down);
        }
        let counted_up = start.wrapping_add(rising_edges(levels.iter().map(|pair| pair.0)));
        prop_assert_eq!((short.count(), long.count()), (counted_up as u16, counted_up));
        prop_assert_eq!(both.count(), counted_up.wrapping_sub(rising_edges(levels.iter().map(|pair| pair.1))));
    }
}
