//! A call is replaced by its method's statements, or by one expression if they change nothing else.

use grammars::limits;
use grammars::sctx::ast::{Argument, Call, Declaration, Kind, Method, Modifier, Node};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Span};
use rustc_hash::FxHashMap;

use super::block::{Block, Exit, Inlined};
use super::hooks::{has_call, not_exported};
use super::scopes::{Binding, ScopeId};
use super::{Fallible, Resolver, Site};
use crate::chart::Effect;
use crate::logic::{BinOp, Expr, ExprKind, Type, VarId};

impl<'a> Resolver<'a> {
    pub(super) fn functions(&mut self, written: &'a [Declaration<'a>], public: ScopeId) {
        for declaration in written {
            match declaration {
                Declaration::Method(method) => {
                    let home = self.scopes.current;
                    let scope =
                        if method.modifiers.contains(&Modifier::Private) { home } else { public };
                    let overrides = method.modifiers.contains(&Modifier::Override);
                    let is_known = matches!(
                        self.scopes.own(scope, method.name.text),
                        Some(Binding::Method(..))
                    );
                    let declared =
                        self.scopes.declare(scope, method.name, Binding::Method(method, home));
                    match (overrides, is_known) {
                        (true, true) => {}
                        (true, false) => self.error(
                            Issue::UnknownName,
                            "no base has a method of this name",
                            method.name.span,
                        ),
                        (false, _) => self.diagnostics.extend(declared.err()),
                    }
                }
                Declaration::Extern(names) => {
                    for &name in names {
                        self.diagnostics.extend(
                            self.scopes.declare(public, name, Binding::HostFunction(None)).err(),
                        );
                    }
                }
                Declaration::Enum { .. } | Declaration::Variables(_) => {}
            }
        }
    }

    pub(super) fn call_for_effect(&mut self, call: &Call, block: &mut Block) -> Fallible<()> {
        if !self.is_builtin(call)
            && matches!(
                self.candidates(&call.callee)?.first().map(|first| &first.binding),
                Some(Binding::Valued(_) | Binding::Variable(_))
            )
        {
            return self.emit_value(call, block);
        }
        match self.run_call(call, block)? {
            Some(value) if has_call(&value) => {
                self.local("result", value, call.span, block).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// The value of `node`, which may be a call that changes things.
    pub(super) fn whole_value(&mut self, node: &Node, block: &mut Block) -> Fallible<Expr> {
        if let Kind::Call(call) = &node.kind {
            self.run_call(call, block)?.ok_or_else(|| no_value(call))
        } else {
            self.infer(node)
        }
    }

    fn run_call(&mut self, call: &Call, block: &mut Block) -> Fallible<Option<Expr>> {
        let first = self.chart.variables.next_idx();
        let inlined = self.inline(call)?;
        let calls_host = inlined.effects.iter().any(|effect| has_call(&effect.value));
        let folded = if calls_host { None } else { self.fold(&inlined, first, call.span).ok() };
        if folded.is_none() || inlined.effects.iter().any(Effect::is_risky) {
            inlined.effects.into_iter().for_each(|effect| block.push(effect));
        }
        Ok(folded.unwrap_or(inlined.value))
    }

    /// A call inside an expression.
    pub(super) fn call(&mut self, call: &Call) -> Fallible<Expr> {
        let first = self.chart.variables.next_idx();
        let inlined = self.inline(call)?;
        let value = self.fold(&inlined, first, call.span)?.ok_or_else(|| no_value(call))?;
        let mentioned = value.mentions();
        let is_lost =
            |part: &Expr| matches!(part.kind(), ExprKind::Call(var, _) if !mentioned.contains(var));
        match inlined.effects.iter().find(|effect| effect.value.contains(&is_lost)) {
            Some(effect) => Err(not_exported(
                "a host call whose result a method inside an expression does not use",
                effect.span,
            )),
            None => Ok(value),
        }
    }

    /// The value alone, if the effects concern only the call's own variables, from `first` on.
    fn fold(&mut self, inlined: &Inlined, first: VarId, span: Span) -> Fallible<Option<Expr>> {
        let refuse = |what: &str| {
            unsupported(what, span)
                .help("assign its result to a variable first, in an effect of its own")
        };
        let mut values: FxHashMap<VarId, Expr> = FxHashMap::default();
        let mut risks = Vec::new();
        for effect in &inlined.effects {
            let variable = &self.chart.variables[effect.target];
            if effect.target < first {
                return Err(refuse(&format!(
                    "a call inside an expression that changes `{}`",
                    variable.name
                )));
            }
            let old = values.entry(effect.target).or_insert(variable.ty.literal(0)).clone();
            let new = substitute(&effect.result(), &values);
            let value = match &effect.guard {
                Some(guard) => Expr::ite(substitute(guard, &values), new, old),
                None => new,
            };
            let size = value.size();
            self.spend(size, span)?;
            if size > limits::INLINED {
                return Err(refuse("a call of so long a method inside an expression"));
            }
            risks.extend(
                effect.is_risky().then(|| Expr::binary(BinOp::Eq, value.clone(), value.clone())),
            );
            values.insert(effect.target, value);
        }
        let of_booleans = inlined.effects.iter().filter(|effect| effect.value.ty() == Type::Bool);
        self.hosts.raw.folded.extend(of_booleans.cloned());
        // What can go wrong is evaluated even if the result does not need it.
        let with_risks = |value: Expr| {
            if risks.is_empty() { value } else { Expr::ite(Expr::all(risks), value.clone(), value) }
        };
        Ok(inlined.value.as_ref().map(|value| with_risks(substitute(value, &values))))
    }

    fn inline(&mut self, call: &Call) -> Fallible<Inlined> {
        if self.site == Site::Annotation {
            return Err(unsupported("a call in an annotation", call.span));
        } else if self.is_builtin(call) {
            return self.host_call(call, None);
        }
        match self.only_candidate(&call.callee)? {
            Binding::HostFunction(result) => self.host_call(call, result),
            Binding::Method(method, _) if method.body.is_none() => {
                Err(Diagnostic::error(Issue::Structure, "this method has no body")
                    .at(call.span)
                    .related(method.name.span, "it is declared here"))
            }
            Binding::Method(method, home) => self.inline_method(call, method, home),
            Binding::Variable(_)
            | Binding::Constant(_)
            | Binding::Enum(_)
            | Binding::Array(_)
            | Binding::Valued(_)
            | Binding::Object(_)
            | Binding::HostValue(_) => Err(Diagnostic::error(
                Issue::Type,
                "only a method or a host function can be called",
            )
            .at(call.callee.span)),
        }
    }

    fn inline_method(
        &mut self,
        call: &Call,
        method: &'a Method<'a>,
        home: ScopeId,
    ) -> Fallible<Inlined> {
        let name = method.name;
        if self.code.calls.contains(&name.span) || self.code.calls.len() >= limits::HIERARCHY {
            return Err(unsupported(
                "a method that calls itself, or so long a chain of calls",
                call.span,
            )
            .help("write a loop"));
        } else if call.arguments.len() != method.parameters.len() {
            let count = grammars::source::counted(method.parameters.len(), "argument");
            return Err(Diagnostic::error(Issue::Type, format!("`{}` takes {count}", name.text))
                .at(call.span));
        }
        let ty =
            method.result.as_ref().map(|written| self.plain_type(written)).transpose()?.flatten();
        let result = ty.map(|ty| self.scratch(name.text, ty, call.span)).transpose()?;
        let has_returned = self.scratch("has_returned", Type::Bool, call.span)?;
        let mut block = Block::ending_in(Exit { result, has_returned, is_tested: false });
        // The call may have run before in this reaction.
        for var in result.into_iter().chain([has_returned]) {
            block.push(Effect::new(var, None, self.chart.variables[var].ty.literal(0), call.span));
        }
        self.code.depth += 1;
        let done = self.parameters(call, method, home, &mut block).and_then(|scope| {
            self.code.calls.push(name.span);
            let body = method.body.as_deref().unwrap_or_default();
            let done = self.at(Site::Elsewhere, |this| {
                this.within(scope, |this| this.statements(body, &mut block))
            });
            self.code.calls.pop();
            self.warn_of_assigned_parameters(method, scope, &block);
            done
        });
        self.code.depth -= 1;
        done.map(|()| Inlined {
            effects: block.effects,
            value: result.map(|var| self.chart.value_of(var)),
        })
    }

    /// A scope in which each parameter is a copy of its argument, or the very array.
    fn parameters(
        &mut self,
        call: &Call,
        method: &'a Method<'a>,
        home: ScopeId,
        block: &mut Block,
    ) -> Fallible<ScopeId> {
        let scope = self.scopes.inside(home);
        for ((ty, parameter), argument) in method.parameters.iter().zip(&call.arguments) {
            let node = match argument {
                Argument::Value(node) => node,
                Argument::Reference(path) => {
                    return Err(unsupported("`&` in a call of a method", path.span)
                        .help("return the value"));
                }
            };
            let binding = match (self.within(home, |this| this.plain_type(ty))?, &node.kind) {
                (_, Kind::Path(path)) if !parameter.sizes.is_empty() => {
                    self.only_candidate(path)?
                }
                _ if !parameter.sizes.is_empty() => {
                    return Err(Diagnostic::error(Issue::Type, "expected an array").at(node.span));
                }
                (None, Kind::Path(path)) if self.has_parts(node)? => self.only_candidate(path)?,
                (None, _) => self.discard(node, block).map(|()| Binding::HostValue(None))?,
                (Some(ty), _) => {
                    let typed = self.whole_value(node, block)?;
                    let is_difference = self.is_difference(node, &typed);
                    let value = self.store(typed, ty, node.span)?;
                    let var = self.local(parameter.name.text, value, node.span, block)?;
                    self.code.differences.extend(is_difference.then_some(var));
                    Binding::Variable(var)
                }
            };
            self.scopes.declare(scope, parameter.name, binding)?;
        }
        Ok(scope)
    }

    fn warn_of_assigned_parameters(&mut self, method: &Method, scope: ScopeId, block: &Block) {
        for (_, parameter) in
            method.parameters.iter().filter(|(_, parameter)| parameter.sizes.is_empty())
        {
            if let Some(&Binding::Variable(var)) = self.scopes.own(scope, parameter.name.text)
                && let Some(again) =
                    block.effects.iter().filter(|effect| effect.target == var).nth(1)
            {
                let message = format!(
                    "`{}` is a copy here, but KIELER's code may assign to the argument itself",
                    parameter.name.text
                );
                self.diagnostics.push(
                    Diagnostic::warning(Issue::Kieler, message)
                        .at(again.span)
                        .help("copy it to a local variable"),
                );
            }
        }
    }
}

fn no_value(call: &Call) -> Diagnostic {
    Diagnostic::error(Issue::Type, "this call gives no value").at(call.span)
}

pub(super) fn substitute(expr: &Expr, values: &FxHashMap<VarId, Expr>) -> Expr {
    if let ExprKind::Var(var) = expr.kind()
        && let Some(value) = values.get(var)
    {
        value.clone()
    } else {
        expr.map_operands(|operand| substitute(operand, values))
    }
}
