//! A device and a firmware of one's own in the simulator, and every scenario command.

use m2000_core::Device;
use m2000_sim::scenario::Runner;
use m2000_sim::{
    Analog, AnalogOutput, Bus, Contact, Firmware, Model, Next, Output, Reply, SimBoard,
    conformance, impl_board,
};
use modbus_slave::{Arrays, Ascii, Rtu, register_map};
use rs485_port::{Duration, LineSettings, Port};

use crate::hex;

register_map! {
    struct Thermostat {
        temperature: i16 => input(0).unit("0.1 °C"),
        setpoint: i16 = 215 => holding(0).range(50..=350).kept(),
    }
}

trait Io {
    fn tenths_of_degree(&mut self) -> i16;
    fn is_window_open(&mut self) -> bool;
    fn set_heater(&mut self, on: bool);
}

impl<B: Io> Device<B> for Thermostat {
    type Engine = Rtu;

    const ENGINE: Rtu = Rtu::new(1, LineSettings::new(19_200));
    const TICK: Duration = Duration::from_millis(10);

    fn tick(&mut self, board: &mut B) {
        self.temperature = board.tenths_of_degree();
        let heats = self.temperature < self.setpoint && !board.is_window_open();
        board.set_heater(heats);
    }
}

#[derive(Clone)]
struct Board {
    chip: SimBoard,
    room: Analog,
    window: Contact,
    heater: Output,
    valve: AnalogOutput,
}

impl_board!(Board, chip);

impl Io for Board {
    fn tenths_of_degree(&mut self) -> i16 {
        match self.room.is_open() {
            true => i16::MAX,
            false => self.room.scaled(10.0) as i16,
        }
    }

    fn is_window_open(&mut self) -> bool {
        self.window.read()
    }

    fn set_heater(&mut self, on: bool) {
        self.heater.write(on);
        self.valve.write(if on { 10.0 } else { 0.0 });
    }
}

fn thermostat() -> Model {
    Model::modbus("thermostat", Thermostat::new, |pins| Board {
        chip: pins.board(),
        room: pins.sensor("room", "°C", 0.0..=40.0, 20.0),
        window: pins.contact("window", false),
        heater: pins.output("heater"),
        valve: pins.analog_output("valve", "V", 0.0..=10.0),
    })
    .with_summary("a room thermostat")
}

/// Firmware with a loop of its own.
struct Bare(SimBoard, Port, Ascii, Arrays<0, 0, 4, 0>);

impl Firmware for Bare {
    fn poll(&mut self) -> Next {
        self.1.poll(&mut self.0, &mut self.2, &mut self.3);
        self.1.deadline(&self.2).into()
    }
}

#[test]
fn every_scenario_command_runs() {
    let engine = || Ascii::new(2, LineSettings::new(9600));
    let boot = move |chip| Bare(chip, Port::new(), engine(), Arrays::new());
    let bare = Model::with_firmware("bare", |pins| pins.board(), boot);
    let scenario = "
        device thermostat room=18.5       # a comment
        get valve => 10~0.1
        rtu 01 04 0000 0001 => 01 04 .. 00BA~1
        get turnaround => 2000~500
        raw 01 03 00 00 +100us 00 01 84 0A => 01 03 02 00 D7 F8 1A
        raw 01 03 00 00! 00 01 84 0A => silence
        tcp 0001 0000 0006 01 03 0000 0001 => 0001 0000 0005 01 03 02 00D7
        pulse window 2 50ms 50ms
        watch heater 1s => 1000 0
        set room open
        wait 1min
        get heater => 0
        set room 21.5
        hum room 5 1
        watch heater 2s => 1000~30 2
        echo on
        rtu 01 06 0000 0032 => 01 06 0000 0032
        echo off
        power off
        power on
        get erases => 0~1
        get writes => 5~4
        rtu 01 03 0000 0001 => 01 03 02 0032
        line 9600 8E1
        rtu 01 03 0000 0001 => silence

        device bare
        ascii 02 06 0001 0005 => 02 06 0001 0005
        device dcon-dio@5
        dcon $05M => !05DIO88
    ";
    let mut runner = Runner::new([thermostat(), bare, m2000_sim::devices::dcon_dio()]);
    let report = runner.run("commands", scenario).unwrap();
    report.assert_passed();
    assert_eq!(report.output.last().unwrap(), "!05DIO88");
}

#[test]
fn a_test_works_the_bus_itself() {
    let mut bus = Bus::with(&thermostat());
    bus[0].set("room", 30.0).unwrap();
    bus.wait(std::time::Duration::from_secs(1));
    assert_eq!(bus[0].get("heater").unwrap(), 0.0);
    bus[0].flash().cut_power_after(0);
    assert_eq!(bus.rtu(&hex("01 06 0000 0064")), Reply::Silence);
    bus.start();
    assert_eq!(
        bus.rtu(&hex("01 03 0000 0001")).to_string(),
        "01 03 02 00 D7"
    );
    conformance::check_map(Thermostat::new).assert_passed();
}
