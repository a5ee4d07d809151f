//! The simulated bus as a port of the tools' master, in simulated time.

use std::time::Duration;

use m2000_master::{Port, Result};
use rs485_port::LineSettings;

use super::bus::Bus;
use super::master::Reply;

impl Port for Bus {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.transmit(bytes);
        Ok(())
    }

    fn receive(&mut self, timeout: Duration) -> Result<Vec<u8>> {
        let quiet = Duration::from_micros(self.frame_gap());
        // The bus remembers the last reply, to say what it meant.
        let last = self.master.reply.clone();
        Ok(match Bus::receive(self, timeout, quiet) {
            Reply::Frame(bytes) => bytes,
            // A UART gives 0 for a character with an error.
            Reply::Damaged(bytes) => vec![0; bytes.len()],
            Reply::Silence => {
                self.master.reply = last;
                Vec::new()
            }
        })
    }

    fn pause(&mut self, time: Duration) {
        self.wait(time);
    }

    fn line(&self) -> Option<LineSettings> {
        self.master.line
    }

    fn set_line(&mut self, line: LineSettings) -> Result<()> {
        Bus::set_line(self, line);
        Ok(())
    }
}
