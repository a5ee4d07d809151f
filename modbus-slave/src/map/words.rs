//! Values of any width and byte order as the words of a request, and reads that need them so.

use core::ops::Range;

use super::declared::{Map, has_extra};
use super::field::operation::{AFTER_READ, BEFORE_READ};
use super::lookup::{Cursor, Entry, Extras, Flags, Profile, Target};
use super::rules::{Memory, holds_words};
use super::single::seek;
use crate::{Exception, Sink, Span};

/// A value as it is on the wire, lowest address first. A narrow one leaves the last words 0.
pub(super) type Words = [u16; 4];

/// The part of one value that a request covers.
#[derive(Clone)]
pub(super) struct Piece {
    pub(super) profile: &'static Profile,
    pub(super) row: usize,
    /// The value's first element.
    pub(super) element: usize,
    /// How many addresses the whole value takes: 1, 2 or 4.
    pub(super) len: usize,
    /// Which of its words the request covers.
    pub(super) covered: Range<usize>,
}

impl Piece {
    pub(super) fn is_long<M: Map>(&self) -> bool {
        (const { M::ALL_EXTRAS.contains(Extras::LONG) }) && self.len == 4
    }

    /// The bits of the whole value. `HOOKED` asks its `read` hook.
    pub(super) fn bits<M: Map, const HOOKED: bool>(&self, map: &M) -> Result<u64, Exception> {
        if self.is_long::<M>() {
            map.bits_at::<u64, HOOKED>(self.row, self.element)
        } else {
            map.bits_at::<u32, HOOKED>(self.row, self.element)
                .map(u64::from)
        }
    }

    pub(super) fn to_words<M: Map>(&self, bits: u64) -> Words {
        let low_first = [bits, bits >> 16, bits >> 32, bits >> 48];
        self.reorder::<M>([
            low_first[0] as u16,
            low_first[1] as u16,
            low_first[2] as u16,
            low_first[3] as u16,
        ])
    }

    pub(super) fn to_bits<M: Map>(&self, words: Words) -> u64 {
        let [lowest, low, high, highest] = self.reorder::<M>(words);
        let join = |low: u16, high: u16| u64::from(u32::from(high) << 16 | u32::from(low));
        join(high, highest) << 32 | join(lowest, low)
    }

    /// From the lowest word first to the order on the wire, or back.
    fn reorder<M: Map>(&self, words: Words) -> Words {
        let mut words = match (self.len, words) {
            _ if self.profile.has(Flags::LOW_WORD_FIRST) => words,
            (2, [first, second, ..]) => [second, first, 0, 0],
            (4, [first, second, third, fourth]) => [fourth, third, second, first],
            _ => words,
        };
        if has_extra::<M>(self.row, Extras::LOW_BYTE_FIRST) {
            words.iter_mut().for_each(|word| *word = word.swap_bytes());
        }
        words
    }

    /// Names the value in a [`Memory`]. It is never 0.
    fn identity(&self) -> [u8; 4] {
        ((self.row as u32 + 1) << 16 | self.element as u32).to_le_bytes()
    }
}

/// The pieces of a span, lowest address first. An unmapped address gives `None`.
#[derive(Clone)]
pub(super) struct Pieces {
    cursor: Cursor,
    entry: Option<(Entry, &'static Profile)>,
    addresses: Range<u32>,
}

impl Pieces {
    pub(super) fn of<M: Map>(span: Span) -> Self {
        let mut cursor = seek::<M>(span);
        Self {
            entry: cursor.next(),
            cursor,
            addresses: span.start.into()..u32::from(span.start) + u32::from(span.count),
        }
    }

    /// Where the next piece begins.
    pub(super) fn address(&self) -> u32 {
        self.addresses.start
    }

    pub(super) fn next<M: Map>(&mut self) -> Option<Option<Piece>> {
        let address = self.addresses.next()?;
        while let Some((entry, profile)) = self.entry
            && address >= entry.address.into()
        {
            let offset = entry.offset_of(address);
            if offset > profile.reach.into() {
                self.entry = self.cursor.next();
                continue;
            }
            let len = if has_extra::<M>(entry.row.into(), Extras::LONG) {
                4
            } else {
                1 + u32::from(profile.is_wide())
            };
            let first = offset & (len - 1);
            let count = (len - first).min(self.addresses.end - address);
            self.addresses.start = address + count;
            let target = Target::new(entry, profile, offset - first);
            return Some(Some(Piece {
                profile,
                row: target.row,
                element: target.element,
                len: len as usize,
                covered: first as usize..(first + count) as usize,
            }));
        }
        Some(None)
    }
}

pub(super) fn write_memory<M: Map>(map: &mut M) -> Option<&mut Memory> {
    let has_one = const { holds_words(M::RULES, M::ALL_EXTRAS) };
    map.word_memories().first_mut().filter(|_| has_one)
}

pub(super) fn read_memory<M: Map>(map: &mut M) -> Option<&mut Memory> {
    map.word_memories()
        .last_mut()
        .filter(|_| M::RULES.reads_words)
}

pub(super) fn remember(memory: &mut Memory, piece: &Piece, words: Words) {
    let (identity, bytes) = memory.split_at_mut(4);
    identity.copy_from_slice(&piece.identity());
    for (pair, word) in bytes.as_chunks_mut().0.iter_mut().zip(words) {
        *pair = word.to_le_bytes();
    }
}

/// The remembered words, if they are those of this value.
pub(super) fn recall(memory: &Memory, piece: &Piece) -> Option<Words> {
    let [a, b, c, d, bytes @ ..] = memory;
    let mut words = [0; 4];
    for (word, pair) in words.iter_mut().zip(bytes.as_chunks().0) {
        *word = u16::from_le_bytes(*pair);
    }
    ([*a, *b, *c, *d] == piece.identity()).then_some(words)
}

/// Empties `memory` if it has this value.
pub(super) fn forget(memory: Option<&mut Memory>, piece: &Piece) {
    if let Some(memory) = memory.filter(|memory| piece.len > 1 && recall(memory, piece).is_some()) {
        *memory = [0; _];
    }
}

/// Whether the map's reads need more than the plain loop.
pub(super) const fn is_needed<M: Map>() -> bool {
    M::RULES.reads_gaps
        || M::RULES.reads_words
        || M::ALL_EXTRAS.intersects(Extras::LONG.union(Extras::LOW_BYTE_FIRST))
}

pub(super) fn read<M: Map>(map: &mut M, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
    let mut pieces = Pieces::of::<M>(span);
    while let Some(piece) = pieces.next::<M>() {
        let (words, covered) = match piece {
            Some(piece) if piece.profile.has(Flags::READABLE) => {
                (read_value(map, &piece)?, piece.covered)
            }
            Some(piece) if M::RULES.reads_gaps => ([0; 4], piece.covered),
            None if M::RULES.reads_gaps => ([0; 4], 0..1),
            Some(_) => return Err(M::RULES.write_only_read),
            None => return Err(Exception::IllegalAddress),
        };
        for &word in words.get(covered).unwrap_or_default() {
            reply.push(word);
        }
    }
    Ok(())
}

fn read_value<M: Map>(map: &mut M, piece: &Piece) -> Result<Words, Exception> {
    let is_first = piece.covered.start == 0;
    let remembered = read_memory(map)
        .filter(|_| !is_first)
        .and_then(|memory| recall(memory, piece));
    let words = match remembered {
        Some(words) => words,
        None => {
            if is_first && piece.profile.has(Flags::BEFORE_READ_HOOK) {
                map.operate::<BEFORE_READ>(piece.row, piece.element, 0)?;
            }
            let bits = piece.bits::<M, true>(map)?;
            if is_first && piece.profile.has(Flags::AFTER_READ_HOOK) {
                map.operate::<AFTER_READ>(piece.row, piece.element, 0)?;
            }
            piece.to_words::<M>(bits)
        }
    };
    if piece.covered.end == piece.len {
        forget(read_memory(map), piece);
    } else if let Some(memory) = read_memory(map).filter(|_| is_first) {
        remember(memory, piece, words);
    }
    Ok(words)
}
