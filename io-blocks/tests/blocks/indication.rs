use std::collections::VecDeque;

use io_blocks::panel::{Tone::*, *};
use proptest::{collection::vec, prelude::*};

use crate::support::*;

const SOUNDS: [&Sound; 4] = [
    &Sound::M2000_READY,
    &Sound::M2000_CASE_OPENED,
    &Sound::M2000_UNDER_VOLTAGE,
    &Sound::M2000_OVER_VOLTAGE,
];

/// One of `SOUNDS` written out, a tone for each 10 ms of its slot.
fn score(index: usize) -> Vec<Tone> {
    let mut tones = match index {
        0 => [[High; 12], [Low; 12]].concat().repeat(5),
        1 => vec![High; 96],
        2 => [[High; 30], [Silent; 30]].concat().repeat(2),
        _ => [[High; 15], [Silent; 15]].concat().repeat(4),
    };
    tones.resize(120, Silent);
    tones
}

#[test]
fn over_voltage_sounds_every_30_s() {
    let mut player: SoundPlayer = SoundPlayer::new();
    let heard: Vec<_> = (0..9000)
        .map(|_| player.update(Some(&Sound::M2000_OVER_VOLTAGE), 10))
        .collect();
    assert_eq!(heard, [score(3), vec![Silent; 2880]].concat().repeat(3));
}

#[test]
fn another_slot_length_cuts_a_sound_and_an_empty_sound_is_silent() {
    static EMPTY: Sound = Sound::beeps(255, 0, 0);
    let mut player = SoundPlayer::<500>::new();
    assert!(player.play(&Sound::M2000_CASE_OPENED) && player.play(&EMPTY));
    assert_eq!(
        [u32::MAX, 250, u32::MAX, 250, 250].map(|ms| player.update(None, ms)),
        [High, High, Silent, Silent, Silent]
    );
}

#[test]
fn steady_patterns_are_steady_at_any_tick() {
    let mut led = Blinker::new();
    for tick in [0, 1, 10, u32::MAX, 7] {
        assert_eq!(
            [Blink::ON, Blink::OFF, Blink::new(0, 0)].map(|pattern| led.update(pattern, tick)),
            [true, false, false]
        );
    }
}

#[test]
fn the_m2000_run_led_blinks_at_its_two_rates() {
    for (pattern, per_10_s) in [(Blink::M2000_BUSY, 50), (Blink::M2000_SERVICE, 22)] {
        let mut led = Blinker::new();
        let lit: Vec<_> = (0..1000).map(|_| led.update(pattern, 10)).collect();
        assert_eq!(
            lit.windows(2).filter(|pair| pair[0] && !pair[1]).count(),
            per_10_s
        );
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_blinker_is_time_modulo_its_period(on in edgy_u16(), off in edgy_u16(), ticks in vec(edgy_u16(), 1..100)) {
        let (mut led, mut now) = (Blinker::new(), 0_u32);
        led.update(Blink::new(on, off), 12_345);
        for tick in ticks {
            now += u32::from(tick);
            let phase = now.checked_rem(u32::from(on) + u32::from(off));
            prop_assert_eq!(led.update(Blink::new(on, off), tick.into()), phase.is_some_and(|phase| phase < on.into()));
        }
    }

    #[test]
    fn a_flash_lasts_from_its_last_trigger(steps in vec((prop::option::weighted(0.2, edgy_u16()), edgy_u32()), 1..100)) {
        let (mut flash, mut now, mut ends) = (Flash::new(), 0_u64, 0);
        for (trigger, tick) in steps {
            now += u64::from(tick);
            if let Some(length) = trigger {
                flash.trigger(length);
                ends = now + u64::from(length);
            }
            prop_assert_eq!(flash.update(tick), now < ends);
            prop_assert_eq!(flash.is_active(), now < ends);
        }
    }

    #[test]
    fn one_off_sounds_take_whole_slots_ahead_of_the_alarm(
        steps in vec((prop::option::of(0..4_usize), any::<bool>(), 0..200), 1..20),
    ) {
        let mut player: SoundPlayer = SoundPlayer::new();
        let (mut waiting, mut slot) = (VecDeque::new(), VecDeque::new());
        for (one_off, alarm, ticks) in steps {
            if let Some(index) = one_off {
                prop_assert_eq!(player.play(SOUNDS[index]), waiting.len() < 2);
                waiting.push_back(index);
                waiting.truncate(2);
            }
            for _ in 0..ticks {
                if slot.is_empty() {
                    slot.extend(waiting.pop_front().or(alarm.then_some(2)).into_iter().flat_map(score));
                }
                prop_assert_eq!(player.update(alarm.then_some(SOUNDS[2]), 10), slot.pop_front().unwrap_or(Silent));
            }
        }
    }
}
