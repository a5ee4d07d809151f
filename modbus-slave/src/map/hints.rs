//! The options with which a statement gives its [`Ways`](super::ways::Ways).

use super::lookup::Flags;
use super::shape::{Shape, Statement};
use super::value::Kind;
use super::ways::BusRole;

/// Options for tools such as the `m2000` command. They describe what the firmware's own code does,
/// change nothing in it, and cost no flash.
impl Statement {
    /// Reading it changes it, so tools read it only when asked to by name. An `after_read` hook
    /// implies this.
    pub const fn clears_when_read(mut self) -> Self {
        self.ways.clears_when_read = true;
        self
    }

    /// Writing `key` to this register opens the values that [need it](Self::needs_key).
    pub const fn key(mut self, key: u16) -> Self {
        self.ways.key = Some(key);
        self
    }

    /// Tools send the map's [`key`](Self::key) before each write to it.
    pub const fn needs_key(mut self) -> Self {
        self.ways.needs_key = true;
        self
    }

    /// It can change only while `field`, a number of the same struct, is 0. That may be itself.
    pub const fn locked_by(mut self, field: &'static str) -> Self {
        self.ways.lock = Some(field);
        self
    }

    /// Writing `code` to this register restarts the module.
    pub const fn restarts_with(mut self, code: u16) -> Self {
        self.ways.restart = Some(code);
        self
    }

    /// A new value is stored at once, but acts only from the next start.
    pub const fn after_restart(mut self) -> Self {
        self.ways.after_restart = true;
        self
    }

    /// It is the module's address, and its default is the factory's. Tools write it last, and follow
    /// the module there.
    pub const fn bus_address(mut self) -> Self {
        self.ways.bus_role = Some(BusRole::Address);
        self
    }

    /// Like [`bus_address`](Self::bus_address), for the speed, the character format or the protocol.
    ///
    /// Its labels say what each code means: `9600`, `even`, `2 stop bits`, `8E1`, `7E1 (ASCII)`, `rtu`,
    /// `ascii` or `dcon`. Without labels it is the speed in baud, after any [`scale`](Self::scale).
    pub const fn bus_line(mut self) -> Self {
        self.ways.bus_role = Some(BusRole::Line);
        self
    }

    /// Like [`bus_address`](Self::bus_address), for the character that ends a Modbus ASCII request.
    pub const fn bus_end_character(mut self) -> Self {
        self.ways.bus_role = Some(BusRole::EndCharacter);
        self
    }

    /// Every module of this kind reads as a new map does here, so a scan can name it.
    pub const fn identifies(mut self) -> Self {
        self.ways.identifies = true;
        self
    }

    /// It is persistent, but a backup leaves it out: a clock, or another view of a setting.
    pub const fn no_backup(mut self) -> Self {
        self.ways.no_backup = true;
        self
    }

    /// It reads as `number` when it has no value, and tools show `word` instead.
    pub const fn no_value(mut self, (number, word): (i64, &'static str)) -> Self {
        self.ways.no_value = Some((number, word));
        self
    }

    /// Whether it tells tools something that cannot be so in `map`.
    pub(super) const fn has_idle_ways(&self, map: &Shape) -> bool {
        let ways = &self.ways;
        let is_command = ways.key.is_some() || ways.restart.is_some();
        let is_one_word =
            matches!(self.shape.kind, Some(Kind::U16)) && self.shape.array_len.is_none();
        let is_for_writes = is_command || ways.needs_key || ways.lock.is_some();
        is_command && !is_one_word
            || is_for_writes && !self.flags.has(Flags::WRITABLE)
            || (ways.identifies || ways.clears_when_read) && !self.flags.has(Flags::READABLE)
            || matches!(ways.lock, Some(field) if !has_number(map, field))
    }
}

const fn has_number(map: &Shape, field: &str) -> bool {
    let mut members = map.members;
    while let [member, rest @ ..] = members {
        if is_same(member.name.as_bytes(), field.as_bytes()) {
            let is_one_number =
                member.shape.integers().is_some() && member.shape.array_len.is_none();
            return is_one_number && member.flags.has_all(Flags::ACCESS);
        }
        members = rest;
    }
    false
}

const fn is_same(mut one: &[u8], mut other: &[u8]) -> bool {
    while let ([first, rest @ ..], [second, others @ ..]) = (one, other) {
        if *first != *second {
            return false;
        }
        (one, other) = (rest, others);
    }
    one.is_empty() && other.is_empty()
}
