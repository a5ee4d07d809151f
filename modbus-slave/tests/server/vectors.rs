//! The standard's example frames, from the file that `MODBUS_VECTORS` names.
//!
//! Its rows are `origin | name | request PDU | reply PDU | RTU request | RTU reply | note`.

use modbus_slave::{Serve, Table};

use crate::device::{Cell, Device};
use crate::hex;
use crate::master::{Master, ask_tcp};

fn bits(bytes: &str) -> Vec<u16> {
    hex(bytes)
        .into_iter()
        .flat_map(|byte| (0..8).map(move |bit| u16::from(byte >> bit & 1)))
        .collect()
}

/// The state that the standard's text gives each example.
fn device_for(name: &str) -> Device {
    let mut device = Device {
        status: 0x6D,
        id: vec![0x2A, 0xFF],
        busy: true,
        ..Device::default()
    };
    device.fill(Table::Coil, 0x13, bits("CD 6B 05"));
    device.fill(Table::Discrete, 0xC4, bits("AC DB 35"));
    device.fill(Table::Holding, 0x6B, [0x022B, 0, 0x64]);
    device.fill(Table::Input, 8, [10]);
    device.fill(Table::Holding, 3, [0xFE, 0x0ACD, 1, 3, 0x0D, 0xFF]);
    let records = [(4, 1, 0x0DFE), (4, 2, 0x20), (3, 9, 0x33CD), (3, 10, 0x40)];
    device
        .written
        .extend(records.map(|(file, at, value)| (Cell::Record(file, at), value)));
    device.queues.insert(0x04DE, vec![0x01B8, 0x1284]);
    let objects = ["Company identification", "Product code XX", "V2.11"];
    device.objects.extend((0..).zip(objects.map(Vec::from)));
    match name {
        "fc22" => device.fill(Table::Holding, 4, [0x12]),
        "exception" => device.missing = Some(0x04A1),
        _ => {}
    }
    device
}

/// Sends the requests that the example takes to have come before it.
fn prepare<E: Serve<Device>>(
    name: &str,
    master: &mut Master<E>,
    ask: fn(&mut Master<E>, &[u8]) -> Vec<u8>,
) {
    master.app = device_for(name);
    let earlier = match name {
        "fc11" => vec![hex("01 07"); 264],
        "fc08_11_after_clear" => vec![hex("01 07"), hex("01 08 000A 0000")],
        _ => vec![],
    };
    earlier
        .iter()
        .for_each(|request| drop(ask(master, request)));
}

#[test]
#[ignore = "needs MODBUS_VECTORS"]
fn every_example_frame_is_answered_as_printed() {
    let path = std::env::var("MODBUS_VECTORS").expect("MODBUS_VECTORS names the file");
    let text = std::fs::read_to_string(path).unwrap();
    let rows = text
        .lines()
        .filter(|row| !row.starts_with('#') && !row.is_empty());
    let mut checked = 0;
    for row in rows.filter(|row| !row.contains("layout only")) {
        let fields: Vec<_> = row.split('|').map(str::trim).collect();
        let name = fields[1];
        let bytes = |at: usize, unit: &str| match fields[at] {
            "-" => vec![],
            field => hex(&format!("{unit} {field}")),
        };
        let (request, reply) = (bytes(2, "01"), bytes(3, "01"));

        let mut rtu = Master::rtu();
        prepare(name, &mut rtu, Master::ask_rtu);
        assert_eq!(rtu.raw(&bytes(4, "")), bytes(5, ""), "{name} in RTU");
        if name == "fc22" {
            assert_eq!(rtu.app.holding(4), 0x17);
        }

        let mut ascii = Master::ascii();
        prepare(name, &mut ascii, Master::ask_ascii);
        assert_eq!(ascii.ask_ascii(&request), reply, "{name} in ASCII");

        if !matches!(request[1], 8 | 11 | 12) {
            assert_eq!(
                ask_tcp(&mut device_for(name), &request),
                reply,
                "{name} over TCP"
            );
        }
        checked += 1;
    }
    println!("{checked} example frames answered as printed");
    assert!(checked > 0, "the file has no rows");
}
