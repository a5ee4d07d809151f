//! A slave with the scan, requests by serial number, and events.

#![no_std]
#![no_main]

include!("../contacts.rs");

type Engine = modbus_slave::FastModbus<Rtu, Contacts>;

#[inline(always)]
fn engine() -> Engine {
    let mut engine = Rtu::new(1, LINE).with_fast_modbus();
    engine.set_serial_number(Register::SerialNumber.read());
    engine
}
