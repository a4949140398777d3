//! Reading `.stpa`, its formulas, and what `verify` says about them.

use crate::support::{Sandbox, analysis, list, model_text, strings, tank};

#[test]
fn each_type_has_the_papers_formula() {
    let types = [
        "provided",
        "not-provided",
        "too-early",
        "too-late",
        "wrong-time",
        "applied-too-long",
        "stopped-too-soon",
    ];
    let desired = |kind: &str, id: &str| {
        format!("D{id} {{ controlAction: C.a type: {kind} contexts: {{ {id} [c = yes] }} }}\n")
    };
    let text = analysis(
        "c: [yes = [true], no = [false]]",
        "a",
        &types.map(|kind| format!("a {kind} c = yes")),
    );
    let sandbox = Sandbox::with(
        "a.stpa",
        format!("{text}DCAs {}{}", desired("provided", "DCA1"), desired("not-provided", "DCA2")),
    );
    let (never, early, late) =
        ("G (c -> !(a))", "G ((!(c) && X (c)) -> !(a))", "(c -> a) && G (!(c) -> X (c -> a))");
    let once = "(c -> ((a R c) && F (a))) && G ((!(c) && X (c)) -> X ((a R c) && F (a)))";
    let expected = format!(
        "UCA1: {never}\nUCA2: {once}\nUCA3: {early}\nUCA4: {late}\nUCA5: {early} && ({late})\n\
         UCA6: G ((c && a) -> X (!(c) -> !(a)))\nUCA7: G ((c && a) -> X (!(a) -> !(c)))\nDCA1: {once}\nDCA2: {never}\n"
    );
    let printed = sandbox.run("ltl a.stpa --actions concurrent --check-setup").exits(0).out;
    let (demands, formulas): (Vec<_>, Vec<_>) =
        printed.split_inclusive('\n').partition(|line| line.starts_with(' '));
    assert_eq!(formulas.concat(), expected);
    assert_eq!(
        demands.iter().map(|line| line.trim()).collect::<Vec<_>>(),
        [
            "UCA1 forbids a while c = yes",
            "UCA2 requires a at least once while c = yes; lets it start late and stop early",
            "UCA3 forbids a just before c = yes begins; lets it be sent while c = yes",
            "UCA4 requires a as soon as c = yes; lets it stop after that reaction",
            "UCA5 forbids a just before c = yes begins and requires a as soon as c = yes; lets it stop after that reaction",
            "UCA6 requires a to stop when c = yes ends; lets it go on while c = yes",
            "UCA7 requires a, once sent, to go on while c = yes; lets it never start",
            "DCA1 requires a at least once while c = yes; lets it start late and stop early",
            "DCA2 forbids a while c = yes",
        ]
    );
    assert_eq!(
        sandbox.run("ltl a.stpa --actions concurrent --not-provided always --only UCA2").out,
        "UCA2: X (G (c -> a))\n  UCA2 requires a whenever c = yes\n"
    );
}

#[test]
fn every_form_of_value_has_its_meaning() {
    let values = [
        ("[3]", "x == 3"),
        ("(-2, limit]", "x > -2 && x <= limit"),
        ("[MIN, 0)", "x < 0"),
        ("(y, MAX]", "x > y"),
    ];
    for (written, meaning) in values {
        let ltl = |sign| {
            Sandbox::with(
                "a.stpa",
                analysis(
                    &format!("x: [v {sign} {written}] y: [w = [0]]"),
                    "a",
                    &["a provided x = v"],
                ),
            )
            .run("ltl a.stpa")
        };
        ltl("=").prints(&format!("G (({meaning}) -> "));
        assert!(!ltl("!=").exits(0).out.contains(&format!("G (({meaning}) -> ")));
    }
    Sandbox::with("a.stpa", analysis("x: [out != [1, 5)]", "a", &["a provided x = out"]))
        .run("ltl a.stpa")
        .prints("G (!(x >= 1 && x < 5) -> ");
}

#[test]
fn a_violation_is_told_in_the_analysts_terms() {
    let sandbox = Sandbox::new();
    let command =
        "verify models/acc-faults/acc.stpa --model models/acc-faults/stopped-too-soon.sctx";
    let line = 1 + model_text("acc-faults/stopped-too-soon.sctx")
        .lines()
        .position(|line| line.contains("if 3 true"))
        .unwrap();
    sandbox
        .run(command)
        .exits(1)
        .prints("UCA5 is violated (stopped-too-soon, models/acc-faults/acc.stpa:")
        .prints("hazard H1: The vehicle follows more closely than is safe")
        .prints("loss L1: The vehicle runs into the one in front")
        .prints("timeGap = 1 (lessSafetyTimeGap)")
        .prints("<- violation")
        .prints("In reaction 4, dec stops although timeGap = lessSafetyTimeGap still holds.")
        .prints(&format!("Braking -> Cruising (models/acc-faults/stopped-too-soon.sctx:{line})"));
    let report = sandbox.run(&format!("{command} --only UCA5 --format json")).json();
    let [result] = list(&report["results"]) else { panic!("{report}") };
    assert_eq!((strings(&result["hazards"]), strings(&result["losses"])), (vec!["H1"], vec!["L1"]));
    assert_eq!(result["counterexample"]["violated_at"], 4);
    assert_eq!(strings(&result["counterexample"]["reactions"][3]["actions"]), ["dec"]);
}

#[test]
fn the_set_up_reaction_is_checked_on_request() {
    let ran = Sandbox::new().run("verify models/acc.stpa --check-setup --format json").exits(1);
    assert_eq!(ran.ids("violated"), ["DCA1", "UCA4", "UCA6", "UCA7", "UCA8"]);
}

#[test]
fn lifting_the_range_assumption_shows_what_rested_on_it() {
    let sandbox = Sandbox::new();
    sandbox.run("synth models/acc.stpa --construction paper -o acc.sctx").exits(0);
    sandbox.run("verify acc.sctx").exits(0).prints("0 <= safetyTimeGap");
    for command in ["verify acc.sctx", "verify models/acc.stpa --model acc.sctx"] {
        assert!(
            sandbox
                .run(&format!("{command} --no-range-assumptions --format json"))
                .exits(1)
                .ids("violated")
                .contains(&"DCA1".into())
        );
    }
}

#[test]
fn several_errors_are_located_in_one_run() {
    let sandbox = Sandbox::with(
        "a.stpa",
        tank(&[
            "fil provided level = low",
            "fill provide level = lwo",
            "fill provided mood = manual",
        ]),
    );
    sandbox.edit("a.stpa", "[L1]", "[L2]");
    sandbox
        .run("verify a.stpa")
        .exits(2)
        .says("a.stpa:8:")
        .underlines("fil")
        .says("did you mean `fill`?")
        .underlines("provide")
        .says("did you mean `provided`?")
        .underlines("lwo")
        .says("did you mean `low`?")
        .underlines("mood")
        .underlines("L2");
    sandbox.write(
        "b.stpa",
        tank(&["fill provided level low", "fill provided level = low", "fill provided = low"]),
    );
    sandbox.run("verify b.stpa").exits(2).says("b.stpa:8:").says("b.stpa:10:");
}

#[test]
fn what_cannot_be_right_is_refused_with_its_cause() {
    let base = analysis(
        "x: [small = [0, 5]] m: [on, off]",
        "a",
        &["a provided x = small", "a provided m = on"],
    );
    for (from, to, message) in [
        ("[0, 5]", "[0, 1.23456789012]", "digits"),
        ("[0, 5]", "[MAX, 5]", "`MIN` is the first of two bounds"),
        ("[0, 5]", "[TRUE]", "case-sensitive"),
        ("[0, 5]", "[–1, 5]", "typographic dash"),
        ("\"loss\"", "“loss”", "typographic quote"),
        ("Hazards", "hazards", "write `Hazards`, not `hazards`"),
        ("processModel", "procesModel", "did you mean the keyword `processModel`"),
        ("UCA2", "UCA1", "used twice"),
        ("m: [on, off]", "m: [on, off] m: [on]", "declared twice"),
        ("-> P", "-> Q", "unknown component `Q`"),
        ("[H1] }", "[L1] }", "`L1` is a loss, not a hazard"),
        ("Context-Table", "/* Context-Table", "never closed"),
    ] {
        let sandbox = Sandbox::with("a.stpa", &base);
        sandbox.edit("a.stpa", from, to);
        sandbox.run("verify a.stpa").exits(2).says(message).says("--> a.stpa:");
    }
}

#[test]
fn old_and_new_spellings_and_any_order_of_sections_are_read() {
    let text = model_text("level-crossing.stpa");
    let (head, tail) = text.split_at(text.find("Context-Table").unwrap());
    let sandbox = Sandbox::with(
        "a.stpa",
        format!("{}\n{head}", tail.replace("Context-Table", "ContextTable")),
    );
    sandbox.run("verify a.stpa").exits(0).prints("11 of 11 hold");
    for (timing, duration) in [
        ("tooEarly/Late", "stoppedTooSoon"),
        ("tooEarlyOrLateOrWrongOrder", "stoppedTooSoonOrLate"),
    ] {
        let informal = format!(
            "UCAs C.fill {{ notProviding {{}} providing {{}} {timing} {{ U1 'late' [H1] }} {duration} {{ U2 \"short\" [H1] }} }}"
        );
        sandbox.write("b.stpa", tank(&["fill provided level = high"]) + &informal);
        let ran = sandbox.run("verify b.stpa --format json").exits(3);
        assert_eq!(
            (ran.ids("holds"), ran.ids("unknown")),
            (vec!["UCA1".into()], vec!["U1".into(), "U2".into()])
        );
        sandbox.run("verify b.stpa").prints("2 informal UCAs, not formalised");
    }
}

#[test]
fn checking_nothing_is_no_pass() {
    let sandbox = Sandbox::with("empty.stpa", "");
    sandbox.write("plain.sctx", "scchart A { initial state s }");
    for command in [
        "verify empty.stpa",
        "verify plain.sctx",
        "verify models/acc.stpa plain.sctx",
        "theorem empty.stpa",
        "audit empty.stpa",
        "synth empty.stpa",
        "verify models/acc.stpa --shard 11/11",
    ] {
        sandbox.run(command).exits(3);
    }
    for option in ["--only UCA77", "--controller Sofware", "--range speed=0..5"] {
        sandbox.run(&format!("verify models/acc.stpa {option}")).exits(2);
    }
    sandbox.run("verify tmp").exits(2).says("no file to check");
    sandbox
        .write("odd.stpa", analysis("x: [a = [5, t], b = [t, 3]]", "go", &["go provided x = a"]));
    sandbox.run("verify odd.stpa").exits(3).prints("leave no run");
}

#[test]
fn controllers_are_checked_each_or_alone_and_shards_cover_all() {
    let sandbox = Sandbox::new();
    let holding = |options: &str| {
        sandbox
            .run(&format!("verify models/infusion-pump.stpa --format json {options}"))
            .exits(0)
            .ids("holds")
    };
    assert_eq!(
        holding("--controller Monitor"),
        ["DCA2", "DCA3", "UCA10", "UCA11", "UCA7", "UCA8", "UCA9"]
    );
    let mut parts: Vec<String> =
        (1..=3).flat_map(|shard| holding(&format!("--shard {shard}/3"))).collect();
    parts.sort();
    assert_eq!(parts, holding(""));
}
