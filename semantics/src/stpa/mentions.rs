//! The names in an analysis, for an editor.

use grammars::source::{Family, Mention, Source, Span};
use grammars::stpa::lexer::{self, Token};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{RuleType, directive};

/// What a pair of braces holds.
#[derive(Clone, Copy, PartialEq)]
enum Braces<'s> {
    Component(&'s str),
    Variables,
    Actions,
    Other,
}

#[derive(Default)]
struct Walker<'s> {
    found: Vec<Mention>,
    section: &'static str,
    braces: Vec<Braces<'s>>,
    /// How many brackets are open, and how many lists the entry has had.
    depth: usize,
    lists: usize,
    /// That of the last `Controller.action`.
    sender: &'s str,
    variable: &'s str,
    /// The family and the controller of each UCA and DCA.
    rows: FxHashMap<&'s str, (Family, &'s str)>,
}

pub(super) fn types() -> Family {
    Family::Keyword(RuleType::ALL.map(RuleType::keyword).into())
}

/// In the order of the text.
pub fn mentions(source: &Source) -> Vec<Mention> {
    let lexer::Lexed { tokens, comments, .. } = lexer::tokenize(source);
    let (mut walker, mut comments) = (Walker::default(), comments.iter().peekable());
    let token = |at: Option<usize>| at.and_then(|at| tokens.get(at)).map(|found| found.0);
    let mut directives = Vec::new();
    for (at, &(own, span)) in tokens.iter().enumerate() {
        let earlier = comments.peeking_take_while(|comment| comment.span < span);
        directives.extend(earlier.map(|comment| (comment.span, walker.controller())));
        let before = [2, 1].map(|back| token(at.checked_sub(back)));
        match own {
            Token::Fixed(sign) => walker.sign(sign, before[1]),
            Token::Name(name) => walker.name(name, span, before, token(Some(at + 1))),
            Token::Number(_) | Token::String(_) | Token::Comment(_) => {}
        }
    }
    directives.extend(comments.map(|comment| (comment.span, walker.controller())));
    // A directive may name a row that comes later.
    let Walker { mut found, rows, .. } = walker;
    for (comment, controller) in directives {
        found.extend(directive::mentions(source, comment, controller, |id| rows.get(id).cloned()));
    }
    found.sort_by_key(|mention| mention.span);
    with_actions(found)
}

/// In a condition, an action looks like a variable.
fn with_actions(mut found: Vec<Mention>) -> Vec<Mention> {
    let declared = found.iter().filter(|one| {
        one.scope.is_some() && matches!(one.family, Family::Action(_) | Family::Variable(_))
    });
    let declared = declared.map(|one| (one.name.clone(), one.family.clone())).into_group_map();
    for mention in &mut found {
        if let (Family::Variable(owner), Some(families)) =
            (&mention.family, declared.get(&mention.name))
            && !families.contains(&mention.family)
            && families.contains(&Family::Action(owner.clone()))
        {
            mention.family = Family::Action(owner.clone());
        }
    }
    found
}

impl<'s> Walker<'s> {
    fn controller(&self) -> &'s str {
        let component = |braces: &Braces<'s>| {
            if let Braces::Component(name) = braces { Some(*name) } else { None }
        };
        self.braces.iter().rev().find_map(component).unwrap_or(self.sender)
    }

    fn sign(&mut self, sign: &str, before: Option<Token<'s>>) {
        match sign {
            "[" | "(" => {
                (self.lists, self.depth) =
                    (self.lists + usize::from(self.depth == 0), self.depth + 1)
            }
            "]" | ")" => self.depth = self.depth.saturating_sub(1),
            "{" => {
                self.depth = 0;
                self.braces.push(match before {
                    Some(Token::Fixed("processModel")) => Braces::Variables,
                    Some(Token::Fixed("controlActions")) => Braces::Actions,
                    Some(Token::Name(name)) if self.section == "ControlStructure" => {
                        Braces::Component(name)
                    }
                    _ => Braces::Other,
                });
            }
            "}" => (self.depth, _) = (0, self.braces.pop()),
            _ if let Some(section) = lexer::sections().iter().find(|section| **section == sign) => {
                (self.section, self.braces, self.depth) = (section, Vec::new(), 0)
            }
            _ => {}
        }
    }

    fn name(
        &mut self,
        name: &'s str,
        span: Span,
        before: [Option<Token>; 2],
        after: Option<Token>,
    ) {
        let (family, declares) = if self.section == "ControlStructure" {
            let Some(found) = self.in_structure(name, before[1], after) else { return };
            found
        } else {
            self.in_entries(name, before, after)
        };
        self.found.push(Mention {
            name: name.into(),
            span,
            family,
            scope: declares.then_some(Mention::EVERYWHERE),
        });
    }

    /// These two give the family, and whether the name is declared here.
    fn in_structure(
        &mut self,
        name: &'s str,
        before: Option<Token>,
        after: Option<Token>,
    ) -> Option<(Family, bool)> {
        let owner = self.controller().to_owned();
        Some(match (self.braces.last()?, before?, after) {
            (_, Token::Fixed("->"), _) => (Family::Component, false),
            (_, _, Some(Token::Fixed("{"))) => (Family::Component, true),
            (Braces::Variables, _, Some(Token::Fixed(":"))) => {
                (self.variable, self.depth) = (name, 0);
                (Family::Variable(owner), true)
            }
            (Braces::Variables, ..) if self.depth == 1 => {
                (Family::Value(owner, self.variable.into()), true)
            }
            (Braces::Variables, ..) => (Family::Variable(owner), false),
            (Braces::Actions, ..) => (Family::Action(owner), true),
            _ => return None,
        })
    }

    fn in_entries(
        &mut self,
        name: &'s str,
        before: [Option<Token>; 2],
        after: Option<Token>,
    ) -> (Family, bool) {
        let is_table = matches!(self.section, "Context-Table" | "DCAs");
        let own = if self.section == "Context-Table" { "UCAs" } else { self.section };
        let family = match (before, after) {
            ([_, Some(Token::Fixed("."))], _) => Family::Action(self.sender.into()),
            ([Some(Token::Name("controlAction")), Some(Token::Fixed(":"))], _)
            | (_, Some(Token::Fixed("."))) => {
                self.sender = name;
                Family::Component
            }
            ([Some(Token::Name("type")), Some(Token::Fixed(":"))], _) => types(),
            ([_, Some(Token::Fixed("for"))], _) => Family::Id("UCAs"),
            ([_, Some(Token::Fixed("<"))], _) => {
                Family::Keyword(super::items::CAUSAL_FACTORS.into())
            }
            ([_, Some(Token::Fixed("="))], _) => {
                Family::Value(self.sender.into(), self.variable.into())
            }
            (_, Some(Token::String(_) | Token::Fixed("[" | "<" | "for"))) => {
                (self.depth, self.lists) = (0, 0);
                if matches!(own, "UCAs" | "DCAs") {
                    self.rows.insert(name, (Family::Id(own), self.sender));
                }
                return (Family::Id(own), true);
            }
            _ if self.depth > 0 && is_table && self.lists == 1 => {
                self.variable = name;
                Family::Variable(self.sender.into())
            }
            _ if self.depth > 0 => Family::Id(match self.section {
                "Hazards" => "Losses",
                "Responsibilities" => "SystemConstraints",
                "ControllerConstraints" => "UCAs",
                "SafetyRequirements" => "LossScenarios",
                _ => "Hazards",
            }),
            _ if self.section == "Responsibilities" && self.braces.is_empty() => Family::Component,
            _ if self.braces.is_empty() => Family::Keyword(lexer::sections().into()),
            _ if is_table => Family::Keyword(vec!["controlAction", "type", "contexts"]),
            _ => Family::Keyword(super::resolve::BLOCKS.map(|block| block.0).into()),
        };
        (family, false)
    }
}
