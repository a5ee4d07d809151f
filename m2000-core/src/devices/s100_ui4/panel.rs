//! The LEDs.

use io_blocks::panel::{Blink, Blinker};

use super::Leds;
use super::channel::{Channel, State};
use super::contacts::Contacts;

const LOW: Blink = Blink::with_period_ms(1500);
const HIGH: Blink = Blink::with_period_ms(500);

#[derive(Clone, Debug)]
pub(super) struct Panel {
    pub(super) leds: Leds,
    low: Blinker,
    high: Blinker,
}

impl Panel {
    pub(super) const fn new() -> Self {
        Self {
            leds: Leds {
                tx: false,
                er1: false,
                er2: false,
                analog: 0,
                contact: 0,
            },
            low: Blinker::new(),
            high: Blinker::new(),
        }
    }

    pub(super) fn show(&mut self, channels: &[Channel; 4], contacts: &Contacts, elapsed_ms: u32) {
        let (low, high) = (
            self.low.update(LOW, elapsed_ms),
            self.high.update(HIGH, elapsed_ms),
        );
        let is_lit = |channel: &Channel| match channel.reading.state {
            State::Good => channel.scale.is_some(),
            State::Low => low,
            State::High => high,
            State::Open => false,
        };
        let leds = &mut self.leds;
        leds.analog = channels
            .iter()
            .rfold(0, |bits, channel| bits << 1 | u8::from(is_lit(channel)));
        leds.contact = contacts.bits() | leds.analog & contacts.taken;
        leds.er2 = channels
            .iter()
            .any(|channel| channel.reading.state != State::Good);
    }

    /// Each channel's analog LED, then its contact LED, from bit 0.
    pub(super) fn channel_bits(&self) -> u16 {
        let spread =
            |bits: u8| u16::from(bits & 1 | (bits & 2) << 1 | (bits & 4) << 2 | (bits & 8) << 3);
        spread(self.leds.analog) | spread(self.leds.contact) << 1
    }
}
