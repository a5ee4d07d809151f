//! Any unit id, UDP, and RTU frames over TCP.

use modbus_slave::{Outcome, RtuConnection, TcpConnection, TcpError, register_map};

use crate::device::Device;
use crate::hex;
use crate::master::{Master, ask_tcp, rtu_frame, tcp_frame};
use crate::rtu::passing_early;
use crate::tolerances::REQUESTS;

register_map! {
    struct AnyUnit {
        level: u16 = 7 => holding(0),
    }
    impl Registers {
        const ANY_TCP_UNIT: bool = true;
    }
}

#[test]
fn any_unit_id_is_answered_over_tcp_only_and_only_if_chosen() {
    let engine = modbus_slave::Rtu::new(1, crate::master::LINE);
    let mut serial = Master::new(engine, AnyUnit::new());
    for unit in 0..=255 {
        let request = [unit, 3, 0, 0, 0, 1];
        assert_eq!(ask_tcp(&mut AnyUnit::new(), &request), [unit, 3, 2, 0, 7]);
        let is_answered = !ask_tcp(&mut Device::default(), &request).is_empty();
        assert_eq!(is_answered, matches!(unit, 0 | 1 | 255));
        assert_eq!(serial.ask_rtu(&request).is_empty(), unit != 1);
    }
}

#[test]
fn a_datagram_is_exactly_one_request_and_leaves_nothing_behind() {
    let request = tcp_frame(7, &hex("01 06 0001 1234"));
    let (mut connection, mut device) = (TcpConnection::new(1), Device::default());
    let mut bad: Vec<_> = (0..request.len())
        .map(|len| (request[..len].to_vec(), TcpError::Length))
        .collect();
    bad.push((request.repeat(2), TcpError::Length));
    bad.push((hex("0007 0001 0006 01 06 0001 1234"), TcpError::ProtocolId));
    for (datagram, error) in bad {
        assert_eq!(connection.handle_datagram(&datagram), Err(error));
        assert_eq!(connection.poll(&mut device), Outcome::Idle);
        assert_eq!(connection.handle_datagram(&request), Ok(()));
        assert_eq!(connection.poll(&mut device), Outcome::Reply);
        assert_eq!(connection.take_reply(), request);
    }
}

fn replies<'a>(
    device: &mut Device,
    segments: impl IntoIterator<Item = &'a [u8]>,
) -> Result<Vec<Vec<u8>>, TcpError> {
    let (mut connection, mut replies) = (RtuConnection::new(1), Vec::new());
    for mut segment in segments {
        while !segment.is_empty() {
            segment = connection.handle_bytes(segment)?;
            if connection.poll(device) == Outcome::Reply {
                assert_eq!(connection.handle_bytes(segment), Ok(segment));
                replies.push(connection.take_reply().to_vec());
            }
            assert_eq!(connection.take_reply(), []);
        }
    }
    Ok(replies)
}

#[test]
fn rtu_frames_in_a_stream_may_be_split_anywhere() {
    let mut requests: Vec<_> = REQUESTS.map(|body| rtu_frame(&hex(body))).into();
    requests.extend([rtu_frame(&hex("01 41 010203")), passing_early("01 06 0001")]);
    for request in requests {
        let reply = rtu_frame(&ask_tcp(
            &mut Device::default(),
            &request[..request.len() - 2],
        ));
        for len in 1..=request.len() {
            let served = replies(&mut Device::default(), request.chunks(len));
            assert_eq!(served, Ok(vec![reply.clone()]), "{request:02X?} by {len}");
        }
    }
}

#[test]
fn a_stream_has_a_serial_lines_addresses_and_no_request_inside_another() {
    let write = rtu_frame(&hex("01 06 0001 1234"));
    let stream = [
        rtu_frame(&hex("00 06 0002 0007")),
        rtu_frame(&[hex("02 10 0000 0004 08"), write].concat()),
        rtu_frame(&hex("FF 03 0002 0001")),
        rtu_frame(&hex("01 03 0002 0001")),
    ]
    .concat();
    for len in 1..=stream.len() {
        let mut device = Device::default();
        let served = replies(&mut device, stream.chunks(len));
        assert_eq!(served, Ok(vec![rtu_frame(&hex("01 03 02 0007"))]));
        assert_eq!(device.writes, 1);
    }
}

#[test]
fn a_stream_that_cannot_be_split_is_an_error_until_it_is_discarded() {
    let write = rtu_frame(&hex("01 06 0001 1234"));
    for (stream, error) in [
        (hex("01 06 0001 1234 0000"), TcpError::Checksum),
        (hex("01 10 0000 007F FE"), TcpError::Length),
        (vec![0x41; 257], TcpError::Length),
    ] {
        let mut connection = RtuConnection::new(1);
        assert_eq!(connection.handle_bytes(&stream), Err(error));
        assert_eq!(connection.handle_bytes(&write), Err(error));
        connection.discard();
        assert_eq!(connection.handle_bytes(&write), Ok(&[][..]));
        assert_eq!(connection.pending_request(), Some(&write[..]));
        assert_eq!(connection.poll(&mut Device::default()), Outcome::Reply);
        connection.fail_request();
        assert_eq!(connection.take_reply(), rtu_frame(&hex("01 86 04")));
    }
}
