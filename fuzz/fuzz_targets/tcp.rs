//! A Modbus TCP connection, fed a stream that is split anywhere, against a model.

#![no_main]

use m2000_fuzz::modbus::{Model, Plant, any_pdu, any_unit, check_reply, frame};
use m2000_fuzz::{Input, trace};
use modbus_slave::{Outcome, TcpConnection, TcpError};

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

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (input, places) = (&mut Input::new(bytes), Plant::places());
    let (mut plant, mut model) = (Plant::default(), Model::default());
    let address = 1 + input.below(247) as u8;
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
            stream.extend(characters.into_iter().flatten());
        }
        trace!("{stream:02X?} in segments of {segment_lens:?}");
        assert_eq!(
            served(&stream, &segment_lens, address, &mut plant),
            expected(&stream, address, &mut model)
        );
        model.check_state(&plant);
    }
});
