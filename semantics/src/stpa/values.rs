//! The type of a process model variable and the meaning of its values.

use grammars::source::{Diagnostic, Diagnostics, Issue, Span};
use grammars::stpa::ast;
use itertools::Itertools;

use super::{Decimal, End, Meaning, Operand, Value, Variable, VariableKind};

/// The numbers that a double holds exactly, so that a bound can be compared with a float too.
const LARGEST: i64 = 1 << 53;

/// What is wrong with a value.
enum Fault {
    /// PASTA refuses it too.
    Error(Diagnostic),
    Defect(Diagnostic),
}

pub(super) fn variable(written: &ast::Variable, diagnostics: &mut Diagnostics) -> Variable {
    let is_truth = |value: &ast::Value| matches!(value.name.text, "true" | "false");
    let spelt_boolean = written.values.iter().all(is_truth);
    let (name, span) = (written.name.text, written.name.span);
    let (mut values, mut defects) = (Vec::new(), Vec::new());
    for value in written.values.iter().unique_by(|value| value.name.text) {
        let meaning = match &value.range {
            Some(range) => meaning(range, diagnostics),
            None if spelt_boolean => Ok(Meaning::Truth(value.name.text == "true")),
            None => Ok(Meaning::Member),
        };
        // A faulty value stays declared, so that the rules that use it draw no second error.
        let meaning = meaning.unwrap_or_else(|fault| {
            match fault {
                Fault::Error(error) => diagnostics.push(error),
                Fault::Defect(defect) => defects.push(defect),
            }
            Meaning::Range { lower: None, upper: None, negated: false }
        });
        values.push(Value { name: value.name.text.into(), span: value.name.span, meaning });
    }
    let kind = values.first().map_or(VariableKind::Enum, |first| kind_of(&first.meaning));
    defects.extend(values.is_empty().then(|| {
        Diagnostic::warning(Issue::Structure, format!("`{name}` has no values")).at(span)
    }));
    defects.extend(values.iter().find(|value| kind_of(&value.meaning) != kind).map(|odd| {
        Diagnostic::warning(Issue::Type, format!("the values of `{name}` are of different kinds"))
            .at(odd.span)
            .help("give every value a range of numbers, or every value true or false, or none a definition")
    }));
    let mut variable = Variable { name: name.into(), span, kind, values, defect: None };
    if let Some(defect) = defects.into_iter().next() {
        variable.disable(defect, diagnostics);
    }
    variable
}

impl Variable {
    pub(super) fn disable(&mut self, defect: Diagnostic, diagnostics: &mut Diagnostics) {
        let message = format!("{}, so no rule can test `{}`", defect.message, self.name);
        diagnostics.push(Diagnostic { message, ..defect.clone() });
        // An enum needs a member.
        let placeholder =
            || Value { name: "none".into(), span: self.span, meaning: Meaning::Member };
        self.values.extend(self.values.is_empty().then(placeholder));
        self.values.iter_mut().for_each(|value| value.meaning = Meaning::Member);
        (self.kind, self.defect) = (VariableKind::Enum, Some(defect));
    }

    /// For a test at `span` that cannot be left without a formula.
    pub(super) fn require_meaning(&self, span: Span) -> Result<(), Diagnostic> {
        let Some(defect) = &self.defect else { return Ok(()) };
        let error =
            Diagnostic::error(Issue::Type, format!("`{}` cannot be tested", self.name)).at(span);
        Err(Diagnostic {
            help: defect.help.clone(),
            ..error.related(defect.span.unwrap_or(self.span), &defect.message)
        })
    }
}

fn kind_of(meaning: &Meaning) -> VariableKind {
    match meaning {
        Meaning::Member => VariableKind::Enum,
        Meaning::Truth(_) => VariableKind::Bool,
        Meaning::Exactly { .. } | Meaning::Range { .. } => VariableKind::Int,
    }
}

fn meaning(range: &ast::Range, diagnostics: &mut Diagnostics) -> Result<Meaning, Fault> {
    let negated = range.negated;
    let Some(upper) = range.upper else {
        return match range.lower {
            ast::Bound::Name(name) if let Ok(truth) = name.text.parse::<bool>() => {
                Ok(Meaning::Truth(truth != negated))
            }
            bound @ (ast::Bound::Name(_) | ast::Bound::Number(_)) => {
                Ok(Meaning::Exactly { value: operand(bound, diagnostics)?, negated })
            }
        };
    };
    let mut end = |bound, closed, unbounded: &str| match bound {
        ast::Bound::Name(name) if name.text == unbounded => Ok(None),
        bound @ (ast::Bound::Name(_) | ast::Bound::Number(_)) => {
            operand(bound, diagnostics).map(|operand| Some(End { operand, closed }))
        }
    };
    let lower = end(range.lower, range.lower_closed, "MIN")?;
    let upper = end(upper, range.upper_closed, "MAX")?;
    if let Some(End { operand: Operand::Constant(lo), closed: lo_closed }) = lower
        && let Some(End { operand: Operand::Constant(hi), closed: hi_closed }) = upper
        && lo + i64::from(!lo_closed) > hi - i64::from(!hi_closed)
    {
        diagnostics.push(
            Diagnostic::warning(Issue::Structure, "no integer lies in this range").at(range.span),
        );
    }
    Ok(Meaning::Range { lower, upper, negated })
}

fn operand(bound: ast::Bound, diagnostics: &mut Diagnostics) -> Result<Operand, Fault> {
    let name = match bound {
        ast::Bound::Number(number) if number.text.contains('.') => {
            return Decimal::at(number.text, number.span)
                .map(Operand::Decimal)
                .map_err(Fault::Error);
        }
        ast::Bound::Number(number) => {
            let value =
                number.text.parse().ok().filter(|value| (-LARGEST..=LARGEST).contains(value));
            let too_large = || {
                Diagnostic::warning(Issue::Limit, "this number is past 2^53")
                    .at(number.span)
                    .help("write `MAX` for no bound")
            };
            return value.map(Operand::Constant).ok_or_else(|| Fault::Defect(too_large()));
        }
        ast::Bound::Name(name) => name,
    };
    let misplaced = |help: &str| {
        Err(Fault::Error(
            Diagnostic::error(Issue::Syntax, format!("`{}` cannot stand here", name.text))
                .at(name.span)
                .help(help),
        ))
    };
    match (name.text, name.text.to_uppercase().as_str()) {
        ("MIN" | "MAX", _) => {
            return misplaced("`MIN` is the first of two bounds and `MAX` the second");
        }
        ("true" | "false", _) => return misplaced("a boolean value is `[true]` or `[false]`"),
        (_, "TRUE" | "FALSE") => {
            return misplaced("keywords are case-sensitive: write `true` or `false`");
        }
        (written, keyword @ ("MIN" | "MAX")) => diagnostics.push(
            Diagnostic::warning(
                Issue::Ambiguous,
                format!("`{written}` is read as a threshold that the environment supplies"),
            )
            .at(name.span)
            .help(format!("keywords are case-sensitive: write `{keyword}` for no bound")),
        ),
        _ => {}
    }
    Ok(Operand::Symbol(name.text.into()))
}
