use std::ops::RangeInclusive;

use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2000),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Values that each stand for a number of ticks, since timers never finish on white noise.
pub(crate) fn runs<S>(
    value: S,
    ticks: RangeInclusive<usize>,
) -> impl Strategy<Value = Vec<S::Value>>
where
    S: Strategy,
    S::Value: Clone,
{
    vec((value, ticks), 1..30).prop_map(|runs| {
        runs.into_iter()
            .flat_map(|(value, ticks)| vec![value; ticks])
            .collect()
    })
}

/// How many of the last items are `wanted`.
pub(crate) fn trailing<T>(history: &[T], wanted: impl Fn(&T) -> bool) -> u32 {
    history.iter().rev().take_while(|item| wanted(item)).count() as u32
}

/// Halves away from 0.
pub(crate) fn rounded(numerator: i128, denominator: i128) -> i128 {
    (2 * numerator.abs() + denominator.abs()) / (2 * denominator.abs())
        * numerator.signum()
        * denominator.signum()
}

pub(crate) fn edgy_i16() -> impl Strategy<Value = i16> + Clone {
    prop_oneof![any::<i16>(), -9..9_i16, select(vec![i16::MIN, i16::MAX])]
}

pub(crate) fn edgy_i32() -> impl Strategy<Value = i32> + Clone {
    prop_oneof![
        any::<i32>(),
        -99_999..99_999,
        -9..9,
        select(vec![i32::MIN, i32::MAX])
    ]
}

pub(crate) fn edgy_u16() -> impl Strategy<Value = u16> + Clone {
    prop_oneof![any::<u16>(), 0..9_u16, Just(u16::MAX)]
}

pub(crate) fn edgy_u32() -> impl Strategy<Value = u32> + Clone {
    prop_oneof![any::<u32>(), 0..99_999_u32, 0..9_u32, Just(u32::MAX)]
}
