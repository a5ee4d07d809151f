//! A map's values, found by name.

use std::collections::HashMap;

use modbus_slave::map::Description;

use super::setup::Setup;
use super::value::Value;
use crate::error::{Error, Result, bail};
use crate::text::{quoted, unknown};

/// A kind of module: a name, and the values of its register map.
#[derive(Clone, Debug)]
pub struct Device {
    name: String,
    values: Vec<Value>,
    /// By [`key_of`] its name. Of a value and its mirror, this is the one that can be written.
    index: HashMap<String, usize>,
}

impl Device {
    /// The device with the values that [`describe`](modbus_slave::map::describe) gives.
    pub fn described<'a>(name: &str, values: impl IntoIterator<Item = &'a Description>) -> Self {
        Self::new(name, values.into_iter().map(Value::from).collect())
    }

    pub(super) fn new(name: &str, mut values: Vec<Value>) -> Self {
        values.sort_by_key(|value| (value.table as u8, value.address));
        let mut index = HashMap::new();
        for (at, value) in values.iter().enumerate() {
            let known = index.entry(key_of(&value.name)).or_insert(at);
            if value.is_writable && !values[*known].is_writable {
                *known = at;
            }
        }
        Self {
            name: name.into(),
            values,
            index,
        }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its values, by table and then by address. A mirrored one is there twice.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// Its values without their mirrors.
    pub fn distinct(&self) -> impl Iterator<Item = &Value> {
        let is_first = |(at, value): &(usize, &Value)| self.index[&key_of(&value.name)] == *at;
        let values = self.values.iter().enumerate();
        values.filter(is_first).map(|(_, value)| value)
    }

    /// The value called `name`, in any letter case. `outputs.2.period` is `outputs[2].period`.
    pub fn value(&self, name: &str) -> Result<&Value> {
        self.get(name).ok_or_else(|| {
            Error::Input(unknown("value", name, self.distinct().map(|it| &*it.name)))
        })
    }

    /// Like [`value`](Self::value), without looking for near names.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.index.get(&key_of(name)).map(|&at| &self.values[at])
    }

    /// The value called `pattern`, or else those that it matches and those in the groups that it
    /// matches. `*` stands for any characters, and `?` for one.
    pub fn select(&self, pattern: &str) -> Result<Vec<&Value>> {
        if let Some(value) = self.get(pattern) {
            return Ok(vec![value]);
        }
        let whole: Vec<char> = key_of(pattern).chars().collect();
        let group = [&whole[..], &['.', '*']].concat();
        let is_meant = |value: &&Value| {
            let name: Vec<char> = key_of(&value.name).chars().collect();
            matches(&whole, &name) || matches(&group, &name)
        };
        let found: Vec<&Value> = self.distinct().filter(is_meant).collect();
        if found.is_empty() && pattern.contains(['*', '?']) {
            bail!("no value of {} matches {}", self.name, quoted(pattern));
        } else if found.is_empty() {
            self.value(pattern)?;
        }
        Ok(found)
    }

    /// Its values that decide how it is reached.
    pub fn bus_settings(&self) -> impl Iterator<Item = &Value> {
        (self.distinct()).filter(|value| value.ways.bus_role.is_some() && value.is_safe_to_read())
    }

    /// How a new one is reached, from the defaults of its bus settings.
    pub fn factory_setup(&self) -> Setup {
        let defaults = (self.bus_settings()).filter_map(|it| Some((it, it.default.as_deref()?)));
        Setup::default().with(defaults)
    }
}

/// A name in lower case, and with dots for the brackets, which shells take for their own.
pub(super) fn key_of(name: &str) -> String {
    name.trim()
        .to_lowercase()
        .replace('[', ".")
        .replace(']', "")
}

fn matches(pattern: &[char], name: &[char]) -> bool {
    let (mut in_pattern, mut in_name, mut last_star) = (0, 0, None);
    while in_name < name.len() {
        match (pattern.get(in_pattern), last_star) {
            (Some('*'), _) => {
                in_pattern += 1;
                last_star = Some((in_pattern, in_name));
            }
            (Some(&wanted), _) if wanted == '?' || wanted == name[in_name] => {
                (in_pattern, in_name) = (in_pattern + 1, in_name + 1);
            }
            // The star takes one more character.
            (_, Some((after_star, taken))) => {
                (in_pattern, in_name) = (after_star, taken + 1);
                last_star = Some((in_pattern, in_name));
            }
            (_, None) => return false,
        }
    }
    pattern[in_pattern..].iter().all(|&it| it == '*')
}
