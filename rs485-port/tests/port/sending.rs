//! Driver-enable, the reply delay and line changes.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rs485_port::{Duration, Engine, Outcome, Port};

use crate::bench::{Flush, MICROSECOND, MILLISECOND, Model};
use crate::parrot::{DOUBLE_SPEED, DOUBLE_SPEED_QUIETLY, REPEAT, STALL};
use crate::rig::{DRIVERS, Driver, PLAIN, Rig, every_rig};

fn request(length: usize) -> Vec<u8> {
    (0..length)
        .map(|index| REPEAT.wrapping_add(index as u8))
        .collect()
}

#[test]
fn the_driver_is_held_to_the_last_stop_bit_whatever_flush_says() {
    for mut rig in [1200, 19_200, 115_200].into_iter().flat_map(every_rig) {
        let requests = [1, 2, 8, 256].map(request);
        for request in &requests {
            rig.exchange(request);
        }
        rig.assert_replies(&requests.each_ref().map(Vec::as_slice));
        assert_eq!(rig.parrot.outcomes, [Outcome::Reply; 4]);
    }
}

#[test]
fn burst_writes_fill_the_uart_and_still_hold_the_driver() {
    for mut rig in every_rig(19_200) {
        rig.port = Port::new().with_burst_writes();
        rig.exchange(&request(100));
        rig.assert_replies(&[&request(100)]);
    }
    let mut rig = Rig::new(
        Driver::Interrupts,
        Model {
            capacity: 1024,
            ..PLAIN
        },
        9600,
    );
    rig.port = Port::new().with_burst_writes();
    let end = rig.send(&request(100));
    rig.run_until(end + 4 * rig.character());
    assert_eq!(rig.sent_bytes(), request(100));
}

#[test]
fn unbuffered_writes_wait_for_the_wire_and_still_hold_the_driver() {
    for mut rig in every_rig(19_200) {
        rig.port = Port::new().with_unbuffered_writes();
        rig.exchange(&request(100));
        rig.assert_replies(&[&request(100)]);
    }
    let roomy = Model {
        capacity: 1024,
        ..PLAIN
    };
    let written_early = |port| {
        let mut rig = Rig::new(Driver::Interrupts, roomy, 9600);
        rig.port = port;
        let end = rig.send(&request(100));
        rig.run_until(end + 4 * rig.character());
        rig.sent_bytes().len()
    };
    let one_ahead = written_early(Port::new());
    assert_eq!(
        written_early(Port::new().with_unbuffered_writes()) + 1,
        one_ahead
    );
}

#[test]
fn a_loop_at_8_khz_keeps_up_with_115200_baud() {
    for mut rig in every_rig(115_200).filter(|rig| rig.driver == Driver::Polled) {
        let (mut board, mut app) = (rig.bench.clone(), rig.bench.clone());
        rig.send(&request(256));
        for _ in 0..800 {
            rig.port.poll(&mut board, &mut rig.parrot, &mut app);
            rig.wire().now += 125 * MICROSECOND;
        }
        assert_eq!(rig.sent_bytes(), request(256));
        assert_eq!(rig.parrot.outcomes, [Outcome::Reply]);
        let character = rig.character();
        let wire = rig.wire();
        assert!(
            wire.sent
                .windows(2)
                .all(|pair| pair[1].start - pair[0].end < character)
        );
        let held = wire.driven[0].1.unwrap() - wire.sent[255].end;
        assert!(held < character * 7 / 2, "held for {held} ns");
    }
}

#[test]
fn a_stall_while_serving_does_not_shorten_the_hold() {
    for mut rig in every_rig(115_200) {
        rig.exchange(&[STALL, 1, 2, 3]);
        rig.exchange(&request(4));
        rig.assert_replies(&[&[STALL, 1, 2, 3], &request(4)]);
    }
}

#[test]
fn the_reply_delay_can_change_between_requests() {
    for driver in DRIVERS {
        let mut rig = Rig::new(driver, PLAIN, 9600);
        for millis in [0, 655, 3] {
            rig.port.set_reply_delay(Duration::from_millis(millis));
            let end = rig.send(&[REPEAT]);
            rig.run_for(700 * MILLISECOND);
            let earliest = end + rig.character() * 7 / 2 + u64::from(millis) * MILLISECOND;
            let on = rig.wire().driven.last().unwrap().0;
            assert!((earliest..earliest + rig.character() / 2).contains(&on));
        }
    }
}

#[test]
fn a_reply_delay_stops_at_a_minute() {
    let mut rig = Rig::new(Driver::Interrupts, PLAIN, 9600);
    rig.port.set_reply_delay(Duration::from_micros(u32::MAX));
    rig.send(&[REPEAT]);
    rig.run_for(61_000 * MILLISECOND);
    assert_eq!(rig.wire().sent[0].start / (1000 * MILLISECOND), 60);
}

#[test]
fn new_line_settings_wait_for_the_last_stop_bit() {
    for mut rig in every_rig(9600) {
        rig.exchange(&[DOUBLE_SPEED, 1, 2]);
        rig.exchange(&request(3));
        rig.assert_replies(&[&[DOUBLE_SPEED, 1, 2], &request(3)]);
        let character = rig.character();
        let wire = rig.wire();
        let bauds: Vec<_> = wire.sent.iter().map(|sent| sent.baud).collect();
        assert_eq!(bauds, [9600, 9600, 9600, 19_200, 19_200, 19_200]);
        let [_, (changed, _)] = wire.line_changes[..] else {
            panic!("{:?}", wire.line_changes);
        };
        assert!((wire.sent[2].end..wire.sent[2].end + 3 * character).contains(&changed));
    }
}

#[test]
fn an_unanswered_request_changes_the_line_at_once() {
    for driver in DRIVERS {
        let mut rig = Rig::new(driver, PLAIN, 9600);
        let end = rig.send(&[DOUBLE_SPEED_QUIETLY]);
        rig.run_until(end + 4 * rig.character());
        assert_eq!(rig.wire().line.baud(), 19_200);
        rig.assert_replies(&[]);
    }
}

#[test]
fn a_request_can_still_fail_after_its_outcome() {
    for driver in [Driver::Polled, Driver::Blocking] {
        let mut rig = Rig::new(driver, PLAIN, 9600);
        let (mut board, mut app) = (rig.bench.clone(), rig.bench.clone());
        rig.send(&request(4));
        rig.wire().clock_cost = 50 * MICROSECOND;
        let step = if driver == Driver::Polled {
            Port::poll
        } else {
            Port::receive
        };
        while step(&mut rig.port, &mut board, &mut rig.parrot, &mut app) != Outcome::Reply {}
        assert!(rig.port.is_replying() && !rig.port.is_sending());
        rig.wire().clock_cost = 0;
        rig.wire().now += 40 * MILLISECOND;
        rig.parrot.fail_request();
        rig.run_for(20 * MILLISECOND);
        rig.assert_replies(&[b"failed"]);
        assert_eq!(rig.port.deadline(&rig.parrot), None);
    }
}

#[test]
fn a_dead_uart_does_not_jam_the_bus() {
    for driver in DRIVERS {
        let mut rig = Rig::new(
            driver,
            Model {
                capacity: 0,
                ..PLAIN
            },
            9600,
        );
        rig.exchange(&request(20));
        let (on, off) = rig.wire().driven.remove(0);
        assert!(off.unwrap() - on < 70 * rig.character());
        rig.wire().model = PLAIN;
        rig.exchange(&request(3));
        rig.assert_replies(&[&request(3)]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(485),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// A UART that is slow, buffers much and never waits in `flush` gives no sign of where it is,
    /// so that one kind is tried only as far as the margin covers it.
    #[test]
    fn replies_survive_speed_errors_and_the_clock_wrapping(
        driver in prop::sample::select(&DRIVERS[..]),
        capacity in prop::sample::select(&[1, 2, 16, 1024][..]),
        flush in prop::sample::select(&[Flush::AfterStopBit, Flush::WhenLastByteStarts, Flush::AtOnce][..]),
        bit_length in 970..=1030_u64,
        echoes: bool,
        baud in 1200..=230_400_u32,
        length in 1..=256_usize,
        wrap_percent in 0..=100_u64,
    ) {
        let blind = flush == Flush::AtOnce && bit_length > 1000;
        let length = if blind { length.min(28) } else { length };
        let model = Model { capacity, flush, bit_length, echo: echoes.then_some(0), ..PLAIN };
        let mut rig = Rig::new(driver, model, baud);
        let exchange = (2 * length as u64 + 6) * rig.character() / MICROSECOND;
        rig.wire().clock_start = ((exchange * wrap_percent / 100) as u32).wrapping_neg();
        rig.exchange(&request(length));
        rig.assert_replies(&[&request(length)]);
        prop_assert_eq!(&rig.parrot.outcomes, &[Outcome::Reply]);
    }
}
