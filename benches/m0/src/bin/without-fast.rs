//! What `with-fast` is compared with.

#![no_std]
#![no_main]

include!("../contacts.rs");

type Engine = Rtu;

#[inline(always)]
fn engine() -> Engine {
    Rtu::new(1, LINE)
}
