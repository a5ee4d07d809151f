//! `Wiring` passes each call on to the right part.

use std::convert::Infallible;

use embedded_hal::digital::{ErrorType, OutputPin};
use rs485_port::{Hardware, Wiring};

use crate::bench::{Bench, MICROSECOND};
use crate::parrot::DOUBLE_SPEED;
use crate::rig::{Driver, PLAIN, Rig};

impl ErrorType for Bench {
    type Error = Infallible;
}

impl OutputPin for Bench {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set_driver_enable(false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set_driver_enable(true);
        Ok(())
    }
}

fn serve_one(rig: &mut Rig, mut wiring: impl Hardware<Uart = Bench>) {
    rig.send(&[DOUBLE_SPEED, 7]);
    for _ in 0..400 {
        rig.port.poll(&mut wiring, &mut rig.parrot, &mut rig.bench);
        rig.wire().now += 50 * MICROSECOND;
    }
}

#[test]
fn a_uart_and_a_clock_are_enough() {
    let mut rig = Rig::new(Driver::Polled, PLAIN, 9600);
    let bench = rig.bench.clone();
    serve_one(
        &mut rig,
        Wiring::new(bench.clone(), || bench.wire().instant()),
    );
    assert_eq!(rig.sent_bytes(), [DOUBLE_SPEED, 7]);
}

#[test]
fn the_pin_and_the_line_function_are_used() {
    let mut rig = Rig::new(Driver::Polled, PLAIN, 9600);
    let bench = rig.bench.clone();
    let wiring = Wiring::new(bench.clone(), || bench.wire().instant())
        .with_driver_enable(bench.clone())
        .with_set_line(|uart, line| uart.set_line(line));
    serve_one(&mut rig, wiring);
    rig.assert_replies(&[&[DOUBLE_SPEED, 7]]);
    assert_eq!(rig.wire().line.baud(), 19_200);
}
