//! What a power cut or wear leaves behind.

use super::BLANK;

/// A seeded source of faults, on the SplitMix64 generator.
#[derive(Clone)]
pub(super) struct Faults(u64);

impl Faults {
    pub(super) fn new(seed: u64) -> Self {
        Self(seed)
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut mixed = self.0;
        mixed = (mixed ^ mixed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    fn byte(&mut self) -> u8 {
        self.next() as u8
    }

    fn below(&mut self, end: usize) -> usize {
        (self.next() % end.max(1) as u64) as usize
    }

    fn one_bit(&mut self) -> u8 {
        1 << self.below(8)
    }

    fn scramble(&mut self, bytes: &mut [u8]) {
        bytes.fill_with(|| self.byte());
    }

    fn raise_bits(&mut self, bytes: &mut [u8]) {
        bytes.iter_mut().for_each(|byte| *byte |= self.byte());
    }

    /// Leaves one of the zeros of `bytes` a one.
    fn miss_a_bit(&mut self, bytes: &mut [u8]) {
        let zeros: Vec<usize> = (0..bytes.len() * 8)
            .filter(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 0)
            .collect();
        if let Some(bit) = zeros.get(self.below(zeros.len())) {
            bytes[bit / 8] |= 1 << (bit % 8);
        }
    }

    /// Turns the bytes that were to be written into those that are.
    pub(super) fn cut_write(&mut self, bytes: &mut [u8]) {
        match self.below(6) {
            0 => bytes.fill(BLANK),
            1 => {}
            2 => self.miss_a_bit(bytes),
            3 => self.raise_bits(bytes),
            4 => self.scramble(bytes),
            _ => {
                let (_, rest) = bytes.split_at_mut(self.below(bytes.len()));
                if let Some((torn, untouched)) = rest.split_first_mut() {
                    *torn |= self.byte();
                    untouched.fill(BLANK);
                }
            }
        }
    }

    pub(super) fn cut_erase(&mut self, page: &mut [u8]) {
        let quarter = page.len() / 4;
        match self.below(7) {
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
                let (front, back) = page.split_at_mut(self.below(page.len()));
                if self.below(2) == 0 { front } else { back }.fill(BLANK);
            }
        }
    }

    /// Half the erases of a worn page leave a bit at 0.
    pub(super) fn worn_erase(&mut self, page: &mut [u8]) {
        if self.below(2) == 0 {
            page[self.below(page.len())] &= !self.one_bit();
        }
    }

    /// Half the words written to a worn page miss a bit.
    pub(super) fn worn_write(&mut self, word: &mut [u8]) {
        if self.below(2) == 0 {
            self.miss_a_bit(word);
        }
    }
}
