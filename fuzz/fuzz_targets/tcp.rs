//! A Modbus TCP connection, fed a stream that is split anywhere, against a model. Then the
//! same requests as datagrams, and RTU frames in a stream.

#![no_main]

use m2000_fuzz::modbus::{Model, Plant, any_pdu, any_unit, check_reply, frame};
use m2000_fuzz::modbus::{Witness, hiding, is_well_sized};
use m2000_fuzz::{Input, trace};
use modbus_slave::{Outcome, RtuConnection, TcpConnection, TcpError};

/// The replies to a whole `stream`, and why it must then be closed.
fn expected(mut stream: &[u8], address: u8, model: &mut Model) -> (Vec<Vec<u8>>, Option<TcpError>) {
    let mut replies = Vec::new();
    while let Some(header) = stream.split_off(..6) {
        let [transaction, protocol, len] =
            [0, 2, 4].map(|at| u16::from_be_bytes([header[at], header[at + 1]]));
        if protocol != 0 {
            return (replies, Some(TcpError::ProtocolId));
        }
        if !(2..=254).contains(&len) {
            return (replies, Some(TcpError::Length));
        }
        let Some([unit, pdu @ ..]) = stream.split_off(..usize::from(len)) else {
            break;
        };
        if [0, 255, address].contains(unit) {
            let reply = model.serve(pdu);
            check_reply(pdu, &reply);
            replies.push(frame::to_tcp(transaction, &[vec![*unit], reply].concat()));
        }
    }
    (replies, None)
}

fn served(
    mut stream: &[u8],
    segment_lens: &[usize],
    address: u8,
    plant: &mut Plant,
) -> (Vec<Vec<u8>>, Option<TcpError>) {
    let (mut connection, mut replies) = (TcpConnection::new(address), Vec::new());
    let mut segment_lens = segment_lens.iter().cycle();
    while !stream.is_empty() {
        let len = stream.len().min(*segment_lens.next().unwrap());
        let mut segment = stream.split_off(..len).unwrap();
        while !segment.is_empty() {
            match connection.handle_bytes(segment) {
                Ok(rest) if rest.len() == segment.len() => panic!("the connection is stuck"),
                Ok(rest) => segment = rest,
                Err(error) => {
                    assert_eq!(
                        connection.handle_bytes(&[0; 12]),
                        Err(error),
                        "an error is final"
                    );
                    assert_eq!(connection.poll(plant), Outcome::Idle);
                    return (replies, Some(error));
                }
            }
            if connection.poll(plant) == Outcome::Reply {
                assert_eq!(
                    connection.handle_bytes(segment),
                    Ok(segment),
                    "a reply is waiting"
                );
                replies.push(connection.take_reply().to_vec());
            }
            assert_eq!(connection.take_reply(), [], "nothing more is to be sent");
        }
    }
    (replies, None)
}

/// A datagram is served only if it is one whole request, whatever came before it.
fn check_datagram(connection: &mut TcpConnection, datagram: &[u8], address: u8) {
    let mut witness = Witness::default();
    let is_taken = connection.handle_datagram(datagram).is_ok();
    connection.poll(&mut witness);
    let message = match datagram {
        [_, _, 0, 0, 0, len @ 2..=254, message @ ..] if message.len() == usize::from(*len) => {
            Some(message)
        }
        _ => None,
    };
    assert_eq!(is_taken, message.is_some());
    let ours = message.filter(|message| [0, 255, address].contains(&message[0]));
    assert_eq!(witness.0.as_deref(), ours);
}

/// Until a frame is damaged, exactly those that were sent to us are served: none from inside another.
fn check_rtu_stream(input: &mut Input, address: u8) {
    let mut connection = RtuConnection::new(address);
    let mut feed = |mut segment: &[u8]| {
        let mut served = Vec::new();
        while !segment.is_empty() {
            segment = connection.handle_bytes(segment)?;
            let mut witness = Witness::default();
            if connection.poll(&mut witness) == Outcome::Reply {
                frame::rtu_reply(connection.take_reply());
            }
            served.extend(witness.0);
        }
        Ok::<_, TcpError>(served)
    };
    let (mut stream, mut expected) = (Vec::new(), Vec::new());
    for _ in 0..input.below(6) {
        let unit = any_unit(input, address);
        let mut message = [vec![unit], any_pdu(input, &Plant::places())].concat();
        if input.one_in(3) {
            message = hiding(&frame::to_rtu(&message), input);
        }
        // Replies do not come from a client, and an echo's length is open.
        let is_request = !matches!(message[..], [2, 3, ..] | [_, 8, 0, 0, ..]);
        if is_request && message.len() <= 254 && is_well_sized(&message) {
            stream.extend(frame::to_rtu(&message));
            expected.extend([0, address].contains(&message[0]).then_some(message));
        }
    }
    let segments = stream.chunks(1 + input.below(300));
    let served: Vec<_> = segments.flat_map(|it| feed(it).unwrap()).collect();
    assert_eq!(served, expected);
    // Anything else is an error or a frame with a good CRC.
    let noise: Vec<u8> = input.traffic(|_| stream).into_iter().flatten().collect();
    for message in feed(&noise).unwrap_or_default() {
        let frame = frame::to_rtu(&message);
        assert!(noise.windows(frame.len()).any(|it| it == frame));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (input, places) = (&mut Input::new(bytes), Plant::places());
    let (mut plant, mut model) = (Plant::default(), Model::default());
    let address = 1 + input.below(247) as u8;
    let mut udp = TcpConnection::new(address);
    // One client after another, so what one leaves behind meets the next.
    while !input.is_empty() {
        let segment_lens = [(); 3].map(|()| 1 + input.below(300));
        let mut stream = Vec::new();
        for _ in 0..=input.below(8) {
            let characters = input.traffic(|input| {
                let mut message =
                    [vec![any_unit(input, address)], any_pdu(input, &places)].concat();
                if input.one_in(32) {
                    message.resize(input.pick(&[254, 255, 1, 0]), 0);
                }
                frame::to_tcp(input.word(), &message)
            });
            let bytes: Vec<u8> = characters.into_iter().flatten().collect();
            check_datagram(&mut udp, &bytes, address);
            stream.extend(bytes);
        }
        trace!("{stream:02X?} in segments of {segment_lens:?}");
        assert_eq!(
            served(&stream, &segment_lens, address, &mut plant),
            expected(&stream, address, &mut model)
        );
        model.check_state(&plant);
        check_rtu_stream(input, address);
    }
});
