//! The link timer, the button, the LEDs and the bus settings in effect.

use modbus_slave::{Diagnostics, Mode, RtuOrAscii};
use rs485_port::{Duration, LineSettings, Outcome};

use super::{Bus, Bvd8, Io, Leds};
use crate::store::Condition;
use crate::{Device, Event, Stop};

const TICK_MS: u32 = 10;
const BUS_LED_MS: u16 = 200;

impl<B: Io> Device<B> for Bvd8 {
    type Engine = RtuOrAscii<Diagnostics>;

    const ENGINE: Self::Engine =
        RtuOrAscii::new(Mode::Rtu, 0, LineSettings::new(9600)).with_diagnostics();
    const TICK: Duration = Duration::from_millis(TICK_MS);

    fn start(&mut self, board: &mut B, _: Condition) {
        self.name = board.name();
        self.in_init = board.is_init_pressed();
        self.is_first_press = self.in_init;
        self.outputs = if self.in_init { 0 } else { self.at_power_up };
        self.drive(board);
    }

    fn tick(&mut self, board: &mut B) {
        let timeout = if self.in_init { 0 } else { self.link_timeout };
        if self.link.tick(u32::from(timeout) * 100, TICK_MS) {
            self.outputs = self.on_link_loss;
        }
        self.green.update(TICK_MS);
        self.red.update(TICK_MS);
        self.drive(board);
    }

    fn handle(&mut self, board: &mut B, event: Event) {
        let was_ignored = core::mem::take(&mut self.is_ignoring);
        match event {
            Event::SaveFailed => self.outputs = self.driven,
            Event::Frame(Outcome::BadChecksum | Outcome::Damaged) => self.red.trigger(BUS_LED_MS),
            _ if event.is_request() && !was_ignored => {
                self.link.feed();
                self.green.trigger(BUS_LED_MS);
            }
            _ => return,
        }
        self.drive(board);
    }

    fn between_requests(&mut self, engine: &mut Self::Engine) -> Option<Stop> {
        let bus = if self.in_init { &Bus::new() } else { &self.bus };
        engine.set_line(bus.parity.apply(bus.speed.apply(LineSettings::new(9600))));
        engine.set_mode(if bus.protocol == super::Protocol::Ascii {
            Mode::Ascii
        } else {
            Mode::Rtu
        });
        engine.set_address(bus.address);
        engine.set_end_character(bus.end_character);
        None
    }
}

impl Bvd8 {
    fn drive(&mut self, board: &mut impl Io) {
        self.driven = self.outputs;
        board.set_outputs(self.outputs);
        let pressed = board.is_init_pressed();
        self.is_first_press &= pressed;
        board.set_leds(if pressed && !self.is_first_press {
            Leds {
                outputs: 0xFF,
                green: true,
                red: true,
            }
        } else {
            Leds {
                outputs: self.outputs,
                green: self.green.is_active(),
                red: self.red.is_active(),
            }
        });
    }
}
