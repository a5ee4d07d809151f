//! Two protocols on one port.

use modbus_slave::Rtu;
use rs485_port::{Duration, Either, Engine, Instant, LineError, LineSettings, Outcome, Serve};

use super::commands::FamilyCommands;
use super::common::FACTORY_LINE;
use super::member::Member;
use super::view::DconView;

/// A PRE module's engine: Modbus RTU or DCON, as its settings say.
#[derive(Clone, Debug)]
pub struct RtuOrDcon {
    address: u8,
    checksum: bool,
    relaxed_pause: Option<Duration>,
    protocol: Either<Rtu, dcon::Slave<FamilyCommands>>,
}

impl RtuOrDcon {
    pub(super) const fn new() -> Self {
        Self {
            address: 1,
            checksum: false,
            relaxed_pause: None,
            protocol: Either::First(Rtu::new(1, FACTORY_LINE)),
        }
    }

    /// Whether the port speaks DCON.
    pub const fn is_dcon(&self) -> bool {
        matches!(self.protocol, Either::Second(_))
    }

    /// The address that it answers at.
    pub const fn address(&self) -> u8 {
        self.address
    }

    /// Whether DCON frames carry a checksum.
    pub const fn has_dcon_checksum(&self) -> bool {
        self.checksum
    }

    /// As [`Rtu::set_relaxed_timing`]. It lasts through changes of protocol; DCON needs none.
    pub fn set_relaxed_timing(&mut self, pause: Option<Duration>) {
        self.relaxed_pause = pause;
        if let Either::First(rtu) = &mut self.protocol {
            rtu.set_relaxed_timing(pause);
        }
    }

    /// Takes up the module's bus settings. No reply may be waiting.
    pub(super) fn follow(&mut self, module: &mut impl Member) {
        let common = module.common();
        (self.address, self.checksum) = (common.address, common.checksum);
        if common.speaks_modbus() == self.is_dcon() {
            self.switch_protocol();
        }
        match &mut self.protocol {
            Either::First(rtu) => {
                rtu.set_address(self.address);
                rtu.set_line(module.line());
            }
            Either::Second(dcon) => dcon.refresh(&DconView(module)),
        }
    }

    #[inline(never)]
    fn switch_protocol(&mut self) {
        self.protocol = if self.is_dcon() {
            Self::new().protocol
        } else {
            Either::Second(dcon::Slave::with_line(FACTORY_LINE, FamilyCommands::new()))
        };
        self.set_relaxed_timing(self.relaxed_pause);
    }
}

impl Engine for RtuOrDcon {
    fn handle_byte(&mut self, byte: u8, now: Instant) {
        self.protocol.handle_byte(byte, now);
    }

    fn handle_error(&mut self, error: LineError, now: Instant) {
        self.protocol.handle_error(error, now);
    }

    fn deadline(&self) -> Option<Instant> {
        self.protocol.deadline()
    }

    fn next_reply_byte(&mut self) -> Option<u8> {
        self.protocol.next_reply_byte()
    }

    fn fail_request(&mut self) {
        self.protocol.fail_request();
    }

    fn line(&self) -> LineSettings {
        self.protocol.line()
    }

    fn handle_frame(&mut self, bytes: &[u8], end: Instant) -> bool {
        self.protocol.handle_frame(bytes, end)
    }

    fn take_reply(&mut self, room: usize) -> Option<&[u8]> {
        self.protocol.take_reply(room)
    }
}

impl<M: Member> Serve<M> for RtuOrDcon {
    fn poll(&mut self, now: Instant, module: &mut M) -> Outcome {
        match &mut self.protocol {
            Either::First(rtu) => rtu.poll(now, module),
            Either::Second(dcon) => dcon.poll(now, &mut DconView(module)),
        }
    }
}
