//! Text files, as editors and spreadsheets save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::map::Device;
use super::row::values_of;
use super::{csv, json};
use crate::error::{Error, Result, bail};

/// The most bytes in a map or a settings file.
pub const LARGEST_FILE: u64 = 4 << 20;

/// Windows-1252's characters from 80h to 9Fh. The rest are Unicode's first 256.
const WINDOWS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

impl Device {
    /// Reads a map that was exported as CSV or JSON. The device is named after the file.
    pub fn load(path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::of_text(&name, &path.display().to_string(), &read_text(path)?)
    }

    /// Reads a map from the `text` of an export.
    pub fn exported(name: &str, text: &str) -> Result<Self> {
        Self::of_text(name, name, text)
    }

    fn of_text(name: &str, file: &str, text: &str) -> Result<Self> {
        let rows = if text.trim_start().starts_with(['[', '{']) {
            json::rows(file, text)?
        } else {
            csv::rows(file, text)?
        };
        if rows.is_empty() {
            bail!("{file}: the map has no values");
        }
        Ok(Self::new(name, values_of(&rows)?))
    }
}

/// Reads a file of up to [`LARGEST_FILE`] in UTF-8, UTF-16 or Windows-1252, with or without a
/// byte-order mark. Every line then ends in LF.
pub fn read_text(path: &Path) -> Result<String> {
    let failed = |cause: String| Error::Input(format!("{}: {cause}", path.display()));
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| failed(cause.to_string()))? as u64 > LARGEST_FILE {
        return Err(failed(format!(
            "the file is over {} MiB",
            LARGEST_FILE >> 20
        )));
    }
    let text = decoded(&bytes).filter(|text| !text.contains('\0'));
    let text = text.ok_or_else(|| failed("this is not text in UTF-8 or UTF-16".into()))?;
    // Joined files have byte-order marks inside, and DOS ends a file with 1Ah.
    let text = text.replace(['\u{FEFF}', '\u{200B}', '\u{1A}'], "");
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

fn decoded(bytes: &[u8]) -> Option<String> {
    let utf_16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, []) = bytes.as_chunks() else {
            return None;
        };
        String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>()).ok()
    };
    let of_windows = |&byte: &u8| {
        let special = byte
            .checked_sub(0x80)
            .and_then(|at| WINDOWS.chars().nth(at.into()));
        special.unwrap_or(byte.into())
    };
    match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf_16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf_16(u16::from_be_bytes),
        _ => Some(
            str::from_utf8(bytes)
                .map_or_else(|_| bytes.iter().map(of_windows).collect(), str::to_owned),
        ),
    }
}
