//! The module as a whole: its identity, its case and its supply status.

use io_blocks::monitor::{LatchedFlag, SupplyLimits, SupplyMonitor, SupplyState};
use io_blocks::panel::LongPress;
use modbus_slave::map::Computed;
use modbus_slave::{Exception, register_map};

use super::Identity;
use super::cycle::CYCLE_MS;

modbus_slave::register_flags! {
    /// Whether the supply is, or has been, outside its limits.
    struct SupplyStatus: u16 {
        const OVER_LATCHED = 1 << 0;
        const UNDER_LATCHED = 1 << 1;
        const OVER = 1 << 14;
        const UNDER = 1 << 15;
    }
}

register_map! {
    #[derive(Clone, Debug)]
    pub(super) struct System {
        /// Always 62.
        device_type: Computed<u16> => input(0).identifies().read(|_| Ok(62)),
        /// Always 100.
        hardware_version: Computed<u16> => input(1).read(|_| Ok(100)),
        /// From the firmware, high word first.
        identifier: [u16; 3] => input(2),
        /// From the firmware.
        firmware_version: u16 => input(5),
        /// 0 once the tamper button has been held for 11 s.
        case_open: Computed<bool> => discrete(16).read(|system| Ok(!system.case.is_held())),
        /// Wraps.
        times_opened: u16 => input(16),
        /// The latched flags clear when read.
        supply_status: Computed<SupplyStatus> => input(17)
            .read(Self::supply_status).after_read(Self::acknowledge),

        over: LatchedFlag = LatchedFlag::new(),
        under: LatchedFlag = LatchedFlag::new(),
        supply: SupplyMonitor = SupplyMonitor::new(),
        case: LongPress = LongPress::new(),
    }
}

impl System {
    pub(super) fn identify(&mut self, identity: Identity) {
        (self.identifier, self.firmware_version) = (identity.identifier, identity.firmware_version);
    }

    pub(super) fn supply(&self) -> SupplyState {
        self.supply.state()
    }

    #[inline(never)]
    pub(super) fn watch_supply(&mut self, mv: u16) {
        let state = self
            .supply
            .update(&SupplyLimits::M2000, mv.into(), CYCLE_MS);
        self.over.update(state == SupplyState::Over);
        self.under.update(state == SupplyState::Under);
    }

    /// Returns whether the case has just been opened.
    pub(super) fn watch_case(&mut self, pressed: bool) -> bool {
        let opened = self
            .case
            .update(LongPress::M2000_TAMPER_MS, pressed, CYCLE_MS);
        self.times_opened = self.times_opened.wrapping_add(opened.into());
        opened
    }

    fn supply_status(&self) -> Result<SupplyStatus, Exception> {
        Ok(SupplyStatus::OVER_LATCHED.when(self.over.is_set())
            | SupplyStatus::UNDER_LATCHED.when(self.under.is_set())
            | SupplyStatus::OVER.when(self.over.is_active())
            | SupplyStatus::UNDER.when(self.under.is_active()))
    }

    fn acknowledge(&mut self) {
        self.over.read();
        self.under.read();
    }
}
