//! DMA on the simulator's UART, with the habits of a small chip.
//!
//! It has one receive buffer, and is deaf until that is released. Its flag for the end of a reply
//! comes two characters early, and its idle interrupt is served a character late.

use std::cell::RefCell;
use std::rc::Rc;

use embedded_hal_nb::serial::{Read, Write};
use m2000_sim::SimBoard;
use rs485_port::{Duration, Frame, FrameUart, Hardware, Instant, LineError, LineSettings};

pub(crate) struct Controller {
    pub(crate) chip: SimBoard,
    /// Of the receiver timeout. Without one, the interrupt is for an idle line.
    timeout_bits: Option<u8>,
    pub(crate) line: LineSettings,
    pub(crate) is_armed: bool,
    pub(crate) received: Vec<u8>,
    pub(crate) error: Option<LineError>,
    last_end: Option<Instant>,
    pub(crate) interrupt: Option<Instant>,
    pub(crate) to_send: Vec<u8>,
}

const BUFFER: usize = 513;

impl Controller {
    pub(crate) fn new(chip: SimBoard, timeout_bits: Option<u8>) -> Rc<RefCell<Self>> {
        Rc::new(RefCell::new(Self {
            chip,
            timeout_bits,
            line: LineSettings::new(1),
            is_armed: true,
            received: Vec::new(),
            error: None,
            last_end: None,
            interrupt: None,
            to_send: Vec::new(),
        }))
    }

    fn silence(&self) -> Duration {
        self.timeout_bits
            .map_or(self.line.character_time(), |bits| {
                Duration::from_micros(u32::from(bits) * 1_000_000 / self.line.baud())
            })
    }

    /// When it is plain that no character began during the silence.
    pub(crate) fn due(&self) -> Option<Instant> {
        Some(self.last_end? + self.silence() + self.line.character_time())
    }

    /// Moves characters. Returns whether the interrupt has come.
    pub(crate) fn run(&mut self) -> bool {
        let now = self.chip.now();
        while !self.to_send.is_empty() && self.chip.uart().write(self.to_send[0]).is_ok() {
            self.to_send.remove(0);
        }
        loop {
            let character = match self.chip.uart().read() {
                Err(nb::Error::WouldBlock) => break,
                character => character,
            };
            if self.is_armed {
                self.last_end = Some(now);
                match character {
                    Ok(_) if self.received.len() == BUFFER => self.error = Some(LineError::Overrun),
                    Ok(byte) => self.received.push(byte),
                    Err(_) => self.error = Some(LineError::Framing),
                }
            }
        }
        let is_idle = self.due().is_some_and(|due| now.has_reached(due));
        if is_idle {
            self.interrupt = self.last_end.take().map(|end| end + self.silence());
            self.is_armed = false;
        }
        is_idle
    }

    pub(crate) fn arm(&mut self, is_armed: bool) {
        (self.is_armed, self.last_end) = (is_armed, None);
        (self.error, self.interrupt) = (None, None);
        self.received.clear();
    }

    pub(crate) fn set_line(&mut self, line: LineSettings) {
        self.line = line;
        self.chip.set_line(line);
    }
}

/// The driver that a firmware would write for it.
pub(crate) struct Dma {
    controller: Rc<RefCell<Controller>>,
    frame: Vec<u8>,
    reply: Vec<u8>,
}

impl Dma {
    pub(crate) fn new(controller: &Rc<RefCell<Controller>>, longest_reply: usize) -> Self {
        Self {
            controller: controller.clone(),
            frame: Vec::new(),
            reply: vec![0; longest_reply],
        }
    }
}

impl Hardware for Dma {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        self.controller.borrow_mut().chip.now()
    }

    fn set_driver_enable(&mut self, on: bool) {
        self.controller.borrow_mut().chip.set_driver_enable(on);
    }

    fn set_line(&mut self, line: LineSettings) {
        self.controller.borrow_mut().set_line(line);
    }
}

impl FrameUart for Dma {
    fn frame(&mut self) -> Option<Frame<'_>> {
        let controller = self.controller.borrow();
        let interrupt = controller.interrupt?;
        self.frame.clone_from(&controller.received);
        let frame = Frame::new(&self.frame, interrupt).with_error(controller.error);
        Some((controller.timeout_bits).map_or(frame, |bits| frame.with_timeout_bits(bits)))
    }

    fn release(&mut self) {
        self.controller.borrow_mut().arm(true);
    }

    fn is_receiving(&mut self) -> bool {
        self.controller.borrow().last_end.is_some()
    }

    fn transmit_buffer(&mut self) -> &mut [u8] {
        &mut self.reply
    }

    fn send(&mut self, len: usize) {
        let mut controller = self.controller.borrow_mut();
        controller.to_send = self.reply[..len].to_vec();
        controller.run();
    }

    fn is_sending(&mut self) -> bool {
        !self.controller.borrow().to_send.is_empty()
    }
}
