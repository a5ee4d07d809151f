//! Functions 8, 11 and 12: counters, the event log and listen-only mode.

use super::listed::{code_mask, in_mask, serves};
use crate::Exception::{self, IllegalFunction, IllegalValue};
use crate::pdu::{Answer, Pdu, require};
use crate::{Registers, Reply};

const LOG_LEN: u8 = 64;

mod event {
    pub(super) const RESTART: u8 = 0x00;
    pub(super) const ENTERED_LISTEN_ONLY: u8 = 0x04;
    pub(super) const RECEIVED: u8 = 0x80;
    pub(super) const SENT: u8 = 0x40;
    /// Added to `RECEIVED` or `SENT`.
    pub(super) const LISTENING_ONLY: u8 = 0x20;
    /// Added to `RECEIVED`.
    pub(super) const BROADCAST: u8 = 0x40;
}

/// What a port has counted since power-up or the last clear. Each count wraps at 65536.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Counters {
    /// Function 8/11: frames with a good checksum, for any address.
    pub good_frames: u16,
    /// 8/12: frames with a bad checksum, a character error, a gap or an impossible length.
    pub damaged_frames: u16,
    /// 8/13: exceptions, those of broadcasts included.
    pub exceptions: u16,
    /// 8/14: frames for this slave or broadcast.
    pub requests: u16,
    /// 8/15: those of them left unanswered.
    pub unanswered: u16,
    /// 8/16: exceptions 7 sent.
    pub negative_acknowledges: u16,
    /// 8/17: exceptions 6 sent.
    pub busy_replies: u16,
    /// 8/18: frames lost to an overrun of the UART.
    pub overruns: u16,
    /// Function 11: requests completed without exception, functions 11 and 12 aside.
    pub completed: u16,
}

impl Counters {
    const ZERO: Self = Self {
        good_frames: 0,
        damaged_frames: 0,
        exceptions: 0,
        requests: 0,
        unanswered: 0,
        negative_acknowledges: 0,
        busy_replies: 0,
        overruns: 0,
        completed: 0,
    };

    /// Counts an ending with a `step` of 1, and takes it back with −1.
    fn add_ending(&mut self, ending: Ending, step: i16) {
        let add = |counter: &mut u16| *counter = counter.wrapping_add_signed(step);
        if !ending.answered {
            add(&mut self.unanswered);
        }
        match ending.result {
            Some(Ok(())) if !matches!(ending.function, 11 | 12) => add(&mut self.completed),
            Some(Err(exception)) => {
                add(&mut self.exceptions);
                match exception {
                    Exception::Busy if ending.answered => add(&mut self.busy_replies),
                    Exception::NegativeAcknowledge if ending.answered => {
                        add(&mut self.negative_acknowledges)
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

fn count(counter: &mut u16) {
    *counter = counter.wrapping_add(1);
}

/// How a request for this slave ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ending {
    pub(super) function: u8,
    /// `None` if it was not carried out.
    pub(super) result: Option<Result<(), Exception>>,
    pub(super) answered: bool,
}

/// What function 8 clears once its own request has been counted and logged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Clear {
    Counters,
    Restart,
    RestartAndLog,
}

/// The counters, event log and listen-only mode of one serial port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostics {
    counters: Counters,
    listening_only: bool,
    /// Whether the frame coming in has had an overrun.
    overrun: bool,
    clear: Option<Clear>,
    /// The request just served, while it may yet be failed.
    last: Option<Ending>,
    new_end_character: Option<u8>,
    logged: u8,
    newest: u8,
    log: [u8; LOG_LEN as usize],
}

impl Diagnostics {
    pub(crate) const fn new() -> Self {
        Self {
            counters: Counters::ZERO,
            listening_only: false,
            overrun: false,
            clear: None,
            last: None,
            new_end_character: None,
            logged: 0,
            newest: 0,
            log: [0; LOG_LEN as usize],
        }
    }

    /// The counters.
    pub const fn counters(&self) -> Counters {
        self.counters
    }

    /// Whether function 8/4 has silenced the port.
    pub const fn is_listening_only(&self) -> bool {
        self.listening_only
    }

    /// The last 64 events at most, newest first, coded as function 12 sends them.
    pub fn events(&self) -> impl Iterator<Item = u8> {
        (0..self.logged).filter_map(|age| {
            let at = self.newest.wrapping_sub(age) % LOG_LEN;
            self.log.get(usize::from(at)).copied()
        })
    }

    fn store_event(&mut self, event: u8) {
        self.newest = self.newest.wrapping_add(1);
        self.logged = self.logged.saturating_add(1).min(LOG_LEN);
        if let Some(slot) = self.log.get_mut(usize::from(self.newest % LOG_LEN)) {
            *slot = event;
        }
    }

    fn store_traffic_event(&mut self, event: u8) {
        let mode = if self.listening_only {
            event::LISTENING_ONLY
        } else {
            0
        };
        self.store_event(event | mode);
    }

    pub(crate) fn record_good_frame(&mut self) {
        self.last = None;
        count(&mut self.counters.good_frames);
    }

    pub(crate) fn record_overrun(&mut self) {
        self.overrun = true;
    }

    pub(crate) fn record_damaged_frame(&mut self) {
        self.last = None;
        count(&mut self.counters.damaged_frames);
        if core::mem::take(&mut self.overrun) {
            count(&mut self.counters.overruns);
        }
    }

    pub(super) fn record_request(&mut self, broadcast: bool) {
        count(&mut self.counters.requests);
        self.store_traffic_event(event::RECEIVED | if broadcast { event::BROADCAST } else { 0 });
    }

    pub(super) fn record_ending(&mut self, ending: Ending) {
        self.counters.add_ending(ending, 1);
        let exception_flag = match ending.result {
            Some(Err(exception)) => match exception as u8 {
                1..=3 => 0x01,
                4 => 0x02,
                5 | 6 => 0x04,
                7 => 0x08,
                _ => 0,
            },
            _ => 0,
        };
        self.store_traffic_event(event::SENT | exception_flag);
        self.last = ending.result.map(|_| ending);

        let Some(clear) = self.clear.take() else {
            return;
        };
        self.counters = Counters::ZERO;
        self.last = None;
        if clear == Clear::RestartAndLog {
            self.logged = 0;
        }
        if clear != Clear::Counters {
            self.listening_only = false;
            self.store_event(event::RESTART);
        }
    }

    /// Records the request just served as having ended in exception 4 instead.
    pub(crate) fn record_failure(&mut self) {
        if let Some(ending) = self.last {
            self.counters.add_ending(ending, -1);
            self.newest = self.newest.wrapping_sub(1);
            self.logged = self.logged.saturating_sub(1);
            self.record_ending(Ending {
                result: Some(Err(Exception::DeviceFailure)),
                ..ending
            });
        }
    }

    /// What function 8/3 has just asked for.
    pub(crate) fn take_end_character(&mut self) -> Option<u8> {
        self.new_end_character.take()
    }

    /// Functions 8, 11 and 12.
    pub(super) fn serve<R: Registers + ?Sized>(
        &mut self,
        registers: &mut R,
        pdu: &mut Pdu,
        len: usize,
        broadcast: bool,
    ) -> Answer {
        if serves!(R, 8) && pdu[0] == 8 {
            // The reply is the request, with the value asked for in place of its data.
            if let Some(value) = self.sub_function(registers, pdu, len, broadcast)? {
                [pdu[3], pdu[4]] = value.to_be_bytes();
            }
            return Ok(len);
        }
        require(len == 1, IllegalValue)?;
        let [function, data @ ..] = pdu;
        let with_log = serves!(R, 12) && *function == 12;
        let mut reply = Reply::new(data);
        if with_log {
            reply.push(self.logged.wrapping_add(6));
        }
        reply.push_word(if registers.is_busy() { 0xFFFF } else { 0 });
        reply.push_word(self.counters.completed);
        if with_log {
            reply.push_word(self.counters.good_frames);
            self.events().for_each(|event| reply.push(event));
        }
        Ok(1 + reply.finish()?)
    }

    fn sub_function<R: Registers + ?Sized>(
        &mut self,
        registers: &mut R,
        pdu: &Pdu,
        len: usize,
        broadcast: bool,
    ) -> Result<Option<u16>, Exception> {
        const KNOWN: u32 = code_mask(&[0, 1, 2, 3, 4, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20]);
        require(len >= 3, IllegalValue)?;
        let sub_function = pdu[2];
        let served = const { KNOWN & code_mask(R::SUB_FUNCTIONS) };
        require(
            pdu[1] == 0 && in_mask(served, sub_function),
            IllegalFunction,
        )?;
        let well_formed = match (sub_function, pdu.get(3..len).unwrap_or_default()) {
            (0, _) | (1, [0xFF, 0]) | (3, [_, 0]) | (_, [0, 0]) => true,
            (3, [_]) => R::ONE_BYTE_END_CHARACTER,
            _ => false,
        };
        require(well_formed, IllegalValue)?;

        match sub_function {
            0 => {}
            1 if pdu[3] == 0 => self.clear = Some(Clear::Restart),
            1 => self.clear = Some(Clear::RestartAndLog),
            3 => {
                registers.set_end_character(pdu[3])?;
                self.new_end_character = Some(pdu[3]);
            }
            4 => {
                self.listening_only = true;
                self.store_event(event::ENTERED_LISTEN_ONLY);
            }
            10 => {
                registers.clear_diagnostic_register();
                self.clear = Some(Clear::Counters);
            }
            20 => self.counters.overruns = 0,
            _ if broadcast => {}
            2 => return Ok(Some(registers.diagnostic_register())),
            11 => return Ok(Some(self.counters.good_frames)),
            12 => return Ok(Some(self.counters.damaged_frames)),
            13 => return Ok(Some(self.counters.exceptions)),
            14 => return Ok(Some(self.counters.requests)),
            15 => return Ok(Some(self.counters.unanswered)),
            16 => return Ok(Some(self.counters.negative_acknowledges)),
            17 => return Ok(Some(self.counters.busy_replies)),
            _ => return Ok(Some(self.counters.overruns)),
        }
        Ok(None)
    }
}
