//! `proptest` strategies for the blocks' settings and results.
//!
//! Settings are ones that make sense, with their thresholds in order. A block's state has no
//! strategy: reach one by feeding a new block arbitrary samples.

use proptest::prelude::*;
use proptest::sample::select;

use crate::analog::*;
use crate::contact::Debounce;
use crate::meter::{LoadCellConfig, MainsConfig};
use crate::monitor::{LoadLimits, SupplyLimits, SupplyState};
use crate::output::*;
use crate::panel::*;
use crate::sensors::*;
use crate::time::{Calendar, DateField, DateTime, SavePolicy};

macro_rules! arbitrary {
    ($($type:ty => $strategy:expr;)*) => {$(
        impl proptest::arbitrary::Arbitrary for $type {
            type Parameters = ();
            type Strategy = proptest::strategy::BoxedStrategy<Self>;

            fn arbitrary_with((): ()) -> Self::Strategy {
                proptest::strategy::Strategy::boxed($strategy)
            }
        }
    )*};
}

fn rising<T: Ord + core::fmt::Debug, const N: usize>(
    each: impl Strategy<Value = T>,
) -> impl Strategy<Value = [T; N]> {
    proptest::array::uniform(each).prop_map(|mut values: [T; N]| {
        values.sort_unstable();
        values
    })
}

const MILLION: i32 = 1_000_000;

arbitrary! {
    Ratio => (any::<i32>(), 1u32..).prop_map(|(over, under)| Ratio::new(over, under));
    LinearScale => (i16::MIN..=0, 1i16.., any::<[i16; 2]>())
        .prop_map(|(low, high, [from, to])| LinearScale::new((low, from), (high, to)));
    TwoPointCorrection => (-MILLION..=0, 1..=MILLION, [-MILLION..=MILLION, -MILLION..=MILLION])
        .prop_filter_map("a line", |(low, high, [from, to])| {
            TwoPointCorrection::new((low, from), (high, to))
        });
    AlarmLimits => (rising(-MILLION..=MILLION), 0..1000u32)
        .prop_map(|([low, high], band)| AlarmLimits::new(low, high).with_hysteresis(band));
    AlarmState => select(&[AlarmState::Normal, AlarmState::Low, AlarmState::High]);
    CurrentLoop => rising(0..=24_000).prop_map(|[open, low, high, short]| {
        CurrentLoop::new(low, high).with_open_under(open).with_short_over(short)
    });
    LoopState => {
        use LoopState::*;
        select(&[Good, Open, Under, Over, Shorted])
    };

    Debounce => prop_oneof![
        (1u8..).prop_map(Debounce::consecutive),
        (1u8..).prop_map(Debounce::integrating),
    ];

    MainsConfig => (2000..=16_000u32, 1000..=600_000u32, 100..=100_000u32)
        .prop_map(|(hz, mv, ma)| MainsConfig::new(hz, mv, ma));
    LoadCellConfig => (any::<TwoPointCorrection>(), 1..=1_000_000u32, 0..100u32, 0..5000u32)
        .prop_map(|(line, capacity, band, ms)| {
            LoadCellConfig::new(line, capacity).with_steady(band, ms)
        });

    LoadLimits => (rising(1..=10_000u16), rising(10_000..=4_000_000u32))
        .prop_map(|([until_ma, short_ma], [until_ohms, open_ohms])| {
            LoadLimits::new(short_ma, until_ma).with_open_ohms(open_ohms, until_ohms)
        });
    SupplyLimits => (rising(1..=60_000u16), 0..=1000u16, 0..=5000u16)
        .prop_map(|([lost, sag, good, until, over], ms_per_volt, start_ms)| {
            SupplyLimits::new(good, lost)
                .with_ride_through(sag, ms_per_volt)
                .with_over_voltage(over, until)
                .with_start_ms(start_ms)
        });
    SupplyState => {
        use SupplyState::*;
        select(&[Starting, Under, Normal, Over])
    };

    LogicFunction => {
        use LogicFunction::*;
        select(&[Off, X, And, Or, Xor, OneShot, RsLatch])
    };
    Delay => select(&[Delay::None, Delay::On, Delay::Off]);
    LogicConfig => (any::<(LogicFunction, Delay, bool)>(), 0..=10_000u32)
        .prop_map(|((function, delay, inverted), ms)| {
            LogicConfig::new(function).with_delay(delay).with_time_ms(ms).with_inversion(inverted)
        });
    PwmTiming => (1..=100u16, 1..=10u16)
        .prop_map(|(tick, ticks)| PwmTiming::new(tick).with_min_pulse_ms(tick * ticks));
    PowerOnState => select(&[PowerOnState::Off, PowerOnState::On, PowerOnState::Last]);
    SafeState => select(&[SafeState::Hold, SafeState::Off, SafeState::On]);
    SlewRate => prop_oneof![
        4 => (1..=1_000_000u32, 1..=1000u32).prop_map(|(units, ms)| SlewRate::new(units, ms)),
        1 => Just(SlewRate::UNLIMITED),
    ];
    CalibrationPlan => (-MILLION..=0, 1..=MILLION, 1..=600_000u32)
        .prop_map(|(low, high, ms)| CalibrationPlan::new(low, high, ms));
    CalibrationStep => select(&[CalibrationStep::Idle, CalibrationStep::Low, CalibrationStep::High]);

    Blink => (0..=5000u16, 0..=5000u16).prop_map(|(on, off)| Blink::new(on, off));
    ButtonTiming => rising(1..=10_000u16)
        .prop_map(|[glitch, short, long]| ButtonTiming::new(glitch, short, long));
    PressTiming => rising(1..=10_000u16).prop_map(|[gap, long]| PressTiming::new(gap, long));
    Press => select(&[Press::Short, Press::Long, Press::Double]);
    Stroke => {
        use Stroke::*;
        select(&[ShortPause, LongPause, ShortPress, LongPress])
    };
    Tone => select(&[Tone::Silent, Tone::High, Tone::Low]);
    Sound => (any::<bool>(), 1..=5u8, 10..=600u16, 10..=600u16).prop_map(|(two, count, on, off)| {
        if two { Sound::two_tones(count, on, off) } else { Sound::beeps(count, on, off) }
    });

    Calendar => rising(1900..=2200u16).prop_map(|[first, last]| Calendar::new(first, last));
    DateField => select(&DateField::ALL);
    // Within `Calendar::M2000`.
    DateTime => [2017..=2080u16, 1..=12, 1..=31, 0..=23, 0..=59, 0..=59]
        .prop_filter_map("a real day", |fields| DateTime::from_fields(Calendar::M2000, fields).ok());
    SavePolicy => (0..=60_000u32, 0..=3_600_000u32)
        .prop_map(|(settle, spacing)| SavePolicy::new(settle, spacing));

    &'static Thermocouple => select(THERMOCOUPLES);
    &'static RtdCurve => select(RTD_CURVES);
    OutOfRange => select(&[OutOfRange::Below, OutOfRange::Above, OutOfRange::ColdJunction]);
}

const THERMOCOUPLES: &[&Thermocouple] = &[
    &TYPE_K, &TYPE_A1, &TYPE_A2, &TYPE_A3, &TYPE_B, &TYPE_C, &TYPE_E, &TYPE_J, &TYPE_L, &TYPE_M,
    &TYPE_N, &TYPE_R, &TYPE_S, &TYPE_T,
];
const RTD_CURVES: &[&RtdCurve] = &[
    &PT385,
    &PT391,
    &JPT100,
    &CU426,
    &CU428,
    &NI120,
    &NI617,
    &NI618,
    &NI1000_TK5000,
    &GR21,
    &GR23,
];
