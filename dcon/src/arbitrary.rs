//! `proptest` strategies for the public types.

use proptest::prelude::*;
use proptest::sample::select;
use rs485_port::Duration;

use crate::classic::{Preset, WatchdogSetting};
use crate::{BAUD_RATES, Broadcast, Format, Range, Refusal, Settings};

rs485_port::arbitrary! {
    Format => select(&[Format::Engineering, Format::Percent, Format::Hex, Format::Ohms]);
    Refusal => select(&[Refusal::Unknown, Refusal::Invalid, Refusal::Tripped]);
    Broadcast => select(&[Broadcast::HostOk, Broadcast::Latch]);
    Preset => select(&[Preset::PowerOn, Preset::Safe]);
    WatchdogSetting => any::<(bool, u8)>().prop_map(|(on, tenths)| WatchdogSetting { on, tenths });
    // Every value of these fits the five digits.
    Range => (1..=99_999i32, any::<bool>(), 1..=4u8).prop_map(|(high, is_bipolar, decimals)| {
        Range::new(if is_bipolar { -high } else { 0 }, high, decimals)
    });
    Settings => (any::<(u8, bool, Format)>(), select(&BAUD_RATES), 0..=u32::from(u16::MAX))
        .prop_map(|((address, checksum, format), baud, delay)| Settings {
            checksum,
            format,
            reply_delay: Duration::from_micros(delay * 10),
            ..Settings::new(address, baud)
        });
}
