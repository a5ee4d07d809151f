use std::f64::consts::{PI, TAU};

use io_blocks::meter::{EnergyCounter, MainsConfig, MainsMeter, MainsReading};
use proptest::{collection::vec, prelude::*, sample::select};

use crate::support::*;

const FULL_SCALE: f64 = 32_768.0;
const MV_PER_COUNT: f64 = 400_000.0 / FULL_SCALE;
const UA_PER_COUNT: f64 = 20_000_000.0 / FULL_SCALE;
const MW_PER_COUNT: f64 = MV_PER_COUNT * UA_PER_COUNT / 1e6;

/// The readings from `seconds` of a `wave` that gives both samples for a time.
fn measure(sample_hz: u32, seconds: u32, wave: impl Fn(f64) -> (f64, f64)) -> Vec<MainsReading> {
    let config = MainsConfig::new(sample_hz, 400_000, 20_000);
    let mut meter = MainsMeter::new();
    (0..sample_hz * seconds)
        .map(|n| wave(f64::from(n) / f64::from(sample_hz)))
        .filter_map(|(u, i)| meter.push(&config, u.round() as i16, i.round() as i16))
        .map(|window| window.reading(&config))
        .collect()
}

#[track_caller]
fn assert_close(actual: impl Into<f64>, expected: f64) {
    let actual = actual.into();
    assert!(
        (actual / expected - 1.0).abs() <= 0.001,
        "{actual} is not within 0.1 % of {expected}"
    );
}

/// Peaks and offsets are in counts, and the current lags by `lag` radians.
fn check_sines(
    sample_hz: u32,
    hz: f64,
    (peak_u, peak_i): (f64, f64),
    lag: f64,
    start: f64,
    offsets: (f64, f64),
) {
    let readings = measure(sample_hz, 1, |t| {
        let angle = TAU * hz * t + start;
        (
            peak_u * angle.sin() + offsets.0,
            peak_i * (angle - lag).sin() + offsets.1,
        )
    });
    assert_eq!(readings.len(), 4);
    let apparent = peak_u * peak_i / 2.0 * MW_PER_COUNT;
    for reading in readings {
        assert_close(reading.voltage_mv, peak_u / 2_f64.sqrt() * MV_PER_COUNT);
        assert_close(reading.current_ua, peak_i / 2_f64.sqrt() * UA_PER_COUNT);
        assert_close(reading.apparent_mva, apparent);
        assert_close(reading.frequency_millihz, hz * 1000.0);
        if lag.cos().abs() >= 0.25 {
            assert_close(reading.active_mw, apparent * lag.cos());
            assert_close(reading.power_factor_ppm, 1e6 * lag.cos());
        }
        if lag.sin().abs() >= 0.25 {
            assert_close(reading.reactive_mvar, apparent * lag.sin());
        }
    }
}

#[test]
fn the_weakest_signals_at_the_slowest_sampling_are_within_a_thousandth() {
    let weakest = (FULL_SCALE * 0.25, FULL_SCALE * 0.05);
    for tenths in 450..=650 {
        for lag in [
            0.2501_f64.acos(),
            -0.2501_f64.asin(),
            PI + 0.2501_f64.asin(),
            PI,
        ] {
            for start in [0.0, 0.4, 2.3] {
                check_sines(
                    2000,
                    f64::from(tenths) / 10.0,
                    weakest,
                    lag,
                    start,
                    (0.0, 0.0),
                );
            }
        }
    }
}

/// When the samples repeat from cycle to cycle, so does their rounding: it never averages out.
#[test]
fn sampling_in_step_with_the_mains_is_within_a_thousandth() {
    for hz in [50.0, 62.5] {
        for n in (0..500).map(f64::from) {
            let peaks = (FULL_SCALE * 0.25 + n * 0.37, FULL_SCALE * 0.05 + n * 0.11);
            for lag in [0.2501_f64.acos(), 0.2501_f64.asin()] {
                check_sines(2000, hz, peaks, lag, n, (n * 0.9, -n * 0.7));
            }
        }
    }
}

#[test]
fn a_hundredth_of_full_scale_is_measured_as_it_was_sampled() {
    for start in (0..100).map(f64::from) {
        let wave = |t: f64| {
            let angle = TAU * 50.0 * t + start;
            (
                (8192.0 * angle.sin()).round(),
                (328.0 * (angle - 1.3).sin()).round(),
            )
        };
        let cycle = || (0..40).map(|n| wave(f64::from(n) / 2000.0));
        let active = cycle().map(|(u, i)| u * i).sum::<f64>() / 40.0;
        let current = (cycle().map(|(_, i)| i * i).sum::<f64>() / 40.0).sqrt();
        let reading = measure(2000, 1, wave)[0];
        assert_close(reading.active_mw, active * MW_PER_COUNT);
        assert_close(reading.current_ua, current * UA_PER_COUNT);
    }
}

#[test]
fn rms_and_active_power_are_true_with_harmonics() {
    let readings = measure(4000, 1, |t| {
        let angle = TAU * 49.7 * t;
        let third = (3.0 * angle).sin();
        (
            24_000.0 * angle.sin() + 1000.0 * third,
            8000.0 * angle.sin() + 6000.0 * third,
        )
    });
    assert_eq!(readings.len(), 4);
    for reading in readings {
        assert_close(reading.current_ua, 10_000.0 / 2_f64.sqrt() * UA_PER_COUNT);
        assert_close(
            reading.active_mw,
            (24_000.0 * 8000.0 + 1000.0 * 6000.0) / 2.0 * MW_PER_COUNT,
        );
    }
}

#[test]
fn noise_at_the_zero_crossings_adds_no_cycles() {
    let readings = measure(32_000, 1, |t| {
        (
            9000.0 * (TAU * 50.0 * t).sin() + 120.0 * (PI * 32_000.0 * t).cos(),
            0.0,
        )
    });
    assert_eq!(readings.len(), 4);
    readings
        .iter()
        .for_each(|reading| assert_close(reading.frequency_millihz, 50_000.0));
}

#[test]
fn an_outage_reads_zero_and_the_meter_recovers() {
    let readings = measure(4000, 3, |t| {
        let wave = if (1.0..2.0).contains(&t) {
            0.0
        } else {
            (TAU * 50.0 * t).sin()
        };
        (20_000.0 * wave + 30.0, 10_000.0 * wave - 20.0)
    });
    let mut dead = MainsReading::new();
    dead.duration_us = 300_000;
    assert!(readings.contains(&dead));
    let last = readings.last().unwrap();
    assert_close(last.frequency_millihz, 50_000.0);
    assert_close(last.active_mw, 1e8 * MW_PER_COUNT);
}

#[test]
fn a_minute_of_energy_is_within_a_thousandth_in_each_direction() {
    for direction in [1.0, -1.0] {
        let mut energy = EnergyCounter::new();
        let mut seconds = 0.0;
        for reading in measure(2000, 60, |t| {
            (
                26_000.0 * (TAU * 57.3 * t).sin(),
                direction * 20_000.0 * (TAU * 57.3 * t).sin(),
            )
        }) {
            energy.add(reading.active_mw, reading.duration_us);
            seconds += f64::from(reading.duration_us) / 1e6;
        }
        assert!(
            (59.75..60.0).contains(&seconds),
            "only the first and last windows are missing"
        );
        let mut totals = [energy.imported_mwh(), energy.exported_mwh()];
        totals.rotate_left(usize::from(direction < 0.0));
        assert_close(
            totals[0] as f64,
            26_000.0 * 20_000.0 / 2.0 * MW_PER_COUNT * seconds / 3600.0,
        );
        assert_eq!(totals[1], 0);
    }
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn sines_of_45_to_65_hz_are_within_a_thousandth(
        sample_hz in prop_oneof![2000..4000_u32, 2000..=32_000_u32],
        hz in 45.0..=65.0,
        peaks in (FULL_SCALE * 0.25..32_000.0, FULL_SCALE * 0.05..32_000.0),
        lag in -PI..PI,
        start in 0.0..TAU,
        offsets in (-500.0..500.0, -500.0..500.0),
    ) {
        check_sines(sample_hz, hz, peaks, lag, start, offsets);
    }

    #[test]
    fn any_samples_give_readings_within_full_scale(
        sample_hz in select(vec![0, 4000, u32::MAX]),
        window_ms in select(vec![0, 200, u32::MAX]),
        noise_level in edgy_u16(),
        pattern in prop_oneof![runs((edgy_i16(), edgy_i16()), 1..=1), runs((edgy_i16(), edgy_i16()), 1..=300)],
    ) {
        let config = MainsConfig::new(sample_hz, u32::MAX, u32::MAX).with_window_ms(window_ms).with_noise_level(noise_level);
        let mut meter = MainsMeter::new();
        let mut windows = 0;
        for &(u, i) in pattern.iter().cycle().take(72_000) {
            let Some(window) = meter.push(&config, u, i) else { continue };
            let reading = window.reading(&config);
            prop_assert!(reading.voltage_mv <= 2_000_100 && reading.current_ua <= 1_000_050_000);
            prop_assert!(reading.active_mw.unsigned_abs() <= reading.apparent_mva);
            prop_assert!(reading.power_factor_ppm.abs() <= 1_000_000);
            prop_assert!((19_000..=1_100_000).contains(&reading.duration_us));
            windows += 1;
            if windows == 20 {
                break;
            }
        }
        prop_assert!(windows > 0);
    }

    #[test]
    fn energy_loses_no_fraction(start in any::<[u32; 2]>(), steps in vec((edgy_i32(), edgy_u32()), 1..60)) {
        let mut energy = EnergyCounter::from_mwh(start[0].into(), start[1].into());
        let mut nanojoules = start.map(|mwh| u128::from(mwh) * 3_600_000_000);
        for (mw, us) in steps {
            energy.add(mw, us);
            nanojoules[usize::from(mw < 0)] += u128::from(mw.unsigned_abs()) * u128::from(us);
            prop_assert_eq!([energy.imported_mwh(), energy.exported_mwh()], nanojoules.map(|total| (total / 3_600_000_000) as u64));
        }
    }
}
