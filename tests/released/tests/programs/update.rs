//! An image that the release signed, and a module that the release's bootloader left on trial.

use std::collections::VecDeque;
use std::{fs, io};

use m2000_core::store::{MAX_KEY, Region};
use m2000_core::update::{self, Boot, Bootloader, Layout, Trust};
use m2000_sim::flash::SimFlash;
use m2000_sim::{Bus, devices};
use rs485_port::LineSettings;

use crate::{data, hex};

const LAYOUT: Layout = Layout {
    state: 0..512,
    active: 512..1536,
    spare: 1536..2816,
};

fn read(name: &str) -> Vec<u8> {
    fs::read(data(name)).unwrap()
}

fn public_key() -> [u8; 32] {
    read("maker.pub").try_into().unwrap()
}

struct Link<'a>(&'a mut Bus, VecDeque<u8>);

impl io::Write for Link<'_> {
    fn write(&mut self, frame: &[u8]) -> io::Result<usize> {
        self.1 = self.0.raw(frame).frame().unwrap_or(&[]).to_vec().into();
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl io::Read for Link<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self.1.read(bytes)? {
            0 => Err(io::ErrorKind::TimedOut.into()),
            len => Ok(len),
        }
    }
}

#[test]
fn a_released_image_is_installed() {
    let mut bus = Bus::with(&devices::pre_8ai());
    bus[0].set_public_key(public_key());
    bus[0].set("boot", 1).unwrap();
    bus[0].power_off();
    bus.start();
    bus.set_line(LineSettings::new(9600));
    m2000_update::send(Link(&mut bus, VecDeque::new()), &read("101.img"), |_| {}).unwrap();
    bus.wait(std::time::Duration::from_secs(10));

    bus[0].power_off();
    bus.start();
    bus.set_line(LineSettings::new(9600));
    let installed_version = bus.rtu(&hex("7F 03 000B 0002"));
    assert_eq!(installed_version.to_string(), "7F 03 04 00 00 00 65");
}

/// Bootloaders in the field take only what the release would have signed.
#[test]
fn signing_gives_the_released_image() {
    let image = m2000_update::sign(b"firmware", &[1; 32], 1001, 101);
    assert_eq!(image.unwrap(), read("101.img"));
}

#[test]
fn a_trial_that_the_release_began_is_confirmed_or_rolled_back() {
    let trust = Trust {
        device_type: 1001,
        public_key: public_key(),
    };
    for (confirms, version) in [(true, 101), (false, 100)] {
        let mut flash = SimFlash::<4, 256>::from_bytes(&read("on-trial.bin")).unwrap();
        if confirms {
            update::confirm(&mut Region::new(&mut flash, LAYOUT.state)).unwrap();
        }
        let boot = Bootloader::new(&mut flash, LAYOUT, trust)
            .unwrap()
            .prepare();
        let header = update::image::Header::parse(&flash.to_bytes()[512..]).unwrap();
        assert_eq!((boot, header.version()), (Boot::Start, version));
    }
}

/// A bootloader is never updated, so new firmware must leave it notes in the store's format 1.
#[test]
fn firmware_writes_what_a_released_bootloader_reads() {
    let mut state = SimFlash::<4, 256>::new(2);
    update::request_transfer(&mut state).unwrap();
    let bytes = state.to_bytes();
    let words = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&word| u32::from_le_bytes(word));
    let words: Vec<u32> = words.collect();
    let cells = words.chunks(2).filter(|cell| cell[0] != u32::MAX);
    let (marks, pairs): (Vec<_>, Vec<_>) = cells.partition(|cell| cell[0] > MAX_KEY);
    // The release passes over marks with the tags 03h to 10h.
    let is_passed_over = |key: &u32| (0x03..=0x10).contains(&key.to_le_bytes()[1]);
    let marks = marks.iter().map(|cell| cell[0]);
    let marks: Vec<u32> = marks.filter(|key| !is_passed_over(key)).collect();
    assert_eq!(marks, [0xFFFF_11EE, 0xFFFF_01FE, 0xFFFF_02FD]);
    assert_eq!(pairs, [[0, 1]]);
}
