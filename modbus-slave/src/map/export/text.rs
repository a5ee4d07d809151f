//! The words that the formats share, and how each keeps a user's text as text.

use core::fmt::{self, Display, Formatter, Write};

use crate::map::describe::Description;
use crate::map::value::{Kind, Label, Number};
use crate::{Access, Table};

/// Writes text so that it stays text in one format.
pub(super) type Escape = fn(&dyn Display, &mut Formatter<'_>) -> fmt::Result;

pub(super) fn joined<I>(items: impl Fn() -> I, separator: &str) -> impl Display
where
    I: IntoIterator<Item: Display>,
{
    fmt::from_fn(move |out| {
        items().into_iter().enumerate().try_for_each(|(at, item)| {
            write!(out, "{}{item}", if at == 0 { "" } else { separator })
        })
    })
}

/// The top flag of a 64-bit word is no negative number.
pub(super) fn label_number(value: &Description, label: &Label) -> Number {
    match value.kind() {
        Kind::U64 => Kind::U64.number(label.value().cast_unsigned()),
        _ => Number::Integer(label.value()),
    }
}

pub(super) fn table(value: &Description) -> &'static str {
    match value.table() {
        Table::Coil => "coil",
        Table::Discrete => "discrete",
        Table::Holding => "holding",
        Table::Input => "input",
    }
}

pub(super) fn type_name(value: &Description) -> impl Display {
    let kind = match value.kind() {
        Kind::Bool => "bool",
        Kind::U16 => "u16",
        Kind::I16 => "i16",
        Kind::U32 => "u32",
        Kind::I32 => "i32",
        Kind::F32 => "f32",
        Kind::U64 => "u64",
        Kind::I64 => "i64",
        Kind::F64 => "f64",
        Kind::Text if value.characters_per_register() == Some(1) => "text1",
        Kind::Text => "text2",
        Kind::Queue => "queue",
    };
    let order = if value.is_low_word_first() {
        "-low-first"
    } else {
        ""
    };
    let bytes = if value.is_low_byte_first() {
        "-byte-swapped"
    } else {
        ""
    };
    fmt::from_fn(move |out| write!(out, "{kind}{order}{bytes}"))
}

pub(super) fn access(value: &Description) -> &'static str {
    match (value.allows(Access::Read), value.allows(Access::Write)) {
        (true, true) => "rw",
        (true, false) => "r",
        (false, _) => "w",
    }
}

pub(super) fn escaped(escape: Escape, text: impl Display) -> impl Display {
    fmt::from_fn(move |out| escape(&text, out))
}

/// Hands each character of `text` to `each`.
pub(super) fn characters(text: &dyn Display, each: impl FnMut(char) -> fmt::Result) -> fmt::Result {
    struct Each<F>(F);

    impl<F: FnMut(char) -> fmt::Result> Write for Each<F> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            text.chars().try_for_each(&mut self.0)
        }
    }

    write!(Each(each), "{text}")
}

pub(super) fn markdown_text(text: &dyn Display, out: &mut Formatter<'_>) -> fmt::Result {
    characters(text, |character| match character {
        '|' | '\\' | '<' | '>' | '&' | '[' | ']' | '*' | '_' | '`' => write!(out, "\\{character}"),
        _ if character.is_control() => out.write_char(' '),
        _ => out.write_char(character),
    })
}

pub(super) fn csv_text(text: &dyn Display, out: &mut Formatter<'_>) -> fmt::Result {
    let (mut quote, mut first) = ("", None);
    characters(text, |character| {
        if matches!(character, ',' | ';' | '"') {
            quote = "\"";
        }
        first = first.or(Some(character).filter(|it| !it.is_whitespace()));
        Ok(())
    })?;
    out.write_str(quote)?;
    if matches!(first, Some('=' | '+' | '-' | '@')) {
        out.write_char('\'')?;
    }
    characters(text, |character| match character {
        '"' => out.write_str("\"\""),
        _ if character.is_control() => out.write_char(' '),
        _ => out.write_char(character),
    })?;
    out.write_str(quote)
}

/// Also a quoted text in YAML, which refuses more characters than JSON, or takes them for line ends.
pub(super) fn json_text(text: &dyn Display, out: &mut Formatter<'_>) -> fmt::Result {
    out.write_char('"')?;
    characters(text, |character| match character {
        '"' | '\\' => write!(out, "\\{character}"),
        _ if character.is_control()
            || matches!(
                character,
                '\u{2028}' | '\u{2029}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}'
            ) =>
        {
            write!(out, "\\u{:04x}", u32::from(character))
        }
        _ => out.write_char(character),
    })?;
    out.write_char('"')
}

/// JSON has no infinity and no NaN.
pub(super) fn json_number(number: Number) -> impl Display {
    fmt::from_fn(move |out| match number {
        Number::Float(float) if !float.is_finite() => out.write_str("null"),
        Number::Double(float) if !float.is_finite() => out.write_str("null"),
        _ => number.fmt(out),
    })
}
