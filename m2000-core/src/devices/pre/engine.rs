//! Two protocols on one port.

use modbus_slave::Rtu;
use rs485_port::{Duration, Engine, Instant, LineError, LineSettings, Outcome, Serve};

use super::commands::{DconView, FamilyCommands};
use super::common::FACTORY_LINE;
use super::member::Member;

/// A PRE module's engine: Modbus RTU or DCON, as its settings say.
#[derive(Clone, Debug)]
pub struct RtuOrDcon {
    address: u8,
    checksum: bool,
    relaxed_pause: Option<Duration>,
    protocol: Protocol,
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "the two share their RAM")]
enum Protocol {
    Rtu(Rtu),
    Dcon(dcon::Slave<FamilyCommands>),
}

impl RtuOrDcon {
    pub(super) const fn new() -> Self {
        Self {
            address: 1,
            checksum: false,
            relaxed_pause: None,
            protocol: Protocol::Rtu(Rtu::new(1, FACTORY_LINE)),
        }
    }

    /// Whether the port speaks DCON.
    pub const fn is_dcon(&self) -> bool {
        matches!(self.protocol, Protocol::Dcon(_))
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
        if let Protocol::Rtu(rtu) = &mut self.protocol {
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
            Protocol::Rtu(rtu) => {
                rtu.set_address(self.address);
                rtu.set_line(module.line());
            }
            Protocol::Dcon(dcon) => dcon.refresh(&DconView(module)),
        }
    }

    #[inline(never)]
    fn switch_protocol(&mut self) {
        self.protocol = if self.is_dcon() {
            Self::new().protocol
        } else {
            Protocol::Dcon(dcon::Slave::with_line(FACTORY_LINE, FamilyCommands::new()))
        };
        self.set_relaxed_timing(self.relaxed_pause);
    }
}

macro_rules! either {
    ($protocol:expr, $engine:ident => $call:expr) => {
        match $protocol {
            Protocol::Rtu($engine) => $call,
            Protocol::Dcon($engine) => $call,
        }
    };
}

impl Engine for RtuOrDcon {
    fn handle_byte(&mut self, byte: u8, now: Instant) {
        either!(&mut self.protocol, engine => engine.handle_byte(byte, now));
    }

    fn handle_error(&mut self, error: LineError, now: Instant) {
        either!(&mut self.protocol, engine => engine.handle_error(error, now));
    }

    fn deadline(&self) -> Option<Instant> {
        either!(&self.protocol, engine => engine.deadline())
    }

    fn next_reply_byte(&mut self) -> Option<u8> {
        either!(&mut self.protocol, engine => engine.next_reply_byte())
    }

    fn fail_request(&mut self) {
        either!(&mut self.protocol, engine => engine.fail_request());
    }

    fn line(&self) -> LineSettings {
        either!(&self.protocol, engine => engine.line())
    }
}

impl<M: Member> Serve<M> for RtuOrDcon {
    fn poll(&mut self, now: Instant, module: &mut M) -> Outcome {
        match &mut self.protocol {
            Protocol::Rtu(rtu) => rtu.poll(now, module),
            Protocol::Dcon(dcon) => dcon.poll(now, &mut DconView(module)),
        }
    }
}
