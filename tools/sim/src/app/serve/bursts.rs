//! Frames from the bursts in which an operating system hands bytes over.

use std::time::{Duration, Instant};

use crate::kit::traffic::{Frame, request_length};
use crate::world::frames::rtu_message;

/// Silence that ends whatever is not plainly a whole request. USB adapters pause for 16 ms.
const PAUSE: Duration = Duration::from_millis(40);
/// An endless stream goes onto the bus in pieces of about this size.
const FULL: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Bursts {
    bytes: Vec<u8>,
    /// Where each burst but the first begins.
    seams: Vec<usize>,
    last_arrival: Option<Instant>,
}

impl Bursts {
    pub(super) fn push(&mut self, burst: &[u8], now: Instant) {
        if burst.is_empty() {
            return;
        }
        if !self.bytes.is_empty() {
            self.seams.push(self.bytes.len());
        }
        self.bytes.extend(burst);
        self.last_arrival = Some(now);
    }

    pub(super) fn is_full(&self) -> bool {
        self.bytes.len() >= FULL
    }

    /// When [`take`](Self::take) will give a frame, unless more bytes come.
    pub(super) fn due(&self) -> Option<Instant> {
        let last_arrival = self.last_arrival.filter(|_| !self.bytes.is_empty())?;
        let is_ready = self.is_full() || self.request_at(0).is_some();
        Some(last_arrival + if is_ready { Duration::ZERO } else { PAUSE })
    }

    pub(super) fn take(&mut self, now: Instant) -> Option<Vec<u8>> {
        self.due().filter(|due| *due <= now)?;
        let end = self
            .request_at(0)
            .or_else(|| self.end_of_noise())
            .unwrap_or(self.bytes.len());
        self.seams.retain(|seam| *seam > end);
        self.seams.iter_mut().for_each(|seam| *seam -= end);
        Some(self.bytes.drain(..end).collect())
    }

    /// The end of the request that begins at `start`, if its burst ends there or another follows.
    fn request_at(&self, start: usize) -> Option<usize> {
        let end = start + leading_request(&self.bytes[start..])?;
        let rest = &self.bytes[end..];
        (rest.is_empty() || self.seams.contains(&end) || leading_request(rest).is_some())
            .then_some(end)
    }

    /// The first seam that a request follows, unless the whole is a frame.
    fn end_of_noise(&self) -> Option<usize> {
        let is_frame = |bytes| Frame::of(bytes) != Frame::Unknown;
        let begins_frame =
            |seam: &usize| self.request_at(*seam).is_some() || is_frame(&self.bytes[*seam..]);
        self.seams
            .iter()
            .copied()
            .filter(|_| !is_frame(&self.bytes))
            .find(begins_frame)
    }
}

/// The length of the whole, good request that `bytes` begin with.
fn leading_request(bytes: &[u8]) -> Option<usize> {
    let rtu = request_length(bytes).map(|length| length + 2);
    let rtu = rtu.filter(|&length| bytes.get(..length).and_then(rtu_message).is_some());
    let text = || {
        let carriage_return = bytes.iter().position(|byte| *byte == b'\r')?;
        let is_text = |length: &usize| {
            let frame = bytes.get(..*length).map(Frame::of);
            matches!(frame, Some(Frame::Ascii(_) | Frame::Dcon(_)))
        };
        [carriage_return + 2, carriage_return + 1]
            .into_iter()
            .find(is_text)
    };
    rtu.or_else(text)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::frames::{ascii_frame, rtu_frame};

    const READ: [u8; 6] = [1, 3, 0, 0, 0, 1];

    /// The frames that come of bursts 16 ms apart, each with the ms at which it is given.
    fn frames(bursts: &[&[u8]]) -> Vec<(u64, Vec<u8>)> {
        let (start, mut gathered, mut frames) = (Instant::now(), Bursts::default(), Vec::new());
        for millis in 0..5000 {
            let now = start + Duration::from_millis(millis);
            if let (Some(burst), 0) = (bursts.get(millis as usize / 16), millis % 16) {
                gathered.push(burst, now);
            }
            frames.extend(std::iter::from_fn(|| gathered.take(now)).map(|frame| (millis, frame)));
        }
        frames
    }

    #[test]
    fn a_request_is_given_with_its_last_byte_wherever_it_is_split() {
        for frame in [rtu_frame(&READ), ascii_frame(&READ), b"$012\r".to_vec()] {
            assert_eq!(frames(&[&frame]), [(0, frame.clone())]);
            for at in 1..frame.len() {
                assert_eq!(frames(&[&frame[..at], &frame[at..]]), [(16, frame.clone())]);
            }
        }
    }

    #[test]
    fn a_crc_that_passes_a_byte_early_does_not_end_the_frame() {
        let writes = (0..=255).map(|value| rtu_frame(&[1, 6, 0, 0, 0, value]));
        let frame = writes.into_iter().find(|frame| frame[7] == 0).unwrap();
        assert_eq!(frames(&[&frame[..7], &frame[7..]]), [(16, frame.clone())]);
    }

    #[test]
    fn requests_in_one_burst_are_parted() {
        let (first, second) = (rtu_frame(&[0, 6, 0, 1, 0, 2]), b"$01M\r\n".to_vec());
        let both = [&first[..], &second].concat();
        assert_eq!(frames(&[&both]), [(0, first), (0, second)]);
    }

    #[test]
    fn noise_spoils_a_request_only_in_the_same_burst() {
        let frame = rtu_frame(&READ);
        assert_eq!(
            frames(&[&[0x55], &frame]),
            [(56, vec![0x55]), (56, frame.clone())]
        );
        for glued in [[&[0], &frame[..]].concat(), [&frame[..], &[0]].concat()] {
            assert_eq!(frames(&[&glued]), [(40, glued.clone())]);
        }
    }

    #[test]
    fn a_request_inside_another_frame_stays_there() {
        let inner = rtu_frame(&READ);
        let outer = rtu_frame(&[&[2, 3, 8], &inner[..]].concat());
        let bursts = [&outer[..3], &outer[3..11], &outer[11..]];
        assert_eq!(frames(&bursts), [(72, outer.clone())]);
    }

    #[test]
    fn an_endless_stream_is_given_in_pieces() {
        let pieces = frames(&[&[0x55; 1024][..]; 8]);
        assert_eq!(pieces, [(48, vec![0x55; FULL]), (112, vec![0x55; FULL])]);
    }
}
