//! The register that restarts a module or gives it its factory settings.

use modbus_slave::map::Map;
use modbus_slave::{Exception, register_enum};

use crate::device::Stop;

register_enum! {
    /// What a master can tell a module to do. The [module's page](super) shows its register.
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    #[non_exhaustive]
    pub enum Command {
        /// Restart, after the reply.
        Restart = 1,
        /// Give every stored value its default, but for those marked `.spared()`.
        FactorySettings = 2,
        /// Go to the bootloader, after the reply.
        Bootloader = 3,
    }
}

impl Command {
    /// Carries it out on `device`, the outermost map, from the register's `write` hook. New factory
    /// settings are then stored before the reply, like any other change.
    ///
    /// The result is for [`Device::between_requests`](crate::Device::between_requests) to return.
    /// Unless `may_update`, such as while a button is pressed, the bootloader gets exception 3.
    pub fn carry_out(
        self,
        device: &mut impl Map,
        may_update: bool,
    ) -> Result<Option<Stop>, Exception> {
        match self {
            Self::Restart => Ok(Some(Stop::Restart)),
            Self::FactorySettings => {
                device.restore_defaults();
                Ok(None)
            }
            Self::Bootloader if may_update => Ok(Some(Stop::Update)),
            Self::Bootloader => Err(Exception::IllegalValue),
        }
    }
}
