//! What each directive does to its controller or row.

use grammars::directive as syntax;
use grammars::directive::{Arguments, Kind, Node};
use grammars::source::{Diagnostic, Diagnostics, Issue, Name, Source, Span};
use grammars::stpa::lexer::Comment;
use itertools::Itertools;

use super::conditions::{Scope, Tense, reactions};
use super::{Directive, OfController, OfRow, OnController, OnRow, Unplaced};
use crate::logic::BinOp;
use crate::stpa::structure::unknown;
use crate::stpa::{
    Controller, Exclusion, INTERRUPTS, InformalUca, Operand, Rule, RuleId, RuleType, Sending,
    Stated, UcaType,
};

type Fallible<T> = Result<T, Diagnostic>;

pub(in crate::stpa) struct Applier<'a> {
    pub source: &'a Source,
    pub controller: &'a mut Controller,
    pub diagnostics: &'a mut Diagnostics,
}

/// What the directives after one row or prose UCA say.
#[derive(Default)]
pub(in crate::stpa) struct Row {
    when: Vec<Stated>,
    unless: Vec<Stated>,
    means: Option<(RuleType, Span)>,
    within: Option<(u32, Span)>,
    pub text: Vec<String>,
    /// One of them has an error, which has been reported.
    is_faulty: bool,
}

impl Row {
    /// It gives no context, and has not tried to.
    pub fn is_prose(&self) -> bool {
        self.when.is_empty() && !self.is_faulty
    }
}

/// Applies a line such as `//@ UCA2: means provided` to a rule, or else to the controller, as if it
/// stood in the file. `None` if that would be an error.
pub fn amend(controller: &mut Controller, rule: Option<RuleId>, line: &str) -> Option<()> {
    let (source, whole) = (&Source::new("", line), Span::new(0, line.len()));
    let diagnostics = &mut Diagnostics::default();
    let comments = [Comment { span: whole, follows: 0 }];
    let mut unplaced = Unplaced::new(source, &comments, |_| true, diagnostics);
    let mut applier = Applier { source, controller, diagnostics };
    match rule {
        None => applier.controller(&unplaced.inside(whole)),
        Some(id) => {
            let own = unplaced.of_row(&applier.controller.rules[id].id, whole);
            let row = applier.row(&own);
            applier.controller.rules[id] = applier.rule(applier.controller.rules[id].clone(), row);
        }
    }
    diagnostics.extend(unplaced.errors(&[]));
    (!diagnostics.has_errors()).then_some(())
}

impl<K> Directive<K> {
    /// Its arguments, after whose text nothing but `last_word` may stand.
    fn read<'s>(&self, source: &'s Source, last_word: Option<&str>) -> Fallible<Arguments<'s>> {
        let arguments = syntax::parse(source, self.arguments)?;
        match arguments.last_word {
            Some(word) if Some(word.text) != last_word => {
                let stray = Diagnostic::error(
                    Issue::Syntax,
                    format!("unexpected `{}` after the text in quotes", word.text),
                );
                Err(stray.at(word.span).suggest(word.text, last_word))
            }
            _ => Ok(arguments),
        }
    }

    fn misused(&self) -> Diagnostic {
        Diagnostic::error(Issue::Syntax, format!("expected `//@ {}`", self.form)).at(self.span)
    }

    fn repeated(&self) -> Diagnostic {
        Diagnostic::error(Issue::Duplicate, "this has been said already")
            .at(self.span)
            .help("keep one of the two")
    }

    /// The one formula that it takes, with no text.
    fn only<'n, 's>(&self, arguments: &'n Arguments<'s>) -> Fallible<&'n Node<'s>> {
        match (&arguments.formulas[..], arguments.text) {
            ([only], None) => Ok(only),
            _ => Err(self.misused()),
        }
    }

    fn name<'s>(&self, node: &Node<'s>) -> Fallible<Name<'s>> {
        if let Kind::Name(name) = node.kind { Ok(name) } else { Err(self.misused()) }
    }

    /// What its one word stands for.
    fn choice<T: Copy>(
        &self,
        arguments: &Arguments,
        what: &str,
        choices: &[(&str, T)],
    ) -> Fallible<T> {
        let word = self.name(self.only(arguments)?)?;
        let chosen = choices.iter().find(|choice| choice.0 == word.text).map(|choice| choice.1);
        chosen.ok_or_else(|| unknown(what, word, choices.iter().map(|choice| choice.0)))
    }
}

impl Applier<'_> {
    fn scope(&mut self) -> Scope<'_> {
        Scope { controller: self.controller, diagnostics: self.diagnostics }
    }

    pub fn controller(&mut self, directives: &[OnController]) {
        // Conditions must not take the name of a bound for a threshold.
        let bounds_first =
            directives.iter().sorted_by_key(|one| one.0.keyword != OfController::Bound);
        for OnController(directive) in bounds_first {
            let done = self.of_controller(directive);
            self.diagnostics.keep(done);
        }
    }

    fn of_controller(&mut self, directive: &Directive<OfController>) -> Fallible<()> {
        let arguments = &directive.read(self.source, None)?;
        if directive.keyword != OfController::Bound {
            self.controller.directives.first.get_or_insert(directive.span);
        }
        match directive.keyword {
            OfController::Bound => self.bound(directive, arguments)?,
            OfController::Assume => {
                let assumption = self.with_reason(directive, arguments)?;
                self.controller.directives.assumptions.push(assumption);
            }
            OfController::Actions => {
                directive.choice(arguments, "choice of actions", &[("concurrent", ())])?;
                self.controller.directives.is_concurrent = true;
            }
            OfController::Exclusive => {
                let exclusion = self.exclusion(directive, arguments)?;
                self.controller.directives.exclusions.push(exclusion);
                self.controller.directives.is_concurrent = true;
            }
            OfController::Send => {
                let choices = [("only-when-required", Sending::OnlyWhenRequired)];
                self.controller.directives.sending =
                    directive.choice(arguments, "way to send", &choices)?;
            }
            OfController::Mode => {
                let variable =
                    self.scope().variable(directive.name(directive.only(arguments)?)?)?;
                if self.controller.directives.mode.replace(variable).is_some() {
                    return Err(directive.repeated());
                }
            }
        }
        Ok(())
    }

    fn bound(
        &mut self,
        directive: &Directive<OfController>,
        arguments: &Arguments,
    ) -> Fallible<()> {
        let Kind::Binary(BinOp::Eq, sides) = &directive.only(arguments)?.kind else {
            return Err(directive.misused());
        };
        let name = directive.name(&sides[0])?;
        let number = self.scope().constant(&sides[1])?.ok_or_else(|| directive.misused())?;
        let controller = &mut *self.controller;
        let is_variable = |word: &str| controller.variables.iter().any(|known| known.name == word);
        let free =
            controller.thresholds().map(|threshold| threshold.0).filter(|word| !is_variable(word));
        let free = free.unique().collect_vec();
        if controller.directives.bounds.contains_key(name.text) {
            return Err(directive.repeated());
        } else if !free.contains(&name.text) {
            return Err(unknown("threshold", name, free));
        }
        let values = controller.variables.iter_mut().flat_map(|variable| &mut variable.values);
        for operand in values.flat_map(|value| value.meaning.operands_mut()) {
            if matches!(operand, Operand::Symbol(symbol) if symbol == name.text) {
                *operand = number.clone();
            }
        }
        controller.directives.bounds.insert(name.text.into(), number);
        Ok(())
    }

    fn exclusion(
        &self,
        directive: &Directive<OfController>,
        arguments: &Arguments,
    ) -> Fallible<Exclusion> {
        let names = || self.controller.actions.iter().map(|action| action.name.as_str());
        let mut actions = Vec::new();
        for node in &arguments.formulas {
            let name = directive.name(node)?;
            let action = self.controller.actions.position(|action| action.name == name.text);
            actions.push(action.ok_or_else(|| unknown("control action", name, names()))?);
        }
        if actions.len() < 2 || arguments.text.is_some() || !actions.iter().all_unique() {
            return Err(directive.misused().help("name two or more different actions"));
        }
        Ok(Exclusion { actions, span: directive.span })
    }

    fn with_reason<K>(
        &mut self,
        directive: &Directive<K>,
        arguments: &Arguments,
    ) -> Fallible<Stated> {
        let reason = arguments.text.map(|text| text.text.trim()).filter(|text| !text.is_empty());
        let stated = self.stated(directive, arguments)?;
        if reason.is_none() {
            let bare = Diagnostic::warning(
                Issue::Suspicious,
                "this narrows what is checked, and gives no reason",
            );
            self.diagnostics
                .push(bare.at(directive.span).help("add one in double quotes, for the assessor"));
        }
        Ok(Stated {
            reason: reason.map(Into::into),
            interrupts: arguments.last_word.is_some(),
            ..stated
        })
    }

    fn stated<K>(&mut self, directive: &Directive<K>, arguments: &Arguments) -> Fallible<Stated> {
        let condition = match &arguments.formulas[..] {
            [only] => self.scope().condition(only, Tense::Present)?,
            [] => return Err(directive.misused()),
            _ => return Err(directive.misused().help("join conditions with `&&`")),
        };
        Ok(Stated { condition, reason: None, interrupts: false, span: directive.span })
    }

    pub fn row(&mut self, directives: &[OnRow]) -> Row {
        let mut row = Row::default();
        for OnRow(directive) in directives {
            let done = self.of_row(directive, &mut row);
            row.is_faulty |= self.diagnostics.keep(done).is_none();
        }
        row
    }

    fn of_row(&mut self, directive: &Directive<OfRow>, row: &mut Row) -> Fallible<()> {
        let last_word = (directive.keyword == OfRow::Unless).then_some(INTERRUPTS);
        let arguments = &directive.read(self.source, last_word)?;
        self.controller.directives.first.get_or_insert(directive.span);
        match (directive.keyword, arguments.text) {
            (OfRow::When, None) => row.when.push(self.stated(directive, arguments)?),
            (OfRow::When, Some(_)) => {
                return Err(directive
                    .misused()
                    .help("a sentence has a line of its own: `//@ text \"...\"`"));
            }
            (OfRow::Unless, _) => row.unless.push(self.with_reason(directive, arguments)?),
            (OfRow::Means, _) if row.means.is_some() => return Err(directive.repeated()),
            (OfRow::Means, _) => {
                let types = RuleType::ALL.map(|kind| (kind.keyword(), kind));
                row.means = Some((directive.choice(arguments, "type", &types)?, directive.span));
            }
            (OfRow::Within, _) if row.within.is_some() => return Err(directive.repeated()),
            (OfRow::Within, _) => {
                row.within = Some((reactions(directive.only(arguments)?)?, directive.span))
            }
            (OfRow::Text, Some(text)) if arguments.formulas.is_empty() => {
                row.text.push(text.text.trim().into())
            }
            (OfRow::Text, _) => return Err(directive.misused()),
        }
        Ok(())
    }

    /// `rule`, with what `row` says about it.
    pub fn rule(&mut self, mut rule: Rule, row: Row) -> Rule {
        rule.when.extend(row.when);
        rule.unless.extend(row.unless);
        rule.text.extend(row.text);
        match row.means {
            Some((kind, span)) if rule.desired && !kind.is_plain() => {
                self.diagnostics.push(
                    Diagnostic::error(Issue::Structure, "a DCA is `provided` or `not-provided`")
                        .at(span),
                );
            }
            Some((kind, _)) => (rule.kind, rule.is_retyped) = (kind, true),
            None => {}
        }
        let is_requirement = matches!(
            rule.hazardous(),
            RuleType::NotProvided | RuleType::TooLate | RuleType::WrongTime
        );
        match row.within {
            Some((reactions, _)) if is_requirement => rule.within = Some(reactions),
            Some((_, span)) if !row.is_faulty => {
                let message = format!(
                    "`within` is for a rule that requires an action, and {} does not",
                    rule.id
                );
                let help = "`//@ means too-late` makes it one; to delay a ban, write `//@ when held(N, ...)`";
                self.diagnostics
                    .push(Diagnostic::error(Issue::Structure, message).at(span).help(help));
            }
            _ => {}
        }
        rule.within = rule.within.filter(|_| is_requirement);
        rule
    }

    /// The rule that `row` makes of a prose UCA, if it gives that a context.
    pub fn formalised(&mut self, uca: &InformalUca, sentence: &str, row: Row) -> Option<Rule> {
        let when = row.when.first()?;
        let choices = match row.means.map_or(uca.kind, |(kind, _)| UcaType::Exact(kind)) {
            UcaType::Exact(kind) => {
                let plain = Rule::new(&uca.id, uca.span, kind, uca.action, Vec::new());
                return Some(self.rule(Rule { text: vec![sentence.into()], ..plain }, row));
            }
            UcaType::Timing => "`//@ means too-early`, `too-late` or `wrong-time`",
            UcaType::Duration => "`//@ means applied-too-long` or `stopped-too-soon`",
        };
        let untyped = Diagnostic::error(
            Issue::Structure,
            format!("{} is about timing or duration, so it needs a type", uca.id),
        );
        let help =
            format!("add {choices}; or `means provided`, if the action must never be sent then");
        self.diagnostics.extend((!row.is_faulty).then(|| untyped.at(when.span).help(help)));
        None
    }
}
