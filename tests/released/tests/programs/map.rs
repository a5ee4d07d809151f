//! `register_map!` with every place, option and hook, and what is derived from it.

use modbus_slave::map::{self, Computed, Format, Map, Reserved, Rules, Snapshot};
use modbus_slave::{Engine, Exception, Instant, LineSettings, Registers, Rtu, Serve, register_map};

use crate::rtu;

register_map! {
    #[derive(Clone, Debug, PartialEq)]
    struct Channel {
        on: bool => coil(0).mirrored(),
        period: u16 = 100 => holding(1).range(1..=1000).unit("ms").kept(),
    }
}

register_map! {
    /// A dosing pump.
    pub struct Doser {
        /// What it aims for.
        pub setpoint: i16 = -5 => holding(0).range(-50..=50).unit("0.1 °C").kept()
            .after_write(|doser| doser.writes += 1),
        gains: [f32; 2] = [2.0, 0.5] => holding(1).float_range(0.0..=10.0).kept(),
        total: u32 = 0x0001_0002 => holding(5).low_word_first().half_writes(),
        even: [u8; 2] => holding(7).check(Self::check_even),
        spare: Reserved => holding(9),
        name: [u16; 2] = map::text("DOS") => holding(10).read_only(),
        clear: Computed<bool> => coil(0).write_only().write(Self::clear),
        door: bool = true => discrete(0),
        faults: u16 = 3 => input(0).after_read(|doser| doser.faults = 0),
        reads: u16 => input(1).before_read(|doser| doser.reads += 1),
        doubled: Computed<i32> => input(2).read(|doser| Ok(2 * i32::from(doser.setpoint))),
        scattered: [u16; 2] = [7, 8] => input(10).offsets(&[0, 5]),
        channels: [Channel; 2] => group(0x100).stride(0x10),
        calibration: u16 = 9 => internal(4),
        writes: u32,
    }

    const RULES: Rules = Rules::new().bad_value(Exception::DeviceFailure);

    impl Registers {
        const FUNCTIONS: &'static [u8] = &[1, 2, 3, 4, 5, 6, 7, 16];

        fn exception_status(&mut self) -> u8 {
            self.writes as u8
        }
    }
}

impl Doser {
    fn check_even(&self, _index: usize, value: u8) -> Result<(), Exception> {
        (value & 1 == 0).then_some(()).ok_or(Exception::Busy)
    }

    fn clear(&mut self, _: bool) -> Result<(), Exception> {
        self.total = 0;
        Ok(())
    }
}

#[track_caller]
fn exchange(registers: &mut impl Registers, request: &str, reply: &str) {
    let mut slave = Rtu::new(1, LineSettings::new(9600));
    for byte in rtu(request) {
        slave.handle_byte(byte, Instant::from_micros(0));
    }
    slave.poll(slave.deadline().unwrap(), registers);
    let sent: Vec<u8> = std::iter::from_fn(|| slave.next_reply_byte()).collect();
    assert_eq!(sent, rtu(reply), "{request}");
}

#[test]
fn statements_and_hooks_are_served() {
    let mut doser = const { Doser::new() };
    for (request, reply) in [
        ("01 03 0000 0005", "01 03 0A FFFB 40000000 3F000000"),
        ("01 06 0000 0015", "01 06 0000 0015"),
        ("01 06 0000 0033", "01 86 04"),
        ("01 10 0001 0002 04 41300000", "01 90 04"),
        ("01 07", "01 07 01"),
        ("01 06 0006 0009", "01 06 0006 0009"),
        ("01 10 0007 0002 04 0002 0003", "01 90 06"),
        (
            "01 03 0005 0007",
            "01 03 0E 0002 0009 0000 0000 0000 444F 5320",
        ),
        ("01 06 000A 0000", "01 86 02"),
        ("01 05 0000 FF00", "01 05 0000 FF00"),
        ("01 03 0005 0002", "01 03 04 00000000"),
        ("01 02 0000 0001", "01 02 01 01"),
        ("01 04 0000 0004", "01 04 08 0003 0001 0000002A"),
        ("01 04 0000 0002", "01 04 04 0000 0002"),
        ("01 04 000F 0001", "01 04 02 0008"),
        ("01 05 0110 FF00", "01 05 0110 FF00"),
        ("01 02 0110 0001", "01 02 01 01"),
        ("01 03 0111 0001", "01 03 02 0064"),
        ("01 0F 0100 0001 01 01", "01 8F 01"),
    ] {
        exchange(&mut doser, request, reply);
    }
}

#[test]
fn a_snapshot_finds_restores_and_rolls_back_kept_values() {
    let mut doser = Doser::default();
    let mut snapshot = Snapshot::<Doser>::ZERO;
    snapshot.update(&doser);
    exchange(&mut doser, "01 06 0111 0007", "01 06 0111 0007");
    assert!(doser.take_unsaved() && !doser.take_unsaved());
    (doser.setpoint, doser.gains[1], doser.calibration) = (-1, 1.0, 10);
    doser.mark_unsaved();
    assert!(doser.take_unsaved());

    let changes = snapshot.changes(&doser);
    let (setpoint, gain) = ((0x2_0000, 0xFFFF), (0x2_0003, 0x3F80_0000));
    let stored = [setpoint, gain, (0x2_0111, 7), (0x4_0004, 10)];
    assert_eq!(changes.clone().collect::<Vec<_>>(), stored);

    let mut restarted = Doser::new();
    for (key, bits) in changes {
        assert!(map::restore(&mut restarted, key, bits));
    }
    assert!(!map::restore(&mut restarted, 0x2_0111, 1001));
    assert_eq!(Snapshot::of(&doser).changes(&restarted).count(), 0);
    snapshot.roll_back(&mut doser);
    assert_eq!((doser.setpoint, doser.channels[1].period), (-5, 100));
}

#[test]
fn the_map_is_described_and_exported() {
    let value = map::describe::<Doser>().find(|value| value.unit() == "0.1 °C");
    let value = value.unwrap();
    assert_eq!(value.meaning(), "What it aims for.");
    assert_eq!(value.peek(&Doser::new()).unwrap().to_string(), "-5");

    let csv = map::export::<Doser>(Format::Csv).to_string();
    for row in [
        "holding,5,2,u32-low-first,rw,total,,,65538,no",
        "holding,273,1,u16,rw,channels[1].period,ms,1..1000,100,yes",
    ] {
        assert!(csv.lines().any(|line| line.starts_with(row)), "{csv}");
    }
}
