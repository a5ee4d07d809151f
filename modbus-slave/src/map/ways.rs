//! What a map tells tools about how to treat its values. The firmware does nothing with it, and it
//! costs no flash.

/// Which part of reaching a module a setting decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum BusRole {
    /// See [`bus_address`](super::Statement::bus_address).
    Address,
    /// See [`bus_line`](super::Statement::bus_line).
    Line,
    /// See [`bus_end_character`](super::Statement::bus_end_character).
    EndCharacter,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Ways {
    pub(super) clears_when_read: bool,
    pub(super) key: Option<u16>,
    pub(super) needs_key: bool,
    pub(super) lock: Option<&'static str>,
    pub(super) restart: Option<u16>,
    pub(super) after_restart: bool,
    pub(super) bus_role: Option<BusRole>,
    pub(super) identifies: bool,
    pub(super) no_backup: bool,
    pub(super) no_value: Option<(i64, &'static str)>,
}

impl Ways {
    pub(super) const NONE: Self = Self {
        clears_when_read: false,
        key: None,
        needs_key: false,
        lock: None,
        restart: None,
        after_restart: false,
        bus_role: None,
        identifies: false,
        no_backup: false,
        no_value: None,
    };

    /// These, with those of the `group` around them.
    pub(super) const fn within(mut self, group: &Self) -> Self {
        self.clears_when_read |= group.clears_when_read;
        self.needs_key |= group.needs_key;
        self.after_restart |= group.after_restart;
        self.identifies |= group.identifies;
        self.no_backup |= group.no_backup;
        if self.bus_role.is_none() {
            self.bus_role = group.bus_role;
        }
        if self.no_value.is_none() {
            self.no_value = group.no_value;
        }
        self
    }
}
