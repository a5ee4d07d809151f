//! The Simbol-100 S-100-UI4: four universal analog inputs, each with a contact input beside it.

mod bus;
mod channel;
mod contacts;
mod io;
mod lock;
mod meter;
mod panel;
mod pins;
mod settings;
mod signal;
mod wiring;

use io_blocks::monitor::LinkWatchdog;
use io_blocks::panel::LongPress;
use modbus_slave::map::Computed;
use modbus_slave::{Admission, Call, Exception, Request, register_map};

use self::bus::Bus;
use self::contacts::Contacts;
pub use self::io::{Conversion, Identity, Io, Leds, Signal};
use self::lock::{KEY, KEY_REGISTER, Lock, guard_settings};
use self::meter::Meter;
use self::panel::Panel;
pub use self::pins::{Adc, Pins};
use self::settings::Settings;

const OVERHEATED_DECICELSIUS: i16 = 850;

modbus_slave::register_flags! {
    /// The module status.
    struct Status: u16 {
        const ALARM = 1 << 0;
        const SIGNAL_LOST = 1 << 1;
        const OVERHEATED = 1 << 2;
        const SETTINGS_CHANGED = 1 << 3;
        const SETTINGS_DAMAGED = 1 << 4;
        const ADC_FAULT = 1 << 5;
        const CHARACTER_ERROR = 1 << 6;
        const CRC_ERROR = 1 << 7;
        const BROADCAST_SEEN = 1 << 8;
        const POWER_WAS_OFF = 1 << 9;
        const LINK_TIMED_OUT = 1 << 10;
    }
}

register_map! {
    /// An S-100-UI4, for a [`Module`](crate::Module) on a board that implements [`Io`].
    #[derive(Clone, Debug)]
    pub struct S100Ui4 {
        ticks_to_scan: u16,
        flags: Status = Status::POWER_WAS_OFF,
        lock: Lock = Lock::new(),
        link: LinkWatchdog = LinkWatchdog::new(),
        reset_button: LongPress = LongPress::new(),
        #[allow(deprecated, reason = "a copy of `bus`, which is the one to store")]
        bus_in_effect: Bus = Bus::new(),
        panel: Panel = Panel::new(),

        /// A55Ah unlocks the registers from 45000 up.
        key: Computed<u16> => holding(KEY_REGISTER).range(KEY as i64..=KEY as i64).write_only()
            .key(KEY).write(|module, key| module.lock.unlock_for_a_minute(key)),
        identity: Identification => group(30000),
        /// Bits 6 to 10 clear when read.
        status: Computed<Status> => input(30027).read(|module| Ok(module.status()))
            .after_read(|module| module.flags &= Status::SETTINGS_CHANGED | Status::SETTINGS_DAMAGED),
        /// From the board.
        processor_temperature: i16 => input(30030).unit("0.1 °C"),
        /// Lit now: two bits for each channel, its analog LED and then its contact LED.
        leds: Computed<u16> => input(30031).read(|module| Ok(module.panel.channel_bits())),
        contacts: Contacts => group(0),
        meter: Meter => group(0),
        bus: Bus => group(45000).needs_key().after_restart(),
        settings: Settings => group(0).needs_key().after_restart(),
    }

    impl Registers {
        const FUNCTIONS: &'static [u8] = &[2, 3, 4, 6, 16];

        fn admit(&mut self, request: Request<'_>) -> Admission {
            if request.broadcast {
                return Admission::Ignore;
            }
            let is_open = self.lock.opens();
            guard_settings(self, is_open, request)
                .map_or_else(Admission::Refuse, |()| Admission::Serve)
        }

        fn custom(&mut self, call: &mut Call<'_>) -> Result<(), Exception> {
            self.lock.unlock_for_one_request(call)
        }
    }
}

register_map! {
    #[derive(Clone, Debug)]
    struct Identification {
        /// From the firmware.
        device_type: u16 => input(0),
        /// From the firmware.
        version: u16 => input(1),
        /// From the firmware.
        build_variant: u16 => input(2),
        /// Its last two decimal digits are the factory address.
        serial_number: u16 => input(3),
        /// Month in the high byte, year in the low.
        made: u16 => input(4),
        /// From the firmware.
        measuring_code_version: u16 => input(5),
        /// From the firmware.
        measuring_code_crc: u16 => input(6),
    }
}

impl From<Identity> for Identification {
    fn from(identity: Identity) -> Self {
        Self {
            device_type: identity.device_type,
            version: identity.version,
            build_variant: identity.build_variant,
            serial_number: identity.serial_number,
            made: u16::from_be_bytes([identity.month, identity.year]),
            measuring_code_version: identity.measuring_code_version,
            measuring_code_crc: identity.measuring_code_crc,
            ..Self::new()
        }
    }
}

impl S100Ui4 {
    fn status(&self) -> Status {
        Status::ALARM.when(self.meter.has_alarm())
            | Status::SIGNAL_LOST.when(self.meter.has_lost_signal())
            | Status::OVERHEATED.when(self.processor_temperature > OVERHEATED_DECICELSIUS)
            | Status::ADC_FAULT.when(self.meter.has_adc_fault())
            | self.flags
    }
}
