use super::site::Site;

#[test]
fn everything_is_checked_before_anything_is_sent() {
    let site = Site::with("bvd-8");
    for (bad, words) in [
        ("bus.address=248", "it takes 1 to 247"),
        ("bus.speed=9601", "3 (9600)"),
        ("unused[0]=1", "can only be read"),
        ("link_timeout=0.25s", "steps of 0.1"),
        ("outputs=2", "twice"),
        ("bus", "NAME=VALUE"),
    ] {
        site.fails(&format!("set bvd-8 outputs=1 {bad}"), 2, words);
        assert!(site.functions().is_empty());
    }
    assert_eq!(
        site.ok("set bvd-8 link_timeout=2,5s output[2]=on"),
        "link_timeout 25 (2.5 s)\noutput[2] 1\n"
    );
    assert_eq!(site.ok("get bvd-8 outputs"), "outputs 4\n");
}

#[test]
fn another_kind_of_module_is_not_written_to() {
    let site = Site::with("pre-8ti");
    site.fails("set pre-8tr mask=1", 1, "is no pre-8tr");
    assert_eq!(site.ok("get pre-8ti mask"), "mask 65535\n");
}

#[test]
fn the_key_is_sent() {
    let site = Site::with("s100-ui4");
    let outcome = site
        .run("set s100-ui4@3 settings.quantity[1]=thermocouple settings.range[1]=6 bus.address=9");
    assert_eq!(outcome.status, 0, "{outcome:?}");
    assert!(
        outcome
            .notes
            .contains("from its next start, the module is at address 9")
    );
    site.fails("set s100-ui4@3 settings.range[1]=2", 1, "exception 3");
    site.cycle_power();
    assert_eq!(
        site.ok("get s100-ui4@9 meter.signal_type[1]"),
        "meter.signal_type[1] 1538\n"
    );
}

#[test]
fn the_logic_lock_is_opened_and_closed_again() {
    let site = Site::with("m2000-4da");
    site.ok("set m2000-4da outputs[1].function=and outputs[1].x=3");
    site.ok("set m2000-4da outputs[1].time=2s");
    assert_eq!(
        site.ok("get m2000-4da outputs[1].function"),
        "outputs[1].function 2 (and)\n"
    );
    site.ok("set m2000-4da outputs[1].function=one_shot");
    assert_eq!(
        site.ok("get m2000-4da outputs[1].x outputs[1].time outputs[1].function"),
        "outputs[1].x 3\noutputs[1].time 20 (2.0 s)\noutputs[1].function 5 (one_shot)\n"
    );
    // The cable fails once the lock is open.
    let mut is_cut = false;
    site.wiring.borrow_mut().on_request = Some(Box::new(move |_, frame| {
        is_cut |= frame[1..4] == [6, 0x10, 0x91];
        frame.retain(|_| !is_cut);
    }));
    site.fails(
        "set m2000-4da outputs[1].x=4",
        5,
        "set outputs[1].function=5 to put it back",
    );
}

#[test]
fn new_bus_settings_get_their_restart() {
    let site = Site::with("m2000-4da");
    let outcome =
        site.run("set m2000-4da bus.address=40 bus.speed=19200 bus.format=7E1 --no-restart");
    assert!(
        outcome.notes.contains("only after a restart"),
        "{outcome:?}"
    );
    let outcome = site.run("set m2000-4da bus.address=40");
    assert!(
        outcome
            .notes
            .contains("now at address 40, 19200 7E1, ASCII"),
        "{outcome:?}"
    );
    site.ok("set m2000-4da@40 --line 19200,7E1 bus.format=8O1");
    assert_eq!(
        site.ok("get m2000-4da@40 --line 19200,8O1 bus.address"),
        "bus.address 40\n"
    );
}

#[test]
fn a_module_is_followed_even_if_its_reply_is_lost() {
    let site = Site::with("bvd-8");
    site.wiring.borrow_mut().on_reply = Some(Box::new(|_, reply| {
        let is_write = reply[1] == 6;
        reply.retain(|_| !is_write);
    }));
    site.ok("set bvd-8 bus.address=7");
    site.wiring.borrow_mut().on_reply = None;
    site.ok("set bvd-8@7 bus.protocol=ascii bus.end_character=33 bus.speed=2400");
    site.ok("get bvd-8@7 --line 2400 --ascii --end-character 33");

    let site = Site::with("pre-8ai");
    let outcome = site.run("set pre-8ai bus.protocol=dcon bus.address=5 character.parity=even");
    assert!(
        outcome.notes.contains("address 5, 115200 8E1, DCON"),
        "{outcome:?}"
    );
}

#[test]
fn settings_that_depend_on_each_other_are_taken_in_any_order() {
    let site = Site::with("relay-6");
    site.ok("set ./relay-6.csv double_gap=1500 long_press=3000");
    site.ok("set ./relay-6.csv long_press=200 double_gap=100");
    let refused = site.fails(
        "set ./relay-6.json master_timeout=9 double_gap=900",
        1,
        "must stay below `long_press`",
    );
    assert!(refused.notes.contains("1 value: master_timeout"));
    assert_eq!(
        site.ok("set ./relay-6.csv channels[0].pulse=100"),
        "channels[0].pulse 100 ms, and now reads 0 ms\n"
    );
}

#[test]
fn a_setting_that_does_not_hold_is_a_failure() {
    let site = Site::with("pre-8ai");
    site.write(
        "map.csv",
        "table,address,type,name,kept\nholding,23,u16,reserved,yes\n",
    );
    site.fails(
        "set ./map.csv@1 --line 115200 reserved=4",
        1,
        "reads back as 0",
    );
}
