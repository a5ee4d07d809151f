//! What the runtime needs from the hardware, apart from its ports.

use rs485_port::Instant;
use settings_store::{FlashLog, State, Storage};

use super::edges::{EdgeCapture, NoCapture};
use super::samples::Samples;
use crate::board::Board;

/// A clock, storage for the settings and a watchdog. It is the same for every device.
pub trait Chip {
    /// Where the settings are kept. All of it belongs to them. It can be any `NorFlash`, or
    /// anything else that is a [`Storage`].
    type Storage: Storage;

    /// Reads a clock that never runs backwards. The ports must read the same one.
    fn now(&mut self) -> Instant;

    /// The settings' storage.
    fn storage(&mut self) -> &mut Self::Storage;

    /// Feeds the hardware watchdog, after each of the device's ticks.
    ///
    /// Its timeout must outlast a tick and an erase.
    fn feed_watchdog(&mut self);

    /// The [queue](super::SampleQueue) that a timer interrupt fills, if one samples the fast inputs.
    fn samples(&self) -> Option<&Samples> {
        None
    }

    /// The hardware that time-stamps the edges of the fast inputs, if there is any. It takes the
    /// place of [`samples`](Self::samples).
    fn edges(&mut self) -> Option<&mut impl EdgeCapture> {
        None::<&mut NoCapture>
    }
}

/// A chip and pins, which a [`Board`] has in one struct.
pub trait Platform {
    type Pins;
    type State: State;
    type Storage: Storage<State = Self::State>;

    fn pins(&mut self) -> &mut Self::Pins;
    fn storage(&mut self) -> &mut Self::Storage;
    fn now(&mut self) -> Instant;
    fn feed_watchdog(&mut self);
    fn samples(&self) -> Option<&Samples>;
    fn edges(&mut self) -> Option<&mut impl EdgeCapture>;
}

impl<B: Board> Platform for B {
    type Pins = B;
    type State = FlashLog;
    type Storage = B::Flash;

    fn pins(&mut self) -> &mut B {
        self
    }

    fn storage(&mut self) -> &mut B::Flash {
        self.flash()
    }

    fn now(&mut self) -> Instant {
        rs485_port::Hardware::now(self)
    }

    fn feed_watchdog(&mut self) {
        Board::feed_watchdog(self);
    }

    fn samples(&self) -> Option<&Samples> {
        None
    }

    fn edges(&mut self) -> Option<&mut impl EdgeCapture> {
        None::<&mut NoCapture>
    }
}

pub struct ChipAndPins<C, P> {
    pub(super) chip: C,
    pub(super) pins: P,
}

impl<C: Chip, P> Platform for ChipAndPins<C, P> {
    type Pins = P;
    type State = <C::Storage as Storage>::State;
    type Storage = C::Storage;

    fn pins(&mut self) -> &mut P {
        &mut self.pins
    }

    fn storage(&mut self) -> &mut C::Storage {
        self.chip.storage()
    }

    fn now(&mut self) -> Instant {
        self.chip.now()
    }

    fn feed_watchdog(&mut self) {
        self.chip.feed_watchdog();
    }

    fn samples(&self) -> Option<&Samples> {
        self.chip.samples()
    }

    fn edges(&mut self) -> Option<&mut impl EdgeCapture> {
        self.chip.edges()
    }
}
