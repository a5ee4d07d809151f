use io_blocks::time::{Interval, SavePolicy, SaveTimer, Timer};
use proptest::{collection::vec, prelude::*};

use crate::support::*;

#[test]
fn an_interval_makes_up_for_a_long_stall() {
    let mut interval = Interval::new();
    assert_eq!(
        [3500, 0, 0, 0, 500].map(|ms| interval.tick(1000, ms)),
        [true, true, true, false, true]
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn timers_follow_time_stamps_under_uneven_ticks(time in edgy_u32(), steps in vec((any::<bool>(), edgy_u32()), 1..60)) {
        let [mut on, mut off, mut shot] = [const { Timer::new() }; 3];
        let (mut now, mut last, mut on_from, mut off_from, mut shot_ends) = (0_u64, false, 0, 0, 0);
        for (input, elapsed) in steps {
            now += u64::from(elapsed);
            let deadline = now + u64::from(time);
            if input && !last {
                on_from = deadline;
                shot_ends = if now >= shot_ends { deadline } else { shot_ends };
            } else if last && !input {
                off_from = deadline;
            }
            last = input;
            prop_assert_eq!(on.on_delay(time, input, elapsed), input && now >= on_from);
            prop_assert_eq!(off.off_delay(time, input, elapsed), input || now < off_from);
            prop_assert_eq!(shot.one_shot(time, input, elapsed), now < shot_ends);
        }
    }

    #[test]
    fn an_interval_never_drifts(period in 50..500_u32, ticks in vec(0..=50_u32, 1..300)) {
        let (mut interval, mut now, mut fired) = (Interval::new(), 0, 0);
        for tick in ticks {
            now += tick;
            fired += u32::from(interval.tick(period, tick));
            prop_assert_eq!(fired, now / period);
        }
    }

    #[test]
    fn a_value_is_saved_once_when_it_has_stood_and_the_last_save_is_old(
        settle in edgy_u32(), spacing in edgy_u32(), steps in vec((any::<bool>(), edgy_u32()), 1..80),
    ) {
        let mut timer = SaveTimer::new();
        let (mut now, mut changed_at, mut saved_at) = (0_u64, None, None);
        for (changed, elapsed) in steps {
            if changed {
                timer.changed();
                changed_at = Some(now);
            }
            now += u64::from(elapsed);
            let due = changed_at.is_some_and(|at| now - at >= settle.into())
                && saved_at.is_none_or(|at: u64| now - at >= spacing.into());
            prop_assert_eq!(timer.tick(SavePolicy::new(settle, spacing), elapsed), due);
            if due {
                (changed_at, saved_at) = (None, Some(now));
            }
        }
    }
}
