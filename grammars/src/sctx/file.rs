//! A `.sctx` file and those attached to it, split into charts, so that each chart can be read
//! whatever the others contain.

use std::ops::Range;
use std::sync::OnceLock;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{self, Lexeme, Lexemes, peek, unescape};
use super::tags::{self, Tag};
use super::tokens::{Token, Tokenizer};
use super::{ast, parse, recovery};
use crate::source::{Attachment, Diagnostic, Diagnostics, Error, Issue, Source, Span};

pub struct File<'s> {
    source: &'s Source,
    parts: Vec<Part<'s>>,
    /// Those that can be checked come first.
    charts: Vec<Entry<'s>>,
}

/// A chart with properties of its own.
pub struct Claimant {
    pub index: usize,
    /// It is a base of, or has an instance in, a chart that is checked.
    pub is_part: bool,
    /// The name and place of each annotation.
    pub claims: Vec<(String, Span)>,
}

/// The words of one file.
struct Part<'s> {
    lexemes: Vec<(Lexeme<'s>, Span)>,
    strays: Vec<Diagnostic>,
}

struct Entry<'s> {
    name: &'s str,
    place: Span,
    part: usize,
    lexemes: Range<usize>,
    is_imported: bool,
    parsed: OnceLock<Parsed<'s>>,
}

struct Parsed<'s> {
    written: Result<Written<'s>, Vec<Diagnostic>>,
    /// What may be the names of other charts.
    mentioned: Vec<(&'s str, Role)>,
}

/// What one chart has of another.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// An instance, or a base.
    Body,
    /// A constant or an enum.
    Names,
}

/// A chart as it is written.
pub struct Written<'s> {
    pub state: ast::State<'s>,
    pub tags: Vec<Tag<'s>>,
    pub warnings: Vec<Diagnostic>,
}

impl Written<'_> {
    /// Whether `export --to core` has written it.
    pub fn is_core(&self) -> bool {
        self.tags.iter().any(|tag| tag.is("@Core"))
    }
}

/// The charts that one chart may use, by name. An error counts only if that chart is used.
pub type Library<'s> = FxHashMap<&'s str, &'s Result<Written<'s>, Vec<Diagnostic>>>;

/// A chart to be read, with the others that it uses.
pub struct Unit<'a> {
    pub source: &'a Source,
    pub name: &'a str,
    pub library: Library<'a>,
    /// The chart, its bases and its instances; not those that only lend it a constant or an enum.
    pub parts: Library<'a>,
    /// The names of all charts, for suggestions.
    pub known: Vec<&'a str>,
}

/// What the file's `import` statements name.
pub fn imports(source: &Source) -> Vec<String> {
    let has_import = source.text().contains("import");
    let lexed = has_import.then(|| lexer::lex(source.text(), 0).ok()).flatten();
    let lexemes = lexed.iter().flat_map(|(lexemes, _)| lexemes).map(|found| found.0);
    let import = |pair| match pair {
        (Lexeme::Word("import"), Lexeme::String(path)) => Some(unescape(path)),
        _ => None,
    };
    lexemes.tuple_windows().filter_map(import).collect()
}

impl<'s> File<'s> {
    pub fn split(source: &'s Source) -> Result<Self, Error> {
        let mut file = Self { source, parts: Vec::new(), charts: Vec::new() };
        let attached = |kind| source.attached().iter().filter(move |file| file.kind == kind);
        let models = attached(Attachment::Model).map(|model| (&model.source, model.offset));
        for (model, offset) in std::iter::once((source, 0)).chain(models) {
            file.add(model, offset, false).map_err(|error| source.error(error))?;
        }
        if let Some(namesake) = file.charts.iter().duplicates_by(|chart| chart.name).next() {
            return Err(source.error(file.namesakes(namesake.name)));
        }
        for import in attached(Attachment::Import) {
            // It matters only if one of its charts is missed.
            _ = file.add(&import.source, import.offset, true);
        }
        Ok(file)
    }

    fn add(
        &mut self,
        source: &'s Source,
        offset: usize,
        is_imported: bool,
    ) -> Result<(), Diagnostic> {
        let (lexemes, strays) = lexer::lex(source.text(), offset)?;
        if lexemes.is_empty() {
            let empty = Diagnostic::error(Issue::Syntax, "the file has no `scchart`");
            return Err(if offset == 0 { empty } else { empty.at(Span::new(offset, offset)) });
        }
        let part = self.parts.len();
        let entry = |(name, place, lexemes)| Entry {
            name,
            place,
            part,
            lexemes,
            is_imported,
            parsed: OnceLock::new(),
        };
        self.charts.extend(boundaries(&lexemes).into_iter().map(entry));
        self.parts.push(Part { lexemes, strays });
        Ok(())
    }

    fn namesakes(&self, name: &str) -> Diagnostic {
        let mut places =
            self.charts.iter().filter(|chart| chart.name == name).map(|chart| chart.place);
        let (first, second) =
            (places.next().unwrap_or_default(), places.next().unwrap_or_default());
        let namesake =
            Diagnostic::error(Issue::Duplicate, format!("two charts are called `{name}`"))
                .at(second);
        namesake.related(first, "the first").help("rename one of them")
    }

    /// The names of the charts that can be checked; there is at least one.
    pub fn names(&self) -> Vec<&'s str> {
        self.charts.iter().filter(|chart| !chart.is_imported).map(|chart| chart.name).collect()
    }

    pub fn find(&self, name: &str) -> Result<usize, Error> {
        let names = self.names();
        names.iter().position(|&known| known == name).ok_or_else(|| {
            let missing =
                Diagnostic::error(Issue::UnknownName, format!("no chart is called `{name}`"));
            self.source.error(missing.suggest(name, names))
        })
    }

    /// Those of `candidates` that hold the chart `inner`, and are not held by another.
    pub fn outermost_users(&self, candidates: &[usize], inner: &str) -> Vec<usize> {
        let libraries = candidates
            .iter()
            .map(|&index| (index, self.reachable(index, |role| role == Role::Body)));
        let users = libraries.filter(|(_, library)| library.contains_key(inner)).collect_vec();
        let is_outermost = |&index: &usize| {
            let name = self.charts[index].name;
            users.iter().all(|(other, library)| *other == index || !library.contains_key(name))
        };
        users.iter().map(|user| user.0).filter(is_outermost).collect()
    }

    pub fn are_in_one_file(&self, charts: [usize; 2]) -> bool {
        charts.iter().map(|&index| self.charts[index].part).all_equal()
    }

    /// The first chart of each model file that none of `chosen` is from or uses.
    pub fn unused_files(&self, chosen: impl Iterator<Item = usize>) -> Vec<(&'s str, Span)> {
        let used: FxHashSet<&str> =
            chosen.flat_map(|index| self.library(index).into_keys()).collect();
        let files =
            self.charts.chunk_by(|a, b| a.part == b.part).filter(|file| !file[0].is_imported);
        let unused = files.filter(|file| file.iter().all(|chart| !used.contains(chart.name)));
        unused.map(|file| (file[0].name, file[0].place)).collect()
    }

    /// The charts that are none of `chosen`, and that claim something for themselves.
    pub fn other_claimants(&self, chosen: &[usize]) -> Vec<Claimant> {
        let parts: FxHashSet<&str> = chosen
            .iter()
            .flat_map(|&index| self.reachable(index, |role| role == Role::Body).into_keys())
            .collect();
        let others = self
            .charts
            .iter()
            .enumerate()
            .filter(|(index, chart)| !chart.is_imported && !chosen.contains(index));
        let claimant = |(index, chart): (usize, &Entry)| {
            let (tags, _) = tags::lift(&self.parts[chart.part].lexemes[chart.lexemes.clone()]);
            let claims = tags
                .iter()
                .filter(|tag| ["@LTL", "@Invariant", "@CTL"].iter().any(|name| tag.is(name)));
            let claims = claims.map(|tag| (tag.name.text.into(), tag.name.span)).collect_vec();
            (!claims.is_empty()).then(|| Claimant {
                index,
                is_part: parts.contains(chart.name),
                claims,
            })
        };
        others.filter_map(claimant).collect()
    }

    /// Whether the chart at `index` is, or holds, one whose name passes `test`.
    pub fn holds(&self, index: usize, test: impl Fn(&str) -> bool) -> bool {
        self.reachable(index, |role| role == Role::Body).into_keys().any(test)
    }

    /// One chart, and all that it uses.
    fn library(&self, index: usize) -> Library<'_> {
        self.reachable(index, |_| true)
    }

    fn reachable(&self, index: usize, follows: fn(Role) -> bool) -> Library<'_> {
        let mut library = Library::default();
        let mut wanted = vec![self.charts[index].name];
        while let Some(name) = wanted.pop() {
            let chart = self.charts.iter().find(|chart| chart.name == name);
            if let Some(chart) = chart.filter(|_| !library.contains_key(name)) {
                let Parsed { written, mentioned } = chart.parsed.get_or_init(|| self.parse(chart));
                wanted.extend(
                    mentioned.iter().filter(|(_, role)| follows(*role)).map(|(name, _)| name),
                );
                library.insert(name, written);
            }
        }
        library
    }

    /// Does the slow part of reading the first chart, for a caller that has a core to spare.
    pub fn parse_ahead(&self) {
        self.library(0);
    }

    /// One chart with all that it uses.
    pub fn unit(&self, index: usize) -> Unit<'_> {
        Unit {
            source: self.source,
            name: self.charts[index].name,
            library: self.library(index),
            parts: self.reachable(index, |role| role == Role::Body),
            known: self.charts.iter().map(|chart| chart.name).collect(),
        }
    }

    fn parse(&self, chart: &Entry) -> Parsed<'s> {
        if chart.is_imported
            && self.charts.iter().filter(|other| other.name == chart.name).count() > 1
        {
            return Parsed {
                written: Err(vec![self.namesakes(chart.name)]),
                mentioned: Vec::new(),
            };
        }
        let (source, Part { lexemes, strays }) = (self.source, &self.parts[chart.part]);
        let (tags, lexemes) = tags::lift(&lexemes[chart.lexemes.clone()]);
        let mut lexemes = lexemes.as_slice();
        while let [(Lexeme::Word("import"), _), (Lexeme::String(_), _), rest @ ..] = lexemes {
            lexemes = rest;
        }
        let mut diagnostics = Diagnostics::default();
        let tokens = Tokenizer { source, lexemes, strays }.chart(&mut diagnostics);
        let parsed = (!diagnostics.has_errors()).then(|| {
            let parsed = parse::chart(source, &tokens);
            let further = parsed
                .as_ref()
                .err()
                .map(|first| recovery::further_errors(source, tokens.clone(), first));
            let state = diagnostics.keep(parsed);
            diagnostics.extend(further.into_iter().flatten());
            state
        });
        let written = match parsed.flatten() {
            Some(state) => Ok(Written { state, tags, warnings: diagnostics.into_vec() }),
            None => Err(diagnostics.into_vec()),
        };
        Parsed { written, mentioned: chart_names(&tokens) }
    }
}

/// The name of each chart, its place, and its share of the lexemes.
fn boundaries<'s>(lexemes: &Lexemes<'s>) -> Vec<(&'s str, Span, Range<usize>)> {
    let mut charts = Vec::new();
    let (mut start, mut at) = (0, 0);
    while let Some(lexeme) = peek(lexemes, at) {
        at += 1;
        if let (Lexeme::Word("scchart"), Some(Lexeme::Word(name) | Lexeme::Escaped(name))) =
            (lexeme, peek(lexemes, at))
        {
            let place = lexemes[at].1;
            let body = lexemes[at..].iter().position(|found| found.0 == Lexeme::Symbol("{"));
            at = lexer::past_brackets(lexemes, body.map_or(lexemes.len(), |offset| at + offset));
            charts.push((name, place, start..at));
            start = at;
        }
    }
    // What follows the last chart is read with it, so that it is reported and not lost.
    match charts.last_mut() {
        Some((_, _, range)) => range.end = lexemes.len(),
        None => charts.push(("", lexemes[0].1, 0..lexemes.len())),
    }
    charts
}

fn chart_names<'s>(tokens: &[(Token<'s>, Span)]) -> Vec<(&'s str, Role)> {
    let (mut names, mut in_bases) = (Vec::new(), false);
    for (before, last, token) in tokens.iter().map(|token| token.0).tuple_windows() {
        in_bases = last == Token::Fixed("extends") || (in_bases && last != Token::Fixed("{"));
        let is_used = in_bases
            || matches!(
                (before, last),
                (_, Token::Fixed("is" | "ref")) | (Token::Fixed("scchart"), Token::Fixed("("))
            );
        if let (true, Token::Name(name)) = (is_used, token) {
            let role = if name.contains('.') || last == Token::Fixed("(") {
                Role::Names
            } else {
                Role::Body
            };
            names.extend(name.split('.').next().map(|chart| (chart, role)));
        }
    }
    names
}
