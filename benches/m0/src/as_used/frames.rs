//! The job on a UART with DMA and an idle-line interrupt.

use core::sync::atomic::{Ordering, compiler_fence};

use modbus_slave::{Registers, Rtu};
use rs485_port::{Frame, FramePort, FrameUart, Hardware, Instant};

use super::{LINE, Register};

/// Serves `tables`, asleep between frames.
pub fn run(tables: &mut impl Registers) -> ! {
    let (mut port, mut rtu) = (FramePort::new(), Rtu::new(1, LINE));
    let mut dma = Dma {
        request: [0; _],
        reply: [0; _],
    };
    // The compiler must take it that the rest of a firmware reads and writes them.
    Register::Tables.set((&raw mut *tables).expose_provenance() as u32);
    Register::Buffers.set((&raw mut dma).expose_provenance() as u32);
    loop {
        port.poll(&mut dma, &mut rtu, tables);
        Register::SleepUntil.set(port.due().as_micros());
    }
}

#[repr(C)]
struct Dma {
    request: [u8; 256],
    reply: [u8; 256],
}

impl FrameUart for Dma {
    fn frame(&mut self) -> Option<Frame<'_>> {
        let len = Register::FrameLength.get() as usize;
        if len == 0 {
            return None;
        }
        // No read of the buffer may move to before the frame is known to be there.
        compiler_fence(Ordering::Acquire);
        let interrupt = Instant::from_micros(Register::FrameInterrupt.get());
        Some(Frame::new(self.request.get(..len)?, interrupt))
    }

    fn release(&mut self) {
        compiler_fence(Ordering::Release);
        Register::Release.set(0);
    }

    fn is_receiving(&mut self) -> bool {
        Register::IsReceiving.get() != 0
    }

    fn transmit_buffer(&mut self) -> &mut [u8] {
        &mut self.reply
    }

    fn send(&mut self, len: usize) {
        compiler_fence(Ordering::Release);
        Register::Send.set(len as u32);
    }

    fn is_sending(&mut self) -> bool {
        Register::HasSentAll.get() == 0
    }
}

impl Hardware for Dma {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        super::now()
    }

    fn set_driver_enable(&mut self, on: bool) {
        Register::DriverEnable.set(on.into());
    }
}
