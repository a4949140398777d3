//! The type of a process model variable and the meaning of its values.

use super::{End, Meaning, Operand, Value, Variable, VariableKind, ast};
use crate::source::{Diagnostic, Diagnostics, syntax};

pub(super) fn variable(written: &ast::Variable, diagnostics: &mut Diagnostics) -> Variable {
    let is_truth = |value: &ast::Value| matches!(value.name.text, "true" | "false");
    let spelt_boolean = written.values.iter().all(is_truth);
    let mut values = Vec::new();
    for value in &written.values {
        let meaning = match &value.range {
            Some(range) => meaning(range, diagnostics),
            None if spelt_boolean => Ok(Meaning::Truth(value.name.text == "true")),
            None => Ok(Meaning::Member),
        };
        // A faulty value stays declared, so that the rules that use it draw no second error.
        let meaning = diagnostics.keep(meaning).unwrap_or(Meaning::Range {
            lower: None,
            upper: None,
            negated: false,
        });
        values.push(Value { name: value.name.text.into(), span: value.name.span, meaning });
    }
    let name = written.name.text;
    let kind = values.first().map_or(VariableKind::Enum, |first| kind_of(&first.meaning));
    if values.is_empty() {
        diagnostics
            .push(Diagnostic::error(format!("`{name}` has no values")).at(written.name.span));
    }
    if let Some(odd) = values.iter().find(|value| kind_of(&value.meaning) != kind) {
        diagnostics.push(
            Diagnostic::error(format!("the values of `{name}` are of different kinds"))
                .at(odd.span)
                .help("give every value a range of numbers, or every value true or false, or none a definition"),
        );
    }
    Variable { name: name.into(), span: written.name.span, kind, values }
}

fn kind_of(meaning: &Meaning) -> VariableKind {
    match meaning {
        Meaning::Member => VariableKind::Enum,
        Meaning::Truth(_) => VariableKind::Bool,
        Meaning::Exactly { .. } | Meaning::Range { .. } => VariableKind::Int,
    }
}

fn meaning(range: &ast::Range, diagnostics: &mut Diagnostics) -> Result<Meaning, Diagnostic> {
    let negated = range.negated;
    let Some(upper) = range.upper else {
        return match range.lower {
            ast::Bound::Name(name) if let Ok(truth) = name.text.parse::<bool>() => {
                Ok(Meaning::Truth(truth != negated))
            }
            bound => Ok(Meaning::Exactly { value: operand(bound, diagnostics)?, negated }),
        };
    };
    let mut end = |bound, closed, unbounded: &str| match bound {
        ast::Bound::Name(name) if name.text == unbounded => Ok(None),
        bound => operand(bound, diagnostics).map(|operand| Some(End { operand, closed })),
    };
    let lower = end(range.lower, range.lower_closed, "MIN")?;
    let upper = end(upper, range.upper_closed, "MAX")?;
    if let Some(End { operand: Operand::Constant(lo), closed: lo_closed }) = lower
        && let Some(End { operand: Operand::Constant(hi), closed: hi_closed }) = upper
        && lo + i64::from(!lo_closed) > hi - i64::from(!hi_closed)
    {
        diagnostics.push(Diagnostic::warning("no integer lies in this range").at(range.span));
    }
    Ok(Meaning::Range { lower, upper, negated })
}

fn operand(bound: ast::Bound, diagnostics: &mut Diagnostics) -> Result<Operand, Diagnostic> {
    let name = match bound {
        ast::Bound::Number(number) if number.text.contains('.') => {
            return Err(Diagnostic::error(format!(
                "`{}` is a decimal, and bounds are integers",
                number.text
            ))
            .at(number.span)
            .help("use a smaller unit, such as 1500 ms for 1.5 s, or name the bound"));
        }
        ast::Bound::Number(number) => {
            return syntax::integer(number.text, number.span).map(Operand::Constant);
        }
        ast::Bound::Name(name) => name,
    };
    let misplaced = |help: &str| {
        Err(Diagnostic::error(format!("`{}` cannot stand here", name.text))
            .at(name.span)
            .help(help))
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
            Diagnostic::warning(format!(
                "`{written}` is read as a threshold that the environment supplies"
            ))
            .at(name.span)
            .help(format!("keywords are case-sensitive: write `{keyword}` for no bound")),
        ),
        _ => {}
    }
    Ok(Operand::Symbol(name.text.into()))
}
