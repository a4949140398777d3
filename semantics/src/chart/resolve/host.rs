//! Host code is part of the environment: what it gives is a free variable of its own, and it
//! changes only what it is given by reference.

use grammars::limits;
use grammars::sctx::ast::{Argument, Call, Declaration, Kind, Node};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Name, Span};
use itertools::Itertools;

use super::block::{Block, Inlined};
use super::hooks::has_call;
use super::pasted::Code;
use super::scopes::{Binding, Candidate};
use super::{Fallible, Resolver, Site};
use crate::chart::tags::texts;
use crate::chart::{Driver, Purpose, ROOT, Variable};
use crate::logic::{BinOp, Expr, ExprKind, Float, Type, VarId};

/// The type of `host "name"`, if it has all the values of one of ours.
pub(super) fn known_type(name: &str) -> Option<Type> {
    match name {
        "int" | "long" | "long long" | "int32_t" | "int64_t" => Some(Type::Int),
        "double" => Some(Type::Float),
        "bool" | "boolean" => Some(Type::Bool),
        _ => None,
    }
}

impl<'a> Resolver<'a> {
    /// Any value, for the code at `span`.
    pub(super) fn host_value(&mut self, span: Span, ty: Option<Type>) -> Fallible<Expr> {
        let var = self.host_variable_for(span, ty)?;
        Ok(self.chart.value_of(var))
    }

    pub(super) fn host_variable_for(&mut self, span: Span, ty: Option<Type>) -> Fallible<VarId> {
        if self.site == Site::Annotation {
            return Err(unsupported("a value of host code in an annotation", span)
                .help("fix it with `--host NAME=VALUE`"));
        }
        self.spend(limits::COST_OF_A_VARIABLE, span)?;
        let code = self.source.slice(span).trim_matches(['`', '\'']).split_whitespace().join(" ");
        let function = code.split('(').next().unwrap_or_default();
        let stem = function
            .rsplit(|c: char| !c.is_ascii_alphanumeric() && c != '_')
            .find(|word| word.starts_with(char::is_alphabetic));
        let name = format!("{}_{}", stem.unwrap_or("host"), self.source.line(span));
        let variable = Variable {
            driver: Driver::Environment,
            span,
            purpose: Purpose::Host(code),
            ..Variable::new(name, ty.unwrap_or(Type::Int))
        };
        let var = self.chart.add_local(ROOT, variable);
        self.hosts.untyped.extend(ty.is_none().then_some(var));
        self.chart.setting.has_host_code = true;
        Ok(var)
    }

    /// Any value of the type `wanted`, if `expr` is from host code and could convert to each of them.
    pub(super) fn host_value_as(&mut self, expr: &Expr, wanted: Type) -> Option<Expr> {
        let &(ExprKind::Var(var) | ExprKind::Call(var, _)) = expr.kind() else { return None };
        let variable = &self.chart.variables[var];
        let is_open = match (self.environment.keeps_host_calls, wanted) {
            (true, Type::Enum(_)) => self.hosts.is_untyped(expr) && !has_call(expr),
            (true, _) => self.hosts.is_untyped(expr),
            (false, _) => {
                self.hosts.is_untyped(expr) || (variable.ty, wanted) == (Type::Float, Type::Int)
            }
        };
        let other = (is_open && matches!(variable.purpose, Purpose::Host(_)))
            .then(|| Variable { ty: wanted, ..variable.clone() })?;
        let other = self.chart.add_local(ROOT, other);
        let ExprKind::Call(_, operands) = expr.kind() else {
            return Some(self.chart.value_of(other));
        };
        let call = self.chart.setting.calls.get(&var)?.clone();
        self.chart.setting.calls.insert(other, call);
        Some(Expr::call(other, wanted, operands.clone()))
    }

    /// An operand of `op`. What the host gives may be a float, unless `op` takes integers only.
    pub(super) fn operand(&mut self, op: BinOp, typed: Expr, span: Span) -> Fallible<Expr> {
        let takes_floats = matches!(op, BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::Div);
        if takes_floats && self.hosts.may_be_float(&typed) && !self.environment.keeps_host_calls {
            self.convert(typed, Type::Float, span)
        } else {
            Ok(typed)
        }
    }

    /// Whether KIELER cannot tell the type of `expr`, since host code has a part in it.
    pub(super) fn is_from_host(&self, expr: &Expr) -> bool {
        let is_host = |&var: &VarId| matches!(self.chart.variables[var].purpose, Purpose::Host(_));
        expr.mentions().iter().any(is_host)
    }

    /// Whether `a op b` can be anything at all, since one of them can.
    #[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
    pub(super) fn is_any_value(&self, op: BinOp, [a, b]: [&Expr; 2]) -> bool {
        let passes_on = |other: &Expr| match op {
            BinOp::Add | BinOp::Sub => !other.is_risky(),
            BinOp::Mul => matches!(other.kind(), ExprKind::Int(factor) if *factor != 0),
            _ => false,
        };
        (self.can_be_anything(a) && passes_on(b)) || (self.can_be_anything(b) && passes_on(a))
    }

    /// Whether a check may forget what is computed from it. Exported code may not.
    pub(super) fn can_be_anything(&self, expr: &Expr) -> bool {
        self.hosts.is_untyped(expr) && !self.environment.keeps_host_calls
    }

    /// Text between backticks, in an expression.
    pub(super) fn host_text(&mut self, code: Name) -> Fallible<Expr> {
        let text = code.text.trim();
        if let Some(value) = self.environment.host_values.get(text) {
            self.chart.setting.fixed.insert(text.into(), value.clone());
            return literal(value).ok_or_else(|| {
                                let message = format!(
                    "`--host` gives `{text}` the value `{value}`, which is no number, `true` or `false`"
                );
                Diagnostic::error(Issue::Setting, message).at(code.span)
            });
        } else if !is_name(text) {
            return Err(pasted(code.span));
        } else if Code::new(text).hands_over_the_chart()
            || self.scopes.get(text).is_some_and(|known| !matches!(known, Binding::HostValue(_)))
        {
            return Err(names_the_chart(code.span));
        }
        self.host_value(code.span, None)
    }

    /// Whether `node` is a name in host code that has not been given a value.
    pub(super) fn is_open_host_name(&self, node: &Node) -> bool {
        matches!(node.kind, Kind::Host(code) if is_name(code.text.trim()) && !self.environment.host_values.contains_key(code.text.trim()))
    }

    pub(super) fn host_statement(&mut self, code: Name) -> Fallible<()> {
        self.chart.setting.has_host_code = true;
        if !Code::new(code.text).only_prints() {
            return Err(pasted(code.span));
        }
        let left_out = || {
            Diagnostic::warning(Issue::Ignored, "exported code leaves this out")
                .at(code.span)
                .help("`print(...)` becomes a hook")
        };
        self.diagnostics.extend(self.environment.keeps_host_calls.then(left_out));
        Ok(())
    }

    /// A variable of a type that only host code can work with.
    pub(super) fn host_variable(&mut self, initial: Option<&Node>) -> Fallible<Binding<'a>> {
        self.check_creation(initial).map(|()| Binding::HostValue(None))
    }

    pub(super) fn host_object(
        &mut self,
        members: &'a [Declaration<'a>],
        initial: Option<&Node>,
    ) -> Fallible<Binding<'a>> {
        self.check_creation(initial)?;
        let scope = self.scopes.apart();
        for member in members {
            if let Declaration::Method(method) = member {
                let result = method.result.as_ref().map(|ty| self.plain_type(ty)).transpose()?;
                // Overloads may differ in their results.
                if self
                    .scopes
                    .declare(scope, method.name, Binding::HostFunction(result.flatten()))
                    .is_err()
                {
                    _ = self.scopes.declare(scope, method.name, Binding::HostFunction(None));
                }
            } else if let Some(fields) = member.variables() {
                let ty = self.plain_type(&fields.ty)?;
                for field in &fields.names {
                    let binding =
                        self.array(field, None, &mut |_, _, _| Ok(Binding::HostValue(ty)))?;
                    self.scopes.declare(scope, field.name, binding)?;
                }
            }
        }
        Ok(Binding::Object(scope))
    }

    fn check_creation(&mut self, initial: Option<&Node>) -> Fallible<()> {
        match initial {
            Some(&Node { kind: Kind::Host(text), .. }) => {
                let code = Code::new(text.text);
                if code.can_write() {
                    return Err(pasted(text.span));
                } else if code.hands_over_the_chart()
                    || code.words().any(|word| self.has_named_parts(word))
                {
                    return Err(names_the_chart(text.span));
                }
                self.chart.setting.has_host_code = true;
                Ok(())
            }
            Some(Node { kind: Kind::Text, .. }) | None => Ok(()),
            Some(other) => self.infer(other).map(drop),
        }
    }

    /// KIELER pastes the text of an `extern` function before the arguments of each call.
    pub(super) fn check_extern_names(&mut self) {
        for tag in ["@C", "@Java"].into_iter().flat_map(|language| self.ledger.called(language)) {
            let does_more = |text: &String| {
                text.contains(';')
                    || Code::new(text).can_write()
                    || Code::new(text).hands_over_the_chart()
            };
            if texts(self.source, tag).iter().any(does_more) {
                let refusal = unsupported(
                    "an `extern` whose text is more than the name of a function",
                    tag.name.span,
                );
                self.diagnostics.push(refusal.help("move that code into a function of the host"));
            }
        }
    }

    /// An array or an object can be changed by whatever it is handed to.
    fn has_named_parts(&self, name: &str) -> bool {
        matches!(self.scopes.get(name), Some(Binding::Array(_) | Binding::Object(_)))
    }

    /// Whether it calls a function that needs no declaration.
    pub(super) fn is_builtin(&self, call: &Call) -> bool {
        let name = call.callee.head.text;
        call.is_extern
            || (["print", "random", "randomize"].contains(&name) && self.scopes.get(name).is_none())
    }

    pub(super) fn host_call(&mut self, call: &Call, result: Option<Type>) -> Fallible<Inlined> {
        if self.environment.keeps_host_calls {
            return self.hook_call(call, result);
        }
        let mut block = Block::default();
        let mut changed = Vec::new();
        for argument in &call.arguments {
            match argument {
                Argument::Reference(path) => changed.push((self.whole_arrays(path)?, path.span)),
                Argument::Value(node)
                    if let Kind::Path(path) = &node.kind
                        && self.has_parts(node)? =>
                {
                    let arrays = self.whole_arrays(path)?;
                    let targets = self.with_neighbours(arrays);
                    let mut elements = Vec::new();
                    targets.iter().for_each(|target| target.binding.variables(&mut elements));
                    self.nodes
                        .unordered_writes
                        .extend(elements.into_iter().map(|var| (var, path.span)));
                    changed.push((targets, path.span))
                }
                Argument::Value(node) => self.discard(node, &mut block)?,
            }
        }
        if call.callee.head.text != "print" || !self.is_builtin(call) {
            changed.into_iter().try_for_each(|(targets, span)| {
                self.overwrite(self.with_neighbours(targets), span, &mut block)
            })?;
        }
        let value = self.host_result(call.span, result)?;
        Ok(Inlined { value: Some(value), effects: block.effects })
    }

    /// What a call gives or writes. If that is a boolean, it can be any number.
    fn host_result(&mut self, span: Span, ty: Option<Type>) -> Fallible<Expr> {
        let value = self.host_value(span, ty)?;
        self.hosts.raw.results.extend(value.as_var().filter(|_| ty == Some(Type::Bool)));
        Ok(value)
    }

    /// Whether `node` is an array or an object, which are passed by reference.
    pub(super) fn has_parts(&mut self, node: &Node) -> Fallible<bool> {
        let Kind::Path(path) = &node.kind else { return Ok(false) };
        let is_declared = self.scopes.get(path.head.text).is_some();
        Ok(is_declared
            && self.candidates(path)?.iter().any(|candidate| {
                matches!(candidate.binding, Binding::Array(_) | Binding::Object(_))
            }))
    }

    /// A parameter or a port may stand for a part of an array.
    fn with_neighbours(&self, mut targets: Vec<Candidate<'a>>) -> Vec<Candidate<'a>> {
        let mut own = Vec::new();
        targets.iter().for_each(|target| target.binding.variables(&mut own));
        let arrays =
            own.iter().filter_map(|var| self.hosts.neighbours.get(var)).unique_by(|all| all[0]);
        let others = arrays.flat_map(|all| all.iter().copied()).filter(|var| !own.contains(var));
        targets.extend(
            others.map(|var| Candidate { tests: Vec::new(), binding: Binding::Variable(var) }),
        );
        targets
    }

    /// Gives any value to every part of `targets`.
    fn overwrite(
        &mut self,
        targets: Vec<Candidate<'a>>,
        span: Span,
        block: &mut Block,
    ) -> Fallible<()> {
        for Candidate { tests, binding } in targets {
            let parts = match &binding {
                Binding::Array(elements) => elements.to_vec(),
                Binding::Object(scope) => self.scopes.members(*scope),
                Binding::Variable(var) => {
                    let value = self.host_result(span, Some(self.chart.variables[*var].ty))?;
                    self.assign(vec![Candidate { tests, binding }], None, value, span, block)?;
                    continue;
                }
                Binding::Valued(_) => {
                    return Err(unsupported("a signal that is passed by reference", span));
                }
                Binding::Constant(_)
                | Binding::Enum(_)
                | Binding::Method(..)
                | Binding::HostFunction(_)
                | Binding::HostValue(_) => continue,
            };
            let parts =
                parts.into_iter().map(|binding| Candidate { tests: tests.clone(), binding });
            self.overwrite(parts.collect(), span, block)?;
        }
        Ok(())
    }

    /// Evaluates what only host code gets to see: it may still change something, or go wrong.
    pub(super) fn discard(&mut self, node: &Node, block: &mut Block) -> Fallible<()> {
        match &node.kind {
            Kind::Text => Ok(()),
            Kind::Host(_) => self.check_creation(Some(node)),
            Kind::Apply(_, operands) if has_text(node) => {
                operands.iter().try_for_each(|operand| self.discard(operand, block))
            }
            _ if self.has_parts(node)? => Ok(()),
            Kind::Number(_)
            | Kind::Float(_)
            | Kind::Bool(_)
            | Kind::Path(_)
            | Kind::Call(_)
            | Kind::Vector(_)
            | Kind::Apply(..) => {
                let value = self.whole_value(node, block)?;
                if value.is_risky() || has_call(&value) {
                    self.local("argument", value, node.span, block)?;
                }
                Ok(())
            }
        }
    }
}

pub(super) fn has_text(node: &Node) -> bool {
    matches!(node.kind, Kind::Text)
        || matches!(&node.kind, Kind::Apply(_, operands) if operands.iter().any(has_text))
}

fn names_the_chart(span: Span) -> Diagnostic {
    unsupported("host code that names something of the chart", span).help("leave out the backticks")
}

fn pasted(span: Span) -> Diagnostic {
    unsupported("host code that is pasted into the program, where it could write anything", span)
        .help("declare the function with `extern` and call it, with `&` before what it changes")
}

fn is_name(text: &str) -> bool {
    text.split('.').all(|part| {
        part.starts_with(|c: char| !c.is_ascii_digit())
            && part.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    })
}

fn literal(text: &str) -> Option<Expr> {
    let truth = text.parse().ok().map(Expr::bool);
    let integer = text.parse::<i32>().ok().map(|number| Expr::int(number.into()));
    let float = text.parse::<f64>().ok().filter(|number| number.is_finite() && text.contains('.'));
    truth.or(integer).or(float.map(|number| Expr::float(Float::new(number))))
}
