//! The words of a line, and the numbers, times and line settings that they spell.

use std::time::Duration;

use rs485_port::LineSettings;

use crate::error::{Error, Result, bail, quoted};
use crate::hardware::OPEN;

/// The most time that one command may take.
pub(super) const LONGEST_TIME: Duration = Duration::from_hours(100_000);

const UNITS: [(&str, f64); 7] = [
    ("us", 1.0),
    ("µs", 1.0),
    ("μs", 1.0),
    ("ms", 1e3),
    ("s", 1e6),
    ("min", 60e6),
    ("h", 3600e6),
];

/// Besides white space: byte-order marks, zero-width spaces, and DOS's end-of-file mark.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}' | '\u{1A}')
}

/// What is left of a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Words<'a>(&'a str);

impl<'a> Words<'a> {
    /// The words of `line` up to its comment.
    pub(crate) fn of_line(line: &'a str) -> Result<Self> {
        let text = Self(line)
            .split_at_word("#")
            .map_or(line, |(text, _)| text.0);
        if text.contains(char::REPLACEMENT_CHARACTER) {
            bail!("outside its comment, the line has bytes that are not UTF-8");
        }
        Ok(Self(text))
    }

    /// What stands before and after the first `=>`, be it a word or glued to others.
    pub(super) fn split_at_arrow(self) -> Option<(Self, Self)> {
        let glued = || self.0.split_once("=>").map(|(a, b)| (Self(a), Self(b)));
        self.split_at_word("=>").or_else(glued)
    }

    fn split_at_word(self, wanted: &str) -> Option<(Self, Self)> {
        let mut rest = self;
        rest.find(|word| *word == wanted)?;
        Some((
            Self(&self.0[..self.0.len() - rest.0.len() - wanted.len()]),
            rest,
        ))
    }

    /// All that is left, with the blanks inside it.
    pub(super) fn text(self) -> &'a str {
        self.0.trim_matches(is_blank)
    }

    /// The next word, which must be there. `what` names it for the error.
    pub(crate) fn need(&mut self, what: &str) -> Result<&'a str> {
        self.next()
            .ok_or_else(|| Error::new(format_args!("{what} is missing")))
    }

    /// Takes the next word if it is `wanted`, in any letter case.
    pub(super) fn skip_word(&mut self, wanted: &str) -> bool {
        self.take_if(|word| word.eq_ignore_ascii_case(wanted))
            .is_some()
    }

    fn take_if(&mut self, wanted: impl Fn(&str) -> bool) -> Option<&'a str> {
        let mut rest = *self;
        let word = rest.next().filter(|word| wanted(word))?;
        *self = rest;
        Some(word)
    }

    pub(crate) fn on_or_off(&mut self) -> Result<bool> {
        match self.need("`on` or `off`")? {
            word if word.eq_ignore_ascii_case("on") => Ok(true),
            word if word.eq_ignore_ascii_case("off") => Ok(false),
            word => bail!("{} is neither `on` nor `off`", quoted(word)),
        }
    }

    /// `PIN VALUE`, or `PIN=VALUE` as after `device` and `--set`.
    pub(crate) fn pin_and_value(&mut self) -> Result<(&'a str, f64)> {
        match self.need("the pin")? {
            word if word.contains('=') => assignment(word),
            pin => Ok((pin, pin_value(self.need("the value")?)?)),
        }
    }

    pub(super) fn time(&mut self, what: &str) -> Result<Duration> {
        let word = self.need(what)?;
        self.time_from(word)
    }

    /// The time that begins with `word`. Its unit may be the next word.
    pub(super) fn time_from(&mut self, word: &str) -> Result<Duration> {
        let digits = word.trim_end_matches(char::is_alphabetic);
        let unit = match &word[digits.len()..] {
            "" => self
                .take_if(|word| micros_per(word).is_some())
                .unwrap_or(""),
            unit => unit,
        };
        let (Ok(count), Some(scale)) = (number(digits), micros_per(unit)) else {
            let word = quoted(word);
            bail!("{word} is not a time: write a number with us, ms, s, min or h, as in 20ms");
        };
        let micros = (count * scale).round();
        if count < 0.0 {
            bail!("the time {} is negative", quoted(word));
        } else if micros > LONGEST_TIME.as_micros() as f64 {
            bail!("the time {} is over 100000 h", quoted(word));
        }
        Ok(Duration::from_micros(micros as u64))
    }

    pub(super) fn line_settings(&mut self) -> Result<LineSettings> {
        let speed = self.need("the speed")?;
        let speed = whole_number(speed).map_or(speed.to_owned(), |baud| baud.to_string());
        let format = self.need("the format, such as 8N1,")?;
        m2000_master::parse_line(&format!("{speed} {format}")).map_err(Error::new)
    }

    pub(crate) fn end(mut self) -> Result<()> {
        match self.next() {
            None => Ok(()),
            Some(word) => bail!(
                "{} is one word too many{}",
                quoted(word),
                comment_hint(word)
            ),
        }
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let text = self.0.trim_start_matches(is_blank);
        let (word, rest) = text.split_at(text.find(is_blank).unwrap_or(text.len()));
        self.0 = rest;
        (!word.is_empty()).then_some(word)
    }
}

pub(super) fn comment_hint(word: &str) -> &'static str {
    if word.contains('#') {
        " (a comment's `#` must stand alone, between blanks)"
    } else {
        ""
    }
}

fn micros_per(unit: &str) -> Option<f64> {
    let unit = unit.to_lowercase();
    let known = UNITS.iter().find(|(name, _)| *name == unit);
    known.map(|(_, micros)| *micros)
}

pub(super) fn without_hex_prefix(word: &str) -> Option<&str> {
    word.strip_prefix("0x").or_else(|| word.strip_prefix("0X"))
}

/// A finite number. A comma is a decimal point, and a typographer's minus is a minus.
pub(crate) fn number(word: &str) -> Result<f64> {
    let number = match without_hex_prefix(word) {
        Some(digits) => u32::from_str_radix(digits, 16).ok().map(f64::from),
        None => word.replace(',', ".").replace(['−', '–'], "-").parse().ok(),
    };
    match number {
        Some(number) if number.is_finite() => Ok(number),
        _ => bail!("{} is not a number{}", quoted(word), comment_hint(word)),
    }
}

pub(super) fn whole_number(word: &str) -> Result<u64> {
    match number(word) {
        // Either mark may be meant to group thousands, so neither is taken.
        Ok(number) if number >= 0.0 && number.fract() == 0.0 && !word.contains([',', '.']) => {
            Ok(number as u64)
        }
        _ => bail!("{} is not a whole number", quoted(word)),
    }
}

/// A number or `open`.
pub(crate) fn pin_value(word: &str) -> Result<f64> {
    if word.eq_ignore_ascii_case("open") {
        return Ok(OPEN);
    }
    number(word)
}

/// `PIN=VALUE`.
pub(crate) fn assignment(word: &str) -> Result<(&str, f64)> {
    let Some((pin, value)) = word.split_once('=') else {
        bail!("{} is not PIN=VALUE{}", quoted(word), comment_hint(word));
    };
    Ok((pin, pin_value(value)?))
}

/// `DEVICE` or `DEVICE@ADDRESS`.
pub(crate) fn device_name(word: &str) -> Result<(&str, Option<u8>)> {
    let Some((name, address)) = word.split_once('@') else {
        return Ok((word, None));
    };
    match whole_number(address).map(u8::try_from) {
        Ok(Ok(address)) => Ok((name, Some(address))),
        _ => bail!("the address {} is not from 0 to 255", quoted(address)),
    }
}

/// A pin's value as `get` prints it: without the last digits of binary arithmetic.
pub(crate) fn show_value(value: f64) -> String {
    if value == OPEN {
        return "open".into();
    }
    let text = format!("{value:.9}");
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        trimmed => trimmed.into(),
    }
}
