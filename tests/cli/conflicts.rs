//! Conflicts, against a solver that shares nothing with the product's: it plays the game on every
//! position, with the formulas' own meaning, liveness included.

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use stpacheck::{Actions, NotProvided, Options, Source, Status, Verdict};

use crate::support::{Sandbox, analysis, conflicts, tank};

/// `one` has a single value, so a context can be always true.
const VARIABLES: [(&str, usize); 3] = [("x", 3), ("y", 2), ("one", 1)];
const TYPES: [&str; 8] = [
    "provided",
    "not-provided",
    "not-provided",
    "too-early",
    "too-late",
    "applied-too-long",
    "stopped-too-soon",
    "stopped-too-soon",
];

type Input = [usize; 3];

#[derive(Clone)]
struct Rule {
    id: String,
    kind: &'static str,
    action: u8,
    /// A variable can appear twice, so a context can be never true.
    context: Vec<(usize, usize)>,
}

/// The last input and set of actions, and the not-provided rules that still wait for their action.
type Position = (Option<(Input, u8)>, u8);

fn play(
    rules: &[&Rule],
    always: bool,
    (last, waiting): Position,
    input: Input,
    sent: u8,
) -> Option<Position> {
    let mut still_waiting = 0;
    for (index, rule) in rules.iter().enumerate() {
        let see = |input: Input, sent: u8| {
            (
                rule.context.iter().all(|&(variable, value)| input[variable] == value),
                sent >> rule.action & 1 == 1,
            )
        };
        let ((cv, ca), (was_cv, was_ca)) =
            (see(input, sent), last.map_or((false, false), |(input, sent)| see(input, sent)));
        let waits = waiting >> index & 1 == 1;
        let is_broken = match rule.kind {
            "provided" => cv && ca,
            "not-provided" if always => cv && !ca,
            "not-provided" => {
                still_waiting |= u8::from(cv && !ca && (waits || !was_cv)) << index;
                waits && !cv
            }
            "too-early" => !was_cv && was_ca && cv,
            "too-late" => !was_cv && cv && !ca,
            "applied-too-long" => was_cv && was_ca && !cv && ca,
            _ => was_cv && was_ca && cv && !ca,
        };
        if is_broken {
            return None;
        }
    }
    Some((Some((input, sent)), still_waiting))
}

/// A generalised Büchi game: break nothing, and leave no rule waiting for ever.
fn can_keep(rules: &[&Rule], options: &Options) -> bool {
    let choices: &[u8] =
        if options.actions == Actions::One { &[0, 1, 2, 4] } else { &[0, 1, 2, 3, 4, 5, 6, 7] };
    let (mut positions, mut moves): (Vec<Position>, Vec<Vec<Vec<usize>>>) =
        (vec![(None, 0)], Vec::new());
    let mut numbers = std::collections::HashMap::from([(positions[0], 0)]);
    while let Some(&from) = positions.get(moves.len()) {
        let mut number = |to| {
            *numbers.entry(to).or_insert_with(|| {
                positions.push(to);
                positions.len() - 1
            })
        };
        let always = options.not_provided == NotProvided::Always;
        let answers = |(x, y)| {
            choices
                .iter()
                .filter_map(|&sent| play(rules, always, from, [x, y, 0], sent))
                .map(&mut number)
                .collect()
        };
        moves.push(iproduct!(0..3, 0..2).map(answers).collect());
    }
    let can_force = |from: usize, target: &[bool]| {
        moves[from].iter().all(|answers| answers.iter().any(|&to| target[to]))
    };
    let mut winning = vec![true; positions.len()];
    loop {
        let before = winning.clone();
        for index in 0..rules.len().max(1) {
            let mut served = (0..positions.len())
                .map(|at| positions[at].1 >> index & 1 == 0 && can_force(at, &winning))
                .collect_vec();
            while let Some(at) =
                (0..positions.len()).find(|&at| !served[at] && can_force(at, &served))
            {
                served[at] = true;
            }
            winning.iter_mut().zip(served).for_each(|(wins, served)| *wins &= served);
        }
        if winning == before {
            return winning[0];
        }
    }
}

fn random_rules(rng: &mut Rng) -> Vec<Rule> {
    let (actions, count) = (rng.u8(1..=3), rng.usize(2..=5));
    let mut rule = |number| {
        let context =
            (0..rng.usize(1..=2)).map(|_| [0, 0, 0, 1, 1, 2, 2][rng.usize(..7)]).collect_vec();
        let context = context
            .into_iter()
            .map(|variable| (variable, rng.usize(..VARIABLES[variable].1)))
            .collect();
        Rule {
            id: format!("UCA{number}"),
            kind: TYPES[rng.usize(..TYPES.len())],
            action: rng.u8(..actions),
            context,
        }
    };
    (1..=count).map(&mut rule).collect()
}

fn text(rules: &[Rule]) -> String {
    let variables = VARIABLES.map(|(name, count)| {
        format!("{name}: [{}]", (0..count).map(|value| format!("v{value}")).join(", "))
    });
    let context = |rule: &Rule| {
        rule.context
            .iter()
            .map(|&(variable, value)| format!("{} = v{value}", VARIABLES[variable].0))
            .join(", ")
    };
    analysis(
        &variables.join(" "),
        "a0 a1 a2",
        &rules
            .iter()
            .map(|rule| format!("a{} {} {}", rule.action, rule.kind, context(rule)))
            .collect_vec(),
    )
}

#[test]
fn conflicts_are_exact_minimal_and_complete() {
    let factor: u64 = std::env::var("STPACHECK_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    let mut sizes = Vec::new();
    for seed in 0..1200 * factor {
        let rng = &mut Rng::with_seed(seed);
        let rules = random_rules(rng);
        let mut options = Options::default();
        options.jobs = 1;
        options.actions = if rng.u8(..5) == 0 { Actions::Concurrent } else { Actions::One };
        options.not_provided =
            if rng.u8(..4) == 0 { NotProvided::Always } else { NotProvided::Once };
        let text = text(&rules);
        let report =
            stpacheck::verify_analysis(&Source::new("random.stpa", &text), &options).unwrap();
        let keeps = |chosen: &dyn Fn(&Rule) -> bool| {
            can_keep(&rules.iter().filter(|rule| chosen(rule)).collect_vec(), &options)
        };
        let case =
            format!("seed {seed}, {:?}, {:?}\n{text}", options.actions, options.not_provided);

        assert_eq!(
            report.status(),
            if keeps(&|_| true) { Status::Passed } else { Status::Failed },
            "{case}"
        );
        for ids in report.conflicts() {
            assert!(!keeps(&|rule| ids.contains(&rule.id)), "{ids:?} is no conflict: {case}");
            assert!(
                ids.iter()
                    .all(|spared| keeps(&|rule| ids.contains(&rule.id) && rule.id != *spared)),
                "{ids:?} is not minimal: {case}"
            );
            sizes.push(ids.len());
        }
        assert!(
            keeps(&|rule| report.conflicts().all(|ids| !ids.contains(&rule.id))),
            "a conflict is left: {case}"
        );
        if keeps(&|rule| rule.kind != "too-early") {
            for (rule, result) in rules.iter().zip(report.results()) {
                let can_be_kept = keeps(&|other| other.kind != "too-early" || other.id == rule.id);
                assert_eq!(
                    result.verdict(),
                    if can_be_kept { Verdict::Holds } else { Verdict::Violated },
                    "{}: {case}",
                    rule.id
                );
            }
        }
    }
    assert!(
        sizes.len() > 200 && sizes.iter().filter(|&&size| size > 2).count() > 10,
        "{:?}",
        sizes.iter().counts()
    );
}

#[test]
fn a_conflict_has_lines_a_witness_and_no_model() {
    let sandbox = Sandbox::with(
        "a.stpa",
        tank(&[
            "fill too-late level = low",
            "fill stopped-too-soon mode = automatic",
            "fill provided level = high",
        ]),
    );
    for construction in ["complete", "paper"] {
        sandbox
            .run(&format!("synth a.stpa -o a.sctx --construction {construction}"))
            .exits(1)
            .says("UCA3  a.stpa:10")
            .says("No action is left in reaction 2");
        assert!(!sandbox.path("a.sctx").exists());
    }
    let witness =
        sandbox.run("verify a.stpa --format json").json()["conflicts"][0]["witness"]["reactions"]
            .clone();
    assert_eq!(
        [
            &witness[1]["values"]["level"],
            &witness[2]["values"]["level"],
            &witness[2]["values"]["mode"]
        ],
        ["low", "high", "automatic"]
    );
}

#[test]
fn concurrency_is_suggested_only_where_it_helps() {
    let sandbox = Sandbox::with(
        "a.stpa",
        tank(&["fill too-late level = low", "drain too-late mode = manual"]),
    );
    sandbox.run("verify a.stpa").exits(1).prints("--actions concurrent");
    sandbox
        .run("synth a.stpa --actions concurrent")
        .exits(0)
        .prints("output bool fill")
        .prints("region drain {");
    sandbox.write(
        "b.stpa",
        tank(&[
            "fill too-late level = low",
            "drain too-late mode = manual",
            "fill provided mode = manual",
        ]),
    );
    assert_eq!(conflicts(&sandbox.run("verify b.stpa --format json").json()), [["UCA1", "UCA3"]]);
    assert!(!sandbox.run("verify b.stpa").out.contains("concurrent"));
}

#[test]
fn a_too_early_conflict_still_gives_a_model() {
    let sandbox = Sandbox::new();
    sandbox
        .run("synth models/theorem/too-early-conflict.stpa -o a.sctx")
        .exits(1)
        .says("Conflict: UCA1, UCA2");
    assert_eq!(sandbox.run("verify a.sctx --format json").exits(1).ids("violated"), ["UCA2"]);
}

#[test]
fn an_action_that_is_always_required_can_be_starved() {
    let variables = "x: [p, q] one: [only]";
    let sandbox = Sandbox::with(
        "a.stpa",
        analysis(
            variables,
            "a b",
            &["a not-provided one = only", "b too-late x = p", "b too-late x = q"],
        ),
    );
    sandbox.run("verify a.stpa").exits(1).prints("Conflict: UCA1, UCA2, UCA3").prints("for ever");
    sandbox.write(
        "b.stpa",
        analysis(variables, "a b", &["a not-provided one = only", "b not-provided one = only"]),
    );
    sandbox.run("verify b.stpa").exits(0);
    sandbox.run("verify b.stpa --not-provided always").exits(1);
}

#[test]
fn a_conflict_is_minimal_by_whole_rules() {
    let variables = "x: [above = [0, MAX], below = [MIN, 0]]";
    for (second, too_early) in
        [("up too-early x = above", Some("UCA3")), ("up applied-too-long x = above", None)]
    {
        let rules = ["up stopped-too-soon x = below", second, "up wrong-time x = above"];
        let report = Sandbox::with("a.stpa", analysis(variables, "up", &rules))
            .run("verify a.stpa --format json")
            .exits(1)
            .json();
        assert_eq!(conflicts(&report), [["UCA1", "UCA3"]]);
        assert_eq!(report["conflicts"][0]["too_early"].as_str(), too_early);
        assert_eq!(report["conflicts"][0]["companions"], serde_json::json!(["UCA2"]));
    }
}
