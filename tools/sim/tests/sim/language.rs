//! The scenario language, and files as people save them.

use m2000_sim::devices;
use m2000_sim::scenario::{Report, Runner};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::probe::probe;

const CLEAN: &str = "\
device m2000-4da ain1=2.5 # два с половиной
rtu 10 04 2006 0001 => 10 04 02 09C4
set ain2 1.25
wait 0.5s

raw 10 04 20 86 +100us 00 01 D8 A2 => 10 04 02 04E2~1 .. ..
line 9600 8N1
watch dout1 20ms => 0 0
";

fn run(scenario: impl AsRef<[u8]>) -> Result<Report, String> {
    let mut runner = Runner::new(devices::all().into_iter().chain([probe()]));
    runner
        .run("test.scn", scenario)
        .map_err(|error| error.to_string())
}

fn on_probe(lines: &str) -> Report {
    run(format!("device probe\n{lines}")).unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn windows_1251(text: &str) -> Vec<u8> {
    let byte = |character: char| match character {
        'а'..='я' => (character as u32 - 'а' as u32 + 0xE0) as u8,
        _ => character as u8,
    };
    text.chars().map(byte).collect()
}

#[test]
fn files_as_people_save_them_give_the_same_result() {
    let clean = run(CLEAN).unwrap();
    clean.assert_passed();
    assert_eq!(
        clean.output,
        ["10 04 02 09 C4", "10 04 02 04 E2 C7 BA", "0 0"]
    );
    let marked = format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n"));
    let texts = [
        marked.clone(),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(' ', "\t"),
        CLEAN.replace(' ', "\u{A0} "),
        CLEAN.replace('\n', " \t\n  "),
        CLEAN.trim_end().into(),
        format!("{CLEAN}\u{1A}"),
        CLEAN.to_uppercase(),
        CLEAN.to_lowercase(),
        CLEAN.replace("ain2 1.25", "ain2=1.25"),
        CLEAN
            .replace("2.5", "2,5")
            .replace("1.25", "1,25")
            .replace("0.5", "0,5"),
        CLEAN
            .replace("10 04 2006 0001", "0x10 0X4 0x2006 0x001")
            .replace("04E2", "0x04E2"),
        CLEAN
            .replace("10 04 2006 0001", "100 42006000 1")
            .replace("02 04E2~1 .. ..", "0204E2~1 ...."),
        CLEAN
            .replace("0.5s", "500 ms")
            .replace("100us", "100µs")
            .replace(" => ", "=>"),
    ];
    let encodings = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        windows_1251(CLEAN),
    ];
    for file in texts.map(String::into_bytes).into_iter().chain(encodings) {
        assert_eq!(run(&file).as_ref(), Ok(&clean), "{}", file.escape_ascii());
    }
}

#[test]
fn each_command_prints_one_line() {
    let report = on_probe(
        "get level\nset level -0,0043706\nwait 1ms\nget copy\nset level open\nget level
         pulse button 3 1ms 2ms\nset button 1\nwatch lamp 1min
         dcon #01 A # the first # is text\nraw 41 42! 43\nraw 41 +10ms 42\nrtu 41 42\nascii 41 42
         echo on\nraw 41\npower off\nraw 41\npower on\nget heard",
    );
    let expected = [
        "1.5",
        "-0.0043706",
        "open",
        "60000 1",
        "#01 A",
        "41 46 43",
        "41 42",
        "41 42",
        "41 42",
        "41",
        "silence",
        "0",
    ];
    assert_eq!(report.output, expected);
}

#[test]
fn a_wrong_checksum_prints_damaged_and_the_bytes() {
    // Its erase makes the probe lose the end of the frame.
    let report = on_probe("rtu 65 41 42\nascii 01 02 => 01 02\ndcon eAB => damaged 65 41 4F");
    assert_eq!(report.output[0], "damaged 65 41 4F");
    report.assert_passed();
}

#[test]
fn expectations_match_exactly_what_they_say() {
    let cases = [
        (
            "raw 13 8A",
            ["1388~2", "138C~2", ".. 8a", "...."],
            ["1388~1", "13", "13 8A ..", "silence"],
        ),
        (
            "raw FF FF",
            ["0001~2", "FFFF", "FFFD~2", "ffff~0"],
            ["0002~2", "damaged", "closed", "FF"],
        ),
        (
            "raw 73",
            ["silence", "Silence", "SILENCE", "silence # why"],
            ["73", "..", "damaged", "closed"],
        ),
        (
            "get level",
            ["1.5", "1,50", "1.4~0.1", "1.6~0,1"],
            ["1.4~0.09", "1", "-1.5", "open"],
        ),
        (
            "watch button 2s",
            ["0 0", "5~5 0", "0 1~1", "0.0 0"],
            ["1 0", "0 1", "6~5 0", "0 2~1"],
        ),
        (
            "dcon $01A",
            ["$01A", " $01A ", "$01A # x", "\t$01A"],
            ["$01a", "$01", "$01A#", "silence"],
        ),
    ];
    for (command, met, unmet) in cases {
        let mismatches = |expected| {
            on_probe(&format!("{command} => {expected}"))
                .mismatches
                .len()
        };
        assert_eq!(met.map(mismatches), [0; 4], "{command}");
        assert_eq!(unmet.map(mismatches), [1; 4], "{command}");
    }
}

#[test]
fn a_mismatch_names_its_place_and_the_run_goes_on() {
    let report =
        run("device m2000-4da\n\nrtu 11 04 9000 0001 => 11 04 02 003E\nget u1 => 24").unwrap();
    assert_eq!(report.output, ["silence", "24"]);
    let messages: Vec<String> = report.mismatches.iter().map(ToString::to_string).collect();
    let expected = "test.scn:3: expected 11 04 02 003E, got silence \
                    (no running module has the address 17; m2000-4da is at 16)";
    assert_eq!(messages, [expected]);
}

#[test]
fn a_line_that_is_not_understood_names_its_cause() {
    let cases = [
        ("wiat 1s", "unknown command `wiat`; did you mean wait?"),
        ("#note", "must stand alone"),
        ("wait 1s #note", "must stand alone"),
        ("device m2000-4ad", "did you mean m2000-4da?"),
        ("device m2000", "did you mean m2000-4da?"),
        ("device kettle", "there are: m2000-4da"),
        ("device m2000-4da ain1", "not PIN=VALUE"),
        ("device m2000-4da@300", "not from 0 to 255"),
        ("device m2000-4da@248", "does not take the address 248"),
        ("device probe@2", "cannot be given an address"),
        ("get dout5", "did you mean dout1, dout2, dout3, dout4?"),
        ("set dout1 1", "not an input"),
        ("set din1 0.5", "takes 0 or 1"),
        ("set ain1 open", "cannot be open"),
        ("set ain1 nan", "not a number"),
        ("set ain1 1e999", "not a number"),
        ("set ain1 1.000,5", "not a number"),
        ("set ain1", "the value is missing"),
        ("set ain1 1 2", "one word too many"),
        ("set ain1 1 => 1", "prints nothing"),
        ("wait 5", "not a time"),
        ("wait 5d", "not a time"),
        ("wait -1s", "negative"),
        ("wait 1e30h", "over 100000 h"),
        ("raw 01 +60000h 03 +60000h", "add up to over 100000 h"),
        ("pulse din1 1,000 1ms 1ms", "not a whole number"),
        ("pulse din1 1e18 0us 0us", "count is over"),
        ("pulse din1 1000000 1h 1h", "over 100000 h"),
        ("hum din1 1 50", "not an analog input"),
        ("watch ain1 1s", "cannot be watched"),
        ("watch din1 1s => 5", "prints 2"),
        ("get din1 =>", "is missing"),
        ("get din1 => 1~-1", "negative"),
        ("line 0 8N1", "not from 50"),
        ("line 9600 9N1", "not a format"),
        ("power up", "neither"),
        ("rtu", "is missing"),
        ("rtu 10 0", "odd number"),
        ("rtu 10 0G", "not hex"),
        ("rtu 10 +1ms 03", "not hex"),
        ("raw 1 +1ms 0", "odd number"),
        ("raw ! 10", "must follow a byte"),
        ("rtu 10 11 => 10~2", "four hex digits"),
        ("get \u{1B}[2J", "`\\u{1b}[2J`"),
    ];
    for (line, cause) in cases {
        let error = run(format!("device m2000-4da\n{line}")).unwrap_err();
        assert!(
            error.starts_with("test.scn:2: ") && error.contains(cause),
            "{line}: {error}"
        );
    }
    assert!(
        run("get din1")
            .unwrap_err()
            .contains("begin with `device NAME`")
    );
    assert!(
        run("device probe\ntcp 00")
            .unwrap_err()
            .contains("no Modbus TCP")
    );
    assert!(
        run(windows_1251("device щит"))
            .unwrap_err()
            .contains("not UTF-8")
    );
    assert!(run(b"PK\x03\x04\0\0").unwrap_err().contains("not text"));
}

#[test]
fn nothing_runs_before_the_whole_scenario_is_understood() {
    let mut runner = Runner::new([probe()]);
    assert!(runner.run("first", "device probe").is_ok());
    assert!(runner.run("second", "set level 9\nnonsense").is_err());
    assert_eq!(runner.run("third", "get level").unwrap().output, ["1.5"]);
}

#[test]
fn a_line_may_be_64_kib_long_and_no_longer() {
    let comment = |length: usize| format!("# {}\r\n", "x".repeat(length - 2));
    assert!(run(comment(65_536)).is_ok());
    assert_eq!(
        run(comment(65_537)).unwrap_err(),
        "test.scn:1: the line is over 64 KiB"
    );
}

#[test]
fn the_tcp_connection_lasts_until_it_is_closed() {
    let scenario = "device m2000-4da
        tcp 0001 0000 0006 => silence
        tcp FF 04 9000 0001 0002 0000 0006 10 04 9001 0001 0003 => 0001 0000 0005 FF 04 02 003E 0002 0000 0005 10 04 02 0064
        tcp 0000 0006 11 04 9000 0001 => silence
        tcp 0004 0001 0006 FF 04 9000 0001 => closed
        tcp 0005 0000 0100 => closed
        tcp 0006 0000 0006 00 06 1008 0007 => 0006 0000 0006 00 06 1008 0007
        power off
        tcp 0007 0000 0006 00 03 1008 0001 => closed
        power on
        rtu 10 03 1008 0001 => 10 03 02 0007";
    run(scenario).unwrap().assert_passed();
}

#[test]
fn every_device_can_be_given_an_address() {
    for model in devices::all() {
        let mut bus = m2000_sim::Bus::new();
        bus.add_at(&model, 201).unwrap();
        bus.start();
        assert_eq!(bus[0].station().map(|station| station.address), Some(201));
    }
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_line_runs_or_is_refused_by_its_number(
        line in "(set|get|wait|line|rtu|ascii|dcon|raw|echo|pulse|hum|watch|power|device)\
                 ( (level|button|=>|#|0x|[0-9a-f]{1,4}|[-+~!.,=@µя]|\\.\\.|[um]s|on|8N1){1,3}){0,5}"
    ) {
        if let Err(error) = Runner::new([probe()]).run("any", format!("device probe\n{line}")) {
            prop_assert!(error.to_string().starts_with("any:2: "));
        }
    }
}
