//! The ready groups, in a map of their own. `examples/relay-6` has them on a simulated board.

use m2000_core::parts::*;
use m2000_core::store::Condition;
use m2000_core::{Event, Stop};
use modbus_slave::map::{Map, Snapshot, restore};
use modbus_slave::{Duration, Engine, Exception, LineSettings, Outcome, Rtu, register_map};

register_map! {
    struct Meter {
        health: Health => group(60),
        bus: BusSettings = BusSettings::factory(16, Speed::B19200, Parity::Even, StopBits::One)
            => group(110),
        calibration: u16 => holding(0).kept().spared(),
    }
}

const FACTORY_LINE: LineSettings = LineSettings::new(19_200).with_parity(rs485_port::Parity::Even);
const STORED_LINE: LineSettings = LineSettings::new(1200)
    .with_parity(rs485_port::Parity::Odd)
    .with_stop_bits(rs485_port::StopBits::Two);

/// These keys are in users' storage, so they never change.
const STORED: [(u32, u32); 5] = [
    (0x2_006E, 12),
    (0x2_006F, 1),
    (0x2_0070, 2),
    (0x2_0071, 9),
    (0x2_0080, 7),
];

fn configured() -> Meter {
    let mut meter = Meter::new();
    for (key, bits) in STORED {
        assert!(restore(&mut meter, key, bits));
    }
    meter
}

/// The address, the line and the reply delay in ms.
fn in_effect(meter: &Meter) -> (u8, LineSettings, u32) {
    let mut engine = Rtu::new(0, LineSettings::new(300));
    meter.bus.configure(&mut engine);
    let delay_ms = meter.bus.reply_delay().as_micros() / 1000;
    (engine.address(), engine.line(), delay_ms)
}

#[test]
fn init_comes_before_the_switches_and_they_before_what_is_stored() {
    assert_eq!(in_effect(&Meter::new()), (16, FACTORY_LINE, 0));
    let (mut meter, fast) = (configured(), LineSettings::new(115_200));
    for (address, line, expected) in [
        (0, None, (7, STORED_LINE, 9)),
        (247, None, (247, STORED_LINE, 9)),
        (248, Some(fast), (7, fast, 9)),
        (1, Some(fast), (1, fast, 9)),
    ] {
        meter.bus.set_switches(address, line);
        assert_eq!(in_effect(&meter), expected);
    }
    meter.bus.start(true);
    assert_eq!(in_effect(&meter), (16, FACTORY_LINE, 0));
    let stored: Vec<_> = Snapshot::of(&Meter::new()).changes(&meter).collect();
    assert_eq!(stored, STORED);
}

#[test]
fn held_settings_outlast_a_write() {
    let mut meter = configured();
    meter.bus.hold_until_restart();
    assert!(restore(&mut meter, 0x2_0080, 99) && restore(&mut meter, 0x2_006E, 96));
    assert_eq!(in_effect(&meter), (7, STORED_LINE, 9));
}

#[test]
fn the_factory_settings_are_the_maker_s_own_and_spare_what_is_marked() {
    let mut meter = configured();
    meter.calibration = 1234;
    assert_eq!(
        Command::FactorySettings.carry_out(&mut meter, false),
        Ok(None)
    );
    assert_eq!(
        (in_effect(&meter), meter.calibration),
        ((16, FACTORY_LINE, 0), 1234)
    );
    assert!(meter.take_unsaved());
}

#[test]
fn only_the_bootloader_needs_leave() {
    let obey = |command: Command, may_update| command.carry_out(&mut Meter::new(), may_update);
    assert_eq!(obey(Command::Restart, false), Ok(Some(Stop::Restart)));
    assert_eq!(obey(Command::Bootloader, true), Ok(Some(Stop::Update)));
    assert_eq!(
        obey(Command::Bootloader, false),
        Err(Exception::IllegalValue)
    );
}

#[test]
fn a_request_brings_the_master_back_but_clears_no_fault() {
    let mut health = Health::new();
    health.start(Condition::Damaged);
    health.handle(Event::SaveFailed);
    assert_eq!(
        [100, 1, 1].map(|ms| health.tick(100, ms)),
        [false, true, false]
    );
    health.handle(Event::Frame(Outcome::BadChecksum));
    assert!(health.status().contains(Status::MASTER_LOST));
    health.handle(Event::Frame(Outcome::Broadcast));
    assert_eq!(
        health.status(),
        Status::SETTINGS_DAMAGED | Status::SAVE_FAILED
    );
}

#[test]
fn uptime_counts_the_time_that_ticks_lost() {
    let mut meter = Meter::new();
    for _ in 0..100 {
        meter.health.tick(0, 10);
        assert!(meter.health.skip_time(Duration::from_micros(20_500)));
    }
    let uptime = modbus_slave::map::describe::<Meter>().find(|value| value.address() == 62);
    assert_eq!(
        uptime.unwrap().peek(&meter),
        Ok(modbus_slave::map::Number::Integer(3))
    );
}
