//! `proptest` strategies for the public types.

use proptest::prelude::*;
use proptest::sample::select;

use crate::{DataBits, Duration, Instant, LineError, LineSettings, Outcome, Parity, StopBits};

/// Implements `Arbitrary`, here and in the protocol crates. Not part of the API.
#[doc(hidden)]
#[macro_export]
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

const SPEEDS: &[u32] = &[
    1200, 2400, 4800, 9600, 14_400, 19_200, 38_400, 57_600, 115_200, 230_400,
];

arbitrary! {
    // Half of them lie in the last second before the clock wraps.
    Instant => prop_oneof![any::<u32>(), u32::MAX - 1_000_000..].prop_map(Instant::from_micros);
    Duration => prop_oneof![0..100_000u32, any::<u32>()].prop_map(Duration::from_micros);
    DataBits => select(&[DataBits::Eight, DataBits::Seven]);
    Parity => select(&[Parity::None, Parity::Even, Parity::Odd]);
    StopBits => select(&[StopBits::One, StopBits::Two]);
    LineSettings => (select(SPEEDS), any::<(DataBits, Parity, StopBits)>()).prop_map(|(baud, (data, parity, stop))| {
        LineSettings::new(baud).with_data_bits(data).with_parity(parity).with_stop_bits(stop)
    });
    LineError => {
        use LineError::*;
        select(&[Parity, Framing, Overrun, Noise])
    };
    Outcome => {
        use Outcome::*;
        select(&[Idle, BadChecksum, Damaged, Ignored, Broadcast, Unanswered, Reply])
    };
}
