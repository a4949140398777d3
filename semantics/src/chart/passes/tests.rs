//! Each pass alone: `tests/passes/NAME.sctx` is resolved, goes through that one pass, and must print as `NAME.core.sctx`.
//! `STPACHECK_BLESS=1` rewrites those.

use std::fs;
use std::path::Path;

use grammars::sctx::File;

use super::*;
use crate::chart::resolve::{Foresight, Resolver};
use crate::chart::{Chart, core_text};

/// What `pass` makes of the chart in the file called `name` must differ from what it got, and be as it is stored.
fn assert_snapshot(name: &str, pass: impl FnOnce(Resolved, &mut Context) -> [Chart; 2]) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/passes");
    let source =
        Source::new(name, &fs::read_to_string(folder.join(format!("{name}.sctx"))).unwrap());
    let (file, environment) = (File::split(&source).unwrap(), &Environment::default());
    let unit = file.unit(0);
    let mut resolver = Resolver::new(&unit, environment, Foresight::default());
    let resolved = resolver.behaviour().unwrap_or_else(|| panic!("{:?}", resolver.diagnostics));
    let mut diagnostics = Diagnostics::default();
    let charts = pass(
        resolved,
        &mut Context { source: &source, environment, diagnostics: &mut diagnostics },
    );
    assert!(!diagnostics.has_errors(), "{diagnostics:?}");
    let [before, after] = charts.each_ref().map(core_text::write);
    assert_ne!(before, after, "`{name}` has nothing to do");
    let stored = folder.join(format!("{name}.core.sctx"));
    if std::env::var_os("STPACHECK_BLESS").is_some() {
        fs::write(&stored, &after).unwrap();
    }
    let expected = fs::read_to_string(stored).unwrap();
    assert!(after.lines().eq(expected.lines()), "`{name}` now gives:\n{after}");
}

#[test]
fn each_pass_gives_its_snapshot() {
    for step in &STEPS {
        let Step::Pass(pass) = step else { continue };
        assert_snapshot(pass.name, |mut stage, context| {
            assert!((pass.is_needed)(&stage), "`{}` would be skipped", pass.name);
            let before = stage.chart.clone();
            pass.apply(&mut stage, context);
            [before, stage.chart]
        });
    }
}

#[test]
fn saturation_gives_its_snapshot() {
    assert_snapshot("saturation", |stage, context| {
        let mut chart = run(stage, context).unwrap().chart;
        let before = chart.clone();
        saturate_clocks(&mut chart, std::iter::empty());
        [before, chart]
    });
}
