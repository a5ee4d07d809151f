//! Retained values, and the kinds of storage that are not blocking flash.

use core::hint::black_box;

use m2000_core::runtime::{Chip, Runtime, Serial};
use m2000_core::{Device, StorageStatus};
use modbus_slave::{Duration, LineSettings, Rtu, register_map};
use rs485_port::Instant;
use settings_store::{NoStorage, Storage, Store};

use crate::opaque::{Flash, Opaque, any};

register_map! {
    struct Meter {
        limit: u32 => holding(0).kept(),
        counts: [u16; 3] => input(0).retained(),
        energy: u64 => input(4).retained(),
    }
}

impl Device<Opaque> for Meter {
    type Engine = Rtu;
    const ENGINE: Rtu = Rtu::new(1, LineSettings::new(9600));
    const TICK: Duration = Duration::from_millis(1);

    opaque! {
        fn tick(&mut self, pins: &mut Opaque);
        fn is_power_failing(&mut self, pins: &mut Opaque) -> bool;
        fn note_storage(&mut self, status: StorageStatus);
    }
}

struct With<S>(S);

impl<S: Storage> Chip for With<S> {
    type Storage = S;

    opaque! {
        fn now(&mut self) -> Instant;
        fn feed_watchdog(&mut self);
    }

    fn storage(&mut self) -> &mut S {
        &mut self.0
    }
}

/// Links the runtime on any storage.
pub fn run_on<S: Storage>() {
    let runtime: &mut Runtime<Meter, With<S>, Opaque> = any();
    let port: &mut Serial<Opaque, Rtu> = any();
    let _ = black_box((runtime.poll(port), runtime.storage_status()));
}

pub fn keep_all() {
    keep!(
        run_on::<NoStorage>,
        run_on::<Flash<8, 32, 512>>,
        Store::wear
    );
}
