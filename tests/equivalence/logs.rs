//! `monitor` on the chart's own runs agrees with the proof: it finds each violation in its
//! counterexample, in no run sooner than there, and none of a rule that holds.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;
use stpacheck::{Source, Verdict};

use crate::case::{ANALYSIS, Case, DELTA_T, MODEL};
use crate::chart::{Declaration, Role, Type};
use crate::folder::{Folder, HOME, report};
use crate::random::pick;
use crate::trials;
use crate::verdicts::{Verdicts, list, text, verdict};

#[test]
fn counterexamples() {
    trials::run(50, |trial| {
        let Ok(proof) = trial.answer() else { return Ok(Verdicts::new()) };
        let case = &trial.case;
        let runs = own_results(case, &proof).filter_map(|one| log(case, &one["counterexample"]));
        let runs = runs.collect_vec();
        if runs.is_empty() {
            return Ok(Verdicts::new());
        }
        let judged = monitor(case, &runs)?;
        let is_checked = |result: &Value| text(&result["id"]).starts_with("assume:");
        let is_unexplained = |assumption: &Value| {
            let is_exempt =
                assumption["first"]["row"] == 0 && is_demanded(&proof, &assumption["id"]);
            assumption["verdict"] == "violated" && !is_exempt
        };
        if list(&judged["assumptions"]).iter().any(is_unexplained)
            && !own_results(case, &proof).any(is_checked)
        {
            return Err(format!(
                "a counterexample breaks an assumption\n{}",
                judged["assumptions"]
            ));
        }
        let shows = |result: &Value| {
            let run = &result["counterexample"];
            !run["violated_at"].is_null() && log(case, run).is_some()
        };
        compare(case, &proof, &judged, &runs, shows).map_err(|fault| with_runs(&fault, &runs))
    });
}

#[test]
fn random_runs() {
    trials::run(45, |trial| {
        let Ok(proof) = trial.answer() else { return Ok(Verdicts::new()) };
        let case = &trial.case;
        let runs = simulated(case, &mut trial.rng)?;
        if runs.is_empty() {
            return Ok(Verdicts::new());
        }
        let judged = monitor(case, &runs)?;
        if breaks_an_assumption(&judged) {
            return Ok(Verdicts::new());
        }
        compare(case, &proof, &judged, &runs, |_| false).map_err(|fault| with_runs(&fault, &runs))
    });
}

fn with_runs(fault: &str, runs: &[String]) -> String {
    format!("{fault}\n{}", runs.join("reset;\n"))
}

fn own_results<'a>(case: &'a Case, report: &'a Value) -> impl Iterator<Item = &'a Value> {
    list(&report["results"]).iter().filter(|result| result["controller"] == *case.controller.name)
}

/// An assumption about what the model sets is demanded instead, and like a rule not of the set-up.
fn is_demanded(proof: &Value, id: &Value) -> bool {
    let mut demands = list(&proof["statement"]).iter().flat_map(|one| list(&one["demands"]));
    demands.any(|demand| demand["id"] == *id)
}

fn breaks_an_assumption(judged: &Value) -> bool {
    list(&judged["assumptions"]).iter().any(|assumption| assumption["verdict"] == "violated")
}

/// Gives the verdicts that the logs bear out. `shows` says whether they must show a violation.
fn compare(
    case: &Case,
    proof: &Value,
    judged: &Value,
    runs: &[String],
    shows: impl Fn(&Value) -> bool,
) -> Result<Verdicts, String> {
    let mut borne_out = Verdicts::new();
    for rule in &case.controller.rules {
        let id = rule.id.as_str();
        let [proved, seen] = [proof, judged]
            .map(|report| own_results(case, report).find(|result| result["id"] == id).unwrap());
        let verdict = verdict(text(&proved["verdict"]));
        let earliest = proved["counterexample"]["violated_at"].as_u64();
        let found = seen["first"]["line"].as_u64().map(|line| reaction_on(line, runs));
        if let Some((earliest, found)) = earliest.zip(found)
            && found < earliest
        {
            return Err(format!(
                "{id} cannot break before reaction {earliest}, but does in {found}"
            ));
        }
        match (verdict, text(&seen["verdict"])) {
            (Verdict::Holds, "kept") | (Verdict::Violated, "violated") => {
                borne_out.insert((case.controller.name.clone(), id.into()), verdict);
            }
            (Verdict::Holds, "violated") => return Err(format!("{id} holds, but a run breaks it")),
            (Verdict::Violated, other) if shows(proved) => {
                return Err(format!("{id} is {other} on its own counterexample"));
            }
            _ => {}
        }
    }
    Ok(borne_out)
}

/// The number within its run of the reaction on this line of the log.
fn reaction_on(line: u64, runs: &[String]) -> u64 {
    // One more line for each `reset`.
    let mut reactions = runs.iter().flat_map(|run| 0..=run.lines().count() as u64);
    reactions.nth(line as usize - 1).unwrap()
}

fn monitor(case: &Case, runs: &[String]) -> Result<Value, String> {
    let folder = Folder::new(&case.input());
    folder.write("runs.ktrace", &runs.join("reset;\n"));
    let line =
        format!("monitor {ANALYSIS} --log runs.ktrace --controller {}", case.controller.name);
    report(folder.command(HOME, &line).args(case.flags.rule_arguments()))
        .map_err(|error| with_runs(&format!("the log is refused: {error}"), runs))
}

/// A trace of a report as a `.ktrace`. There is none if a float is beyond what a log counts exactly.
fn log(case: &Case, trace: &Value) -> Option<String> {
    let cell = |reaction: &Value, word: &String| {
        let declaration = case.chart.body.declaration(word).unwrap();
        let value = match &reaction["values"][word] {
            Value::Null if declaration.role == Role::Constant => declaration.value.clone()?,
            value if declaration.ty == Type::Float => {
                let is_plain = |number: &f64| *number == 0.0 || (0.1..1e9).contains(&number.abs());
                value.as_f64().filter(is_plain)?.to_string()
            }
            Value::Null => panic!("the trace lacks {word}: {trace}"),
            Value::String(member) => member.clone(),
            other => other.to_string(),
        };
        Some(format!("{word} = {value} "))
    };
    let tick = |reaction| {
        let cells = case.controller.words().map(|word| cell(reaction, word));
        Some(cells.collect::<Option<String>>()? + ";\n")
    };
    trace["reactions"].as_array()?.iter().map(tick).collect()
}

/// Logs of the chart on random inputs, but for those that break the chart's own assumptions.
fn simulated(case: &Case, rng: &mut Rng) -> Result<Vec<String>, String> {
    // Few and short runs have a chance to keep the assumptions of the analysis.
    let (count, length) = if case.controller.assumptions.is_empty() { (12, 8) } else { (1, 4) };
    let mut run = || (0..length).map(|_| inputs(case, rng)).join("");
    let trace = Source::new("inputs.ktrace", (0..count).map(|_| run()).join("reset;\n").as_str());
    let mut options = case.flags.options();
    options.chart = Some(case.chart.name.clone());
    let model = Source::new(MODEL, case.input().model.as_str());
    let simulation = stpacheck::simulate(&model, &trace, &options)
        .map_err(|error| format!("the simulation is refused: {error}"))?;
    let simulation = serde_json::to_value(simulation).unwrap();
    let kept = list(&simulation["traces"]).iter().filter(|one| list(&one["failures"]).is_empty());
    Ok(kept.filter_map(|trace| log(case, trace)).collect())
}

fn inputs(case: &Case, rng: &mut Rng) -> String {
    let declared = case.chart.body.declarations.iter();
    let declared = declared.filter(|one| one.role == Role::Input && one.name != DELTA_T);
    let mut cells =
        declared.map(|one| format!("{} = {}", one.name, value(case, one, rng))).collect_vec();
    let time = case.flags.ranges.get(DELTA_T).map(|range| rng.i32(range.clone()));
    cells.extend(time.map(|time| format!("{DELTA_T} = {time}")));
    cells.join(" ") + ";\n"
}

fn value(case: &Case, input: &Declaration, rng: &mut Rng) -> String {
    match &input.ty {
        Type::Bool => rng.bool().to_string(),
        Type::Float => pick(rng, &["0.0", "2.5", "4.75", "5.0", "8.0"]).into(),
        Type::Member(_) => rng.u32(..3).to_string(),
        // Within every range that is generated, and a threshold in order with the bound below it.
        _ => rng.i32(i32::from(case.controller.thresholds.contains(&input.name))..=4).to_string(),
    }
}
