//! The real bootloader logic, in a simulated module.
//!
//! The simulator cannot run the image that it is sent. It installs and confirms it, and the module
//! goes on with its built-in code and the image's version.

use std::cell::RefCell;
use std::rc::Rc;

use embedded_storage::nor_flash::{ErrorType, NorFlash, ReadNorFlash};
use m2000_core::store::Region;
use m2000_core::update::{self, Boot, Layout, Transfer, Trust, protocol};
use rs485_port::{Duration, Hardware, Instant, LineSettings};

use super::firmware::{Firmware, Next, Protocol, Station};
use crate::flash::{FlashError, SimFlash};
use crate::hardware::{Chip, Pin, SimBoard};

const PAGE: u32 = <SimFlash>::ERASE_SIZE as u32;
const LAYOUT: Layout = Layout {
    state: 0..4 * PAGE,
    active: 4 * PAGE..68 * PAGE,
    spare: 68 * PAGE..133 * PAGE,
};

/// An output, and for how many ms it is lit and then dark.
pub(crate) type Lamp<P> = (P, u16, u16);

/// What a module keeps of its bootloader from reset to reset.
pub(crate) struct Bootloader {
    pub(crate) trust: Trust,
    lamps: Vec<Lamp<Rc<Pin>>>,
    /// Made when it is first needed, since most modules never are updated.
    slots: Option<Slots>,
}

impl Bootloader {
    pub(crate) fn new(device_type: u32, lamps: Vec<Lamp<Rc<Pin>>>) -> Self {
        Self {
            trust: Trust {
                device_type,
                public_key: [0; 32],
            },
            lamps,
            slots: None,
        }
    }

    /// The firmware has stopped for an update: gives what runs after the reset.
    pub(crate) fn wait_for_image(&mut self, chip: &Rc<Chip>) -> Waiting {
        let blank = || SimFlash::new((LAYOUT.spare.end / PAGE) as usize);
        let slots = (self.slots).get_or_insert_with(|| Slots(Rc::new(blank().into())));
        Waiting {
            transfer: Transfer::new(slots.bootloader(self.trust), LineSettings::new(9600)),
            board: SimBoard::new(chip),
            chip: chip.clone(),
            lamps: (self.lamps.iter().cloned())
                .map(|lamp| (lamp, Instant::default()))
                .collect(),
        }
    }

    /// Installs an image that is waiting, and gives the version of the one that is then active.
    pub(crate) fn install(&self) -> Option<u32> {
        let slots = self.slots.as_ref()?;
        let mut bootloader = slots.bootloader(self.trust);
        if bootloader.prepare() == Boot::Trial {
            update::confirm(&mut Region::new(slots.clone(), LAYOUT.state)).ok()?;
        }
        bootloader.installed().map(|header| header.version())
    }
}

pub(crate) struct Waiting {
    transfer: Transfer<Slots>,
    board: SimBoard,
    chip: Rc<Chip>,
    /// Each with the time of its next change.
    lamps: Vec<(Lamp<Rc<Pin>>, Instant)>,
}

impl Firmware for Waiting {
    fn poll(&mut self) -> Next {
        let Some(mut wake) = self.transfer.poll(&mut self.board) else {
            return Next::Restart;
        };
        let now = self.board.now();
        for ((pin, lit_ms, dark_ms), next_change) in &mut self.lamps {
            if now.has_reached(*next_change) {
                let lit = pin.value() == 0.0 || *dark_ms == 0;
                pin.set(lit.into(), self.chip.now.get());
                *next_change += Duration::from_millis(if lit { *lit_ms } else { *dark_ms }.into());
            }
            wake = wake.earlier(*next_change);
        }
        Next::At(wake)
    }

    fn station(&self) -> Option<Station> {
        Some(Station::new(Protocol::Rtu, protocol::ADDRESS))
    }
}

/// Flash for the images, apart from that for the settings. It takes no time.
#[derive(Clone)]
struct Slots(Rc<RefCell<SimFlash>>);

impl Slots {
    fn bootloader(&self, trust: Trust) -> update::Bootloader<Self> {
        update::Bootloader::new(self.clone(), LAYOUT, trust).expect("the layout fits its flash")
    }
}

impl ErrorType for Slots {
    type Error = FlashError;
}

impl ReadNorFlash for Slots {
    const READ_SIZE: usize = <SimFlash>::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), FlashError> {
        self.0.borrow_mut().read(offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.0.borrow().capacity()
    }
}

impl NorFlash for Slots {
    const WRITE_SIZE: usize = <SimFlash>::WRITE_SIZE;
    const ERASE_SIZE: usize = <SimFlash>::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), FlashError> {
        self.0.borrow_mut().erase(from, to)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), FlashError> {
        self.0.borrow_mut().write(offset, bytes)
    }
}
