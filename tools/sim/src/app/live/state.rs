//! `--state`: each module's flash in a file.
//!
//! ```text
//! "m2000-sim flash\n" | version: u16 | name length: u16 | device name | flash | CRC-32 of the rest
//! ```
//!
//! Numbers are little-endian. A file is replaced whole, so a kill leaves the old one or the new.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use crc::{CRC_32_ISO_HDLC, Crc};
use embedded_storage::nor_flash::ReadNorFlash;

use crate::error::{Error, Result, bail, quoted};
use crate::flash::SimFlash;
use crate::world::{Bus, Node};

const MAGIC: &[u8] = b"m2000-sim flash\n";
const VERSION: u16 = 1;
const CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
const LARGEST_FILE: u64 = 64 * 1024 * 1024;

#[derive(Debug)]
pub(crate) struct StateDir {
    path: PathBuf,
    /// For each module, how many flash operations it had seen when it was last saved.
    saved: Vec<Option<(u64, bool)>>,
    _lock: Option<File>,
}

impl StateDir {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let place = path.display();
        if path.exists() && !path.is_dir() {
            bail!("--state {place}: it is not a directory");
        }
        fs::create_dir_all(path)
            .map_err(|error| Error::new(error).at(format_args!("--state {place}")))?;
        // Windows cannot open a directory as a file, and not every file system has locks.
        let lock = File::open(path)
            .or_else(|_| File::create(path.join("lock")))
            .ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            bail!("--state {place}: another simulator is using it");
        }
        Ok(Self {
            path: path.to_owned(),
            saved: Vec::new(),
            _lock: lock,
        })
    }

    /// Gives `node` the flash in its file, if it has one.
    pub(crate) fn restore(&self, node: &mut Node) -> Result<()> {
        let path = self.file_of(node);
        let capacity = node.flash().capacity();
        let flash = match read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            Err(error) => Err(Error::new(error)),
            Ok(bytes) => decode(&bytes, node.model().name(), capacity),
        };
        *node.flash() = flash.map_err(|error| {
            let advice = "It is left as it is: move it away to start with blank flash";
            Error::new(format_args!("{}: {error}. {advice}", path.display()))
        })?;
        Ok(())
    }

    /// Writes the file of every module whose flash may have changed.
    pub(crate) fn save(&mut self, bus: &Bus) -> Result<()> {
        self.saved.resize(bus.nodes().len(), None);
        for (index, node) in bus.nodes().iter().enumerate() {
            let flash = &node.chip.storage.borrow().flash;
            // A power cut can garble the last operation without adding one.
            let revision = Some((flash.operations(), flash.has_power()));
            if self.saved[index] != revision {
                let path = self.file_of(node);
                replace(&path, &encode(node.model().name(), &flash.to_bytes())).map_err(
                    |error| Error::new(error).at(format_args!("cannot save {}", path.display())),
                )?;
                self.saved[index] = revision;
            }
        }
        Ok(())
    }

    fn file_of(&self, node: &Node) -> PathBuf {
        self.path.join(format!("{}.flash", node.name()))
    }
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    let mut bytes = Vec::new();
    File::open(path)?
        .take(LARGEST_FILE)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = path.with_added_extension("new");
    let mut file = File::create(&draft)?;
    file.write_all(bytes)?;
    file.sync_data()?;
    fs::rename(draft, path)
}

fn encode(device: &str, flash: &[u8]) -> Vec<u8> {
    let name_length = (device.len() as u16).to_le_bytes();
    let mut bytes = [
        MAGIC,
        &VERSION.to_le_bytes(),
        &name_length,
        device.as_bytes(),
        flash,
    ]
    .concat();
    bytes.extend(CRC.checksum(&bytes).to_le_bytes());
    bytes
}

fn decode(bytes: &[u8], device: &str, capacity: usize) -> Result<SimFlash> {
    let damaged = || Error::new("the state file is damaged");
    if !bytes.starts_with(MAGIC) {
        bail!("this is not a state file of m2000-sim, or its beginning is damaged");
    }
    let (checked, crc) = bytes.split_last_chunk().ok_or_else(damaged)?;
    let Some(
        [
            version_low,
            version_high,
            length_low,
            length_high,
            rest @ ..,
        ],
    ) = checked.get(MAGIC.len()..)
    else {
        return Err(damaged());
    };
    let version = u16::from_le_bytes([*version_low, *version_high]);
    if CRC.checksum(checked).to_le_bytes() != *crc {
        return Err(damaged());
    } else if version != VERSION {
        bail!("the state file has format {version}, and this simulator reads format {VERSION}");
    }
    let name_length = u16::from_le_bytes([*length_low, *length_high]);
    let (name, flash) = rest
        .split_at_checked(name_length.into())
        .ok_or_else(damaged)?;
    if name != device.as_bytes() {
        let name = quoted(&String::from_utf8_lossy(name));
        bail!("the state file belongs to a {name}, not to a `{device}`");
    } else if flash.len() != capacity {
        bail!(
            "the state file holds {} bytes of flash, and a `{device}` has {capacity}",
            flash.len()
        );
    }
    SimFlash::from_bytes(flash).map_err(Error::new)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn page() -> Vec<u8> {
        (0..1024).map(|at| at as u8).collect()
    }

    fn refusal(bytes: &[u8]) -> String {
        decode(bytes, "fan", 1024).unwrap_err().to_string()
    }

    #[test]
    fn format_1_stays_as_it_is() {
        let file = [
            b"m2000-sim flash\n\x01\0\x03\0fan",
            &page()[..],
            b"\x32\xE8\x89\x8D",
        ]
        .concat();
        assert_eq!(encode("fan", &page()), file);
        assert_eq!(decode(&file, "fan", 1024).unwrap().to_bytes(), page());
    }

    #[test]
    fn every_changed_byte_and_every_shortening_is_noticed() {
        let file = encode("fan", &page());
        for at in 0..file.len() {
            let mut changed = file.clone();
            changed[at] ^= 0x10;
            assert!(refusal(&changed).contains("damaged"), "changed at {at}");
            assert!(refusal(&file[..at]).contains("damaged"), "cut at {at}");
        }
    }

    #[test]
    fn a_foreign_file_is_refused_by_name() {
        assert!(refusal(&encode("pump", &page())).contains("belongs to a `pump`"));
        assert!(refusal(&encode("fan", &page().repeat(2))).contains("2048 bytes"));
        let mut newer = encode("fan", &page());
        newer[MAGIC.len()] = 2;
        newer.truncate(newer.len() - 4);
        newer.extend(CRC.checksum(&newer).to_le_bytes());
        assert!(refusal(&newer).contains("has format 2"));
    }
}
