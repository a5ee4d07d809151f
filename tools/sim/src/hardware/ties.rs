//! Which values of a register map belong to a pin.

use m2000_core::pins::{Field, Stated};

/// The names of values and of groups, with the pin's reading first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Ties {
    /// The pin's and its field's names, which the map need not have.
    Guessed(Vec<String>),
    /// From [`Stated::registers`].
    Stated(Vec<String>),
}

impl Ties {
    /// Takes what the statement says of pin `channel` of `field`, which has `place` in its `row`.
    pub(super) fn follow(&mut self, field: Field, channel: usize, row: &Stated, place: usize) {
        match self {
            Self::Guessed(names) if row.registers.is_empty() => names.push(match field.count() {
                1 => field.name.to_owned(),
                _ => format!("{}[{channel}]", field.name),
            }),
            _ => {
                let names = row.registers.split_whitespace();
                *self = Self::Stated(names.map(|name| indexed(name, place)).collect());
            }
        }
    }

    /// The places of the pin's values among the names in `map`.
    pub(crate) fn find(&self, map: &[&str]) -> Vec<usize> {
        let (Self::Guessed(names) | Self::Stated(names)) = self;
        let mut found = Vec::new();
        for name in names {
            for (index, value) in map.iter().enumerate() {
                if covers(name, value) && !found.contains(&index) {
                    found.push(index);
                }
            }
        }
        found
    }

    /// The stated names that `map` lacks.
    pub(crate) fn missing(&self, map: &[&str]) -> Vec<&str> {
        let Self::Stated(names) = self else {
            return Vec::new();
        };
        let is_missing = |name: &&str| !map.iter().any(|value| covers(name, value));
        names
            .iter()
            .map(|name| &**name)
            .filter(is_missing)
            .collect()
    }
}

fn covers(name: &str, value: &str) -> bool {
    (value.strip_prefix(name)).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

/// `name` with `place` in each `[]`, and `place` + N in each `[N..]`.
fn indexed(name: &str, place: usize) -> String {
    let fill = |part: &str| {
        let (before, inside) = part.strip_suffix(']')?.split_once('[')?;
        let first: usize = match inside {
            "" => 0,
            _ => inside.strip_suffix("..")?.parse().ok()?,
        };
        Some(format!("{before}[{}]", first.checked_add(place)?))
    };
    let parts = name.split_inclusive(']');
    (parts.map(|part| fill(part).unwrap_or_else(|| part.to_owned()))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_open_indices_are_filled() {
        assert_eq!(indexed("a[].b[2..].c[7]", 1), "a[1].b[3].c[7]");
    }

    #[test]
    fn a_name_covers_its_group_but_no_longer_name() {
        let map = ["in[1].a", "in[1].b", "in[10].a", "inner"];
        let ties = Ties::Stated(["in[1].b", "in[1]", "inn"].map(String::from).into());
        assert_eq!(ties.find(&map), [1, 0]);
        assert_eq!(ties.missing(&map), ["inn"]);
    }
}
