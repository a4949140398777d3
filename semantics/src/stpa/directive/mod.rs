//! Comments that start with `//@`. They say what PASTA's language cannot, and PASTA passes over them.

mod apply;
mod conditions;
mod displaced;
mod ledger;
mod mentions;

use std::collections::BTreeMap;

use grammars::directive as syntax;
use grammars::directive::split_id;
use grammars::source::{Diagnostic, Diagnostics, Issue, Name, Source, Span};
use grammars::stpa::lexer::Comment;
use itertools::Itertools;

pub(super) use self::apply::Applier;
pub use self::apply::amend;
pub(super) use self::displaced::{displaced, renumbered};
pub(super) use self::ledger::Receipts;
pub(super) use self::mentions::mentions;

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

impl OnController {
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// A `bound` is part of what the values mean, whether a rule tests them or not.
    pub fn needs_ucas(&self) -> bool {
        self.0.keyword != OfController::Bound
    }
}

impl OnRow {
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// A `text` is shown even where there is no formula.
    pub fn needs_formula(&self) -> bool {
        self.0.keyword != OfRow::Text
    }
}

/// The directives of a file that have not been given to their controller or row.
#[derive(Default)]
pub(super) struct Unplaced<'s> {
    /// By their place.
    of_controllers: BTreeMap<usize, OnController>,
    /// Those that name no row, by the place of what they follow.
    of_rows: BTreeMap<usize, Vec<OnRow>>,
    /// By the id that they name, with its place.
    named: BTreeMap<&'s str, Vec<(Span, OnRow)>>,
    /// The ids in those of them that stand right below something, by the place of that.
    right_below: BTreeMap<usize, Vec<Name<'s>>>,
}

impl<'s> Unplaced<'s> {
    /// `is_row` says whether a word is the id of a UCA or DCA.
    pub fn new(
        source: &'s Source,
        comments: &[Comment],
        is_row: impl Fn(&str) -> bool,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let mut unplaced = Self::default();
        for comment in comments {
            match recognise(source, comment.span, &is_row) {
                Ok((id, directive)) => {
                    if let Some(id) = id.filter(|_| displaced::is_right_below(source, comment)) {
                        unplaced.right_below.entry(comment.follows).or_default().push(id);
                    }
                    diagnostics.extend(unplaced.add(id, directive, comment).err())
                }
                Err(problem) => diagnostics.extend(problem),
            }
        }
        unplaced
    }

    fn add(
        &mut self,
        id: Option<Name<'s>>,
        Directive { keyword, form, span, arguments }: Directive<Keyword>,
        comment: &Comment,
    ) -> Result<(), Diagnostic> {
        match (keyword, id) {
            (Keyword::Controller(_), Some(id)) => {
                let misnamed = Diagnostic::error(
                    Issue::Structure,
                    "this directive is about a controller, so it names no row",
                );
                return Err(misnamed
                    .at(id.span)
                    .help(format!("write `//@ {form}` inside the controller's braces")));
            }
            (Keyword::Controller(keyword), None) => {
                let directive = OnController(Directive { keyword, form, span, arguments });
                self.of_controllers.insert(span.start, directive);
            }
            (Keyword::Row(keyword), id) => {
                let directive = OnRow(Directive { keyword, form, span, arguments });
                match id {
                    Some(id) => self.named.entry(id.text).or_default().push((id.span, directive)),
                    None => self.of_rows.entry(comment.follows).or_default().push(directive),
                }
            }
        }
        Ok(())
    }

    /// Takes those inside a component's braces. Inner components must ask first.
    pub fn inside(&mut self, component: Span) -> Vec<OnController> {
        self.of_controllers
            .extract_if(component.range(), |_, _| true)
            .map(|found| found.1)
            .collect()
    }

    /// The place of the first that follows a row and does not name one.
    pub fn first_after(&self, row: Span) -> Option<Span> {
        self.of_rows.range(row.range()).flat_map(|found| found.1).map(OnRow::span).next()
    }

    /// Takes those that name a row, and those between it and whatever starts next, in file order.
    pub fn of_row(&mut self, id: &str, row: Span) -> Vec<OnRow> {
        let after = self.of_rows.extract_if(row.range(), |_, _| true).flat_map(|found| found.1);
        let named = self.named.remove(id).into_iter().flatten().map(|found| found.1);
        after.chain(named).sorted_by_key(OnRow::span).collect()
    }

    /// One for each that is left. `ids` are those of the rows.
    pub fn errors(self, ids: &[&str]) -> Vec<Diagnostic> {
        let outside = self.of_controllers.into_values().map(|OnController(directive)| {
            let stray = Diagnostic::error(Issue::Structure, "this directive is in no controller")
                .at(directive.span);
            stray.help("move it inside the controller's braces, in `ControlStructure`")
        });
        let adrift = self.of_rows.into_values().flatten().map(|OnRow(directive)| {
            let message = "this directive follows no row";
            let stray = Diagnostic::error(Issue::Structure, message).at(directive.span);
            stray.help(format!("name its row, as in `//@ UCA1: {}`, or move it to just after that row; if the row is commented out, remove this too", directive.form))
        });
        let names = self
            .named
            .into_iter()
            .flat_map(|(text, all)| all.into_iter().map(move |(span, _)| Name { text, span }));
        let nameless = names.enumerate().map(|(number, id)| {
            let searched = if number < grammars::limits::DIAGNOSTICS { ids } else { &[] };
            super::structure::unknown("UCA or DCA", id, searched.iter().copied())
        });
        outside.chain(adrift).chain(nameless).collect()
    }
}

fn first_word(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default()
}

fn keyword(word: &str) -> Option<&'static (&'static str, Keyword, &'static str)> {
    KEYWORDS.iter().find(|known| known.0 == word)
}

/// Whether `id:` before `rest` is meant to name a row. In `note: when the door opens` it is not.
fn names_a_row(id: &str, rest: &str, is_row: impl Fn(&str) -> bool) -> bool {
    let word = first_word(rest);
    let reads_as_directive = || {
        let arguments = Source::new("", &rest[word.len()..]);
        keyword(word).is_some()
            && syntax::parse(&arguments, Span::new(0, arguments.text().len())).is_ok()
    };
    is_row(id) || id.contains(|c: char| c.is_ascii_digit()) || reads_as_directive()
}

/// The directive in a comment, with the id that it names. The error is `None` for a comment that
/// was never meant as a directive.
fn recognise(
    source: &Source,
    comment: Span,
    is_row: impl Fn(&str) -> bool,
) -> Result<(Option<Name<'_>>, Directive<Keyword>), Option<Diagnostic>> {
    let text = source.slice(comment).trim_end();
    let end = comment.start + text.len();
    let starting = |rest: &str, length| Span::new(end - rest.len(), end - rest.len() + length);
    let (_, body) = text.split_once("//@").or_else(|| text.split_once('@')).ok_or(None)?;
    let body = body.trim_start();
    let (id, rest) = match split_id(body) {
        (Some(id), rest) if names_a_row(id, rest, is_row) => {
            (Some(Name { text: id, span: starting(body, id.len()) }), rest)
        }
        _ => (None, body),
    };
    let word = first_word(rest);
    let (name, span) = (starting(rest, word.len()), starting(rest, rest.len()));
    if !text.starts_with("//@") {
        let ignored =
            Diagnostic::warning(Issue::Ignored, "this is a comment, and no directive").at(name);
        return Err(keyword(word).map(|_| ignored.help("a directive starts with exactly `//@`")));
    }
    if rest.starts_with(['|', '&', '-', '<', '!', '('])
        && rest.contains(char::is_alphabetic)
        && !rest.starts_with("--")
    {
        let continued =
            Diagnostic::error(Issue::Syntax, "a directive cannot go on in the next line").at(span);
        return Err(Some(continued.help("write all of it in one line")));
    }
    let &(_, keyword, form) = keyword(word).ok_or_else(|| unknown(word, name))?;
    Ok((id, Directive { keyword, form, span, arguments: Span::new(name.end, end) }))
}

/// The id that the directive in `comment` names, if it names one, and its keyword.
pub(super) fn head(comment: &str) -> Option<(Option<&str>, &str)> {
    let (id, rest) = split_id(comment.strip_prefix("//@")?);
    Some((id, first_word(rest)))
}

/// A typo is an error, since the analyst counts on the directive.
fn unknown(word: &str, span: Span) -> Diagnostic {
    let lower = word.chars().take(20).collect::<String>().to_lowercase();
    let is_near = |name: &&str| {
        let is_longer_form = name.len() > 4 && lower.starts_with(&name[..5]);
        is_longer_form || strsim::osa_distance(name, &lower) <= 1 + usize::from(name.len() > 5)
    };
    let mut names = KEYWORDS.iter().map(|known| known.0);
    // Files that are older than `bound` may have words that are near it.
    match names.clone().filter(|name| *name != "bound").find(is_near) {
        Some(meant) => Diagnostic::error(Issue::UnknownName, format!("unknown directive `{word}`"))
            .at(span)
            .help(format!("did you mean `{meant}`?")),
        None if ["and", "or"].contains(&lower.as_str()) => {
            Diagnostic::error(Issue::Syntax, "a directive cannot go on in the next line")
                .at(span)
                .help("write it on one line, with `&&` and `||`")
        }
        None => Diagnostic::warning(
            Issue::Ignored,
            format!("`//@ {word}` is no directive, and is ignored"),
        )
        .at(span)
        .help(format!("the directives are {}", names.join(", "))),
    }
}
