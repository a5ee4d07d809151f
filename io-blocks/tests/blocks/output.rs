use std::cmp::Reverse;

use io_blocks::output::*;
use proptest::{collection::vec, prelude::*};

use crate::support::*;

/// Tries every allowed on-time.
fn nearest_on_time(tick: u32, min_pulse: u32, period: u32, duty: u16) -> u32 {
    let wanted = rounded(i128::from(period) * i128::from(duty.min(1000)), 1000) as u32;
    let steps = (0..=period)
        .step_by(tick as usize)
        .filter(|&on| on >= min_pulse && period - on >= min_pulse);
    steps
        .chain([0, period])
        .min_by_key(|&on| (on.abs_diff(wanted), Reverse(on)))
        .unwrap()
}

#[test]
fn m2000_on_times_are_the_nearest_allowed() {
    assert_eq!(
        [122, 123].map(|duty| PwmTiming::M2000.on_time_ms(200, duty)),
        [0, 50]
    );
    for period in (100..=2000).step_by(100) {
        for duty in 0..=1000 {
            assert_eq!(
                PwmTiming::M2000.on_time_ms(period, duty),
                nearest_on_time(10, 50, period, duty)
            );
        }
    }
    assert_eq!(PwmTiming::M2000.on_time_ms(6_553_500, 999), 6_546_950);
}

#[test]
fn a_carry_from_a_slow_slew_rate_is_no_jump_at_the_next() {
    let mut output = SlewLimiter::new();
    assert_eq!(output.update(SlewRate::new(999, 1000), 5000, 1), 0);
    assert_eq!(output.update(SlewRate::new(1, 1), 5000, 1), 1);
    assert_eq!(output.update(SlewRate::UNLIMITED, 5000, 0), 5000);
}

#[derive(Clone, Debug)]
enum Command {
    Low,
    High,
    Trim(i32),
    Finish,
    Abandon,
    Wait(u32),
}

fn command() -> impl Strategy<Value = Command> {
    prop_oneof![
        Just(Command::Low),
        Just(Command::High),
        edgy_i32().prop_map(Command::Trim),
        Just(Command::Finish),
        Just(Command::Abandon),
        (0..4_u32).prop_map(|steps| Command::Wait(steps * 100_000)),
    ]
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn any_timing_gives_the_nearest_on_time(tick in 0..30_u16, min_pulse in 0..99_u16, period in 0..900_u32, duty in 0..1100_u16) {
        let on_time = PwmTiming::new(tick).with_min_pulse_ms(min_pulse).on_time_ms(period, duty);
        prop_assert_eq!(on_time, nearest_on_time(tick.max(1).into(), min_pulse.into(), period, duty));
    }

    #[test]
    fn extreme_timings_stay_within_the_period(tick in edgy_u16(), min_pulse in edgy_u16(), period in edgy_u32(), duty in 0..1100_u16) {
        let timing = PwmTiming::new(tick).with_min_pulse_ms(min_pulse);
        prop_assert!(timing.on_time_ms(period, duty) <= timing.on_time_ms(period, duty + 1));
        prop_assert!(timing.on_time_ms(period, duty + 1) <= period);
    }

    #[test]
    fn pwm_plays_out_a_period_planned_at_its_start(
        steps in vec((0..4_u32, 0..=1000_u16, any::<bool>(), any::<bool>(), 1..50), 1..30),
    ) {
        let mut pwm = Pwm::new();
        let (mut running, mut next_tick, mut running_duty) = (0, 0, 0);
        for (tenths, duty, at_once, mut restart, ticks) in steps {
            let period = tenths * 100;
            if at_once {
                pwm.apply_duty_now(PwmTiming::M2000, duty);
                running_duty = duty;
            }
            if restart {
                pwm.restart();
            }
            for _ in 0..ticks {
                if std::mem::take(&mut restart) || running != period || next_tick * 10 >= period {
                    (running, next_tick, running_duty) = (period, 0, duty);
                }
                let on = next_tick * 10 < nearest_on_time(10, 50, period, running_duty);
                prop_assert_eq!(pwm.update(PwmTiming::M2000, period, duty, 10), on);
                prop_assert_eq!((pwm.is_on(), pwm.period_began()), (on, next_tick == 0));
                next_tick += 1;
            }
        }
    }

    #[test]
    fn slew_covers_rate_times_time_however_it_is_ticked(
        start in edgy_i32(), target in edgy_i32(), units in edgy_u32(), per_ms in edgy_u32(), ticks in vec(edgy_u32(), 1..40),
    ) {
        let mut output = SlewLimiter::new();
        output.jump_to(start);
        let gap = i128::from(target) - i128::from(start);
        let mut time = 0;
        for tick in ticks {
            time += i128::from(tick);
            let travel = (time * i128::from(units)).checked_div(per_ms.into()).unwrap_or(i128::MAX);
            let expected = (i128::from(start) + gap.clamp(-travel, travel)) as i32;
            prop_assert_eq!(output.update(SlewRate::new(units, per_ms), target, tick), expected);
            prop_assert_eq!(output.value(), expected);
        }
    }

    #[test]
    fn calibration_takes_its_commands_only_in_turn(commands in vec(command(), 1..80)) {
        const POINTS: [i32; 2] = [0, 10_000_000];
        let plan = CalibrationPlan::PRE;
        let mut calibration = OutputCalibration::new();
        // One trim for each step begun.
        let (mut trims, mut age) = (Vec::<i32>::new(), 0);
        for command in commands {
            let step = trims.len();
            match command {
                Command::Low => {
                    prop_assert_eq!(calibration.begin_low().is_ok(), step == 0);
                    if step == 0 {
                        (trims, age) = (vec![0], 0);
                    }
                }
                Command::High => {
                    prop_assert_eq!(calibration.begin_high().is_ok(), step == 1);
                    trims.extend((step == 1).then_some(0));
                }
                Command::Trim(trim) => {
                    prop_assert_eq!(calibration.set_trim(trim).ok(), trims.last_mut().map(|last| *last = trim));
                }
                Command::Finish => {
                    let expected = (step == 2).then(|| [0, 1].map(|n| POINTS[n].saturating_add(trims[n])));
                    prop_assert_eq!(calibration.finish(plan).ok().map(|line| POINTS.map(|x| line.apply(x))), expected);
                    trims.retain(|_| step != 2);
                }
                Command::Abandon => {
                    prop_assert_eq!(calibration.abandon().is_ok(), step != 0);
                    trims.clear();
                }
                Command::Wait(ms) => {
                    age += ms;
                    prop_assert_eq!(calibration.tick(plan, ms), step != 0 && age >= 300_000);
                    trims.retain(|_| age < 300_000);
                }
            }
            let steps = [CalibrationStep::Idle, CalibrationStep::Low, CalibrationStep::High];
            prop_assert_eq!(calibration.step(), steps[trims.len()]);
            prop_assert_eq!(calibration.trim(), trims.last().copied().unwrap_or(0));
            prop_assert_eq!(calibration.output(plan), trims.last().map(|trim| trim.saturating_add(POINTS[trims.len() - 1])));
        }
    }
}
