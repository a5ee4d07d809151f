//! The conformance check, on the makers' devices.

use m2000_core::devices::bvd_8::Bvd8;
use m2000_core::devices::s100_ui4::S100Ui4;
use m2000_sim::conformance::{check_map, check_module};
use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, Model, devices};

#[test]
fn their_maps_conform() {
    check_map(Bvd8::new).assert_passed();
    check_map(S100Ui4::new).assert_passed();
}

/// The S-100-UI4 takes no setting before its key.
fn unlocked(model: &Model) -> Bus {
    let mut bus = Bus::with(model);
    if model.name() == "s100-ui4" {
        assert!(bus.rtu(&[3, 6, 0x4E, 0x21, 0xA5, 0x5A]).frame().is_some());
    }
    bus
}

#[test]
fn rewriting_every_setting_in_every_scan_changes_nothing() {
    let mut faults = Vec::new();
    for model in devices::all() {
        if !model.registers().is_empty() {
            let found = check_module(|| unlocked(&model)).violations;
            faults.extend(found.iter().map(|it| format!("{}: {it}", model.name())));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// The check needs Modbus. A PRE's DCON commands write its registers, so that leaves this module.
#[test]
fn so_it_is_over_dcon() {
    let mut module = Runner::on(Bus::with(&devices::dcon_dio()));
    let scan = "
        dcon %0101400600 => !01
        dcon ~01310A => !01
        dcon ~015S => !01
        dcon ~015P => !01
        dcon ~** => silence
        pulse in0 1 10ms 10ms
        watch out0 300ms => 300 0";
    let mut run = |scenario: &str| {
        module.run("scan", scenario).unwrap().assert_passed();
        module.bus()[0].get("writes").unwrap()
    };
    run("dcon @0101 => >");
    let writes = run(scan);
    assert_eq!(run(&scan.repeat(9)), writes);
    run("dcon #010 => !0100010");
}
