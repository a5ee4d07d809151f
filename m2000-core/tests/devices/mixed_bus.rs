//! DCON and Modbus modules on one wire.

use std::time::Duration;

use m2000_sim::{Bus, Model, Reply, devices};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

const REQUESTS: u32 = 100_000;
/// Just over t3.5 at 9600 8N1: the master goes on as soon as Modbus allows.
const FRAME_GAP: Duration = Duration::from_micros(3700);
/// Long enough for a flash erase.
const TIMEOUT: Duration = Duration::from_millis(60);

/// Sets a PRE module to 9600 baud and a protocol.
fn pre(model: Model, protocol: u8, checksum: bool) -> Model {
    model.with_readdressing(move |address| {
        let mut lines = format!("rtu 01 10 0014 0003 06 {address:04X} 0003 {protocol:04X}");
        if checksum {
            lines += &format!("\nline 9600 8N1\ndcon ${address:02X}H1");
        }
        lines
    })
}

fn rtu(message: &[u8]) -> Vec<u8> {
    [message, &modbus_slave::crc16(message).to_le_bytes()].concat()
}

fn dcon(text: &str) -> Vec<u8> {
    format!("{text}\r").into()
}

fn summed(text: &str) -> Vec<u8> {
    dcon(&format!("{text}{:02X}", dcon::checksum(text.as_bytes())))
}

/// Function 16 to the PRE-8AI's four reserved registers, which take anything.
fn write_reserved(unit: u8, data: [u8; 8]) -> Vec<u8> {
    rtu(&[&[unit, 16, 0, 26, 0, 4, 8], &data[..]].concat())
}

#[test]
fn none_misses_its_own_request_or_answers_anothers() {
    // Each protocol has a module at 01, 0D (CR) and 24 (`$`).
    let mut bus = Bus::new();
    for (model, address) in [
        (devices::dcon_dio(), 0x01),
        (pre(devices::pre_4ao(), 1, false), 0x0D),
        (pre(devices::pre_4ti(), 1, true), 0x24),
        (devices::m2000_4da(), 0x01),
        (pre(devices::pre_8ai(), 0, false), 0x0D),
        (pre(devices::pre_8ai(), 0, false), 0x24),
    ] {
        bus.add_at(&model, address).unwrap();
    }
    bus.start();
    assert_eq!(bus.dcon("^0DCO02").frame().unwrap(), b"!0D");

    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[6; 32]);
    let (mut relays, mut set_value) = (0, "+00.000".to_string());
    let mut writes = [0_u16; 2];
    for count in 0..REQUESTS {
        let [choice, byte, coin, ..] = random.next_u32().to_le_bytes();
        let side = usize::from(coin % 2);
        let unit = [0x0D, 0x24][side];
        let data = match coin / 2 % 4 {
            0 => *b"@01FF\r\r\n",
            1 => *b"\r#0D0-9\r",
            2 => *b"#**~**$0",
            _ => random.next_u64().to_le_bytes(),
        };
        let (request, expected) = match choice % 14 {
            0 => {
                relays = byte;
                (dcon(&format!("@01{relays:02X}")), dcon(">"))
            }
            1 => (dcon("@01"), dcon(&format!(">{relays:02X}00"))),
            2 => (b"$01M\r\n".to_vec(), dcon("!01DIO88")),
            3 => {
                set_value = format!("+0{}.{:03}", byte % 10, count % 1000);
                (dcon(&format!("#0D0{set_value}")), dcon(">"))
            }
            4 => (dcon("$0D60"), dcon(&format!("!0D{set_value}"))),
            5 => (summed("$24N"), summed("!24PRE-4TI")),
            6 | 7 => {
                writes[side] = writes[side].wrapping_add(1);
                (write_reserved(unit, data), rtu(&[unit, 16, 0, 26, 0, 4]))
            }
            8 => {
                let [high, low] = writes[side].to_be_bytes();
                (rtu(&[unit, 3, 0, 30, 0, 1]), rtu(&[unit, 3, 2, high, low]))
            }
            9 => (rtu(&[1, 0x41, byte]), rtu(&[1, 0xC1, 1])),
            // Nobody's: absent addresses, a missing checksum, and broadcasts.
            10 => (write_reserved(0x40, data), Vec::new()),
            11 => (dcon(["$02M", "$24N"][side]), Vec::new()),
            12 => ([dcon("~**"), summed("~**")][side].clone(), Vec::new()),
            _ => (b"#**".to_vec(), Vec::new()),
        };
        bus.transmit(&request);
        let expected = match expected.is_empty() {
            true => Reply::Silence,
            false => Reply::Frame(expected),
        };
        let reply = bus.receive(TIMEOUT, FRAME_GAP);
        assert_eq!(
            reply,
            expected,
            "request {count}: {}",
            request.escape_ascii()
        );
    }
    assert_eq!(bus.driver_conflicts(), 0);
}
