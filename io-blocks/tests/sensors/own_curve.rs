//! A curve of a firmware's own, made from `own_curve.json` as `docs/sensors.md` describes.

use io_blocks::sensors::{Knot, OutOfRange, Rtd, Thermocouple};

use crate::own_tables::PROBE_7;

#[test]
fn a_generated_curve_follows_its_coefficients() {
    let probe = Rtd::new(&PROBE_7, 500_000_000);
    for celsius in -40..=150 {
        let t = f64::from(celsius);
        let ratio = 1.0 + 4.5e-3 * t + 6e-6 * t * t + 3e-11 * t.max(0.0).powi(4);
        let millicelsius = probe.millicelsius((ratio * 5e8) as u32).unwrap();
        assert!(
            millicelsius.abs_diff(celsius * 1000) <= 3,
            "at {celsius} °C"
        );
    }
    assert_eq!(probe.resistance(150_001), Err(OutOfRange::Above));
}

#[test]
fn knots_without_bends_are_joined_by_straight_lines() {
    static PAIR: Thermocouple = Thermocouple::new(&[
        Knot::new(0, 0, [0, 0]),
        Knot::new(100_000, 8 * 4_000_000, [0, 0]),
        Knot::new(200_000, 8 * 9_000_000, [0, 0]),
    ]);
    assert_eq!(PAIR.millicelsius(1_000_000), Ok(25_000));
    assert_eq!(PAIR.millicelsius(5_000_000), Ok(120_000));
}
