//! Finds an analysis's variables, values and actions in a chart. It never guesses.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ACTION_VARIABLE, BoundRule, Column, NO_ACTION, Naming, Vocabulary};
use crate::chart::{Assumption, Basis, Chart, ROOT, Type};
use crate::logic::{BinOp, Expr, VarId};
use crate::source::Diagnostic;
use crate::stpa::{ActionId, Controller, End, Literal, Meaning, Operand, Rule, VariableKind};

struct Binder<'a> {
    controller: &'a Controller,
    naming: Naming,
    chart: &'a mut Chart,
    /// The chart's variable for each variable and threshold, by the analyst's name.
    symbols: FxHashMap<String, Result<VarId, Diagnostic>>,
    used: FxHashSet<Literal>,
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
        };
        let mut vocabulary =
            Self { columns: binder.columns(), constants: binder.constants(), ..Self::default() };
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
        errors.dedup_by(|a, b| a.message == b.message);
        Ok(Self { rules: rules.ok_or(errors)?, ..vocabulary })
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
    fn columns(&mut self) -> Vec<Column> {
        let controller = self.controller;
        let variables = controller
            .variables
            .iter()
            .zip(&self.naming.variables)
            .map(|(own, name)| (&own.name, name, own.kind, own.span));
        let thresholds = self.naming.thresholds.iter().map(|(symbol, name)| {
            let names_it =
                |operand: &&Operand| matches!(operand, Operand::Symbol(other) if other == symbol);
            let first_use = controller
                .literals()
                .map(|literal| controller.value(literal))
                .find(|value| value.meaning.operands().iter().any(names_it));
            (symbol, name, VariableKind::Int, first_use.map(|value| value.span).unwrap_or_default())
        });
        let mut columns = Vec::new();
        for (own_name, name, kind, span) in variables.chain(thresholds) {
            let found = self.variable(name, kind).map_err(|error| error.at(span));
            columns.extend(found.iter().map(|&var| Column {
                var,
                name: own_name.clone(),
                as_supplied: self.chart.variables[var].free,
                values: Vec::new(),
            }));
            self.symbols.insert(own_name.clone(), found);
        }
        columns
    }

    fn variable(&self, name: &str, kind: VariableKind) -> Result<VarId, Diagnostic> {
        let chart = &*self.chart;
        let var = chart.global(name).ok_or_else(|| {
            let missing = Diagnostic::error(format!(
                "the model `{}` has no chart-level variable `{name}`",
                chart.name()
            ));
            missing.suggest(name, chart.locals(ROOT).map(|var| chart.variables[var].name.as_str()))
        })?;
        let wanted = match (kind, chart.variables[var].ty) {
            (VariableKind::Bool, Type::Bool)
            | (VariableKind::Int, Type::Int)
            | (VariableKind::Enum, Type::Enum(_)) => return Ok(var),
            (VariableKind::Bool, _) => "a `bool`",
            (VariableKind::Int, _) => "an `int`",
            (VariableKind::Enum, _) => "an enum",
        };
        Err(Diagnostic::error(format!("`{name}` must be {wanted} in the model `{}`", chart.name())))
    }

    fn read(&self, var: VarId) -> Expr {
        self.chart.as_supplied(&Expr::Var(var))
    }

    fn constants(&self) -> Vec<(String, i64)> {
        let unbound =
            self.naming.thresholds.iter().filter(|(symbol, _)| self.symbols[symbol].is_err());
        unbound.filter_map(|(symbol, _)| Some((symbol.clone(), self.constant(symbol)?))).collect()
    }

    fn operand(&self, operand: &Operand) -> Result<Expr, Diagnostic> {
        match operand {
            Operand::Constant(value) => Ok(Expr::Int(*value)),
            Operand::Symbol(symbol) => self.symbols[symbol]
                .clone()
                .map(|var| self.read(var))
                .or_else(|missing| self.constant(symbol).map(Expr::Int).ok_or(missing)),
        }
    }

    /// A model may fix a threshold.
    fn constant(&self, threshold: &str) -> Option<i64> {
        let (_, name) = self.naming.thresholds.iter().find(|known| known.0 == threshold)?;
        self.chart.constants.iter().find(|constant| constant.0 == *name).map(|constant| constant.1)
    }

    fn ordered_bounds(&self, meaning: &Meaning) -> Option<Expr> {
        let Meaning::Range { lower: Some(lower), upper: Some(upper), .. } = meaning else {
            return None;
        };
        let is_symbolic =
            meaning.operands().iter().any(|operand| matches!(operand, Operand::Symbol(_)));
        match (self.operand(&lower.operand).ok()?, self.operand(&upper.operand).ok()?) {
            (Expr::Int(lower), Expr::Int(upper)) if lower <= upper || !is_symbolic => None,
            (lower, upper) => (lower != upper).then(|| Expr::binary(BinOp::Le, lower, upper)),
        }
    }

    fn literal(&mut self, literal: Literal) -> Result<Expr, Diagnostic> {
        let var = self.symbols[&self.controller.variables[literal.variable].name].clone()?;
        let compare = |binder: &Self, op, operand| {
            Ok::<_, Diagnostic>(Expr::binary(op, binder.read(var), binder.operand(operand)?))
        };
        let (test, negated) = match &self.controller.value(literal).meaning {
            Meaning::Member => {
                (Expr::binary(BinOp::Eq, self.read(var), self.member(var, literal)?), false)
            }
            Meaning::Truth(truth) => (self.read(var), !truth),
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
    fn member(&mut self, var: VarId, literal: Literal) -> Result<Expr, Diagnostic> {
        let own = &self.naming.members[literal.variable];
        let (name, variable) = (&own[literal.value], &self.chart.variables[var]);
        let Type::Enum(id) = variable.ty else { return Err(Diagnostic::error("not an enum")) };
        let members = &mut self.chart.enums[id].members;
        if let Some(index) = members.iter().position(|member| member == name) {
            return Ok(Expr::Member(id, index));
        }
        let strangers =
            || members.iter().filter(|member| !own.contains(member)).map(String::as_str);
        if !variable.free || (self.used.contains(&literal) && strangers().next().is_some()) {
            let missing = Diagnostic::error(format!(
                "in the model, `{}` has no value `{name}`",
                variable.name
            ));
            return Err(missing.at(self.controller.value(literal).span).suggest(name, strangers()));
        }
        members.push(name.clone());
        Ok(Expr::Member(id, members.len() - 1))
    }

    fn action(&self, action: ActionId) -> Result<Expr, Diagnostic> {
        let chart = &*self.chart;
        let (member, output) =
            (&self.naming.action_members[action], &self.naming.action_outputs[action]);
        let error =
            |message: String| Diagnostic::error(message).at(self.controller.actions[action].span);
        let missing = || error(format!("the model `{}` has no action `{member}`", chart.name()));
        let shared = chart.global(ACTION_VARIABLE).and_then(|var| match chart.variables[var].ty {
            Type::Enum(id) => Some((var, id)),
            Type::Bool | Type::Int => None,
        });
        let own = chart.global(output).filter(|&var| chart.variables[var].ty == Type::Bool);
        let (var, test, idle) = match (shared, own) {
            (Some(_), Some(own)) if !chart.variables[own].free => {
                let twofold = error(format!(
                    "in the model `{}`, both `{ACTION_VARIABLE}` and `{output}` could be this action",
                    chart.name()
                ));
                return Err(twofold.help("remove or rename the one that does not send it"));
            }
            (Some((var, id)), _) => {
                let members = &chart.enums[id].members;
                let named = |name: &str| {
                    members
                        .iter()
                        .position(|known| known == name)
                        .map(|index| Expr::Member(id, index))
                };
                let sent = named(member)
                    .ok_or_else(|| missing().suggest(member, members.iter().map(String::as_str)))?;
                (var, Expr::binary(BinOp::Eq, Expr::Var(var), sent), named(NO_ACTION))
            }
            (None, Some(var)) => (var, Expr::Var(var), Some(Expr::Bool(false))),
            (None, None) => {
                return Err(missing().help(format!(
                    "it needs an enum variable `{ACTION_VARIABLE}`, or an `output bool {output}`"
                )));
            }
        };
        let variable = &chart.variables[var];
        let is_left_alone = !variable.written
            && (variable.initial.is_none() || (idle.is_some() && variable.fixed_value() == idle));
        if variable.free || is_left_alone {
            return Err(error(format!(
                "the model `{}` does not set `{}`",
                chart.name(),
                variable.name
            )));
        }
        Ok(test)
    }
}
