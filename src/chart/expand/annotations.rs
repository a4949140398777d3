//! The annotations that concern verification.

use rustc_hash::FxHashMap;

use super::{Expander, Site};
use crate::chart::read::{self, Argument, Lexeme, Tag, ast, unescape};
use crate::chart::{Annotation, Assumption, Basis, Statement, Type};
use crate::logic::Interval;
use crate::source::{Diagnostic, Diagnostics, Source, Span, syntax};

/// Names that state a property in KIELER or SMV. One that is merely close to these is reported
/// too, since a misspelt property must not pass for decoration.
const PROPERTIES: [&str; 9] = [
    "@LTL",
    "@CTL",
    "@PSL",
    "@Invariant",
    "@LTLSPEC",
    "@INVARSPEC",
    "@SPEC",
    "@Assert",
    "@Property",
];
const ASSUMPTIONS: [&str; 3] = ["@Assume", "@AssumeRange", "@DefaultAssumeRange"];

/// `@AssumeRange` by the start of its declaration, and `@DefaultAssumeRange`.
#[derive(Default)]
pub(super) struct Ranges {
    declared: FxHashMap<usize, (Interval, Option<Span>)>,
    default: Option<Interval>,
}

impl Ranges {
    /// Of `all` the tags, only the chart's `own` set a default, and must find their declarations.
    pub fn new(own: &[Tag], all: &[&Tag], diagnostics: &mut Diagnostics) -> Self {
        let mut ranges = Self::default();
        let declared = all.iter().copied().filter(|tag| tag.is("@AssumeRange"));
        for tag in declared.chain(own.iter().filter(|tag| tag.is("@DefaultAssumeRange"))) {
            let Some(range) = diagnostics.keep(range(tag)) else { continue };
            let repeated = if tag.is("@AssumeRange") {
                let is_own = own.as_ptr_range().contains(&std::ptr::from_ref(tag));
                ranges
                    .declared
                    .insert(tag.subject, (range, is_own.then_some(tag.name.span)))
                    .is_some()
            } else {
                ranges.default.replace(range).is_some()
            };
            if repeated {
                diagnostics.push(
                    Diagnostic::error("this is the second range for the same thing")
                        .at(tag.name.span),
                );
            }
        }
        ranges
    }

    /// The range for a variable of the declaration at `start`.
    pub fn take(&mut self, start: usize, ty: Type) -> Option<Interval> {
        match (ty, self.declared.get_mut(&start)) {
            (Type::Int, Some((range, unused))) => {
                *unused = None;
                Some(*range)
            }
            (Type::Int, None) => self.default,
            _ => None,
        }
    }

    pub fn is_stated_at(&self, start: usize) -> bool {
        self.declared.contains_key(&start)
    }

    pub fn misplaced(&self) -> impl Iterator<Item = Diagnostic> {
        let unused = self.declared.values().filter_map(|(_, unused)| *unused);
        unused.map(|span| {
            Diagnostic::error("`@AssumeRange` belongs before the declaration of an `int` variable")
                .at(span)
        })
    }
}

fn range(tag: &Tag) -> Result<Interval, Diagnostic> {
    let bound = |argument: &Argument| match argument.lexeme {
        Lexeme::Number(digits) | Lexeme::String(digits) if digits.parse::<i128>().is_ok() => {
            syntax::integer(digits, argument.span)
                .map(|value| if argument.negative { -value } else { value })
        }
        _ => Err(Diagnostic::error("a bound must be an integer").at(argument.span)),
    };
    match tag.arguments.iter().map(bound).collect::<Result<Vec<_>, _>>()?[..] {
        [lo, hi] if lo <= hi => Ok(Interval::new(lo, hi)),
        [_, _] => Err(Diagnostic::error("this range is empty")
            .at(tag.name.span)
            .help("write the lower bound first")),
        _ => Err(Diagnostic::error(format!("expected `{} lower, upper`", tag.name.text))
            .at(tag.name.span)),
    }
}

impl Expander<'_> {
    /// Adds the properties and assumptions among `tags` to the chart.
    pub(super) fn attach_annotations(&mut self, tags: &[Tag]) {
        let is_annotation = |tag: &&Tag| {
            tag.name.text.starts_with('@')
                || PROPERTIES.iter().any(|name| name[1..].eq_ignore_ascii_case(&tag.name.text[1..]))
        };
        self.at(Site::Annotation, |this| {
            tags.iter().filter(is_annotation).for_each(|tag| this.attach(tag))
        });
    }

    fn attach(&mut self, tag: &Tag) {
        let (source, span) = (self.source, tag.name.span);
        let mut labels = tag.arguments.iter().map(|argument| match argument.lexeme {
            Lexeme::String(raw) => unescape(raw),
            _ => source.slice(argument.span).to_owned(),
        });
        let text = labels.next().unwrap_or_default();
        let mut condition = || formula(source, tag).and_then(|node| self.expr(&node, Type::Bool));
        let statement = if tag.is("@Assume") {
            let (condition, basis) = (condition(), Basis::from_label(labels.next_back()));
            let assumption = self.diagnostics.keep(condition).map(|condition| Assumption {
                condition,
                basis,
                span,
            });
            return self.chart.assumptions.extend(assumption);
        } else if tag.is("@Invariant") {
            condition().map(Statement::Invariant)
        } else if tag.is("@LTL") {
            formula(source, tag).and_then(|node| self.formula(&node)).map(Statement::Ltl)
        } else {
            match syntax::nearest(tag.name.text, PROPERTIES.into_iter().chain(ASSUMPTIONS)) {
                Some(known) if PROPERTIES.contains(&known) && !text.is_empty() => {
                    Ok(Statement::Unchecked { name: tag.name.text.into(), text })
                }
                Some(known) if !tag.is(known) || PROPERTIES.contains(&known) => {
                    let ignored = Diagnostic::warning(format!("`{}` is ignored", tag.name.text));
                    return self
                        .diagnostics
                        .push(ignored.at(span).help(format!("did you mean `{known} ...`?")));
                }
                _ => return,
            }
        };
        let statement = self.diagnostics.keep(statement);
        self.chart.annotations.extend(statement.map(|statement| Annotation {
            statement,
            labels: labels.collect(),
            span,
        }));
    }
}

fn formula<'s>(source: &'s Source, tag: &Tag<'s>) -> Result<ast::Node<'s>, Diagnostic> {
    let (text, span) = match tag.arguments.first() {
        Some(&Argument { lexeme: Lexeme::String(text), span, .. }) if !text.trim().is_empty() => {
            (text, span)
        }
        _ => {
            return Err(Diagnostic::error(format!(
                "`{}` needs a formula in straight double quotes",
                tag.name.text
            ))
            .at(tag.name.span));
        }
    };
    read::formula(source, text, span.start + 1)
}
