use nrf51_hal::pac::{Interrupt, TIMER2, timer0::RegisterBlock};
use rs485_port::{DataBits, Frame, FrameUart, Hardware, Instant, LineError, LineSettings};

use crate::bus::Bus;
use crate::clock::{self, bit};

/// Bytes in each direction. A longer request is handed over in parts, and a longer reply sent so.
const ROOM: usize = 36;

/// The engine takes ASCII a character at a time, while the UART can hold only six more. So no more
/// than a usual request is gathered.
const ASCII_ROOM: usize = 18;

/// With characters shorter than this many µs, a poll can outlast the silence that ends a frame.
const SHORT_CHARACTER: u32 = 128;

/// The [`Bus`] as a [`FrameUart`], on a chip with no DMA: the characters are moved during
/// [sleep](crate::Scanner::sleep_with_frames), for a third of what a poll for each would cost.
///
/// The characters at the start of a frame are gathered for as long as they follow closely. All
/// others are handed over singly, so that the protocol judges every doubtful pause by its true
/// length. TIMER2 paces a reply, and finds the end of a request.
// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub struct FrameBus {
    received: usize,
    /// Below this count, a character is simply added to the others.
    gather_until: usize,
    /// The place in `input` of the last character that is gathered.
    last_place: usize,
    /// The length of the reply, or 0 once it has left, and how much of it the UART has had.
    to_send: usize,
    sent: usize,
    /// A character's time in µs, and an eighth more.
    character: u32,
    pause: u32,
    /// The interrupts that wait for the next character of a frame.
    put_off: u32,
    error: Option<LineError>,
    /// What is in `input` waits for the port.
    is_whole: bool,
    input: [u8; ROOM],
    output: [u8; ROOM],
    bus: Bus,
}

fn timer() -> &'static RegisterBlock {
    // SAFETY: only the `FrameBus` uses this timer.
    unsafe { &*TIMER2::ptr() }
}

// SAFETY, for each `bits`: the registers take any of these values.
impl FrameBus {
    /// Call it once.
    pub fn new(bus: Bus) -> Self {
        // A reset leaves it with 16 bits of microseconds.
        timer().intenset.write(|w| w.compare0().set());
        timer().tasks_start.write(|w| unsafe { w.bits(1) });
        Self {
            bus,
            is_whole: false,
            error: None,
            received: 0,
            gather_until: 0,
            last_place: 0,
            to_send: 0,
            sent: 0,
            character: 0,
            pause: 0,
            put_off: 0,
            input: [0; ROOM],
            output: [0; ROOM],
        }
    }

    /// Moves a character if one is due. Returns whether the port has something to take.
    // The middle of a frame is done here, and all else out of line.
    pub(crate) fn pump(&mut self) -> bool {
        if timer().events_compare[0].read().bits() != 0 {
            if self.sent < self.to_send {
                if self.bus.uart().has_sent() {
                    self.send_next();
                }
                return false;
            }
            if !self.time_out() {
                return self.is_whole;
            }
        } else if !self.bus.uart().has_character() {
            return false;
        }
        if self.received >= self.gather_until {
            core::hint::cold_path();
            return self.receive_with_care();
        }
        self.receive();
        timer().tasks_clear.write(|w| unsafe { w.bits(1) });
        false
    }

    #[inline(always)]
    fn receive(&mut self) {
        let byte = self.bus.uart().take_character();
        if let Some(place) = self.input.get_mut(self.received) {
            *place = byte;
        }
        if self.bus.uart().is_in_doubt() {
            self.note_fault(byte);
        }
        self.received += 1;
        self.bus.clock().mark();
    }

    #[cold]
    #[inline(never)]
    fn note_fault(&mut self, byte: u8) {
        if let Some(error) = self.bus.uart().fault_in(byte) {
            self.error = Some(error);
        }
    }

    /// Takes the first character of a frame, the last that fits, or one of an echo.
    #[inline(never)]
    fn receive_with_care(&mut self) -> bool {
        if self.is_whole {
            return true;
        }
        let silence = self.silence();
        self.receive();
        if self.received == 1 && silence < 3 * self.pause || self.received > self.last_place {
            self.hand_over();
            return true;
        }
        // During a reply this is its echo, and the timer is taken.
        if self.to_send == 0 {
            self.gather();
        }
        false
    }

    #[inline(always)]
    fn send_next(&mut self) {
        if let Some(&byte) = self.output.get(self.sent) {
            self.bus.uart().send(byte);
            self.sent += 1;
            timer().tasks_clear.write(|w| unsafe { w.bits(1) });
            timer().events_compare[0].reset();
        }
    }

    /// Ends a reply or a gathering. Returns `true` if a character is waiting that may go on with it.
    #[inline(never)]
    fn time_out(&mut self) -> bool {
        if self.to_send != 0 && !self.bus.uart().has_sent() {
            return false;
        }
        timer().events_compare[0].reset();
        if core::mem::take(&mut self.to_send) != 0 && self.received != 0 && !self.is_whole {
            self.gather();
            return false;
        }
        // Two pauses are a little less than a character and Modbus RTU's t1.5.
        if self.bus.uart().has_character() && self.silence() <= 2 * self.pause {
            return true;
        }
        self.hand_over();
        false
    }

    /// The µs since the last character was received.
    fn silence(&self) -> u32 {
        let clock = self.bus.clock();
        clock.now().since(clock.last_mark()).as_micros()
    }

    /// Waits for more characters, for as long as they follow closely.
    #[inline(never)]
    fn gather(&mut self) {
        self.gather_until = self.last_place;
        timer().tasks_clear.write(|w| unsafe { w.bits(1) });
        self.follow_frame(self.pause);
    }

    /// Ends any gathering, and lets other work end a sleep again.
    #[inline(always)]
    fn hand_over(&mut self) {
        (self.is_whole, self.gather_until) = (self.received != 0, 0);
        clock::wake_for(u32::MAX);
    }

    /// Has the timer end a sleep `micros` after each character.
    ///
    /// While a fast frame comes or goes, nothing else but its characters does. Any other work then
    /// begins straight after one, and has a character's time more before it would put a gap in it.
    #[inline(always)]
    fn follow_frame(&self, micros: u32) {
        timer().cc[0].write(|w| unsafe { w.bits(micros) });
        clock::sleep_through(self.put_off);
    }
}

impl FrameUart for FrameBus {
    fn frame(&mut self) -> Option<Frame<'_>> {
        let bytes = self.input.get(..self.received).filter(|_| self.is_whole)?;
        let frame = Frame::new(bytes, self.bus.clock().last_mark()).with_timeout_bits(0);
        Some(frame.with_error(self.error))
    }

    fn release(&mut self) {
        (self.is_whole, self.error, self.received) = (false, None, 0);
    }

    fn is_receiving(&mut self) -> bool {
        self.received != 0
    }

    fn transmit_buffer(&mut self) -> &mut [u8] {
        &mut self.output
    }

    fn send(&mut self, len: usize) {
        (self.to_send, self.sent, self.gather_until) = (len, 0, 0);
        self.send_next();
        self.follow_frame(self.character);
    }

    fn is_sending(&mut self) -> bool {
        self.to_send != 0
    }
}

impl Hardware for FrameBus {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        self.bus.now()
    }

    fn set_driver_enable(&mut self, on: bool) {
        self.bus.set_driver_enable(on);
    }

    fn set_line(&mut self, line: LineSettings) {
        self.character = line.character_time().as_micros();
        self.pause = self.character + self.character / 8;
        self.put_off = match self.character {
            ..SHORT_CHARACTER => !(bit(Interrupt::UART0) | bit(Interrupt::TIMER2)),
            _ => 0,
        };
        self.last_place = match line.data_bits() {
            DataBits::Seven => ASCII_ROOM - 1,
            DataBits::Eight => ROOM - 1,
        };
        self.bus.set_line(line);
    }
}
