//! The `options` column of a map.

use modbus_slave::map::BusRole;

use crate::error::{Error, Result};
use crate::text::quoted;

/// How a value is to be treated. The [`Statement`](modbus_slave::map::Statement) options of the same
/// names say what each means.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ways {
    /// Reading it changes it.
    pub clears_when_read: bool,
    /// A read first brings it up to date.
    pub is_taken_on_read: bool,
    /// A Fast Modbus master can subscribe to its changes.
    pub has_events: bool,
    /// The key that it takes.
    pub key: Option<u16>,
    /// A write needs the key first.
    pub needs_key: bool,
    /// The name of the value that must be 0 for it to change.
    pub lock: Option<String>,
    /// The code with which it restarts the module.
    pub restart_code: Option<u16>,
    /// A new value acts from the next start.
    pub after_restart: bool,
    /// Which part of reaching the module it decides.
    pub bus_role: Option<BusRole>,
    /// Its default tells what the module is.
    pub identifies: bool,
    /// A backup leaves it out.
    pub no_backup: bool,
    /// It is stored, but changes all the time.
    pub is_retained: bool,
    /// The module may refuse a write in some states.
    pub has_guard: bool,
    /// It must agree with other values.
    pub has_invariant: bool,
    /// The number that stands for no value, and the word for it.
    pub no_value: Option<(i64, String)>,
    /// How many addresses after it read as 0.
    pub zeros_after: u16,
}

impl Ways {
    /// Takes one entry of the column. One that a later version has added is passed over.
    pub(super) fn add(&mut self, option: &str) -> Result<()> {
        let spaced = option.split_whitespace().collect::<Vec<_>>().join(" ");
        let option = spaced.to_lowercase();
        let bad = || Error::Input(format!("the option {} has a bad number", quoted(&spaced)));
        let word = |digits: &str| digits.parse::<u16>().map_err(|_| bad());
        match &*option {
            "clears when read" => self.clears_when_read = true,
            "events" => self.has_events = true,
            "taken on read" => self.is_taken_on_read = true,
            "needs key" => self.needs_key = true,
            "after restart" => self.after_restart = true,
            "bus address" => self.bus_role = Some(BusRole::Address),
            "bus line" => self.bus_role = Some(BusRole::Line),
            "bus end character" => self.bus_role = Some(BusRole::EndCharacter),
            "identifies" => self.identifies = true,
            "no backup" => self.no_backup = true,
            "retained" => self.is_retained = true,
            "guard" => self.has_guard = true,
            "invariant" => self.has_invariant = true,
            _ => {}
        }
        if let Some(digits) = option.strip_prefix("key ") {
            self.key = Some(word(digits)?);
        } else if let Some(digits) = option.strip_prefix("restarts with ") {
            self.restart_code = Some(word(digits)?);
        } else if let Some(digits) = option.strip_prefix("zeros after ") {
            self.zeros_after = word(digits)?;
        } else if option.starts_with("locked by ") {
            self.lock = spaced.splitn(3, ' ').nth(2).map(str::to_owned);
        } else if option.starts_with("no value ") {
            let pair = spaced
                .splitn(3, ' ')
                .nth(2)
                .and_then(|it| it.split_once('='));
            let (digits, word) = pair.ok_or_else(bad)?;
            self.no_value = Some((
                digits.trim().parse().map_err(|_| bad())?,
                word.trim().into(),
            ));
        }
        Ok(())
    }
}
