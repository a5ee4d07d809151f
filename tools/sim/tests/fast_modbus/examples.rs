//! The protocol's example frames, byte for byte, and what the simulator says of them.

use crate::rig::{FAST_LINE, Rig};

#[test]
fn a_scan_with_either_function_code() {
    let rig = Rig::new(FAST_LINE, [(0x0D00_0001, 1)]);
    assert_eq!(
        rig.raw("FD 46 01 13 90"),
        "FF×26 FD 46 03 0D 00 00 01 01 44 B0"
    );
    let found = "found: serial number 218103809 at address 1";
    assert_eq!(
        rig.meanings(),
        ["to all: begin a scan by serial number", found]
    );
    assert_eq!(rig.raw("FD 46 02 53 91"), "FF×24 FD 46 04 D3 93");
    assert_eq!(
        rig.meanings(),
        [
            "to all: go on with the scan",
            "no module is left to be found"
        ]
    );
    assert_eq!(
        rig.raw("FD 60 01 09 F0"),
        "FF×26 FD 60 03 0D 00 00 01 01 03 72"
    );
    assert_eq!(rig.raw("FD 60 02 49 F1"), "FF×24 FD 60 04 C9 F3");
}

#[test]
fn requests_by_serial_number_and_a_subscription() {
    let rig = Rig::new(FAST_LINE, [(0x0D00_0001, 1), (0x0D00_0002, 1)]);
    assert_eq!(
        rig.raw("FD 46 08 0D 00 00 01 03 01 0E 00 02 FC CC"),
        "FD 46 09 0D 00 00 01 03 04 0D 00 00 01 C4 59"
    );
    let asked = "to serial number 218103809: read 2 holding registers from 270";
    assert_eq!(rig.meanings(), [asked, "serial_number = 218103809"]);

    rig.ask("FD 46 08 0D 00 00 01 03 01 10 00 02");
    assert_eq!(
        rig.bus().last_exchange()[1].frame,
        "FD 46 09 0D 00 00 01 83 02 FB 52"
    );
    assert!(
        rig.meanings()[1].starts_with("exception 2"),
        "{:?}",
        rig.meanings()
    );

    assert_eq!(
        rig.raw("FD 46 08 0D 00 00 02 06 00 80 00 02 51 28"),
        "FD 46 09 0D 00 00 02 06 00 80 00 02 00 ED"
    );
    assert_eq!(
        rig.raw("02 46 18 0A 04 01 D0 01 02 0F 00 00 01 00 5B 97"),
        "02 46 18 02 01 00 2E C6"
    );
    let asked = "to 2: subscribe: input register 464 high, the restart off";
    assert_eq!(rig.meanings(), [asked, "1 of them will report"]);
}

#[test]
fn the_captured_polls_of_two_modules() {
    let rig = Rig::new(FAST_LINE, [(1, 0xF1), (2, 0x14)]);
    rig.ask("F1 46 18 05 01 0000 01 02");
    rig.ask("14 46 18 05 04 01D7 01 01");
    rig.sensor(0).relays[0] = true;
    rig.sensor(1).counts[7] = 1;
    assert_eq!(
        rig.raw("FD 46 10 00 FF 00 00 C8 9A"),
        "FF×6 F1 46 11 00 02 09 01 01 00 00 01 00 0F 00 00 10 64"
    );
    assert_eq!(
        rig.meanings(),
        [
            "to all: poll for events",
            "packet 0 of 241: relays[0] = 1, restarted"
        ]
    );
    assert_eq!(
        rig.raw("FD 46 10 00 FF F1 00 8D 0A"),
        "FF×8 14 46 11 00 02 0A 02 04 01 D7 01 00 00 0F 00 00 7A DA"
    );
    assert_eq!(rig.raw("FD 46 10 00 FF 14 00 C7 9A"), "FF×6 FD 46 12 52 5D");
    let asked = "to all: poll for events; packet 0 of 20 has arrived";
    assert_eq!(rig.meanings(), [asked, "no events"]);
}

#[test]
fn other_commands_get_silence_at_the_group_address_and_an_exception_at_the_module_s() {
    let rig = Rig::new(FAST_LINE, [(0x0D00_0001, 1)]);
    let unknown = [
        "FD 46",
        "FD 46 05",
        "FD 46 20 00",
        "FD 60 10 00 FF 00 00",
        "FD 46 18 00",
    ];
    let wrong_lengths = [
        "FD 46 01 00",
        "FD 46 10 00 FF 00",
        "FD 46 10 00 FF 00 00 00",
        "FD 46 08 0D000001",
    ];
    for request in unknown.into_iter().chain(wrong_lengths) {
        assert_eq!(rig.ask(request), "silence", "{request}");
        assert_eq!(
            rig.meanings()[1],
            "Fast Modbus has no such request, or not of this length"
        );
    }
    assert_eq!(rig.raw("FD 46 01 13 91"), "silence");
    for request in ["01 46", "01 46 01", "01 46 10 00 FF 00 00", "01 46 11"] {
        assert_eq!(rig.ask(request), "01 C6 01", "{request}");
    }
    assert_eq!(rig.ask("01 60 18 05 01 0000 01 01"), "01 E0 01");
    assert_eq!(rig.ask("00 46 18 05 01 0000 01 01"), "silence");
}
