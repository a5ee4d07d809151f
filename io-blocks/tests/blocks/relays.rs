use io_blocks::output::{Interlock, PowerOnState, Relay, SafeState};
use proptest::{collection::vec, prelude::*};

use crate::support::*;

#[test]
fn a_relay_powers_up_off_on_or_as_it_was() {
    let after = |state, last| {
        let mut relay = Relay::new();
        relay.power_up(state, last);
        relay.is_on()
    };
    let states = [PowerOnState::Off, PowerOnState::On, PowerOnState::Last];
    assert_eq!(
        states.map(|state| after(state, false)),
        [false, true, false]
    );
    assert_eq!(states.map(|state| after(state, true)), [false, true, true]);
}

#[test]
fn only_hold_lets_a_pulse_run_to_its_end() {
    let after = |state| {
        let mut relay = Relay::new();
        relay.pulse(100);
        relay.fail_safe(state);
        [relay.update(100), relay.update(100)]
    };
    assert_eq!(after(SafeState::Hold), [true, false]);
    assert_eq!(after(SafeState::Off), [false, false]);
    assert_eq!(after(SafeState::On), [true, true]);
}

#[test]
fn the_dead_time_holds_after_a_reset() {
    let mut interlock = Interlock::new();
    let second = [0, 500, 1].map(|ms| interlock.update(Some(500), [false, true], ms)[1]);
    assert_eq!(second, [false, false, true]);
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_relay_obeys_its_newest_command(steps in vec((0..8, edgy_u32(), edgy_u32()), 1..100)) {
        let (mut relay, mut now, mut off_at) = (Relay::new(), 0_u64, 0_u64);
        for (command, length, elapsed) in steps {
            let was_on = now < off_at;
            now += u64::from(elapsed);
            match command {
                0 => { relay.set(true); off_at = u64::MAX }
                1 => { relay.set(false); off_at = 0 }
                2 => { relay.toggle(); off_at = if was_on { 0 } else { u64::MAX } }
                3 => { relay.pulse(length); if length != 0 { off_at = now + u64::from(length) } }
                _ => {}
            }
            prop_assert_eq!(relay.update(elapsed), now < off_at);
            prop_assert_eq!(relay.stays_on(), off_at == u64::MAX);
        }
    }

    #[test]
    fn an_output_comes_on_when_it_alone_is_asked_and_the_others_have_rested(
        dead in 0..40_u32,
        steps in runs((prop::array::uniform3(prop::bool::weighted(0.35)), prop::bool::weighted(0.8), 0..10_u32), 1..=12),
    ) {
        let (mut interlock, mut on, mut now, mut last_on) = (Interlock::new(), [false; 3], 0, [0; 3]);
        for (asked, is_engaged, elapsed) in steps {
            now += elapsed;
            last_on = [0, 1, 2].map(|i| if on[i] { now } else { last_on[i] });
            on = [0, 1, 2].map(|i| {
                let is_clear = |other: usize| !asked[other] && (on[i] || now - last_on[other] > dead);
                asked[i] && (!is_engaged || is_clear((i + 1) % 3) && is_clear((i + 2) % 3))
            });
            prop_assert_eq!(interlock.update(is_engaged.then_some(dead), asked, elapsed), on);
        }
    }
}
