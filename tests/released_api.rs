//! A program written against release 0.1.0, which uses every public item and trait impl of that.
//! It has to compile and pass as it stands. Add to it when the API grows, and change nothing.

#![allow(clippy::unwrap_used)]

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::process::ExitCode;
use std::time::Duration;

use clap::ValueEnum;
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use stpacheck::{
    Actions, Backend, Construction, Error, NotProvided, Options, PropertyResult, Report,
    Simulation, Source, Status, Synthesis, Verdict,
};

const ANALYSIS: &str = r#"
    Losses L1 "A passenger falls out"
    Hazards H1 "The train moves with an open door" [L1]
    ControlStructure Train {
        Guard {
            processModel { speed: [still = [0], moving != [0]] }
            controlActions { [open "Open the door"] -> Door }
        }
        Door {}
    }
    Context-Table RL1 {
        controlAction: Guard.open
        type: provided
        contexts: { UCA1 [speed = moving] [H1] }
    }
"#;

const CONFLICTING_RULE: &str =
    "RL2 { controlAction: Guard.open type: not-provided contexts: { UCA2 [speed = moving] [H1] } }";

const FAULTY_MODEL: &str =
    "scchart Guard { input int speed output bool open during do open = speed <= 0 }";

/// Compiles only if each of the types has all the traits.
macro_rules! implement {
    ($($ty:ty),+ => $($bounds:tt)+) => {
        const _: fn() = || {
            fn check<T: $($bounds)+>() {}
            $(check::<$ty>();)+
        };
    };
}

implement!(
    Actions, Backend, Construction, Error, NotProvided, Options, PropertyResult, Report, Simulation,
    Source, Status, Synthesis, Verdict
    => Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
);
implement!(Error, Options, PropertyResult, Report, Source, Synthesis => Clone);
implement!(Actions, Construction, NotProvided => Copy + Default + Eq + ValueEnum);
implement!(Actions, Backend, Construction, NotProvided, Options, Verdict => Serialize + DeserializeOwned);
implement!(Backend, Verdict => Copy + Ord + Hash + Display + JsonSchema);
implement!(PropertyResult, Report, Simulation => Serialize + JsonSchema);
implement!(Error => std::error::Error);
implement!(Options => Default + PartialEq);
implement!(Report => Default + Display);
implement!(Status => Copy + Ord + From<Verdict>);

const _: fn() -> ExitCode = stpacheck::main;
const _: fn(&Source, &Options) -> Result<Report, Error> = stpacheck::verify_analysis;
const _: fn(&Source, &Source, &Options) -> Result<Report, Error> = stpacheck::verify_model;
const _: fn(&Source, &Options) -> Result<Report, Error> = stpacheck::verify_chart;
const _: fn(&Source, &Options) -> Result<Synthesis, Error> = stpacheck::synthesise;
const _: fn(&Source, &Source, &Options) -> Result<Simulation, Error> = stpacheck::simulate;

fn analysis() -> Source {
    Source::new("door.stpa", ANALYSIS)
}

fn json(value: impl Serialize) -> Value {
    serde_json::to_value(value).unwrap()
}

#[test]
fn a_report_and_its_results_can_be_read() {
    let model = Source::new(String::from("door.sctx"), FAULTY_MODEL);
    let report = stpacheck::verify_model(&analysis(), &model, &Options::default()).unwrap();
    let results: &[PropertyResult] = report.results();
    let (assumptions, warnings): (&[String], &[String]) = (report.assumptions(), report.warnings());
    assert_eq!((report.status(), results.len()), (Status::Failed, 1));
    assert_eq!(json(assumptions), json(&report)["assumptions"]);
    assert_eq!(json(warnings), json(&report)["warnings"]);
    assert_eq!(serde_json::from_str::<Value>(&report.to_json()).unwrap(), json(&report));
    assert!(report.to_string().contains("UCA1"));

    let result = &results[0];
    let (id, controller): (&str, &str) = (result.id(), result.controller());
    let (demand, explanation): (Option<&str>, Option<&str>) =
        (result.demand(), result.explanation());
    assert_eq!((id, controller, result.verdict()), ("UCA1", "Guard", Verdict::Violated));
    assert!(demand.unwrap().contains("speed = moving"));
    assert_eq!(explanation, Some("In reaction 1, open is sent although speed = moving."));
}

#[test]
fn conflicts_are_results() {
    let analysis = Source::new("door.stpa", &format!("{ANALYSIS}{CONFLICTING_RULE}"));
    let report = stpacheck::verify_analysis(&analysis, &Options::default()).unwrap();
    let conflicts: Vec<&[String]> = report.conflicts().collect();
    assert_eq!(conflicts, [["UCA1", "UCA2"]]);
    assert_eq!(stpacheck::synthesise(&analysis, &Options::default()).unwrap().chart, None);
}

#[test]
fn a_synthesised_chart_can_be_checked_again() {
    let Synthesis { chart, report, .. } =
        stpacheck::synthesise(&analysis(), &Options::default()).unwrap();
    let (chart, report): (Option<String>, Report) = (chart, report);
    assert_eq!(report.status(), Status::Passed);
    let chart = Source::new("door.sctx", &chart.unwrap());
    let again = stpacheck::verify_chart(&chart, &Options::default()).unwrap();
    assert_eq!(again.results()[0].verdict(), Verdict::Holds);
}

#[test]
fn a_simulation_lists_its_failures() {
    let chart = Source::new("m.sctx", "scchart M { input bool a output bool b during do b = a }");
    let failures = |trace| {
        let trace = Source::new("m.ktrace", trace);
        let simulation = stpacheck::simulate(&chart, &trace, &Options::default()).unwrap();
        simulation.failures().map(str::to_owned).count()
    };
    assert_eq!(failures("a = true => b = false;\na = true => b = true;"), 0);
    assert_eq!(failures("a = true => b = false;\na = true => b = false;"), 1);
}

#[test]
fn sources_are_decoded_and_imported() {
    let inner =
        Source::decode("inner.sctx", b"scchart Inner { output bool b = true }\r\n").unwrap();
    assert_eq!(inner.name(), "inner.sctx");
    assert_eq!(inner.text(), "scchart Inner { output bool b = true }\n");

    let text = "import \"inner.sctx\"\n@Invariant \"b\"\n\
        scchart Outer { output bool b initial state S is Inner(b) }";
    let outer = Source::new("outer.sctx", text).with_import(&inner);
    let report = stpacheck::verify_chart(&outer, &Options::default()).unwrap();
    assert_eq!(report.status(), Status::Passed);
}

#[test]
fn an_error_names_its_source() {
    let broken = Source::new("broken.stpa", "Losses 1");
    let error = stpacheck::verify_analysis(&broken, &Options::default()).unwrap_err();
    let error: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(error.to_string().contains("broken.stpa:1:"), "{error}");
    assert!(error.source().is_none());
}

#[test]
fn every_option_can_be_set_and_stored() {
    let mut options = Options::default();
    options.controller = Some(String::from("Guard"));
    options.chart = Some(String::from("Door"));
    options.construction = Construction::Paper;
    options.actions = Actions::Concurrent;
    options.partial = true;
    options.not_provided = NotProvided::Always;
    options.check_setup = true;
    options.range_assumptions = false;
    options.ranges = BTreeMap::<String, RangeInclusive<i32>>::from([("speed".into(), -1..=9)]);
    options.bindings = BTreeMap::<String, String>::from([("speed".into(), "v".into())]);
    options.host_values = BTreeMap::<String, String>::from([("LIMIT".into(), "3".into())]);
    options.tick = Some(0.5_f64);
    options.interface = true;
    options.only = vec![String::from("UCA1")];
    options.backends = vec![Backend::Builtin, Backend::Z3];
    options.race = true;
    options.bmc = Some(7_usize);
    options.jobs = 2_usize;
    options.timeout = Duration::from_secs(3);
    options.max_nodes = 4096_usize;
    let stored = json(&options);
    assert_eq!(serde_json::from_value::<Options>(stored.clone()).unwrap(), options);

    options.deadline = Some(Duration::from_secs(9));
    assert_eq!(json(&options), stored, "a deadline belongs to one run");
}

#[test]
fn options_are_read_with_missing_and_unknown_keys() {
    let mut expected = Options::default();
    expected.check_setup = true;
    let read = serde_json::from_value::<Options>(json!({ "check_setup": true, "mine": 1 }));
    assert_eq!(read.unwrap(), expected);
}

#[test]
fn choices_keep_their_names_and_defaults() {
    fn check<T: ValueEnum + Serialize + Default + PartialEq + Debug>(named: [(T, &str); 2]) {
        assert_eq!(T::default(), named[0].0);
        assert_eq!(T::value_variants()[..2], named.clone().map(|(choice, _)| choice));
        for (choice, name) in named {
            assert_eq!(json(&choice), name);
            assert_eq!(T::from_str(name, false), Ok(choice));
        }
    }
    check([(Actions::One, "one"), (Actions::Concurrent, "concurrent")]);
    check([(Construction::Complete, "complete"), (Construction::Paper, "paper")]);
    check([(NotProvided::Once, "once"), (NotProvided::Always, "always")]);
}

#[test]
fn back_ends_keep_their_names_and_order() {
    let all = [Backend::Builtin, Backend::Nusmv, Backend::Nuxmv, Backend::Abc, Backend::Z3];
    let names = ["builtin", "nusmv", "nuxmv", "abc", "z3"];
    assert!(all.is_sorted());
    assert_eq!(json(all), json(names));
    assert_eq!(all.map(|backend| backend.to_string()), names);
}

/// These two enums are exhaustive, so a new variant would break a match.
#[test]
fn verdicts_and_statuses_keep_their_variants_and_order() {
    let verdicts = [Verdict::Holds, Verdict::Violated, Verdict::Unknown];
    assert!(verdicts.is_sorted());
    for verdict in verdicts {
        let (name, status) = match verdict {
            Verdict::Holds => ("holds", Status::Passed),
            Verdict::Violated => ("violated", Status::Failed),
            Verdict::Unknown => ("unknown", Status::Undecided),
        };
        assert_eq!((verdict.to_string(), json(verdict)), (name.into(), name.into()));
        assert_eq!(Status::from(verdict), status);
    }
    let statuses = [Status::Passed, Status::Undecided, Status::Failed, Status::BadInput];
    assert!(statuses.is_sorted());
    for status in statuses {
        let position = match status {
            Status::Passed => 0,
            Status::Undecided => 1,
            Status::Failed => 2,
            Status::BadInput => 3,
        };
        assert_eq!(status as usize, position);
    }
}
