//! What a master needs of its way to the bus.

use std::time::Duration;

use rs485_port::LineSettings;

use crate::error::Result;

/// Carries bytes to a bus and back. The master takes all its timing from here, so a simulated port
/// needs no real time.
pub trait Port {
    /// Sends `bytes` without a gap, and returns when they have left.
    fn send(&mut self, bytes: &[u8]) -> Result<()>;

    /// What has arrived, after waiting up to `timeout` for anything to. Empty if nothing has.
    fn receive(&mut self, timeout: Duration) -> Result<Vec<u8>>;

    /// Drops what has arrived and has not been received.
    fn discard(&mut self) -> Result<()> {
        Ok(())
    }

    /// Lets `time` pass.
    fn pause(&mut self, time: Duration) {
        std::thread::sleep(time);
    }

    /// Its speed and character format, if it has any.
    fn line(&self) -> Option<LineSettings> {
        None
    }

    /// Changes its speed and character format, if it has any.
    fn set_line(&mut self, _line: LineSettings) -> Result<()> {
        Ok(())
    }
}

macro_rules! forward_port {
    ($($pointer:ty),*) => {$(
        impl<P: Port + ?Sized> Port for $pointer {
            fn send(&mut self, bytes: &[u8]) -> Result<()> {
                (**self).send(bytes)
            }

            fn receive(&mut self, timeout: Duration) -> Result<Vec<u8>> {
                (**self).receive(timeout)
            }

            fn discard(&mut self) -> Result<()> {
                (**self).discard()
            }

            fn pause(&mut self, time: Duration) {
                (**self).pause(time);
            }

            fn line(&self) -> Option<LineSettings> {
                (**self).line()
            }

            fn set_line(&mut self, line: LineSettings) -> Result<()> {
                (**self).set_line(line)
            }
        }
    )*};
}

forward_port!(&mut P, Box<P>);
