//! One value of a map, and how its numbers lie in registers.

use modbus_slave::map::{Description, Kind, Number};
use modbus_slave::{Access, Table};

use super::ways::Ways;

/// One value on the bus. What it holds is handled as `words`: its registers from the lowest address
/// up, or one 0 or 1 for a bit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Value {
    /// Such as `outputs[2].period`.
    pub name: String,
    /// Its table.
    pub table: Table,
    /// Its first wire address.
    pub address: u16,
    /// How many registers or bits it takes.
    pub count: u16,
    /// Its type.
    pub kind: Kind,
    /// Whether a master may read it.
    pub is_readable: bool,
    /// Whether a master may write it.
    pub is_writable: bool,
    /// Whether it outlives a power cut.
    pub is_kept: bool,
    /// Its unit, or an empty string.
    pub unit: String,
    /// What to multiply its number by to get the unit.
    pub scale: Option<f64>,
    /// Its lowest and highest number, unscaled.
    pub range: Option<(Number, Number)>,
    /// The words that it starts with.
    pub default: Option<Vec<u16>>,
    /// The names of its codes, or of its flags' masks.
    pub labels: Vec<(i128, String)>,
    /// Whether the labels are flags, of which several can be set at once.
    pub is_bit_set: bool,
    /// What it is, in a line, or an empty string.
    pub meaning: String,
    /// How it is to be treated.
    pub ways: Ways,
    pub(super) layout: Layout,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Layout {
    pub(super) low_word_first: bool,
    pub(super) low_byte_first: bool,
    /// A text has one character to a register, and not two.
    pub(super) one_character: bool,
}

/// A text has no default here, since a description holds none.
impl From<&Description> for Value {
    fn from(stated: &Description) -> Self {
        let mut ways = Ways::default();
        for option in stated.options() {
            // A description's own options are well formed.
            let _ = ways.add(&option.to_string());
        }
        let code = |code: i64| match stated.kind() {
            Kind::U64 => code.cast_unsigned().into(),
            _ => code.into(),
        };
        let labels = stated.labels().iter();
        Self {
            name: stated.name().to_string(),
            table: stated.table(),
            address: stated.address(),
            count: stated.count(),
            kind: stated.kind(),
            is_readable: stated.allows(Access::Read),
            is_writable: stated.allows(Access::Write),
            is_kept: stated.is_kept(),
            unit: stated.unit().into(),
            scale: stated.scale(),
            range: stated.range(),
            default: stated.default().map(|it| stated.encode(it).collect()),
            labels: labels
                .map(|it| (code(it.value()), it.to_string()))
                .collect(),
            is_bit_set: stated.is_bit_set(),
            meaning: stated.meaning().into(),
            ways,
            layout: Layout {
                low_word_first: stated.is_low_word_first(),
                low_byte_first: stated.is_low_byte_first(),
                one_character: stated.characters_per_register() == Some(1),
            },
        }
    }
}

impl Value {
    /// Whether a backup holds it.
    pub fn is_setting(&self) -> bool {
        self.holds_what_is_written() && !self.ways.no_backup
    }

    /// Whether it must read back as it was written. An output or a command need not.
    pub fn holds_what_is_written(&self) -> bool {
        self.is_kept && self.is_writable && self.is_safe_to_read() && !self.ways.is_retained
    }

    /// Whether it can be read, and stays as it is.
    pub fn is_safe_to_read(&self) -> bool {
        self.is_readable && !self.ways.clears_when_read
    }

    /// The address after its last.
    pub fn end(&self) -> u32 {
        u32::from(self.address) + u32::from(self.count)
    }

    /// The unscaled number in its `words`. `None` for a text.
    pub fn decode(&self, words: &[u16]) -> Option<Number> {
        let bits = self.bits_in(words);
        Some(match self.kind {
            Kind::Text => return None,
            Kind::I16 => Number::Integer((bits as i16).into()),
            Kind::I32 => Number::Integer((bits as i32).into()),
            Kind::I64 => Number::Integer(bits.cast_signed()),
            Kind::F32 => Number::Float(f32::from_bits(bits as u32)),
            Kind::F64 => Number::Double(f64::from_bits(bits)),
            _ => whole(bits.into()),
        })
    }

    /// The words that hold the unscaled `number`, which is of its type.
    pub fn encode(&self, number: Number) -> Vec<u16> {
        self.words_of(match number {
            Number::Float(float) => float.to_bits().into(),
            Number::Double(float) => float.to_bits(),
            _ => integer(number).unwrap_or(0) as u64,
        })
    }

    /// Whether `number` is within its range, and is one of its codes or made of its flags.
    pub fn admits(&self, number: Number) -> bool {
        let is_at_most = |low, high| match (integer(low), integer(high)) {
            (Some(low), Some(high)) => low <= high,
            _ => real(low) <= real(high),
        };
        let mut codes = self.labels.iter().map(|(code, _)| *code);
        (self.range).is_none_or(|(low, high)| is_at_most(low, number) && is_at_most(number, high))
            && match integer(number).filter(|_| !self.labels.is_empty()) {
                None => true,
                Some(bits) if self.is_bit_set => codes.fold(bits, |left, mask| left & !mask) == 0,
                Some(number) => codes.any(|code| code == number),
            }
    }

    /// The lowest and highest number of its type.
    pub fn limits(&self) -> (Number, Number) {
        let (low, high): (i128, i128) = match self.kind {
            Kind::F32 => return (Number::Float(f32::MIN), Number::Float(f32::MAX)),
            Kind::F64 => return (Number::Double(f64::MIN), Number::Double(f64::MAX)),
            Kind::Bool => (0, 1),
            Kind::I16 => (i16::MIN.into(), i16::MAX.into()),
            Kind::U32 => (0, u32::MAX.into()),
            Kind::I32 => (i32::MIN.into(), i32::MAX.into()),
            Kind::U64 => (0, u64::MAX.into()),
            Kind::I64 => (i64::MIN.into(), i64::MAX.into()),
            _ => (0, u16::MAX.into()),
        };
        (whole(low), whole(high))
    }

    pub(super) fn bits_in(&self, words: &[u16]) -> u64 {
        let mut words: Vec<u16> = words.iter().take(4).map(|&it| self.swapped(it)).collect();
        if self.layout.low_word_first {
            words.reverse();
        }
        (words.iter()).fold(0, |bits, &word| bits << 16 | u64::from(word))
    }

    pub(super) fn words_of(&self, bits: u64) -> Vec<u16> {
        let word = |at: u16| self.swapped((bits >> (16 * at)) as u16);
        let mut words: Vec<u16> = (0..self.kind.count()).map(word).collect();
        if !self.layout.low_word_first {
            words.reverse();
        }
        words
    }

    pub(super) fn swapped(&self, word: u16) -> u16 {
        if self.layout.low_byte_first && self.kind != Kind::Bool {
            word.swap_bytes()
        } else {
            word
        }
    }

    /// The factor and the plain unit in a unit such as `0.1 s`.
    pub(super) fn step_in_unit(&self) -> Option<(f64, &str)> {
        let (factor, plain) = self.unit.split_once(' ').unwrap_or((&self.unit, ""));
        let factor = factor.parse().ok().filter(|it: &f64| it.is_normal())?;
        Some((factor, plain))
    }
}

pub(super) fn whole(integer: i128) -> Number {
    i64::try_from(integer).map_or(Number::Large(integer as u64), Number::Integer)
}

pub(super) fn integer(number: Number) -> Option<i128> {
    match number {
        Number::Integer(integer) => Some(integer.into()),
        Number::Large(integer) => Some(integer.into()),
        _ => None,
    }
}

pub(super) fn real(number: Number) -> f64 {
    match number {
        Number::Float(float) => float.into(),
        Number::Double(float) => float,
        _ => integer(number).unwrap_or(0) as f64,
    }
}
