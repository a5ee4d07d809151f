use std::time::Duration;

use serde_json::json;

use super::site::Site;

#[test]
fn values_have_their_units_and_labels() {
    let site = Site::with("m2000-4da");
    site.wiring.borrow_mut().bus[0].set("ain1", 2.5).unwrap();
    site.wiring.borrow_mut().bus.wait(Duration::from_secs(1));
    assert_eq!(
        site.ok("get M2000-4DA analog[0].volts BUS.speed outputs.1.period"),
        "analog[0].volts 2.5 V\nbus.speed 3 (9600)\noutputs[1].period 100 (10.0 s)\n"
    );
    let printed = site.ok("get m2000-4da bus.format supplies[0].millivolts --json");
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&printed).unwrap(),
        json!([
            {"name": "bus.format", "value": 4, "label": "8N1", "unit": ""},
            {"name": "supplies[0].millivolts", "value": 24000, "unit": "mV"},
        ])
    );
    assert_eq!(
        site.ok("get m2000-4da bus.*d* --csv"),
        "name,value,unit,label\nbus.speed,3,,9600\nbus.address,16,,\n"
    );
    site.fails("get m2000-4da speed", 2, "did you mean bus.speed?");
    site.fails("get m2000-4da command", 2, "can only be written");
    site.fails("get m2000-4ad", 2, "did you mean m2000-4da?");
    site.fails("get s100-ui4", 2, "s100-ui4@ADDRESS");
}

#[test]
fn requests_are_as_few_as_the_map_allows() {
    let site = Site::with("bvd-8 relay-6@2");
    site.ok("get bvd-8");
    assert_eq!(site.functions(), [1, 2, 3]);
    site.ok("get bvd-8 bus.speed outputs");
    assert_eq!(site.functions(), [3]);
    // Its gaps read as 0.
    site.ok("get ./relay-6.csv@2 channels[0].mode long_press bus.speed");
    assert_eq!(site.functions(), [3]);
    let model = site.ok("get ./relay-6.json@2 identity.model");
    assert_eq!(model, "identity.model RELAY-6\n");
}

#[test]
fn a_value_that_clears_is_read_only_when_named() {
    let site = Site::with("s100-ui4");
    for all in [
        "get s100-ui4@3",
        "get s100-ui4@3 *stat*",
        "watch s100-ui4@3 --count 2",
    ] {
        assert!(site.run(all).notes.contains("named in full: status"));
    }
    site.ok("backup s100-ui4@3");
    site.ok("scan --addresses 3 --line 115200 --rtu");
    assert!(site.ok("get s100-ui4@3 status").contains("power_was_off"));
    assert!(!site.ok("get s100-ui4@3 status").contains("power_was_off"));
}

#[test]
fn a_refused_value_does_not_hide_its_neighbours() {
    let site = Site::with("m2000-4da");
    site.ok("set m2000-4da analog[0].at_10_v=32767");
    site.wiring.borrow_mut().bus[0].set("ain1", 11).unwrap();
    site.wiring.borrow_mut().bus.wait(Duration::from_secs(1));
    let all = site.ok("get m2000-4da analog[0]");
    assert!(
        all.contains("analog[0].scaled no value (exception 4"),
        "{all}"
    );
    assert!(all.contains("analog[0].scaled_float 36.0"), "{all}");
    site.fails("get m2000-4da analog[0].scaled", 1, "exception 4");
    site.fails("get bvd-8@16", 1, "really a bvd-8");
}

#[test]
fn watch_shows_changes_and_outlives_a_silence() {
    let site = Site::with("bvd-8");
    site.wiring.borrow_mut().on_request = Some(Box::new(|sent, frame| match sent {
        2..=4 => frame.clear(),
        // Another master's write, which the next attempt then reads.
        6 => *frame = m2000_master::frames::rtu_frame(&[1, 6, 0, 8, 0, 5]),
        _ => {}
    }));
    let outcome = site.run("watch bvd-8 outputs --count 5");
    let values: Vec<_> = outcome
        .out
        .lines()
        .map(|it| it.split_once(' ').unwrap().1)
        .collect();
    assert_eq!(
        (outcome.status, values),
        (0, vec!["outputs 0", "outputs 5"])
    );
    assert!(outcome.notes.contains("no reply") && outcome.notes.contains("answers again"));

    site.wiring.borrow_mut().on_request = None;
    let table = site.ok("watch bvd-8 outputs output[0] --count 3 --csv");
    assert!(table.starts_with("time,outputs,output[0]\n"), "{table}");
    assert_eq!(table.matches(",5,1\n").count(), 3);
}

#[test]
fn each_trouble_on_the_bus_has_its_own_message_and_status() {
    let site = Site::with("bvd-8 bvd-8@2");
    site.fails("get bvd-8@3", 5, "no reply from address 3");
    site.fails("get bvd-8 --line 19200", 5, "The line was 19200 8N1");

    site.wiring.borrow_mut().on_reply = Some(Box::new(|_, reply| reply[3] ^= 4));
    site.fails("get bvd-8", 6, "are damaged");
    site.wiring.borrow_mut().on_reply = None;

    site.fails(
        "set bvd-8@2 bus.address=1",
        1,
        "already answers at address 1",
    );
    site.fails(
        "set bvd-8@2 bus.address=1 --force",
        7,
        "last heard at address 1",
    );
    site.fails("get bvd-8", 7, "two modules");
    let scan = site.fails("scan --addresses 1-2 --line 9600 --rtu", 7, "two modules");
    assert!(scan.out.contains("1 RTU 9600 8N1 unknown (two modules"));
}

#[test]
fn a_map_cannot_steer_the_terminal_or_a_spreadsheet() {
    let site = Site::with("bvd-8");
    let row = json!([{"table": "holding", "address": 5, "type": "u16", "name": "=a\u{1b}[2J\u{202e}", "unit": "\"\r\u{9b}", "kept": true}]);
    site.write("odd.json", row.to_string());
    for command in ["get", "get --csv", "get --json", "get --describe", "backup"] {
        let printed = site.ok(&format!("{command} ./odd.json@1"));
        assert!(
            printed.is_ascii() && !printed.contains(['\u{1b}', '\r']),
            "{printed}"
        );
    }
    assert!(site.ok("get ./odd.json@1 --csv").contains("\n'=a"));
    let printed: serde_json::Value =
        serde_json::from_str(&site.ok("get ./odd.json@1 --json")).unwrap();
    assert_eq!(printed[0]["name"], row[0]["name"]);
    site.ok("backup ./odd.json@1 -o ./odd.toml");
    assert!(
        site.ok("restore ./odd.json@1 ./odd.toml")
            .starts_with("0 of 1 setting")
    );
}
