//! Single values from the standards' tables, and the edges of the ranges.

use io_blocks::sensors::*;

use crate::curves::{self, Curve};

fn assert_near(actual: Result<i32, OutOfRange>, expected: i32, tolerance: u32) {
    let close = actual.is_ok_and(|actual| actual.abs_diff(expected) <= tolerance);
    assert!(close, "{actual:?} is not within {tolerance} of {expected}");
}

#[test]
fn thermocouples_give_their_tabled_microvolts() {
    for (couple, celsius, microvolts) in [
        (&TYPE_B, 1000, 4834),
        (&TYPE_E, -200, -8825),
        (&TYPE_J, 760, 42_919),
        (&TYPE_K, 500, 20_644),
        (&TYPE_L, 800, 66_466),
        (&TYPE_N, 1000, 36_256),
        (&TYPE_R, 1000, 10_506),
        (&TYPE_S, 1000, 9587),
        (&TYPE_T, -100, -3379),
    ] {
        assert_near(couple.nanovolts(celsius * 1000), microvolts * 1000, 700);
        assert_near(couple.millicelsius(microvolts * 1000), celsius * 1000, 60);
    }
}

#[test]
fn rtds_give_their_tabled_ohms() {
    for (curve, r0_ohms, celsius, milliohms) in [
        (&PT385, 100, -200, 18_520),
        (&PT385, 100, 850, 390_480),
        (&PT391, 100, 100, 139_110),
        (&CU426, 100, 100, 142_600),
        (&CU428, 100, 100, 142_800),
        (&NI617, 100, 100, 161_720),
        (&NI120, 120, 100, 200_640),
        (&JPT100, 100, 100, 139_160),
        (&GR21, 46, 100, 63_990),
        (&GR23, 53, 100, 75_580),
    ] {
        let rtd = Rtd::new(curve, r0_ohms * 1000);
        let resistance = rtd.resistance(celsius * 1000);
        assert_near(resistance.map(|r| r as i32), milliohms, 6);
        assert_near(rtd.millicelsius(milliohms as u32), celsius * 1000, 30);
    }
}

#[test]
fn zero_celsius_is_exact() {
    assert_eq!(TYPE_K.nanovolts(0), Ok(0));
    assert_eq!(TYPE_K.millicelsius(0), Ok(0));
    assert_eq!(Rtd::new(&PT385, u32::MAX).resistance(0), Ok(u32::MAX));
    assert_eq!(Rtd::new(&PT385, u32::MAX).millicelsius(u32::MAX), Ok(0));
}

#[test]
fn compensation_adds_the_junctions_voltage_not_its_temperature() {
    assert_near(
        TYPE_T.compensated_millicelsius(-4_370_600, 25_000),
        -100_000,
        10,
    );
    assert_near(TYPE_T.millicelsius(-4_370_600), -138_000, 1000);
}

#[test]
fn every_type_takes_a_junction_from_minus_50_to_100_celsius() {
    for (name, curve) in curves::all() {
        let Curve::Couple(couple) = curve else {
            continue;
        };
        let hot = *curve.range().end() - 10_000;
        for junction in (-50_000..=100_000).step_by(500) {
            let at_terminals = couple.compensated_nanovolts(hot, junction).expect(name);
            assert_near(
                couple.compensated_millicelsius(at_terminals, junction),
                hot,
                1,
            );
        }
    }
}

#[test]
fn type_b_has_a_junction_voltage_where_it_folds_back() {
    let at_terminals = TYPE_B.nanovolts(1_000_000).unwrap() + 2580;
    assert_near(
        TYPE_B.compensated_millicelsius(at_terminals, 20_000),
        1_000_000,
        2,
    );
}

#[test]
fn type_b_gives_the_hotter_of_two_temperatures() {
    assert_near(TYPE_B.millicelsius(0), 42_130, 50);
    assert_eq!(TYPE_B.millicelsius(-3000), Ok(21_000));
    assert_eq!(TYPE_B.millicelsius(-3200), Err(OutOfRange::Below));
}

#[test]
fn a_junction_off_the_curve_is_told_from_a_signal_off_the_curve() {
    for junction in [i32::MIN, -50_001, 2_500_001, i32::MAX] {
        let refused = Err(OutOfRange::ColdJunction);
        assert_eq!(TYPE_A1.compensated_millicelsius(0, junction), refused);
        assert_eq!(TYPE_A1.compensated_nanovolts(100_000, junction), refused);
    }
    assert_eq!(TYPE_A1.nanovolts(-1), Err(OutOfRange::Below));
    assert_eq!(
        TYPE_K.compensated_millicelsius(i32::MAX, 25_000),
        Err(OutOfRange::Above)
    );
    assert_eq!(
        TYPE_K.compensated_millicelsius(i32::MIN, -25_000),
        Err(OutOfRange::Below)
    );
}

#[test]
fn a_temperature_past_the_range_has_no_signal() {
    for (name, curve) in curves::all() {
        let (coldest, hottest) = curve.range().into_inner();
        for (past, side) in [
            (i32::MIN, OutOfRange::Below),
            (coldest - 1, OutOfRange::Below),
            (hottest + 1, OutOfRange::Above),
            (i32::MAX, OutOfRange::Above),
        ] {
            assert_eq!(curve.signal(past), Err(side), "{name} at {past}");
        }
    }
}

#[test]
fn a_signal_reads_as_the_end_within_the_margin_and_is_refused_past_it() {
    for (name, curve) in curves::all() {
        let (inside, outside) = match curve {
            Curve::Couple(_) => (499, 501),
            Curve::Metal(_) => (49_980, 50_020),
        };
        let (coldest, hottest) = curve.rising_range().into_inner();
        for (end, sign, side) in [
            (coldest, -1, OutOfRange::Below),
            (hottest, 1, OutOfRange::Above),
        ] {
            let signal = curve.signal(end).unwrap();
            assert_eq!(
                curve.millicelsius(signal + sign * inside),
                Ok(end),
                "{name}"
            );
            assert_eq!(
                curve.millicelsius(signal + sign * outside),
                Err(side),
                "{name}"
            );
        }
    }
}

#[test]
fn extended_curves_go_where_the_standard_ones_stop() {
    assert_eq!(
        Rtd::new(&CU428, 50_000).resistance(-200_000),
        Err(OutOfRange::Below)
    );
    assert_eq!(
        Rtd::new(&CU428_EXTENDED, 50_000).resistance(-200_000),
        Ok(5660)
    );
    assert_eq!(
        Rtd::new(&JPT100, 100_000).resistance(600_000),
        Err(OutOfRange::Above)
    );
    assert_eq!(
        Rtd::new(&JPT100_EXTENDED, 100_000).resistance(600_000),
        Ok(317_268)
    );
}

#[test]
fn an_unusable_r0_is_out_of_range() {
    assert_eq!(Rtd::new(&PT385, 0).millicelsius(0), Err(OutOfRange::Above));
    assert_eq!(
        Rtd::new(&PT385, u32::MAX).resistance(1000),
        Err(OutOfRange::Above)
    );
}
