use m2000_master::frames::{ascii_message, rtu_message};

use super::site::{Site, models};

#[test]
fn a_mixed_bus_is_found_with_reads_alone() {
    let site = Site::with("bvd-8@2 s100-ui4 dcon-dio@2 pre-4ao@4 relay-6 m2000-4da@3");
    site.ok("set bvd-8@2 bus.speed=19200 bus.parity=8E1");
    site.ok("set pre-4ao@4 bus.protocol=dcon");
    site.ok("set m2000-4da@3 bus.format=7O1");
    let found = site.ok("scan --addresses 1-4 --speeds 9600,19200,115200 --timeout 10");
    let mut found: Vec<&str> = found.lines().skip(1).collect();
    assert!(
        found[0].starts_with("1 RTU") && found[5].starts_with("3 ASCII"),
        "{found:?}"
    );
    found.sort();
    assert_eq!(
        found,
        [
            "1 RTU 9600 8N1 unknown (m2000 RELAY-6 1.0.0, serial number 218103813)",
            "2 DCON 9600 8N1 dcon-dio",
            "2 RTU 19200 8E1 bvd-8",
            "3 ASCII 9600 7O1 m2000-4da",
            "3 RTU 115200 8N1 s100-ui4",
            "4 DCON 115200 8N1 pre-4ao",
        ]
    );
    for frame in &site.wiring.borrow().sent {
        let message = ascii_message(frame).or(rtu_message(frame).map(<[u8]>::to_vec));
        let asks_for_a_name = frame[0] == b'$' && frame[3] == b'M';
        let is_read = |message: &[u8]| match message {
            [0xFD, 0x46, 1 | 2] => true,
            [0xFD, 0x46, 8, _, _, _, _, function, ..] | [_, function, ..] => {
                matches!(function, 1..=4 | 17 | 43)
            }
            _ => false,
        };
        assert!(asks_for_a_name || is_read(&message.unwrap()));
    }
}

#[test]
fn every_new_module_is_named_within_the_first_tries() {
    for model in models() {
        let site = Site::with(model.name());
        let found = site.ok("scan --count 1 --json --map ./relay-6.csv");
        let found: serde_json::Value = serde_json::from_str(&found).unwrap();
        assert_eq!(found["device"], model.name());
        let frames = site.functions().len();
        assert!(frames < 200, "{}: {frames}", model.name());
    }
}

#[test]
fn an_empty_bus_is_a_failure() {
    Site::with("bvd-8").fails("scan --addresses 2 --speeds 9600", 5, "no module answered");
}

#[test]
fn a_module_that_answers_late_is_asked_again() {
    let site = Site::with("relay-6@2");
    site.ok("set ./relay-6.csv@2 bus.reply_delay=100");
    // As if it knew no Fast Modbus.
    site.wiring.borrow_mut().on_request = Some(Box::new(|_, frame| {
        let is_fast = frame.first() == Some(&0xFD);
        frame.retain(|_| !is_fast);
    }));
    let found = site.ok("scan --addresses 1-8 --line 9600 --rtu --map ./relay-6.csv");
    assert_eq!(found.matches("relay-6").count(), 1, "{found}");
    assert!(found.contains("2 RTU 9600 8N2 relay-6"), "{found}");
}
