//! The measuring settings as stored. The module takes them up once, when it starts.

use modbus_slave::map::{Computed, Kind, Reserved, Value};
use modbus_slave::{Exception, register_map};

use super::signal::SignalType;

const NO_COMPENSATION: u16 = 1 << 8;
const VERIFICATION: u16 = 1 << 9;

/// How a pair of contacts counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum CounterMode {
    Off,
    Up,
    UpDown,
}

impl Value for CounterMode {
    const KIND: Kind = Kind::U16;
    const LIMITS: Option<(i64, i64)> = Some((0, 2));

    fn to_wire(self) -> u32 {
        self as u32
    }

    fn from_wire(bits: u32) -> Option<Self> {
        [Self::Off, Self::Up, Self::UpDown]
            .get(bits as usize)
            .copied()
    }
}

/// The modes of contacts 1–2 and 3–4, a byte each.
#[derive(Clone, Copy, Debug)]
pub(super) struct CounterModes(pub(super) [CounterMode; 2]);

impl Value for CounterModes {
    const KIND: Kind = Kind::U16;

    fn to_wire(self) -> u32 {
        self.0[0].to_wire() | self.0[1].to_wire() << 8
    }

    fn from_wire(bits: u32) -> Option<Self> {
        let mode = CounterMode::from_wire;
        Some(Self([mode(bits & 0xFF)?, mode(bits >> 8)?]))
    }
}

register_map! {
    #[derive(Clone, Debug)]
    pub(super) struct Limits {
        /// Under it the channel is low. In the unit of the signal type.
        pub(super) low: i16 = i16::MIN => holding(0).kept(),
        /// Over it the channel is high.
        pub(super) high: i16 = i16::MAX => holding(1).kept(),
    }
}

register_map! {
    #[derive(Clone, Debug)]
    pub(super) struct Settings {
        /// 1: the settings can be written without the key.
        pub(super) no_key_needed: u8 => holding(45008).range(0..=1).kept(),
        /// Two bits for each channel, analog on and then contact on; bit 8 no cold-junction
        /// compensation; bit 9 verification, without the firmware's gain and offset.
        switches: u16 = 0x00FF => holding(45009).range(0..=0x03FF).kept(),
        pub(super) limits: [Limits; 4] => group(45010).stride(2),
        /// Reads 0 and ignores writes.
        first_gap: [Reserved; 16] => holding(45018),
        /// The filter's time constant; 0 is off.
        pub(super) filter: [u16; 4] => holding(45034).unit("10 ms").kept(),
        /// How long a contact's new level must hold.
        pub(super) debounce: [u16; 4] => holding(45038).unit("10 ms").kept(),
        /// Low byte contacts 1–2, high byte 3–4: 0 off, 1 up, 2 up/down.
        pub(super) counter_modes: CounterModes = CounterModes([CounterMode::Off; 2])
            => holding(45042).kept(),
        /// Reads 0 and ignores writes.
        second_gap: [Reserved; 7] => holding(45043),
        /// Low byte quantity, high byte range.
        pub(super) signal_type: [SignalType; 4] = [SignalType::FACTORY; 4] => holding(45050).kept(),
        /// Register 45042 by contact. Writing one sets its pair.
        counter_mode: [Computed<CounterMode>; 4] => holding(45056).kept()
            .read(Self::counter_mode).write(Self::set_counter_mode),
        /// The signal type's low byte. One that lacks the present range resets the range to 0.
        quantity: [Computed<u8>; 4] => holding(45060).stride(2).range(0..=6).kept()
            .read(|settings, channel| Ok(settings.signal_type(channel)?.quantity()))
            .write(Self::set_quantity),
        /// The signal type's high byte.
        range: [Computed<u8>; 4] => holding(45061).stride(2).kept()
            .read(|settings, channel| Ok(settings.signal_type(channel)?.range()))
            .write(Self::set_range),
    }
}

impl Settings {
    /// The signal type of each channel, if its analog input is on.
    pub(super) fn measured(&self) -> impl Iterator<Item = Option<SignalType>> {
        let is_on = |shift: u32| self.switches.wrapping_shr(shift) & 1 != 0;
        let types = self.signal_type.into_iter().zip([0, 2, 4, 6]);
        types.map(move |(signal_type, shift)| is_on(shift).then_some(signal_type))
    }

    pub(super) fn contacts_on(&self) -> [bool; 4] {
        [0x02, 0x08, 0x20, 0x80].map(|bit| self.switches & bit != 0)
    }

    pub(super) fn compensates(&self) -> bool {
        self.switches & NO_COMPENSATION == 0
    }

    pub(super) fn corrects(&self) -> bool {
        self.switches & VERIFICATION == 0
    }

    fn counter_mode(&self, contact: usize) -> Result<CounterMode, Exception> {
        let mode = self.counter_modes.0.get(contact / 2);
        mode.copied().ok_or(Exception::IllegalAddress)
    }

    fn set_counter_mode(&mut self, contact: usize, mode: CounterMode) -> Result<(), Exception> {
        *self
            .counter_modes
            .0
            .get_mut(contact / 2)
            .ok_or(Exception::IllegalAddress)? = mode;
        Ok(())
    }

    fn signal_type(&self, channel: usize) -> Result<SignalType, Exception> {
        self.signal_type
            .get(channel)
            .copied()
            .ok_or(Exception::IllegalAddress)
    }

    fn set_quantity(&mut self, channel: usize, quantity: u8) -> Result<(), Exception> {
        let same_range = SignalType::new(quantity, self.signal_type(channel)?.range());
        self.set_signal_type(channel, same_range.or(SignalType::new(quantity, 0)))
    }

    fn set_range(&mut self, channel: usize, range: u8) -> Result<(), Exception> {
        let quantity = self.signal_type(channel)?.quantity();
        self.set_signal_type(channel, SignalType::new(quantity, range))
    }

    fn set_signal_type(
        &mut self,
        channel: usize,
        new: Option<SignalType>,
    ) -> Result<(), Exception> {
        let slot = self
            .signal_type
            .get_mut(channel)
            .ok_or(Exception::IllegalAddress)?;
        *slot = new.ok_or(Exception::IllegalValue)?;
        Ok(())
    }
}
