//! Wide tables, whose rows overlap as they please: the construction by rows, and the screening.

use std::sync::Arc;

use backends::budget::Budget;
use fastrand::Rng;
use grammars::source::Source;
use itertools::Itertools;
use synthesis::{Route, Space, Specification};

use super::engines::{assert_plenty_of_both, lengths, options, random_options, unanimous};
use super::methods::{BDDS, SAT};
use super::{for_seeds, pick};
use crate::differential::rig::{self, Rig};
use crate::theorem::Sketch;
use crate::verify::Interface;
use crate::{Backend, Construction, Options, Verdict};

const ACTIONS: usize = 3;

/// Action `k` is required in mode `k` only and forbidden in the others, but for a few `strays`.
fn table(rng: &mut Rng, variables: usize, rows: usize, strays: usize) -> String {
    let declare = |number| match number % 4 {
        0 => format!("v{number}: [a = [MIN, 10), b = [10, 70000], c = [60000, MAX]]"),
        _ => format!("v{number}: [a, b, c]"),
    };
    let rule = |number| {
        let (action, kind) = (rng.usize(..ACTIONS), rng.u8(..12));
        let (kind, mode) = match kind {
            _ if number < strays => (
                pick(
                    rng,
                    &["provided", "too-late", "applied-too-long", "stopped-too-soon", "too-early"],
                ),
                rng.usize(..=ACTIONS),
            ),
            0..3 => ("too-late", action),
            3..6 => ("not-provided", action),
            6 => ("stopped-too-soon", action),
            _ => ("provided", (action + rng.usize(1..=ACTIONS)) % (ACTIONS + 1)),
        };
        let count = rng.usize(2..5);
        let tested = rng.choose_multiple(0..variables, count);
        let tests = tested
            .into_iter()
            .map(|variable| format!("v{variable} = {}", pick(rng, &["a", "b", "c"])))
            .join(", ");
        format!(
            "RL{number} {{ controlAction: C.act{action} type: {kind} contexts: {{ UCA{number} [mode = m{mode}, {tests}] [H1] }} }}"
        )
    };
    let sending = if rows.is_multiple_of(2) { "//@ send only-when-required" } else { "" };
    format!(
        "Losses L1 \"\" Hazards H1 \"\" [L1]\nControlStructure S {{ C {{\n{sending}\nprocessModel {{ mode: [m0, m1, m2, m3]\n{}\n}}\n\
         controlActions {{ [act0 \"\", act1 \"\", act2 \"\"] -> P }} }} P {{}} }}\nContext-Table\n{}\n",
        (0..variables).map(declare).join("\n"),
        (0..rows).map(rule).join("\n"),
    )
}

#[test]
fn the_construction_by_rows_keeps_the_rules_that_the_one_by_sets_keeps() {
    let verdicts = for_seeds(500, |seed, rng| {
        let mut text = Sketch::new(10, seed as usize).to_string();
        if rng.bool() {
            text = text.replacen("processModel", "\n//@ send only-when-required\nprocessModel", 1);
        }
        if rng.bool() {
            let variable =
                text.split("processModel").nth(1).and_then(|rest| rest.split(':').next());
            let mode = format!(
                "\n//@ mode {}\nprocessModel",
                variable.unwrap().trim_matches(['{', ' ', '\n'])
            );
            text = text.replacen("processModel", &mode, 1);
        }
        let options = Options {
            construction: pick(
                rng,
                &[Construction::Complete, Construction::Complete, Construction::Paper],
            ),
            check_setup: false,
            ..random_options(rng, &[])
        };

        let source = Source::new("random.stpa", &text);
        let [expected, synthesis] = [Route::Fastest, Route::ByRows]
            .map(|route| Rig { route, ..Rig::new(&options) }.synthesise(&source).unwrap());
        let verdicts = unanimous(&synthesis.report, &text);
        assert_eq!(verdicts, unanimous(&expected.report, &text), "\n{text}");
        if let Some(chart) = synthesis.chart {
            let written =
                rig::verify_model(&source, &Source::new("m.sctx", &chart), &options).unwrap();
            assert_eq!(unanimous(&written, &chart), verdicts, "\n{text}\n{chart}");
        }
        verdicts
    });
    assert_plenty_of_both(&verdicts, 10);
}

#[test]
fn rows_and_the_general_game_find_the_same_tables_in_conflict() {
    let found = for_seeds(60, |_, rng| {
        let (rows, strays) = (rng.usize(10..24), rng.usize(..4));
        let text = table(rng, 6, rows, strays);
        let analysis = Arc::new(semantics::stpa::read(&Source::new("wide.stpa", &text)).unwrap());
        let (options, controller) = (
            Options::default(),
            analysis.controllers.iter().position(|one| !one.rules.is_empty()).unwrap(),
        );
        let interface = Interface::of(&analysis, controller, &options).unwrap();
        let [by_rows, general] = [Route::Fastest, Route::GeneralGame].map(|route| {
            let specification = Specification {
                route,
                ..interface.specification(&analysis.controllers[controller], &options)
            };
            Space::with(&specification, &Budget::default(), |space| space.has_conflict()).unwrap()
        });
        assert_eq!(by_rows, general, "\n{text}");
        by_rows
    });
    assert!(found.iter().counts().values().filter(|&&count| count >= 10).count() == 2, "{found:?}");
}

/// A table's own chart keeps all its rules. With a few mutations in it, all `others` say the same.
fn agree_on_wide_tables(variables: usize, others: &[Rig], count: u64) {
    let verdicts = for_seeds(count, |_, rng| {
        let rows = rng.usize(200..300);
        let source = Source::new("wide.stpa", &table(rng, variables, rows, 0));
        let synthesis = rig::synthesise(&source, &options(&[])).unwrap();
        assert!(
            unanimous(&synthesis.report, source.text())
                .iter()
                .all(|&verdict| verdict == Verdict::Holds),
            "{}",
            source.text()
        );
        let is_kept = |line: &&str| {
            !line.starts_with("@LTL")
                && (!line.trim_start().starts_with("|| ")
                    || line.contains("go to")
                    || rng.u8(..30) > 0)
        };
        let chart =
            Source::new("wide.sctx", &synthesis.chart.unwrap().lines().filter(is_kept).join("\n"));
        let check = |rig: &Rig| rig.verify(Some(&source), Some(&chart)).unwrap();
        let ours = check(&others[0]);
        for report in others[1..].iter().map(check) {
            assert_eq!(
                unanimous(&report, chart.text()),
                unanimous(&ours, chart.text()),
                "{}",
                source.text()
            );
            assert_eq!(lengths(&report), lengths(&ours), "{}", source.text());
        }
        unanimous(&ours, chart.text())
    });
    assert_plenty_of_both(&verdicts, count as usize);
}

#[test]
fn sat_and_bdds_agree_on_wide_tables() {
    agree_on_wide_tables(
        9,
        &[SAT, BDDS].map(|methods| Rig { methods, ..Rig::new(&options(&[])) }),
        4,
    );
}

#[test]
#[ignore = "needs NuSMV, ABC and z3"]
fn the_external_checkers_agree_on_wide_tables() {
    agree_on_wide_tables(
        40,
        &[options(&[]), options(&[Backend::Abc])].map(|one| Rig::new(&one)),
        2,
    );
    agree_on_wide_tables(
        7,
        &[Backend::Builtin, Backend::Nusmv, Backend::Z3]
            .map(|backend| Rig::new(&options(&[backend]))),
        1,
    );
}
