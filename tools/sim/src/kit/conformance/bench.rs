//! Sends probes to a slave, and records what is wrong with the outcome.

use std::ops::RangeInclusive;

use super::function::Function;
use super::report::{Report, Rule};
use super::subject::Subject;
use crate::world::frames::{hex, rtu_frame, rtu_message};

/// The reply's data, or the exception's code.
pub(super) type Answer = Result<Vec<u8>, u8>;

pub(super) struct Bench<'a> {
    pub(super) subject: &'a mut dyn Subject,
    pub(super) report: Report,
    /// How many probes the firmware's `admit` hook has let through.
    pub(super) admitted: u64,
}

impl<'a> Bench<'a> {
    pub(super) fn new(subject: &'a mut dyn Subject) -> Self {
        Self {
            subject,
            report: Report::default(),
            admitted: 0,
        }
    }

    /// Those that the slave serves.
    pub(super) fn functions(&self) -> Vec<Function> {
        (Function::all().filter(|it| self.subject.serves(it.code))).collect()
    }

    pub(super) fn violate(&mut self, rule: Rule, request: &[u8], what: &str) {
        let shown = hex(&request[..request.len().min(16)]);
        let more = if request.len() > 16 { " …" } else { "" };
        self.report.add(rule, format!("{shown}{more} {what}"));
    }

    pub(super) fn expect_unchanged(&mut self, rule: Rule, request: &[u8]) {
        if !self.subject.is_unchanged() {
            self.violate(rule, request, "changed the registers");
        }
    }

    /// A panic is a violation, and gives `None`.
    pub(super) fn send(&mut self, frame: &[u8]) -> Option<Vec<u8>> {
        self.report.frames += 1;
        let reply = self.subject.send(frame);
        if reply.is_none() {
            self.violate(
                Rule::Replies,
                frame.get(1..).unwrap_or_default(),
                "panicked",
            );
        }
        reply
    }

    /// Sends a function code and its data. `None` if there is no more to check: the firmware does not
    /// admit it, or the reply is already a violation.
    pub(super) fn probe(&mut self, request: &[u8]) -> Option<Answer> {
        let unit = self.subject.unit();
        let frame = rtu_frame(&[&[unit], request].concat());
        self.subject.begin(request);
        let reply = self.send(&frame)?;
        if !self.subject.admits(&frame) {
            return None;
        }
        self.admitted += 1;
        match rtu_message(&reply).and_then(|it| it.strip_prefix(&[unit])) {
            Some(&[function, code]) if function == request[0] | 0x80 => Some(Err(code)),
            Some([function, data @ ..]) if *function == request[0] => Some(Ok(data.to_vec())),
            _ => {
                let got = if reply.is_empty() {
                    "no reply".into()
                } else {
                    format!("[{}]", hex(&reply))
                };
                self.violate(Rule::Replies, request, &format!("got {got}"));
                None
            }
        }
    }

    /// The request, which has this `flaw`, must get one of the exceptions `right` and change nothing.
    pub(super) fn expect_refusal(
        &mut self,
        rule: Rule,
        request: &[u8],
        flaw: &str,
        right: RangeInclusive<u8>,
    ) {
        let what = match self.probe(request) {
            None => return,
            Some(Err(code)) if right.contains(&code) => {
                return self.expect_unchanged(rule, request);
            }
            Some(Err(code)) => format!("got the wrong exception, {code}"),
            Some(Ok(_)) => "was not refused".into(),
        };
        let wanted = right.start();
        self.violate(
            rule,
            request,
            &format!("{what}; it has {flaw}, and should get exception {wanted}"),
        );
    }
}
