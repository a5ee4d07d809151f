//! Modbus TCP: splitting a stream, the shells over it, and the pool of clients.

use std::collections::VecDeque;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use embedded_io::ErrorKind;
use modbus_slave::{Outcome, TcpClients, TcpConnection, TcpError, TcpStreamError};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::device::Device;
use crate::master::{Master, ask_tcp, tcp_frame};
use crate::{config, hex};

/// A client that sends the given segments, or errors, and then closes.
struct Client {
    segments: VecDeque<Result<Vec<u8>, ErrorKind>>,
    writes: Vec<Vec<u8>>,
    most_per_write: usize,
}

impl Client {
    fn new(segments: impl IntoIterator<Item = Result<Vec<u8>, ErrorKind>>) -> Self {
        Self {
            segments: segments.into_iter().collect(),
            writes: Vec::new(),
            most_per_write: usize::MAX,
        }
    }
}

impl embedded_io::ErrorType for Client {
    type Error = ErrorKind;
}

impl embedded_io::Read for Client {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let segment = self.segments.pop_front().unwrap_or(Ok(Vec::new()))?;
        let (taken, rest) = segment.split_at(segment.len().min(buffer.len()));
        buffer[..taken.len()].copy_from_slice(taken);
        if !rest.is_empty() {
            self.segments.push_front(Ok(rest.to_vec()));
        }
        Ok(taken.len())
    }
}

impl embedded_io::Write for Client {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let taken = &bytes[..bytes.len().min(self.most_per_write)];
        self.writes.push(taken.to_vec());
        Ok(taken.len())
    }

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}

impl embedded_io_async::Read for Client {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        embedded_io::Read::read(self, buffer)
    }
}

impl embedded_io_async::Write for Client {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        embedded_io::Write::write(self, bytes)
    }

    async fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}

type Served = Result<Outcome, TcpStreamError<ErrorKind>>;
type Shell = fn(&mut TcpConnection, &mut Client, &mut Device) -> Served;

const SHELLS: [Shell; 2] = [
    |connection, client, device| connection.serve(client, device),
    |connection, client, device| {
        let future = pin!(connection.serve_async(client, device));
        match future.poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(served) => served,
            Poll::Pending => panic!("the client never makes it wait"),
        }
    },
];

fn write() -> Vec<u8> {
    tcp_frame(7, &hex("01 06 0001 1234"))
}

#[test]
fn units_0_and_255_and_our_own_are_answered() {
    for unit in 0..=255 {
        let expected = if matches!(unit, 0 | 1 | 255) {
            vec![unit, 7, 0]
        } else {
            vec![]
        };
        assert_eq!(ask_tcp(&mut Device::default(), &[unit, 7]), expected);
    }
}

#[test]
fn a_bad_header_closes_the_connection_at_once_and_for_good() {
    let headers = [
        ("0001 0006", TcpError::ProtocolId),
        ("0100 0006", TcpError::ProtocolId),
        ("0000 0000", TcpError::Length),
        ("0000 0001", TcpError::Length),
        ("0000 00FF", TcpError::Length),
        ("0000 0106", TcpError::Length),
    ];
    for (header, error) in headers {
        let (header, mut device) = (hex(&format!("0007 {header}")), Device::default());
        let mut connection = TcpConnection::new(1);
        assert_eq!(connection.handle_bytes(&header), Err(error));
        assert_eq!(connection.handle_bytes(&write()), Err(error));
        assert_eq!(connection.poll(&mut device), Outcome::Idle);
        for serve in SHELLS {
            let served = serve(
                &mut TcpConnection::new(1),
                &mut Client::new([Ok(header.clone())]),
                &mut device,
            );
            assert_eq!(served, Err(TcpStreamError::Protocol(error)));
        }
    }
}

#[test]
fn a_waiting_reply_is_safe_from_the_next_request_and_can_be_failed() {
    let (mut connection, mut device) = (TcpConnection::new(9), Device::default());
    let request = write();
    connection.handle_bytes(&request).unwrap();
    assert_eq!(connection.pending_unit(), Some(1));
    connection.set_address(1);
    assert_eq!(connection.poll(&mut device), Outcome::Reply);
    assert_eq!(connection.handle_bytes(&request), Ok(&request[..]));
    assert_eq!(connection.poll(&mut device), Outcome::Idle);
    connection.fail_request();
    assert_eq!(connection.take_reply(), tcp_frame(7, &[1, 0x86, 4]));
    connection.fail_request();
    assert_eq!(connection.take_reply(), []);
}

#[test]
fn a_timeout_loses_nothing_and_a_vanished_client_writes_nothing() {
    for serve in SHELLS {
        for split in 1..write().len() {
            let (head, tail) = (write()[..split].to_vec(), write()[split..].to_vec());
            let mut client = Client::new([
                Ok(head.clone()),
                Err(ErrorKind::TimedOut),
                Ok(tail),
                Ok(head),
            ]);
            let (mut connection, mut device) = (TcpConnection::new(1), Device::default());
            let results = [(); 3].map(|()| serve(&mut connection, &mut client, &mut device));
            let timed_out = Err(TcpStreamError::Io(ErrorKind::TimedOut));
            assert_eq!(
                results,
                [timed_out, Ok(Outcome::Reply), Err(TcpStreamError::Closed)]
            );
            assert_eq!((client.writes, device.writes), (vec![write()], 1));
        }
    }
}

#[test]
fn short_writes_are_continued_and_an_empty_one_ends_the_connection() {
    for serve in SHELLS {
        for (most_per_write, result, sent) in [
            (5, Ok(Outcome::Reply), write()),
            (0, Err(TcpStreamError::Closed), vec![]),
        ] {
            let mut client = Client {
                most_per_write,
                ..Client::new([Ok(write())])
            };
            assert_eq!(
                serve(
                    &mut TcpConnection::new(1),
                    &mut client,
                    &mut Device::default()
                ),
                result
            );
            assert_eq!(client.writes.concat(), sent);
        }
    }
}

#[test]
fn a_serial_engine_and_a_connection_share_their_registers() {
    let mut master = Master::rtu();
    let request = crate::master::rtu_frame(&hex("01 03 0001 0001"));
    master.send(&request[..4]);
    ask_tcp(&mut master.app, &hex("FF 06 0001 4321"));
    assert_eq!(master.raw(&request[4..])[3..5], [0x43, 0x21]);
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn any_split_of_the_stream_gives_the_same_replies_in_one_write_each(
        requests in vec((0..3u8, 1..=123u8), 1..8),
        sizes in vec(1..400usize, 1..8),
    ) {
        let (mut stream, mut expected) = (Vec::new(), Vec::new());
        for (id, &(unit, count)) in (0..).zip(&requests) {
            let head = [unit, 16, 0, 0, 0, count];
            stream.extend(tcp_frame(id, &[&head[..], &[2 * count], &vec![count; 2 * usize::from(count)]].concat()));
            expected.extend((unit != 2).then(|| tcp_frame(id, &head)));
        }
        let mut segments = Vec::new();
        for &size in sizes.iter().cycle() {
            if stream.is_empty() {
                break;
            }
            segments.push(stream.drain(..size.min(stream.len())).collect::<Vec<_>>());
        }

        let (mut connection, mut device, mut replies) = (TcpConnection::new(1), Device::default(), Vec::new());
        for mut rest in segments.iter().map(Vec::as_slice) {
            while !rest.is_empty() {
                rest = connection.handle_bytes(rest).unwrap();
                if connection.poll(&mut device) == Outcome::Reply {
                    replies.push(connection.take_reply().to_vec());
                }
            }
        }
        prop_assert_eq!(&replies, &expected);

        for serve in SHELLS {
            let mut client = Client::new(segments.iter().cloned().map(Ok));
            for _ in &requests {
                serve(&mut connection, &mut client, &mut device).unwrap();
            }
            prop_assert_eq!(&client.writes, &expected);
        }
    }

    #[test]
    fn a_new_client_displaces_the_longest_idle(actions in vec((0..4u8, 0..4usize), 0..60)) {
        let mut clients = TcpClients::<usize, 3>::new();
        let mut idlest_first = Vec::new();
        for (name, (action, slot)) in actions.into_iter().enumerate() {
            let in_slot = clients.get_mut(slot).copied();
            if action < 2 {
                let displaced = (idlest_first.len() == 3).then(|| idlest_first.remove(0));
                prop_assert_eq!(clients.admit(name), displaced);
                idlest_first.push(name);
                continue;
            }
            idlest_first.retain(|&other| Some(other) != in_slot);
            if action == 2 {
                clients.mark_active(slot);
                idlest_first.extend(in_slot);
            } else {
                prop_assert_eq!(clients.remove(slot), in_slot);
            }
        }
    }
}
