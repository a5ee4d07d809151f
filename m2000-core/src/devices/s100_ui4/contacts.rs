//! The contact inputs and their counters.

use io_blocks::contact::{TimedDebouncer, UpDownCounter};
use modbus_slave::map::Computed;
use modbus_slave::{Exception, register_map};

use super::settings::{CounterMode, Settings};
use super::signal::SignalType;

#[derive(Clone, Debug)]
struct Contact {
    is_usable: bool,
    debounce_10ms: u16,
    debouncer: TimedDebouncer,
    counter: UpDownCounter,
}

impl Contact {
    const OFF: Self = Self {
        is_usable: false,
        debounce_10ms: 0,
        debouncer: TimedDebouncer::new(),
        counter: UpDownCounter::new(),
    };
}

register_map! {
    #[derive(Clone, Debug)]
    pub(super) struct Contacts {
        /// After debouncing; 0 while the contact is off or unusable.
        closed: [Computed<bool>; 4] => discrete(10000)
            .read(|contacts, index| Ok(contacts.contact(index)?.debouncer.state())),
        /// Bit 0 is contact 1.
        bits: Computed<u8> => input(30023).read(|contacts| Ok(contacts.bits())),
        /// Rising edges, low word first; wraps.
        counter: [Computed<u32>; 4] => holding(40002).low_word_first().half_writes()
            .read(|contacts, index| Ok(contacts.contact(index)?.counter.count()))
            .write(Self::preset),

        /// The contacts whose terminal a resistance or an RTD has taken, a bit each.
        pub(super) taken: u8,
        modes: [CounterMode; 2] = [CounterMode::Off; 2],
        inputs: [Contact; 4] = [Contact::OFF; 4],
    }
}

impl Contacts {
    /// A contact that is closed already reads so at once, and is no edge.
    pub(super) fn start(&mut self, settings: &Settings, levels: u8) {
        let setups = settings.measured().zip(settings.contacts_on()).zip(BITS);
        for (contact, ((measured, is_on), bit)) in self.inputs.iter_mut().zip(setups) {
            let is_taken = measured.is_some_and(SignalType::is_resistive);
            self.taken |= if is_taken { bit } else { 0 };
            contact.is_usable = is_on && !is_taken;
        }
        self.modes = settings.counter_modes.0;
        self.sample(levels, 0);
        for (contact, debounce) in self.inputs.iter_mut().zip(settings.debounce) {
            contact.debounce_10ms = debounce;
            contact.counter.set(0);
        }
    }

    pub(super) fn sample(&mut self, levels: u8, elapsed_ms: u32) {
        for (contact, bit) in self.inputs.iter_mut().zip(BITS) {
            let level = contact.is_usable && levels & bit != 0;
            contact
                .debouncer
                .update(u32::from(contact.debounce_10ms) * 10, level, elapsed_ms);
        }
        for ([odd, even], mode) in self.inputs.as_chunks_mut().0.iter_mut().zip(self.modes) {
            match mode {
                CounterMode::Off => {}
                CounterMode::Up => {
                    odd.counter.update(odd.debouncer.state(), false);
                    even.counter.update(even.debouncer.state(), false);
                }
                CounterMode::UpDown => odd
                    .counter
                    .update(odd.debouncer.state(), even.debouncer.state()),
            }
        }
    }

    pub(super) fn bits(&self) -> u8 {
        let push = |bits: u8, contact: &Contact| bits << 1 | u8::from(contact.debouncer.state());
        self.inputs.iter().rfold(0, push)
    }

    fn contact(&self, index: usize) -> Result<&Contact, Exception> {
        self.inputs.get(index).ok_or(Exception::IllegalAddress)
    }

    fn preset(&mut self, index: usize, count: u32) -> Result<(), Exception> {
        self.inputs
            .get_mut(index)
            .ok_or(Exception::IllegalAddress)?
            .counter
            .set(count);
        Ok(())
    }
}

const BITS: [u8; 4] = [1, 2, 4, 8];
