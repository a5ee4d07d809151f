//! A second serial port, whose master reads 125 registers again and again.

use std::cell::RefCell;
use std::rc::Rc;

use m2000_sim::SimBoard;
use modbus_slave::crc16;
use rs485_port::{Duration, Frame, FrameUart, Hardware, Instant};

use crate::probe::{BLOCK, LINE};

/// Between a reply and the next request.
const PAUSE: Duration = Duration::from_millis(40);

/// What that master has seen.
#[derive(Default)]
pub(crate) struct Log {
    /// When each reply began and ended.
    pub(crate) replies: Vec<(Instant, Instant)>,
}

pub(crate) struct Neighbour {
    chip: SimBoard,
    log: Rc<RefCell<Log>>,
    request: Vec<u8>,
    /// When the request's interrupt comes, if the master is not waiting for a reply.
    pub(crate) next_request: Option<Instant>,
    reply: [u8; 256],
    reply_end: Instant,
}

impl Neighbour {
    pub(crate) fn new(chip: SimBoard, log: Rc<RefCell<Log>>) -> Self {
        let mut request = vec![1, 3, 0, BLOCK as u8, 0, 125];
        request.extend(crc16(&request).to_le_bytes());
        Self {
            chip,
            log,
            request,
            next_request: Some(Instant::from_micros(0) + PAUSE),
            reply: [0; _],
            reply_end: Instant::from_micros(0),
        }
    }
}

impl Hardware for Neighbour {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        self.chip.now()
    }
}

impl FrameUart for Neighbour {
    fn frame(&mut self) -> Option<Frame<'_>> {
        let now = self.now();
        let interrupt = self.next_request.filter(|&at| now.has_reached(at))?;
        Some(Frame::new(&self.request, interrupt))
    }

    fn release(&mut self) {
        self.next_request = None;
    }

    fn transmit_buffer(&mut self) -> &mut [u8] {
        &mut self.reply
    }

    fn send(&mut self, len: usize) {
        assert_eq!((len, crc16(&self.reply[..len])), (255, 0));
        let now = self.now();
        self.reply_end = now + Duration::from_micros(LINE.character_time().as_micros() * 255);
        self.log.borrow_mut().replies.push((now, self.reply_end));
        self.next_request = Some(self.reply_end + PAUSE);
    }

    fn is_sending(&mut self) -> bool {
        !self.now().has_reached(self.reply_end)
    }
}
