//! The classic commands, on a module that leaves out most of what is optional.

use dcon::classic::{AnalogIn, AnalogOut, Digital, Watchdog};
use dcon::{Format, Refusal, Reply};

use crate::bench::{Bench, Plant};

#[test]
fn every_module_tells_its_name_settings_and_reset() {
    Bench::new(()).expect(&[
        ("$01M", "!01PLANT"),
        ("$01F", "!011.00"),
        ("$012", "!01400600"),
        ("$015", "!011"),
        ("$015", "!010"),
        ("@01", ""),
    ]);
}

#[test]
fn configuration_changes_whole_or_not_at_all() {
    Bench::new(()).expect(&[
        ("%0102410601", "?01"),
        ("%0102400701", "?01"),
        ("%0102400641", "?01"),
        ("%0102400681", "?01"),
        ("%01024006G1", ""),
        ("$012", "!01400600"),
        ("%01FF400602", "!FF"),
        ("$012", ""),
        ("$FF2", "!FF400602"),
    ]);
}

#[test]
fn init_answers_at_00_and_changes_the_stored_speed_and_checksum() {
    let mut bench = Bench::new(());
    bench.plant.init = true;
    bench.expect(&[
        ("$012", ""),
        ("%0005400200", "?00"),
        ("%0005400C00", "?00"),
        ("%0005400B40", "!05"),
        ("$002", "!00400B40"),
    ]);
    assert_eq!(rs485_port::Engine::line(&bench.slave).baud(), 9600);
    assert_eq!(bench.plant.settings.line.baud(), 230_400);
}

#[test]
fn digital_outputs() {
    let mut bench = Bench::new(Digital::new());
    bench.expect(&[
        ("$014", "?01"),
        ("@01A5", ">"),
        ("#011000", ">"),
        ("#011101", ">"),
        ("#**", ""),
        ("#010081", ">"),
        ("#011801", "?"),
        ("#011002", "?"),
        ("$016", "!810000"),
        ("$014", "!1A60000"),
        ("$014", "!0A60000"),
        ("#010", ""),
        ("~014P", ""),
        ("@01G0", ""),
    ]);
    bench.plant.tripped = true;
    bench.expect(&[("@01FF", "!"), ("#011101", "!"), ("@01", ">8100")]);
}

#[test]
fn analog_inputs() {
    let mut bench = Bench::new(AnalogIn::new());
    bench.expect(&[
        ("#01", ">+07.500-10.000"),
        ("#011", ">-10.000"),
        ("#012", "?01"),
        ("$01A", ">60008000"),
        ("$014", "?01"),
        ("#**", ""),
        ("$016", "!0103"),
        ("$01503", "!01"),
        ("$01501", "?01"),
        ("$018C1", "!01C1R40"),
        ("$018C2", "?01"),
        ("$017C1R08", "?01"),
        ("$017C2RXX", ""),
    ]);
    bench.plant.microvolts = [1, 2_500_000];
    bench.plant.settings.format = Format::Percent;
    bench.expect(&[
        ("#01", ">+000.00+025.00"),
        ("$014", ">011+07.500-10.000"),
        ("$014", ">010+07.500-10.000"),
    ]);
}

#[test]
fn analog_outputs() {
    let mut bench = Bench::new(AnalogOut::new());
    bench.expect(&[
        ("#010+12.000", ">"),
        ("$0180", "!01+12.000"),
        ("#0103.999", "?"),
        ("$0160", "!01+04.000"),
        ("#01099999999999", "?"),
        ("$0160", "!01+20.000"),
        ("#011+05.000", "?01"),
        ("#011+05,000", ""),
        ("$0170", "!01+05.000"),
        ("~0140", "!01+04.000"),
        ("$0140", ""),
    ]);
    bench.plant.settings.format = Format::Percent;
    bench.expect(&[("#01025", ">"), ("$0160", "!01+025.00")]);
    bench.plant.tripped = true;
    bench.expect(&[("#01050", "!")]);
    assert_eq!(bench.plant.microamps, 8000);
}

#[test]
fn the_watchdog_setting_feeds_and_is_passed_on_only_when_it_changes() {
    let mut bench = Bench::new(Watchdog::new());
    bench.plant.tripped = true;
    bench.expect(&[
        ("~012", "!01064"),
        ("~01310A", "!01"),
        ("~01310A", "!01"),
        ("~013100", "?01"),
        ("~01320A", "?01"),
        ("~012", "!0110A"),
        ("~010", "!0104"),
        ("~011", "!01"),
        ("~010", "!0100"),
    ]);
    assert_eq!((bench.plant.feeds, bench.plant.watchdog_changes), (2, 1));
}

#[test]
fn a_makers_own_commands_come_first_and_leave_nothing_behind() {
    fn own(_: &mut Plant, command: &[u8], reply: &mut Reply) -> Result<(), Refusal> {
        reply.ack().text("OWN");
        match command {
            b"$M" => Ok(()),
            b"$X" => Err(Refusal::Invalid),
            _ => Err(Refusal::Unknown),
        }
    }
    Bench::new((own, Digital::new())).expect(&[
        ("$01M", "!01OWN"),
        ("$01X", "?01"),
        ("@01", ">0000"),
        ("$01F", "!011.00"),
    ]);
}
