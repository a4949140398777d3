//! Reads a core chart: first all that it declares, and then what it does. Whatever else it has is refused.

use std::collections::BTreeMap;

use grammars::limits;
use grammars::sctx::ast::{self, ActionKind, Change, Content, Declaration, Modifier, Node};
use grammars::sctx::{Tag, Unit, Written};
use grammars::source::{Diagnostic, Issue, Name, Source, Span};
use itertools::Itertools;

use super::expressions::{Fallible, Meaning, Names, not_core};
use super::{FIRST, VERSION};
use crate::chart::interpret::constant;
use crate::chart::{
    Action, Annotation, Assumption, Basis, Chart, Driver, Effect, Enumeration, Environment, Fate,
    FloatRisks, Port, Purpose, ROOT, Reason, State, Statement, Storage, Transition, Variable, tags,
};
use crate::logic::{BinOp, Expr, ExprKind, StateId, Type, Undefined, VarId};

/// The text of the chart, if it is a core one.
pub(in crate::chart) fn written<'a>(unit: &Unit<'a>) -> Option<&'a Written<'a>> {
    let written = unit.library.get(unit.name)?.as_ref().ok()?;
    written.is_core().then_some(written)
}

pub(in crate::chart) fn read<'a>(
    source: &'a Source,
    written: &'a Written<'a>,
    environment: &Environment,
) -> Fallible<Chart> {
    let root = &written.state;
    if environment.controller.is_some() {
        let refusal = Diagnostic::error(
            Issue::Unsupported,
            "a core chart has lost the scopes that the words of an analysis are looked up in",
        );
        return Err(refusal
            .at(root.name.span)
            .help("check the analysis on the chart that this was exported from"));
    }
    let tags = written.tags.iter().map(|tag| ((tag.subject, tag.name.span), tag)).collect();
    let (names, states, initial_values, definitions) = Default::default();
    let mut reader =
        Reader { source, tags, chart: Chart::new(""), names, states, initial_values, definitions };
    let start = written.tags.first().map_or(0, |tag| tag.subject);
    reader.check_version(start, root.name.span)?;
    reader.chart.states[ROOT] = reader.header(root, start)?;
    reader.declare_inside(ROOT, root)?;
    reader.behaviour()?;
    reader.claims(start)?;
    if let Some(tag) = reader.tags.values().next() {
        return Err(not_core(tag.name.span));
    }
    let mut chart = reader.chart;
    chart.annotation_ledger = written
        .tags
        .iter()
        .map(|tag| (tag.name.span, tag.name.text.into(), Fate::Applied))
        .collect();
    chart.setting.is_as_printed = true;
    chart.setting.float_risks = FloatRisks::new(chart.float_writes().iter());
    Ok(chart)
}

struct Reader<'a> {
    source: &'a Source,
    /// Those that have not been taken up, by the start of their subject and by their own place.
    tags: BTreeMap<(usize, Span), &'a Tag<'a>>,
    chart: Chart,
    names: Names<'a>,
    states: Vec<(StateId, &'a ast::State<'a>)>,
    initial_values: Vec<(VarId, &'a Node<'a>)>,
    definitions: Vec<&'a ast::Declarator<'a>>,
}

impl<'a> Reader<'a> {
    /// The next annotation with one of these `names` before what begins at `start`.
    fn take(&mut self, names: &[&str], start: usize) -> Option<&'a Tag<'a>> {
        let mut own =
            self.tags.range((start, Span::default())..).take_while(|(key, _)| key.0 == start);
        let key = *own.find(|(_, tag)| names.iter().any(|name| tag.is(name)))?.0;
        self.tags.remove(&key)
    }

    fn texts(&mut self, name: &str, start: usize) -> Option<Vec<String>> {
        self.take(&[name], start).map(|tag| tags::texts(self.source, tag))
    }

    fn text(&mut self, name: &str, start: usize) -> Option<String> {
        Some(self.texts(name, start)?.join(", "))
    }

    fn has(&mut self, name: &str, start: usize) -> bool {
        self.take(&[name], start).is_some()
    }

    fn check_version(&mut self, start: usize, place: Span) -> Fallible<()> {
        let is_known = self.text("@Core", start).is_some_and(|version| version == VERSION);
        let unknown = || {
            Diagnostic::error(
                Issue::Unsupported,
                format!("this release reads core charts that open with `@Core {VERSION}`"),
            )
            .at(place)
        };
        is_known.then_some(()).ok_or_else(unknown)
    }

    fn header(&mut self, written: &ast::State, start: usize) -> Fallible<State> {
        if written.instance.is_some() || !written.bases.is_empty() || written.is_auxiliary {
            return Err(not_core(written.name.span));
        }
        Ok(State {
            name: self.text("@Name", start).unwrap_or(written.name.text.into()),
            span: written.name.span,
            is_final: written.is_final,
            connector: written.connector,
            is_auxiliary: self.has("@Auxiliary", start),
            ..State::default()
        })
    }

    fn declare_inside(&mut self, state: StateId, written: &'a ast::State<'a>) -> Fallible<()> {
        self.states.push((state, written));
        self.chart.states[state].locals =
            self.declare(&written.body.declarations, state == ROOT)?;
        written.body.regions.iter().try_for_each(|region| self.declare_region(state, region))
    }

    fn declare_region(&mut self, parent: StateId, written: &'a ast::Region<'a>) -> Fallible<()> {
        let ast::Region { head, content, extent } = written;
        let (Content::States { declarations, states }, None, false) =
            (content, &head.copies, head.overrides)
        else {
            return Err(not_core(head.span));
        };
        // The passes can add a level of their own to each.
        if self.chart.lineage(parent).count() > 2 * limits::HIERARCHY {
            return Err(not_core(head.span));
        }
        let initial =
            states.iter().positions(|state| state.initial).exactly_one().map_err(|_| {
                Diagnostic::error(Issue::Structure, "a region needs exactly one initial state")
                    .at(head.span)
            })?;
        let (name, locals) = (self.text("@Name", extent.start), self.declare(declarations, false)?);
        let (id, mut ids) = (self.chart.open_region(parent, name), Vec::new());
        for state in states {
            let header = self.header(state, state.extent.start)?;
            let added = self.chart.states.push(State {
                parent: Some(id),
                is_final: header.is_final || head.is_final,
                ..header
            });
            self.names.declare(state.name, Meaning::Value(Expr::active(added)))?;
            ids.push(added);
        }
        let region = &mut self.chart.regions[id];
        (region.locals, region.initial, region.is_final) = (locals, ids[initial], head.is_final);
        region.states.clone_from(&ids);
        ids.into_iter().zip(states).try_for_each(|(id, state)| self.declare_inside(id, state))
    }

    /// Gives the variables that belong to the scope. Only the chart itself has any that the environment sets.
    fn declare(&mut self, written: &'a [Declaration<'a>], is_root: bool) -> Fallible<Vec<VarId>> {
        let mut locals = Vec::new();
        for declaration in written {
            match declaration {
                Declaration::Enum { start, name, members } => {
                    self.enumeration(*start, *name, members)?
                }
                Declaration::Variables(variables) if variables.is(Modifier::Const) => {
                    self.definitions.extend(&variables.names)
                }
                Declaration::Variables(variables) => {
                    let var = self.variable(variables)?;
                    let (is_scoped, variable) =
                        (!self.has("@Unscoped", variables.start), &self.chart.variables[var]);
                    let is_scratch = variable.is_transient() && variable.initial.is_none();
                    if (variable.is_free() && !(is_root && is_scoped)) || !(is_scoped || is_scratch)
                    {
                        return Err(not_core(variable.span));
                    }
                    locals.extend(is_scoped.then_some(var));
                }
                Declaration::Method(method) => return Err(not_core(method.name.span)),
                Declaration::Extern(names) => {
                    return Err(not_core(names.first().map(|name| name.span).unwrap_or_default()));
                }
            }
        }
        Ok(locals)
    }

    fn enumeration(&mut self, start: usize, name: Name<'a>, members: &[Name<'a>]) -> Fallible<()> {
        let written = members.iter().map(|member| member.text).collect_vec();
        let own = self
            .texts("@Members", start)
            .unwrap_or_else(|| written.iter().map(|&one| one.into()).collect());
        if own.len() != written.len() || !written.iter().all_unique() {
            return Err(not_core(name.span));
        }
        let enumeration =
            Enumeration::new(self.text("@Name", start).unwrap_or(name.text.into()), own);
        self.names.declare(name, Meaning::Enum(self.chart.enums.push(enumeration), written))
    }

    fn variable(&mut self, written: &'a ast::Variables<'a>) -> Fallible<VarId> {
        let (start, refusal) = (written.start, || not_core(Span::new(written.start, written.end)));
        let is_plain =
            written.modifiers.iter().all(|one| matches!(one, Modifier::Input | Modifier::Output));
        let declarator = written
            .names
            .iter()
            .exactly_one()
            .ok()
            .filter(|one| is_plain && one.sizes.is_empty() && one.combine.is_none())
            .ok_or_else(refusal)?;
        let ty = match written.ty {
            ast::Type::Plain(scalar) => scalar.into(),
            ast::Type::Ref(name) if let Meaning::Enum(id, _) = self.names.get(name)? => {
                Type::Enum(*id)
            }
            ast::Type::Ref(_)
            | ast::Type::Clock
            | ast::Type::Signal(_)
            | ast::Type::Host(_)
            | ast::Type::Class { .. } => return Err(refusal()),
        };
        let is_input = written.is(Modifier::Input);
        let is_free = if is_input { !self.has("@Fixed", start) } else { self.has("@Free", start) };
        let name = self.text("@Name", start).unwrap_or(declarator.name.text.into());
        let range = (ty == Type::Int).then(|| self.take(&["@AssumeRange"], start)).flatten();
        let variable = Variable {
            span: declarator.name.span,
            port: Port::new(is_input, written.is(Modifier::Output)),
            driver: match (is_free, &declarator.initial) {
                (false, _) => Driver::Nobody,
                (true, None) => Driver::Environment,
                (true, Some(_)) => Driver::Both,
            },
            storage: if self.has("@Transient", start) { Storage::Transient } else { Storage::Kept },
            purpose: self.purpose(start),
            range: range.map(tags::range).transpose()?,
            ..Variable::new(name, ty)
        };
        let var = self.chart.variables.push(variable);
        self.initial_values.extend(declarator.initial.iter().map(|node| (var, node)));
        self.names.declare(declarator.name, Meaning::Value(Expr::var(var, ty))).map(|()| var)
    }

    fn purpose(&mut self, start: usize) -> Purpose {
        let plain = [
            ("@Auxiliary", Purpose::Auxiliary),
            ("@Clock", Purpose::Clock),
            ("@WakeUp", Purpose::WakeUp),
        ];
        let marked =
            plain.into_iter().find(|(name, _)| self.has(name, start)).map(|(_, purpose)| purpose);
        marked.or_else(|| self.text("@Host", start).map(Purpose::Host)).unwrap_or(Purpose::Declared)
    }

    fn typed(&mut self, node: &Node, wanted: Type) -> Fallible<Expr> {
        self.names.typed(node, wanted, &mut self.chart)
    }

    fn behaviour(&mut self) -> Fallible<()> {
        for (var, node) in std::mem::take(&mut self.initial_values) {
            self.chart.variables[var].initial =
                Some(self.typed(node, self.chart.variables[var].ty)?);
        }
        for (id, written) in std::mem::take(&mut self.states) {
            for action in &written.body.actions {
                let (ActionKind::Plain(when), (trigger, 1)) =
                    (&action.kind, self.trigger(action.trigger.as_ref())?)
                else {
                    return Err(not_core(action.span));
                };
                let effects = self.effects(&action.effects, action.span)?;
                self.chart.states[id].actions.push(Action {
                    when: *when,
                    trigger,
                    effects,
                    span: action.span,
                });
            }
            written
                .transitions
                .iter()
                .try_for_each(|transition| self.transition(id, transition))?;
        }
        Ok(())
    }

    /// With its count delay.
    fn trigger(&mut self, written: Option<&ast::Trigger>) -> Fallible<(Option<Expr>, u32)> {
        let Some(ast::Trigger { count, condition }) = written else { return Ok((None, 1)) };
        let count = count.map_or(Ok(1), |digits| {
            digits.text.parse().ok().filter(|&count| count > 0).ok_or_else(|| not_core(digits.span))
        })?;
        Ok((Some(self.typed(condition, Type::Bool)?), count))
    }

    fn transition(&mut self, source: StateId, written: &ast::Transition) -> Fallible<()> {
        let target = self.names.path(&ast::Path::of(written.target))?;
        let (&ExprKind::Active(target), Some(immediate), None) =
            (target.kind(), written.immediate, written.history)
        else {
            return Err(not_core(written.span));
        };
        if self.chart.states[target].parent != self.chart.states[source].parent {
            return Err(not_core(written.target.span));
        }
        let (trigger, count) = self.trigger(written.trigger.as_ref())?;
        let effects = self.effects(&written.effects, written.span)?;
        self.chart.add_transition(Transition {
            preemption: written.preemption,
            immediate,
            count,
            deferral: written.deferral,
            effects,
            ..Transition::new(source, trigger, target, written.span)
        });
        Ok(())
    }

    /// Each is an assignment, or `{ if (guard) { assignment } }`.
    fn effects(&mut self, written: &[ast::Statement], place: Span) -> Fallible<Vec<Effect>> {
        let effect = |statement: &ast::Statement| {
            if let ast::Statement::Change(assignment) = statement {
                return self.assignment(assignment);
            }
            if let ast::Statement::Block(block) = statement
                && let [ast::Statement::If { condition, then, otherwise }] = &block[..]
                && let ([ast::Statement::Change(assignment)], []) = (&then[..], &otherwise[..])
            {
                return Ok(Effect {
                    guard: Some(self.typed(condition, Type::Bool)?),
                    ..self.assignment(assignment)?
                });
            }
            Err(not_core(place))
        };
        written.iter().map(effect).collect()
    }

    fn assignment(
        &mut self,
        ast::Assignment { target, change, span }: &ast::Assignment,
    ) -> Fallible<Effect> {
        let old = self.names.path(target)?;
        let (Some(var), Change::Assign(op, node)) = (old.as_var(), change) else {
            return Err(not_core(*span));
        };
        let ty = old.ty();
        let op = op.map(|op| {
            if (op, ty) == (BinOp::Ne, Type::Int) { BinOp::BitXor } else { ty.operator(op) }
        });
        let (reason, turn) = match self.text("@Turn", span.start).as_deref() {
            None => (Reason::Plain, 0),
            Some(FIRST) => (Reason::SharedTime, 0),
            Some(turn) => (Reason::Plain, turn.parse().map_err(|_| not_core(*span))?),
        };
        let effect = Effect { reason, turn, ..Effect::new(var, op, self.typed(node, ty)?, *span) };
        let result = effect.result();
        self.chart.variables[var].driver = self.chart.variables[var].driver.with_chart();
        if result.is_well_typed() && result.ty() == ty { Ok(effect) } else { Err(not_core(*span)) }
    }

    fn claims(&mut self, start: usize) -> Fallible<()> {
        self.chart.setting.has_host_code = self.has("@HostCode", start);
        while let Some(texts) = self.texts("@Fixed", start) {
            self.chart.setting.fixed.extend(texts.into_iter().tuples::<(_, _)>());
        }
        let mut named = Vec::new();
        for ast::Declarator { name, initial, .. } in std::mem::take(&mut self.definitions) {
            named.push((
                *name,
                self.typed(initial.as_ref().ok_or_else(|| not_core(name.span))?, Type::Bool)?,
            ));
        }
        named.into_iter().try_for_each(|(name, condition)| {
            self.names.declare(name, Meaning::Value(condition))
        })?;
        while let Some(tag) = self.take(&["@Assume", "@Invariant", "@LTL", "@Unchecked"], start) {
            self.claim(tag)?;
        }
        Ok(())
    }

    fn claim(&mut self, tag: &'a Tag<'a>) -> Fallible<()> {
        let (span, mut labels) = (tag.name.span, tags::texts(self.source, tag).into_iter());
        let text = labels.next().unwrap_or_default();
        let mut formula = || {
            let formula = self.names.formula(&tags::formula(self.source, tag)?, &mut self.chart)?;
            if formula.atoms().into_iter().any(can_fail) {
                Err(not_core(span))
            } else {
                Ok(formula)
            }
        };
        let statement = if tag.is("@Unchecked") {
            let (name, text) = text.split_once(' ').ok_or_else(|| not_core(span))?;
            Statement::Unchecked { name: name.into(), text: text.into() }
        } else if tag.is("@LTL") {
            Statement::Ltl(formula()?)
        } else {
            Statement::Invariant(formula()?.propositional().ok_or_else(|| not_core(span))?)
        };
        if let (Statement::Invariant(condition), true) = (&statement, tag.is("@Assume")) {
            self.chart.assumptions.push(Assumption {
                condition: condition.clone(),
                basis: Basis::from_label(labels.next_back()),
                span,
            });
        } else {
            self.chart.annotations.push(Annotation { statement, labels: labels.collect(), span });
        }
        Ok(())
    }
}

/// A fault counts only in what the chart does, so a claim must have none.
fn can_fail(condition: &Expr) -> bool {
    let is_safe = |op: &BinOp, divisor: &Expr| {
        op.risk() == Some(Undefined::Division)
            && constant(divisor).is_some_and(|known| known != known.ty().literal(0))
    };
    condition.contains(&|part| matches!(part.kind(), ExprKind::Binary(op, sides) if op.risk().is_some() && !is_safe(op, &sides[1])))
}
