use std::f64::consts::TAU;

use io_blocks::analog::*;
use proptest::{collection::vec, prelude::*};

use crate::support::*;

fn mean(values: &[i16]) -> i16 {
    rounded(
        values.iter().map(|&value| i128::from(value)).sum(),
        values.len() as i128,
    ) as i16
}

fn check_mains_filter<const STRIDE: usize, const BLOCKS: usize>(input: &[(i16, bool)]) {
    let mut filter = MainsFilter::<STRIDE, BLOCKS>::new();
    let mut seen = Vec::new();
    for &(sample, reject) in input {
        seen.push(sample);
        let expected = match (seen.len() % STRIDE, reject) {
            (0, true) => seen
                .len()
                .checked_sub(STRIDE * BLOCKS)
                .map(|start| mean(&seen[start..])),
            (0, false) => Some(sample),
            _ => None,
        };
        assert_eq!(filter.push(sample, reject), expected);
        assert_eq!(filter.newest(), sample);
    }
}

fn worst_hum<const BLOCKS: usize>(sample_hz: f64, mains_hz: f64) -> i16 {
    let mut filter = MainsFilter::<8, BLOCKS>::new();
    let hum = |n| (2000.0 * (TAU * mains_hz * f64::from(n) / sample_hz + 0.3).sin()).round() as i16;
    (0..800)
        .filter_map(|n| filter.push(hum(n), true))
        .map(i16::abs)
        .max()
        .unwrap()
}

#[test]
fn each_documented_mains_filter_rejects_its_hum() {
    assert_eq!(worst_hum::<2>(800.0, 50.0), 0);
    assert_eq!(worst_hum::<2>(960.0, 60.0), 0);
    assert_eq!(worst_hum::<5>(800.0, 60.0), 0);
    assert_eq!(worst_hum::<10>(800.0, 50.0), 0);
    assert_eq!(worst_hum::<10>(800.0, 60.0), 0);
    assert!(worst_hum::<2>(800.0, 60.0) > 200);
}

#[test]
fn the_largest_filters_take_full_scale() {
    for extreme in [i16::MIN, i16::MAX] {
        let mut filter = MainsFilter::<255, 255>::new();
        assert_eq!(
            (0..255 * 256)
                .filter_map(|_| filter.push(extreme, true))
                .collect::<Vec<_>>(),
            [extreme; 2]
        );
        let mut averager = TrimmedMean::<255>::new();
        (0..600).for_each(|_| averager.push(extreme));
        assert_eq!(averager.take(255, false), Some(extreme));
    }
}

#[test]
fn a_current_loop_changes_state_exactly_at_its_thresholds() {
    use LoopState::*;
    let namur = [3600, 3601, 3799, 3800, 20_500, 20_501, 20_999, 21_000];
    assert_eq!(
        namur.map(|ua| CurrentLoop::NAMUR_NE43.check(ua)),
        [Open, Under, Under, Good, Good, Over, Over, Shorted]
    );
    let s100 = [i32::MIN, 3599, 3600, 3999, 4000, 20_000, 20_001, i32::MAX];
    assert_eq!(
        s100.map(|ua| CurrentLoop::S100.check(ua)),
        [Open, Open, Under, Under, Good, Good, Over, Over]
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn the_mains_filter_is_a_decimated_moving_mean(input in vec((edgy_i16(), any::<bool>()), 0..200)) {
        check_mains_filter::<8, 2>(&input);
        check_mains_filter::<3, 5>(&input);
        check_mains_filter::<1, 1>(&input);
    }

    #[test]
    fn the_trimmed_mean_matches_sorting(
        steps in vec((vec(edgy_i16(), 0..40), 0..20_u8, any::<bool>()), 1..20),
    ) {
        let mut averager: TrimmedMean = TrimmedMean::new();
        let mut kept: Vec<i16> = Vec::new();
        for (values, count, trim) in steps {
            values.iter().for_each(|&value| averager.push(value));
            kept.extend(values);
            let n = usize::from(count.clamp(1, 16));
            let expected = kept.len().checked_sub(n).map(|start| {
                let mut last = std::mem::take(&mut kept).split_off(start);
                last.sort();
                mean(if trim && n > 2 { &last[1..n - 1] } else { &last })
            });
            prop_assert_eq!(averager.is_full(count), expected.is_some());
            prop_assert_eq!(averager.take(count, trim), expected);
        }
    }

    #[test]
    fn the_exponential_filter_follows_its_formula(
        time_constant in edgy_u32(),
        steps in vec((edgy_i32(), edgy_u32(), prop::bool::weighted(0.05)), 1..100),
    ) {
        let mut filter = ExponentialFilter::new();
        let mut model = None;
        for (sample, elapsed, reset) in steps {
            if reset {
                filter.reset();
                model = None;
                prop_assert_eq!(filter.value(), None);
            }
            let x = f64::from(sample);
            let l = if time_constant == 0 { 1.0 } else { 1.0 + f64::from(time_constant.min(1 << 31)) / f64::from(elapsed.min(1 << 31)) };
            let y = model.map_or(x, |y: f64| y + (x - y) / l);
            model = Some(y);
            let actual = filter.update(time_constant, sample, elapsed);
            prop_assert!((f64::from(actual) - y).abs() <= 0.501, "{actual} is not {y}");
            prop_assert_eq!(filter.value(), Some(actual));
        }
    }

    #[test]
    fn the_exponential_filter_reaches_a_steady_input_from_one_side(
        start in edgy_i32(), input in edgy_i32(), time_constant in 0..200_u32,
    ) {
        let mut filter = ExponentialFilter::new();
        let mut last = filter.update(time_constant, start, 1);
        for _ in 0..25 * (time_constant + 1) {
            let next = filter.update(time_constant, input, 1);
            prop_assert!((last.min(input)..=last.max(input)).contains(&next));
            last = next;
        }
        prop_assert_eq!(last, input);
    }

    #[test]
    fn an_alarm_lasts_until_the_value_is_back_by_the_hysteresis(
        low in edgy_i32(), high in edgy_i32(), hysteresis in edgy_u32(), values in vec(edgy_i32(), 1..60),
    ) {
        let limits = AlarmLimits::new(low, high).with_hysteresis(hysteresis);
        let (low, high, hysteresis) = (i64::from(low), i64::from(high), i64::from(hysteresis));
        let mut alarm = LimitAlarm::new();
        let (mut is_low, mut is_high) = (false, false);
        for value in values {
            let v = i64::from(value);
            is_low = v < low || is_low && v < low + hysteresis && v <= high;
            is_high = v >= low && (v > high || is_high && v > high - hysteresis);
            let state = alarm.update(limits, value);
            prop_assert_eq!((state == AlarmState::Low, state == AlarmState::High), (is_low, is_high));
            prop_assert_eq!(alarm.state(), state);
        }
    }

    #[test]
    fn loop_states_are_bands_between_the_thresholds(mut levels in any::<[i8; 4]>(), current in -130..130) {
        use LoopState::*;
        levels.sort();
        let [open, low, high, short] = levels.map(i32::from);
        let band = [current >= open, current >= low, current > high, current > short].iter().filter(|&&past| past).count();
        let limits = CurrentLoop::new(low, high).with_open_under(open).with_short_over(short);
        prop_assert_eq!(limits.check(current), [Open, Under, Good, Over, Shorted][band]);
    }
}
