//! The S-100-UI4.

#![no_main]

use m2000_core::devices::s100_ui4::{Pins, S100Ui4};
use m2000_fuzz::Input;
use m2000_fuzz::device::{Link, Rules, fuzz};
use m2000_fuzz::modbus::{ILLEGAL_ADDRESS, ILLEGAL_VALUE, Request};

const RULES: Rules = Rules {
    functions: &[2, 3, 4, 6, 16],
    opening: Some(&[6, 0x4E, 0x21, 0xA5, 0x5A]),
    button: "reset",
    own_reply: take_key,
    takes_broadcast: |_, _| false,
    ..Rules::PLAIN
};

/// Function 68 is laid out like 16, and takes the key alone.
fn take_key(pdu: &[u8]) -> Option<Vec<u8>> {
    let data = pdu.strip_prefix(&[68])?;
    let exception = match (Request::parse(&[&[16], data].concat()), data) {
        (Err(exception), _) => exception,
        (_, [0x4E, 0x21, 0, 1, 2, 0xA5, 0x5A]) => return Some(pdu[..5].to_vec()),
        (_, [0x4E, 0x21, 0, 1, ..]) => ILLEGAL_VALUE,
        _ => ILLEGAL_ADDRESS,
    };
    Some(vec![0x80 | 68, exception])
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fuzz::<S100Ui4, _>(&mut Input::new(bytes), RULES, Pins::wire, |_, engine| {
        Link::Rtu {
            address: engine.address(),
        }
    });
});
