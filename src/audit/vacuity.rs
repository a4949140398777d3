//! Does a pass mean something? Only if some run puts the rule to the test.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Code, Finding};
use crate::check::{Backend, Checkers, MergedAnswer, Verdict};
use crate::logic::{Expr, Ltl};
use crate::results::{Narrator, Report};
use crate::source::Error;
use crate::spec::{Claim, Property, RuleClaim};
use crate::stpa::Pattern;
use crate::verify::{Verified, Verifier};

/// What must be able to happen for the rule to matter, each with what to say if it cannot. The
/// last one gives the witness.
fn occasions(rule: &RuleClaim) -> Vec<(Ltl, &'static str)> {
    let atom = |expr: &Expr| Ltl::Atom(expr.clone());
    let (context, action) = (|| atom(&rule.context), || atom(&rule.action));
    let arises = (context(), "its context never arises");
    let is_sent = (action(), "its action is never sent");
    let sent_inside = (context().and(action()), "its action is never sent in its context");
    match rule.patterns {
        [Pattern::Never] => vec![is_sent, arises],
        [Pattern::NotEarly] => {
            vec![arises, is_sent, ((!context()).and(context().next()), "its context never begins")]
        }
        [Pattern::Release] => vec![
            arises,
            sent_inside.clone(),
            (
                sent_inside.0.and((!context()).next()),
                "its context never ends while its action is sent",
            ),
        ],
        [Pattern::Hold] => vec![
            arises,
            sent_inside.clone(),
            (
                sent_inside.0.and(context().next()),
                "its context never lasts once its action is sent",
            ),
        ],
        _ => vec![arises],
    }
}

/// Gives each pass in `report` a witness, or a finding.
pub(super) fn examine(
    Verified { subject, checked }: &Verified,
    report: &mut Report,
    verifier: &Verifier,
) -> Result<Vec<Finding>, Error> {
    let Ok(model) = &subject.model else { return Ok(Vec::new()) };
    let mut passes = Vec::new();
    let (mut probes, mut numbers) = (Vec::new(), FxHashMap::default());
    for (property, outcome) in model.properties.iter().zip(&checked.decisions) {
        let (Claim::Rule(rule), Verdict::Holds) = (&property.claim, outcome.answer.verdict())
        else {
            continue;
        };
        // A counterexample to "it never happens" shows that it can.
        let probe = |(occasion, absence): (Ltl, &'static str)| {
            let never = (!occasion).globally();
            let number = numbers
                .entry(if rule.from_setup { never } else { never.next() })
                .or_insert_with_key(|formula| {
                    probes.push(Property {
                        claim: Claim::Formula(formula.clone()),
                        ..property.clone()
                    });
                    probes.len() - 1
                });
            (*number, absence)
        };
        passes.push((property, occasions(rule).into_iter().map(probe).collect_vec()));
    }
    // Every witness is replayed, so one engine is enough, and ours needs no process for each.
    let builtin = Checkers::new(&[], false, 1, None, &verifier.budget)?;
    let has_builtin =
        verifier.checkers.installations().any(|found| found.backend == Backend::Builtin);
    let outcomes = verifier
        .check(
            subject,
            model,
            &probes,
            if has_builtin { &builtin } else { &verifier.checkers },
            false,
        )?
        .decisions;

    let narrator = Narrator::new(&model.chart, &model.vocabulary, model.source.as_ref());
    let mut results: FxHashMap<String, _> = report
        .results
        .iter_mut()
        .rev()
        .filter(|result| result.controller == subject.name)
        .map(|result| (result.id.clone(), result))
        .collect();
    let mut findings = Vec::new();
    for (property, occasions) in passes {
        let Some(result) = results.remove(&property.id) else { continue };
        let conclusions =
            occasions.iter().map(|&(number, absence)| (&outcomes[number].answer, absence));
        let mut find = |code, message| {
            findings.push(Finding::new(code, [&result.id], [result.place.clone()], message))
        };
        if let Some((_, absence)) =
            conclusions.clone().find(|found| matches!(found.0, MergedAnswer::Holds))
        {
            find(Code::Vacuous, format!("{} holds vacuously: {absence}", result.id));
        } else if let Some((MergedAnswer::Unknown(why), _)) =
            conclusions.clone().find(|found| matches!(found.0, MergedAnswer::Unknown(_)))
        {
            find(
                Code::Incomplete,
                format!("it is not known whether {} holds vacuously: {why}", result.id),
            );
        } else if let Some((MergedAnswer::Violated(witness), _)) = conclusions.clone().next_back() {
            result.witness = Some(narrator.trace(&witness.run, None, Some(&property.claim)));
        }
    }
    Ok(findings)
}
