//! Finds an analysis's variables, values and actions in a chart. It never guesses.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ACTION_VARIABLE, BoundRule, Column, NO_ACTION, Naming, Vocabulary};
use crate::chart::{Assumption, Basis, Chart, Type, Typed};
use crate::logic::{BinOp, Cast, EnumId, Expr, Float, Interval, VarId};
use crate::source::Diagnostic;
use crate::stpa::{ActionId, Controller, End, Literal, Meaning, Operand, Rule, VariableKind};

struct Binder<'a> {
    controller: &'a Controller,
    naming: Naming,
    chart: &'a mut Chart,
    /// What each variable and threshold is in the chart, by the analyst's name.
    symbols: FxHashMap<String, Result<Typed, Diagnostic>>,
    used: FxHashSet<Literal>,
    /// The words that `--bind` has explained.
    bound: Vec<String>,
    /// What is wrong even if no rule needs it.
    errors: Vec<Diagnostic>,
}

impl Vocabulary {
    /// Finds everything that the rules mention, and gives the chart's enums the values they lack.
    ///
    /// # Errors
    /// One for each thing that a rule needs and the chart lacks, located in the analysis.
    pub fn bind(controller: &Controller, chart: &mut Chart) -> Result<Self, Vec<Diagnostic>> {
        let used = controller.rules.iter().flat_map(|rule| rule.context.iter().copied()).collect();
        let mut binder = Binder {
            controller,
            naming: Naming::new(controller),
            chart,
            symbols: FxHashMap::default(),
            used,
            bound: Vec::new(),
            errors: Vec::new(),
        };
        let mut vocabulary = binder.symbols();
        let mut errors = Vec::new();
        for literal in controller.literals() {
            let (variable, value) =
                (&controller.variables[literal.variable], controller.value(literal));
            match binder.literal(literal) {
                Ok(test) => {
                    let column =
                        vocabulary.columns.iter_mut().find(|column| column.name == variable.name);
                    column
                        .into_iter()
                        .for_each(|column| column.values.push((value.name.clone(), test.clone())));
                    vocabulary.literals.insert(literal, test);
                }
                Err(error) if binder.used.contains(&literal) => errors.push(error),
                Err(_) => {}
            }
            if let Some(condition) = binder.ordered_bounds(&value.meaning)
                && !vocabulary.range_assumptions.iter().any(|known| known.condition == condition)
            {
                let basis = Basis::Range(format!("{}.{}", variable.name, value.name));
                vocabulary.range_assumptions.push(Assumption {
                    condition,
                    basis,
                    span: value.span,
                });
            }
        }
        let actions: IndexVec<ActionId, _> =
            controller.actions.indices().map(|action| binder.action(action)).collect();
        for (index, action) in actions.iter_enumerated() {
            match action {
                Ok(test) => {
                    vocabulary.actions.push((controller.actions[index].name.clone(), test.clone()))
                }
                Err(error) if controller.rules.iter().any(|rule| rule.action == index) => {
                    errors.push(error.clone())
                }
                Err(_) => {}
            }
        }
        let claim = |rule: &Rule| {
            Some(BoundRule {
                context: vocabulary.context(&rule.context)?,
                action: actions[rule.action].clone().ok()?,
            })
        };
        let rules = controller.rules.iter().map(claim).collect::<Option<_>>();
        let rules = rules.filter(|_| binder.errors.is_empty());
        errors.append(&mut binder.errors);
        errors.dedup_by(|a, b| a.message == b.message);
        Ok(Self { rules: rules.ok_or(errors)?, bound: binder.bound, ..vocabulary })
    }

    fn context(&self, context: &[Literal]) -> Option<Expr> {
        context
            .iter()
            .map(|literal| self.literals.get(literal).cloned())
            .collect::<Option<Vec<_>>>()
            .map(Expr::all)
    }
}

impl Binder<'_> {
    /// Finds the variables and thresholds.
    fn symbols(&mut self) -> Vocabulary {
        let controller = self.controller;
        let variables = controller
            .variables
            .iter()
            .zip(&self.naming.variables)
            .map(|(own, name)| (own.name.clone(), name.clone(), own.kind, own.span));
        let thresholds = self.naming.thresholds.iter().map(|(symbol, name)| {
            let names_it =
                |operand: &&Operand| matches!(operand, Operand::Symbol(other) if other == symbol);
            let first_use = controller
                .literals()
                .map(|literal| controller.value(literal))
                .find(|value| value.meaning.operands().iter().any(names_it));
            (
                symbol.clone(),
                name.clone(),
                VariableKind::Int,
                first_use.map(|value| value.span).unwrap_or_default(),
            )
        });
        let mut vocabulary = Vocabulary::default();
        for (word, name, kind, span) in variables.chain(thresholds).collect::<Vec<_>>() {
            let found = self.variable(&word, &name, kind).map_err(|error| error.at(span));
            match &found {
                &Ok((Expr::Var(var), _)) => vocabulary.columns.push(Column {
                    var,
                    name: word.clone(),
                    as_supplied: self.chart.variables[var].free,
                    values: Vec::new(),
                }),
                Ok((value, _)) if value.operands().is_empty() && value.mentions().is_empty() => {
                    vocabulary.constants.push((word.clone(), value.clone()))
                }
                _ => {}
            }
            self.symbols.insert(word, found);
        }
        vocabulary
    }

    /// What `--bind` says about `word`.
    fn binding(&mut self, word: &str) -> Option<Result<Typed, Diagnostic>> {
        let found = self.chart.setting.bindings.get(word)?.clone();
        self.bound.push(word.into());
        self.errors.extend(found.as_ref().err().cloned());
        Some(found)
    }

    /// For a value or an action.
    fn bound_test(&mut self, word: &str) -> Option<Result<Expr, Diagnostic>> {
        Some(self.binding(word)?.and_then(|(test, ty)| {
            let wrong = || {
                Diagnostic::error(format!(
                    "`--bind {word}=...` needs a condition, such as `x == 1`"
                ))
            };
            if ty == Type::Bool { Ok(test) } else { Err(wrong()) }
        }))
    }

    fn variable(
        &mut self,
        word: &str,
        name: &str,
        kind: VariableKind,
    ) -> Result<Typed, Diagnostic> {
        let found = self.binding(word).transpose()?.or_else(|| self.chart.meaning(name));
        let found = found.ok_or_else(|| self.missing(word, name))?;
        let wanted = match (kind, found.1) {
            (VariableKind::Bool, Type::Bool)
            | (VariableKind::Int, Type::Int | Type::Float)
            | (VariableKind::Enum, Type::Enum(_) | Type::Int) => return Ok(found),
            (VariableKind::Bool, _) => "a `bool`",
            (VariableKind::Int, _) => "an `int`",
            (VariableKind::Enum, _) => "an enum",
        };
        Err(Diagnostic::error(format!(
            "`{name}` must be {wanted} in the model `{}`",
            self.chart.name()
        )))
    }

    fn missing(&self, word: &str, name: &str) -> Diagnostic {
        let known = self.chart.vocabulary();
        let taken = |known: &&str| {
            self.naming
                .variables
                .iter()
                .chain(self.naming.thresholds.iter().map(|one| &one.1))
                .any(|own| own == known)
        };
        let spare = || known.iter().copied().filter(|known| !taken(known));
        let starts_alike =
            || spare().find(|known| known.to_lowercase().starts_with(&name.to_lowercase()));
        let help = match crate::source::syntax::nearest(name, spare()).or_else(starts_alike) {
            Some(likely) => format!("did you mean `{likely}`? Then add `--bind {word}={likely}`"),
            None => format!("`--bind {word}=EXPRESSION` says what it is in the chart"),
        };
        Diagnostic::error(format!(
            "the model `{}` has no chart-level variable `{name}`",
            self.chart.name()
        ))
        .help(help)
    }

    /// An input counts as the environment gave it.
    fn read(&self, word: &str) -> Result<Typed, Diagnostic> {
        self.symbols[word].clone().map(|(value, ty)| (self.chart.as_supplied(&value), ty))
    }

    fn operand(&self, operand: &Operand) -> Result<Typed, Diagnostic> {
        match operand {
            Operand::Constant(value) => Ok((Expr::Int(*value), Type::Int)),
            Operand::Symbol(symbol) => self.read(symbol),
        }
    }

    fn ordered_bounds(&self, meaning: &Meaning) -> Option<Expr> {
        let Meaning::Range { lower: Some(lower), upper: Some(upper), .. } = meaning else {
            return None;
        };
        let is_symbolic =
            meaning.operands().iter().any(|operand| matches!(operand, Operand::Symbol(_)));
        match (self.operand(&lower.operand).ok()?, self.operand(&upper.operand).ok()?) {
            ((Expr::Int(lower), _), (Expr::Int(upper), _)) if lower <= upper || !is_symbolic => {
                None
            }
            (lower, upper) => (lower != upper).then(|| compare(BinOp::Le, lower, upper)),
        }
    }

    fn literal(&mut self, literal: Literal) -> Result<Expr, Diagnostic> {
        let (word, value) =
            (&self.controller.variables[literal.variable].name, self.controller.value(literal));
        if let Some(test) = self.bound_test(&format!("{word}.{}", value.name)) {
            return test
                .map(|test| self.chart.as_supplied(&test))
                .map_err(|error| error.at(value.span));
        }
        let subject = self.read(word)?;
        let compare = |binder: &Self, op, operand| {
            Ok::<_, Diagnostic>(compare(op, subject.clone(), binder.operand(operand)?))
        };
        let (test, negated) = match &self.controller.value(literal).meaning {
            Meaning::Member => {
                (Expr::binary(BinOp::Eq, subject.0.clone(), self.member(&subject, literal)?), false)
            }
            Meaning::Truth(truth) => (subject.0.clone(), !truth),
            Meaning::Exactly { value, negated } => (compare(self, BinOp::Eq, value)?, *negated),
            Meaning::Range { lower, upper, negated } => {
                let mut sides = Vec::new();
                for (end, open, closed) in
                    [(lower, BinOp::Gt, BinOp::Ge), (upper, BinOp::Lt, BinOp::Le)]
                {
                    if let Some(End { operand, closed: is_closed }) = end {
                        sides.push(compare(self, if *is_closed { closed } else { open }, operand)?);
                    }
                }
                (Expr::all(sides), *negated)
            }
        };
        Ok(if negated { test.negated() } else { test })
    }

    /// PASTA leaves out the values that no rule mentions, yet the environment takes those too.
    /// A value that a rule needs is added only if nothing suggests that it was renamed.
    fn member(&mut self, (subject, ty): &Typed, literal: Literal) -> Result<Expr, Diagnostic> {
        let (word, value) =
            (&self.controller.variables[literal.variable].name, self.controller.value(literal));
        let own = &self.naming.members[literal.variable];
        let (name, enum_name) = (&own[literal.value], &self.naming.enums[literal.variable]);
        let id = self.enumeration(*ty, enum_name).ok_or_else(|| {
            let unnumbered = Diagnostic::error(format!(
                "in the model, `{word}` is an `int`, and no enum `{enum_name}` numbers its values"
            ));
            unnumbered.at(value.span).help(format!(
                "declare that enum, or add `--bind {word}.{}='{word} == 0'` for each value",
                value.name
            ))
        })?;
        let input = match *subject {
            Expr::Var(var) | Expr::Supplied(var) => {
                Some(var).filter(|&var| self.chart.variables[var].free)
            }
            _ => None,
        };
        let enumeration = &mut self.chart.enums[id];
        let index = enumeration.members.iter().position(|member| member == name);
        if index.is_none() {
            let strangers = || {
                enumeration
                    .members
                    .iter()
                    .filter(|member| !own.contains(member))
                    .map(String::as_str)
            };
            let missing =
                Diagnostic::error(format!("in the model, `{word}` has no value `{name}`"))
                    .at(value.span)
                    .suggest(name, strangers());
            if input.is_none() || (self.used.contains(&literal) && strangers().next().is_some()) {
                return Err(missing);
            } else if enumeration.is_numbered {
                self.errors.push(
                    missing.help("add it to the enum, since the model computes with its members"),
                );
            }
            enumeration.members.push(name.clone());
        }
        let count = enumeration.members.len();
        if let (Some(var), Type::Int) = (input, ty) {
            self.chart.variables[var].range = Some(Interval::indices(count));
        }
        Ok(ty.literal(index.unwrap_or(count - 1) as i64))
    }

    /// The enum that gives the values of that type their names. For an `int` it is the one called `name`.
    fn enumeration(&self, ty: Type, name: &str) -> Option<EnumId> {
        match ty {
            Type::Enum(id) => Some(id),
            Type::Int => self.chart.enumeration(name),
            Type::Bool | Type::Float => None,
        }
    }

    fn action(&mut self, action: ActionId) -> Result<Expr, Diagnostic> {
        let declared = &self.controller.actions[action];
        let test = match self.bound_test(&declared.name) {
            Some(test) => test.and_then(|test| self.check_is_driven(&declared.name, test)),
            None => self.named_action(action),
        };
        test.map_err(|error| error.at(declared.span))
    }

    fn check_is_driven(&self, word: &str, test: Expr) -> Result<Expr, Diagnostic> {
        let is_set = |part: &Expr| match *part {
            Expr::Var(var) | Expr::Pre(var, _) => self.chart.variables[var].written,
            _ => matches!(part, Expr::Active(_)),
        };
        let idle = || {
            Diagnostic::error(format!(
                "the model `{}` sets nothing that `--bind {word}=...` mentions",
                self.chart.name()
            ))
        };
        if test.contains(&is_set) { Ok(test) } else { Err(idle()) }
    }

    fn named_action(&mut self, action: ActionId) -> Result<Expr, Diagnostic> {
        let shared = self
            .binding(ACTION_VARIABLE)
            .transpose()?
            .or_else(|| self.chart.meaning(ACTION_VARIABLE));
        let (chart, word) = (&*self.chart, &self.controller.actions[action].name);
        let (member, output) =
            (&self.naming.action_members[action], &self.naming.action_outputs[action]);
        let missing =
            || Diagnostic::error(format!("the model `{}` has no action `{member}`", chart.name()));
        let shared = shared.and_then(|(value, ty)| {
            Some((variable(&value)?, ty, self.enumeration(ty, &self.naming.action_enum)?))
        });
        let own = chart
            .meaning(output)
            .filter(|found| found.1 == Type::Bool)
            .and_then(|found| variable(&found.0));
        let (var, test, idle) = match (shared, own) {
            (Some(_), Some(own)) if !chart.variables[own].free => {
                let twofold = Diagnostic::error(format!(
                    "in the model `{}`, both `{ACTION_VARIABLE}` and `{output}` could be this action",
                    chart.name()
                ));
                return Err(twofold.help("remove or rename the one that does not send it"));
            }
            (Some((var, ty, id)), _) => {
                let members = &chart.enums[id].members;
                let named = |name: &str| {
                    members
                        .iter()
                        .position(|known| known == name)
                        .map(|index| ty.literal(index as i64))
                };
                let sent = named(member).ok_or_else(|| {
                    let nearest =
                        crate::source::syntax::nearest(member, members.iter().map(String::as_str));
                    let likely = nearest
                        .map(|nearest| format!("did you mean `{nearest}`? "))
                        .unwrap_or_default();
                    let test = format!(
                        "{ACTION_VARIABLE} == {}.{}",
                        chart.enums[id].name,
                        nearest.unwrap_or("MEMBER")
                    );
                    missing().help(format!("{likely}`--bind {word}='{test}'` says how it is sent"))
                })?;
                (var, Expr::binary(BinOp::Eq, Expr::Var(var), sent), named(NO_ACTION))
            }
            (None, Some(var)) => (var, Expr::Var(var), Some(Expr::Bool(false))),
            (None, None) => {
                return Err(missing().help(format!(
                    "it needs an enum variable `{ACTION_VARIABLE}`, an `output bool {output}`, or `--bind {word}=CONDITION`"
                )));
            }
        };
        let variable = &chart.variables[var];
        let is_left_alone = !variable.written
            && (variable.initial.is_none() || (idle.is_some() && variable.fixed_value() == idle));
        if variable.free || is_left_alone {
            return Err(Diagnostic::error(format!(
                "the model `{}` does not set `{}`",
                chart.name(),
                variable.name
            )));
        }
        Ok(test)
    }
}

fn variable(expr: &Expr) -> Option<VarId> {
    if let Expr::Var(var) = *expr { Some(var) } else { None }
}

/// As floats, if one of them is a float.
fn compare(op: BinOp, left: Typed, right: Typed) -> Expr {
    let has_float = [left.1, right.1].contains(&Type::Float);
    let [left, right] = [left, right].map(|side| match side {
        (Expr::Int(whole), _) if has_float => Expr::Float(Float::new(whole as f64)),
        (other, Type::Int) if has_float => Expr::Cast(Cast::ToFloat, other.into()),
        (other, _) => other,
    });
    Expr::binary(op, left, right)
}
