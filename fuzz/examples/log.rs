#![no_main]

use stpacheck::Source;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let analysis = Source::new("tank.stpa", include_str!("../../models/starter.stpa"));
    if let Err(error) = stpacheck::fuzzing::monitor(&analysis, "fuzz", bytes) {
        stpacheck_fuzz::assert_located(&error);
    }
});
