//! Ids, sentences and hazards in a cell of prose.

use crate::draft::Entry;
use crate::ids;
use crate::words::{self, Kind};

/// Takes the id, the words and the hazards from `UCA-1: text [H-1]`.
pub(super) fn tell(entry: &mut Entry, sentence: &str) {
    let lead = ids::leading(sentence).filter(|(id, _)| {
        entry.id.is_none() || ids::prefix(id) == "UCA" && entry.kind != Kind::Unstated
    });
    let (text, cited) = ids::trailing(lead.as_ref().map_or(sentence, |lead| lead.1));
    let are_hazards = cited.iter().all(|id| ids::prefix(id).starts_with('H'));
    let text = if are_hazards { text } else { lead.as_ref().map_or(sentence, |lead| lead.1) };
    entry.remarks.extend(entry.text.take());
    entry.text = Some(text.to_owned()).filter(|text| !text.is_empty());
    entry.hazards.extend(cited.into_iter().filter(|_| are_hazards));
    entry.id = lead.map(|lead| lead.0).or(entry.id.take());
}

/// A new one starts after an empty line, and at a line with an id or a bullet.
pub(super) fn paragraphs(text: &str) -> Vec<String> {
    let mut found = vec![String::new()];
    for line in text.lines().map(str::trim) {
        let bare = line
            .strip_prefix(['•', '-', '*'])
            .filter(|rest| rest.starts_with(' '))
            .map(str::trim_start);
        let has_id = ids::leading(line).is_some_and(|(id, _)| !ids::prefix(&id).starts_with('H'));
        match found.last_mut() {
            Some(last) if !line.is_empty() && bare.is_none() && !has_id => {
                *last = format!("{last} {line}").trim().into()
            }
            _ => found.push(bare.unwrap_or(line).into()),
        }
    }
    found.retain(|paragraph| !paragraph.is_empty());
    found
}

pub(super) fn hazards(text: &str) -> Vec<String> {
    let numbered = |word: String| {
        word.chars().all(|c| c.is_ascii_digit() || c == '.').then(|| format!("H{word}"))
    };
    match ids::list(text).or_else(|| ids::words(text).into_iter().map(numbered).collect()) {
        Some(ids) => ids,
        None if words::tick(text) == Some(false) => Vec::new(),
        None => paragraphs(text),
    }
}
