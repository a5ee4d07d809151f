//! The reference DCON module.

#![no_main]

use dcon::Module;
use m2000_core::devices::dcon_dio::{DconDio, Pins};
use m2000_fuzz::Input;
use m2000_fuzz::dcon::commands::{COMMON, DIGITAL, WATCHDOG};
use m2000_fuzz::device::{Link, Rules, fuzz};

const RULES: Rules = Rules {
    commands: &[COMMON, WATCHDOG, DIGITAL],
    outputs: Some("outputs"),
    ..Rules::PLAIN
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fuzz::<DconDio, _>(&mut Input::new(bytes), RULES, Pins::wire, |device, _| {
        let (stored, in_init) = (device.settings(), device.in_init());
        Link::Dcon(m2000_fuzz::dcon::Link {
            address: if in_init { 0 } else { stored.address },
            checksum: stored.checksum && !in_init,
        })
    });
});
