//! What a PRE module takes from its board: the maker's calibration, and the converter's own.

use io_blocks::analog::TwoPointCorrection;
use m2000_core::devices::pre::{self, InputIo, Setup};
use m2000_core::store::Store;
use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, Contact, Model, Pins};

use crate::pre::run;

/// A PRE-4AO whose maker found that output 1 needs 1 % more, and 20 mV on top.
fn calibrated_4ao() -> Runner {
    let model = Model::new("calibrated", pre::Pre4ao::new, |pins| {
        let wired = pre::Pre4aoPins::wire(pins);
        let mut corrections = [TwoPointCorrection::IDENTITY; 4];
        corrections[1] = TwoPointCorrection::from_gain_and_offset(1_010_000, 20_000).unwrap();
        pre::Pre4aoPins {
            faults: wired.faults,
            init: wired.init,
            boot: wired.boot,
            outputs: wired.outputs,
            calibration: move || corrections,
            leds: wired.leds,
        }
    });
    Runner::on(Bus::with(&model))
}

const FIVE_VOLTS: &str = "
    rtu 01 10 001F 0002 04 0001 0001 => 01 10 001F 0002
    rtu 01 10 002B 0002 04 1388 1388 => 01 10 002B 0002
    power off
    power on";

#[test]
fn the_makers_calibration_holds_until_a_master_s_and_again_after_a_factory_reset() {
    let mut runner = calibrated_4ao();
    run(
        &mut runner,
        &format!("{FIVE_VOLTS}\nget out0 => 5\nget out1 => 5.07"),
    );
    // A master's calibration starts from the bare DAC, and counts even if it corrects nothing.
    let by_a_master = "
        rtu 01 06 0030 00A1
        wait 10ms
        get out1 => 0
        rtu 01 06 0030 00B2
        rtu 01 06 0030 00C3 => 01 06 0030 00C3
        power off
        power on
        get out1 => 5";
    run(&mut runner, by_a_master);
    let reset = "power off\nset init 1\npower on\nwait 6s\nset init 0";
    run(
        &mut runner,
        &format!("{reset}{FIVE_VOLTS}\nget out1 => 5.07"),
    );
}

#[test]
fn the_makers_calibration_leaves_currents_alone() {
    let current = "rtu 01 06 0020 0005\nrtu 01 06 0035 2710\nwait 10ms\nget out1 => 10";
    run(&mut calibrated_4ao(), current);
}

#[test]
fn trims_that_the_first_release_stored_go_before_the_makers_calibration() {
    const HIGH_TRIM_OF_OUTPUT_1: u32 = 0x4_0019;
    let mut runner = calibrated_4ao();
    run(&mut runner, "power off");
    {
        let flash = &mut *runner.bus()[0].flash();
        let trim = [(HIGH_TRIM_OF_OUTPUT_1, 100)];
        Store::open(flash).commit(flash, trim.into_iter()).unwrap();
    }
    run(
        &mut runner,
        &format!("power on{FIVE_VOLTS}\nget out1 => 5.005"),
    );
}

/// Gives no result from the start of its self-calibration until `ready` closes.
#[derive(Clone)]
struct Converter {
    calibrations: u32,
    ready: Contact,
    failed: Contact,
}

impl Converter {
    fn wire(pins: &mut Pins) -> Self {
        Self {
            calibrations: 0,
            ready: pins.contact("adc-ready", false),
            failed: pins.contact("adc-failed", false),
        }
    }
}

impl InputIo for Converter {
    fn convert(&mut self, _: usize, setup: Setup) -> Option<i32> {
        assert_eq!(self.calibrations, 1);
        self.ready.read().then_some(setup.full_scale)
    }

    fn start_self_calibration(&mut self) {
        self.calibrations += 1;
    }

    fn has_failed(&mut self) -> bool {
        self.failed.read()
    }
}

/// A module with a [`Converter`], and the simulator's own pins for its other fields.
macro_rules! with_converter {
    ($module:ident, $pins:ident: $($field:ident)*) => {
        Model::new("converter", pre::$module::new, |pins| {
            let wired = pre::$pins::wire(pins);
            pre::$pins {
                inputs: Converter::wire(pins),
                init: wired.init,
                boot: wired.boot,
                leds: wired.leds,
                $($field: wired.$field,)*
            }
        })
    };
}

#[test]
fn every_input_board_calibrates_itself_once_and_shows_its_failure() {
    let mixed = with_converter!(Pre4ai2ao, Pre4ai2aoPins: faults outputs calibration);
    for (model, switch_on, full_scale) in [
        (with_converter!(Pre8ai, Pre8aiPins:), "001F 0001", "2710"),
        (mixed, "0047 0001", "2710"),
        (
            with_converter!(Pre8ti, Pre8tiPins: cold_junction),
            "001E 0007",
            "7FFF",
        ),
        (with_converter!(Pre4tr, Pre4trPins:), "001E 0020", "7FFF"),
    ] {
        let scenario = format!(
            "rtu 01 06 {switch_on} => 01 06 {switch_on}
            wait 1s
            rtu 01 04 0000 0001 => 01 04 02 0000
            set adc-ready 1
            wait 100ms
            rtu 01 04 0000 0001 => 01 04 02 {full_scale}
            get led-error => 0
            set adc-failed 1
            wait 10ms
            watch led-error 1s => 1000 0
            set adc-failed 0
            wait 10ms
            get led-error => 0"
        );
        run(&mut Runner::on(Bus::with(&model)), &scenario);
    }
}
