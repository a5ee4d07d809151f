//! A Modbus request to a device, and the verdict on what came of it.

use modbus_slave::map::Description;
use modbus_slave::{Access, Span, Table};

use super::state::{Effect, is_out_of_range};
use super::{Bench, Link};
use crate::modbus::{
    DEVICE_FAILURE, ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, Request, addresses, any_unit,
    check_reply, frame, listens_only_after, values_read,
};
use crate::{Input, trace};

const RESTART_COMMUNICATIONS: &[u8] = &[8, 0, 1, 0, 0];

impl Bench {
    pub(super) fn any_modbus_request(&mut self, input: &mut Input, address: u8) -> Effect {
        let (unit, pdu) = (any_unit(input, address), self.layout.any_pdu(input));
        self.modbus_request(unit, &pdu)
    }

    pub(super) fn modbus_probe(&mut self, address: u8) {
        if self.listens_only {
            self.modbus_request(address, RESTART_COMMUNICATIONS);
        }
        let [high, low] = self.layout.first_setting().address().to_be_bytes();
        self.modbus_request(address, &[3, high, low, 0, 1]);
    }

    pub(super) fn modbus_request(&mut self, unit: u8, pdu: &[u8]) -> Effect {
        let link = self.module.link();
        let (reply, effect) = self.send(&link.modbus_frame(unit, pdu));
        trace!("{link:?}: {unit} {pdu:02X?} -> {reply:02X?}");

        let was_listening_only = self.listens_only;
        if unit == link.address() && self.rules.functions.contains(&8) {
            self.listens_only = listens_only_after(pdu, was_listening_only);
        }
        if unit != link.address() || was_listening_only || self.listens_only {
            assert_eq!(reply, [], "{pdu:02X?} for {unit} was answered");
            let is_carried_out = unit == 0
                && !was_listening_only
                && self.parse(pdu).is_ok_and(|request| {
                    request.written().is_some() && (self.rules.takes_broadcast)(pdu, &request)
                });
            if !is_carried_out {
                effect.expect_none("a request that is to be ignored");
            }
            return effect;
        }

        assert_ne!(reply, [], "{pdu:02X?} got no reply");
        let reply = match link {
            Link::Ascii { .. } => frame::ascii_reply(&reply),
            _ => frame::rtu_reply(&reply),
        };
        assert_eq!(reply[0], unit, "the reply has another address");
        self.judge(pdu, &reply[1..], &effect);
        effect
    }

    /// The request, or the exception that is due before anything is carried out.
    fn parse(&self, pdu: &[u8]) -> Result<Request, u8> {
        if !self.rules.functions.contains(&pdu[0]) {
            return Err(ILLEGAL_FUNCTION);
        }
        let request = Request::parse(pdu)?;
        let exists = |span: Span| {
            addresses(span).all(|address| self.layout.find(span.table, address).is_some())
        };
        let all_exist = request.spans().all(exists);
        all_exist.then_some(request).ok_or(ILLEGAL_ADDRESS)
    }

    fn values(&self, span: Option<Span>) -> Vec<&Description> {
        let places = span
            .into_iter()
            .flat_map(|span| addresses(span).map(move |address| (span.table, address)));
        places
            .filter_map(|(table, address)| self.layout.find(table, address))
            .collect()
    }

    fn judge(&self, pdu: &[u8], reply: &[u8], effect: &Effect) {
        let own_reply = (self.rules.own_reply)(pdu);
        let request = match (own_reply, self.parse(pdu)) {
            (None, Ok(request)) => request,
            (own_reply, parsed) => {
                let due = own_reply.unwrap_or_else(|| vec![pdu[0] | 0x80, parsed.unwrap_err()]);
                let could_not_store = effect.was_flash_failing
                    && due[0] < 0x80
                    && reply == [pdu[0] | 0x80, DEVICE_FAILURE];
                assert!(
                    reply == due || could_not_store,
                    "{reply:02X?} to {pdu:02X?}, and not {due:02X?}"
                );
                if reply[0] >= 0x80 {
                    effect.expect_none("a malformed request");
                }
                return;
            }
        };
        match check_reply(pdu, reply) {
            Some(exception) => self.judge_refusal(&request, exception, effect),
            None => self.judge_success(&request, reply, effect),
        }
    }

    fn judge_refusal(&self, request: &Request, exception: u8, effect: &Effect) {
        let (read, written) = (self.values(request.read()), self.values(request.written()));
        let is_mask = matches!(request, Request::Mask { .. });
        let is_forbidden = read
            .iter()
            .chain(written.iter().filter(|_| is_mask))
            .any(|value| !value.allows(Access::Read))
            || written.iter().any(|value| !value.allows(Access::Write));
        let splits_a_value = request.written().is_some_and(|span| {
            let (first, last) = (written[0], written[written.len() - 1]);
            first.address() != span.start
                || last.address() + last.kind().count() != span.start + span.count
        });
        let is_measured = read.iter().any(|value| value.table() == Table::Input);
        let has_cause = match exception {
            ILLEGAL_ADDRESS => is_forbidden || splits_a_value,
            ILLEGAL_VALUE => !written.is_empty(),
            DEVICE_FAILURE => {
                !written.is_empty() || is_forbidden || is_measured || effect.was_flash_failing
            }
            _ => false,
        };
        assert!(has_cause, "exception {exception} to {request:?}");

        let Some(stays_done) = self
            .rules
            .stays_done
            .filter(|_| exception == DEVICE_FAILURE)
        else {
            return effect.expect_none("a refused request");
        };
        let first_failure = written
            .iter()
            .zip(request.values())
            .position(|(value, &word)| is_out_of_range(value, word));
        let done = &written[..first_failure.unwrap_or(written.len())];
        for changed in effect.changed() {
            let is_explained = done.iter().any(|value| stays_done(value, changed));
            assert!(
                is_explained,
                "{request:?} failed, yet changed {}",
                changed.name()
            );
        }
    }

    fn judge_success(&self, request: &Request, reply: &[u8], effect: &Effect) {
        let written = self.values(request.written());
        for (value, &word) in written.iter().zip(request.values()) {
            assert!(
                value.allows(Access::Write) && !is_out_of_range(value, word),
                "{} took {word}",
                value.name()
            );
            // In a longer write, a later register may be another view of an earlier one.
            if written.len() == 1 && value.is_kept() {
                assert!(
                    effect.word(value).is_none_or(|held| held == word),
                    "{} lost {word}",
                    value.name()
                );
            }
        }
        if let Some(span) = request.read() {
            for (value, word) in self
                .values(Some(span))
                .into_iter()
                .zip(values_read(span, reply))
            {
                assert!(value.allows(Access::Read), "{} was read", value.name());
                assert!(
                    effect.word(value).is_none_or(|held| held == word),
                    "{} read as {word}",
                    value.name()
                );
            }
        }
        // Function 8/3 changes a setting.
        if written.is_empty() && !matches!(request, Request::Diagnose(3)) {
            effect.expect_none("a read");
        }
    }
}
