use crate::rounding::mean;

/// Rejects mains hum: every `STRIDE` samples it yields the mean of the last `STRIDE × BLOCKS`.
///
/// A window that spans whole mains periods cancels the hum and its harmonics. The defaults are
/// the M2000's. `STRIDE` and `BLOCKS` are 1 to 255; only `BLOCKS` costs RAM, 4 bytes each.
///
/// | type | samples | values | rejects |
/// |---|---|---|---|
/// | `MainsFilter` | 800 Hz | 100 Hz | 50 Hz |
/// | `MainsFilter` | 960 Hz | 120 Hz | 60 Hz |
/// | `MainsFilter<8, 5>` | 800 Hz | 100 Hz | 60 Hz |
/// | `MainsFilter<8, 10>` | 800 Hz | 100 Hz | 50 and 60 Hz |
///
/// ```
/// use io_blocks::analog::MainsFilter;
///
/// let mut filter: MainsFilter = MainsFilter::new();
/// let hum = [[500; 8], [-500; 8]].concat();
/// let values: Vec<i16> = hum.iter().filter_map(|mv| filter.push(4000 + mv, true)).collect();
/// assert_eq!(values, [4000]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct MainsFilter<const STRIDE: usize = 8, const BLOCKS: usize = 2> {
    newest: i16,
    samples_to_go: usize,
    blocks_seen: u8,
    /// The sum of each block of `STRIDE` samples, the unfinished one first.
    sums: [i32; BLOCKS],
}

impl<const STRIDE: usize, const BLOCKS: usize> MainsFilter<STRIDE, BLOCKS> {
    /// A filter that has seen no sample.
    pub const fn new() -> Self {
        const { assert!(STRIDE >= 1 && STRIDE <= 255, "STRIDE must be 1 to 255") };
        const { assert!(BLOCKS >= 1 && BLOCKS <= 255, "BLOCKS must be 1 to 255") };
        Self {
            newest: 0,
            samples_to_go: STRIDE,
            blocks_seen: 0,
            sums: [0; BLOCKS],
        }
    }

    /// Takes a sample, and yields a value on every `STRIDE`th call.
    ///
    /// With `reject` the value is the window's mean, halves away from 0, and there is none until
    /// the window has filled. Without, it is `sample`. `reject` may change at any time.
    #[inline(always)]
    pub fn push(&mut self, sample: i16, reject: bool) -> Option<i16> {
        self.newest = sample;
        if let Some(sum) = self.sums.first_mut() {
            *sum += i32::from(sample);
        }
        self.samples_to_go = self.samples_to_go.wrapping_sub(1);
        if self.samples_to_go != 0 {
            return None;
        }
        core::hint::cold_path();
        self.finish_block(reject)
    }

    /// The newest raw sample; 0 before the first.
    pub const fn newest(&self) -> i16 {
        self.newest
    }

    fn finish_block(&mut self, reject: bool) -> Option<i16> {
        self.samples_to_go = STRIDE;
        let (mut total, mut newer) = (0, 0);
        for sum in &mut self.sums {
            total += *sum;
            newer = core::mem::replace(sum, newer);
        }
        let full = usize::from(self.blocks_seen) + 1 >= BLOCKS;
        if !full {
            core::hint::cold_path();
            self.blocks_seen += 1;
        }
        if !reject {
            return Some(self.newest);
        }
        full.then(|| mean(total, (STRIDE * BLOCKS) as u32))
    }
}

impl<const STRIDE: usize, const BLOCKS: usize> Default for MainsFilter<STRIDE, BLOCKS> {
    fn default() -> Self {
        Self::new()
    }
}
