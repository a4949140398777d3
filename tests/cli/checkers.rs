//! Real external checkers.

use crate::support::{Ran, Sandbox, list, real};
use crate::synthesis::awkward_names;

#[test]
fn a_missing_checker_is_an_error_only_when_asked_for_by_name() {
    let sandbox = Sandbox::new();
    let bare = |arguments: &str| {
        let mut command = sandbox.command(arguments);
        Ran::of(
            command
                .env("PATH", "")
                .env_remove("STPACHECK_NUSMV")
                .env_remove("STPACHECK_NUXMV")
                .env_remove("STPACHECK_ABC")
                .env_remove("STPACHECK_Z3"),
        )
    };
    bare("verify models/acc.stpa --backend nusmv").exits(2).says("STPACHECK_NUSMV");
    bare("verify models/acc.stpa --backend z3").exits(2).says("STPACHECK_Z3");
    bare("verify models/acc.stpa --backend all").exits(0);
    bare("backends").exits(0).prints("not found").prints("berkeley-abc");
}

#[test]
#[ignore = "needs NuSMV, ABC and z3"]
fn all_back_ends_run_and_are_named_with_their_versions() {
    let sandbox = Sandbox::with("a.stpa", awkward_names());
    let backends = "--backend builtin --backend nusmv --backend abc --backend z3";
    let report = sandbox
        .run(&format!("verify a.stpa --check-setup {backends} --keep kept --format json"))
        .exits(1)
        .json();
    for result in list(&report["results"]) {
        assert_eq!(list(&result["backends"]).len(), 4);
        assert!(
            list(&result["backends"])
                .iter()
                .all(|vote| vote["verdict"] == result["verdict"] && vote["version"] != "unknown"),
            "{result}"
        );
    }
    assert_eq!(sandbox.entries("kept/nusmv_1"), ["commands.txt", "model.smv", "output.txt"]);
    sandbox.run("verify a.stpa --check-setup --backend nusmv").prints("state = very-low");
    sandbox.run(&format!("verify models/acc.stpa {backends} --race")).exits(0);
    assert_eq!(sandbox.entries("tmp"), [""; 0]);
}

#[test]
#[ignore = "needs NuSMV"]
fn bounded_checking_finds_bugs_and_proves_nothing() {
    let sandbox = Sandbox::with("m.sctx", "@LTL \"G F a\"\nscchart M { input bool a }");
    let command = "verify models/theorem/no-way-back.stpa --construction paper --format json";
    let deep = sandbox.run(&format!("{command} --bmc 5")).exits(1);
    assert_eq!((deep.ids("violated"), deep.ids("holds")), (vec!["UCA1".into()], vec![]));
    sandbox.run(&format!("{command} --bmc 2")).exits(3).prints("proves nothing");
    sandbox.run("verify m.sctx --bmc 5").exits(1).prints("for ever");
    sandbox.run("verify models/acc.stpa --bmc 3 --backend nusmv --backend builtin").exits(0);
}

#[test]
#[ignore = "needs NuSMV and ABC"]
fn a_users_start_up_files_change_nothing() {
    let sandbox =
        Sandbox::with(".nusmvrc", "alias check_invar echo\nunset counter_examples\nquit\n");
    sandbox.write("master.nusmvrc", "quit\n");
    sandbox.write(".abc.rc", "quit\n");
    let mut command = sandbox.command(
        "verify models/acc.stpa --check-setup --backend nusmv --backend abc --format json",
    );
    let ran =
        Ran::of(command.env("HOME", sandbox.path("")).env("NUSMV_LIBRARY_PATH", sandbox.path("")))
            .exits(1);
    assert_eq!((ran.ids("holds").len(), ran.ids("violated").len()), (5, 5));
}

/// No nuXmv can be had for tests. This runs its scripts on NuSMV, with the IC3 commands replaced by
/// their BDD namesakes and a range for `integer`. So it covers the model and the reading of results.
#[cfg(unix)]
#[test]
#[ignore = "needs NuSMV"]
fn the_nuxmv_scripts_run_on_nusmv_where_commands_are_shared() {
    let sandbox = Sandbox::with(
        "m.sctx",
        "@LTL \"G F a\", \"p\"\n@LTL \"G (a -> F o)\", \"q\"\nscchart M { input bool a output bool o during do o = pre(a) }",
    );
    let script = format!(
        "sed -i.old -e 's/_ic3//' -e 's/ -i / /' -e 's/^go_bmc/go; go_bmc/' -e 's/^go_msat/go/' commands.txt\n\
         [ ! -f model.smv ] || sed -i.old 's/: integer;/: -20..20;/' model.smv\nexec '{}' \"$@\"",
        real("nusmv")
    );
    let run = |arguments: &str| {
        Ran::of(
            sandbox
                .command(arguments)
                .env("STPACHECK_NUXMV", crate::faults::fake(&sandbox, &script)),
        )
    };
    assert_eq!(run("verify models/theorem/lingering-lock.stpa --construction paper --backend nuxmv --format json").exits(1).ids("violated"), ["UCA3"]);
    assert_eq!(run("verify m.sctx --backend nuxmv --format json").exits(1).ids("holds"), ["q"]);
    let quotients =
        [("7", "2", 3, 1), ("-7", "2", -3, -1), ("7", "-2", -3, 1), ("-7", "-2", 3, -1)];
    let claims = quotients.map(|(a, b, quotient, rest)| {
        format!("@Invariant \"x == {a} -> x / ({b}) == {quotient} && x % ({b}) == {rest}\"\n")
    });
    sandbox.write(
        "n.sctx",
        claims.concat() + "@Invariant \"x % 4 >= 0\", \"wrong\"\nscchart M { input int x }",
    );
    let ran = run("verify n.sctx --backend nuxmv --format json").exits(1);
    assert_eq!((ran.ids("holds").len(), ran.ids("violated")), (4, vec!["wrong".into()]));
}
