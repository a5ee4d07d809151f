//! The async drivers, against futures that are ready when they please.

use core::future::poll_fn;
use core::hint::black_box;
use core::pin::pin;

use embedded_storage_async::nor_flash::{NorFlash, ReadNorFlash};
use m2000_core::devices::bvd_8::Bvd8;
use m2000_core::runtime::{Runtime, Serial};
use modbus_slave::{Rtu, TcpConnection};
use rs485_port::{AsyncFrameUart, AsyncFrames, LineError, Port};
use settings_store::AsyncFlash;

use crate::opaque::{Flash, Opaque, any};
use crate::storage::run_on;

async fn sometime<T>() -> T {
    poll_fn(|_| any()).await
}

impl embedded_io_async::Read for Opaque {
    async fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error> {
        black_box(buffer);
        sometime().await
    }
}

impl embedded_io_async::Write for Opaque {
    async fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error> {
        black_box(bytes);
        sometime().await
    }

    async fn flush(&mut self) -> Result<(), Self::Error> {
        sometime().await
    }
}

impl embedded_hal_async::delay::DelayNs for Opaque {
    async fn delay_ns(&mut self, nanos: u32) {
        black_box(nanos);
        sometime().await
    }
}

impl AsyncFrameUart for Opaque {
    async fn receive(&mut self, buffer: &mut [u8]) -> Result<usize, LineError> {
        black_box(buffer);
        sometime().await
    }

    async fn send(&mut self, reply: &[u8]) {
        black_box(reply);
        sometime().await
    }
}

type SlowFlash = Flash<4, 8, 2048>;

impl ReadNorFlash for SlowFlash {
    const READ_SIZE: usize = 4;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        black_box((offset, bytes));
        sometime().await
    }

    fn capacity(&self) -> usize {
        any()
    }
}

impl NorFlash for SlowFlash {
    const WRITE_SIZE: usize = 8;
    const ERASE_SIZE: usize = 2048;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        black_box((from, to));
        sometime().await
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        black_box((offset, bytes));
        sometime().await
    }
}

fn pump_flash(mailbox: &AsyncFlash<SlowFlash>) {
    black_box(AsyncFlash::<SlowFlash>::new(&Flash));
    block_on(mailbox.pump(Flash));
}

fn block_on(future: impl Future) {
    let mut future = pin!(future);
    while black_box(future.as_mut().poll(any())).is_pending() {}
}

fn serve(port: &mut Port, rtu: &mut Rtu, tcp: &mut TcpConnection) {
    block_on(port.serve_async(&mut Opaque, &mut Opaque, rtu, &mut Opaque));
    block_on(tcp.serve_async(&mut Opaque, &mut Opaque));
}

fn run(runtime: &mut Runtime<Bvd8, Opaque, Opaque>, frames: &AsyncFrames<256>) {
    let mut port = Serial::frames(frames.hardware(), runtime.new_engine());
    let io = pin!(frames.pump(Opaque));
    block_on(runtime.poll_async(&mut port, &mut Opaque, io));
}

pub fn keep_all() {
    keep!(run, serve, pump_flash, run_on::<&AsyncFlash<SlowFlash>>);
}
