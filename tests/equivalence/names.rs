//! The names in a text of any of the languages.

use std::collections::BTreeMap;

use itertools::Itertools;

pub type Renaming = BTreeMap<String, String>;

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_in_name(c)).filter(|word| word.starts_with(char::is_alphabetic))
}

pub fn mentions(text: &impl ToString, name: &str) -> bool {
    words(&text.to_string()).contains(name)
}

pub fn renamed(text: &str, renaming: &Renaming) -> String {
    let pieces = text.chars().chunk_by(|&c| is_in_name(c));
    let pieces = pieces.into_iter().map(|(_, piece)| piece.collect::<String>());
    pieces.map(|piece| renaming.get(&piece).cloned().unwrap_or(piece)).collect()
}
