//! Statements become a list of effects. A condition is saved, and then guards the effects under it.

use grammars::limits;
use grammars::sctx::ast::{self, Assignment, Change, Kind, Node, Statement};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Span};
use rustc_hash::FxHashSet;

use super::arrays::{is_ignored, vector};
use super::block::{Block, Exit, Local};
use super::conversions::{self, operator};
use super::hooks::{HOST_WRITE, not_exported};
use super::scopes::{Binding, Candidate};
use super::{Fallible, Resolver};
use crate::chart::interpret::constant;
use crate::chart::{Effect, Feature, Variable};
use crate::logic::{BinOp, Expr, ExprKind, Type, VarId};

impl<'a> Resolver<'a> {
    pub(super) fn effects(
        &mut self,
        written: impl IntoIterator<Item = &'a Statement<'a>>,
    ) -> Vec<Effect> {
        let mut block = Block::default();
        for statement in written {
            let done = self.statement(statement, &mut block);
            self.diagnostics.keep(done);
        }
        block.effects
    }

    pub(super) fn statements(
        &mut self,
        written: &'a [Statement<'a>],
        block: &mut Block,
    ) -> Fallible<()> {
        self.uses(Feature::Code);
        self.nested(|this| {
            written.iter().try_for_each(|statement| this.statement(statement, block))
        })
    }

    pub(super) fn statement(
        &mut self,
        written: &'a Statement<'a>,
        block: &mut Block,
    ) -> Fallible<()> {
        match written {
            _ if block.has_ended => Ok(()),
            Statement::Change(assignment) => self.assignment(assignment, block),
            Statement::Call(call) => self.call_for_effect(call, block),
            Statement::Host(text) => self.host_statement(*text),
            Statement::Block(statements) => self.statements(statements, block),
            Statement::Declare(variables) => self.declare_locals(variables, block),
            Statement::If { condition, then, otherwise } => {
                self.branch(condition, then, otherwise, block)
            }
            Statement::Loop(written) => self.nested(|this| this.unroll(written, block)),
            Statement::Return(value, span) => self.leave(value.as_ref(), *span, block),
        }
    }

    /// A variable that no reaction has to remember.
    pub(super) fn scratch(&mut self, name: &str, ty: Type, span: Span) -> Fallible<VarId> {
        self.spend(limits::COST_OF_A_VARIABLE, span)?;
        Ok(self.chart.variables.push(Variable::transient(name, ty, span)))
    }

    /// A local variable that starts as `value`.
    pub(super) fn local(
        &mut self,
        name: &str,
        value: Expr,
        span: Span,
        block: &mut Block,
    ) -> Fallible<VarId> {
        let var = self.scratch(name, value.ty(), span)?;
        self.code.locals.insert(var, Local { depth: self.code.depth, value: None });
        self.write(Effect::new(var, None, value, span), block)?;
        Ok(var)
    }

    /// `value` as it is now, whatever is written afterwards.
    pub(super) fn kept(
        &mut self,
        name: &str,
        value: Expr,
        span: Span,
        block: &mut Block,
    ) -> Fallible<Expr> {
        let var = self.local(name, value, span, block)?;
        Ok(self.chart.value_of(var))
    }

    pub(super) fn write(&mut self, effect: Effect, block: &mut Block) -> Fallible<()> {
        self.spend(1 + block.conditions.len(), effect.span)?;
        if let Some(local) = self.code.locals.get_mut(&effect.target) {
            let value = match (effect.op, local.value.take()) {
                (Some(op), old) => old.map(|old| Expr::binary(op, old, effect.value.clone())),
                (None, _) => Some(effect.value.clone()),
            };
            let is_certain = local.depth == self.code.depth && effect.guard.is_none();
            local.value = value.filter(|_| is_certain).and_then(|value| constant(&value));
        }
        block.push(self.numbered(effect));
        Ok(())
    }

    fn declare_locals(
        &mut self,
        written: &'a ast::Variables<'a>,
        block: &mut Block,
    ) -> Fallible<()> {
        for declarator in &written.names {
            let name = declarator.name;
            let is_plain = !matches!(
                written.ty,
                ast::Type::Signal(_) | ast::Type::Class { .. } | ast::Type::Clock
            );
            if !is_plain
                || written.modifiers.iter().any(|&modifier| modifier != ast::Modifier::Const)
            {
                return Err(unsupported("this kind of variable in code", name.span)
                    .help("declare it in a state"));
            }
            let ty = self.plain_type(&written.ty)?;
            let binding = self.array(
                declarator,
                declarator.initial.as_ref(),
                &mut |this, indices, initial| {
                    let Some(ty) = ty else { return this.host_variable(initial) };
                    let value = match initial {
                        Some(node) => {
                            let typed = this.whole_value(node, block)?;
                            this.store(typed, ty, node.span)?
                        }
                        None => ty.literal(0),
                    };
                    this.local(&format!("{}{indices}", name.text), value, name.span, block)
                        .map(Binding::Variable)
                },
            )?;
            self.scopes.declare(self.scopes.current, name, binding)?;
        }
        Ok(())
    }

    fn branch(
        &mut self,
        condition: &Node,
        then: &'a [Statement<'a>],
        otherwise: &'a [Statement<'a>],
        block: &mut Block,
    ) -> Fallible<()> {
        let typed = self.whole_value(condition, block)?;
        self.check_width(&typed, condition.span);
        let test = self.convert(typed, Type::Bool, condition.span)?;
        if let Some(known) = constant(&test) {
            return self.statements(if known == Expr::TRUE { then } else { otherwise }, block);
        }
        let saved = self.kept("condition", test, condition.span, block)?;
        for (test, statements) in [(saved.clone(), then), (saved.negated(), otherwise)] {
            block.conditions.push(test);
            self.code.depth += 1;
            let done = self.statements(statements, block);
            self.code.depth -= 1;
            block.conditions.pop();
            done?;
        }
        Ok(())
    }

    fn leave(&mut self, value: Option<&Node>, span: Span, block: &mut Block) -> Fallible<()> {
        let Some(Exit { result, has_returned, .. }) = block.exit else {
            return Err(Diagnostic::error(Issue::Structure, "only a method can `return`").at(span));
        };
        match (result, value) {
            (Some(result), Some(node)) => {
                let typed = self.whole_value(node, block)?;
                let value = self.store(typed, self.chart.variables[result].ty, node.span)?;
                block.push(Effect::new(result, None, value, span));
            }
            (Some(_), None) => {
                return Err(Diagnostic::error(Issue::Type, "this method returns a value").at(span));
            }
            (None, Some(node)) => self.discard(node, block)?,
            (None, None) => {}
        }
        if block.conditions.is_empty() {
            block.has_ended = true;
        } else {
            block.push(Effect::new(has_returned, None, Expr::TRUE, span));
            block.exit.iter_mut().for_each(|exit| exit.is_tested = true);
        }
        Ok(())
    }

    fn assignment(&mut self, written: &Assignment, block: &mut Block) -> Fallible<()> {
        let Assignment { target, change, span } = written;
        if target.head.text == "randomize" && self.scopes.get("randomize").is_none() {
            return Ok(());
        }
        let targets = self.targets(target, block)?;
        match change {
            Change::Emit => {
                targets.into_iter().try_for_each(|target| self.emit(target, None, *span, block))
            }
            Change::Step(op) => self.assign(targets, Some(*op), Expr::int(1), *span, block),
            Change::Assign(op, node) => self.assign_node(targets, *op, node, *span, block),
        }
    }

    /// What a statement writes to. Indices are evaluated before any of it is written.
    pub(super) fn targets(
        &mut self,
        path: &ast::Path,
        block: &mut Block,
    ) -> Fallible<Vec<Candidate<'a>>> {
        let mut candidates = self.candidates(path)?;
        let mut written = Vec::new();
        candidates.iter().for_each(|candidate| candidate.binding.variables(&mut written));
        for candidate in &mut candidates {
            let test = Expr::all(candidate.tests.iter().cloned());
            if test.reads().iter().any(|var| written.contains(var)) {
                candidate.tests = vec![self.kept("is_chosen", test, path.span, block)?];
            }
        }
        Ok(candidates)
    }

    pub(super) fn assign_node(
        &mut self,
        targets: Vec<Candidate<'a>>,
        op: Option<BinOp>,
        node: &Node,
        span: Span,
        block: &mut Block,
    ) -> Fallible<()> {
        match (targets.first().map(|target| &target.binding), &node.kind) {
            (Some(Binding::HostValue(_)), _) if self.environment.keeps_host_calls => {
                Err(not_exported(HOST_WRITE, span))
            }
            (Some(Binding::HostValue(_)), _) if self.has_parts(node)? => Err(unsupported(
                "giving an array or an object to a variable of host code",
                node.span,
            )
            .help("pass it to each call that needs it")),
            (Some(Binding::HostValue(_)), _) => self.discard(node, block),
            (Some(Binding::Array(first)), _) => {
                let start = block.effects.len();
                for (index, value) in vector(node, first.len())?
                    .iter()
                    .enumerate()
                    .filter(|(_, value)| !is_ignored(value))
                {
                    let element = |Candidate { tests, binding }: &Candidate<'a>| {
                        if let Binding::Array(elements) = binding {
                            Some(Candidate {
                                tests: tests.clone(),
                                binding: elements.get(index)?.clone(),
                            })
                        } else {
                            None
                        }
                    };
                    self.assign_node(
                        targets.iter().filter_map(element).collect(),
                        op,
                        value,
                        span,
                        block,
                    )?;
                }
                self.diagnostics.extend(reads_new_element(&block.effects[start..], node.span));
                Ok(())
            }
            (Some(&Binding::Object(ports)), Kind::Vector(_))
                if let Some(inputs) = self.instances.inputs(ports) =>
            {
                let values = vector(node, inputs.len())?;
                for (binding, value) in
                    inputs.into_iter().zip(values).filter(|(_, value)| !is_ignored(value))
                {
                    self.assign_node(
                        vec![Candidate { tests: Vec::new(), binding }],
                        op,
                        value,
                        span,
                        block,
                    )?;
                }
                Ok(())
            }
            _ => {
                let value = self.whole_value(node, block)?;
                self.assign(targets, op, value, span, block)
            }
        }
    }

    pub(super) fn assign(
        &mut self,
        targets: Vec<Candidate<'a>>,
        op: Option<BinOp>,
        value: Expr,
        span: Span,
        block: &mut Block,
    ) -> Fallible<()> {
        let name = self
            .source
            .slice(span)
            .split(|c: char| !c.is_alphanumeric() && !"_.".contains(c))
            .next()
            .unwrap_or_default();
        let refuse = |message: String| Err(Diagnostic::error(Issue::Type, message).at(span));
        self.spend(targets.len().saturating_mul(value.size()), span)?;
        for Candidate { tests, binding } in targets {
            let target = match binding {
                Binding::Variable(var) if !self.is_signal(var) => var,
                Binding::Variable(_) | Binding::Valued(_) => {
                    return refuse(format!(
                        "the signal `{name}` cannot be assigned; `do {name}` emits it"
                    ));
                }
                Binding::HostValue(_) if self.environment.keeps_host_calls => {
                    return Err(not_exported(HOST_WRITE, span));
                }
                Binding::HostValue(_) => continue,
                Binding::Array(_) | Binding::Object(_) => {
                    return refuse(format!("`{name}` has parts; assign one of them"));
                }
                Binding::Constant(_)
                | Binding::Enum(_)
                | Binding::Method(..)
                | Binding::HostFunction(_) => {
                    return refuse(format!("`{name}` is constant and cannot be assigned"));
                }
            };
            let (op, value) = self.update(target, op, value.clone(), span)?;
            let guard = (!tests.is_empty()).then(|| Expr::all(tests));
            self.write(Effect { guard, ..Effect::new(target, op, value, span) }, block)?;
        }
        Ok(())
    }

    /// The operator and operand of `target op= value`.
    fn update(
        &mut self,
        target: VarId,
        op: Option<BinOp>,
        value: Expr,
        span: Span,
    ) -> Fallible<(Option<BinOp>, Expr)> {
        let ty = self.chart.variables[target].ty;
        let value = match op {
            Some(op @ (BinOp::Mul | BinOp::Div)) => self.operand(op, value, span)?,
            _ => value,
        };
        match (op, ty, value.ty()) {
            (None, ..) => Ok((None, self.store(value, ty, span)?)),
            (Some(op @ (BinOp::Both | BinOp::Ne)), Type::Bool, Type::Bool)
                if self.is_raw(&self.chart.value_of(target)) || self.is_raw(&value) =>
            {
                Ok((None, self.on_booleans(op, [self.chart.value_of(target), value], span)?))
            }
            (Some(BinOp::Both | BinOp::Either | BinOp::Ne), Type::Bool, Type::Bool) => {
                Ok((op, value))
            }
            (Some(op @ (BinOp::Both | BinOp::Either | BinOp::Ne)), ..) => {
                self.update(target, Some(conversions::bitwise(op)), value, span)
            }
            (Some(_), Type::Enum(_), _) => Err(Diagnostic::error(
                Issue::Type,
                format!("`{}` is not an integer", self.chart.variables[target].name),
            )
            .at(span)),
            // KIELER casts the operand, if it knows it for a float.
            (Some(op), Type::Int, Type::Float) if !self.is_from_host(&value) => {
                self.diagnostics.extend(cut_operand(op, &value, span));
                Ok((Some(op), self.convert(value, ty, span)?))
            }
            (Some(op), Type::Bool, _) | (Some(op), Type::Int, Type::Float) => {
                let sides = self.numbers(self.chart.value_of(target), value, span)?;
                Ok((None, self.store(conversions::computed(op, sides, span)?, ty, span)?))
            }
            (Some(op), Type::Int | Type::Float, _) => {
                Ok((Some(operator(op, ty, span)?), self.convert(value, ty, span)?))
            }
        }
    }
}

fn cut_operand(op: BinOp, operand: &Expr, span: Span) -> Option<Diagnostic> {
    let is_whole = matches!(operand.kind(), ExprKind::Float(value) if value.value().fract() == 0.0);
    let symbol = op.symbol();
    let message = "as in KIELER, the fraction of the operand is cut off before an `int` is updated";
    let help = format!("to compute in floats, write `n = n {symbol} x`");
    (!is_whole && !matches!(op, BinOp::Min | BinOp::Max))
        .then(|| Diagnostic::warning(Issue::Kieler, message).at(span).help(help))
}

fn reads_new_element(assignments: &[Effect], span: Span) -> Option<Diagnostic> {
    let mut written = FxHashSet::default();
    assignments
        .iter()
        .filter(|effect| effect.span.end == span.end && effect.span.start < span.start)
        .find(|effect| {
            written.insert(effect.target);
            effect.reads().iter().any(|var| written.contains(var))
        })?;
    let message =
        "as in KIELER, the elements are assigned one after the other, so this reads a new value";
    Some(
        Diagnostic::warning(Issue::Kieler, message)
            .at(span)
            .help("keep the old value in a variable"),
    )
}
