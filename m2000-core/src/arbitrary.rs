//! `proptest` strategies for what a device is told, and what a board tells a device.

use proptest::prelude::*;
use proptest::sample::select;

use crate::devices::{m2000_4da, s100_ui4::Conversion};
use crate::parts::{AtPowerUp, BusSettings, Command, Parity, Speed, Status, StopBits, WhenLost};
use crate::{Event, Stop};

rs485_port::arbitrary! {
    Stop => select(&[Stop::Restart, Stop::Update]);
    Event => prop_oneof![
        any::<rs485_port::Outcome>().prop_map(Event::Frame),
        select(&[Event::ReplySent, Event::Saving, Event::Saved, Event::SaveFailed]),
        select(&[Event::Repaired, Event::Worn]),
    ];
    Speed => {
        use Speed::*;
        select(&[B1200, B2400, B4800, B9600, B19200, B38400, B57600, B115200])
    };
    Parity => select(&[Parity::None, Parity::Odd, Parity::Even]);
    StopBits => select(&[StopBits::One, StopBits::Two]);
    BusSettings => (1..=247u8, any::<(Speed, Parity, StopBits)>())
        .prop_map(|(address, (speed, parity, stop))| BusSettings::factory(address, speed, parity, stop));
    Command => select(&[Command::Restart, Command::FactorySettings, Command::Bootloader]);
    Status => any::<u16>().prop_map(Status::from_bits_truncate);
    AtPowerUp => select(&[AtPowerUp::Off, AtPowerUp::On, AtPowerUp::Last]);
    WhenLost => select(&[WhenLost::Hold, WhenLost::Off, WhenLost::On]);
    m2000_4da::Identity => any::<([u8; 6], u16)>().prop_map(|(identifier, version)| {
        m2000_4da::Identity::new(identifier).with_firmware_version(version)
    });
    Conversion => prop_oneof![
        4 => any::<i32>().prop_map(Conversion::Value),
        1 => select(&[Conversion::Open, Conversion::Fault]),
    ];
}
