#![no_main]

use stpacheck::{Options, Source};

const CHART: &str = "scchart M { enum E {a, b} input bool p input int n input ref E e output int x
    during if p do x = x * n + 7 / n }";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let chart = Source::new("chart", CHART);
    let run = |trace| stpacheck::simulate(&chart, &trace, &Options::default());
    if let Err(error) = Source::decode("fuzz", bytes).and_then(run) {
        stpacheck_fuzz::assert_located(&error);
    }
});
