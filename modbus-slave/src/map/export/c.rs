//! A map as a C header.

use core::fmt::{self, Display, Formatter, Write};

use super::entity::{Listing, Subject, real};
use super::identifiers::{Namesakes, identifier};
use super::text::{access, characters, escaped, label_number, table, type_name};
use crate::map::describe::Description;
use crate::map::value::{Label, Number};

#[derive(Clone, Copy)]
enum Ending {
    Word(&'static str),
    Label(&'static Label),
}

#[derive(Clone, Copy)]
enum Literal {
    Number(Number),
    Text(&'static str),
}

/// One `#define`. It displays as its name, before that is made an identifier.
#[derive(Clone, Copy)]
struct Constant {
    value: Description,
    ending: Ending,
    literal: Literal,
}

impl Display for Constant {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.ending {
            Ending::Word(word) => write!(out, "{} {word}", self.value.name()),
            Ending::Label(label) => write!(out, "{} is {label}", self.value.name()),
        }
    }
}

fn constants(value: Description) -> impl Iterator<Item = Constant> {
    let integer = |integer: u16| Some(Literal::Number(Number::Integer(integer.into())));
    // C has no literal for infinity or NaN.
    let finite = |number: Option<Number>| {
        number
            .filter(|&number| real(number).is_finite())
            .map(Literal::Number)
    };
    let (low, high) = value.range().unzip();
    let unit = Some(value.unit()).filter(|unit| !unit.is_empty());
    let facts = [
        ("address", integer(value.address())),
        ("count", integer(value.count())),
        ("min", finite(low)),
        ("max", finite(high)),
        ("default", finite(value.default())),
        ("scale", finite(value.scale().map(Number::Double))),
        ("unit", unit.map(Literal::Text)),
    ];
    let labels = value.labels().iter().map(move |label| {
        let number = label_number(&value, label);
        (Ending::Label(label), Literal::Number(number))
    });
    (facts.into_iter())
        .filter_map(|(word, literal)| Some((Ending::Word(word), literal?)))
        .chain(labels)
        .map(move |(ending, literal)| Constant {
            value,
            ending,
            literal,
        })
}

pub(super) fn write(out: &mut Formatter<'_>, module: Subject<'_>, all: Listing<'_>) -> fmt::Result {
    let begins_with_letter = module.name.starts_with(|it: char| it.is_ascii_alphabetic());
    let lead = if begins_with_letter { "" } else { "map " };
    let prefix = capitals(fmt::from_fn(|out| write!(out, "{lead}{}", module.name)));
    writeln!(
        out,
        "/* The Modbus registers of {}. Addresses are those on the wire, from 0. */\n\
         #ifndef {prefix}_REGISTERS_H\n\
         #define {prefix}_REGISTERS_H",
        escaped(comment, module.name)
    )?;
    let (mut namesakes, mut written) = (Namesakes::new(), 0);
    for value in all.clone() {
        let (table, kind, access) = (table(&value), type_name(&value), access(&value));
        write!(out, "\n/* {}: {table}, {kind}, {access}.", value.name())?;
        if !value.meaning().is_empty() {
            write!(out, " {}", escaped(comment, value.meaning()))?;
        }
        out.write_str(" */\n")?;
        for constant in constants(value) {
            write!(out, "#define {prefix}_{}", capitals(constant))?;
            match namesakes.count(constant, all.clone().flat_map(constants).take(written)) {
                0 => {}
                // In lower case, which no other name has.
                earlier => write!(out, "_v{}", earlier + 1)?,
            }
            writeln!(out, " {}", constant.literal)?;
            written += 1;
        }
    }
    out.write_str("\n#endif\n")
}

fn capitals(text: impl Display) -> impl Display {
    identifier(text, '_', char::to_ascii_uppercase)
}

impl Display for Literal {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let number = match *self {
            Self::Text(text) => return string(text, out),
            Self::Number(number) => number,
        };
        let brackets = real(number).is_sign_negative();
        out.write_str(if brackets { "(" } else { "" })?;
        match number {
            // The minus is an operator, and what follows it must fit by itself.
            Number::Integer(i64::MIN) => write!(out, "{} - 1", i64::MIN + 1),
            Number::Integer(integer) => write!(out, "{integer}"),
            Number::Large(integer) => write!(out, "{integer}u"),
            Number::Float(float) => write!(out, "{float:?}f"),
            Number::Double(float) => write!(out, "{float:?}"),
        }?;
        out.write_str(if brackets { ")" } else { "" })
    }
}

/// Compilers warn of these, since they can make code look other than it is.
fn changes_direction(character: char) -> bool {
    matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

fn string(text: &str, out: &mut Formatter<'_>) -> fmt::Result {
    out.write_char('"')?;
    text.chars().try_for_each(|character| match character {
        // Two question marks would begin a trigraph.
        '"' | '\\' | '?' => write!(out, "\\{character}"),
        _ if character.is_control() || changes_direction(character) => character
            .encode_utf8(&mut [0; 4])
            .bytes()
            .try_for_each(|byte| write!(out, "\\{byte:03o}")),
        _ => out.write_char(character),
    })?;
    out.write_char('"')
}

fn comment(text: &dyn Display, out: &mut Formatter<'_>) -> fmt::Result {
    let mut last = ' ';
    characters(text, |character| {
        if matches!((last, character), ('*', '/') | ('/', '*') | ('?', '?')) {
            out.write_char(' ')?;
        }
        let is_plain = !character.is_control() && !changes_direction(character);
        last = if is_plain { character } else { ' ' };
        out.write_char(last)
    })
}
