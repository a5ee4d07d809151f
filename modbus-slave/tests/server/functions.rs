//! The rules of single functions that the model leaves out or could share a mistake about.

use modbus_slave::{Exception, Table};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;

use crate::device::Device;
use crate::master::{Master, ask_tcp};
use crate::{config, hex};

#[test]
fn checks_run_in_order() {
    let mut master = Master::rtu();
    master.app.failure = Some(Exception::DeviceFailure);
    master.expect("01 09 FFFF 007E", "01 89 01");
    master.expect("01 03 FFFF 007E", "01 83 03");
    master.expect("01 03 FFFF 0002", "01 83 02");
    master.expect("01 03 FFFF 0001", "01 83 04");
    master.expect("01 05 5000 0001", "01 85 03");
    // Either range's quantity comes before the other's address.
    master.expect("01 17 5000 0001 0000 0000 00", "01 97 03");
    master.expect("01 17 0000 007E FFFF 0002 04 0000 0000", "01 97 03");
}

#[test]
fn the_last_address_is_usable() {
    let mut master = Master::rtu();
    master.expect("01 10 FFFE 0002 04 1234 5678", "01 10 FFFE 0002");
    master.expect("01 03 FFFF 0001", "01 03 02 5678");
    master.expect("01 10 FFFF 0002 04 0001 0002", "01 90 02");
    assert_eq!(master.app.writes, 1);
}

#[test]
fn unused_reply_bits_are_0_whatever_the_buffer_held() {
    let mut master = Master::rtu();
    master.app.fill(Table::Coil, 0, [1; 64]);
    master.expect("01 01 0000 0040", "01 01 08 FFFF FFFF FFFF FFFF");
    master.expect("01 01 0003 002B", "01 01 06 FFFF FFFF FF07");
}

#[test]
fn function_23_writes_before_it_reads() {
    Master::rtu().expect(
        "01 17 0005 0002 0005 0002 04 1111 2222",
        "01 17 04 1111 2222",
    );
}

#[test]
fn a_long_first_record_does_not_spoil_later_sub_requests() {
    let mut master = Master::rtu();
    master.expect(
        "01 15 09 06 0002 270F 0001 ABCD",
        "01 15 09 06 0002 270F 0001 ABCD",
    );
    let reply = master.ask_rtu(&hex("01 14 0E 06 0001 0000 007A 06 0002 270F 0001"));
    assert_eq!((reply.len(), &reply[249..]), (253, &hex("03 06 ABCD")[..]));
    master.expect("01 14 0E 06 0001 0000 007B 06 0002 270F 0001", "01 94 03");
    master.expect("01 14 07 06 0002 270F 0002", "01 94 02");
}

#[test]
fn a_server_id_that_does_not_fit_is_exception_4() {
    let mut master = Master::rtu();
    master.app.id = vec![7; 251];
    assert_eq!(
        master.ask_rtu(&[1, 17]),
        [&[1, 17, 251][..], &[7; 251]].concat()
    );
    master.app.id.push(7);
    master.expect("01 11", "01 91 04");
}

#[test]
fn identification_codes() {
    let mut master = Master::rtu();
    let objects = [(0, b"V"), (1, b"P"), (2, b"R"), (5, b"M"), (0xFF, b"X")];
    master.app.objects = objects.map(|(id, text)| (id, text.to_vec())).into();
    let basic = "000156 010150 020152";
    master.expect(
        "01 2B 0E 01 00",
        &format!("01 2B 0E 01 01 00 00 03 {basic}"),
    );
    master.expect("01 2B 0E 01 02", "01 2B 0E 01 01 00 00 01 020152");
    // A start that is unknown, or in another category, restarts at 0.
    master.expect(
        "01 2B 0E 01 05",
        &format!("01 2B 0E 01 01 00 00 03 {basic}"),
    );
    master.expect(
        "01 2B 0E 02 04",
        &format!("01 2B 0E 02 01 00 00 04 {basic} 05014D"),
    );
    master.expect("01 2B 0E 03 05", "01 2B 0E 03 01 00 00 02 05014D FF0158");
    master.expect("01 2B 0E 04 05", "01 2B 0E 04 01 00 00 01 05014D");
    master.expect("01 2B 0E 04 04", "01 AB 02");
    for request in ["0E 00 00", "0E 05 00", "0E 01", "0E 01 00 00", "0E", ""] {
        master.expect(&format!("01 2B {request}"), "01 AB 03");
    }
    master.expect("01 2B 0D 01 00", "01 AB 01");
    master.app.objects.insert(0, vec![b'V'; 245]);
    master.expect("01 2B 0E 01 00", "01 AB 04");
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn streaming_gives_every_object_whole_and_once(
        objects in btree_map(any::<u8>(), prop_oneof![vec(any::<u8>(), 0..30), vec(any::<u8>(), 200..=244)], 1..20),
    ) {
        let mut device = Device { objects, ..Device::default() };
        let (mut next, mut seen) = (Some(0), Vec::new());
        while let Some(start) = next {
            let reply = ask_tcp(&mut device, &[1, 43, 14, 3, start]);
            let mut rest = &reply[8..];
            for _ in 0..reply[7] {
                let (object, later) = rest.split_at(2 + usize::from(rest[1]));
                seen.push((object[0], object[2..].to_vec()));
                rest = later;
            }
            prop_assert!(rest.is_empty() && reply[7] > 0);
            next = (reply[5] == 0xFF).then_some(reply[6]);
            if let Some(id) = next {
                prop_assert!(reply.len() + 2 + device.objects[&id].len() > 254, "it would have fitted");
            }
        }
        prop_assert_eq!(seen, Vec::from_iter(device.objects));
    }
}
