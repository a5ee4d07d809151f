//! What a bootloader with two slots does after a reset.
//!
//! A swap goes from the last page to the first. Each page of the old image is copied into the spare
//! slot, one page further on, and then replaced by the new image's. The old image is thus always
//! whole, in the active slot's first pages and the backup's last. To restore it only reads the
//! backup, so that can be repeated after any cut. Every copy is read back.

use embedded_storage::nor_flash::NorFlash;

use super::image::{HEADER_LEN, Header};
use super::memory::is_signed;
use super::notes::{LEN_KEY, Notes, Stage, VERSION_KEY};
use super::slots::Boot;
use super::stage::ID_KEY;
use super::verify::Verifier;
use crate::store::crc32;

/// Each of its steps gives what to do next, or `None` if it has left no image to start.
pub(super) struct Swap<'a, F> {
    notes: Notes<'a, F>,
    active: u32,
    spare: u32,
    backup: u32,
    /// Bytes in a page.
    page: u32,
    /// Pages in the active slot.
    pages: u32,
}

impl<'a, F: NorFlash> Swap<'a, F> {
    pub(super) fn new(notes: Notes<'a, F>) -> Self {
        let (layout, page) = (notes.layout, notes.layout.page(notes.memory));
        Self {
            active: layout.active.start,
            spare: layout.spare.start,
            backup: layout.spare.start + page,
            page,
            pages: notes.room().checked_div(page).unwrap_or(0),
            notes,
        }
    }

    pub(super) fn prepare(&mut self, verifier: &mut impl Verifier<F>) -> Boot {
        let boot = match self.notes.stage() {
            Stage::Idle => self.start(),
            Stage::Transfer => self.strike_off_request(),
            Stage::Swap { steps: 0 } => self.begin_swap(),
            Stage::Swap { steps } if steps < 2 * self.pages => self.swap(steps),
            Stage::Swap { .. } if self.whole_image(self.backup).is_some() => self.restore(0),
            Stage::Swap { .. } | Stage::Retry => self.try_alone(),
            Stage::Restore { kept } => self.restore(kept),
            Stage::Install => self.install().or_else(|| self.try_alone()),
            Stage::Alone => (self.restore_if_signed(verifier)).or_else(|| self.wait_and_retry()),
            Stage::Lost if self.notes.is_confirmed() => self.start(),
            // It is not known whether the image has confirmed itself, so it must do so again.
            Stage::Lost => (self.try_alone())
                .or_else(|| self.restore_if_signed(verifier))
                .or_else(|| self.complete_backup().and(None)),
        };
        // If the flash fails, whatever whole image is active is started.
        boot.or_else(|| self.notes.installed().map(|_| Boot::Start))
            .or_else(|| self.restore_if_signed(verifier))
            .or_else(|| {
                self.is_genuine(self.spare, verifier)
                    .then(|| self.install())?
            })
            .unwrap_or(Boot::Transfer)
    }

    fn start(&mut self) -> Option<Boot> {
        let header = self.notes.installed()?;
        if self.notes.memory.options.refuses_older || !self.notes.is_unused() {
            let _ = self.notes.rest(&header);
            self.notes.forget_station();
        }
        Some(Boot::Start)
    }

    /// A request that cannot be struck off would keep the firmware from ever starting.
    fn strike_off_request(&mut self) -> Option<Boot> {
        let header = self.notes.installed()?;
        self.notes.rest(&header).ok().map(|()| Boot::Transfer)
    }

    fn begin_swap(&mut self) -> Option<Boot> {
        let Some(new) = self.whole_image(self.spare) else {
            return self.start();
        };
        let Some(old) = self.notes.installed() else {
            return self.install();
        };
        let used = self.pages_of(&new).max(self.pages_of(&old));
        self.swap(2 * (self.pages - used))
    }

    fn swap(&mut self, steps_done: u32) -> Option<Boot> {
        for steps in steps_done..2 * self.pages {
            let index = self.pages - 1 - steps / 2;
            let (from, to, kept) = match steps % 2 {
                0 => (self.active, self.backup, index + 1),
                _ => (self.spare, self.active, index),
            };
            if self.notes.enter(Stage::Swap { steps }).is_err()
                || self.copy(from, to, index..index + 1).is_none()
            {
                return self.restore(kept);
            }
        }
        let steps = 2 * self.pages;
        if self.notes.installed().is_none() || self.notes.enter(Stage::Swap { steps }).is_err() {
            return self.restore(0);
        }
        self.notes.forget_station();
        Some(Boot::Trial)
    }

    fn restore(&mut self, kept: u32) -> Option<Boot> {
        // Even without this note, the old image is better than none.
        let _ = self.notes.enter(Stage::Restore { kept });
        let first_page = if kept == 0 { self.backup } else { self.active };
        let header = self.notes.memory.header(first_page, self.notes.room())?;
        self.copy(self.backup, self.active, kept..self.pages_of(&header))?;
        self.start()
    }

    fn restore_if_signed(&mut self, verifier: &mut impl Verifier<F>) -> Option<Boot> {
        (self.is_genuine(self.backup, verifier)).then(|| self.restore(0))?
    }

    fn install(&mut self) -> Option<Boot> {
        let header = self.whole_image(self.spare)?;
        let _ = self.notes.enter(Stage::Install);
        self.copy(self.spare, self.active, 0..self.pages_of(&header))?;
        self.try_alone()
    }

    fn try_alone(&mut self) -> Option<Boot> {
        let header = self.notes.installed()?;
        let pairs = [
            Stage::Alone.pair(),
            (LEN_KEY, 0),
            (ID_KEY, header.id()),
            (VERSION_KEY, header.version()),
        ];
        let _ = self.notes.save_with(&pairs, 1);
        Some(Boot::Trial)
    }

    /// The image may crash, so a master gets its chance. Or the power may have failed during the
    /// trial, so the image gets another.
    fn wait_and_retry(&mut self) -> Option<Boot> {
        self.notes.installed()?;
        let _ = self.notes.enter(Stage::Retry);
        Some(Boot::Transfer)
    }

    /// After a swap whose progress is lost, finds by the CRC where the old image is divided, and
    /// copies its first part to the backup.
    fn complete_backup(&mut self) -> Option<()> {
        let header = self.notes.memory.header(self.active, self.notes.room())?;
        let kept = (1..self.pages_of(&header)).find(|kept| {
            let (memory, body) = (&mut *self.notes.memory, HEADER_LEN as u32);
            let divide = (kept * self.page).max(body);
            let front = memory.extend_crc(crc32::START, self.active + body..self.active + divide);
            let back = self.backup + divide..self.backup + header.image_len();
            front.and_then(|crc| memory.extend_crc(crc, back)) == Some(header.crc())
        })?;
        self.copy(self.active, self.backup, 0..kept)
    }

    /// Anyone on the bus can fill the spare slot, so a CRC is not enough for what is found there.
    fn is_genuine(&mut self, start: u32, verifier: &mut impl Verifier<F>) -> bool {
        self.whole_image(start).is_some_and(|header| {
            let (room, floor) = (self.notes.room(), self.notes.floor());
            let memory = &mut *self.notes.memory;
            memory.options.admit(&header, room, floor).is_ok()
                && memory.has_body_of(&header, start, verifier)
                && is_signed(&header, verifier)
        })
    }

    fn whole_image(&mut self, start: u32) -> Option<Header> {
        self.notes.memory.whole_image(start, self.notes.room())
    }

    fn pages_of(&self, header: &Header) -> u32 {
        header.image_len().div_ceil(self.page.max(1))
    }

    fn copy(&mut self, from: u32, to: u32, pages: core::ops::Range<u32>) -> Option<()> {
        let (offset, len) = (pages.start * self.page, pages.len() as u32 * self.page);
        self.notes.memory.copy(from + offset, to + offset, len)
    }
}
