//! `proptest` strategies for what a device is told, and what a board tells a device.

use proptest::prelude::*;
use proptest::sample::select;

use crate::devices::{m2000_4da, s100_ui4::Conversion};
use crate::{Event, Stop};

rs485_port::arbitrary! {
    Stop => select(&[Stop::Restart, Stop::Update]);
    Event => prop_oneof![
        any::<rs485_port::Outcome>().prop_map(Event::Frame),
        select(&[Event::ReplySent, Event::Saving, Event::Saved, Event::SaveFailed]),
    ];
    m2000_4da::Identity => any::<([u8; 6], u16)>().prop_map(|(identifier, version)| {
        m2000_4da::Identity::new(identifier).with_firmware_version(version)
    });
    Conversion => prop_oneof![
        4 => any::<i32>().prop_map(Conversion::Value),
        1 => select(&[Conversion::Open, Conversion::Fault]),
    ];
}
