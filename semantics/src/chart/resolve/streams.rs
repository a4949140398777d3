//! `a -> b` and `a fby b`. Each is a variable that a during action of the enclosing state sets.

use grammars::sctx::ast::{Node, Op};
use grammars::sctx::unsupported;
use grammars::source::Span;

use super::{Fallible, Resolver, Site};
use crate::chart::{Effect, Feature, Variable, When};
use crate::logic::{Expr, StateId, Type, VarId};

impl Resolver<'_> {
    pub(super) fn stream(&mut self, op: Op, operands: &[Node], span: Span) -> Fallible<Expr> {
        let Site::During(owner) = self.site else {
            return Err(unsupported("a stream here", span)
                .help("give it to a variable in a dataflow region"));
        };
        if op == Op::Init && operands.len() > 2 {
            return Err(
                unsupported("a chain of `->`", span).help("`a fby b fby c` is a, then b, then c")
            );
        }
        self.uses(Feature::Streams);
        let typed: Vec<Expr> =
            operands.iter().map(|operand| self.infer(operand)).collect::<Fallible<_>>()?;
        if typed.iter().flat_map(|operand| operand.mentions()).any(|var| self.code.is_local(var)) {
            return Err(unsupported("a stream of a variable of this code", span)
                .help("declare it in a state"));
        }
        let types = || {
            typed
                .iter()
                .map(|expr| if self.hosts.may_be_float(expr) { Type::Float } else { expr.ty() })
        };
        let ty = [Type::Float, Type::Int]
            .into_iter()
            .find(|wanted| types().any(|ty| ty == *wanted))
            .or(types().next())
            .unwrap_or(Type::Int);

        let begun = self.keep(owner, Variable::auxiliary("begun", Type::Bool, span), Expr::TRUE);
        let had_begun = self.chart.previous(begun);
        let mut later: Option<Expr> = None;
        for operand in typed.into_iter().rev() {
            let first = self.convert(operand, ty, span)?;
            later = Some(match later {
                None => first,
                Some(later) if op == Op::Init => Expr::ite(had_begun.clone(), later, first),
                Some(later) => {
                    let next = self.keep(owner, Variable::auxiliary("next", ty, span), later);
                    Expr::ite(had_begun.clone(), self.chart.previous(next), first)
                }
            });
        }
        Ok(later.unwrap_or(ty.literal(0)))
    }

    /// A variable that gets `value` in every reaction of `owner`.
    fn keep(&mut self, owner: StateId, variable: Variable, value: Expr) -> VarId {
        let span = variable.span;
        let var = self.chart.add_local(owner, variable);
        self.chart.add_action(
            owner,
            When::ImmediateDuring,
            None,
            Effect::new(var, None, value, span),
        );
        var
    }
}
