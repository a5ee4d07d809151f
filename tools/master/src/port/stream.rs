//! Any reader and writer as a port.

use std::io::{self, ErrorKind, Read, Write};
use std::time::Duration;

use super::interface::Port;
use crate::error::Result;

/// A port that keeps its own time: it puts each write at least t3.5 after the last frame, and its
/// reads time out by themselves.
#[derive(Debug)]
pub struct Stream<S>(pub S);

impl<S: Read + Write> Port for Stream<S> {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes)?;
        Ok(self.0.flush()?)
    }

    fn receive(&mut self, _: Duration) -> Result<Vec<u8>> {
        // One byte, since some readers wait until their buffer is full.
        read_some(&mut self.0, 1)
    }

    fn pause(&mut self, _: Duration) {}
}

/// Up to `most` bytes, or none after a timeout.
pub(super) fn read_some(reader: &mut (impl Read + ?Sized), most: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; most];
    let count = loop {
        match reader.read(&mut bytes) {
            Ok(0) => Err(io::Error::new(
                ErrorKind::UnexpectedEof,
                "the other end has closed it",
            ))?,
            Ok(count) => break count,
            Err(error) => match error.kind() {
                ErrorKind::Interrupted => {}
                ErrorKind::TimedOut | ErrorKind::WouldBlock => break 0,
                _ => Err(error)?,
            },
        }
    };
    bytes.truncate(count);
    Ok(bytes)
}
