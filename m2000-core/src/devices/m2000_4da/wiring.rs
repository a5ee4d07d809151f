//! What happens when: the 8 kHz sampling and the 10 ms cycle.
//!
//! The cycle is cut into slots, so that no call keeps the loop from the UART for long.

use io_blocks::contact::Debounce;
use io_blocks::panel::{ButtonTiming, Sequence, Sound};
use modbus_slave::RtuOrAscii;
use modbus_slave::map::Map;
use rs485_port::{Duration, LineSettings, Outcome};

use super::analog::Analog;
use super::contact::Contact;
use super::cycle::CYCLE_MS;
use super::output::Output;
use super::panel::Panel;
use super::service::Mode;
use super::supply::Supply;
use super::{Io, M2000_4da, Pending};
use crate::store::Condition;
use crate::{Device, Event, Stop};

/// Ticks in a cycle. Each samples the analog inputs, which makes 800 Hz.
const SLOTS: u8 = 8;
const SAMPLES_PER_TICK: u32 = 10;

impl<B: Io> Device<B> for M2000_4da {
    type Engine = RtuOrAscii;

    const ENGINE: RtuOrAscii = Self::engine();
    const TICK: Duration = Duration::from_micros(CYCLE_MS * 1000 / SLOTS as u32);
    const SAMPLE: Option<Duration> = Some(Duration::from_micros(125));

    #[inline(never)]
    fn start(&mut self, board: &mut B, _: Condition) {
        self.system.identify(board.identity());
        self.clock.start();
        for (index, input) in self.analog.iter_mut().enumerate() {
            input.code_to_mv = board.analog_scale(index);
        }
        self.take_safe_duties();
        self.pending = Some(Pending::StoredBus);
    }

    fn sample(&mut self, board: &mut B, periods: u32) {
        self.sample_contacts(board.contacts(), 1, periods);
    }

    #[inline(always)]
    fn sample_steady(&mut self, board: &mut B, samples: u32) {
        self.sample_contacts(board.contacts(), samples, samples);
    }

    #[inline(never)]
    fn tick(&mut self, board: &mut B) {
        self.has_skipped_time = false;
        let slot = self.tick_slot;
        self.tick_slot = (slot + 1) % SLOTS;
        if slot == 0 {
            self.keep_time();
            self.read_button(board);
        }
        // A burst of samples would spoil the mains rejection, so a tick that is made up takes none.
        let is_on_time = self.missed_ticks == 0;
        if !is_on_time {
            core::hint::cold_path();
            self.missed_ticks -= 1;
        }
        if self.mode == Mode::Running {
            if is_on_time {
                sample_analog(&mut self.analog, &mut self.supplies, board);
            }
            let trips = self.take_trips(board);
            self.run_slot(board, slot, trips);
        } else if slot == 1 {
            board.set_indicators(Panel::in_service(self.mode));
        }
    }

    /// Only the clock makes the time up, so that no PWM pulse is cut short.
    fn skip_time(&mut self, lost: Duration) -> bool {
        self.clock_lag_micros = self.clock_lag_micros.wrapping_add(lost.as_micros());
        self.has_skipped_time = true;
        true
    }

    // Most events mean nothing here, and the code that would report those is then left out.
    #[inline(always)]
    fn handle(&mut self, board: &mut B, event: Event) {
        match event {
            Event::Frame(outcome) if event.is_request() => self.note_request(board, outcome),
            // A coil acts at once, without waiting for its output's slot.
            Event::ReplySent if self.is_coil_written => self.drive_outputs(board),
            Event::SaveFailed if self.pending == Some(Pending::FactoryBus) => self.pending = None,
            _ => {}
        }
    }

    fn between_requests(&mut self, engine: &mut RtuOrAscii) -> Option<Stop> {
        let pending = self.pending?;
        self.carry_out(pending, engine)
    }
}

impl M2000_4da {
    /// Builds its [`ENGINE`](Device::ENGINE), which takes 250 B less flash than a copy of that constant.
    #[inline]
    pub const fn engine() -> RtuOrAscii {
        RtuOrAscii::new(modbus_slave::Mode::Rtu, 0, LineSettings::new(9600))
    }

    #[cold]
    #[inline(never)]
    fn carry_out(&mut self, pending: Pending, engine: &mut RtuOrAscii) -> Option<Stop> {
        self.pending = None;
        match pending {
            Pending::Restart => return Some(Stop::Restart),
            Pending::Transfer => return Some(Stop::Update),
            Pending::FactoryBus => self.panel.play(&Sound::M2000_READY),
            Pending::StoredBus => {}
        }
        self.bus.configure(engine);
        None
    }

    fn note_request(&mut self, board: &mut impl Io, outcome: Outcome) {
        if self.mode == Mode::Running {
            self.link.feed();
            self.panel.show_request();
            self.clock.end_request();
        }
        if outcome == Outcome::Broadcast && self.is_coil_written {
            self.drive_outputs(board);
        }
    }

    /// Takes equal `samples`, which span this many sample `periods`.
    #[inline(always)]
    fn sample_contacts(&mut self, levels: u8, samples: u32, periods: u32) {
        if !self.debouncers.is_settled(levels.into()) {
            self.debounce(levels.into(), samples);
        }
        if periods >= 2 * SAMPLES_PER_TICK && !self.has_skipped_time {
            self.missed_ticks = self
                .missed_ticks
                .wrapping_add(periods / SAMPLES_PER_TICK - 1);
        }
    }

    #[inline(never)]
    fn debounce(&mut self, levels: u32, samples: u32) {
        let contacts = &mut self.contacts;
        let rule = |index: usize| match contacts.get(index) {
            Some(contact) if contact.extended_debounce => Debounce::M2000_EXTENDED,
            _ => Debounce::M2000_BASIC,
        };
        if self
            .debouncers
            .update_steady(rule, levels, samples)
            .changed()
            == 0
        {
            return;
        }
        let mut states = self.debouncers.states();
        for contact in contacts {
            contact.set_closed(states & 1 != 0);
            states >>= 1;
        }
    }

    #[inline(never)]
    fn keep_time(&mut self) {
        self.cycle = self.cycle.wrapping_add(1);
        // Time that a stall has cost is made up a cycle at a time.
        self.clock_lag_micros = self.clock_lag_micros.wrapping_add(CYCLE_MS * 1000);
        while let Some(lag) = self.clock_lag_micros.checked_sub(CYCLE_MS * 1000) {
            self.clock_lag_micros = lag;
            if self.clock.cycle() {
                self.mark_unsaved();
            }
        }
        if self
            .link
            .tick(u32::from(self.bus.link_timeout) * 1000, CYCLE_MS)
        {
            self.take_safe_duties();
        }
    }

    #[inline(never)]
    fn read_button(&mut self, board: &mut impl Io) {
        let pressed = board.is_tamper_pressed();
        let read = self.button.update(ButtonTiming::M2000, pressed, CYCLE_MS);
        if self.system.watch_case(pressed) {
            self.panel.play(&Sound::M2000_CASE_OPENED);
        }
        if self.mode != Mode::Running {
            self.mode = self.mode.next(&self.button, read);
            match self.mode {
                Mode::Running => {
                    // A contact that was closed at power-up has made no edge.
                    self.contacts.iter_mut().for_each(Contact::zero_count);
                    self.panel.play(&Sound::M2000_READY);
                }
                Mode::Transfer => self.pending = Some(Pending::Transfer),
                Mode::Starting | Mode::Inviting(_) => {}
            }
        } else if read == Some(Sequence::M2000_RESTART) {
            self.pending = Some(Pending::Restart);
        } else if read == Some(Sequence::M2000_FACTORY_BUS) {
            self.restore_factory_bus();
        }
    }

    fn run_slot(&mut self, board: &mut impl Io, slot: u8, trips: u8) {
        match slot {
            0 => self.supplies.iter_mut().for_each(Supply::cycle),
            1 => self
                .system
                .watch_supply(higher(&self.supplies, |supply| supply.newest_mv)),
            2..=5 => self.work_out_channel(board, usize::from(slot - 2), trips),
            6 => {
                // Also when nothing has changed, in case a pin has missed a write.
                self.drive_outputs(board);
                let contacts = self.debouncers.states() as u8;
                board.set_indicators(
                    self.panel
                        .cycle(self.system.supply(), contacts, self.driven),
                );
            }
            // The filters finish their blocks in the last slot, which is work enough.
            _ => {}
        }
    }

    #[inline(never)]
    fn work_out_channel(&mut self, board: &mut impl Io, index: usize, trips: u8) {
        if let Some(input) = self.analog.get_mut(index) {
            input.cycle(self.cycle);
        }
        if let Some(output) = self.outputs.get_mut(index) {
            if output.is_supervised() {
                let supply_mv = higher(&self.supplies, Supply::filtered_mv);
                output.supervise(board.load_milliohms(index), supply_mv);
            }
            let is_powered = self.system.supply().is_powered();
            output.cycle(
                is_powered,
                self.debouncers.states(),
                trips >> index & 1 != 0,
            );
            if output.is_on() != (self.driven >> index & 1 != 0) {
                self.drive_outputs(board);
            }
        }
    }

    fn take_trips(&mut self, board: &mut impl Io) -> u8 {
        let trips = board.overcurrent_trips();
        if trips != 0 {
            self.trip(board, trips);
        }
        trips
    }

    #[cold]
    #[inline(never)]
    fn trip(&mut self, board: &mut impl Io, mut trips: u8) {
        for output in &mut self.outputs {
            if trips & 1 != 0 {
                output.trip();
            }
            trips >>= 1;
        }
        self.drive_outputs(board);
    }

    #[inline(never)]
    fn take_safe_duties(&mut self) {
        self.outputs.iter_mut().for_each(Output::take_safe_duty);
    }

    fn drive_outputs(&mut self, board: &mut impl Io) {
        let outputs = self.outputs.iter().rev();
        self.driven = outputs.fold(0, |bits, output| bits << 1 | u8::from(output.is_on()));
        self.is_coil_written = false;
        board.set_outputs(self.driven);
    }
}

fn higher([first, second]: &[Supply; 2], mv: impl Fn(&Supply) -> u16) -> u16 {
    mv(first).max(mv(second))
}

fn sample_analog(inputs: &mut [Analog; 4], supplies: &mut [Supply; 2], board: &mut impl Io) {
    for index in 0..4 {
        if let Some(input) = inputs.get_mut(index) {
            input.push(board.analog_code(index));
        }
    }
    let [first, second] = supplies;
    first.push(board.supply_mv(0));
    second.push(board.supply_mv(1));
}
