//! A driver's part, for the targets that run an engine alone.

use rs485_port::{Engine, Instant};

use crate::Character;

pub fn hand_over(engine: &mut impl Engine, character: Character, now: Instant) {
    match character {
        Ok(byte) => engine.handle_byte(byte, now),
        Err(error) => engine.handle_error(error, now),
    }
}

/// Takes the reply, if there is one. An `intruder` arrives after its first byte.
pub fn take_reply(engine: &mut impl Engine, intruder: Option<u8>, now: Instant) -> Vec<u8> {
    let mut reply = Vec::from_iter(engine.next_reply_byte());
    if let Some(byte) = intruder {
        engine.handle_byte(byte, now);
    }
    // An endless reply is cut off here, and then fails its check.
    reply.extend(std::iter::from_fn(|| engine.next_reply_byte()).take(1000));
    reply
}
