//! The M2000-4DA, in RTU and ASCII.

#![no_main]

use m2000_core::devices::m2000_4da::{M2000_4da, Pins};
use m2000_fuzz::Input;
use m2000_fuzz::device::{Link, Rules, fuzz};
use m2000_fuzz::modbus::ILLEGAL_VALUE;
use modbus_slave::map::Description;

const RULES: Rules = Rules {
    functions: &[1, 2, 3, 4, 5, 6, 15, 16, 22, 23],
    has_true_character_times: true,
    button: "tamper",
    own_reply: refuse_unused_bits,
    stays_done: Some(stays_done),
    ..Rules::PLAIN
};

fn refuse_unused_bits(pdu: &[u8]) -> Option<Vec<u8>> {
    let [15, _, _, _, count, _, .., last] = *pdu else {
        return None;
    };
    (count % 8 != 0 && last >> (count % 8) != 0).then(|| vec![0x80 | 15, ILLEGAL_VALUE])
}

/// A request stops at its first failure, and what it did until then stays done.
fn stays_done(written: &Description, changed: &Description) -> bool {
    let (written, changed) = (written.name().to_string(), changed.name().to_string());
    written == changed
        || matches!(&*written, "clock.year" | "clock.month") && changed == "clock.day"
        || written == "command" && changed.starts_with("bus.")
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fuzz::<M2000_4da, _>(&mut Input::new(bytes), RULES, Pins::wire, |_, engine| {
        Link::modbus(engine.mode(), engine.address(), b'\n')
    });
});
