//! Comments that start with `//@`. They say what PASTA's language cannot, and PASTA passes over them.

mod apply;
mod conditions;
mod mentions;
pub(crate) mod syntax;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction, unused)]
    grammar,
    "/directive.rs"
);

use std::collections::BTreeMap;

pub(super) use apply::Applier;
pub(crate) use apply::amend;
use itertools::Itertools;
pub(super) use mentions::mentions;

use super::lexer::Comment;
use crate::source::{Diagnostic, Diagnostics, Source, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
enum OfController {
    Assume,
    Bound,
    Actions,
    Exclusive,
    Send,
    Mode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum OfRow {
    When,
    Unless,
    Means,
    Within,
    Text,
}

#[derive(Clone, Copy)]
enum Keyword {
    Controller(OfController),
    Row(OfRow),
}

/// Each with the form in which it is written.
const KEYWORDS: [(&str, Keyword, &str); 11] = [
    ("assume", Keyword::Controller(OfController::Assume), "assume CONDITION \"reason\""),
    ("actions", Keyword::Controller(OfController::Actions), "actions concurrent"),
    ("exclusive", Keyword::Controller(OfController::Exclusive), "exclusive ACTION, ACTION"),
    ("send", Keyword::Controller(OfController::Send), "send only-when-required"),
    ("mode", Keyword::Controller(OfController::Mode), "mode VARIABLE"),
    ("bound", Keyword::Controller(OfController::Bound), "bound NAME = NUMBER"),
    ("when", Keyword::Row(OfRow::When), "when CONDITION"),
    ("unless", Keyword::Row(OfRow::Unless), "unless CONDITION \"reason\""),
    ("means", Keyword::Row(OfRow::Means), "means TYPE"),
    ("within", Keyword::Row(OfRow::Within), "within REACTIONS"),
    ("text", Keyword::Row(OfRow::Text), "text \"...\""),
];

/// One directive, whose arguments have not been read yet.
pub(super) struct Directive<K> {
    keyword: K,
    form: &'static str,
    /// From its name to the end of the line.
    span: Span,
    arguments: Span,
}

pub(super) struct OnController(Directive<OfController>);
pub(super) struct OnRow(Directive<OfRow>);

/// The directives of a file that have not been given to their controller or row.
#[derive(Default)]
pub(super) struct Unplaced {
    /// By their place.
    of_controllers: BTreeMap<usize, OnController>,
    /// By the place of what they follow.
    of_rows: BTreeMap<usize, Vec<OnRow>>,
}

impl Unplaced {
    pub fn new(source: &Source, comments: &[Comment], diagnostics: &mut Diagnostics) -> Self {
        let mut unplaced = Self::default();
        for comment in comments {
            match recognise(source, comment.span) {
                Ok(Directive { keyword: Keyword::Controller(keyword), form, span, arguments }) => {
                    let directive = OnController(Directive { keyword, form, span, arguments });
                    unplaced.of_controllers.insert(span.start, directive);
                }
                Ok(Directive { keyword: Keyword::Row(keyword), form, span, arguments }) => {
                    let directive = OnRow(Directive { keyword, form, span, arguments });
                    unplaced.of_rows.entry(comment.follows).or_default().push(directive);
                }
                Err(problem) => diagnostics.extend(problem),
            }
        }
        unplaced
    }

    /// Takes those inside a component's braces. Inner components must ask first.
    pub fn inside(&mut self, component: Span) -> Vec<OnController> {
        self.of_controllers
            .extract_if(component.range(), |_, _| true)
            .map(|found| found.1)
            .collect()
    }

    /// Takes those between a row and whatever starts next.
    pub fn after(&mut self, row: Span) -> Vec<OnRow> {
        self.of_rows.extract_if(row.range(), |_, _| true).flat_map(|found| found.1).collect()
    }

    pub fn errors(self) -> impl Iterator<Item = Diagnostic> {
        let outside = self.of_controllers.into_values().map(|OnController(directive)| {
            let stray = Diagnostic::error("this directive is in no controller").at(directive.span);
            stray.help("move it inside the controller's braces, in `ControlStructure`")
        });
        let adrift = self.of_rows.into_values().flatten().map(|OnRow(directive)| {
            let stray = Diagnostic::error("this directive follows no row").at(directive.span);
            stray.help("move it to just after its row of a context table, or after its prose UCA; if that is commented out, remove this too")
        });
        outside.chain(adrift)
    }
}

/// The error is `None` for a comment that was never meant as a directive.
fn recognise(source: &Source, comment: Span) -> Result<Directive<Keyword>, Option<Diagnostic>> {
    let text = source.slice(comment).trim_end();
    let (lead, rest) = text.split_once('@').ok_or(None)?;
    let rest = rest.trim_start();
    let word = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    let (start, end) = (comment.start + text.len() - rest.len(), comment.start + text.len());
    let name = Span::new(start, start + word.len());
    let known = KEYWORDS.iter().find(|known| known.0 == word);
    if lead != "//" {
        let ignored = Diagnostic::warning("this is a comment, and no directive").at(name);
        return Err(known.map(|_| ignored.help("a directive starts with exactly `//@`")));
    }
    if rest.starts_with(['|', '&', '-', '<', '!', '('])
        && rest.contains(char::is_alphabetic)
        && !rest.starts_with("--")
    {
        let continued = Diagnostic::error("a directive cannot go on in the next line")
            .at(Span::new(start, end));
        return Err(Some(continued.help("write all of it in one line")));
    }
    let &(_, keyword, form) = known.ok_or_else(|| unknown(word, name))?;
    Ok(Directive {
        keyword,
        form,
        span: Span::new(start, end),
        arguments: Span::new(name.end, end),
    })
}

/// A slip of the pen is an error, since the analyst counts on the directive.
fn unknown(word: &str, span: Span) -> Diagnostic {
    let lower = word.chars().take(20).collect::<String>().to_lowercase();
    let is_near = |name: &&str| {
        let is_longer_form = name.len() > 4 && lower.starts_with(&name[..5]);
        is_longer_form || strsim::osa_distance(name, &lower) <= 1 + usize::from(name.len() > 5)
    };
    let mut names = KEYWORDS.iter().map(|known| known.0);
    // Files that are older than `bound` may have words that are near it.
    match names.clone().filter(|name| *name != "bound").find(is_near) {
        Some(meant) => Diagnostic::error(format!("unknown directive `{word}`"))
            .at(span)
            .help(format!("did you mean `{meant}`?")),
        None if ["and", "or"].contains(&lower.as_str()) => {
            Diagnostic::error("a directive cannot go on in the next line")
                .at(span)
                .help("write it on one line, with `&&` and `||`")
        }
        None => Diagnostic::warning(format!("`//@ {word}` is no directive, and is ignored"))
            .at(span)
            .help(format!("the directives are {}", names.join(", "))),
    }
}
