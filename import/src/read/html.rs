//! Tables in HTML as people type it into Markdown: with bare `<` signs, and tags left open.

use grammars::source::Error;

use crate::grid::{Form, Grid};

enum Piece<'t> {
    Text(&'t str),
    /// Its name in lower case, with a `/` if it closes, and what follows that.
    Tag(String, &'t str),
}

/// Anything else in angle brackets is the analyst's text, as in `speed <limit and gap> 5`.
const TAGS: [&str; 32] = [
    "table", "thead", "tbody", "tfoot", "caption", "colgroup", "col", "tr", "td", "th", "br", "p",
    "div", "span", "ul", "ol", "li", "b", "i", "u", "em", "strong", "a", "code", "sub", "sup",
    "font", "center", "small", "mark", "img", "hr",
];
const LONGEST_TAG: usize = 2_000;

/// Where the first table starts.
pub(super) fn find_table(text: &str) -> Option<usize> {
    pieces(text)
        .find(|(_, piece)| matches!(piece, Piece::Tag(name, _) if name == "table"))
        .map(|(at, _)| at)
}

/// The tag that `text` starts with, and its length.
fn tag(text: &str) -> Option<(Piece<'_>, usize)> {
    if let Some(comment) = text.strip_prefix("<!--") {
        let length = comment.find("-->").map_or(text.len(), |end| end + "<!---->".len());
        return Some((Piece::Tag("!--".into(), ""), length));
    }
    let inside = text.strip_prefix('<')?;
    let end = inside.bytes().take(LONGEST_TAG).position(|byte| byte == b'>' || byte == b'<')?;
    let name = inside[..end].split_whitespace().next()?.trim_end_matches('/');
    let rest = inside[..end].strip_prefix(name).filter(|_| inside[end..].starts_with('>'))?;
    let is_tag = TAGS.iter().any(|known| known.eq_ignore_ascii_case(name.trim_start_matches('/')));
    let has_attributes_only = rest.contains('=') || rest.trim_matches([' ', '/']).is_empty();
    (is_tag && has_attributes_only).then(|| (Piece::Tag(name.to_ascii_lowercase(), rest), end + 2))
}

/// Each with its place.
fn pieces(text: &str) -> impl Iterator<Item = (usize, Piece<'_>)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = &text[at..];
        let first = rest.chars().next()?.len_utf8();
        let (piece, length) = tag(rest).unwrap_or_else(|| {
            let length = rest[first..].find('<').map_or(rest.len(), |next| first + next);
            (Piece::Text(&rest[..length]), length)
        });
        at += length;
        Some((at - length, piece))
    })
}

/// The text of a cell. Only tags break its lines.
pub(super) fn plain(markup: &str) -> String {
    let mut text = String::new();
    for (_, piece) in pieces(markup) {
        match piece {
            Piece::Text(words) => text += &words.replace('\n', " "),
            Piece::Tag(name, _) if name == "br" => text.push('\n'),
            Piece::Tag(name, _) if name == "sup" => text.push('^'),
            Piece::Tag(name, _) if name == "sub" => text.push('_'),
            Piece::Tag(name, _) if ["p", "li", "div"].contains(&name.as_str()) => text += "\n\n",
            Piece::Tag(..) => {}
        }
    }
    let named = |name: &str| match name {
        "nbsp" => Some(" "),
        "le" => Some("<="),
        "ge" => Some(">="),
        "ne" => Some("!="),
        "deg" => Some("°"),
        "check" => Some("✓"),
        "ndash" | "mdash" => Some("–"),
        other => quick_xml::escape::resolve_predefined_entity(other),
    };
    // A bare `&` is text, so each entity is taken by itself.
    let unescaped = |part: &str| {
        let part = format!("&{part}");
        quick_xml::escape::unescape_with(&part, named).map(String::from).unwrap_or(part)
    };
    let mut parts = text.split('&');
    parts.next().map(String::from).into_iter().chain(parts.map(unescaped)).collect()
}

fn span(attributes: &str, name: &str) -> usize {
    let value = attributes.to_ascii_lowercase().split_once(name).and_then(|(_, rest)| {
        rest.trim_start_matches([' ', '=', '"', '\''])
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<u16>()
            .ok()
    });
    value.map_or(1, |count| count.max(1).into())
}

/// Reads the table that `text` starts with into the rows from `first`, and gives its length.
pub(super) fn table(
    text: &str,
    first: usize,
    grid: &mut Grid,
    line: impl Fn(usize) -> usize,
) -> Result<usize, Error> {
    let (mut row, mut column, mut row_start) = (first, 0, 0);
    let mut open: Option<(usize, &str)> = None;
    // The columns that a cell covers, and the first row that it no longer does.
    let mut covered: Vec<(std::ops::Range<usize>, usize)> = Vec::new();
    let end = (text.len(), Piece::Tag("/table".into(), ""));
    for (at, piece) in pieces(text).chain([end]) {
        let Piece::Tag(name, attributes) = piece else { continue };
        let starts_cell = ["td", "th", "caption"].contains(&name.as_str());
        let ends_row = ["tr", "/tr", "/caption", "/table"].contains(&name.as_str());
        if (starts_cell || ends_row)
            && let Some((start, attributes)) = open.take()
        {
            while let Some((columns, _)) = covered.iter().find(|cover| cover.0.contains(&column)) {
                column = columns.end;
            }
            let (rows, columns) = (
                row..row + span(attributes, "rowspan"),
                column..column + span(attributes, "colspan"),
            );
            grid.put((row, column), &plain(&text[start..at]), Form::Text)?;
            grid.spread(rows.clone(), columns.clone(), true)?;
            column = columns.end;
            covered.extend((rows.len() > 1).then_some((columns, rows.end)));
        }
        if ends_row && column > 0 {
            let width = covered.iter().map(|cover| cover.0.end).fold(column, usize::max);
            grid.end_row(row, width, Some(line(row_start)));
            (row, column) = (row + 1, 0);
            covered.retain(|cover| cover.1 > row);
        }
        match name.as_str() {
            "/table" => return Ok(text[at..].find('>').map_or(at, |end| at + end + 1)),
            "tr" => row_start = at,
            _ if starts_cell => open = Some((at, attributes)),
            _ => {}
        }
    }
    Ok(text.len())
}
