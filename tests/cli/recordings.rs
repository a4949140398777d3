//! The traces in `tests/recordings/` are what the C from KIELER 1.3.0 does on the chart beside each.

use stpacheck::{Options, Source};

use crate::support::repository;

#[test]
fn every_recorded_trace_is_matched() {
    let read = |path: &std::path::Path| {
        Source::new(path.display().to_string(), &std::fs::read_to_string(path).unwrap())
    };
    let files = walkdir::WalkDir::new(repository("tests/recordings"))
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    let traces: Vec<_> = files
        .filter(|path| path.extension().is_some_and(|kind| kind == "ktrace" || kind == "eso"))
        .collect();
    assert!(traces.len() > 30, "{traces:?}");
    for trace in traces {
        let simulation = stpacheck::simulate(
            &read(&trace.with_extension("sctx")),
            &read(&trace),
            &Options::default(),
        );
        let simulation = simulation.unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(simulation.failures().collect::<Vec<_>>(), [""; 0], "{}", trace.display());
    }
}
