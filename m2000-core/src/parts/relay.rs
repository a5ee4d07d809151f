//! A relay's two settings, as register values. `io-blocks` knows no protocol, so they are here.

use io_blocks::output::{PowerOnState, SafeState};
use modbus_slave::register_enum;

register_enum! {
    /// A [`PowerOnState`] in a register.
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    #[non_exhaustive]
    pub enum AtPowerUp {
        /// 0: off.
        Off,
        /// 1: on.
        On,
        /// 2: as it was when the power went.
        Last,
    }
}

register_enum! {
    /// A [`SafeState`] in a register.
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    #[non_exhaustive]
    pub enum WhenLost {
        /// 0: it stays as it is.
        Hold,
        /// 1: off.
        Off,
        /// 2: on.
        On,
    }
}

impl From<AtPowerUp> for PowerOnState {
    fn from(setting: AtPowerUp) -> Self {
        match setting {
            AtPowerUp::Off => Self::Off,
            AtPowerUp::On => Self::On,
            AtPowerUp::Last => Self::Last,
        }
    }
}

impl From<WhenLost> for SafeState {
    fn from(setting: WhenLost) -> Self {
        match setting {
            WhenLost::Hold => Self::Hold,
            WhenLost::Off => Self::Off,
            WhenLost::On => Self::On,
        }
    }
}
