//! The LEDs and the buzzer.

use io_blocks::monitor::SupplyState;
use io_blocks::panel::{Blink, Blinker, Flash, Sound, SoundPlayer, Tone};

use super::Indicators;
use super::cycle::CYCLE_MS;
use super::service::Mode;

/// One blink of the run LED.
const BUSY_MS: u16 = 200;

#[derive(Clone, Debug)]
pub(super) struct Panel {
    busy: Flash,
    blinker: Blinker,
    buzzer: SoundPlayer,
}

impl Panel {
    pub(super) const fn new() -> Self {
        Self {
            busy: Flash::new(),
            blinker: Blinker::new(),
            buzzer: SoundPlayer::new(),
        }
    }

    pub(super) fn show_request(&mut self) {
        self.busy.trigger(BUSY_MS);
    }

    #[inline(never)]
    pub(super) fn play(&mut self, sound: &'static Sound) {
        self.buzzer.play(sound);
    }

    #[inline(never)]
    pub(super) fn cycle(&mut self, supply: SupplyState, contacts: u8, outputs: u8) -> Indicators {
        let is_busy = self.busy.update(CYCLE_MS);
        if !is_busy {
            self.blinker = Blinker::new();
        }
        // The LED is lit at rest, so a blink begins with its dark half.
        let is_dark = is_busy && self.blinker.update(Blink::M2000_BUSY, CYCLE_MS);
        let alarm = match supply {
            SupplyState::Under => Some(&Sound::M2000_UNDER_VOLTAGE),
            SupplyState::Over => Some(&Sound::M2000_OVER_VOLTAGE),
            _ => None,
        };
        Indicators {
            run: !is_dark,
            green: contacts,
            red: outputs,
            tone: self.buzzer.update(alarm, CYCLE_MS),
        }
    }

    pub(super) fn in_service(mode: Mode) -> Indicators {
        let yellow = if matches!(mode, Mode::Inviting(_)) {
            0b1111
        } else {
            0
        };
        Indicators {
            run: true,
            green: yellow,
            red: yellow,
            tone: Tone::Silent,
        }
    }
}
