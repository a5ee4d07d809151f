//! Two ports on one device.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use m2000_sim::Bus;

use crate::faults::{read, sweep_cuts, with_crc, write, write_request};
use crate::kinds::{self, Socket};
use crate::neighbour::Log;
use crate::probe::{BLOCK, PAIR};

const MILLISECOND: Duration = Duration::from_millis(1);

#[test]
fn neither_serial_port_is_turned_away_while_the_other_replies() {
    for kind in [kinds::beside_an_extra_port, kinds::on_an_extra_port] {
        let log = Rc::<RefCell<Log>>::default();
        let mut bus = Bus::with(&kind(log.clone()));
        for _ in 0..40 {
            read(&mut bus, 3, BLOCK, 125);
            assert!(bus[0].get("turnaround").unwrap() < 3700.0);
        }
        // The neighbour asks 40 ms after each reply, and waits for t3.5 and our next sample.
        let replies = &log.borrow().replies;
        assert!(replies.len() > 30);
        for [(_, end), (start, _)] in replies.array_windows() {
            assert!(start.since(*end).as_micros() < 46_000);
        }
    }
}

#[test]
fn an_erase_waits_for_the_other_port_s_reply() {
    let log = Rc::<RefCell<Log>>::default();
    let mut bus = Bus::with(&kinds::beside_an_extra_port(log.clone()));
    let replies = log.borrow().replies.len();
    while log.borrow().replies.len() == replies {
        bus.wait(MILLISECOND);
    }
    bus.transmit(with_crc(write_request(PAIR, &[5; 2])));
    bus.wait(200 * MILLISECOND);
    assert_eq!(
        bus[0].get("erases").unwrap() + bus[0].get("writes").unwrap(),
        0.0
    );
    bus.wait(200 * MILLISECOND);
    assert!(bus[0].get("writes").unwrap() > 0.0);
    assert!(write(&mut bus, PAIR, &[6; 2]));
}

fn over_tcp(bus: &mut Bus, socket: &RefCell<Socket>, request: &[u8], patience_ms: u32) -> Vec<u8> {
    *socket.borrow_mut() = Socket {
        request: [&[0, 1, 0, 0, 0, request.len() as u8], request].concat(),
        reply: Vec::new(),
    };
    for _ in 0..patience_ms {
        bus.wait(MILLISECOND);
        if !bus[0].is_powered() {
            break;
        }
        if let Some(reply) = socket.borrow().reply.get(6..) {
            return reply.to_vec();
        }
    }
    Vec::new()
}

#[test]
fn tcp_is_answered_while_the_serial_port_replies() {
    let socket = Rc::<RefCell<Socket>>::default();
    let mut bus = Bus::with(&kinds::beside_tcp(socket.clone()));
    bus.transmit(with_crc(vec![1, 3, 0, BLOCK as u8, 0, 125]));
    bus.wait(20 * MILLISECOND);
    let reply = over_tcp(&mut bus, &socket, &[1, 3, 0, 3, 0, 1], 2);
    assert_eq!(reply, [1, 3, 2, 0, 1]);
}

#[test]
fn a_cut_leaves_a_tcp_request_whole_or_undone() {
    let socket = Rc::<RefCell<Socket>>::default();
    sweep_cuts(&kinds::beside_tcp(socket.clone()), |bus, value| {
        let reply = over_tcp(bus, &socket, &write_request(PAIR, &[value; 2]), 200);
        // A chip that has been in flash is ahead of the bus's clock.
        bus.wait(50 * MILLISECOND);
        reply.get(1) == Some(&16)
    });
}
