//! Intel HEX files.

use ihex::Record;

use crate::{Error, text};

/// How far into a file its first record may lie, behind blank lines and comments.
const HEAD_LEN: usize = 4096;
const SEGMENT_LEN: usize = 1 << 16;

/// A damaged one counts too, so that it is refused instead of being taken for plain bytes.
pub(super) fn is_one(file: &[u8]) -> bool {
    let head = text::decode(&file[..file.len().min(HEAD_LEN)]);
    let readable = head.split(text::is_binary).next().unwrap_or_default();
    readable.lines().any(|line| {
        let digits = line
            .trim()
            .strip_prefix(':')
            .and_then(|rest| rest.get(..10));
        digits.is_some_and(|digits| digits.chars().all(|digit| digit.is_ascii_hexdigit()))
    })
}

/// The data of its records, each at its address.
pub(super) fn pieces(file: &[u8]) -> Result<Vec<(u64, Vec<u8>)>, Error> {
    let (mut pieces, mut base, mut is_segmented, mut has_ended) = (Vec::new(), 0, false, false);
    for (number, line) in (1..).zip(text::decode(file).lines()) {
        let bad = |cause: String| Error::BadHex(format!("line {number}: {cause}"));
        let line = line.trim_matches(|letter: char| letter.is_whitespace() || letter == '\0');
        if line.is_empty() || is_comment(line) {
            continue;
        }
        if has_ended {
            return Err(bad("it follows the end-of-file record".into()));
        }
        match Record::from_record_string(line).map_err(|cause| bad(cause.to_string()))? {
            Record::Data { offset, mut value } => {
                // A record wraps round at the end of its segment, but not of a linear block.
                let room = SEGMENT_LEN - usize::from(offset);
                if is_segmented && value.len() > room {
                    pieces.push((base, value.split_off(room)));
                }
                pieces.push((base + u64::from(offset), value));
            }
            Record::ExtendedSegmentAddress(segment) => {
                (base, is_segmented) = (u64::from(segment) << 4, true);
            }
            Record::ExtendedLinearAddress(high) => {
                (base, is_segmented) = (u64::from(high) << 16, false);
            }
            Record::EndOfFile => has_ended = true,
            Record::StartSegmentAddress { .. } | Record::StartLinearAddress(_) => {}
        }
    }
    let cut_short = || Error::BadHex("it is cut short, with no end-of-file record".into());
    has_ended.then_some(pieces).ok_or_else(cut_short)
}

/// A record whose colon is damaged must not pass for one.
fn is_comment(line: &str) -> bool {
    let rest = [";", "#", "//"].iter().find_map(|it| line.strip_prefix(it));
    rest.is_some_and(|rest| Record::from_record_string(&format!(":{rest}")).is_err())
}
