//! The `tick` methods look ahead by a tick, where `update` looks back.
#![expect(deprecated, reason = "these are their tests")]

use io_blocks::output::{Pwm, PwmTiming};
use io_blocks::panel::{Blink, Blinker, Flash, Sound, SoundPlayer};
use proptest::{collection::vec, prelude::*};

use crate::support::*;

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn tick_gives_what_update_gives_for_the_tick_before(steps in vec((0..400_u32, prop::bool::weighted(0.1)), 1..200)) {
        let [mut old, mut new] = [(); 2].map(|()| (Blinker::new(), Flash::new(), <SoundPlayer>::new()));
        let (pattern, alarm) = (Blink::new(300, 170), Some(&Sound::M2000_OVER_VOLTAGE));
        let mut elapsed_ms = 0;
        for (tick_ms, is_event) in steps {
            for (_, flash, player) in [&mut old, &mut new].into_iter().filter(|_| is_event) {
                flash.trigger(500);
                player.play(&Sound::M2000_READY);
            }
            prop_assert_eq!(old.0.tick(pattern, tick_ms), new.0.update(pattern, elapsed_ms));
            prop_assert_eq!(old.1.tick(tick_ms), new.1.update(elapsed_ms));
            prop_assert_eq!(old.2.tick(alarm, tick_ms), new.2.update(alarm, elapsed_ms));
            elapsed_ms = tick_ms;
        }
    }
}

#[test]
fn a_flash_is_spent_by_the_tick_that_shows_its_end() {
    let mut flash = Flash::new();
    flash.trigger(10);
    assert_eq!((flash.tick(10), flash.is_active()), (true, false));
}

#[test]
fn pwm_takes_its_tick_from_its_timing() {
    let mut pwm = Pwm::new();
    let on = [(); 5].map(|()| pwm.tick(PwmTiming::new(250), 1000, 500));
    assert_eq!(on, [true, true, false, false, true]);
}
