//! Makes commands from [`Template`]s, and holds replies against them.

use super::commands::Template;
use crate::{Input, hex};

/// Mostly one of `templates` filled in, at times with a slip. No lead character is in its body.
pub fn any_command(input: &mut Input, templates: &[Template]) -> Vec<u8> {
    let mut pattern = input.pick(templates).0.as_bytes();
    let mut command = Vec::new();
    while let Some(&symbol) = pattern.split_off_first() {
        // Digits pair up from the end, where they are bytes; what is left over is a channel.
        let digits_left = pattern.iter().take_while(|&&symbol| symbol == b'h').count();
        match symbol {
            b'h' if digits_left % 2 == 1 => {
                pattern = &pattern[1..];
                command.extend(hex(any_byte(input)));
            }
            b'h' => command.push(hex(any_byte(input))[1]),
            b'v' => command.extend(any_value(input)),
            literal => command.push(literal),
        }
    }
    if input.one_in(8) {
        let (at, character) = (1 + input.below(command.len()), b'&' + input.below(26) as u8);
        match input.below(3) {
            0 => command.truncate(at),
            1 => command.insert(at, character),
            _ => command.insert(at, b'A' + input.below(26) as u8),
        }
    }
    command
}

fn any_byte(input: &mut Input) -> u8 {
    match input.below(8) {
        0..=2 => input.below(2) as u8,
        3 | 4 => input.below(10) as u8,
        5 => input.below(0x42) as u8,
        6 => input.pick(&[0x06, 0x40, 0xA1, 0xB2, 0xC3, 0xD4, 0xFF]),
        _ => input.byte(),
    }
}

fn any_value(input: &mut Input) -> Vec<u8> {
    match input.below(4) {
        0 | 1 => format!("{:+07.3}", f64::from(input.word().cast_signed()) / 1000.0).into(),
        2 => format!("{:04X}", input.word()).into(),
        _ => (0..input.below(24))
            .map(|_| input.pick(b"0123456789.+-"))
            .collect(),
    }
}

/// Panics unless `reply`, without checksum and CR, is one that `command` may get.
pub fn check_reply(templates: &[Template], address: u8, command: &[u8], reply: Option<&[u8]>) {
    let known = || {
        templates
            .iter()
            .filter(|(pattern, _)| matches(pattern.as_bytes(), command, None))
    };
    let is_right = match reply {
        // The syntax of a value depends on the format in use.
        None => known().all(|(pattern, _)| pattern.ends_with('v')),
        Some(reply) => known()
            .flat_map(|(_, replies)| replies.split('|').chain(["?a"]))
            .any(|pattern| matches(pattern.as_bytes(), reply, Some(address))),
    };
    let shown = reply.unwrap_or(b"silence").escape_ascii();
    assert!(
        is_right,
        "{shown} is no reply to {}",
        command.escape_ascii()
    );
}

/// `address` is `None` in a command, where a value may have any length.
fn matches(pattern: &[u8], text: &[u8], address: Option<u8>) -> bool {
    let [symbol, rest @ ..] = pattern else {
        return text.is_empty();
    };
    let (rest, repeats) = rest
        .strip_prefix(b"*")
        .map_or((rest, false), |rest| (rest, true));
    let is_hex = |byte: &u8| matches!(byte, b'0'..=b'9' | b'A'..=b'F');
    let len = match (symbol, text, address) {
        (b'v', [_, ..], None) => Some(text.len()),
        (b'v', [b'+' | b'-', number @ ..], _) => number.get(..6).and_then(|number| {
            let digits = number.iter().filter(|byte| byte.is_ascii_digit()).count();
            (digits == 5 && number.contains(&b'.')).then_some(7)
        }),
        (b'v', ..) => text
            .get(..4)
            .and_then(|digits| digits.iter().all(is_hex).then_some(4)),
        (b'a', _, Some(address)) => text.starts_with(&hex(address)).then_some(2),
        (b'h', [first, ..], _) => is_hex(first).then_some(1),
        (b'd', [b'0'..=b'9', ..], _) | (b't', [b' '..=b'~', ..], _) => Some(1),
        (_, [first, ..], _) => (first == symbol && !symbol.is_ascii_lowercase()).then_some(1),
        _ => None,
    };
    let next = if repeats { pattern } else { rest };
    len.is_some_and(|len| matches(next, &text[len..], address))
        || repeats && matches(rest, text, address)
}
