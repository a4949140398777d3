//! Ids such as `UCA-6.1`, as they stand in cells and sentences.

use itertools::Itertools;

/// A few letters, then a number, and perhaps more of both.
pub(super) fn is_id(text: &str) -> bool {
    const LONGEST: usize = 40;
    let rest = text.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    let rest =
        rest.strip_prefix(' ').filter(|_| text.len() - rest.len() <= "UCA".len()).unwrap_or(rest);
    let is_plain = rest.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    rest.len() < text.len()
        && text.len() <= LONGEST
        && is_plain
        && rest.contains(|c: char| c.is_ascii_digit())
}

/// The letters that it starts with, in upper case.
pub(super) fn prefix(id: &str) -> String {
    id.chars().take_while(char::is_ascii_alphabetic).collect::<String>().to_ascii_uppercase()
}

/// Without what parts its letters from its number. `H-1` and `H1` are one id.
pub(super) fn compact(id: &str) -> String {
    let (letters, rest) = id.split_at(prefix(id).len());
    let number = rest.trim_start_matches(['-', '_', '.', ' ']);
    format!(
        "{letters}{}",
        if number.starts_with(|c: char| c.is_ascii_digit()) { number } else { rest }
    )
}

fn plain_hyphens(text: &str) -> String {
    text.replace(['\u{2010}', '\u{2011}'], "-")
}

/// The words of a list, whether they are ids or not.
pub(super) fn words(text: &str) -> Vec<String> {
    let text = plain_hyphens(text).replace(" and ", ",");
    let parts = text.split([',', ';', '/', '&', '+', '\n', '[', ']', '(', ')']).map(str::trim);
    let split = |part: &str| {
        if is_id(part) {
            vec![part.into()]
        } else {
            part.split_whitespace().map(String::from).collect_vec()
        }
    };
    parts.flat_map(split).collect()
}

/// `None` unless it has ids, and nothing else.
pub(super) fn list(text: &str) -> Option<Vec<String>> {
    Some(words(text)).filter(|words| !words.is_empty() && words.iter().all(|word| is_id(word)))
}

/// Splits `UCA-6.1: text` and `[H-2] text`. Without a sign after it, only a usual id counts.
pub(super) fn leading(text: &str) -> Option<(String, &str)> {
    let inner = text.trim_start_matches(['[', '(']);
    let end = inner.find(|c: char| c.is_whitespace() || ":])".contains(c)).unwrap_or(inner.len());
    let (id, rest) = (plain_hyphens(inner[..end].trim_end_matches('.')), &inner[end..]);
    let is_marked = rest.trim_start().starts_with([':', ']', ')'])
        || ["UCA", "DCA", "H", "L", "SC"].contains(&prefix(&id).as_str());
    let rest = rest.trim_start_matches(|c: char| c.is_whitespace() || ":])–".contains(c));
    (is_id(&id) && is_marked).then(|| (id, rest.strip_prefix("- ").unwrap_or(rest)))
}

/// Splits `text [H-2, H-3]`.
pub(super) fn trailing(mut text: &str) -> (&str, Vec<String>) {
    let mut cited = Vec::new();
    while let Some((before, inside)) = text
        .trim_end_matches(['.', ' ', '\n'])
        .strip_suffix([']', ')'])
        .and_then(|rest| rest.rsplit_once(['[', '(']))
        && let Some(ids) =
            list(inside).filter(|ids| ids.iter().all(|id| prefix(id).len() <= "UCA".len()))
    {
        cited.extend(ids.into_iter().rev());
        text = before;
    }
    cited.reverse();
    (text.trim_end(), cited)
}
