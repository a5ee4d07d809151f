//! Echo, foreign traffic, UART errors and idle time.

use embedded_hal_nb::serial::ErrorKind;
use rs485_port::Outcome::{Damaged, Idle, Ignored, Reply};
use rs485_port::{DataBits, Duration, Engine, LineError, LineSettings, Parity, Port};

use crate::bench::{Bench, MICROSECOND, MILLISECOND, Model};
use crate::parrot::Parrot;
use crate::rig::{DRIVERS, Driver, PLAIN, Rig, every_rig};

const REQUEST: &[u8] = b"request!";

#[test]
fn the_same_request_t3_5_after_the_reply_is_served() {
    for (mut rehearsal, mut rig) in every_rig(38_400).zip(every_rig(38_400)) {
        rehearsal.exchange(REQUEST);
        let next = rehearsal.wire().sent[7].end + rig.character() * 7 / 2;
        rig.wire().send(next, REQUEST);
        rig.exchange(REQUEST);
        rig.assert_replies(&[REQUEST, REQUEST]);
        assert_eq!(rig.parrot.outcomes, [Reply, Reply]);
    }
}

#[test]
fn foreign_characters_during_a_reply_count_once_and_spoil_nothing() {
    for character in [Ok(b'r'), Ok(0), Err(ErrorKind::FrameFormat)] {
        for (count, offset) in [(1, 4), (1, 11), (2, 6), (8, 4)] {
            for mut rig in every_rig(38_400) {
                let end = rig.send(REQUEST);
                let time = rig.character();
                for index in 0..count {
                    rig.wire().arrive(end + (offset + index) * time, character);
                }
                rig.run_for(30 * time);
                rig.exchange(REQUEST);
                rig.assert_replies(&[REQUEST, REQUEST]);
                assert_eq!(rig.parrot.outcomes, [Reply, Damaged, Reply]);
            }
        }
    }
}

#[test]
fn a_request_during_the_reply_delay_is_counted_and_dropped() {
    for mut rig in every_rig(38_400) {
        rig.port.set_reply_delay(Duration::from_millis(20));
        rig.wire().send(10 * MILLISECOND, REQUEST);
        rig.exchange(REQUEST);
        rig.assert_replies(&[REQUEST]);
        assert_eq!(rig.parrot.outcomes, [Reply, Damaged]);
    }
}

#[test]
fn an_echo_that_trails_by_a_character_needs_no_setting() {
    for driver in DRIVERS {
        let mut rig = Rig::new(
            driver,
            Model {
                echo: Some(1040 * MICROSECOND),
                ..PLAIN
            },
            9600,
        );
        rig.exchange(REQUEST);
        assert_eq!(rig.parrot.outcomes, [Reply]);
    }
}

#[test]
fn a_late_echo_is_dropped_and_the_request_right_behind_it_is_not() {
    for driver in DRIVERS {
        let mut rig = Rig::new(
            driver,
            Model {
                echo: Some(16 * MILLISECOND),
                ..PLAIN
            },
            38_400,
        );
        rig.port = Port::new().with_late_echo(Duration::from_millis(100));
        rig.wire().send(22 * MILLISECOND, REQUEST);
        rig.send(REQUEST);
        rig.run_for(300 * MILLISECOND);
        rig.assert_replies(&[REQUEST, REQUEST]);
        assert_eq!(rig.parrot.outcomes, [Reply, Reply]);
    }
}

#[test]
fn a_late_echo_that_never_comes_is_given_up() {
    for driver in DRIVERS {
        let mut rig = Rig::new(driver, PLAIN, 38_400);
        rig.port = Port::new().with_late_echo(Duration::from_millis(20));
        rig.exchange(REQUEST);
        rig.exchange(REQUEST);
        assert_eq!(rig.parrot.outcomes, [Reply, Reply]);
    }
}

#[test]
fn uart_errors_reach_the_engine() {
    for driver in DRIVERS {
        for (kind, named) in [
            (ErrorKind::Parity, LineError::Parity),
            (ErrorKind::FrameFormat, LineError::Framing),
            (ErrorKind::Overrun, LineError::Overrun),
            (ErrorKind::Noise, LineError::Noise),
            (ErrorKind::Other, LineError::Noise),
        ] {
            let mut rig = Rig::new(driver, PLAIN, 9600);
            rig.wire().arrive(3 * MILLISECOND, Err(kind));
            rig.exchange(REQUEST);
            rig.exchange(REQUEST);
            let has_names = matches!(driver, Driver::Polled | Driver::Interrupts);
            assert_eq!(
                rig.parrot.errors,
                [if has_names { named } else { LineError::Noise }]
            );
            assert_eq!(rig.parrot.outcomes, [Damaged, Reply]);
        }
    }
}

#[test]
fn an_endless_stream_holds_up_neither_the_caller_nor_a_reply() {
    for flood in [Ok(0x55), Err(ErrorKind::Noise)] {
        for driver in DRIVERS {
            let mut rig = Rig::new(driver, PLAIN, 115_200);
            let (mut board, mut app) = (rig.bench.clone(), rig.bench.clone());
            rig.send(REQUEST);
            while rig.port.poll(&mut board, &mut rig.parrot, &mut app) != Reply {
                rig.wire().now += MICROSECOND;
            }
            rig.wire().flood = Some(flood);
            rig.run_for(3 * MILLISECOND);
            rig.wire().flood = None;
            rig.run_for(MILLISECOND);
            rig.exchange(REQUEST);
            rig.assert_replies(&[REQUEST, REQUEST]);
            assert_eq!(rig.parrot.outcomes, [Reply, Damaged, Reply]);
        }
    }
}

#[test]
fn frames_that_arrive_in_one_burst_end_one_by_one() {
    for driver in DRIVERS {
        let mut rig = Rig::new(driver, PLAIN, 9600);
        rig.parrot.terminator = Some(b'\r');
        for &byte in [&[b'x'; 100][..], b"\ry\rreply\r"].concat().iter() {
            rig.wire().arrive(MILLISECOND, Ok(byte));
        }
        rig.run_for(20 * MILLISECOND);
        rig.assert_replies(&[b"reply\r"]);
        assert_eq!(rig.parrot.outcomes, [Ignored, Ignored, Reply]);
    }
}

#[test]
fn no_length_of_idle_time_matters() {
    for driver in DRIVERS {
        let mut rig = Rig::new(
            driver,
            Model {
                echo: Some(0),
                ..PLAIN
            },
            38_400,
        );
        for minutes in [0, 35, 36, 71, 72, 1000] {
            rig.wire().now += minutes * 60_000 * MILLISECOND;
            rig.exchange(REQUEST);
        }
        rig.assert_replies(&[REQUEST; 6]);
    }
}

#[test]
fn a_parity_bit_above_seven_data_bits_is_dropped() {
    for driver in DRIVERS {
        let mut rig = Rig::new(driver, PLAIN, 9600);
        let line = LineSettings::new(9600).with_data_bits(DataBits::Seven);
        rig.parrot = Parrot::new(line.with_parity(Parity::Even));
        rig.exchange(&[b'r', b'1' | 0x80]);
        rig.assert_replies(&[b"r1"]);
    }
}

#[test]
fn without_an_app_a_frame_comes_in_and_waits_to_be_served() {
    let mut rig = Rig::new(Driver::Polled, PLAIN, 9600);
    let (mut board, end) = (rig.bench.clone(), rig.send(REQUEST));
    while rig.wire().now < end + 50 * MILLISECOND {
        let outcome = (rig.port).poll_with(&mut board, &mut rig.parrot, None::<&mut Bench>);
        assert_eq!(outcome, Idle);
        rig.wire().now += 100 * MICROSECOND;
    }
    assert!(rig.wire().incoming.is_empty() && rig.parrot.outcomes.is_empty());
    assert!(rig.wire().instant().has_reached(rig.port.due()));
    rig.run_for(20 * MILLISECOND);
    rig.assert_replies(&[REQUEST]);
}

#[test]
fn a_deadline_that_the_port_did_not_cause_is_kept() {
    let mut rig = Rig::new(Driver::Interrupts, PLAIN, 9600);
    rig.run_for(MILLISECOND);
    let now = rig.wire().instant();
    rig.parrot.handle_byte(b'r', now);
    assert_eq!(rig.port.deadline(&rig.parrot), rig.parrot.deadline());
    rig.run_for(20 * MILLISECOND);
    rig.assert_replies(&[b"r"]);
}
