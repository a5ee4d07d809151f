//! The whole of relay-6, with its ticks and its storage, polled in a loop.

#![no_std]
#![no_main]

use bench_m0::timed::{Board, Register};
use m2000_core::pins::Unconnected;
use m2000_core::runtime::{Runtime, Serial};
use relay_6::{Pins, Relay6};

bench_m0::job! {
    start {
        let pins = Pins {
            inputs: || Register::Inputs.read() as u8,
            init: Unconnected,
            power_fail: Unconnected,
            relays: |relays: u8| Register::Outputs.write(relays.into()),
            serial_number: || Register::SerialNumber.read(),
        };
        let mut runtime = Runtime::new(Relay6::new(), Board, pins);
        let mut port = Serial::new(Board, runtime.new_engine());
        while runtime.poll(&mut port).is_ok() {}
    }
    transaction {}
}
