//! Everything in `models/`.

use crate::support::{Sandbox, list, repository};

const PLANTED: [(&str, &[&str]); 6] = [
    ("provided", &["DCA2", "UCA2", "UCA3", "UCA7", "UCA8", "UCA9"]),
    ("not-provided", &["UCA7", "UCA8"]),
    ("too-early", &["UCA9"]),
    ("too-late", &["UCA4", "UCA6"]),
    ("applied-too-long", &["DCA2", "UCA2", "UCA9"]),
    ("stopped-too-soon", &["UCA5"]),
];

fn gives_the_expected_verdicts(backend: &str) {
    let sandbox = Sandbox::new();
    sandbox
        .run(&format!("verify models --expect models/expected.json --backend {backend}"))
        .exits(0)
        .prints("0 changes");
    sandbox
        .run(&format!(
            "theorem models/theorem --expect models/theorem/expected.json --backend {backend}"
        ))
        .exits(0)
        .prints("0 changes");
    for (fault, ids) in PLANTED {
        let command = format!(
            "verify models/acc-faults/acc.stpa --model models/acc-faults/{fault}.sctx --backend {backend} --format json"
        );
        assert_eq!(sandbox.run(&command).exits(1).ids("violated"), ids, "{fault}");
    }
}

#[test]
fn the_built_in_engine_gives_the_expected_verdicts() {
    gives_the_expected_verdicts("builtin");
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_gives_the_expected_verdicts() {
    gives_the_expected_verdicts("nusmv");
}

#[test]
#[ignore = "needs ABC"]
fn abc_gives_the_expected_verdicts() {
    gives_the_expected_verdicts("abc");
}

#[test]
#[ignore = "needs z3"]
fn z3_gives_the_expected_verdicts() {
    gives_the_expected_verdicts("z3");
}

#[test]
fn the_good_models_pass_without_warning_or_vacuity() {
    let sandbox = Sandbox::new();
    let types = std::fs::read_dir(repository("models/types"))
        .unwrap()
        .map(|entry| format!("types/{}", entry.unwrap().file_name().display()));
    let systems = [
        "acc.stpa",
        "acc.stpa --model models/acc-completed.sctx",
        "infusion-pump.stpa",
        "level-crossing.stpa",
        "starter.stpa",
        "steriliser/steriliser.stpa",
    ];
    for model in types.chain(systems.map(String::from)) {
        let audit = sandbox
            .run(&format!(
                "audit models/{model} --deny vacuous,input-warning,incomplete --format json"
            ))
            .exits(0)
            .json();
        assert!(
            list(&audit["results"])
                .iter()
                .all(|result| result["witness"].is_object() || result["type"] == "exclusive"),
            "{model}"
        );
    }
}
