//! The wording that the tools' messages share. Not part of the API.

/// "Unknown `kind`", with the known names that are near `name`, or else all of them if they are few.
pub fn unknown<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 64;
    let known: Vec<&str> = known.into_iter().collect();
    let mut near = near_names(&shortened(name).to_lowercase(), &known);
    near.truncate(MOST_LISTED);
    let unknown = format!("unknown {kind} {}", quoted(name));
    if !near.is_empty() {
        format!("{unknown}; did you mean {}?", near.join(", "))
    } else if known.len() <= MOST_LISTED {
        format!("{unknown}; there are: {}", known.join(", "))
    } else {
        unknown
    }
}

fn near_names<'a>(name: &str, known: &[&'a str]) -> Vec<&'a str> {
    const MOST_EDITS: usize = 2;
    let edits = |other: &str| {
        if name.len() > 1 && other.contains(name) {
            1
        } else {
            strsim::damerau_levenshtein(name, other)
        }
    };
    let fewest = known.iter().map(|other| edits(other)).min();
    let near = |other: &&str| Some(edits(other)) == fewest && edits(other) <= MOST_EDITS;
    known.iter().copied().filter(near).collect()
}

fn shortened(text: &str) -> String {
    const MOST_CHARACTERS: usize = 48;
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// A word of the user's, cut to a length that suits a message.
pub fn quoted(word: &str) -> String {
    format!("`{}`", shortened(word))
}

/// `text` with every character that could steer a terminal spelled out.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}
