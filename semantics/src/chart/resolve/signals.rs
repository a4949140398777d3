//! Signals. One with a value is a pure signal `s`, and a variable `s_val`.

use grammars::sctx::ast::{Argument, Call, Kind, Node};
use grammars::source::{Diagnostic, Issue, Span};

use super::block::Block;
use super::element::Element;
use super::scopes::{Binding, Candidate, ValuedSignal};
use super::{Fallible, Resolver, conversions};
use crate::chart::{Effect, Purpose, Storage, Variable, When};
use crate::logic::{BinOp, Expr, Type, VarId};

impl<'a> Resolver<'a> {
    pub(super) fn is_signal(&self, var: VarId) -> bool {
        self.chart.variables[var].is_transient()
            && self.chart.variables[var].purpose != Purpose::Auxiliary
    }

    pub(super) fn signal(&mut self, element: &Element) -> Fallible<VarId> {
        let var = self.variable(element, "", Type::Bool, None)?;
        self.chart.variables[var].storage = Storage::Transient;
        Ok(var)
    }

    pub(super) fn valued_signal(&mut self, element: &Element, ty: Type) -> Fallible<Binding<'a>> {
        let initial = element.initial.map(|node| self.stored(node, ty)).transpose()?;
        let (presence, value) =
            (self.signal(element)?, self.variable(element, "_val", ty, initial)?);
        let mut combination = None;
        if let Some(span) = element.declarator.combine
            && let Some((op, neutral)) = self.combiner(span, ty)?
            && !self.chart.variables[value].is_input()
        {
            let (owner, name) = (
                self.owner(element.home),
                format!("{}_so_far", self.chart.variables[presence].name),
            );
            let total = self.chart.add_local(
                owner,
                Variable { initial: Some(neutral), ..Variable::transient(name, ty, span) },
            );
            let keep = Effect::new(value, None, self.chart.value_of(total), span);
            self.chart.add_action(
                owner,
                When::ImmediateDuring,
                Some(self.chart.value_of(presence)),
                keep,
            );
            self.nodes.combined.push((owner, span));
            combination = Some((op, total));
        }
        Ok(Binding::Valued(ValuedSignal { presence, value, combination }))
    }

    /// The operator at `span`, and the value that changes nothing under it.
    fn combiner(&mut self, span: Span, ty: Type) -> Fallible<Option<(BinOp, Expr)>> {
        let (op, neutral) = match (self.source.slice(span), ty) {
            ("none", _) => return Ok(None),
            ("&", Type::Bool) => return Ok(Some((BinOp::Both, Expr::TRUE))),
            ("|", Type::Bool) => return Ok(Some((BinOp::Either, Expr::FALSE))),
            ("+", Type::Int | Type::Float) => (BinOp::Add, 0),
            ("*", Type::Int | Type::Float) => (BinOp::Mul, 1),
            ("min", Type::Int) => (BinOp::Min, i32::MAX),
            ("max", Type::Int) => (BinOp::Max, -i32::MAX),
            _ => {
                let help = "booleans combine with `&` or `|`, numbers with `+` or `*`, and integers with `min` or `max` too";
                return Err(Diagnostic::error(Issue::Type, "this does not combine such values")
                    .at(span)
                    .help(help));
            }
        };
        Ok(Some((
            conversions::operator(op, ty, span)?,
            self.convert(Expr::int(neutral.into()), ty, span)?,
        )))
    }

    /// `s(value)`.
    pub(super) fn emit_value(&mut self, call: &Call, block: &mut Block) -> Fallible<()> {
        let [Argument::Value(node)] = &call.arguments[..] else {
            return Err(
                Diagnostic::error(Issue::Type, "a signal is emitted with one value").at(call.span)
            );
        };
        let (targets, value) = (self.targets(&call.callee, block)?, self.whole_value(node, block)?);
        targets
            .into_iter()
            .try_for_each(|target| self.emit(target, Some(value.clone()), call.span, block))
    }

    pub(super) fn emit(
        &mut self,
        target: Candidate,
        value: Option<Expr>,
        span: Span,
        block: &mut Block,
    ) -> Fallible<()> {
        let name = self.source.slice(span).split(['(', '[']).next().unwrap_or_default();
        let guard = (!target.tests.is_empty()).then(|| Expr::all(target.tests));
        let presence = match (target.binding, value) {
            (Binding::Variable(var), None) if self.is_signal(var) => var,
            (Binding::Valued(signal), None) => signal.presence,
            (Binding::Valued(signal), Some(value)) => {
                let value = self.store(value, self.chart.variables[signal.value].ty, span)?;
                let (op, var) = signal
                    .combination
                    .map_or((None, signal.value), |(op, total)| (Some(op), total));
                self.write(
                    Effect { guard: guard.clone(), ..Effect::new(var, op, value, span) },
                    block,
                )?;
                signal.presence
            }
            (_, None) => {
                return Err(Diagnostic::error(
                    Issue::Type,
                    format!("`{name}` is not a signal, so it needs a value"),
                )
                .at(span));
            }
            (_, Some(_)) => {
                return Err(Diagnostic::error(
                    Issue::Type,
                    format!("`{name}` is no method and no valued signal"),
                )
                .at(span));
            }
        };
        self.write(Effect { guard, ..Effect::emit(presence, span) }, block)
    }

    /// `val(node)`. The `settled` value is the one that a reaction ends with.
    pub(super) fn signal_value(&mut self, node: &Node, settled: bool) -> Fallible<Expr> {
        let wrong = || Diagnostic::error(Issue::Type, "`val` takes a valued signal").at(node.span);
        let Kind::Path(path) = &node.kind else { return Err(wrong()) };
        self.pick(path, |this, binding| {
            let &Binding::Valued(ValuedSignal { presence, value, combination }) = binding else {
                return Err(wrong());
            };
            let now = match combination.filter(|_| !settled) {
                Some((_, total)) => Expr::ite(
                    this.chart.value_of(presence),
                    this.chart.value_of(total),
                    this.chart.value_of(value),
                ),
                None => this.chart.value_of(value),
            };
            Ok(now)
        })
    }
}
