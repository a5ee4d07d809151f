//! The BVD-8.1, in RTU and ASCII.

#![no_main]

use m2000_core::devices::bvd_8::{Bvd8, Pins};
use m2000_fuzz::Input;
use m2000_fuzz::device::{Link, Rules, fuzz};
use m2000_fuzz::modbus::{ILLEGAL_FUNCTION, Request, addresses};
use modbus_slave::Table;
use modbus_slave::map::{Description, Number, describe};
use std::sync::LazyLock;

const ADDRESS_REGISTER: u16 = 3;

static END_CHARACTER: LazyLock<Description> = LazyLock::new(|| {
    let is_it = |value: &Description| (value.table(), value.address()) == (Table::Holding, 4);
    describe::<Bvd8>().find(is_it).unwrap()
});

const RULES: Rules = Rules {
    functions: &[1, 2, 3, 4, 5, 6, 8, 11, 12, 15, 16, 17],
    opening: Some(&[6, 0, 2, 0, 1]),
    outputs: Some("outputs"),
    own_reply,
    takes_broadcast,
    ..Rules::PLAIN
};

fn own_reply(pdu: &[u8]) -> Option<Vec<u8>> {
    match pdu {
        [8, 0, 3, _] => Some(pdu.to_vec()),
        [8, 0, 18 | 20, ..] => Some(vec![0x80 | 8, ILLEGAL_FUNCTION]),
        [17] => Some(b"\x11\x13\xA1\xFFBVD8 V1.2 RS-485 ".to_vec()),
        _ => None,
    }
}

fn takes_broadcast(pdu: &[u8], request: &Request) -> bool {
    matches!(pdu[0], 6 | 16)
        && request
            .spans()
            .all(|span| !addresses(span).contains(&ADDRESS_REGISTER))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fuzz::<Bvd8, _>(
        &mut Input::new(bytes),
        RULES,
        Pins::wire,
        |device, engine| {
            let Ok(Number::Integer(end_character)) = END_CHARACTER.peek(device) else {
                panic!("the end character cannot be read");
            };
            Link::modbus(engine.mode(), engine.address(), end_character as u8)
        },
    );
});
