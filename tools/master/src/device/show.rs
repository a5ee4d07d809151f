//! What a value holds, for people to read.

use modbus_slave::map::{Kind, Number};

use super::value::{Value, integer, real};

impl Value {
    /// With its unit or its labels: `21.5 °C`, `100 (10.0 s)`, `2 (even)`, `9 (master_lost, worn)`.
    /// [`parse`](Self::parse) takes the same form.
    pub fn show(&self, words: &[u16]) -> String {
        let plain = self.plain(words);
        let Some(number) = self.decode(words) else {
            return plain;
        };
        match (self.label(words), self.step_in_unit()) {
            (Some(label), _) => format!("{plain} ({label})"),
            (None, Some((factor, unit))) => {
                let in_unit = times(number, factor * self.scale.unwrap_or(1.0));
                format!("{plain} ({})", format!("{in_unit} {unit}").trim_end())
            }
            (None, None) => format!("{plain} {}", self.unit).trim_end().into(),
        }
    }

    /// Its number after any scale, or its text with `\xNN` for what cannot be printed.
    pub fn plain(&self, words: &[u16]) -> String {
        match self.decode(words) {
            Some(number) => self.scaled(number),
            None => self.text(words),
        }
    }

    /// Its unscaled bits in hex, such as `0x00D7`.
    pub fn bits(&self, words: &[u16]) -> String {
        format!("0x{:04X}", self.bits_in(words))
    }

    /// The name of its code, the names of its flags that are set, or the word for no value.
    pub fn label(&self, words: &[u16]) -> Option<String> {
        if !self.has_value(words) {
            return self.ways.no_value.as_ref().map(|(_, word)| word.clone());
        }
        let number = integer(self.decode(words)?)?;
        let applies = |code: i128| match code {
            mask if self.is_bit_set && mask != 0 => number & mask == mask,
            code => number == code,
        };
        let labels = self.labels.iter().filter(|(code, _)| applies(*code));
        let names: Vec<&str> = labels.map(|(_, name)| &**name).collect();
        (!names.is_empty()).then(|| names.join(", "))
    }

    /// False for the number that stands for no value.
    pub fn has_value(&self, words: &[u16]) -> bool {
        let none = self.ways.no_value.as_ref();
        none.is_none_or(|(none, _)| self.decode(words).map(real) != Some(*none as f64))
    }

    /// What may be written to it: `0 to 1000, in 0.1 %`, `one of 0 (none), 1 (odd)`.
    pub fn allowed(&self) -> String {
        let pair = |(code, name): &(i128, String)| format!("{code} ({name})");
        let labels = self.labels.iter().map(pair).collect::<Vec<_>>().join(", ");
        let (low, high) = self.range.unwrap_or(self.limits());
        let numbers = match self.kind {
            Kind::Text => return format!("a text of up to {} characters", self.room()),
            Kind::Bool => return "0 or 1".into(),
            _ if self.is_bit_set => return format!("any of {labels}"),
            _ if !labels.is_empty() => return format!("one of {labels}"),
            Kind::F32 | Kind::F64 if self.range.is_none() => "a number".into(),
            _ => format!("{} to {}", self.scaled(low), self.scaled(high)),
        };
        match &*self.unit {
            "" => numbers,
            unit => format!("{numbers}, in {unit}"),
        }
    }

    /// How many bytes its text can have.
    pub(super) fn room(&self) -> usize {
        usize::from(self.count) * if self.layout.one_character { 1 } else { 2 }
    }

    fn scaled(&self, number: Number) -> String {
        (self.scale).map_or_else(|| number.to_string(), |scale| times(number, scale))
    }

    fn text(&self, words: &[u16]) -> String {
        let unused = usize::from(self.layout.one_character);
        let bytes = |&word: &u16| self.swapped(word).to_be_bytes().into_iter().skip(unused);
        let bytes: Vec<u8> = (words.iter().flat_map(bytes).take_while(|&it| it != 0)).collect();
        let escaped =
            |bytes: &[u8]| -> String { bytes.iter().map(|it| format!("\\x{it:02x}")).collect() };
        let mut text = String::new();
        for chunk in bytes.utf8_chunks() {
            for character in chunk.valid().chars() {
                if character.is_control() || character == '\\' {
                    text += &escaped(character.to_string().as_bytes());
                } else {
                    text.push(character);
                }
            }
            text += &escaped(chunk.invalid());
        }
        text
    }
}

/// With as many decimals as the factor has, so that binary arithmetic does not show.
fn times(number: Number, factor: f64) -> String {
    let product = real(number) * factor;
    let rounded = |float: f64| format!("{float:.11e}").parse().unwrap_or(float);
    match number {
        Number::Float(_) => (product as f32).to_string(),
        Number::Double(_) => product.to_string(),
        _ => {
            let factor = rounded(factor).to_string();
            let decimals = factor.split_once('.').map_or(0, |(_, digits)| digits.len());
            format!("{product:.decimals$}")
        }
    }
}
