//! What a module says that it is.

use modbus_slave::map::Text;
use modbus_slave::register_map;

register_map! {
    /// A module's model, firmware version and serial number, all read only.
    ///
    /// | holding registers | meaning |
    /// |---|---|
    /// | base to base + 19 | the model: a character to a register, padded with 0 |
    /// | base + 50 to base + 65 | the firmware version, likewise |
    /// | base + 70, base + 71 | the serial number, high word first |
    ///
    /// With 43 among a map's functions, [`object`](Self::object) answers function 43/14:
    ///
    /// ```
    /// use m2000_core::parts::Identity;
    ///
    /// modbus_slave::register_map! {
    ///     struct Meter {
    ///         identity: Identity = Identity::of("Acme", "METER-1", "1.0.0") => group(200),
    ///     }
    ///
    ///     impl Registers {
    ///         const FUNCTIONS: &'static [u8] = &[3, 43];
    ///
    ///         fn identification(&self, id: u8) -> Option<&[u8]> {
    ///             self.identity.object(id)
    ///         }
    ///     }
    /// }
    ///
    /// assert_eq!(Meter::new().identity.object(1), Some(&b"METER-1"[..]));
    /// ```
    #[derive(Clone, Debug)]
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    pub struct Identity {
        model: Text<20, 1> = Text::new("") => holding(0).read_only().identifies(),
        firmware_version: Text<16, 1> = Text::new("") => holding(50).read_only(),
        /// From the board.
        pub serial_number: u32 => holding(70).read_only(),

        vendor: &'static str = "",
    }
}

impl Identity {
    /// `model` is cut to 20 bytes and `firmware_version` to 16. The serial number starts as 0.
    pub const fn of(vendor: &'static str, model: &str, firmware_version: &str) -> Self {
        Self {
            vendor,
            model: Text::new(model),
            firmware_version: Text::new(firmware_version),
            ..Self::new()
        }
    }

    /// The objects of function 43/14: 0 is the vendor, 1 the model and 2 the firmware version.
    pub fn object(&self, id: u8) -> Option<&[u8]> {
        match id {
            0 => Some(self.vendor.as_bytes()),
            1 => Some(self.model.as_bytes()),
            2 => Some(self.firmware_version.as_bytes()),
            _ => None,
        }
    }
}
