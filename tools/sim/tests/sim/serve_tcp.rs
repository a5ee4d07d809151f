//! `serve --tcp`.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};
use std::thread;
use std::time::Duration;

use tokio_modbus::prelude::*;

use crate::program::{Server, folder};
use crate::serve::answer;

const READ_TYPE: [u8; 12] = [0, 7, 0, 0, 0, 6, 255, 4, 0x90, 0, 0, 1];
const TYPE: [u8; 11] = [0, 7, 0, 0, 0, 5, 255, 4, 2, 0, 62];

fn connect(server: &Server) -> TcpStream {
    let client = TcpStream::connect(server.announced("tcp")).unwrap();
    client
        .set_read_timeout(Some(Duration::from_secs(30)))
        .unwrap();
    client
}

fn is_served(mut client: &TcpStream) -> bool {
    let mut reply = [0; TYPE.len()];
    client
        .write_all(&READ_TYPE)
        .and_then(|()| client.read_exact(&mut reply))
        .is_ok()
        && reply == TYPE
}

#[tokio::test]
async fn the_unit_id_picks_the_module() {
    let mut server = Server::start(
        &folder("tcp-units"),
        "serve m2000-4da bvd-8@2 bvd-8@3 --tcp 0",
    );
    let address = server.announced("tcp").parse().unwrap();
    assert!(server.announced("tcp").starts_with("127.0.0.1:"));
    let mut second = tcp::connect_slave(address, Slave(2)).await.unwrap();
    let mut third = tcp::connect_slave(address, Slave(3)).await.unwrap();
    assert_eq!(answer(third.write_single_register(8, 1)).await, Ok(()));
    assert_eq!(
        answer(second.read_holding_registers(8, 1)).await,
        Ok(vec![0])
    );
    crate::program::eventually(|| server.ask("get out1") == "0 1");

    let mut client = connect(&server);
    client
        .write_all(&[0, 1, 0, 0, 0, 6, 9, 3, 0, 8, 0, 1])
        .unwrap();
    assert!(is_served(&client), "an absent unit was answered");
}

#[test]
fn requests_may_be_split_or_joined_and_a_foreign_protocol_is_closed() {
    let server = Server::start(&folder("tcp-framing"), "serve --tcp 0");
    let mut client = connect(&server);
    client.set_nodelay(true).unwrap();
    for piece in READ_TYPE
        .repeat(3)
        .chunks(5)
        .chain([&READ_TYPE.repeat(2)[..], b"HELLO\n"])
    {
        client.write_all(piece).unwrap();
    }
    let mut replies = Vec::new();
    client.read_to_end(&mut replies).unwrap();
    assert_eq!(replies, TYPE.repeat(5));
}

/// The flood also fills standard output, which nobody reads here.
#[test]
fn a_client_that_stalls_floods_or_vanishes_holds_up_no_other() {
    let server = Server::start(&folder("tcp-rude"), "serve --tcp 0");
    let mut stalled = connect(&server);
    stalled.write_all(&READ_TYPE[..8]).unwrap();
    connect(&server).write_all(&READ_TYPE.repeat(50)).unwrap();
    let (flooding, polite) = (connect(&server), connect(&server));
    thread::scope(|scope| {
        scope.spawn(|| while (&flooding).write_all(&READ_TYPE.repeat(100)).is_ok() {});
        let all_served = (0..3000).all(|_| is_served(&polite));
        flooding.shutdown(Shutdown::Both).unwrap();
        assert!(all_served);
    });
}

#[test]
fn one_client_too_many_displaces_the_longest_idle() {
    let server = Server::start(&folder("tcp-crowd"), "serve --tcp 0");
    let served_client = |_| Some(connect(&server)).filter(is_served).unwrap();
    let clients: Vec<TcpStream> = (0..64).map(served_client).collect();
    assert!(is_served(&clients[0]));
    assert!(is_served(&connect(&server)));
    let closed: Vec<usize> = (0..64).filter(|&n| !is_served(&clients[n])).collect();
    assert_eq!(closed, [1]);
}
