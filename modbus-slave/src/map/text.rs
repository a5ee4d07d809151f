//! Fields that hold characters.

use core::fmt;

use super::defaults::Initial;
use super::field::Field;
use super::hooks::Unindexed;
use super::job::Job;
use super::shape::Shape;
use super::value::{Bits, Kind};
use crate::Exception;

/// Up to `LEN` bytes of text, padded with 0, with `PER_REGISTER` of them (1 or 2) in each register.
///
/// Two go high byte first. A master may read or write any of its registers alone.
///
/// ```
/// use modbus_slave::map::Text;
///
/// modbus_slave::register_map! {
///     struct Plate {
///         model: Text<20, 1> = Text::new("RELAY-6") => holding(200).read_only(),
///         location: Text<16> => holding(220).kept(),
///     }
/// }
///
/// assert_eq!(Plate::new().model.as_bytes(), b"RELAY-6");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Text<const LEN: usize, const PER_REGISTER: usize = 2>([u8; LEN]);

impl<const LEN: usize, const PER_REGISTER: usize> Text<LEN, PER_REGISTER> {
    /// The first `LEN` bytes of `text`.
    pub const fn new(text: &str) -> Self {
        let mut bytes = [0; LEN];
        let (mut to, mut from) = (bytes.as_mut_slice(), text.as_bytes());
        while let ([slot, slots @ ..], [byte, rest @ ..]) = (to, from) {
            *slot = *byte;
            (to, from) = (slots, rest);
        }
        Self(bytes)
    }

    /// The bytes before the first 0. A master can write any bytes, so they need not be UTF-8.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.split(|&byte| byte == 0).next().unwrap_or_default()
    }
}

impl<const LEN: usize, const PER_REGISTER: usize> Initial for Text<LEN, PER_REGISTER> {
    const INITIAL: Self = Self([0; LEN]);
}

impl<const LEN: usize, const PER_REGISTER: usize> Default for Text<LEN, PER_REGISTER> {
    fn default() -> Self {
        Self::INITIAL
    }
}

impl<const LEN: usize, const PER_REGISTER: usize> fmt::Debug for Text<LEN, PER_REGISTER> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\"{}\"", self.as_bytes().escape_ascii())
    }
}

#[diagnostic::do_not_recommend]
impl<const LEN: usize, const PER_REGISTER: usize> Field for Text<LEN, PER_REGISTER> {
    const SHAPE: Shape = shape(LEN, PER_REGISTER);
    type Indexing = Unindexed;

    fn bits_at<B: Bits, const HOOKED: bool>(
        &self,
        _: usize,
        element: usize,
    ) -> Result<B, Exception> {
        let byte = |at: usize| u32::from(self.0.get(at).copied().unwrap_or(0));
        Ok(B::from(match PER_REGISTER {
            1 => byte(element),
            _ => byte(2 * element) << 8 | byte(2 * element + 1),
        }))
    }

    fn serve_at(&mut self, job: &mut Job, _: usize, element: usize) -> Result<(), Exception> {
        let (new, is_set) = (job.word(), job.is_store());
        job.set_word(self.bits_at::<u32, false>(0, element)? as u16);
        if !job.has_new_bits() {
            return Ok(());
        }
        let slots = self.0.get_mut(element * PER_REGISTER..).unwrap_or_default();
        match (PER_REGISTER, slots, new.to_be_bytes()) {
            (2, [first, second, ..], [high, low]) if is_set => (*first, *second) = (high, low),
            (2, [_, _, ..], _) => {}
            (2, [only], [byte, 0]) | (1, [only, ..], [0, byte]) => {
                if is_set {
                    *only = byte;
                }
            }
            _ => return Err(Exception::IllegalValue),
        }
        Ok(())
    }
}

pub(super) const fn shape(len: usize, per_register: usize) -> Shape {
    let registers = if per_register == 2 {
        len.div_ceil(2)
    } else {
        len
    };
    Shape {
        characters: per_register as u8,
        complaint: match per_register {
            1 | 2 => "",
            _ => "is a text: give it 1 or 2 characters to a register",
        },
        // An empty text is refused, but must not divide by 0 before that.
        ..Shape::leaf(Kind::Text, registers, if len == 0 { 1 } else { registers })
    }
}
