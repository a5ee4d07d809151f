//! What a kind of board costs in time.

use std::time::Duration;

use m2000_sim::Bus;

use crate::faults::{read, with_crc, write, write_request};
use crate::kinds;
use crate::probe::{PAIR, PULSE};

#[test]
fn a_silence_that_the_uart_has_timed_is_not_waited_for_again() {
    let turnaround = |model| {
        let mut bus = Bus::with(&model);
        read(&mut bus, 3, PAIR, 1);
        bus[0].get("turnaround").unwrap()
    };
    // t3.5 is 3,647 µs.
    assert!((3647.0..3660.0).contains(&turnaround(kinds::interrupts())));
    for timeout_bits in [None, Some(17), Some(24)] {
        let micros = turnaround(kinds::frames("dma", timeout_bits, 256));
        assert!((3647.0..3660.0).contains(&micros), "{micros} µs");
    }
    // Here the port sees the interrupt, which is a character late, and not its time.
    assert!(turnaround(kinds::asynchronous()) < 3660.0 + 1042.0);
}

#[test]
fn a_queue_s_samples_reach_the_device() {
    let mut bus = Bus::with(&kinds::sampled());
    for level in (0..100).map(|step| step % 2) {
        bus[0].set("in1", level).unwrap();
        bus.wait(Duration::from_millis(5));
    }
    bus.wait(Duration::from_millis(10));
    assert_eq!(read(&mut bus, 4, 0, 1), [50]);
}

#[test]
fn an_erase_shortens_no_pulse_and_costs_no_time() {
    let mut bus = Bus::with(&kinds::unsampled());
    let (start, first_tick) = (bus.now(), read(&mut bus, 4, 1, 1)[0]);
    let mut value = 0;
    while bus[0].get("erases").unwrap() < 4.0 {
        value += 1;
        assert!(write(&mut bus, PAIR, &[value; 2]));
        bus.transmit(with_crc(write_request(PULSE, &[5])));
        let pulse = bus.watch(0, "out1", Duration::from_millis(100)).unwrap();
        assert!(pulse.time_high.as_micros() >= 49_500, "{pulse:?}");
    }
    bus.wait(Duration::from_secs(20));
    let elapsed_ticks = (bus.now() - start).as_millis() / 10;
    let ticks = read(&mut bus, 4, 1, 1)[0] - first_tick;
    assert!(
        elapsed_ticks.abs_diff(ticks.into()) <= 1,
        "{ticks} of {elapsed_ticks}"
    );
}
