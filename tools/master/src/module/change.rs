//! One write, with its key, and why it was refused.

use super::read::Module;
use crate::device::{Setup, Value};
use crate::error::{Error, Result};

/// New words for a value.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change<'a> {
    /// What changes.
    pub value: &'a Value,
    /// What it is to hold.
    pub words: Vec<u16>,
}

impl<'a> Change<'a> {
    /// Checks that `value` can be written, and [takes](Value::parse) `text`.
    pub fn new(value: &'a Value, text: &str) -> Result<Self> {
        if !value.is_writable {
            return Err(Error::Input(format!("{} can only be read", value.name)));
        }
        let words = value.parse(text)?;
        Ok(Self { value, words })
    }
}

/// What [`Module::apply`] has just done.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step<'a> {
    /// The module has acknowledged this write.
    Wrote(&'a Change<'a>),
    /// This lock has been opened, so that what it locks can change. It held these words.
    Unlocked(&'a Value, &'a [u16]),
    /// The module has been told to restart.
    Restarted,
    /// The module is now to be reached like this.
    Moved(Setup),
    /// The module goes on as before, and is to be reached like this from its next start.
    WillMove(Setup),
}

pub(super) type Listener<'a> = &'a mut dyn FnMut(Step<'_>);

impl Module<'_, '_> {
    /// Writes one value, after the key if it needs that. A refusal comes with its likely reason.
    pub fn write(&mut self, change: &Change<'_>) -> Result<()> {
        self.write_together(&[change])
    }

    /// `changes` follow one another in one table.
    pub(super) fn write_together(&mut self, changes: &[&Change<'_>]) -> Result<()> {
        let key = (self.device.values().iter()).find_map(|value| Some((value, value.ways.key?)));
        if let Some((register, key)) =
            key.filter(|_| changes.iter().any(|it| it.value.ways.needs_key))
        {
            match self
                .master
                .write(self.address, register.table, register.address, &[key])
            {
                Err(cause @ Error::Exception(_)) => {
                    return Err(Error::Refused(format!(
                        "the module refused its key, with {cause}"
                    )));
                }
                sent => sent?,
            }
        }
        let words: Vec<u16> = changes.iter().flat_map(|it| it.words.clone()).collect();
        let first = changes[0].value;
        match self
            .master
            .write(self.address, first.table, first.address, &words)
        {
            Err(Error::Exception(code)) => Err(self.refusal(changes, code)),
            written => written,
        }
    }

    fn refusal(&mut self, changes: &[&Change<'_>], code: u8) -> Error {
        let pair = |it: &&Change<'_>| format!("{} = {}", it.value.name, it.value.show(&it.words));
        let pairs = changes.iter().map(pair).collect::<Vec<_>>().join(", ");
        let reason = self.reason(changes[0].value, code);
        let refusal = format!(
            "{pairs} was refused with {}. {reason}",
            Error::Exception(code)
        );
        Error::Refused(refusal.trim_end().into())
    }

    /// What the map has to say about the exception `code`.
    fn reason(&mut self, value: &Value, code: u8) -> String {
        let lock = self.lock_of(value);
        let closed = lock
            .and_then(|lock| Some((lock, self.read_one(lock).ok().filter(|it| is_closed(it))?)));
        let cause = match (code, closed) {
            (1 | 2, _) => return format!("Is it really a {}?", self.device.name()),
            (5.., _) => return String::new(),
            (_, Some((lock, words))) => {
                return format!("It is locked while {} is {}.", lock.name, lock.show(&words));
            }
            _ if value.ways.has_invariant => "It must agree with the values around it. ",
            _ if value.ways.has_guard => "The module takes it only in some states. ",
            (4, _) if value.is_kept => {
                "It may conflict with another setting, or the module could not store it. "
            }
            _ => "It may conflict with another setting. ",
        };
        match &*value.meaning {
            "" => cause.into(),
            meaning => format!("{cause}The map says: {meaning}"),
        }
    }
}

impl<'a> Module<'a, '_> {
    pub(super) fn lock_of(&self, value: &Value) -> Option<&'a Value> {
        self.device.get(value.ways.lock.as_ref()?)
    }
}

pub(super) fn is_closed(lock: &[u16]) -> bool {
    lock.iter().any(|&word| word != 0)
}

/// `changes` in groups that one request can write.
pub(super) fn neighbours<'a, 'b>(changes: &[&'a Change<'b>]) -> Vec<Vec<&'a Change<'b>>> {
    const MOST_REGISTERS: u32 = 120;
    let mut sorted = changes.to_vec();
    sorted.sort_by_key(|it| (it.value.table as u8, it.value.address));
    let mut groups: Vec<Vec<&Change<'_>>> = Vec::new();
    for change in sorted {
        let value = change.value;
        let joins = |group: &&mut Vec<&Change<'_>>| {
            let (first, last) = (group[0].value, group[group.len() - 1].value);
            (last.table, last.end()) == (value.table, value.address.into())
                && value.end() - u32::from(first.address) <= MOST_REGISTERS
        };
        match groups.last_mut().filter(joins) {
            Some(group) => group.push(change),
            None => groups.push(vec![change]),
        }
    }
    groups
}

pub(super) fn not_held(change: &Change<'_>, words: &[u16]) -> Error {
    let Change {
        value,
        words: wanted,
    } = change;
    let (name, wanted, found) = (&value.name, value.show(wanted), value.show(words));
    Error::Refused(format!(
        "{name} = {wanted} was acknowledged, but it reads back as {found}"
    ))
}
