//! The LEDs and the INIT jumper.

use io_blocks::panel::{Blink, Blinker, Flash};
use io_blocks::time::Timer;

use super::io::{Io, Leds};

const START_FLASH_MS: u16 = 200;
const REPLY_DARK_MS: u16 = 100;
const INIT_HOLD_MS: u32 = 5000;
const RESET_FLASHING_MS: u16 = 1000;
const FAST: Blink = Blink::new(100, 100);
const TRIPPED: Blink = Blink::new(1000, 1000);
const CALIBRATING: Blink = Blink::new(2000, 2000);

/// What a module's channels have to show, a bit for each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Status {
    pub(super) on: u16,
    pub(super) faulty: u16,
    pub(super) calibrating: u16,
    pub(super) tripped: bool,
    /// The module itself has failed. What is wired to an input cannot cause that.
    pub(super) failed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Panel {
    shown: Leds,
    /// Times the INIT jumper; `None` once it has been out, or has acted.
    init: Option<Timer>,
    /// The settings could not be read, or the last save failed.
    pub(super) flash_fault: bool,
    start: Flash,
    reply: Flash,
    reset: Flash,
    fast: Blinker,
    tripped: Blinker,
    calibrating: Blinker,
}

impl Panel {
    pub(super) const fn new() -> Self {
        let mut start = Flash::new();
        start.trigger(START_FLASH_MS);
        Self {
            shown: Leds {
                error: false,
                state: false,
                channels: 0,
            },
            init: Some(Timer::new()),
            flash_fault: false,
            start,
            reply: Flash::new(),
            reset: Flash::new(),
            fast: Blinker::new(),
            tripped: Blinker::new(),
            calibrating: Blinker::new(),
        }
    }

    /// True when the INIT jumper has been in place from power-up for long enough.
    pub(super) fn asks_for_reset(&mut self, board: &mut impl Io, tick_ms: u32) -> bool {
        let Some(mut timer) = self.init.take().filter(|_| board.has_init_jumper()) else {
            return false;
        };
        // The timer counts from the first tick, by which one has already passed.
        if !timer.on_delay(INIT_HOLD_MS.saturating_sub(tick_ms), true, tick_ms) {
            self.init = Some(timer);
            return false;
        }
        self.reset.trigger(RESET_FLASHING_MS);
        true
    }

    pub(super) fn note_reply(&mut self) {
        self.reply.trigger(REPLY_DARK_MS);
    }

    /// Lights both module LEDs until the next tick, for when there will be none for a while.
    pub(super) fn show_start(&mut self, board: &mut impl Io) {
        self.shown.state = true;
        self.show_error(board);
    }

    /// Lights the error LED until the next tick.
    pub(super) fn show_error(&mut self, board: &mut impl Io) {
        self.shown.error = true;
        board.set_leds(self.shown);
    }

    pub(super) fn tick(&mut self, board: &mut impl Io, status: Status, tick_ms: u32) {
        let blink = |blinker: &mut Blinker, pattern, active: bool| {
            if !active {
                *blinker = Blinker::new();
            }
            !active || blinker.update(pattern, tick_ms)
        };
        let lit = |on, bits: u16| if on { bits } else { 0 };
        let (starting, resetting) = (self.start.update(tick_ms), self.reset.update(tick_ms));
        let replying = self.reply.update(tick_ms);
        let fast = blink(&mut self.fast, FAST, resetting || status.faulty != 0);
        let slow = blink(&mut self.calibrating, CALIBRATING, status.calibrating != 0);
        let sound = status.on & !status.calibrating | lit(slow, status.calibrating);
        let leds = Leds {
            error: if resetting {
                fast
            } else {
                starting || self.flash_fault || status.failed
            },
            state: blink(&mut self.tripped, TRIPPED, status.tripped) && !replying,
            channels: sound & !status.faulty | lit(fast, status.faulty),
        };
        if leds != self.shown {
            self.shown = leds;
            board.set_leds(leds);
        }
    }
}

/// A bit for each of up to 16 items that passes `test`.
pub(super) fn bits<T>(items: impl IntoIterator<Item = T>, test: impl Fn(T) -> bool) -> u16 {
    (0..16)
        .zip(items)
        .fold(0, |bits, (bit, item)| bits | u16::from(test(item)) << bit)
}
