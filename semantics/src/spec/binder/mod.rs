//! Finds an analysis's variables, values and actions in a chart. It never guesses.

mod actions;
mod bindings;
mod conditions;

use grammars::source::{Diagnostic, Issue};
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binding, Column, Naming, Recorder, Sense, Vocabulary};
use crate::chart::{Assumption, Basis, Chart};
use crate::logic::{BinOp, Cast, EnumId, Expr, ExprKind, Float, Interval, Type, VarId};
use crate::stpa::{ActionId, Controller, Decimal, End, Literal, Meaning, Operand, VariableKind};

struct Binder<'a> {
    controller: &'a Controller,
    naming: Naming,
    chart: &'a mut Chart,
    /// What each variable and threshold is in the chart, by the analyst's name.
    symbols: FxHashMap<String, Result<Expr, Diagnostic>>,
    /// The test for each value, and for each action. An error counts only if the test is needed.
    literals: FxHashMap<Literal, Result<Expr, Diagnostic>>,
    sent: IndexVec<ActionId, Result<Expr, Diagnostic>>,
    used: FxHashSet<Literal>,
    recorder: Recorder,
    bound: Vec<Binding>,
    warnings: Vec<Diagnostic>,
    /// What is wrong even if no rule needs it.
    errors: Vec<Diagnostic>,
}

impl Vocabulary {
    /// Finds everything that the rules and directives mention. Gives the chart's enums the values
    /// they lack, and the chart its observers. Their past begins in reaction 0 only `from_setup`.
    ///
    /// # Errors
    /// One for each thing that is needed and that the chart lacks, located in the analysis.
    pub fn bind(
        controller: &Controller,
        chart: &mut Chart,
        from_setup: bool,
    ) -> Result<Self, Vec<Diagnostic>> {
        chart.judges_setup = from_setup;
        let in_rows = controller.rules.iter().flat_map(|rule| rule.context.iter().copied());
        let in_conditions = controller.stated().flat_map(|stated| stated.condition.literals());
        let mut binder = Binder {
            controller,
            naming: Naming::new(controller),
            chart,
            symbols: FxHashMap::default(),
            literals: FxHashMap::default(),
            sent: IndexVec::new(),
            used: in_rows.chain(in_conditions).collect(),
            recorder: Recorder::default(),
            bound: Vec::new(),
            warnings: Vec::new(),
            errors: Vec::new(),
        };
        let mut vocabulary = binder.symbols();
        binder.values(&mut vocabulary);
        binder.actions(&mut vocabulary);
        for (number, stated) in controller.directives.assumptions.iter().enumerate() {
            let fact = binder.fact(number, stated);
            vocabulary.facts.extend(binder.keep(fact));
        }
        for rule in &controller.rules {
            let bound = binder.rule(rule);
            vocabulary.rules.extend(binder.keep(bound));
        }
        for exclusion in &controller.directives.exclusions {
            let tests =
                exclusion.actions.iter().map(|&action| binder.sent[action].clone()).try_collect();
            vocabulary.exclusions.extend(binder.keep(tests));
        }
        if binder.errors.is_empty() {
            Ok(Self {
                bound: binder.bound,
                warnings: binder.warnings.into_iter().unique().collect(),
                ..vocabulary
            })
        } else {
            Err(binder.errors)
        }
    }
}

impl Binder<'_> {
    fn keep<T>(&mut self, found: Result<T, Diagnostic>) -> Option<T> {
        found.map_err(|error| self.errors.push(error)).ok()
    }

    fn values(&mut self, vocabulary: &mut Vocabulary) {
        let controller = self.controller;
        for literal in controller.literals() {
            let (variable, value) =
                (&controller.variables[literal.variable], controller.value(literal));
            let found = self.literal(literal);
            match &found {
                Ok(test) => {
                    let column =
                        vocabulary.columns.iter_mut().find(|column| column.name == variable.name);
                    column
                        .into_iter()
                        .for_each(|column| column.values.push((value.name.clone(), test.clone())));
                    vocabulary.literals.insert(literal, test.clone());
                }
                Err(error) if self.used.contains(&literal) => self.errors.push(error.clone()),
                Err(_) => {}
            }
            self.literals.insert(literal, found);
            if let Some(condition) = self.ordered_bounds(&value.meaning)
                && !vocabulary.range_assumptions.iter().any(|known| known.condition == condition)
            {
                let basis = Basis::Range(controller.qualified_name(literal));
                vocabulary.range_assumptions.push(Assumption {
                    condition,
                    basis,
                    span: value.span,
                });
            }
        }
    }

    fn actions(&mut self, vocabulary: &mut Vocabulary) {
        let controller = self.controller;
        for (action, declared) in controller.actions.iter_enumerated() {
            let found = self.action(action);
            match &found {
                Ok(test) => vocabulary.actions.push((declared.name.clone(), test.clone())),
                Err(error) if controller.rules.iter().any(|rule| rule.action == action) => {
                    self.errors.push(error.clone())
                }
                Err(_) => {}
            }
            self.sent.push(found);
        }
    }

    /// Finds the variables and thresholds.
    fn symbols(&mut self) -> Vocabulary {
        let controller = self.controller;
        let variables = controller
            .variables
            .iter()
            .zip(&self.naming.variables)
            .map(|(own, name)| (own.name.clone(), name.clone(), own.kind, own.span));
        let thresholds = self.naming.thresholds.iter().map(|(symbol, name)| {
            let first_use = controller.thresholds().find(|threshold| threshold.0 == symbol);
            let span = first_use.map(|threshold| threshold.1).unwrap_or_default();
            (symbol.clone(), name.clone(), VariableKind::Int, span)
        });
        let mut vocabulary = Vocabulary::default();
        for (word, name, kind, span) in variables.chain(thresholds).collect::<Vec<_>>() {
            let found = self.variable(&word, &name, kind).map_err(|error| error.at(span));
            if let Ok(meaning) = &found {
                let is_constant = meaning.operands().is_empty()
                    && meaning.mentions().is_empty()
                    && !matches!(meaning.kind(), ExprKind::Active(_));
                vocabulary.constants.extend(is_constant.then(|| (word.clone(), meaning.clone())));
                vocabulary.columns.extend(meaning.as_var().map(|var| Column {
                    var,
                    name: word.clone(),
                    as_supplied: self.chart.variables[var].is_free(),
                    values: Vec::new(),
                }));
            }
            if let Ok(meaning) = &found {
                self.warnings.extend(self.altered_input(&word, meaning));
                self.warnings.extend(self.shared_variable(&word, meaning));
            }
            let is_wired =
                self.chart.setting.controller.as_ref().is_some_and(|own| own.wired.contains(&name));
            vocabulary.wired.extend(is_wired.then(|| word.clone()));
            let hidden =
                found.as_ref().ok().and_then(|meaning| self.hidden_namesake(&word, &name, meaning));
            vocabulary.hidden.extend(hidden.map(|var| (word.clone(), var)));
            self.symbols.insert(word.clone(), found);
            vocabulary.meanings.extend(self.read(&word).ok().map(|meaning| (word, meaning)));
        }
        vocabulary
    }

    fn altered_input(&self, word: &str, meaning: &Expr) -> Option<Diagnostic> {
        let instance = self.chart.setting.controller.as_ref()?;
        let var = meaning.mentions().into_iter().find(|var| instance.altered.contains(var))?;
        let message = format!(
            "the rules read {word} as the environment gave `{}`, but `{}` changes that input, so the instance `{}` may get another value",
            self.chart.variables[var].name,
            self.chart.name(),
            instance.name
        );
        Some(
            Diagnostic::warning(Issue::Ambiguous, message)
                .help("compute the controller's value in a variable of its own"),
        )
    }

    fn shared_variable(&self, word: &str, meaning: &Expr) -> Option<Diagnostic> {
        let instance = self.chart.setting.controller.as_ref()?;
        let var = meaning.mentions().into_iter().find(|var| instance.shared.contains(var))?;
        let message = format!(
            "the rules read {word} as a reaction leaves `{}`, but the instance `{}` assigns that too, so it may have been given another value",
            self.chart.variables[var].name, instance.name
        );
        let help = "let the controller compute in a variable of its own";
        Some(Diagnostic::warning(Issue::Ambiguous, message).help(help))
    }

    /// A variable around the controller that has a word's name, and is not what the word means. If it is an input,
    /// the rules were most likely written about it.
    fn hidden_namesake(&mut self, word: &str, name: &str, meaning: &Expr) -> Option<VarId> {
        let instance = self.chart.setting.controller.as_ref()?;
        let binding = self.bound.iter().find(|binding| binding.is_about(Sense::Variable, word));
        if binding.is_some_and(|binding| !instance.inner_bindings.contains(&binding.key)) {
            return None;
        }
        let (owner, var) = instance.namesakes(name, meaning).next()?;
        if self.chart.variables[var].is_free() {
            let hidden = format!(
                "the rules read the `{name}` that the instance `{}` gets, which is not the input `{name}` of `{owner}`",
                instance.name
            );
            let help = format!(
                "`--bind {}={name}` checks them on that input",
                self.spelling(Sense::Variable, word)
            );
            self.warnings.push(Diagnostic::warning(Issue::Ambiguous, hidden).help(help));
        }
        Some(var)
    }

    fn variable(&mut self, word: &str, name: &str, kind: VariableKind) -> Result<Expr, Diagnostic> {
        let found =
            self.binding(Sense::Variable, word).transpose()?.or_else(|| self.chart.meaning(name));
        let found = found.ok_or_else(|| self.missing(word, name))?;
        let wanted = match (kind, found.ty()) {
            (VariableKind::Bool, Type::Bool)
            | (VariableKind::Int, Type::Int | Type::Float)
            | (VariableKind::Enum, Type::Enum(_) | Type::Int) => return Ok(found),
            (VariableKind::Bool, _) => "a `bool`",
            (VariableKind::Int, _) => "an `int`",
            (VariableKind::Enum, _) => "an enum",
        };
        Err(Diagnostic::error(
            Issue::Binding,
            format!("`{name}` must be {wanted} in the model `{}`", self.chart.name()),
        ))
    }

    fn missing(&self, word: &str, name: &str) -> Diagnostic {
        let (word, known) = (self.spelling(Sense::Variable, word), self.chart.vocabulary());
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
        let help = match grammars::source::syntax::nearest(name, spare()).or_else(starts_alike) {
            Some(likely) => format!("did you mean `{likely}`? Then add `--bind {word}={likely}`"),
            None => format!("`--bind {word}=EXPRESSION` says what it is in the chart"),
        };
        Diagnostic::error(
            Issue::Binding,
            format!("the model `{}` has no chart-level variable `{name}`", self.chart.name()),
        )
        .help(help)
    }

    /// An input counts as the environment gave it.
    fn read(&self, word: &str) -> Result<Expr, Diagnostic> {
        self.symbols[word]
            .clone()
            .map(|value| self.chart.comparable(self.chart.as_supplied(&value)))
    }

    fn operand(&self, operand: &Operand) -> Result<Expr, Diagnostic> {
        match operand {
            Operand::Constant(value) => Ok(Expr::int(*value)),
            Operand::Decimal(value) => Ok(Expr::float(value.float())),
            Operand::Symbol(symbol) => self.read(symbol),
        }
    }

    fn ordered_bounds(&self, meaning: &Meaning) -> Option<Expr> {
        let Meaning::Range { lower: Some(lower), upper: Some(upper), .. } = meaning else {
            return None;
        };
        let is_symbolic =
            meaning.operands().iter().any(|operand| matches!(operand, Operand::Symbol(_)));
        match (&lower.operand, &upper.operand) {
            (Operand::Decimal(_), _) | (_, Operand::Decimal(_)) if !is_symbolic => return None,
            (Operand::Decimal(lower), upper) => {
                return Some(against(BinOp::Ge, self.operand(upper).ok()?, *lower));
            }
            (lower, Operand::Decimal(upper)) => {
                return Some(against(BinOp::Le, self.operand(lower).ok()?, *upper));
            }
            _ => {}
        }
        let (lower, upper) =
            (self.operand(&lower.operand).ok()?, self.operand(&upper.operand).ok()?);
        let is_settled = lower
            .as_int()
            .zip(upper.as_int())
            .is_some_and(|(lower, upper)| lower <= upper || !is_symbolic);
        (!is_settled && lower != upper).then(|| compare(BinOp::Le, lower, upper))
    }

    fn literal(&mut self, literal: Literal) -> Result<Expr, Diagnostic> {
        let (word, value) =
            (&self.controller.variables[literal.variable].name, self.controller.value(literal));
        if let Some(test) = self.bound_value(literal) {
            return test
                .map(|test| self.chart.comparable(self.chart.as_supplied(&test)))
                .map_err(|error| error.at(value.span));
        }
        let subject = self.read(word)?;
        let compare = |binder: &Self, op, operand: &Operand| match operand {
            Operand::Decimal(bound) => Ok(against(op, subject.clone(), *bound)),
            Operand::Constant(_) | Operand::Symbol(_) => {
                binder.operand(operand).map(|bound| compare(op, subject.clone(), bound))
            }
        };
        let (test, negated) = match &self.controller.value(literal).meaning {
            Meaning::Member => {
                (Expr::binary(BinOp::Eq, subject.clone(), self.member(&subject, literal)?), false)
            }
            Meaning::Truth(truth) => (subject.clone(), !truth),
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

    /// To say what one value of a boolean is says what the other is too.
    fn bound_value(&mut self, literal: Literal) -> Option<Result<Expr, Diagnostic>> {
        let controller = self.controller;
        let own = self.bound_test(Sense::Value, &controller.qualified_name(literal));
        let Meaning::Truth(truth) = controller.value(literal).meaning else { return own };
        own.or_else(|| {
            controller.truths(literal.variable).find_map(|(other, its_truth)| {
                let test = self.bound_test(Sense::Value, &controller.qualified_name(other))?;
                Some(test.map(|test| if its_truth == truth { test } else { test.negated() }))
            })
        })
    }

    /// PASTA leaves out the values that no rule mentions, yet the environment takes those too.
    /// A value that a rule needs is added only if nothing suggests that it was renamed.
    fn member(&mut self, subject: &Expr, literal: Literal) -> Result<Expr, Diagnostic> {
        let ty = subject.ty();
        let (word, value) =
            (&self.controller.variables[literal.variable].name, self.controller.value(literal));
        let own = &self.naming.members[literal.variable];
        let (name, enum_name) = (&own[literal.value], &self.naming.enums[literal.variable]);
        let id = self.enumeration(ty, enum_name).ok_or_else(|| {
            let unnumbered = Diagnostic::error(Issue::Binding, format!(
                "in the model, `{word}` is an `int`, and no enum `{enum_name}` numbers its values"
            ));
            unnumbered.at(value.span).help(format!(
                "declare that enum, or add `--bind {word}.{}='{word} == 0'` for each value",
                value.name
            ))
        })?;
        let input = if let ExprKind::Var(var) | ExprKind::Supplied(var) = *subject.kind() {
            Some(var).filter(|&var| self.chart.variables[var].is_free())
        } else {
            None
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
            let missing = Diagnostic::error(
                Issue::Binding,
                format!("in the model, `{word}` has no value `{name}`"),
            )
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
        if let (Some(var), Type::Int) = (input, ty)
            && !self.names_other_numbers(literal.variable, var, count)
        {
            let (range, declared) =
                (&mut self.chart.variables[var].range, Interval::indices(count));
            *range = Some(range.map_or(declared, |written| written.hull(declared)));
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
}

/// As floats, if one of them is a float.
fn compare(op: BinOp, left: Expr, right: Expr) -> Expr {
    let has_float = [left.ty(), right.ty()].contains(&Type::Float);
    let [left, right] = [left, right].map(|side| match side.as_int() {
        _ if !has_float || side.ty() == Type::Float => side,
        Some(whole) => Expr::float(Float::new(whole as f64)),
        None => Expr::cast(Cast::ToFloat, side),
    });
    Expr::binary(op, left, right)
}

/// An integer is compared with the decimal itself, and a float with the literal of the same digits.
#[expect(clippy::wildcard_enum_match_arm, reason = "it is about these operators alone")]
fn against(op: BinOp, subject: Expr, bound: Decimal) -> Expr {
    let floor = Expr::int(bound.floor());
    match op {
        _ if subject.ty() == Type::Float => Expr::binary(op, subject, Expr::float(bound.float())),
        _ if bound.is_whole() => Expr::binary(op, subject, floor),
        BinOp::Lt | BinOp::Le => Expr::binary(BinOp::Le, subject, floor),
        BinOp::Gt | BinOp::Ge => Expr::binary(BinOp::Gt, subject, floor),
        _ => Expr::bool(op == BinOp::Ne),
    }
}
