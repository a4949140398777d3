//! The traces in `tests/recordings/` are what the C from KIELER 1.3.0 does on the chart beside each.

use crate::support::{Ran, Sandbox, repository};

fn traces(folder: &str) -> Vec<std::path::PathBuf> {
    let files = walkdir::WalkDir::new(repository(folder))
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    files
        .filter(|path| path.extension().is_some_and(|kind| kind == "ktrace" || kind == "eso"))
        .collect()
}

fn simulate(sandbox: &Sandbox, trace: &std::path::Path) -> Ran {
    Ran::of(sandbox.command("simulate --trace").arg(trace).arg(trace.with_extension("sctx")))
}

/// The name of the one that `simulate` runs.
fn first_chart(file: &std::path::Path) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    let head = text.lines().find_map(|line| line.strip_prefix("scchart ")).unwrap();
    head.split([' ', '{']).next().unwrap().into()
}

#[test]
fn every_recorded_trace_is_matched() {
    let (sandbox, traces) = (Sandbox::new(), traces("tests/recordings"));
    assert!(traces.len() > 218, "{traces:?}");
    for trace in traces {
        let ran = simulate(&sandbox, &trace).exits(0);
        // The random charts do have the patterns, where these traces do not show them.
        let is_ordinary = !["core", "corners", "combined"]
            .iter()
            .any(|folder| trace.parent().unwrap().ends_with(folder));
        assert!(!is_ordinary || ran.err.is_empty(), "{}", ran.err);
    }
}

#[test]
fn every_recorded_trace_is_matched_from_the_printed_core() {
    let sandbox = Sandbox::new();
    for trace in traces("tests/recordings") {
        let chart = trace.with_extension("sctx");
        let export = format!("export --to core --chart {}", first_chart(&chart));
        let core = Ran::of(sandbox.command(&export).arg(chart)).exits(0).out;
        std::fs::write(sandbox.path("core.sctx"), &core).unwrap();
        Ran::of(sandbox.command("simulate core.sctx --trace").arg(&trace)).exits(0);
        let again = Ran::of(&mut sandbox.command("export core.sctx --to core")).exits(0).out;
        assert_eq!(again, core, "{}", trace.display());
    }
}

#[test]
fn where_kieler_departs_from_the_language_there_is_a_warning() {
    let sandbox = Sandbox::with("idle.ktrace", ";");
    let charts = std::fs::read_dir(repository("tests/departures"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let charts: Vec<_> = charts.filter(|path| path.extension().unwrap() == "sctx").collect();
    assert!(charts.len() >= 18, "{charts:?}");
    for chart in charts {
        let meant = Some(chart.with_extension("ktrace")).filter(|trace| trace.exists());
        let trace = meant.unwrap_or(sandbox.path("idle.ktrace"));
        Ran::of(sandbox.command("simulate --trace").arg(trace).arg(chart)).exits(0).says("KIELER");
    }
}

#[test]
fn the_library_takes_imports_from_its_caller() {
    let read = |name: &str| {
        let text = std::fs::read_to_string(repository("tests/recordings/references").join(name));
        stpacheck::Source::new(name, &text.unwrap())
    };
    let (chart, trace) = (read("import-of-an-import.sctx"), read("import-of-an-import.ktrace"));
    let run = |chart| stpacheck::simulate(chart, &trace, &stpacheck::Options::default());
    assert!(run(&chart).unwrap_err().to_string().contains("no chart is called `Axis`"));
    let whole =
        chart.clone().with_import(&read("lib-axis.sctx").with_import(&read("lib-stepper.sctx")));
    assert_eq!(run(&whole).unwrap().failures().count(), 0);
}
