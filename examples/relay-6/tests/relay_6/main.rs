//! The module on a simulated board: its scenarios, the rules of Modbus, and its safety.

mod fast_modbus;
#[path = "../../examples/simulate/model.rs"]
mod model;
mod pairs;
mod storage;

use std::fs;

use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, conformance};
use relay_6::Relay6;

use crate::model::model;

#[test]
fn every_scenario_passes() {
    let mut mismatches = Vec::new();
    let mut checked = 0;
    for file in fs::read_dir("scenarios").unwrap() {
        let report = Runner::new([model()])
            .run_file(file.unwrap().path())
            .unwrap();
        checked += report.output.len();
        mismatches.extend(report.mismatches.iter().map(ToString::to_string));
    }
    assert!(checked > 0, "no scenario checks anything");
    assert!(mismatches.is_empty(), "\n{}\n", mismatches.join("\n"));
}

#[test]
fn its_registers_conform() {
    conformance::check_map(Relay6::new).assert_passed();
}

#[test]
fn a_master_may_write_every_setting_in_every_scan() {
    conformance::check_module(|| Bus::with(&model())).assert_passed();
}

#[test]
fn each_module_on_a_bus_has_its_own_serial_number() {
    let mut bus = Bus::new();
    for address in [11, 12] {
        bus.add_at(&model(), address).unwrap();
    }
    bus.start();
    let replies = [11, 12].map(|address| bus.rtu(&[address, 3, 1, 14, 0, 2]).to_string());
    assert_eq!(replies, ["0B 03 04 0D 00 00 01", "0C 03 04 0D 00 00 02"]);
}
