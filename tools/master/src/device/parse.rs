//! Values as people type them.

use modbus_slave::map::{Kind, Number};

use super::value::{Value, integer, whole};
use crate::error::{Error, Result, bail};
use crate::frames::from_hex;
use crate::text::quoted;

impl Value {
    /// The words for `text`, if the map allows it.
    ///
    /// It takes a label in any letter case, flags joined by `,` or `+`, `on` and `off`, and a number
    /// with a decimal point or comma. A number is in the value's unit, unless a unit follows it:
    /// `5 s` is 50 in `0.1 s`. After `0x` stand the registers' own bits, unscaled.
    pub fn parse(&self, text: &str) -> Result<Vec<u16>> {
        let words = self.parse_unchecked(text);
        let words = words.map_err(|cause| Error::Input(format!("{}: {cause}", self.name)))?;
        if self.decode(&words).is_some_and(|it| !self.admits(it)) {
            bail!("{}: {}", self.name, self.not_allowed(text.trim()));
        }
        Ok(words)
    }

    fn not_allowed(&self, text: &str) -> Error {
        let (text, allowed) = (quoted(text), self.allowed());
        Error::Input(format!("{text} is not allowed; it takes {allowed}"))
    }

    pub(super) fn parse_unchecked(&self, text: &str) -> Result<Vec<u16>> {
        if self.kind == Kind::Text {
            return self.parse_text(text);
        }
        let text = text.trim();
        let as_number = self.parse_number(text);
        let Some(code) = self.parse_label(text) else {
            return as_number;
        };
        let words = self.encode(whole(code));
        let is_allowed = |words: &Vec<u16>| self.decode(words).is_some_and(|it| self.admits(it));
        if let Some(other) = as_number.ok().filter(|it| *it != words && is_allowed(it)) {
            let (one, other) = (self.show(&words), self.show(&other));
            bail!(
                "{} is both a label and a code: write `{one}` or `{other}`",
                quoted(text)
            );
        }
        Ok(words)
    }

    fn parse_label(&self, text: &str) -> Option<i128> {
        match (self.kind, &*simplified(text)) {
            (Kind::Bool, "on" | "true" | "yes") => Some(1),
            (Kind::Bool, "off" | "false" | "no") => Some(0),
            _ if self.is_bit_set => (text.split([',', '+', '|']))
                .try_fold(0, |bits, name| Some(bits | self.code_of(name)?))
                .or_else(|| text.eq_ignore_ascii_case("none").then_some(0)),
            _ => self.code_of(text),
        }
    }

    /// A label may be given without what follows its first comma or bracket, if that leaves no doubt.
    fn code_of(&self, name: &str) -> Option<i128> {
        let name = Some(simplified(name)).filter(|it| !it.is_empty())?;
        let only = |short: fn(&str) -> &str| {
            let mut found = self
                .labels
                .iter()
                .filter(|(_, it)| simplified(short(it)) == name);
            found
                .next()
                .filter(|_| found.next().is_none())
                .map(|(code, _)| *code)
        };
        only(|label| label)
            .or_else(|| only(|label| label.split([',', '(']).next().unwrap_or(label)))
    }

    fn parse_number(&self, text: &str) -> Result<Vec<u16>> {
        // The form that `show` gives. What is in the brackets must not have been edited alone.
        if let Some((plain, _)) = text.split_once(" (").filter(|_| text.ends_with(')')) {
            let words = self.parse_number(plain);
            if let Ok(words) = &words
                && simplified(&self.show(words)) != simplified(text)
            {
                bail!(
                    "{} contradicts itself: the number means `{}`",
                    quoted(text),
                    self.show(words)
                );
            }
            return words;
        }
        if let Some(digits) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            let most = match self.kind {
                Kind::Bool => 1,
                kind => u64::MAX >> (64 - 16 * kind.count()),
            };
            let bits = u64::from_str_radix(digits, 16)
                .ok()
                .filter(|&it| it <= most);
            return Ok(self.words_of(bits.ok_or_else(|| self.not_allowed(text))?));
        }
        let (digits, step) = self.without_unit(text);
        let is_whole = step == 1.0 && !matches!(self.kind, Kind::F32 | Kind::F64);
        if is_grouped(digits, ',') || is_whole && is_grouped(digits, '.') {
            bail!(
                "{} may be a decimal or have its thousands grouped: write it another way",
                quoted(text)
            );
        }
        let number = self.number_of(digits, step);
        Ok(self.encode(number.map_err(|cause| cause.unwrap_or_else(|| self.not_allowed(text)))?))
    }

    /// The digits of `text`, and what one count of the register is in their unit.
    fn without_unit<'a>(&self, text: &'a str) -> (&'a str, f64) {
        let scale = self.scale.unwrap_or(1.0);
        let (factor, unit) = self.step_in_unit().unwrap_or((1.0, &self.unit));
        match text.strip_suffix(unit).filter(|_| !unit.is_empty()) {
            Some(digits) => (digits.trim_end(), factor * scale),
            None => (text, scale),
        }
    }

    /// `digits` ÷ `step` in its type. The error is `None` if that is no number of the type.
    pub(super) fn number_of(&self, digits: &str, step: f64) -> Result<Number, Option<Error>> {
        let digits = digits.replace(',', ".").replace(['−', '–'], "-");
        let counts = digits.parse::<f64>().map_err(|_| None)? / step;
        let number = match (self.kind, digits.parse::<i128>(), digits.parse::<f32>()) {
            (Kind::F32, _, Ok(float)) if step == 1.0 && float.is_finite() => {
                return Ok(Number::Float(float));
            }
            (Kind::F32, ..) if (counts as f32).is_finite() => {
                return Ok(Number::Float(counts as f32));
            }
            (Kind::F64, ..) if counts.is_finite() => return Ok(Number::Double(counts)),
            (Kind::F32 | Kind::F64, ..) => return Err(None),
            (_, Ok(exact), _) if step == 1.0 => exact,
            // Beyond this a float no longer holds every integer.
            _ if counts.is_nan() || counts.abs() > 9e15 => return Err(None),
            _ if (counts - counts.round()).abs() > 1e-4 => {
                let digits = quoted(&digits);
                return Err(Some(Error::Input(format!(
                    "{digits} is no whole number of steps of {step}"
                ))));
            }
            _ => counts.round() as i128,
        };
        let (low, high) = self.limits();
        let fits = (integer(low)..=integer(high)).contains(&Some(number));
        fits.then(|| whole(number)).ok_or(None)
    }

    fn parse_text(&self, text: &str) -> Result<Vec<u16>> {
        let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
        while let Some(&first) = rest.first() {
            let escaped = rest
                .strip_prefix(b"\\x")
                .and_then(|it| from_hex(it.get(..2)?));
            rest = &rest[if escaped.is_some() { 4 } else { 1 }..];
            bytes.extend(escaped.unwrap_or(vec![first]));
        }
        if bytes.len() > self.room() || bytes.contains(&0) {
            return Err(self.not_allowed(text));
        }
        bytes.resize(self.room(), 0);
        let word = |bytes: &[u8]| {
            bytes
                .iter()
                .fold(0, |word, &byte| word << 8 | u16::from(byte))
        };
        let words = bytes
            .chunks(self.room() / usize::from(self.count))
            .map(word);
        Ok(words.map(|word| self.swapped(word)).collect())
    }
}

/// Whether `digits` are like `1,000`, which is one or a thousand.
pub(super) fn is_grouped(digits: &str, mark: char) -> bool {
    let are_digits = |text: &str| text.bytes().all(|it| it.is_ascii_digit());
    let unsigned = digits.trim_start_matches(['-', '+', '−']);
    unsigned.split_once(mark).is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && are_digits(head)
            && are_digits(tail)
    })
}

/// A label as it can be typed on any keyboard.
fn simplified(label: &str) -> String {
    let label = label
        .to_lowercase()
        .replace('±', "+-")
        .replace(['−', '–'], "-");
    label.replace(|it: char| it.is_whitespace() || it == '_', "")
}
