//! Requests by serial number.

use m2000_master::Address;
use modbus_slave::Table;

use crate::rig::{FAST_LINE, Rig};

fn rig() -> Rig {
    Rig::new(FAST_LINE, [(0x0D00_0001, 1), (0x1D00_0001, 1)])
}

#[test]
fn all_32_bits_count_and_the_reply_has_the_function_code_of_the_request() {
    let rig = rig();
    assert_eq!(
        rig.ask("FD 60 08 1D000001 06 0001 0007"),
        "FD 60 09 1D 00 00 01 06 00 01 00 07"
    );
    assert_eq!([0, 1].map(|module| rig.sensor(module).setting), [0, 7]);
    assert_eq!(rig.ask("FD 46 08 2D000001 03 0001 0001"), "silence");
    assert_eq!(
        rig.meanings()[1],
        "no running module has the serial number 754974721"
    );
}

#[test]
fn it_writes_120_registers_and_reads_122() {
    let (rig, module) = (rig(), Address::Serial(0x0D00_0001));
    let (mut master, values) = (rig.master(), Vec::from_iter(1..=120));
    master.write(module, Table::Holding, 1001, &values).unwrap();
    let read = master.read(module, Table::Holding, 1001, 122).unwrap();
    assert_eq!(read, [values, vec![0, 0]].concat());
}

#[test]
fn a_longer_read_is_refused_before_it_clears_anything() {
    let rig = rig();
    rig.sensor(0).alarm = 5;
    assert_eq!(
        rig.ask("FD 46 08 0D000001 03 03E8 007B"),
        "FD 46 09 0D 00 00 01 83 03"
    );
    assert_eq!(rig.sensor(0).alarm, 5);
}

#[test]
fn a_failed_save_becomes_exception_4_within_the_wrapping_and_leaves_a_winner_s_frame_alone() {
    let rig = Rig::new(FAST_LINE, [(0x0D00_0001, 1)]);
    rig.sensor(0).cannot_store = true;
    assert_eq!(
        rig.ask("FD 46 08 0D000001 06 0001 0007"),
        "FD 46 09 0D 00 00 01 86 04"
    );
    assert_eq!(rig.ask("01 06 0001 0007"), "01 86 04");
    assert_eq!(rig.ask("FD 46 01"), "FF×26 FD 46 03 0D 00 00 01 01");
}

#[test]
fn a_module_without_a_serial_number_stays_out() {
    let rig = Rig::new(FAST_LINE, [(0, 5)]);
    assert_eq!(rig.ask("FD 46 01"), "silence");
    assert_eq!(rig.ask("FD 46 08 00000000 03 0080 0001"), "silence");
}
