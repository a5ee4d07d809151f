use m2000_master::frames::rtu_frame;

use super::site::Site;

fn registers(site: &Site) -> Vec<String> {
    let wiring = site.wiring.borrow();
    let kept = wiring.bus[0].registers().filter(|(it, _)| it.is_setting());
    kept.map(|(it, number)| format!("{} {number:?}", it.name()))
        .collect()
}

#[test]
fn our_modules_pass_and_are_left_as_they_were() {
    for (module, target) in [
        ("bvd-8", "bvd-8"),
        ("m2000-4da", "m2000-4da"),
        ("s100-ui4", "s100-ui4@3"),
        ("pre-4ao", "pre-4ao"),
        ("relay-6", "./relay-6.csv"),
        ("bvd-8", "1"),
        ("pre-8ai", "@1 --line 115200"),
    ] {
        let site = Site::with(module);
        let before = registers(&site);
        site.ok(&format!("check {target} --timeout 50"));
        let is_write =
            |frame: &Vec<u8>| m2000_master::frames::rtu_message(frame).is_some_and(|it| it[1] > 4);
        assert!(!site.wiring.borrow().sent.iter().any(is_write), "{target}");
        site.ok(&format!("check {target} --timeout 300 --allow-writes"));
        assert!(site.wiring.borrow().sent.iter().any(is_write), "{target}");
        assert_eq!(registers(&site), before, "{target}");
    }
}

#[test]
fn a_slave_that_breaks_a_rule_fails() {
    let site = Site::with("bvd-8");
    assert!(site.ok("check --timeout 50").contains("found holding 0-8"));
    site.wiring.borrow_mut().on_reply = Some(Box::new(|_, reply| {
        if reply[1..3] == [0x83, 3] {
            *reply = rtu_frame(&[1, 0x83, 2]);
        }
    }));
    let outcome = site.fails("check --timeout 50", 1, "breaks the rules");
    assert!(
        outcome
            .out
            .contains("Limits: 03 00 00 00 00 got the wrong exception, 2")
    );
    site.fails("check 2 --timeout 50", 5, "no reply");

    // The module takes more than this map allows, and is put back.
    site.wiring.borrow_mut().on_reply = None;
    site.write(
        "map.csv",
        "table,address,type,name,range,default,kept\nholding,7,u16,start,0..9,0,yes\n",
    );
    let outcome = site.run("check ./map.csv@1 --timeout 50 --allow-writes");
    assert!(
        outcome
            .out
            .contains("Values: 10 00 07 00 01 02 00 0A was not refused"),
        "{outcome:?}"
    );
    assert_eq!(site.ok("get bvd-8 at_power_up"), "at_power_up 0\n");
}

#[test]
fn a_scenario_runs_on_the_bus() {
    let site = Site::with("pre-8ai");
    site.write(
        "tour.scn",
        "device pre-8ai\nrtu 01 03 0014 0001 => 01 03 02 0001\nraw 01 03 +20ms 0014 0001 C40E => silence\n\
         raw 01 03 0014 0001 C40E => 01 03 02 0001 ....\nrtu 01 06 0016 0001\nwait 10ms\ndcon $01M => !01PRE-8AI\n\
         line 9600 8N1\ndcon $01M => silence\n",
    );
    assert_eq!(site.ok("run ./tour.scn").lines().count(), 6);

    site.write(
        "pins.scn",
        "device pre-8ai\ndcon $01M => !01OTHER\nget in0 => 1\n",
    );
    site.fails("run ./pins.scn", 2, "pins.scn:3: only the simulator");
    assert!(site.functions().is_empty());
    site.fails(
        "run ./pins.scn --skip-pins",
        1,
        "pins.scn:2: expected !01OTHER, got !01PRE-8AI",
    );
    for (line, words) in [
        ("raw 01 +60000h 02 +60000h", "add up to over"),
        ("raw 01!", "framing error"),
        ("tcp 0001 0000 0002 01 07", "needs a link in Modbus TCP"),
        ("wait 1ms", "no command that sends"),
    ] {
        site.write("bad.scn", line);
        site.fails("run ./bad.scn", 2, words);
    }
}
