//! What the simulator makes of a statement of pins.

use m2000_core::{Device, Stop};
use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, Model, PinKind};
use modbus_slave::Rtu;
use rs485_port::{Duration, LineSettings};

m2000_core::pins! {
    struct Pins {
        door_open: Input,
        keys: Inputs<u8> => [
            numbered("key{}", 1..=2),
            pin("pulse").latched(),
            pin("strap").initial(1.0).at_power_up(),
        ],
        room: AnalogInput<i16> => pin("room").unit("°C", 10).range(0.0..=40.0).initial(20.0),
        loads: AnalogInputs<u16> => numbered("r{}-load", 3..=4).unit("Ω", 1).can_open(),
        lamp: Output,
        relays: Outputs<u8> => numbered("k{}", 1..=2),
        valve: AnalogOutput<i16> => pin("valve").unit("V", 1000),
        dacs: AnalogOutputs<u16> => numbered("dac{}", 0..=1).unit("mA", 100),
        serial_number: Value<u16> => |specimen| 700 + specimen.index as u16,
    }

    trait Io;
}

modbus_slave::register_map! {
    /// Shows its inputs in registers, and copies some to its outputs.
    struct Mirror {
        keys: u8 => input(0),
        room: i16 => input(1),
        load: u16 => input(2),
        serial_number: u16 => input(3),
        restart: bool => coil(0),
    }
}

impl<B: Io> Device<B> for Mirror {
    type Engine = Rtu;
    const ENGINE: Rtu = Rtu::new(1, LineSettings::new(115_200));
    const TICK: Duration = Duration::from_millis(100);

    fn tick(&mut self, board: &mut B) {
        (self.keys, self.room, self.load) = (board.keys(), board.room(), board.loads(1));
        self.serial_number = board.serial_number();
        let is_open = board.door_open();
        board.lamp(is_open);
        board.relays(self.keys);
        board.valve(-1500);
        board.dacs(1, 250);
    }

    fn between_requests(&mut self, engine: &mut Rtu) -> Option<Stop> {
        if self.serial_number != 0 {
            engine.set_address((self.serial_number - 699) as u8);
        }
        self.restart.then_some(Stop::Restart)
    }
}

fn model() -> Model {
    Model::new("mirror", Mirror::new, Pins::wire)
}

#[track_caller]
fn run(scenario: &str) {
    let mut runner = Runner::on(Bus::with(&model()));
    runner.run("test", scenario).unwrap().assert_passed();
}

#[test]
fn the_panel_has_the_stated_pins() {
    let model = model();
    let names: Vec<_> = model.pins().iter().map(|pin| &*pin.name).collect();
    assert!(names.join(" ").starts_with(
        "door-open key1 key2 pulse strap room r3-load r4-load lamp k1 k2 valve dac0 dac1 erases"
    ));
    let room = &model.pins()[5];
    assert_eq!((room.kind, room.unit), (PinKind::Analog, "°C"));
    assert_eq!((room.span.clone(), room.initial), (0.0..=40.0, 20.0));
    assert!(!room.can_open && model.pins()[6].can_open);
}

#[test]
fn signals_pass_in_their_stated_steps() {
    run("
        set door-open 1
        set key2 1
        set room -2.16
        set r4-load 17.5
        wait 150ms
        rtu 01 04 0000 0004 => 01 04 08 000A FFEA 0012 02BC
        get lamp => 1
        get k1 => 0
        get k2 => 1
        get valve => -1.5
        get dac0 => 0
        get dac1 => 2.5
    ");
}

#[test]
fn a_signal_stops_at_the_ends_of_its_type_and_is_never_taken_for_open() {
    run("
        set room -99999
        set r4-load 99999
        wait 150ms
        rtu 01 04 0001 0002 => 01 04 04 8000 FFFE
        set room 99999
        set r4-load open
        wait 150ms
        rtu 01 04 0001 0002 => 01 04 04 7FFF FFFF
    ");
}

#[test]
fn a_latch_holds_a_pulse_for_one_read_and_a_strap_is_off_after_a_restart() {
    run("
        set pulse 1
        set pulse 0
        wait 50ms
        rtu 01 04 0000 0001 => 01 04 02 000C
        wait 100ms
        rtu 01 04 0000 0001 => 01 04 02 0008
        rtu 01 05 0000 FF00 => 01 05 0000 FF00
        wait 1s
        rtu 01 04 0000 0001 => 01 04 02 0000
    ");
}

#[test]
fn each_module_of_a_bus_is_another_specimen() {
    let mut bus = Bus::with(&model());
    bus.add(&model()).power_on();
    let scenario = "wait 1s\nrtu 02 04 0003 0001 => 02 04 02 02BD";
    Runner::on(bus)
        .run("test", scenario)
        .unwrap()
        .assert_passed();
}
