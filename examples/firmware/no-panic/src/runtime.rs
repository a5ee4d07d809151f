//! The runtime on other boards: whole frames, several ports, an EEPROM, queued samples.

use core::hint::black_box;

use embedded_hal::digital::InputPin;
use m2000_core::Device;
use m2000_core::devices::bvd_8::Bvd8;
use m2000_core::runtime::{Chip, Runtime, SampleQueue, Serial, Tcp};
use modbus_slave::{Ascii, Rtu};
use rs485_port::{Either, Frame, FramePort, FrameUart, Instant};
use settings_store::Eeprom;

use crate::opaque::{Opaque, any};

impl FrameUart for Opaque {
    opaque! {
        fn frame(&mut self) -> Option<Frame<'_>>;
        fn release(&mut self);
        fn is_receiving(&mut self) -> bool;
        fn transmit_buffer(&mut self) -> &mut [u8];
        fn send(&mut self, len: usize);
        fn is_sending(&mut self) -> bool;
    }
}

struct EepromChip;

impl embedded_storage::ReadStorage for EepromChip {
    type Error = ();

    opaque! {
        fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), ()>;
        fn capacity(&self) -> usize;
    }
}

impl embedded_storage::Storage for EepromChip {
    opaque! { fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), ()>; }
}

impl Chip for EepromChip {
    type Storage = Eeprom<Self, 32>;

    opaque! {
        fn now(&mut self) -> Instant;
        fn storage(&mut self) -> &mut Self::Storage;
        fn feed_watchdog(&mut self);
    }
}

type Own = Serial<Opaque, <Bvd8 as Device<Opaque>>::Engine, FramePort>;
type Others = (Serial<Opaque, Either<Rtu, Ascii>>, [Tcp; 2]);

fn run(runtime: &mut Runtime<Bvd8, EepromChip, Opaque>, ports: &mut (Own, Others)) {
    let _ = black_box(runtime.poll(ports));
    runtime.update(|device| _ = black_box(device));
}

fn sample(queue: &SampleQueue<8>) {
    queue.push(any());
    let _ = black_box(queue.pin(any()).is_low());
}

pub fn keep_all() {
    keep!(run, sample);
}
