//! What happens when: the 8 kHz sampling and the 10 ms cycle.
//!
//! Both are cut into slots, so that no call keeps the loop from the UART for long.

use io_blocks::contact::Debounce;
use io_blocks::panel::{ButtonTiming, Sequence, Sound};
use modbus_slave::RtuOrAscii;
use modbus_slave::map::Map;
use rs485_port::{Duration, LineSettings, Outcome};

use super::output::Output;
use super::panel::Panel;
use super::service::Mode;
use super::supply::Supply;
use super::{CYCLE_MS, Io, M2000_4da, Pending};
use crate::store::Condition;
use crate::{Device, Event, Stop};

/// Samples in an analog period, and ticks in a cycle.
const SLOTS: u8 = 10;

impl<B: Io> Device<B> for M2000_4da {
    type Engine = RtuOrAscii;

    const ENGINE: RtuOrAscii = RtuOrAscii::new(modbus_slave::Mode::Rtu, 0, LineSettings::new(9600));
    const TICK: Duration = Duration::from_millis(CYCLE_MS / SLOTS as u32);
    const SAMPLE: Option<Duration> = Some(Duration::from_micros(125));

    fn start(&mut self, board: &mut B, _: Condition) {
        self.system.identify(board.identity());
        self.clock.start();
        for (index, input) in self.analog.iter_mut().enumerate() {
            input.code_to_mv = board.analog_scale(index);
        }
        self.outputs.iter_mut().for_each(Output::take_safe_duty);
        self.pending = Some(Pending::StoredBus);
    }

    #[inline]
    fn sample(&mut self, board: &mut B, periods: u32) {
        if self.mode != Mode::Running {
            return;
        }
        let levels = board.contacts().into();
        if !self.debouncers.is_settled(levels) {
            self.debounce(levels);
        }
        // A late call keeps each analog input's rate, which the mains rejection depends on.
        for _ in 0..periods.min(SLOTS.into()) {
            self.sample_analog(board);
        }
    }

    fn tick(&mut self, board: &mut B) {
        let slot = next_slot(&mut self.tick_slot);
        match slot {
            0 => self.keep_time(),
            1 => self.read_button(board),
            _ if self.mode == Mode::Running => self.run_slot(board, slot),
            2 => board.set_indicators(Panel::in_service(self.mode)),
            _ => {}
        }
        if self.mode == Mode::Running {
            self.take_trips(board);
        }
    }

    fn handle(&mut self, board: &mut B, event: Event) {
        if event.is_request() && self.mode == Mode::Running {
            self.link.feed();
            self.panel.show_request();
            self.clock.end_request();
        }
        match event {
            // A coil acts at once, without waiting for its output's slot.
            Event::ReplySent | Event::Frame(Outcome::Broadcast) => {
                board.set_outputs(self.output_bits())
            }
            Event::SaveFailed if self.pending == Some(Pending::FactoryBus) => self.pending = None,
            _ => {}
        }
    }

    fn between_requests(&mut self, engine: &mut RtuOrAscii) -> Option<Stop> {
        match self.pending.take()? {
            Pending::Restart => return Some(Stop::Restart),
            Pending::Transfer => return Some(Stop::Update),
            Pending::FactoryBus => self.panel.play(&Sound::M2000_READY),
            Pending::StoredBus => {}
        }
        self.bus.configure(engine);
        None
    }
}

impl M2000_4da {
    #[inline(never)]
    fn debounce(&mut self, levels: u32) {
        let contacts = &mut self.contacts;
        let rule = |index: usize| match contacts.get(index) {
            Some(contact) if contact.extended_debounce => Debounce::M2000_EXTENDED,
            _ => Debounce::M2000_BASIC,
        };
        let edges = self.debouncers.update(rule, levels);
        if edges.changed() != 0 {
            for (index, contact) in contacts.iter_mut().enumerate() {
                contact.set_closed(self.debouncers.state(index));
            }
        }
    }

    #[inline]
    fn sample_analog(&mut self, board: &mut impl Io) {
        let slot = usize::from(next_slot(&mut self.sample_slot));
        if let Some(input) = self.analog.get_mut(slot) {
            input.push(board.analog_code(slot));
        } else if let Some(supply) = self.supplies.get_mut(slot - 4) {
            supply.push(board.supply_mv(slot - 4));
        }
    }

    fn keep_time(&mut self) {
        self.cycle = self.cycle.wrapping_add(1);
        if self.clock.cycle() {
            self.mark_unsaved();
        }
        if self
            .link
            .tick(u32::from(self.bus.link_timeout) * 1000, CYCLE_MS)
        {
            self.outputs.iter_mut().for_each(Output::take_safe_duty);
        }
    }

    fn read_button(&mut self, board: &mut impl Io) {
        let pressed = board.is_tamper_pressed();
        let read = self.button.update(ButtonTiming::M2000, pressed, CYCLE_MS);
        if self.system.watch_case(pressed) {
            self.panel.play(&Sound::M2000_CASE_OPENED);
        }
        if self.mode != Mode::Running {
            self.mode = self.mode.next(&self.button, read);
            match self.mode {
                Mode::Running => self.panel.play(&Sound::M2000_READY),
                Mode::Transfer => self.pending = Some(Pending::Transfer),
                Mode::Starting | Mode::Inviting(_) => {}
            }
        } else if read == Some(Sequence::M2000_RESTART) {
            self.pending = Some(Pending::Restart);
        } else if read == Some(Sequence::M2000_FACTORY_BUS) {
            self.restore_factory_bus();
        }
    }

    fn run_slot(&mut self, board: &mut impl Io, slot: u8) {
        match slot {
            2 => self
                .system
                .watch_supply(self.higher_supply(|supply| supply.newest_mv)),
            3..=6 => self.work_out_output(board, usize::from(slot - 3)),
            7 => {
                let contacts = self.debouncers.states() as u8;
                board.set_indicators(self.panel.cycle(
                    self.system.supply(),
                    contacts,
                    self.output_bits(),
                ));
            }
            8 => self.supplies.iter_mut().for_each(Supply::cycle),
            _ => self
                .analog
                .iter_mut()
                .for_each(|input| input.cycle(self.cycle)),
        }
    }

    fn work_out_output(&mut self, board: &mut impl Io, index: usize) {
        let supply_mv = self.higher_supply(Supply::filtered_mv);
        if let Some(output) = self.outputs.get_mut(index) {
            if output.is_supervised() {
                output.supervise(board.load_milliohms(index), supply_mv);
            }
            output.cycle(self.system.supply().is_powered(), self.debouncers.states());
        }
        board.set_outputs(self.output_bits());
    }

    fn take_trips(&mut self, board: &mut impl Io) {
        let trips = board.overcurrent_trips();
        if trips != 0 {
            for (index, output) in self.outputs.iter_mut().enumerate() {
                if trips >> index & 1 != 0 {
                    output.trip();
                }
            }
            board.set_outputs(self.output_bits());
        }
    }

    fn higher_supply(&self, mv: impl Fn(&Supply) -> u16) -> u16 {
        let [first, second] = &self.supplies;
        mv(first).max(mv(second))
    }

    fn output_bits(&self) -> u8 {
        self.outputs
            .iter()
            .rev()
            .fold(0, |bits, output| bits << 1 | u8::from(output.is_on()))
    }
}

/// Returns `slot`, and moves it on.
#[inline]
fn next_slot(slot: &mut u8) -> u8 {
    let present = *slot;
    *slot = if present < SLOTS - 1 { present + 1 } else { 0 };
    present
}
