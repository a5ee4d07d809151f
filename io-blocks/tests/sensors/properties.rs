//! What holds along the whole of every curve.

use io_blocks::sensors::{Knot, Rtd, RtdCurve, Thermocouple};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::curves::{self, Curve};

fn assert_never_falls(name: &str, curve: Curve, signals: impl Iterator<Item = i64>) {
    let mut previous = i32::MIN;
    for signal in signals {
        let millicelsius = curve.millicelsius(signal).expect(name);
        assert!(millicelsius >= previous, "{name} falls at signal {signal}");
        previous = millicelsius;
    }
}

#[test]
fn a_temperature_comes_back_from_its_signal() {
    for (name, curve) in curves::all() {
        for millicelsius in curve.rising_range().step_by(97) {
            let signal = curve.signal(millicelsius).unwrap();
            let back = curve.millicelsius(signal).unwrap();
            let same = if curve.is_flat_at(millicelsius) {
                curve.signal(back).unwrap().abs_diff(signal) <= 8
            } else {
                back == millicelsius
            };
            assert!(same, "{name}: {millicelsius} came back as {back}");
        }
    }
}

/// Pieces meet at whole degrees.
#[test]
fn temperature_never_falls_where_pieces_meet() {
    for (name, curve) in curves::all() {
        for celsius in curve
            .rising_range()
            .filter(|millicelsius| millicelsius % 1000 == 0)
        {
            let signal = curve.signal(celsius).unwrap();
            assert_never_falls(name, curve, signal - 20..=signal + 20);
        }
    }
}

#[test]
#[ignore = "slow: converts every nanovolt, and every ten-millionth of R0"]
fn temperature_never_falls_at_the_finest_step() {
    for (name, curve) in curves::all() {
        let (coldest, hottest) = curve.rising_range().into_inner();
        let signals = curve.signal(coldest).unwrap()..=curve.signal(hottest).unwrap();
        let step = if let Curve::Metal(_) = curve { 100 } else { 1 };
        assert_never_falls(name, curve, signals.step_by(step));
    }
}

fn any_curve() -> impl Strategy<Value = (&'static str, Curve)> {
    prop::sample::select(curves::all().collect::<Vec<_>>())
}

fn within(curve: Curve, fraction: f64) -> i32 {
    let (coldest, hottest) = curve.rising_range().into_inner();
    coldest + (f64::from(hottest - coldest) * fraction) as i32
}

fn extreme_or_any() -> impl Strategy<Value = i32> {
    prop_oneof![Just(i32::MIN), Just(i32::MAX), -9..9, any::<i32>()]
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(60584),
        failure_persistence: None,
        cases: 2000,
        ..ProptestConfig::default()
    })]

    #[test]
    fn temperature_never_falls_from_one_signal_to_the_next(
        (name, curve) in any_curve(),
        fraction in 0.0..1.0,
    ) {
        let signal = curve.signal(within(curve, fraction)).unwrap();
        assert_never_falls(name, curve, signal - 200..=signal + 200);
    }

    #[test]
    fn any_r0_in_any_unit_reads_the_same(
        (_, curve) in any_curve(),
        fraction in 0.0..1.0,
        r0 in prop_oneof![100_000..200_000_u32, 100_000..1_000_000_000_u32],
    ) {
        if let Curve::Metal(metal) = curve {
            let (rtd, millicelsius) = (Rtd::new(metal, r0), within(curve, fraction));
            let back = rtd.millicelsius(rtd.resistance(millicelsius).unwrap()).unwrap();
            prop_assert!(back.abs_diff(millicelsius) <= 2);
        }
    }

    /// Overflow checks are on here, so this also shows that no table and no input can trip one.
    #[test]
    fn even_a_nonsensical_table_is_read_without_a_panic(
        rows in prop::collection::vec([(); 4].map(|()| extreme_or_any()), 0..5),
        a in extreme_or_any(),
        b in extreme_or_any(),
    ) {
        let knot = |&[t, signal, bend0, bend1]: &[i32; 4]| Knot::new(t, signal, [bend0, bend1]);
        let knots = &*rows.iter().map(knot).collect::<Vec<_>>().leak();
        let couple = Thermocouple::new(knots).with_colder_junction(knots);
        let rtd = Rtd::new(&RtdCurve::new(knots), b as u32);
        let converted = [
            couple.compensated_millicelsius(a, b).is_ok(),
            couple.compensated_nanovolts(a, b).is_ok(),
            rtd.millicelsius(a as u32).is_ok(),
            rtd.resistance(a).is_ok(),
        ];
        prop_assert!(!knots.is_empty() || converted == [false; 4]);
    }
}
