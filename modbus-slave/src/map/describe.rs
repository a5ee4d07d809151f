//! A map's statements, value by value, for documents and tools.

use core::fmt;

use super::field::Shape;
use super::index::{AllValues, Flags, Place};
use super::{Kind, Map, Number, Statement};
use crate::{Access, Exception, Table};

/// One value on the bus, as its map states it.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    table: Table,
    address: u16,
    kind: Kind,
    place: Place,
    path: Path,
    statement: &'static Statement,
    default: Option<Number>,
}

/// Every value that a master can reach in `M`, by table and then by address.
///
/// Only a program that calls this links the names, units and comments.
pub fn describe<M: Map>() -> impl Iterator<Item = Description> {
    const TABLES: [Table; 4] = [Table::Coil, Table::Discrete, Table::Holding, Table::Input];
    let initial = M::default();
    let mut values = AllValues::default();
    core::iter::from_fn(move || values.next(const { &M::INDEX })).filter_map(move |(key, place)| {
        let path = Path {
            group: Some(const { &M::SHAPE }),
            row: place.row,
            element: place.element,
        };
        let (statement, _) = path.last()?;
        let kind = statement.shape.kind?;
        let is_set =
            !statement.shape.computed && statement.flags.has(Flags::WRITABLE.with(Flags::KEPT));
        let default = initial
            .wire_bits(place.row, place.element)
            .ok()
            .filter(|_| is_set);
        Some(Description {
            table: *TABLES.get((key >> 16) as usize)?,
            address: key as u16,
            kind,
            place,
            path,
            statement,
            default: default.map(|bits| kind.number(bits)),
        })
    })
}

impl Description {
    /// Its table.
    pub fn table(&self) -> Table {
        self.table
    }

    /// Its first wire address.
    pub fn address(&self) -> u16 {
        self.address
    }

    /// Its type, which gives its [`count`](Kind::count) of registers or bits.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether a 32-bit value has its low word at the lower address.
    pub fn is_low_word_first(&self) -> bool {
        self.place.rules.is_wide() && self.place.rules.has(Flags::LOW_WORD_FIRST)
    }

    /// Whether a master may read it, or write it.
    pub fn allows(&self, access: Access) -> bool {
        match access {
            Access::Read => self.place.rules.has(Flags::READABLE),
            Access::Write => {
                self.place.rules.has(Flags::WRITABLE)
                    && matches!(self.table, Table::Coil | Table::Holding)
            }
        }
    }

    /// Whether it outlives a power cut.
    pub fn is_kept(&self) -> bool {
        self.place.rules.has(Flags::KEPT)
    }

    /// Its field's path, such as `outputs[2].period`.
    pub fn name(&self) -> impl fmt::Display + use<> {
        self.path
    }

    /// Its unit, or an empty string.
    pub fn unit(&self) -> &'static str {
        self.statement.unit
    }

    /// Its field's doc comment, on one line.
    pub fn meaning(&self) -> &'static str {
        self.statement.doc.trim()
    }

    /// Its lowest and highest value, if it states them.
    pub fn range(&self) -> Option<(Number, Number)> {
        self.statement.range
    }

    /// What it starts as. `None` for a measured or computed value.
    pub fn default(&self) -> Option<Number> {
        self.default
    }

    /// Its value in `map`, which must be of the described type. Unlike a master's read, this
    /// changes nothing.
    pub fn peek<M: Map>(&self, map: &M) -> Result<Number, Exception> {
        Ok(self
            .kind()
            .number(map.wire_bits(self.place.row, self.place.element)?))
    }
}

/// The statements from a map down to one value, each with the index into its array.
#[derive(Clone, Copy, Debug)]
struct Path {
    group: Option<&'static Shape>,
    row: usize,
    element: usize,
}

impl Iterator for Path {
    type Item = (&'static Statement, usize);

    fn next(&mut self) -> Option<Self::Item> {
        for member in self.group.take()?.members {
            if let Some(later) = self.row.checked_sub(member.shape.rows) {
                self.row = later;
                continue;
            }
            let index = self.element.checked_div(member.shape.item_elements)?;
            self.element -= index * member.shape.item_elements;
            self.group = Some(&member.shape);
            return Some((member, index));
        }
        None
    }
}

impl fmt::Display for Path {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, (member, index)) in self.enumerate() {
            let separator = if depth == 0 { "" } else { "." };
            write!(out, "{separator}{}", member.name.trim_start_matches("r#"))?;
            if member.shape.array_len.is_some() {
                write!(out, "[{index}]")?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(out),
            Self::Float(number) => number.fmt(out),
        }
    }
}
