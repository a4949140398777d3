//! Calls of host code as exported code needs them: in their place, and with their arguments.
//! Each is one of the behaviours that [`host`](super::host) allows for.

use grammars::sctx::ast::{Argument, Call, Kind, Node, Path};
use grammars::sctx::unescape;
use grammars::source::{Diagnostic, Issue, Span};

use super::block::{Block, Inlined};
use super::scopes::{Binding, Candidate};
use super::{Fallible, Resolver};
use crate::chart::{HostCall, Passing};
use crate::logic::{Expr, ExprKind, Type, VarId};

pub(super) const HOST_WRITE: &str = "writing to a variable of host code";

pub(super) fn not_exported(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(Issue::Unsupported, format!("{what} cannot be exported as code"))
        .at(span)
        .help("declare a function with `extern`, and call it with plain values")
}

pub(super) fn has_call(expr: &Expr) -> bool {
    expr.contains(&|part| matches!(part.kind(), ExprKind::Call(..)))
}

#[derive(Default)]
struct Arguments<'a> {
    passing: Vec<Passing>,
    operands: Vec<Expr>,
    /// What is passed by reference, each with the variable that has its new value.
    changed: Vec<(Candidate<'a>, VarId)>,
}

impl<'a> Resolver<'a> {
    pub(super) fn hook_call(&mut self, call: &Call, result: Option<Type>) -> Fallible<Inlined> {
        let (mut block, mut arguments) = (Block::default(), Arguments::default());
        for argument in &call.arguments {
            match argument {
                Argument::Reference(path) => {
                    self.pass_reference(path, &mut arguments, &mut block)?
                }
                Argument::Value(node) => self.pass_value(node, &mut arguments)?,
            }
        }
        let var = self.host_variable_for(call.span, result)?;
        let function = self.source.slice(call.callee.span).into();
        self.chart.setting.calls.insert(var, HostCall { function, passing: arguments.passing });
        let mut value = Expr::call(var, self.chart.variables[var].ty, arguments.operands.into());
        if !arguments.changed.is_empty() {
            value = self.kept("result", value, call.span, &mut block)?;
        }
        for (target, changed) in arguments.changed {
            let new = self.chart.value_of(changed);
            self.assign(vec![target], None, new, call.span, &mut block)?;
        }
        Ok(Inlined { value: Some(value), effects: block.effects })
    }

    /// The parts of a text that is joined with `+` become arguments of their own.
    fn pass_value(&mut self, node: &Node, arguments: &mut Arguments) -> Fallible<()> {
        match &node.kind {
            Kind::Text => {
                let quoted = self.source.slice(node.span);
                arguments.passing.push(Passing::Text(unescape(
                    quoted.get(1..quoted.len() - 1).unwrap_or_default(),
                )));
            }
            Kind::Apply(_, parts) if super::host::has_text(node) => {
                parts.iter().try_for_each(|part| self.pass_value(part, arguments))?
            }
            _ if self.has_parts(node)? => {
                return Err(not_exported("passing an array or an object", node.span));
            }
            Kind::Number(_)
            | Kind::Float(_)
            | Kind::Bool(_)
            | Kind::Host(_)
            | Kind::Path(_)
            | Kind::Call(_)
            | Kind::Vector(_)
            | Kind::Apply(..) => {
                arguments.operands.push(self.infer(node)?);
                arguments.passing.push(Passing::Value);
            }
        }
        Ok(())
    }

    fn pass_reference(
        &mut self,
        path: &Path,
        arguments: &mut Arguments<'a>,
        block: &mut Block,
    ) -> Fallible<()> {
        let only = self.targets(path, block)?.pop().filter(|target| target.tests.is_empty());
        let Some(target @ Candidate { binding: Binding::Variable(var), .. }) = only else {
            return Err(not_exported(
                "passing anything but a plain variable by reference",
                path.span,
            ));
        };
        let ty = self.chart.variables[var].ty;
        if matches!(ty, Type::Enum(_)) {
            return Err(not_exported("passing an enum by reference", path.span));
        }
        let changed = self.host_variable_for(path.span, Some(ty))?;
        arguments.operands.push(self.chart.value_of(var));
        arguments.passing.push(Passing::Reference(changed));
        arguments.changed.push((target, changed));
        Ok(())
    }
}
