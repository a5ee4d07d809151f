//! What happens at the start, on each tick and after each frame.

use modbus_slave::Rtu;
use modbus_slave::map::Map;
use rs485_port::{Duration, LineSettings, Outcome};

use super::{Io, S100Ui4, Status};
use crate::store::Condition;
use crate::{Device, Event, Stop};

/// How often the ADC is polled.
const TICK_MS: u16 = 1;
/// How often contacts, timers and LEDs are served.
const SCAN_MS: u16 = 10;
const RESET_HOLD_MS: u32 = 5000;

impl<B: Io> Device<B> for S100Ui4 {
    type Engine = Rtu;

    const ENGINE: Rtu = Rtu::new(0, LineSettings::new(115_200));
    const TICK: Duration = Duration::from_millis(TICK_MS as u32);

    fn start(&mut self, board: &mut B, condition: Condition) {
        if !condition.is_sound() {
            self.flags |= Status::SETTINGS_DAMAGED;
        }
        self.identity = board.identity().into();
        self.bus.set_serial_number(self.identity.serial_number);
        self.bus_in_effect = self.bus.clone();
        self.lock.is_off = self.settings.no_key_needed != 0;
        self.contacts.start(&self.settings, board.contacts());
        self.meter.start(board, &self.settings);
    }

    fn tick(&mut self, board: &mut B) {
        self.meter.tick(board, TICK_MS);
        if self.ticks_to_scan == 0 {
            self.ticks_to_scan = SCAN_MS / TICK_MS;
            self.scan(board);
        }
        self.ticks_to_scan = self.ticks_to_scan.saturating_sub(1);
    }

    fn handle(&mut self, board: &mut B, event: Event) {
        match event {
            Event::Frame(Outcome::Reply) => {
                self.link.feed();
                (self.panel.leds.tx, self.panel.leds.er1) = (true, false);
            }
            Event::ReplySent => self.panel.leds.tx = false,
            Event::Frame(Outcome::Broadcast) => self.flags |= Status::BROADCAST_SEEN,
            Event::Frame(Outcome::BadChecksum) => self.flags |= Status::CRC_ERROR,
            Event::Saved => self.flags |= Status::SETTINGS_CHANGED,
            _ => {}
        }
        board.set_leds(self.panel.leds);
    }

    fn between_requests(&mut self, engine: &mut Rtu) -> Option<Stop> {
        if engine.take_character_error() {
            self.flags |= Status::CHARACTER_ERROR;
        }
        // A reply over TCP has no `ReplySent`.
        self.panel.leds.tx = false;
        self.bus_in_effect.configure(engine);
        None
    }
}

impl S100Ui4 {
    fn scan(&mut self, board: &mut impl Io) {
        let elapsed_ms = u32::from(SCAN_MS);
        self.contacts.sample(board.contacts(), elapsed_ms);
        self.lock.tick(SCAN_MS);
        if self
            .reset_button
            .update(RESET_HOLD_MS, board.is_reset_pressed(), elapsed_ms)
        {
            self.restore_factory_bus();
        }
        if self
            .link
            .tick(self.bus_in_effect.link_timeout_ms(), elapsed_ms)
        {
            self.flags |= Status::LINK_TIMED_OUT;
        }
        self.processor_temperature = board.processor_decicelsius();
        self.panel.leds.er1 = self.link.is_expired();
        self.panel
            .show(&self.meter.channels, &self.contacts, elapsed_ms);
        board.set_leds(self.panel.leds);
    }

    fn restore_factory_bus(&mut self) {
        self.bus_in_effect = self.bus.factory_settings();
        self.link.feed();
        if self.bus != self.bus_in_effect {
            self.bus = self.bus_in_effect.clone();
            self.flags |= Status::SETTINGS_CHANGED;
            self.mark_unsaved();
        }
    }
}
