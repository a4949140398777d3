//! Other ways to write a case, none of which may change a verdict.

use fastrand::Rng;
use itertools::Itertools;

use crate::case::{Case, DELTA_T, IMPORTED, Input};
use crate::chart::{Body, Chart, Claim, Declaration, Region, Role, Type};
use crate::condition::Condition;
use crate::names::{Renaming, mentions, renamed};
use crate::random::pick;
use crate::trials;
use crate::verdicts::{Verdicts, agree, ask_the_library};

/// `rewrite` gives nothing for a case that lacks what it is about.
fn keeps_every_verdict(percent: usize, rewrite: fn(Case, &mut Rng) -> Option<Input>) {
    trials::run(percent, |trial| {
        let rewritten = rewrite(trial.case.clone(), &mut trial.rng);
        trial.second = rewritten.filter(|second| *second != trial.case.input());
        let Some(second) = &trial.second else { return Ok(Verdicts::new()) };
        agree(&trial.case, &trial.answer(), &ask_the_library(second), &second.former_names)
    });
}

/// Names such as expansion, observers and synthesis might choose for variables of their own.
const TEMPTING_NAMES: [&str; 12] = [
    "elapsed",
    "action",
    "streak",
    "waited",
    "was",
    "inside",
    "pre_door",
    "door_1",
    "Door",
    "suspended",
    "Setup",
    "fill_val",
];

#[test]
fn renaming() {
    keeps_every_verdict(85, |case, rng| {
        let mut names = case.names.clone();
        names.extend(TEMPTING_NAMES.map(String::from));
        rng.shuffle(&mut names);
        let mut renaming: Renaming = case.names.iter().cloned().zip(names).collect();
        renaming.insert(case.controller.name.clone(), "Valve".into());
        renaming.insert(case.chart.name.clone(), "SBM_Valve".into());
        let mut input = case.input();
        input.analysis = renamed(&input.analysis, &renaming);
        rename_in_chart(&mut input, &renaming);
        input.former_names = renaming.into_iter().map(|(old, new)| (new, old)).collect();
        Some(input)
    });
}

fn rename_in_chart(input: &mut Input, renaming: &Renaming) {
    input.model = renamed(&input.model, renaming);
    let ranges = std::mem::take(&mut input.flags.ranges).into_iter();
    input.flags.ranges = ranges.map(|(name, range)| (renamed(&name, renaming), range)).collect();
    input.flags.bindings.values_mut().for_each(|meaning| *meaning = renamed(meaning, renaming));
}

#[test]
fn reordering() {
    keeps_every_verdict(85, |mut case, rng| {
        case.chart.body.visit(&mut |body| {
            rng.shuffle(&mut body.declarations);
            // An initial value can read only what is declared before it.
            body.declarations.sort_by_key(|one| !matches!(one.ty, Type::Enum(_)));
            rng.shuffle(&mut body.regions);
            body.regions.iter_mut().for_each(|region| rng.shuffle(&mut region.states[1..]));
        });
        rng.shuffle(&mut case.chart.body.actions);
        rng.shuffle(&mut case.chart.settings);
        rng.shuffle(&mut case.chart.claims);
        let controller = &mut case.controller;
        rng.shuffle(&mut controller.variables);
        controller.variables.iter_mut().for_each(|variable| rng.shuffle(&mut variable.values));
        rng.shuffle(&mut controller.actions);
        rng.shuffle(&mut controller.rules);
        controller.rules.iter_mut().for_each(|rule| rng.shuffle(&mut rule.context));
        case.is_reversed = !case.is_reversed;
        Some(case.input())
    });
}

/// Gives a chart annotations that would matter, if they were taken for another chart's.
fn annotate(chart: &mut Chart, rng: &mut Rng) {
    let settings =
        ["@SimulateSleep", "@IntegerClockType", "@ClocksUseSD", "@DefaultAssumeRange 0, 1"];
    chart.settings.extend(settings.into_iter().filter(|_| rng.u32(..3) > 0));
    chart.claims.push(Claim::Assume(Condition::False));
    let id = pick(rng, &["UCA1", "P1", "Q"]).into();
    chart.claims.push(Claim::Invariant { id, condition: Condition::False });
}

#[test]
fn an_unused_chart() {
    keeps_every_verdict(85, |mut case, rng| {
        // The same names, with other values.
        let mut spare = Chart { name: "Spare".into(), ..case.chart.clone() };
        for declaration in &mut spare.body.declarations {
            if declaration.ty == Type::Int && declaration.value.is_some() {
                declaration.value = Some("0".into());
            }
        }
        spare.settings.clear();
        annotate(&mut spare, rng);
        case.others.push(spare);
        case.is_reversed = rng.bool();
        Some(case.input())
    });
}

#[test]
fn unused_annotations() {
    keeps_every_verdict(85, |mut case, rng| {
        // Only their constants are read.
        case.others.iter_mut().for_each(|chart| annotate(chart, rng));
        let settings = &mut case.chart.settings;
        // No generated chart reads `sleepT`, unless through `@SimulateSleep`.
        if !settings.contains(&"@SimulateSleep") && !settings.contains(&"@NoSleep") {
            settings.push("@NoSleep");
        }
        settings.push("@Author \"nobody\"");
        Some(case.input())
    });
}

#[test]
fn shadowing_locals() {
    keeps_every_verdict(85, |mut case, rng| {
        let outer = case.chart.body.declarations.clone();
        let outer = outer.iter().filter(|one| !matches!(one.ty, Type::Enum(_))).collect_vec();
        let mut shadows = |scope: String| {
            let unread = outer.iter().filter(|one| !mentions(&scope, &one.name));
            let shadow = |one: &&Declaration| {
                let (ty, value) = pick(
                    rng,
                    &[
                        (Type::Int, "0"),
                        (Type::Int, "6"),
                        (Type::Float, "7.5"),
                        (Type::Bool, "true"),
                    ],
                );
                let role = pick(rng, &[Role::Local, Role::Local, Role::Constant]);
                // The clocks of a scope read `deltaT` without naming it.
                let is_wanted = one.name != DELTA_T && rng.u32(..3) > 0;
                is_wanted.then(|| Declaration::new(role, ty, &one.name).with(value))
            };
            unread.filter_map(shadow).collect_vec()
        };
        case.chart.body.regions.push(Region::idle("Aside"));
        case.chart.body.visit(&mut |body| {
            for region in &mut body.regions {
                region.declarations.extend(shadows(region.to_string()));
                let state = region.states.last_mut().unwrap();
                state.body.declarations.extend(shadows(state.to_string()));
            }
        });
        Some(case.input())
    });
}

#[test]
fn double_negation() {
    keeps_every_verdict(85, |mut case, rng| {
        let twice = |part: Condition, rng: &mut Rng| match rng.u32(..3) {
            0 => part.not().not(),
            _ => part,
        };
        case.chart.body.rewrite_conditions(&mut |part| twice(part, rng));
        in_formulas(&mut case, &mut |part| twice(part, rng));
        Some(case.input())
    });
}

#[test]
fn negation_as_implication() {
    keeps_every_verdict(85, |mut case, rng| {
        in_formulas(&mut case, &mut |part| match part {
            Condition::Not(inner) => inner.implies(Condition::False),
            Condition::Compare(..) | Condition::Is(..) if rng.bool() => {
                part.not().implies(Condition::False)
            }
            _ => part,
        });
        Some(case.input())
    });
}

/// Rewrites the annotations and the directives.
fn in_formulas(case: &mut Case, rewrite: &mut impl FnMut(Condition) -> Condition) {
    let claimed = case.chart.claims.iter_mut().flat_map(Claim::conditions_mut);
    claimed.chain(case.controller.conditions_mut()).for_each(|one| one.rewrite(rewrite));
}

#[test]
fn a_tick_as_a_range() {
    keeps_every_verdict(22, |mut case, _| {
        let tick = case.flags.tick.take()?;
        case.flags.ranges.insert(DELTA_T.into(), tick..=tick);
        Some(case.input())
    });
}

fn name_in_chart(word: &str) -> String {
    format!("own_{word}")
}

#[test]
fn binding_by_variable() {
    keeps_every_verdict(70, |case, rng| Some(with_bindings(&case, rng)));
}

/// Renames some of the analysis's words in the chart, and binds them to their new names.
pub fn with_bindings(case: &Case, rng: &mut Rng) -> Input {
    let words = case.controller.words().filter(|_| rng.u32(..3) > 0);
    let renaming: Renaming = words.map(|word| (word.clone(), name_in_chart(word))).collect();
    let mut input = case.input();
    rename_in_chart(&mut input, &renaming);
    input.flags.bindings = renaming;
    input
}

#[test]
fn binding_by_value() {
    keeps_every_verdict(60, |mut case, rng| {
        let mut renaming = Renaming::new();
        for variable in case.controller.variables.clone() {
            // A directive that compares a number needs more than its values.
            let is_compared = case.input().analysis.contains(&format!("({} >", variable.name));
            if is_compared || rng.u32(..3) == 0 {
                continue;
            }
            renaming.insert(variable.name.clone(), name_in_chart(&variable.name));
            for value in variable.values {
                let word = format!("{}.{}", variable.name, value.name);
                case.flags.bindings.insert(word, value.test.to_string());
            }
        }
        let mut input = case.input();
        rename_in_chart(&mut input, &renaming);
        Some(input)
    });
}

/// The chart's input keeps its name, but is true when the analysis's variable is false.
#[test]
fn binding_the_values_of_an_inverted_input() {
    keeps_every_verdict(85, |mut case, _| {
        let variable = case.controller.variables[0].clone();
        let invert = &mut |part: Condition| match &part {
            Condition::Flag(name) if *name == variable.name => part.not(),
            _ => part,
        };
        case.chart.body.rewrite_conditions(invert);
        let claimed = case.chart.claims.iter_mut().flat_map(Claim::conditions_mut);
        claimed.for_each(|condition| condition.rewrite(invert));
        for value in &variable.values {
            let word = format!("{}.{}", variable.name, value.name);
            case.flags.bindings.insert(word, value.test.clone().not().to_string());
        }
        Some(case.input())
    });
}

/// Puts a chart with the same inputs, outputs and annotations around the case's. `fill` gets its
/// body, and the name of the chart inside.
fn wrapped(mut case: Case, fill: impl FnOnce(&mut Body, &str)) -> Option<Input> {
    // The outputs of an instance are stored, and only z3 takes a stored float of this kind.
    if case.is_inexact {
        return None;
    }
    let inner = &mut case.chart;
    let interface = inner.body.declarations.iter().filter(|one| one.is_interface());
    let outside = |one: &Declaration| {
        let ty = match &one.ty {
            Type::Member(of) => Type::Member(format!("{}.{of}", inner.name)),
            other => other.clone(),
        };
        Declaration { ty, value: None, ..one.clone() }
    };
    let mut body = Body { declarations: interface.map(outside).collect(), ..Body::default() };
    fill(&mut body, &inner.name);
    let (settings, claims) = (inner.settings.clone(), std::mem::take(&mut inner.claims));
    let inner = std::mem::replace(inner, Chart { name: "Around".into(), settings, claims, body });
    // In one file with the controller's own chart, the outer one would be passed over.
    let imported = Some(case.others.drain(..).chain([inner]).join("\n"));
    let input = case.input();
    Some(Input { model: format!("import {IMPORTED:?}\n{}", input.model), imported, ..input })
}

#[test]
fn an_instance_as_a_state() {
    keeps_every_verdict(75, |case, rng| {
        wrapped(case, |body, inner| {
            let names = body.declarations.iter().map(|one| &one.name);
            let arguments = match rng.u32(..3) {
                0 => String::new(),
                1 => format!("({})", { names }.join(", ")),
                _ => {
                    format!("({})", names.rev().map(|name| format!("{name} to {name}")).join(", "))
                }
            };
            let mut region = Region::idle("Running");
            region.states[0].instance = Some(format!("{inner}{arguments}"));
            body.regions.push(region);
        })
    });
}

#[test]
fn an_instance_as_dataflow() {
    keeps_every_verdict(75, |case, _| {
        wrapped(case, |body, inner| {
            let wires = body.declarations.iter().map(|Declaration { role, name, .. }| match role {
                Role::Input => format!("unit.{name} = {name}"),
                _ => format!("{name} = unit.{name}"),
            });
            body.dataflow = std::iter::once(format!("ref {inner} unit")).chain(wires).collect();
        })
    });
}
