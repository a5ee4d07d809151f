//! A map's statements, value by value, for documents and tools.

use core::fmt;

use super::declared::Map;
use super::lookup::{AllValues, Extras, Flags, Target};
use super::path::Path;
use super::shape::{Bound, Shape, Statement};
use super::value::{Kind, Label, Number};
use super::ways::Ways;
use crate::{Access, Exception, Table};

/// One value on the bus, as its map states it.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    table: Table,
    address: u16,
    kind: Kind,
    target: Target,
    pub(super) extras: Extras,
    pub(super) path: Path,
    pub(super) ways: Ways,
    /// The field that locks it, and how many steps of the path lead to that field's struct.
    pub(super) lock: Option<(usize, &'static str)>,
    /// How many addresses between it and the next value read as 0.
    pub(super) zeros_after: u16,
    shape: &'static Shape,
    doc: &'static str,
    unit: &'static str,
    scale: Option<f64>,
    range: Option<(Number, Number)>,
    has_default: bool,
    /// Whether it only repeats a coil or a holding register.
    pub(super) is_mirror: bool,
    has_events: bool,
    default: Option<Number>,
}

/// Every value that a master can reach in `M`, by table and then by address.
///
/// Only a program that calls this links the names, units and comments.
pub fn describe<M: Map>() -> impl Iterator<Item = Description> {
    let initial = M::default();
    let mut values = AllValues::default();
    core::iter::from_fn(move || describe_next(&mut values, &initial))
}

/// The next of `values` that is on the bus. Its default is what `initial` holds.
pub(super) fn describe_next<M: Map>(values: &mut AllValues, initial: &M) -> Option<Description> {
    let take = |values: &mut AllValues| {
        core::iter::from_fn(|| values.next(const { &M::LOOKUP })).find_map(|(position, target)| {
            let extras = *M::EXTRAS.get(target.row)?;
            Description::new(const { &M::SHAPE }, position, target, extras)
        })
    };
    let mut value = take(values)?;
    if value.has_default && value.kind != Kind::Text {
        value.default = value.peek(initial).ok();
    }
    if M::RULES.reads_gaps
        && let Some(next) = take(&mut values.clone()).filter(|next| next.table == value.table)
    {
        let end = value.address.saturating_add(value.count());
        value.zeros_after = next.address.saturating_sub(end);
    }
    Some(value)
}

impl Description {
    /// `None` for what is not on the bus, and for the later elements of a value.
    fn new(map: &'static Shape, position: u32, target: Target, extras: Extras) -> Option<Self> {
        const TABLES: [Table; 4] = [Table::Coil, Table::Discrete, Table::Holding, Table::Input];
        let path = Path {
            group: Some(map),
            row: target.row,
            element: target.element,
        };
        let (mut walk, mut stated, mut shape) = (path, Statement::root(map), map);
        let mut lock = None;
        for (depth, (member, _)) in (&mut walk).enumerate() {
            lock = member.ways.lock.map(|field| (depth, field)).or(lock);
            (stated, shape) = (member.within(&stated), &member.shape);
        }
        let kind = shape
            .kind
            .filter(|_| walk.element == 0 && target.profile.has(Flags::ACCESS))?;
        let number = |bound| match bound {
            Bound::Integer(integer) if integer < 0 => Number::Integer(integer as i64),
            Bound::Integer(integer) => Kind::U64.number(integer as u64),
            Bound::Float(float) if kind == Kind::F32 => Number::Float(float as f32),
            Bound::Float(float) => Number::Double(float),
        };
        Some(Self {
            table: *TABLES.get((position >> 16) as usize)?,
            address: position as u16,
            kind,
            target,
            extras,
            path,
            ways: stated.ways,
            lock,
            zeros_after: 0,
            shape,
            doc: stated.doc,
            unit: stated.unit,
            scale: stated.scale,
            range: stated
                .bounds()
                .map(|(low, high)| (number(low), number(high))),
            has_default: stated.ways.identifies
                || !shape.computed && target.profile.has(Flags::WRITABLE.with(Flags::KEPT)),
            has_events: stated.has_events,
            is_mirror: (stated.space).is_some_and(|space| space as u32 != position >> 16),
            default: None,
        })
    }

    /// Its table.
    pub fn table(&self) -> Table {
        self.table
    }

    /// Its first wire address.
    pub fn address(&self) -> u16 {
        self.address
    }

    /// Its type.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// How many registers or bits it takes.
    pub fn count(&self) -> u16 {
        self.shape.addresses.try_into().unwrap_or(u16::MAX)
    }

    /// How many characters each register of a text holds: 1 or 2. `None` if it is no text.
    pub fn characters_per_register(&self) -> Option<u8> {
        (self.kind == Kind::Text).then_some(self.shape.characters)
    }

    /// Whether a 32- or 64-bit value has its low word at the lowest address.
    pub fn is_low_word_first(&self) -> bool {
        self.target.profile.is_wide() && self.target.profile.has(Flags::LOW_WORD_FIRST)
    }

    /// Whether each of its registers has its low byte first.
    pub fn is_low_byte_first(&self) -> bool {
        self.extras.contains(Extras::LOW_BYTE_FIRST)
    }

    /// Whether a master may read it, or write it.
    pub fn allows(&self, access: Access) -> bool {
        match access {
            Access::Read => self.target.profile.has(Flags::READABLE),
            Access::Write => {
                self.target.profile.has(Flags::WRITABLE)
                    && matches!(self.table, Table::Coil | Table::Holding)
            }
        }
    }

    /// Whether it outlives a power cut.
    pub fn is_kept(&self) -> bool {
        self.target.profile.has(Flags::KEPT)
    }

    /// Whether a Fast Modbus master can subscribe to its [changes](Statement::events).
    pub fn has_events(&self) -> bool {
        self.has_events
    }

    /// The [`revision`](Statement::revision) of its stored key, or 0.
    pub fn revision(&self) -> u8 {
        (self.extras.revision_in_key() >> 20) as u8
    }

    /// Its field's path, such as `outputs[2].period`.
    pub fn name(&self) -> impl fmt::Display + use<> {
        self.path
    }

    /// Its unit, or an empty string.
    pub fn unit(&self) -> &'static str {
        self.unit
    }

    /// What to multiply its number by to get the [`unit`](Self::unit), if it states that.
    pub fn scale(&self) -> Option<f64> {
        self.scale
    }

    /// The names of an enum's codes, or of a status word's flags.
    pub fn labels(&self) -> &'static [Label] {
        self.shape.labels
    }

    /// Whether the [`labels`](Self::labels) are flags, of which several can be set at once.
    pub fn is_bit_set(&self) -> bool {
        self.shape.is_bit_set
    }

    pub(super) fn has(&self, flags: Flags) -> bool {
        self.target.profile.has(flags)
    }

    /// Its field's doc comment, on one line.
    pub fn meaning(&self) -> &'static str {
        self.doc.trim()
    }

    /// Its lowest and highest value, if it states them.
    pub fn range(&self) -> Option<(Number, Number)> {
        self.range
    }

    /// Whether `number` is within its range, and is one of its codes or made of its flags.
    /// A hook may still refuse it.
    pub fn admits(&self, number: Number) -> bool {
        let bound = |number| match number {
            Number::Integer(integer) => Bound::Integer(integer.into()),
            Number::Large(integer) => Bound::Integer(integer.into()),
            Number::Float(float) => Bound::Float(float.into()),
            Number::Double(float) => Bound::Float(float),
        };
        let is_in_range = self.range.is_none_or(|(low, high)| {
            bound(low).is_at_most(bound(number)) && bound(number).is_at_most(bound(high))
        });
        let mut named = self
            .labels()
            .iter()
            .map(|label| label.value().cast_unsigned());
        is_in_range
            && match self.labels() {
                [] => true,
                _ if self.is_bit_set() => {
                    named.fold(bits_of(number), |left, mask| left & !mask) == 0
                }
                _ => named.any(|code| code == bits_of(number)),
            }
    }

    /// What it starts as. `None` for text, and for a measured or computed value that does not
    /// [identify](Statement::identifies) the module.
    pub fn default(&self) -> Option<Number> {
        self.default
    }

    /// Its value in `map`, which must be of the described type. Unlike a master's read, this
    /// changes nothing. Of a text it gives the first register, and of a queue the length.
    pub fn peek<M: Map>(&self, map: &M) -> Result<Number, Exception> {
        let Target { row, element, .. } = self.target;
        Ok(self.kind.number(if self.kind.is_long() {
            map.bits_at::<u64, true>(row, element)?
        } else {
            map.wire_bits(row, element)?.into()
        }))
    }

    /// Its value in `map` for people to read: `215`, `2 (even)`, `9 (master_lost, worn)`, or a text
    /// with all but printable ASCII escaped. Like [`peek`](Self::peek), it changes nothing.
    pub fn show<'a, M: Map>(
        &self,
        map: &'a M,
    ) -> Result<impl fmt::Display + use<'a, M>, Exception> {
        let (this, number) = (*self, self.peek(map)?);
        Ok(fmt::from_fn(move |out| match this.kind {
            Kind::Text => this.text(map).try_for_each(|byte| match byte {
                b' '..=b'~' => write!(out, "{}", char::from(byte)),
                _ => write!(out, "\\x{byte:02x}"),
            }),
            _ => write!(out, "{}", this.labelled(number)),
        }))
    }

    /// `number`, then in brackets the labels that it has, if any.
    pub fn labelled(&self, number: Number) -> impl fmt::Display + use<> {
        let (labels, is_bit_set, bits) = (self.labels(), self.is_bit_set(), bits_of(number));
        fmt::from_fn(move |out| {
            write!(out, "{number}")?;
            let mut names = labels
                .iter()
                .filter(|label| match label.value().cast_unsigned() {
                    mask if is_bit_set && mask != 0 => bits & mask == mask,
                    code => bits == code,
                });
            let Some(first) = names.next() else {
                return Ok(());
            };
            write!(out, " ({first}")?;
            names.try_for_each(|name| write!(out, ", {name}"))?;
            out.write_str(")")
        })
    }

    /// The registers that hold `number`, lowest address first.
    pub fn encode(&self, number: Number) -> impl Iterator<Item = u16> + use<> {
        let (this, bits) = (*self, bits_of(number));
        (0..self.kind.count()).map(move |at| this.swap((bits >> this.shift(at)) as u16))
    }

    /// The number in its `registers`, lowest address first. `None` if they are too few or too many.
    pub fn decode(&self, registers: &[u16]) -> Option<Number> {
        (registers.len() == self.kind.count().into()).then(|| {
            let target = |(at, &word)| u64::from(self.swap(word)) << self.shift(at);
            self.kind.number((0..4).zip(registers).map(target).sum())
        })
    }

    /// How far up in the number its register `at` lies.
    fn shift(&self, at: u16) -> u16 {
        16 * if self.is_low_word_first() {
            at
        } else {
            self.kind.count() - 1 - at
        }
    }

    fn swap(&self, word: u16) -> u16 {
        if self.is_low_byte_first() {
            word.swap_bytes()
        } else {
            word
        }
    }

    /// The bytes of a text, up to the first 0.
    fn text<M: Map>(&self, map: &M) -> impl Iterator<Item = u8> {
        let Target { row, element, .. } = self.target;
        let unused = usize::from(self.shape.characters == 1);
        (element..element + self.shape.addresses)
            .map(move |element| map.wire_bits(row, element).unwrap_or(0) as u16)
            .flat_map(move |word| word.to_be_bytes().into_iter().skip(unused))
            .take_while(|&byte| byte != 0)
    }

    /// Whether it is a text that starts as its default, which [`show`](Self::show) gives for a new map.
    pub(super) fn has_default_text(&self) -> bool {
        self.kind == Kind::Text && self.has_default
    }
}

fn bits_of(number: Number) -> u64 {
    match number {
        Number::Integer(integer) => integer.cast_unsigned(),
        Number::Large(integer) => integer,
        Number::Float(float) => float.to_bits().into(),
        Number::Double(float) => float.to_bits(),
    }
}
