//! `serve` on the network: `--tcp`, `--udp`, `--rtu-tcp` and `--no-pty`.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream, UdpSocket};
use std::thread;
use std::time::Duration;

use tokio_modbus::prelude::*;

use crate::program::{Server, finish, folder};
use crate::serve::answer;

const READ_TYPE: [u8; 12] = [0, 7, 0, 0, 0, 6, 255, 4, 0x90, 0, 0, 1];
const TYPE: [u8; 11] = [0, 7, 0, 0, 0, 5, 255, 4, 2, 0, 62];

fn connect(server: &Server) -> TcpStream {
    connect_to(server.announced("tcp"))
}

fn connect_to(address: &str) -> TcpStream {
    let client = TcpStream::connect(address).unwrap();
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

#[test]
fn a_datagram_is_served_only_if_it_is_exactly_one_request() {
    let server = Server::start(&folder("udp"), "serve --udp 0");
    let client = UdpSocket::bind("127.0.0.1:0").unwrap();
    client.connect(server.announced("udp")).unwrap();
    client
        .set_read_timeout(Some(Duration::from_secs(30)))
        .unwrap();
    let other = [&[0, 8], &READ_TYPE[2..]].concat();
    let foreign = [&[0, 8, 0, 1], &READ_TYPE[4..]].concat();
    let absent = [&other[..6], &[9], &other[7..]].concat();
    let (twice, padded) = (other.repeat(2), [&other[..], &[0; 2000]].concat());
    for bad in [
        &[][..],
        &other[..11],
        &other[11..],
        &twice,
        &padded,
        &foreign,
        &absent,
    ] {
        client.send(bad).unwrap();
    }
    client.send(&READ_TYPE).unwrap();
    let mut reply = [0; 64];
    let count = client.recv(&mut reply).unwrap();
    assert_eq!(reply[..count], TYPE);

    let (code, _, error) = finish(&folder("udp-dcon"), "serve dcon-dio --udp 0", "");
    assert_eq!((code, error.trim()), (2, "--udp needs a Modbus device"));
}

#[tokio::test]
async fn rtu_masters_on_tcp_each_get_their_own_replies() {
    let server = Server::start(&folder("rtu-tcp"), "serve m2000-4da bvd-8@2 --rtu-tcp 0");
    let master = async |unit| {
        let stream = tokio::net::TcpStream::connect(server.announced("rtu-tcp"));
        rtu::attach_slave(stream.await.unwrap(), Slave(unit))
    };
    let (mut first, mut second) = (master(16).await, master(2).await);
    for value in 0..10 {
        let (read, written) = tokio::join!(
            answer(first.read_input_registers(0x9000, 1)),
            answer(second.write_single_register(8, value)),
        );
        assert_eq!((read, written), (Ok(vec![62]), Ok(())));
    }
    assert_eq!(
        answer(second.read_holding_registers(8, 1)).await,
        Ok(vec![9])
    );
}

#[test]
fn dcon_passes_too_split_or_joined_and_after_a_half_close() {
    let server = Server::start(&folder("dcon-tcp"), "serve dcon-dio --rtu-tcp 0");
    let mut client = connect_to(server.announced("rtu-tcp"));
    for piece in ["$01", "2\r$092\r$012\r"] {
        client.write_all(piece.as_bytes()).unwrap();
    }
    client.shutdown(Shutdown::Write).unwrap();
    let mut replies = String::new();
    client.read_to_string(&mut replies).unwrap();
    assert_eq!(replies, "!01400600\r".repeat(2));
}

/// As on Windows. The second simulator finds the usual ports taken.
#[test]
fn without_a_pseudo_terminal_tcp_and_the_panel_are_served() {
    let folder = folder("no-pty");
    let servers = ["--no-pty", "serve --no-pty", "serve --no-pty --panel 0"]
        .map(|arguments| Server::start(&folder, arguments));
    for server in &servers {
        assert_eq!(server.all_announced("port").count(), 0);
        assert!(server.announced("rtu-tcp").starts_with("127.0.0.1:"));
        assert!(is_served(&connect(server)));

        let host = server
            .announced("panel")
            .trim_start_matches("http://")
            .trim_end_matches('/');
        let (mut browser, mut page) = (connect_to(host), String::new());
        write!(browser, "GET / HTTP/1.1\r\nHost: {host}\r\n\r\n").unwrap();
        browser.read_to_string(&mut page).unwrap();
        assert!(page.starts_with("HTTP/1.1 200"), "{page}");
    }

    let chosen = Server::start(&folder, "serve --no-pty --udp 0");
    assert_eq!(chosen.all_announced("tcp").count(), 0);
}
