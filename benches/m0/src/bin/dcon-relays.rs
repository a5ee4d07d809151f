//! A DCON module with eight outputs and the classic digital commands.

#![no_std]
#![no_main]

use bench_m0::{Late, Static};
use dcon::classic::{Digital, DigitalIo};
use dcon::{Module, Refusal, Settings, Slave};

struct Relays(u8);

impl Module for Relays {
    const NAME: &str = "RLY8";

    fn settings(&self) -> Settings {
        Settings::new(0x01, 19_200)
    }
}

impl DigitalIo for Relays {
    fn outputs(&self) -> u8 {
        self.0
    }

    fn set_outputs(&mut self, outputs: u8) -> Result<(), Refusal> {
        self.0 = outputs;
        Ok(())
    }
}

static SLAVE: Late<Slave<Digital>> = Late::new();
#[used]
static RELAYS: Static<Relays> = Static::new(Relays(0));

bench_m0::job! {
    start {
        SLAVE.set(Slave::new(unsafe { RELAYS.borrow() }, Digital::new()));
    }
    transaction {
        unsafe { bench_m0::exchange(SLAVE.borrow(), RELAYS.borrow()) }
    }
}
