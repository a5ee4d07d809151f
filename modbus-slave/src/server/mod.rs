//! Carries a request out and leaves the reply in its place, whatever framing brought it.

mod cut_short;
mod data;
mod diagnostics;
mod files;
mod identity;
mod listed;
mod monitor;

pub(crate) use cut_short::is_cut_short;
pub use diagnostics::{Counters, Diagnostics};
pub use monitor::Monitor;

use crate::pdu::{Answer, Frame, refuse};
use crate::{Admission, Call, Exception, Offer, Outcome, Registers, Request, Units};
use diagnostics::Ending;
use listed::serves;

/// How unit addresses are understood.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Link {
    /// 0 is a broadcast.
    Serial,
    /// 0 and 255 mean this device.
    Tcp,
}

/// One request on its way through the units.
pub(crate) struct Transaction<'a, M> {
    frame: &'a mut Frame,
    pdu_len: usize,
    link: Link,
    engine_address: u8,
    monitor: &'a mut M,
    taken: bool,
    /// `None` unless it was carried out. Of a broadcast's results, the first exception counts.
    result: Option<Result<(), Exception>>,
    /// The length of the reply's frame, or 0.
    reply_len: usize,
}

impl<'a, M: Monitor> Transaction<'a, M> {
    /// `len` counts the address and a function code at least.
    #[inline]
    pub(crate) fn new(
        frame: &'a mut Frame,
        len: usize,
        link: Link,
        engine_address: u8,
        monitor: &'a mut M,
    ) -> Self {
        Self {
            frame,
            pdu_len: len.wrapping_sub(1),
            link,
            engine_address,
            monitor,
            taken: false,
            result: None,
            reply_len: 0,
        }
    }

    /// Returns what came of the request, and the length of the reply's frame or 0.
    #[inline(always)]
    pub(crate) fn run<U: Units + ?Sized>(mut self, units: &mut U) -> (Outcome, usize) {
        let function = self.frame[1];
        units.offer(&mut self);
        if !self.taken {
            return (Outcome::Ignored, 0);
        }
        if let Some(diagnostics) = self.monitor.diagnostics() {
            diagnostics.record_ending(Ending {
                function,
                result: self.result,
                answered: self.reply_len != 0,
            });
        }
        match self.reply_len {
            0 if self.is_broadcast() => (Outcome::Broadcast, 0),
            0 => (Outcome::Unanswered, 0),
            len => (Outcome::Reply, len),
        }
    }

    #[inline]
    fn is_broadcast(&self) -> bool {
        self.link == Link::Serial && self.frame[0] == 0
    }

    #[inline]
    fn is_listening_only(&mut self) -> bool {
        self.monitor
            .diagnostics()
            .is_some_and(|diagnostics| diagnostics.is_listening_only())
    }

    /// `None` if the request is not carried out.
    #[inline(always)]
    fn serve<R: Registers + ?Sized>(&mut self, registers: &mut R) -> Option<Answer> {
        let broadcast = self.is_broadcast();
        let has_diagnostics = self.monitor.diagnostics().is_some();
        let listening_only = self.is_listening_only();
        let [unit, pdu @ ..] = &*self.frame;
        let request = Request {
            unit: *unit,
            broadcast,
            function: pdu[0],
            data: pdu.get(1..self.pdu_len).unwrap_or_default(),
        };
        let function = request.function;
        if listening_only && (function, request.word(0)) != (8, Some(1)) {
            return None;
        }
        let is_read = serves!(R, function in [1, 2, 3, 4, 7, 17, 20, 24])
            || has_diagnostics && serves!(R, function in [11, 12])
            || serves!(R, 43) && identity::is_identification(pdu, self.pdu_len);
        let answer = match registers.admit(request) {
            Admission::Ignore => return None,
            Admission::Refuse(exception) => Err(exception),
            Admission::Serve if broadcast && is_read => return None,
            Admission::Serve => self.dispatch(registers),
        };
        registers.served(function, answer.map(drop));
        Some(answer)
    }

    #[inline(always)]
    fn dispatch<R: Registers + ?Sized>(&mut self, registers: &mut R) -> Answer {
        let broadcast = self.is_broadcast();
        let [unit, pdu @ ..] = &mut *self.frame;
        let (function, len) = (pdu[0], self.pdu_len);
        if serves!(R, function in [1, 2, 3, 4, 5, 6, 15, 16]) {
            return data::basic(registers, pdu, len);
        }
        if let Some(diagnostics) = self.monitor.diagnostics()
            && serves!(R, function in [8, 11, 12])
        {
            return diagnostics.serve(registers, pdu, len, broadcast);
        }
        match function {
            7 if serves!(R, 7) => identity::exception_status(registers, pdu, len),
            17 if serves!(R, 17) => identity::server_id(registers, pdu, len),
            20 if serves!(R, 20) => files::read(registers, pdu, len),
            21 if serves!(R, 21) => files::write(registers, pdu, len),
            22 if serves!(R, 22) => data::mask_write(registers, pdu, len).map(|()| 7),
            23 if serves!(R, 23) => data::write_then_read(registers, pdu, len, broadcast),
            24 if serves!(R, 24) => data::read_fifo(registers, pdu, len),
            43 if serves!(R, 43) && identity::is_identification(pdu, len) => {
                identity::identification(registers, pdu, len)
            }
            _ => {
                let mut call = Call::new(*unit, broadcast, pdu, len);
                registers.custom(&mut call)?;
                Ok(call.reply_len())
            }
        }
    }
}

impl<M: Monitor> Offer for Transaction<'_, M> {
    #[inline]
    fn engine_address(&self) -> u8 {
        self.engine_address
    }

    #[inline(always)]
    fn to<R: Registers + ?Sized>(&mut self, address: u8, registers: &mut R) {
        let unit = self.frame[0];
        let named = unit == address
            || self.link == Link::Tcp && (R::ANY_TCP_UNIT || matches!(unit, 0 | 255));
        let broadcast = self.is_broadcast();
        if !(broadcast || named && !self.taken) {
            return;
        }
        if !self.taken {
            self.taken = true;
            if let Some(diagnostics) = self.monitor.diagnostics() {
                diagnostics.record_request(broadcast);
            }
        }
        let Some(answer) = self.serve(registers) else {
            return;
        };
        if !matches!(self.result, Some(Err(_))) {
            self.result = Some(answer.map(drop));
        }
        if !self.is_broadcast() && !self.is_listening_only() {
            self.reply_len = match answer {
                Ok(len) => 1 + len,
                Err(exception) => refuse(self.frame, exception),
            };
        }
    }
}
