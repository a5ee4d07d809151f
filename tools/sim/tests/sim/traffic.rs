//! Decoded traffic, and the reason for each silence or exception.

use m2000_sim::devices::{self, m2000_4da};
use m2000_sim::scenario::Runner;

const TO_DCON: &str = "rtu 01 06 0016 0001; ";

/// What the last request and its outcome mean.
fn decoded(device: &str, lines: &str) -> [String; 2] {
    let mut runner = Runner::new(devices::all());
    let scenario = format!("device {device}\n{}", lines.replace("; ", "\n"));
    runner.run("test", scenario).unwrap().assert_passed();
    runner.bus().last_exchange().map(|traffic| traffic.meaning)
}

#[test]
fn requests_and_replies_name_their_registers() {
    let cases = [
        (
            "rtu 10 04 6006 0003",
            "to 16: read 3 input registers from 24582",
            "supplies[0].millivolts = 24000 mV, supplies[0].volts = 24 V",
        ),
        (
            "rtu 10 04 6008 0001",
            "to 16: read input register 24584",
            "0",
        ),
        (
            "rtu 10 06 7004 0005",
            "to 16: write holding register 28676: bus.address = 5",
            "done",
        ),
        (
            "rtu 10 06 1008 0032",
            "to 16: write holding register 4104: outputs[0].period = 50 x 0.1 s",
            "done",
        ),
    ];
    for (lines, request, reply) in cases {
        assert_eq!(decoded("m2000-4da", lines), [request, reply]);
    }
}

#[test]
fn dcon_is_read_as_the_module_s_class_has_it() {
    let cases = "
        dcon-dio    | $012        | to 1: read the configuration | type 40, speed code 06, flags 00
        dcon-dio    | @01A5; $016 | to 1: read outputs and inputs | outputs A5, inputs 00
        dcon-dio    | #013        | to 1: read the count of input 3 | count 00000
        dcon-dio    | #011701     | to 1: set output 7 to 01 | done
        dcon-dio    | %011F400600 | to 1: set address 1F, type 40, speed code 06, flags 00 | done
        dcon-dio    | #**         | to all: latch the inputs | a broadcast
        dcon-dio    | $01P        | to 1: a DCON command | the module does not know
        dcon-dio    | $05M        | to 5: read the name | no running module
        pre-8ai     | #013        | to 1: read input 3 | +00.000
        pre-8ai     | $016        | to 1: read which inputs are enabled | FF
        pre-8ai     | ^01CO0107   | to 1: set input 01 to type 07 | refused: no such channel
        pre-8ai     | $01H1; $01MD2 | to 1: read the name | name PRE-8AI
        pre-4ao     | #011+99.000 | to 1: set output 1 to +99.000 | the value is out of range
        pre-4ai-2ao | ^01VV01     | to 1: read input 01 | +00.000
        pre-4ai-2ao | ^01CO14; ^01VV1+2.5 | to 1: set output 1 to +2.5 | +02.500";
    for case in cases.lines().skip(1) {
        let cells: Vec<&str> = case.split('|').map(str::trim).collect();
        let [device, commands, request, reply] = cells[..] else {
            panic!("{case}");
        };
        let switch = if device == "dcon-dio" { "" } else { TO_DCON };
        let lines = format!("{switch}dcon {}", commands.replace("; ", "; dcon "));
        let [asked, answered] = decoded(device, &lines);
        assert_eq!(asked, request);
        assert!(answered.starts_with(reply), "{case}: {answered}");
    }
}

#[test]
fn a_long_burst_of_noise_is_shown_by_its_beginning() {
    let mut bus = m2000_sim::Bus::with(&m2000_4da());
    bus.transmit([0xAA; 4096]);
    let [noise, _] = bus.last_exchange();
    assert_eq!(noise.frame, "AA AA AA AA AA AA AA AA ... (4096 bytes)");
}

#[test]
fn every_silence_has_its_reason() {
    let cases = [
        ("power off; rtu 10 11", "no module has power"),
        ("rtu 00 06 1005 0001", "a broadcast is never answered"),
        ("dcon ~**", "a broadcast is never answered"),
        (
            "rtu 05 11",
            "no running module has the address 5; m2000-4da is at 16",
        ),
        (
            "rtu 10 06 7004 0005; rtu 05 11",
            "it holds only after a restart; until then it is at 16",
        ),
        (
            "rtu 10 06 7004 0005; power off; power on; rtu 10 11",
            "m2000-4da has moved to 5",
        ),
        ("ascii 10 11", "m2000-4da speaks Modbus RTU"),
        ("dcon $10M", "m2000-4da speaks Modbus RTU"),
        (
            "line 19200 8E1; rtu 10 11",
            "the master is at 19200 8E1, m2000-4da at 9600 8N2",
        ),
        (
            "raw 10 04 20 06 00 01 00 00",
            "the CRC is wrong: it should be D9 4A",
        ),
        ("raw 55 +10ms 10 04 20 06 00 01 00 00", "it should be D9 4A"),
        ("raw 10 04", "too short"),
        ("raw 3A 31 30 31 31 30 30 0D 0A", "wrong LRC"),
        ("raw 10 04 20 06! 00 01 D9 4A", "framing error"),
        ("raw 10 04 20 06 +2ms 00 01 D9 4A", "a gap of 2000 us"),
    ];
    for (lines, reason) in cases {
        let [_, found] = decoded("m2000-4da", &format!("{lines} => silence"));
        assert!(found.contains(reason), "{lines}: {found}");
    }
    let [_, found] = decoded("bvd-8", "rtu 01 08 0004 0000; rtu 01 11 => silence");
    assert!(found.contains("only listening"), "{found}");
}

#[test]
fn a_request_during_a_flash_erase_is_lost_to_an_overrun() {
    let mut bus = m2000_sim::Bus::with(&m2000_4da());
    bus.transmit([0x00, 0x06, 0x10, 0x08, 0x00, 0x07, 0x4C, 0xDB]);
    bus.wait(std::time::Duration::from_millis(5));
    assert_eq!(bus.rtu(&[0x10, 0x11]), m2000_sim::Reply::Silence);
    assert!(
        bus.last_exchange()[1]
            .meaning
            .contains("busy with its flash")
    );
}

#[test]
fn every_exception_has_its_reason() {
    let cases = [
        ("rtu 10 11", "exception 1: function 17 is not served"),
        (
            "rtu 10 03 7000 0003",
            "exception 2: there is no holding register 28674",
        ),
        (
            "rtu 10 03 FFFF 0002",
            "exception 2: the range passes address 65535",
        ),
        (
            "rtu 10 03 7000 007E",
            "exception 3: the quantity 126 is not from 1 to 125",
        ),
        (
            "rtu 10 03 7000 0001 00",
            "exception 3: the request has 7 bytes, not 6",
        ),
        (
            "rtu 10 05 1000 0001",
            "exception 3: a coil is written with 0000 or FF00",
        ),
        ("rtu 10 06 7004 18AB", "address takes 1 to 247, not 6315"),
        ("rtu 10 06 200D FFF0", "takes -9 to 9, not -16"),
        (
            "rtu 10 06 1010 0001; rtu 10 06 1014 0009",
            "outputs[0].time is locked while outputs[0].function is 1 (x)",
        ),
        (
            "rtu 10 06 1010 0001; rtu 10 10 1010 0003 06 0001 0001 0004",
            "outputs[0].y is locked",
        ),
        ("rtu 10 03 9000 0001", "command is write-only"),
        (
            "set ain1 40; wait 1s; rtu 10 04 2006 0001",
            "millivolts is not measured yet, or does not fit",
        ),
    ];
    for (lines, reason) in cases {
        let [_, found] = decoded("m2000-4da", lines);
        assert!(found.contains(reason), "{lines}: {found}");
    }
}

#[test]
fn a_setting_without_the_key_says_so() {
    let [_, found] = decoded("s100-ui4", "rtu 03 06 AFC8 0005");
    let key = "bus.address needs the key: first write 0xA55A to key, holding register 20001";
    assert_eq!(found, format!("exception 4: {key}"));
}

#[test]
fn twins_and_a_module_without_power_are_named() {
    let mut bus = m2000_sim::Bus::new();
    for address in [1, 2, 2] {
        bus.add_at(&devices::bvd_8(), address).unwrap();
    }
    bus.start();
    bus[0].power_off();
    for (address, reason) in [(1, "bvd-8@1 is switched off"), (2, "the same address, 2")] {
        bus.rtu(&[address, 3, 0, 8, 0, 1]);
        let [_, found] = bus.last_exchange();
        assert!(
            found.is_trouble && found.meaning.contains(reason),
            "{found}"
        );
    }
}
