//! The master against replies that are played back.

use std::collections::VecDeque;
use std::time::Duration;

use m2000_master::frames::{ascii_frame, rtu_frame};
use m2000_master::{Address, Error, Framing, Master, Port, Result, parse_line, show_line};
use modbus_slave::Table::Holding;

/// Answers each request with the next of its replies, a byte at a time.
#[derive(Default)]
struct Script {
    replies: VecDeque<Vec<u8>>,
    echoes: bool,
    sent: Vec<Vec<u8>>,
    arriving: VecDeque<u8>,
}

impl Port for Script {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.sent.push(bytes.to_vec());
        self.arriving = bytes.iter().copied().filter(|_| self.echoes).collect();
        (self.arriving).extend(self.replies.pop_front().unwrap_or_default());
        Ok(())
    }

    fn receive(&mut self, _: Duration) -> Result<Vec<u8>> {
        Ok(Vec::from_iter(self.arriving.pop_front()))
    }

    fn pause(&mut self, _: Duration) {}
}

fn script(replies: &[&[u8]]) -> Script {
    let replies = replies.iter().map(|it| it.to_vec()).collect();
    Script {
        replies,
        ..Script::default()
    }
}

fn read(framing: Framing, replies: &[&[u8]]) -> Result<Vec<u16>> {
    Master::new(script(replies), framing).read(7, Holding, 0, 1)
}

const REPLY: [u8; 5] = [7, 3, 2, 0x12, 0x34];

#[test]
fn a_reply_is_found_among_noise_and_after_a_failure() {
    let noisy = |frame: Vec<u8>| [&[0, 7, b':'], &frame[..], &[0xFF]].concat();
    for (framing, frame) in [
        (Framing::Rtu, rtu_frame(&REPLY)),
        (Framing::Ascii, ascii_frame(&REPLY)),
    ] {
        assert_eq!(read(framing, &[&noisy(frame.clone())]).unwrap(), [0x1234]);
        assert_eq!(
            read(framing, &[&[], &frame[..4], &frame]).unwrap(),
            [0x1234]
        );
    }
    let tcp = |transaction: u8, low: u8| [0, transaction, 0, 0, 0, 5, 7, 3, 2, 0, low];
    let late_and_right = [tcp(1, 1), tcp(2, 2)].concat();
    assert_eq!(read(Framing::Tcp, &[&[], &late_and_right]).unwrap(), [2]);
}

#[test]
fn each_failure_is_told_from_the_others() {
    let good = rtu_frame(&REPLY);
    let thrice = |reply: &[u8]| read(Framing::Rtu, &[reply; 3]).unwrap_err();
    assert!(matches!(thrice(&[]), Error::Silence(Address::Unit(7))));
    assert!(matches!(thrice(&good[..6]), Error::Damaged(..)));
    assert!(matches!(
        thrice(&[&good[..6], &[0]].concat()),
        Error::Damaged(..)
    ));
    assert!(matches!(thrice(&good.repeat(2)), Error::Collision(_)));
    assert!(matches!(thrice(&[0xF3; 7]), Error::Collision(_)));
    assert!(matches!(
        thrice(&rtu_frame(&[8, 3, 2, 0, 0])),
        Error::Unfitting(..)
    ));
    assert!(matches!(
        thrice(&rtu_frame(&[7, 3, 4, 0, 0, 0, 0])),
        Error::Unfitting(..)
    ));
    assert!(matches!(
        thrice(&rtu_frame(&[7, 0x83, 2])),
        Error::Exception(2)
    ));
    assert!(matches!(
        thrice(&rtu_frame(&[7, 0x83, 11])),
        Error::Silence(_)
    ));
    // One burst of noise is no second module.
    let once = read(Framing::Rtu, &[&[], &[0xF3; 7], &[]]);
    assert!(matches!(once, Err(Error::Damaged(..))), "{once:?}");
}

#[test]
fn an_echo_is_not_taken_for_the_reply_to_a_write() {
    let write = rtu_frame(&[7, 6, 0, 0, 0, 9]);
    let mut port = script(&[
        &write,
        &rtu_frame(&REPLY),
        &write,
        &rtu_frame(&[7, 0x86, 3]),
    ]);
    port.echoes = true;
    let mut master = Master::new(port, Framing::Rtu);
    master.write(7, Holding, 0, &[9]).unwrap();
    assert_eq!(master.read(7, Holding, 0, 1).unwrap(), [0x1234]);
    master.write(7, Holding, 0, &[9]).unwrap();
    assert!(matches!(
        master.write(7, Holding, 0, &[9]),
        Err(Error::Exception(3))
    ));
    assert!(matches!(
        master.write(7, Holding, 0, &[9]),
        Err(Error::Silence(_))
    ));
}

#[test]
fn one_register_goes_by_function_16_if_6_is_not_served() {
    let mut port = script(&[&rtu_frame(&[7, 0x86, 1]), &rtu_frame(&[7, 16, 0, 5, 0, 1])]);
    Master::new(&mut port, Framing::Rtu)
        .write(7, Holding, 5, &[9])
        .unwrap();
    assert_eq!(port.sent[1], rtu_frame(&[7, 16, 0, 5, 0, 1, 2, 0, 9]));
}

#[test]
fn line_settings_are_taken_as_people_write_them() {
    for text in ["19200 8E1", "19200,8,e,1", " 19200-8-E-1 ", "19200/8E1"] {
        assert_eq!(show_line(parse_line(text).unwrap()), "19200 8E1");
    }
    assert_eq!(show_line(parse_line("9600").unwrap()), "9600 8N1");
    for text in ["", "8N1", "-9600", "49", "9600 8M1", "9600 8N1 x", "é"] {
        assert!(parse_line(text).is_err(), "{text}");
    }
}
