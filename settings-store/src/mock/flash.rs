//! NOR flash that can lose power half-way through an operation, and wear out.
//!
//! ```
//! use settings_store::Store;
//! use settings_store::mock::SimFlash;
//!
//! let mut flash: SimFlash = SimFlash::new(4);
//! let mut store = Store::open(&mut flash);
//! store.commit(&mut flash, [(1, 10), (2, 20)].into_iter()).unwrap();
//!
//! flash.cut_power_after(1);
//! assert!(store.commit(&mut flash, [(1, 11), (2, 21)].into_iter()).is_err());
//!
//! flash.restore_power();
//! assert_eq!(Store::open(&mut flash).get(&mut flash, 1), Ok(Some(10)));
//! ```

use std::sync::Arc;
use std::{fmt, vec, vec::Vec};

use embedded_storage::nor_flash::{
    self, ErrorType, NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash,
};
use rs485_port::Duration;

use super::faults::{BLANK, Faults};

/// Why a [`SimFlash`] refused something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlashError {
    /// Power is off, or failed during this operation.
    PowerCut,
    /// An address or a length is not a multiple of the read, write or page size.
    NotAligned,
    /// The range is not inside the flash.
    OutOfBounds,
    /// A word was written without a whole erase since its last write.
    WrittenTwice,
}

impl fmt::Display for FlashError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PowerCut => "the flash has no power",
            Self::NotAligned => "the range is not made of whole words or pages",
            Self::OutOfBounds => "the range is outside the flash",
            Self::WrittenTwice => "a word was written twice without an erase",
        })
    }
}

impl std::error::Error for FlashError {}

impl NorFlashError for FlashError {
    fn kind(&self) -> NorFlashErrorKind {
        match self {
            Self::NotAligned => NorFlashErrorKind::NotAligned,
            Self::OutOfBounds => NorFlashErrorKind::OutOfBounds,
            Self::PowerCut | Self::WrittenTwice => NorFlashErrorKind::Other,
        }
    }
}

#[derive(Clone)]
struct Page {
    bytes: Vec<u8>,
    /// For each word: it may be written. Looking blank is not enough.
    erased: Vec<bool>,
    /// The offset and the bytes of each write that was cut since the last erase.
    cut_writes: Vec<(usize, Vec<u8>)>,
    /// The offset and the mask of bits that are half programmed.
    weak_bits: Vec<(usize, u8)>,
    /// The last erase was cut, and left data that looks untouched.
    hides_cut_erase: bool,
    erases: u32,
    endurance: u32,
}

impl Page {
    fn is_worn(&self) -> bool {
        self.erases > self.endurance
    }

    /// Whether a write of these `bytes` was cut here, and looks not begun.
    fn hides_cut_write(&self, at: usize, bytes: &[u8]) -> bool {
        (self.cut_writes.iter()).any(|cut| cut.0 == at && cut.1 == bytes)
            && (self.bytes[at..].iter().take(bytes.len())).all(|&byte| byte == BLANK)
    }
}

/// Simulated NOR flash with words of `WRITE` bytes and pages of `PAGE`, read `READ` at a time.
///
/// It is as strict as [`NorFlash`] allows: a word that was written, or whose write or erase was
/// cut, cannot be written until its page has been erased, however it looks. The exception is a cut
/// write that looks not begun, which no code can know of. To repeat it with the same bytes is no
/// [misuse](Self::misuses), and succeeds half the time. Nor is it one to write to a page
/// whose cut erase left its data untouched, though that always fails. A clone shares the pages that neither side
/// has changed.
#[derive(Clone)]
pub struct SimFlash<const WRITE: usize = 4, const PAGE: usize = 1024, const READ: usize = 1> {
    pages: Vec<Arc<Page>>,
    faults: Faults,
    has_weak_bits: bool,
    powered: bool,
    operations_to_cut: Option<u64>,
    writes: u64,
    misuses: u64,
    erase_time: Duration,
    word_time: Duration,
    busy: Duration,
}

impl<const WRITE: usize, const PAGE: usize, const READ: usize> SimFlash<WRITE, PAGE, READ> {
    /// `pages` blank pages that never wear out. An erase takes 20 ms and a word 40 µs.
    pub fn new(pages: usize) -> Self {
        const {
            assert!(
                PAGE > 0 && PAGE.is_multiple_of(WRITE) && PAGE.is_multiple_of(READ),
                "a page must be made of whole words"
            );
        }
        let blank = Arc::new(Page {
            bytes: vec![BLANK; PAGE],
            erased: vec![true; PAGE / WRITE],
            cut_writes: Vec::new(),
            weak_bits: Vec::new(),
            hides_cut_erase: false,
            erases: 0,
            endurance: u32::MAX,
        });
        Self {
            pages: vec![blank; pages],
            faults: Faults::new(0),
            has_weak_bits: false,
            powered: true,
            operations_to_cut: None,
            writes: 0,
            misuses: 0,
            erase_time: Duration::from_millis(20),
            word_time: Duration::from_micros(40),
            busy: Duration::ZERO,
        }
    }

    /// Flash that holds `bytes`, which must be whole pages. Blank words count as erased.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, FlashError> {
        let (contents, []) = bytes.as_chunks::<PAGE>() else {
            return Err(FlashError::NotAligned);
        };
        let mut flash = Self::new(contents.len());
        for (page, content) in flash.pages.iter_mut().zip(contents) {
            let page = Arc::make_mut(page);
            page.bytes = content.to_vec();
            page.erased = (content.chunks(WRITE).map(|word| word == [BLANK; WRITE])).collect();
        }
        Ok(flash)
    }

    /// The whole contents, with power or without.
    pub fn to_bytes(&self) -> Vec<u8> {
        let pages: Vec<&[u8]> = self.pages.iter().map(|page| &page.bytes[..]).collect();
        pages.concat()
    }

    /// The same flash with another sequence of random bits for its faults.
    pub fn with_seed(self, seed: u64) -> Self {
        Self {
            faults: Faults::new(seed),
            ..self
        }
    }

    /// The same flash, but half its cut writes leave bits half programmed. These read at random
    /// after each [`restore_power`](Self::restore_power), until their page is erased.
    pub fn with_weak_bits(self) -> Self {
        Self {
            has_weak_bits: true,
            ..self
        }
    }

    /// The same flash with other times to erase a page and to write a word.
    pub fn with_timing(self, erase_time: Duration, word_time: Duration) -> Self {
        Self {
            erase_time,
            word_time,
            ..self
        }
    }

    /// Lets `operations` writes and page erases finish, and cuts the power during the next.
    ///
    /// That one leaves random bits: it may look not begun, finished, or anything between, and a
    /// page may look blank at its ends alone. From then on every call fails, reads too.
    pub fn cut_power_after(&mut self, operations: u64) {
        self.operations_to_cut = Some(operations);
    }

    /// Brings the power back, and calls off a cut that has not come yet.
    pub fn restore_power(&mut self) {
        self.powered = true;
        self.operations_to_cut = None;
        for page in (self.pages.iter_mut()).filter(|page| !page.weak_bits.is_empty()) {
            let page = Arc::make_mut(page);
            for &(at, mask) in &page.weak_bits {
                self.faults.waver(&mut page.bytes[at], mask);
            }
        }
    }

    /// False from a cut until [`restore_power`](Self::restore_power).
    pub fn has_power(&self) -> bool {
        self.powered
    }

    /// Wears `page` out once it has had more than `erases` erases. Its writes and erases then
    /// report success but leave bits wrong.
    ///
    /// # Panics
    ///
    /// If there is no such page.
    pub fn set_endurance(&mut self, page: usize, erases: u32) {
        Arc::make_mut(&mut self.pages[page]).endurance = erases;
    }

    /// Inverts the bits of `mask` in the byte at `address`, as age or radiation would.
    ///
    /// # Panics
    ///
    /// If `address` is outside the flash.
    pub fn flip_bits(&mut self, address: usize, mask: u8) {
        Arc::make_mut(&mut self.pages[address / PAGE]).bytes[address % PAGE] ^= mask;
    }

    /// How often each page has been erased, cut erases included.
    pub fn erases(&self) -> impl Iterator<Item = u32> {
        self.pages.iter().map(|page| page.erases)
    }

    /// The most erases that any page has had.
    pub fn most_erases(&self) -> u32 {
        self.erases().max().unwrap_or(0)
    }

    /// Write operations so far, of any length.
    pub fn writes(&self) -> u64 {
        self.writes
    }

    /// Writes and page erases so far: the unit of [`cut_power_after`](Self::cut_power_after).
    pub fn operations(&self) -> u64 {
        self.writes + self.erases().map(u64::from).sum::<u64>()
    }

    /// Calls refused for breaking the rules of [`NorFlash`]. Correct code keeps this at 0.
    pub fn misuses(&self) -> u64 {
        self.misuses
    }

    /// The time that writes and erases have taken since this was last called.
    pub fn take_busy_time(&mut self) -> Duration {
        std::mem::take(&mut self.busy)
    }

    fn admit(&mut self, range: Result<(), NorFlashErrorKind>) -> Result<(), FlashError> {
        self.check_power()?;
        range.map_err(|kind| {
            self.misuses += 1;
            match kind {
                NorFlashErrorKind::NotAligned => FlashError::NotAligned,
                _ => FlashError::OutOfBounds,
            }
        })
    }

    fn check_power(&self) -> Result<(), FlashError> {
        self.powered.then_some(()).ok_or(FlashError::PowerCut)
    }

    fn count_down_to_cut(&mut self) {
        self.powered = self.operations_to_cut != Some(0);
        self.operations_to_cut = self.operations_to_cut.and_then(|left| left.checked_sub(1));
    }
}

impl<const WRITE: usize, const PAGE: usize, const READ: usize> fmt::Debug
    for SimFlash<WRITE, PAGE, READ>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SimFlash")
            .field("powered", &self.powered)
            .field("writes", &self.writes)
            .field("erases", &self.erases().collect::<Vec<_>>())
            .finish_non_exhaustive()
    }
}

impl<const WRITE: usize, const PAGE: usize, const READ: usize> ErrorType
    for SimFlash<WRITE, PAGE, READ>
{
    type Error = FlashError;
}

impl<const WRITE: usize, const PAGE: usize, const READ: usize> ReadNorFlash
    for SimFlash<WRITE, PAGE, READ>
{
    const READ_SIZE: usize = READ;

    fn read(&mut self, offset: u32, mut bytes: &mut [u8]) -> Result<(), FlashError> {
        self.admit(nor_flash::check_read(self, offset, bytes.len()))?;
        let mut at = offset as usize;
        while !bytes.is_empty() {
            let (part, rest) = bytes.split_at_mut(bytes.len().min(PAGE - at % PAGE));
            part.copy_from_slice(&self.pages[at / PAGE].bytes[at % PAGE..][..part.len()]);
            at += part.len();
            bytes = rest;
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.pages.len() * PAGE
    }
}

impl<const WRITE: usize, const PAGE: usize, const READ: usize> NorFlash
    for SimFlash<WRITE, PAGE, READ>
{
    const WRITE_SIZE: usize = WRITE;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), FlashError> {
        self.admit(nor_flash::check_erase(self, from, to))?;
        for index in from as usize / PAGE..to as usize / PAGE {
            self.count_down_to_cut();
            self.busy = self.busy + self.erase_time;
            let page = Arc::make_mut(&mut self.pages[index]);
            page.erases += 1;
            page.erased.fill(self.powered);
            page.cut_writes.clear();
            if !self.powered {
                let before = page.bytes.clone();
                self.faults.cut_erase(&mut page.bytes);
                page.hides_cut_erase = page.bytes == before && before != [BLANK; PAGE];
                return Err(FlashError::PowerCut);
            }
            page.bytes.fill(BLANK);
            page.weak_bits.clear();
            page.hides_cut_erase = false;
            if page.is_worn() {
                self.faults.worn_erase(&mut page.bytes);
            }
        }
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), FlashError> {
        self.admit(nor_flash::check_write(self, offset, bytes.len()))?;
        let addresses = (offset as usize..).step_by(WRITE).take(bytes.len() / WRITE);
        let (first, inside) = (offset as usize / PAGE, offset as usize % PAGE);
        if !(addresses.clone()).all(|at| self.pages[at / PAGE].erased[at % PAGE / WRITE]) {
            let is_repeat = self.pages[first].hides_cut_write(inside, bytes);
            if !is_repeat || self.faults.toss() {
                self.misuses += u64::from(!is_repeat && !self.pages[first].hides_cut_erase);
                return Err(FlashError::WrittenTwice);
            }
        }
        self.count_down_to_cut();
        self.writes += 1;
        let mut written = bytes.to_vec();
        if !self.powered && !bytes.is_empty() {
            let page = Arc::make_mut(&mut self.pages[first]);
            page.cut_writes.push((inside, bytes.to_vec()));
            if self.has_weak_bits && self.faults.toss() {
                let (byte, mask) = self.faults.weak_write(&mut written);
                let at = offset as usize + byte;
                (Arc::make_mut(&mut self.pages[at / PAGE]).weak_bits).push((at % PAGE, mask));
            } else {
                self.faults.cut_write(&mut written);
            }
        } else if let Some(page) = self.pages.get_mut(first) {
            let span = inside..inside + bytes.len();
            let page = Arc::make_mut(page);
            page.cut_writes.retain(|(at, _)| *at != inside);
            page.weak_bits.retain(|(at, _)| !span.contains(at));
        }
        for (at, word) in addresses.zip(written.chunks_mut(WRITE)) {
            self.busy = self.busy + self.word_time;
            let page = Arc::make_mut(&mut self.pages[at / PAGE]);
            if page.is_worn() {
                self.faults.worn_write(word);
            }
            page.erased[at % PAGE / WRITE] = false;
            for (cell, byte) in page.bytes[at % PAGE..].iter_mut().zip(word) {
                *cell &= *byte;
            }
        }
        self.check_power()
    }
}
