#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    stpacheck_fuzz::exercise(bytes, stpacheck::verify_chart);
});
