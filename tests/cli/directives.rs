//! `//@` directives, from the text to verdicts on generated and hand-made charts.

use crate::support::{Ran, Sandbox, conflicts, directed, list, strings};

const VARIABLES: &str = "smoke: [yes, no] door: [open, shut] speed: [slow = [MIN, limit], fast = (limit, MAX]] load: [any = [MIN, MAX]]";

fn fan(own: &[&str], rules: &[&str]) -> Sandbox {
    Sandbox::with("a.stpa", directed(own, VARIABLES, "vent damper horn", rules))
}

/// Checks a chart with this body, and boolean actions.
fn on_chart(sandbox: &Sandbox, body: &str, options: &str) -> Ran {
    let declarations =
        "enum S {yes, no} enum D {open, shut} input ref S smoke input int speed, limit, load
        output bool vent, damper, horn entry do vent = false; damper = false; horn = false";
    let door = if body.contains("door =") && !body.contains("door ==") { "" } else { "input" };
    sandbox.write("m.sctx", format!("scchart M {{ {door} ref D door {declarations} {body} }}"));
    sandbox.run(&format!("verify a.stpa --model m.sctx {options}"))
}

/// Vents in the reaction in which the smoke has lasted for so many more.
fn venting_after(reactions: u32) -> String {
    format!("initial state Clear if smoke == S.yes go to Smoky
        state Smoky if smoke == S.no go to Clear if {reactions} (smoke == S.yes) do vent = true go to Venting
        state Venting if smoke == S.no do vent = false go to Clear")
}

fn deadlines_are_exact(backend: &str) {
    let options = format!("--backend {backend}");
    for kind in ["too-late", "not-provided"] {
        let sandbox = fan(&[], &[&format!("vent {kind} smoke = yes @within 3")]);
        on_chart(&sandbox, &venting_after(3), &options)
            .exits(0)
            .prints("requires vent at most 3 reactions after smoke = yes begins");
        let late = on_chart(&sandbox, &venting_after(4), &format!("{options} --format json"))
            .exits(1)
            .json();
        assert_eq!(late["results"][0]["counterexample"]["violated_at"], 4);
        assert_eq!(late["results"][0]["within"], 3);
    }
}

fn the_past_is_exact(backend: &str) {
    let check = |rule: &str, body: &str| {
        on_chart(&fan(&[], &[rule]), body, &format!("--backend {backend}")).code.unwrap()
    };
    let early = "vent provided smoke = yes @when !held(3, smoke = yes)";
    assert_eq!([3, 2].map(|reactions| check(early, &venting_after(reactions))), [0, 1]);
    // The chart sees reaction 0, but the past does not.
    let after_smoke = "during do vent = pre(smoke) == S.yes && pre(horn); horn = true";
    assert_eq!(check("vent provided load = any @when !pre(smoke = yes)", after_smoke), 0);
    assert_eq!(check("vent provided door = open @when !pre(true)", "during do vent = true"), 1);
    let latch = "during do vent = smoke == S.yes || (vent && door == D.open)";
    assert_eq!(check("vent provided smoke = no @when !since(smoke = yes, door = shut)", latch), 0);
    assert_eq!(check("vent provided smoke = no @when !since(smoke = yes, door = open)", latch), 1);
    let speeding = |margin| format!("during do vent = speed <= limit + {margin}");
    assert_eq!(
        [5, 6].map(|margin| check(
            "vent provided speed = fast @when speed - limit > 5",
            &speeding(margin)
        )),
        [0, 1]
    );
}

#[test]
fn deadlines_and_the_past_on_the_built_in_engine() {
    deadlines_are_exact("builtin");
    the_past_is_exact("builtin");
}

#[test]
#[ignore = "needs NuSMV, ABC and z3"]
fn deadlines_and_the_past_on_other_back_ends() {
    for backend in ["nusmv", "abc", "z3"] {
        deadlines_are_exact(backend);
        the_past_is_exact(backend);
    }
}

#[test]
fn a_long_deadline_is_a_counter() {
    let rules = |wait| {
        [
            "vent too-late smoke = yes @within 1000".to_owned(),
            format!("vent provided smoke = yes @when !held({wait}, smoke = yes)"),
        ]
    };
    let [just_enough, too_long] =
        [1000, 1001].map(|wait| fan(&[], &rules(wait).each_ref().map(String::as_str)));
    let chart = just_enough.run("synth a.stpa").exits(0).out;
    assert_eq!(chart.matches("state ").count(), 2, "{chart}");
    assert!(chart.contains("@AssumeRange 0, 1000"), "{chart}");
    let report = too_long.run("verify a.stpa --format json").exits(1).json();
    assert_eq!(
        (conflicts(&report), &report["conflicts"][0]["witness"]["violated_at"]),
        (vec![vec!["UCA1", "UCA2"]], &1001.into())
    );
}

#[test]
fn actions_that_can_wait_are_served_in_turn() {
    let lasts = ["assume pre(smoke = yes) -> smoke = yes \"it stays\""];
    let rules = [
        "vent not-provided smoke = yes",
        "damper not-provided smoke = yes",
        "horn too-late smoke = yes",
    ];
    fan(&[], &rules).run("verify a.stpa").exits(1);
    fan(&lasts, &rules).run("verify a.stpa").exits(0);
    let starved =
        fan(&lasts, &[rules[0], "vent provided door = open"]).run("verify a.stpa").exits(1);
    starved.prints("can repeat reactions").prints("UCA1 requires vent at least once");
}

#[test]
fn a_flag_overrides_a_directive_and_exclusions_are_checked_on_every_model() {
    let sandbox = fan(
        &["exclusive vent, damper"],
        &["vent too-late smoke = yes", "horn too-late smoke = yes"],
    );
    assert_eq!(
        sandbox.run("verify a.stpa --format json").exits(0).ids("holds"),
        ["UCA1", "UCA2", "exclusive:vent,damper"]
    );
    sandbox
        .run("verify a.stpa --actions one")
        .exits(1)
        .prints("then vent and horn are on together");
    let both = "during do vent = true; horn = true; damper = door == D.open";
    assert_eq!(
        on_chart(&sandbox, both, "--format json").exits(1).ids("violated"),
        ["exclusive:vent,damper"]
    );
    sandbox.run("synth a.stpa -o g.sctx").exits(0);
    assert_eq!(sandbox.run("verify a.stpa --model g.sctx").exits(0).prints("3 of 3").err, "");
    sandbox.run("verify g.sctx").exits(0).prints("3 of 3");
}

#[test]
fn an_assumption_restricts_only_the_environment() {
    let sandbox =
        fan(&["assume smoke = yes -> door = shut \"interlock\""], &["vent provided door = open"]);
    let vents = "during do vent = smoke == S.yes";
    on_chart(&sandbox, vents, "")
        .exits(0)
        .prints("smoke = yes -> door = shut (assumed: interlock)");
    let closed = on_chart(&sandbox, &format!("{vents}; door = D.open"), "--format json").exits(1);
    assert_eq!(closed.ids("violated"), ["UCA1", "assume:1"]);
}

#[test]
fn assumptions_come_from_the_analysis_and_not_from_an_older_chart() {
    let rules = ["vent provided door = open", "vent too-late smoke = yes"];
    let sandbox = fan(&["assume !(smoke = yes && door = open) \"interlock\""], &rules);
    sandbox.run("synth a.stpa -o g.sctx").exits(0);
    sandbox.run("verify g.sctx").exits(0);
    sandbox.edit("a.stpa", "//@ assume", "// was");
    sandbox.run("verify a.stpa --model g.sctx").exits(1).says("so it is not assumed");
}

#[test]
fn assumptions_that_some_controller_can_deadlock_give_no_pass() {
    let own = [
        "assume pre(damper) -> smoke = no \"it clears\"",
        "assume pre(door = open) -> smoke = yes \"it enters\"",
    ];
    let sandbox = fan(&own, &["vent provided door = open"]);
    let generated = sandbox.run("verify a.stpa --format json").exits(3).json();
    assert_eq!(
        strings(&generated["dead_ends"][0]["witness"]["reactions"][1]["actions"]),
        ["damper"]
    );
    // This chart never sends the action that does it.
    on_chart(&sandbox, "", "").exits(3).prints("In reaction 2, no input is left");
    sandbox.run("conflicts a.stpa").exits(3).prints("deadlock a run");
    sandbox.run("audit a.stpa --html r.html").exits(3).prints("dead-end");
    assert!(sandbox.read("r.html").contains("deadlock a run"));
}

#[test]
fn a_sum_of_variables_needs_ranges_and_takes_them_from_assumptions() {
    let rules = [
        "vent provided door = open @when speed + 2 * load > 100",
        "vent too-late door = open @when speed + load < 50",
    ];
    fan(&[], &rules)
        .run("verify a.stpa")
        .exits(2)
        .says("so it needs a range")
        .says("//@ assume LO <=");
    let within = |lowest| {
        ["speed", "load"]
            .map(|name| format!("assume {lowest} <= {name} && {name} <= 300 \"sensor\""))
    };
    fan(&within(0).each_ref().map(String::as_str), &rules).run("verify a.stpa").exits(0);
    fan(&within(-9).each_ref().map(String::as_str), &rules).run("verify a.stpa").exits(1);
}

#[test]
fn prose_gets_a_formula_and_keeps_its_sentence() {
    let sandbox = Sandbox::new();
    let report =
        sandbox.run("verify models/steriliser/steriliser.stpa --format json").exits(0).json();
    let result = list(&report["results"]).iter().find(|result| result["id"] == "UCA3").unwrap();
    assert_eq!((&result["type"], &result["origin"]), (&"too-late".into(), &"uca".into()));
    assert_eq!(result["text"], "It vents too late when the pressure is excessive");
    sandbox.edit("models/steriliser/steriliser.stpa", "//@ UCA3: means too-late", "");
    sandbox.run("verify models/steriliser/steriliser.stpa").exits(2).says("so it needs a type");
}

#[test]
fn exceptions_and_sentences_are_shown_wherever_the_rule_is() {
    let sandbox = fan(
        &[],
        &[
            "vent too-late smoke = yes @unless door = open \"<b>draught</b>\" @text \"Clear the air\"",
        ],
    );
    for command in ["verify a.stpa", "ltl a.stpa", "audit a.stpa --html r.html"] {
        sandbox
            .run(command)
            .exits(0)
            .prints("(Clear the air) [unless door = open: <b>draught</b>]");
    }
    sandbox
        .run("audit a.stpa --deny accepted-risk")
        .exits(1)
        .prints("UCA1 applies unless door = open");
    let page = sandbox.read("r.html");
    assert!(
        page.contains("Clear the air") && page.contains("draught") && !page.contains("<b>draught")
    );
    sandbox.run("synth a.stpa").exits(0).prints("Clear the air");
}

#[test]
fn baselines_and_bundles_notice_what_a_directive_changes() {
    let sandbox = fan(
        &["assume pre(smoke = yes) -> door = shut \"why\""],
        &["vent too-late smoke = yes @within 2 @unless speed = fast \"why\""],
    );
    let (original, command) = (sandbox.read("a.stpa"), "verify a.stpa --expect e.json");
    sandbox.run(&format!("{command} --update-expect")).exits(0);
    sandbox.run("audit a.stpa --out evidence").exits(0);
    sandbox.run("audit --recheck evidence").exits(0);
    for (from, to, status) in [
        ("within 2", "within 3", 1),
        ("unless speed = fast", "unless speed = slow", 1),
        ("fast = (limit, MAX]", "fast = [limit, MAX]", 1),
        ("-> door = shut", "-> door = open", 1),
        ("-> door = shut \"why\"", "->door==shut \"because\"", 0),
    ] {
        sandbox.write("a.stpa", original.replace(from, to));
        assert_eq!(sandbox.run(command).code, Some(status), "{to}");
    }
}

#[test]
fn the_theorem_says_what_is_outside_the_papers_claim() {
    let timed = fan(&[], &["vent too-late smoke = yes @within 2"]);
    assert_eq!(
        timed.run("theorem a.stpa --format json").exits(3).json()["analyses"][0]["outcome"],
        "outside"
    );
    timed.run("theorem a.stpa --construction complete").exits(0).prints("confirmed");
    let plain = fan(&[], &["vent too-late smoke = yes @when door = open"]);
    plain.run("theorem a.stpa").exits(0).says("outside the paper's claim");
}

#[test]
fn a_slip_is_located_and_has_its_fix() {
    for (directive, place, advice) in [
        ("whne door = open", "whne", "did you mean `when`?"),
        ("When door = open", "When", "did you mean `when`?"),
        ("when dor = open", "dor", "did you mean `door`?"),
        ("when door = opn", "opn", "did you mean `open`?"),
        ("when door = open and smoke = no", "and", "write `&&`"),
        (
            "when door = open, smoke = no",
            "when door = open, smoke = no",
            "join conditions with `&&`",
        ),
        ("when damper", "damper", "`pre(damper)`"),
        ("when door", "door", "`door = open`"),
        ("when prev(door = open)", "prev", "did you mean `pre`?"),
        ("when held(door = open)", "held(door = open)", "held(REACTIONS, CONDITION)"),
        ("when speed > limt + 5", "limt", "did you mean `limit`?"),
        ("when speed > limit-5", "limit-5", "put blanks around `-`"),
        ("when speed > 1.23456789012", "1.23456789012", "digits"),
        ("when speed * load > 1", "speed * load", "only a constant can multiply"),
        ("when door > 1", "door", "is no number"),
        ("means to-late", "to-late", "did you mean `too-late`?"),
        ("within 2", "within 2", "`//@ means too-late`"),
        ("within 100001", "100001", "from 0 to 100000"),
        (
            "assume door = open \"why\"",
            "assume door = open \"why\"",
            "inside the controller's braces",
        ),
    ] {
        let rule = format!("vent provided smoke = no @{directive}");
        fan(&[], &[&rule]).run("verify a.stpa").exits(2).underlines(place).says(advice);
    }
    for (directive, advice) in [
        ("when door = open", "follows no row"),
        ("exclusive vent", "two or more different actions"),
        ("exclusive vent, dampr", "did you mean `damper`?"),
        ("send only-when-needed", "only-when-required"),
        ("mode dor", "did you mean `door`?"),
        ("assumes door = open", "did you mean `assume`?"),
    ] {
        fan(&[directive], &["vent too-late smoke = yes"])
            .run("verify a.stpa")
            .exits(2)
            .says(advice);
    }
    let deep = format!("vent provided smoke = no @when {}door = open", "!".repeat(3_000));
    fan(&[], &[&deep]).run("verify a.stpa").exits(2).says("past the limit");
}

#[test]
fn what_is_no_directive_draws_a_warning_at_most() {
    let sandbox = fan(&["todo ask the operators"], &["vent too-late smoke = yes @within 1"]);
    sandbox.edit("a.stpa", "//@ within", "// @within");
    sandbox
        .run("verify a.stpa")
        .exits(0)
        .says("`//@ todo` is no directive")
        .says("starts with exactly `//@`")
        .prints("as soon as");
}

#[test]
fn a_chart_says_what_it_serves_and_where_it_acts_unasked() {
    let rules = ["vent too-late smoke = yes", "vent provided smoke = no, door = open"];
    let lingering = fan(&[], &rules);
    lingering
        .run("synth a.stpa")
        .exits(0)
        .prints("// serves UCA1\nif smoke")
        .prints("// serves UCA2\n")
        .says("such as smoke = no, door = shut");
    lingering.run("audit a.stpa --deny unasked-action").exits(1);
    let sparing = fan(&["send only-when-required"], &rules);
    assert!(!sparing.run("synth a.stpa").exits(0).err.contains("no rule asks"));
    sparing.run("audit a.stpa --deny unasked-action").exits(0);
    on_chart(&sparing, "during do vent = smoke == S.yes || door == D.shut", "").exits(0);
    sparing.run("audit a.stpa --model m.sctx --deny unasked-action").exits(1);
}

#[test]
fn a_chart_with_modes_is_proved_to_behave_as_the_flat_one() {
    let rules = [
        "vent too-late smoke = yes, door = shut @within 2",
        "vent provided smoke = yes @when !held(2, smoke = yes)",
        "damper too-late speed = fast, smoke = no",
        "vent provided door = open, speed = slow",
    ];
    let sandbox = fan(&["mode door"], &rules);
    let nested = sandbox
        .run("synth a.stpa --interface")
        .exits(0)
        .prints("state door_open {")
        .prints("abort to door_shut")
        .out;
    sandbox.edit("a.stpa", "//@ mode door", "");
    let flat = sandbox.run("synth a.stpa --interface").exits(0).out.replace("SBM_C", "Flat");
    let both = "@Invariant \"first == second\", \"same\" scchart Both {
        @AssumeRange 0, 1 input int smoke, door input int speed, load, limit output int first, second
        region { initial state A is SBM_C(first to controlAction) }
        region { initial state B is Flat(second to controlAction) } }";
    sandbox.write("both.sctx", format!("{nested}{flat}{both}"));
    sandbox.run("verify both.sctx --chart Both").exits(0);
    sandbox.edit("both.sctx", "do controlAction = C.damper", "do controlAction = C.NULL");
    sandbox.run("verify both.sctx --chart Both").exits(1);
}

#[test]
fn every_export_takes_directives() {
    let sandbox = Sandbox::new();
    for target in ["nusmv", "nuxmv", "smt2", "aiger", "dot", "svg"] {
        sandbox
            .run(&format!("export models/steriliser/steriliser.stpa --to {target}"))
            .exits(0)
            .prints(if target == "aiger" { "UCA3" } else { "vent" });
    }
}

#[test]
fn two_controllers_that_contend_for_a_process_are_noted() {
    let audit = |context: &str, target: &str| {
        let text = format!("ControlStructure S {{
            Auto {{ processModel {{ level: [low = [MIN, 5), high = [5, MAX]] }} controlActions {{ [open \"\"] -> Valve }} }}
            Guard {{ processModel {{ level: [empty = [MIN, 0], full = [9, MAX]] }} controlActions {{ [shut \"\"] -> {target} }} }}
            Valve {{ }} Other {{ }} }} Context-Table
            RL1 {{ controlAction: Auto.open type: too-late contexts: {{ UCA1 [level = high] }} }}
            RL2 {{ controlAction: Guard.shut type: not-provided contexts: {{ UCA2 [level = {context}] }} }}");
        Sandbox::with("a.stpa", text).run("audit a.stpa --deny contending-controllers")
    };
    audit("full", "Valve").exits(1).prints("Valve can get both at once");
    audit("empty", "Valve").exits(0);
    audit("full", "Other").exits(0);
}

#[test]
fn a_model_cannot_excuse_itself_by_fixing_what_an_assumption_tests() {
    let analysis = directed(
        &["assume n <= top \"\""],
        "n: [low = [MIN, 10), high = [10, MAX]]",
        "a",
        &["a provided n = high"],
    );
    let sandbox = Sandbox::with("a.stpa", analysis);
    for top in ["const int top = 15", "int top = 15"] {
        sandbox.write(
            "m.sctx",
            format!(
                "scchart M {{ input int n {top} output bool a during do a = n < 10 || n > 20 }}"
            ),
        );
        let ran = sandbox.run("verify a.stpa --model m.sctx --format json").exits(1);
        assert_eq!(ran.ids("violated"), ["UCA1", "assume:1"], "{top}");
    }
}

#[test]
fn a_directive_is_never_lost_behind_or_below_another() {
    for (line, message) in [
        ("actions concurrent //@ exclusive vent, horn", "one directive only"),
        ("assume smoke = yes \"\"\n//@ || door = open", "cannot go on in the next line"),
    ] {
        fan(&[line], &["vent too-late smoke = yes"]).run("verify a.stpa").exits(2).says(message);
    }
    fan(&["actions concurrent // as wired"], &["vent too-late smoke = yes"])
        .run("verify a.stpa")
        .exits(0);
}

#[test]
fn a_mode_is_entered_in_a_way_that_kieler_compiles_rightly() {
    let rules = ["horn too-late door = open", "horn applied-too-long smoke = yes"];
    let sandbox = fan(&["actions concurrent", "mode door"], &rules);
    sandbox.run("synth a.stpa -o m.sctx").exits(0);
    assert!(sandbox.read("m.sctx").contains("pre(last_state_of_horn)"));
    assert!(!sandbox.run("verify a.stpa --model m.sctx").exits(0).err.contains("KIELER"));
}
