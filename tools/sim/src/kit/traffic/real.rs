//! Frames on a real bus, of which only the bytes are known.

use std::time::Duration;

use super::frame::{Frame, show_frame};
use super::subject::{Subject, waiting_address};
use super::{Traffic, dcon, modbus, modbus_reply};
use crate::world::frames::{hex, rtu_message, tcp_message};

impl Traffic {
    /// What a master `sent` and `heard`, with each of `modules` at its address.
    pub(crate) fn of_real_bus(
        time: Duration,
        is_tcp: bool,
        [sent, heard]: [&[u8]; 2],
        modules: &[(u8, &dyn Subject)],
    ) -> [Self; 2] {
        let frame_of = |bytes| match tcp_message(bytes) {
            message @ [_, _, ..] if is_tcp => Frame::Rtu(message.to_vec()),
            _ => Frame::of(bytes),
        };
        let (request, reply) = (frame_of(sent), frame_of(heard));
        let address = request.modbus().map(|message| message[0]);
        let module = modules.iter().find(|(own, _)| Some(*own) == address);
        let module = module.map(|(_, module)| *module);
        let asked = match &request {
            Frame::Rtu(message) | Frame::Ascii(message) => {
                modbus::request(message, module.map_or(&[], |it| it.device().values()))
            }
            Frame::Dcon(text) => dcon::request(text, None),
            Frame::Unknown => "not a whole frame".into(),
        };
        let answer = match (&request, &reply) {
            _ if heard.is_empty() => (silence(&request, modules), true),
            (_, Frame::Rtu(reply) | Frame::Ascii(reply)) => {
                modbus_reply(request.modbus().unwrap_or_default(), reply, module)
            }
            (Frame::Dcon(command), Frame::Dcon(reply)) => dcon::reply(command, reply, None),
            _ => (damage(heard).into(), true),
        };
        let line = |from: &str, bytes: &[u8], (meaning, is_trouble)| Self {
            time,
            from: from.into(),
            frame: match bytes {
                [] => "silence".into(),
                _ if is_tcp => hex(bytes),
                _ => show_frame(bytes),
            },
            meaning,
            is_trouble,
        };
        let speaker = module.filter(|_| !heard.is_empty());
        [
            line("master", sent, (asked, false)),
            line(speaker.map_or("", Subject::name), heard, answer),
        ]
    }
}

fn silence(request: &Frame, modules: &[(u8, &dyn Subject)]) -> String {
    let address = request.modbus().map(|message| message[0]);
    let is_waiting = |(own, module): &&(u8, &dyn Subject)| {
        address.is_some() && waiting_address(*module, *own) == address
    };
    match (address, modules.iter().find(is_waiting)) {
        (Some(0), _) => "a broadcast is never answered".into(),
        (_, Some((own, module))) => super::silence::waits_for_restart(module.name(), *own),
        _ if *request == Frame::Unknown => "a module ignores what is not a whole frame".into(),
        _ => "no reply: check the power, the wiring, the address and the line settings".into(),
    }
}

fn damage(heard: &[u8]) -> &'static str {
    let (first, second) = heard.split_at(heard.len() / 2);
    if rtu_message(first).and(rtu_message(second)).is_some() {
        "two replies: two modules have this address"
    } else {
        "a damaged reply: two modules at this address, other line settings, or noise"
    }
}
