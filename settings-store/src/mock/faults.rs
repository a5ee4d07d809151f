//! What a power cut or wear leaves behind.

use std::vec::Vec;

use super::random::Random;

pub(super) const BLANK: u8 = 0xFF;

/// A seeded source of faults.
#[derive(Clone)]
pub(super) struct Faults(Random);

impl Faults {
    pub(super) fn new(seed: u64) -> Self {
        Self(Random::new(seed))
    }

    fn one_bit(&mut self) -> u8 {
        1 << self.0.below(8)
    }

    fn scramble(&mut self, bytes: &mut [u8]) {
        bytes.fill_with(|| self.0.byte());
    }

    fn raise_bits(&mut self, bytes: &mut [u8]) {
        bytes.iter_mut().for_each(|byte| *byte |= self.0.byte());
    }

    /// Leaves one of the zeros of `bytes` a one.
    fn miss_a_bit(&mut self, bytes: &mut [u8]) {
        let zeros: Vec<usize> = (0..bytes.len() * 8)
            .filter(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 0)
            .collect();
        if let Some(bit) = zeros.get(self.0.below(zeros.len())) {
            bytes[bit / 8] |= 1 << (bit % 8);
        }
    }

    /// Turns the bytes that were to be written into those that are.
    pub(super) fn cut_write(&mut self, bytes: &mut [u8]) {
        match self.0.below(6) {
            0 => bytes.fill(BLANK),
            1 => {}
            2 => self.miss_a_bit(bytes),
            3 => self.raise_bits(bytes),
            4 => self.scramble(bytes),
            _ => {
                let (_, rest) = bytes.split_at_mut(self.0.below(bytes.len()));
                if let Some((torn, untouched)) = rest.split_first_mut() {
                    *torn |= self.0.byte();
                    untouched.fill(BLANK);
                }
            }
        }
    }

    pub(super) fn toss(&mut self) -> bool {
        self.0.below(2) == 0
    }

    /// A cut write that got as far as some byte. Gives that byte, and its half-programmed bits.
    pub(super) fn weak_write(&mut self, bytes: &mut [u8]) -> (usize, u8) {
        let is_programmed = |byte: &u8| *byte != BLANK;
        // At the ends it can look not begun, or finished.
        let at = match self.0.below(4) {
            0 => bytes.iter().position(is_programmed).unwrap_or(0),
            1 => self.0.below(bytes.len()),
            _ => bytes.iter().rposition(is_programmed).unwrap_or(0),
        };
        bytes[at + 1..].fill(BLANK);
        (at, !bytes[at])
    }

    /// Half-programmed bits read all one way, all the other, or mixed.
    pub(super) fn waver(&mut self, byte: &mut u8, mask: u8) {
        let ones = [0, 0, BLANK, self.0.byte()][self.0.below(4)];
        *byte = *byte & !mask | ones & mask;
    }

    pub(super) fn cut_erase(&mut self, page: &mut [u8]) {
        let quarter = page.len() / 4;
        match self.0.below(7) {
            0 => {}
            1 => page.fill(BLANK),
            2 => self.miss_a_bit(page),
            3 => self.raise_bits(page),
            4 => self.scramble(page),
            5 => {
                page.fill(BLANK);
                self.scramble(&mut page[quarter..3 * quarter]);
            }
            _ => {
                let (front, back) = page.split_at_mut(self.0.below(page.len()));
                if self.0.below(2) == 0 { front } else { back }.fill(BLANK);
            }
        }
    }

    /// Half the erases of a worn page leave a bit at 0.
    pub(super) fn worn_erase(&mut self, page: &mut [u8]) {
        if self.0.below(2) == 0 {
            page[self.0.below(page.len())] &= !self.one_bit();
        }
    }

    /// Half the words written to a worn page miss a bit.
    pub(super) fn worn_write(&mut self, word: &mut [u8]) {
        if self.0.below(2) == 0 {
            self.miss_a_bit(word);
        }
    }
}
