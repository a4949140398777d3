//! The names in a directive, for an editor.

use grammars::directive::{Token, split_id};
use grammars::source::{Family, Mention, Source, Span, syntax};
use itertools::Itertools;

use super::KEYWORDS;

/// `controller` is that of the place where it stands. `row` gives the family of an id, and the
/// controller of that row.
pub(in crate::stpa) fn mentions<'s>(
    source: &Source,
    comment: Span,
    controller: &'s str,
    row: impl Fn(&str) -> Option<(Family, &'s str)>,
) -> Vec<Mention> {
    let Some(body) = source.slice(comment).strip_prefix("//@") else { return Vec::new() };
    let (id, text) = split_id(body);
    let (family, controller) = id.and_then(row).unwrap_or((Family::Id("UCAs"), controller));
    let start = comment.end - body.trim_start().len();
    let of_id = id.map(|id| Mention {
        name: id.into(),
        span: Span::new(start, start + id.len()),
        family,
        scope: None,
    });
    let scanned = syntax::scan::<Token>(text, comment.end - text.len());
    let tokens = scanned.filter_map(|(token, span)| Some((token.ok()?, span))).collect_vec();
    let (mut found, mut variable, mut is_in_set) = (Vec::from_iter(of_id), "", false);
    for (at, &(token, span)) in tokens.iter().enumerate() {
        let (before, after) =
            (at.checked_sub(1).map(|at| tokens[at].0), tokens.get(at + 1).map(|next| next.0));
        is_in_set = token == Token::Fixed("{") || (is_in_set && token != Token::Fixed("}"));
        let Token::Name(name) = token else { continue };
        let family = match (tokens[0].0, before, after) {
            (_, None, _) => Family::Keyword(KEYWORDS.map(|known| known.0).into()),
            (_, Some(Token::String(_)), _) => Family::Keyword(vec![crate::stpa::INTERRUPTS]),
            (Token::Name("means"), ..) => crate::stpa::mentions::types(),
            (Token::Name("actions"), ..) => Family::Keyword(vec!["concurrent"]),
            (Token::Name("send"), ..) => Family::Keyword(vec!["only-when-required"]),
            (Token::Name("exclusive"), ..) => Family::Action(controller.into()),
            (_, _, Some(Token::Fixed("(" | "{"))) => continue,
            _ if is_in_set || matches!(before, Some(Token::Fixed("=" | "!="))) => {
                Family::Value(controller.into(), variable.into())
            }
            _ => {
                variable = name;
                Family::Variable(controller.into())
            }
        };
        found.push(Mention { name: name.into(), span, family, scope: None });
    }
    found
}
