//! The measuring settings as stored. The module takes them up once, when it starts.

use modbus_slave::map::{Computed, Kind, Reserved, Value};
use modbus_slave::{Exception, register_map};

use super::signal::{Quantity, SignalType};

modbus_slave::register_flags! {
    /// Which inputs are on, and how they are corrected.
    struct Switches: u16 {
        const ANALOG_1 = 1 << 0;
        const CONTACT_1 = 1 << 1;
        const ANALOG_2 = 1 << 2;
        const CONTACT_2 = 1 << 3;
        const ANALOG_3 = 1 << 4;
        const CONTACT_3 = 1 << 5;
        const ANALOG_4 = 1 << 6;
        const CONTACT_4 = 1 << 7;
        const NO_COMPENSATION = 1 << 8;
        const VERIFICATION = 1 << 9;
    }
}

modbus_slave::register_enum! {
    /// How a pair of contacts counts.
    pub(super) enum CounterMode {
        Off,
        Up,
        UpDown,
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
        /// The inputs that are on. Verification is without the firmware's gain and offset.
        switches: Switches = Switches::from_bits_retain(0x00FF) => holding(45009).kept(),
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
        counter_mode: [Computed<CounterMode>; 4] => holding(45056).kept().no_backup()
            .read(Self::counter_mode).write(Self::set_counter_mode),
        /// The signal type's low byte. One that lacks the present range resets the range to 0.
        quantity: [Computed<Quantity>; 4] => holding(45060).stride(2).kept().no_backup()
            .read(|settings, channel| Ok(settings.signal_type(channel)?.quantity()))
            .write(Self::set_quantity),
        /// The signal type's high byte.
        range: [Computed<u8>; 4] => holding(45061).stride(2).kept().no_backup()
            .read(|settings, channel| Ok(settings.signal_type(channel)?.range()))
            .write(Self::set_range),
    }
}

impl Settings {
    /// The signal type of each channel, if its analog input is on.
    pub(super) fn measured(&self) -> impl Iterator<Item = Option<SignalType>> {
        let is_on = |shift: u32| self.switches.bits().wrapping_shr(shift) & 1 != 0;
        let types = self.signal_type.into_iter().zip([0, 2, 4, 6]);
        types.map(move |(signal_type, shift)| is_on(shift).then_some(signal_type))
    }

    pub(super) fn contacts_on(&self) -> [bool; 4] {
        [
            Switches::CONTACT_1,
            Switches::CONTACT_2,
            Switches::CONTACT_3,
            Switches::CONTACT_4,
        ]
        .map(|contact| self.switches.contains(contact))
    }

    pub(super) fn compensates(&self) -> bool {
        !self.switches.contains(Switches::NO_COMPENSATION)
    }

    pub(super) fn corrects(&self) -> bool {
        !self.switches.contains(Switches::VERIFICATION)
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

    fn set_quantity(&mut self, channel: usize, quantity: Quantity) -> Result<(), Exception> {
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
