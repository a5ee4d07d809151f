use io_blocks::analog::{LinearScale, Ratio, TwoPointCorrection};
use proptest::prelude::*;

use crate::support::*;

/// The standard library's correctly rounded reading of the quotient, written out to 90 places.
fn nearest_float(numerator: i128, denominator: i128, decimals: i8) -> f32 {
    let sign = if numerator * denominator < 0 { "-" } else { "" };
    let (numerator, denominator) = (numerator.abs(), denominator.abs());
    let mut text = format!("{sign}{}.", numerator / denominator);
    let mut remainder = numerator % denominator;
    for _ in 0..90 {
        text += &(remainder * 10 / denominator).to_string();
        remainder = remainder * 10 % denominator;
    }
    format!("{text}e{}", -decimals).parse().unwrap()
}

/// The line through two points at `x`, as a numerator and a denominator.
fn line<T: Into<i128>>(from: (T, T), to: (T, T), x: T) -> (i128, i128) {
    let [x0, y0, x1, y1, x] = [from.0, from.1, to.0, to.1, x].map(Into::into);
    (y0 * (x1 - x0) + (y1 - y0) * (x - x0), x1 - x0)
}

#[test]
fn every_millivolt_reading_gives_the_float_that_hardware_division_does() {
    for mv in i16::MIN..=i16::MAX {
        assert_eq!(
            Ratio::new(mv.into(), 1000).to_f32().to_bits(),
            (f32::from(mv) / 1000.0).to_bits()
        );
    }
}

#[test]
fn float_ties_go_to_even_and_may_carry_into_the_exponent() {
    for value in ((1 << 24) - 4..(1 << 24) + 8)
        .chain((1 << 25) - 4..(1 << 25) + 8)
        .chain([i32::MAX, i32::MIN])
    {
        assert_eq!(Ratio::new(value, 1).to_f32(), value as f32);
    }
}

#[test]
fn an_undefined_ratio_has_no_value() {
    assert!(Ratio::new(1, 0).to_f32().is_nan());
    assert_eq!(Ratio::new(1, 0).to_i32(), None);
    for decimals in [i8::MIN, -13, 13, i8::MAX] {
        assert!(Ratio::new(1, 1).to_f32_with_decimals(decimals).is_nan());
    }
}

#[test]
fn the_m2000_scale_rounds_halves_away_from_zero_and_reports_overflow() {
    assert_eq!(
        LinearScale::m2000(-500, 1500)
            .apply(5000)
            .to_f32_with_decimals(1),
        50.0
    );
    assert_eq!(LinearScale::m2000(-1, 0).apply(5000).to_i16(), Some(-1));
    assert_eq!(LinearScale::m2000(1, 0).apply(5000).to_i16(), Some(1));
    assert_eq!(
        LinearScale::m2000(-500, i16::MAX).apply(10_300).to_i16(),
        None
    );
}

proptest! {
    #![proptest_config(seeded(4096))]

    #[test]
    fn a_ratio_is_correctly_rounded(numerator in edgy_i32(), denominator in edgy_u32(), decimals in -12..=12_i8) {
        let denominator = denominator.max(1);
        let ratio = Ratio::new(numerator, denominator);
        let (numerator, denominator) = (numerator.into(), denominator.into());
        let float = nearest_float(numerator, denominator, decimals);
        prop_assert_eq!(ratio.to_f32_with_decimals(decimals).to_bits(), float.to_bits());
        prop_assert_eq!(ratio.to_i32(), rounded(numerator, denominator).try_into().ok());
    }

    #[test]
    fn a_scale_is_the_exact_line(
        from in (edgy_i16(), edgy_i16()), to in (edgy_i16(), edgy_i16()), x in edgy_i16(), decimals in -9..=9_i8,
    ) {
        let ratio = LinearScale::new(from, to).apply(x);
        let (numerator, denominator) = line(from, to, x);
        if denominator == 0 {
            prop_assert_eq!(ratio.to_i16(), None);
        } else {
            let float = nearest_float(numerator, denominator, decimals);
            prop_assert_eq!(ratio.to_f32_with_decimals(decimals).to_bits(), float.to_bits());
            prop_assert_eq!(ratio.to_i16(), rounded(numerator, denominator).try_into().ok());
            prop_assert_eq!(ratio.to_i32(), rounded(numerator, denominator).try_into().ok());
        }
    }

    #[test]
    fn a_correction_is_the_exact_line(from in (edgy_i32(), edgy_i32()), to in (edgy_i32(), edgy_i32()), x in edgy_i32()) {
        let (numerator, denominator) = line(from, to, x);
        let expected = (denominator != 0)
            .then(|| (rounded(numerator, denominator).clamp(i32::MIN.into(), i32::MAX.into()) as i32, [from, to]));
        prop_assert_eq!(TwoPointCorrection::new(from, to).map(|line| (line.apply(x), line.points())), expected);
        prop_assert_eq!(TwoPointCorrection::IDENTITY.apply(x), x);
    }

    #[test]
    fn gain_and_offset_mean_what_they_say(gain in edgy_i32(), offset in edgy_i32(), x in edgy_i32()) {
        let exact = rounded(i128::from(x) * i128::from(gain) + i128::from(offset) * 1_000_000, 1_000_000);
        let expected = gain.checked_add(offset).map(|_| exact.clamp(i32::MIN.into(), i32::MAX.into()) as i32);
        prop_assert_eq!(TwoPointCorrection::from_gain_and_offset(gain, offset).map(|line| line.apply(x)), expected);
    }
}
