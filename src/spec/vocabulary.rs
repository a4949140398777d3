//! An analysis's words as expressions over one chart.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ACTION_VARIABLE, NO_ACTION, Naming};
use crate::chart::{Assumption, Chart, ROOT, Reaction, Type};
use crate::logic::{BinOp, Expr, VarId};
use crate::source::Diagnostic;
use crate::stpa::{
    ActionId, Controller, End, Literal, Meaning, Operand, Rule, RuleId, VariableKind,
};

/// Starts the name of each `@Assume` that says that a range is not upside down.
const RANGE_ASSUMPTION: &str = "range of ";

pub(crate) fn is_range_assumption(assumption: &Assumption) -> bool {
    assumption.name.as_ref().is_some_and(|name| name.starts_with(RANGE_ASSUMPTION))
}

/// A variable of the chart, under the analyst's name for it if there is one.
#[derive(Clone)]
pub(crate) struct Column {
    pub var: VarId,
    pub name: String,
    /// The analyst's name for each value that can be expressed.
    pub values: Vec<(String, Expr)>,
}

impl Column {
    /// The value in the analyst's terms: `low`, or `3` with the names of the ranges it lies in.
    pub fn read(&self, chart: &Chart, reaction: &Reaction) -> (String, Vec<&str>) {
        let shown = chart.show(self.var, reaction.values[self.var]);
        let names = self
            .values
            .iter()
            .filter(|(_, test)| reaction.holds(test))
            .map(|(name, _)| name.as_str());
        match (chart.variables[self.var].ty, names.collect::<Vec<_>>()) {
            (Type::Enum(_), names) if !names.is_empty() => (names[0].into(), Vec::new()),
            (_, names) if names == [shown.as_str()] => (shown, Vec::new()),
            (_, names) => (shown, names),
        }
    }
}

/// The tests for "the rule's context holds" and "its action is sent".
#[derive(Clone)]
pub(crate) struct BoundRule {
    pub context: Expr,
    pub action: Expr,
}

#[derive(Clone, Default)]
pub(crate) struct Vocabulary {
    /// The variables and thresholds that the chart has.
    pub columns: Vec<Column>,
    /// The name of each action that the chart has, and the test for "it is sent".
    pub actions: Vec<(String, Expr)>,
    pub rules: IndexVec<RuleId, BoundRule>,
    pub literals: FxHashMap<Literal, Expr>,
    /// `lower <= upper` for each two-sided range with a symbolic bound.
    pub range_assumptions: Vec<Assumption>,
}

struct Binder<'a> {
    controller: &'a Controller,
    naming: Naming,
    chart: &'a mut Chart,
    /// The chart's variable for each variable and threshold, by the analyst's name.
    symbols: FxHashMap<String, Result<VarId, Diagnostic>>,
    used: FxHashSet<Literal>,
}

impl Vocabulary {
    /// For a chart on its own: its actions are the members of `controlAction`, if it has that.
    pub fn of_chart(chart: &Chart) -> Self {
        let mut actions = Vec::new();
        if let Some(var) = chart.global(ACTION_VARIABLE)
            && let Type::Enum(id) = chart.variables[var].ty
        {
            let members = chart.enums[id]
                .members
                .iter()
                .enumerate()
                .filter(|(_, member)| *member != NO_ACTION);
            actions.extend(members.map(|(index, member)| {
                (member.clone(), Expr::binary(BinOp::Eq, Expr::Var(var), Expr::Member(id, index)))
            }));
        }
        Self { actions, ..Self::default() }
    }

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
        let mut vocabulary = Self { columns: binder.columns(), ..Self::default() };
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
                let name = Some(format!("{RANGE_ASSUMPTION}{}.{}", variable.name, value.name));
                vocabulary.range_assumptions.push(Assumption { condition, name });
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

    /// Whether each action is a boolean of its own, so that several can be sent at once.
    pub fn has_boolean_actions(&self) -> bool {
        self.actions.iter().any(|(_, sent)| matches!(sent, Expr::Var(_)))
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

    fn operand(&self, operand: &Operand) -> Result<Expr, Diagnostic> {
        match operand {
            Operand::Constant(value) => Ok(Expr::Int(*value)),
            Operand::Symbol(symbol) => self.symbols[symbol]
                .clone()
                .map(Expr::Var)
                .or_else(|missing| self.constant(symbol).ok_or(missing)),
        }
    }

    /// A model may fix a threshold.
    fn constant(&self, threshold: &str) -> Option<Expr> {
        let (_, name) = self.naming.thresholds.iter().find(|known| known.0 == threshold)?;
        self.chart
            .constants
            .iter()
            .find(|constant| constant.0 == *name)
            .map(|constant| Expr::Int(constant.1))
    }

    fn ordered_bounds(&self, meaning: &Meaning) -> Option<Expr> {
        let Meaning::Range { lower: Some(lower), upper: Some(upper), .. } = meaning else {
            return None;
        };
        match (self.operand(&lower.operand).ok()?, self.operand(&upper.operand).ok()?) {
            (Expr::Int(_), Expr::Int(_)) => None,
            (lower, upper) => (lower != upper).then(|| Expr::binary(BinOp::Le, lower, upper)),
        }
    }

    fn literal(&mut self, literal: Literal) -> Result<Expr, Diagnostic> {
        let var = self.symbols[&self.controller.variables[literal.variable].name].clone()?;
        let compare = |binder: &Self, op, operand| {
            Ok::<_, Diagnostic>(Expr::binary(op, Expr::Var(var), binder.operand(operand)?))
        };
        let (test, negated) = match &self.controller.value(literal).meaning {
            Meaning::Member => {
                (Expr::binary(BinOp::Eq, Expr::Var(var), self.member(var, literal)?), false)
            }
            Meaning::Truth(truth) => (Expr::Var(var), !truth),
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
        let typed = |name: &str| chart.global(name).map(|var| (var, chart.variables[var].ty));
        let (var, test) = match (typed(ACTION_VARIABLE), typed(output)) {
            (Some((var, Type::Enum(id))), _) => {
                let members = &chart.enums[id].members;
                let index = members.iter().position(|known| known == member);
                let index = index
                    .ok_or_else(|| missing().suggest(member, members.iter().map(String::as_str)))?;
                (var, Expr::binary(BinOp::Eq, Expr::Var(var), Expr::Member(id, index)))
            }
            (_, Some((var, Type::Bool))) => (var, Expr::Var(var)),
            _ => {
                return Err(missing().help(format!(
                    "it needs an enum variable `{ACTION_VARIABLE}`, or an `output bool {output}`"
                )));
            }
        };
        if chart.variables[var].free {
            return Err(error(format!(
                "the model `{}` does not set `{}`",
                chart.name(),
                chart.variables[var].name
            )));
        }
        Ok(test)
    }
}
