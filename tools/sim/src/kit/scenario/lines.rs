//! Lines of text, from bytes as editors save them.

use std::fs::File;
use std::io::{BufRead, Bytes, Read};
use std::iter::Peekable;
use std::path::Path;

use crate::error::{Error, Result, bail};

/// In bytes, or in UTF-16 code units.
const LONGEST_LINE: usize = 64 * 1024;
/// In bytes.
const LARGEST_FILE: u64 = 64 * 1024 * 1024;

fn too_large() -> Error {
    Error::new("the file is over 64 MiB")
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    /// UTF-8, or a code page in the comments.
    Bytes,
    Utf16(ByteOrder),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ByteOrder {
    Little,
    Big,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    BetweenLines,
    InLongLine,
    Ended,
}

/// Splits at LF, CR LF or CR. What cannot be decoded becomes U+FFFD, which is harmless in a comment.
///
/// It goes on after a line that is too long, and ends at any other error.
pub(crate) struct Lines<R: BufRead> {
    bytes: Peekable<Bytes<R>>,
    /// `None` until the first bytes have been seen.
    encoding: Option<Encoding>,
    after_return: bool,
    progress: Progress,
    /// Bytes that may yet be read.
    allowance: u64,
}

impl<R: BufRead> Lines<R> {
    fn of_file(reader: R) -> Self {
        Self {
            allowance: LARGEST_FILE,
            ..Self::endless(reader)
        }
    }

    pub(crate) fn endless(reader: R) -> Self {
        Self {
            bytes: reader.bytes().peekable(),
            encoding: None,
            after_return: false,
            progress: Progress::BetweenLines,
            allowance: u64::MAX,
        }
    }

    fn byte(&mut self) -> Result<Option<u8>> {
        let byte = self.bytes.next().transpose().map_err(Error::new)?;
        if byte.is_some() {
            self.allowance = self.allowance.checked_sub(1).ok_or_else(too_large)?;
        }
        Ok(byte)
    }

    /// UTF-16 shows in a byte-order mark, or in the zero beside its first ASCII character.
    fn detect(&mut self, first: u8) -> Encoding {
        match (
            first,
            self.bytes.peek().and_then(|second| second.as_ref().ok()),
        ) {
            (0xFF, Some(0xFE)) | (1.., Some(0)) => Encoding::Utf16(ByteOrder::Little),
            (0xFE, Some(0xFF)) | (0, Some(1..)) => Encoding::Utf16(ByteOrder::Big),
            _ => Encoding::Bytes,
        }
    }

    fn unit(&mut self) -> Result<Option<u16>> {
        let Some(first) = self.byte()? else {
            return Ok(None);
        };
        if self.encoding.is_none() {
            self.encoding = Some(self.detect(first));
        }
        let Some(Encoding::Utf16(order)) = self.encoding else {
            return Ok(Some(first.into()));
        };
        let Some(second) = self.byte()? else {
            bail!("the file is UTF-16, but ends in half a character");
        };
        Ok(Some(match order {
            ByteOrder::Little => u16::from_le_bytes([first, second]),
            ByteOrder::Big => u16::from_be_bytes([first, second]),
        }))
    }

    fn line(&mut self) -> Result<Option<String>> {
        const LF: u16 = b'\n' as u16;
        const CR: u16 = b'\r' as u16;
        let mut units = Vec::new();
        let mut skips =
            std::mem::replace(&mut self.progress, Progress::Ended) == Progress::InLongLine;
        loop {
            let unit = self.unit()?;
            let after_return = std::mem::replace(&mut self.after_return, unit == Some(CR));
            match unit {
                None if units.is_empty() => return Ok(None),
                Some(LF) if after_return => {}
                Some(LF | CR) if skips => skips = false,
                None | Some(LF | CR) => break,
                Some(0) => bail!("this is not text in UTF-8 or UTF-16: it holds a zero"),
                Some(_) if skips => {}
                Some(_) if units.len() == LONGEST_LINE => {
                    self.progress = Progress::InLongLine;
                    bail!("the line is over 64 KiB");
                }
                Some(unit) => units.push(unit),
            }
        }
        self.progress = Progress::BetweenLines;
        Ok(Some(if self.encoding == Some(Encoding::Bytes) {
            let bytes: Vec<u8> = units.iter().map(|&unit| unit as u8).collect();
            String::from_utf8_lossy(&bytes).into_owned()
        } else {
            String::from_utf16_lossy(&units)
        }))
    }
}

impl<R: BufRead> Iterator for Lines<R> {
    type Item = Result<String>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.progress == Progress::Ended {
            return None;
        }
        self.line().transpose()
    }
}

pub(super) fn for_each_line(
    name: &str,
    scenario: impl BufRead,
    mut take: impl FnMut(usize, &str) -> Result<()>,
) -> Result<()> {
    for (line, text) in (1..).zip(Lines::of_file(scenario)) {
        let taken = text.and_then(|text| take(line, &text));
        taken.map_err(|error| error.at(format_args!("{name}:{line}")))?;
    }
    Ok(())
}

pub(super) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(Error::new)?;
    if file.metadata().map_err(Error::new)?.len() > LARGEST_FILE {
        return Err(too_large());
    }
    // A pipe has no length to look at. One byte too many makes `Lines` refuse it.
    let mut bytes = Vec::new();
    let mut file = file.take(LARGEST_FILE + 1);
    file.read_to_end(&mut bytes).map_err(Error::new)?;
    Ok(bytes)
}
