use super::site::Site;

const SCAN: &str = "scan --addresses 1-3 --speeds 9600 --parities none --protocols rtu --timeout 10 --map ./relay-6.csv";

#[test]
fn modules_at_one_address_are_found_and_parted_by_their_serial_numbers() {
    let site = Site::with("relay-6 relay-6 bvd-8@3");
    let outcome = site.run(SCAN);
    assert_eq!(site.wiring.borrow().sent[0], [0xFD, 0x46, 0x01, 0x13, 0x90]);
    let found = "address protocol line device\n\
        1 RTU 9600 8N2 relay-6 (serial number 218103809)\n\
        1 RTU 9600 8N2 relay-6 (serial number 218103810)\n\
        3 RTU 9600 8N2 bvd-8\n";
    assert_eq!((outcome.status, &*outcome.out), (0, found));
    assert!(outcome.notes.contains("m2000 address"), "{outcome:?}");

    let refusal = site.run("address 218103810 3");
    assert!(refusal.status != 0 && refusal.notes.contains("already answers at address 3"));
    site.fails("address 7 2", 5, "no reply from serial number 7");
    assert_eq!(
        site.ok("address 0x0D000002 2"),
        "serial number 218103810: address 1 -> 2\n"
    );
    let outcome = site.run(&format!("{SCAN} --csv"));
    assert!(
        outcome
            .out
            .contains("\n2,RTU,9600 8N2,relay-6,,218103810\n"),
        "{outcome:?}"
    );
    assert_eq!(
        (outcome.out.lines().count(), &*outcome.notes),
        (4, "found 3 modules\n")
    );
}

#[test]
fn a_plain_module_at_the_address_of_a_fast_one_is_still_a_collision() {
    let outcome = Site::with("relay-6 bvd-8").run(SCAN);
    assert!(
        outcome.out.contains("218103809") && outcome.out.contains("two modules"),
        "{outcome:?}"
    );
    assert_ne!(outcome.status, 0);
}

#[test]
fn any_command_takes_a_serial_number_for_an_address() {
    let site = Site::with("relay-6 relay-6");
    site.ok("set ./relay-6.json@serial:218103810 master_timeout=7 bus.address=9");
    assert_eq!(
        site.ok("get ./relay-6.json@9 master_timeout"),
        "master_timeout 7 s\n"
    );
    let first = site.ok("get ./relay-6.json@serial:0x0D000001 master_timeout");
    assert_eq!(first, "master_timeout 0 s\n");
    site.fails("get ./relay-6.json@serial:1x", 2, "serial number");
    site.fails("get ./relay-6.json@serial:1 --ascii", 2, "RTU");
}

#[test]
fn watch_hears_of_changes_between_its_readings_and_subscribes_again_after_a_restart() {
    let site = Site::with("relay-6");
    // A pulse of 300 ms, a restart and another pulse, each in place of a poll.
    let (mut polls, pulse) = (0, [1, 6, 0, 40, 1, 44]);
    site.wiring.borrow_mut().on_request = Some(Box::new(move |_, frame| {
        polls += usize::from(frame[..3] == [0xFD, 0x46, 0x10]);
        if let (5 | 25 | 50, 0xFD) = (polls, frame[0]) {
            let request = if polls == 25 {
                [1, 6, 0, 120, 0, 1]
            } else {
                pulse
            };
            *frame = m2000_master::frames::rtu_frame(&request);
        }
    }));
    let outcome = site.run("watch ./relay-6.json channels[0].asked master_timeout --interval 3000 --count 2 --timeout 20");
    let asked = outcome.out.lines().filter(|line| line.contains("asked"));
    let asked = String::from_iter(asked.filter_map(|line| line.chars().last()));
    assert_eq!((outcome.status, &*asked), (0, "01010"), "{outcome:#?}");
    assert_eq!(
        outcome.notes.matches("restarted").count(),
        1,
        "{outcome:#?}"
    );
    let coil_reads = site
        .functions()
        .into_iter()
        .filter(|&function| function == 1);
    assert_eq!(coil_reads.count(), 2);
}
