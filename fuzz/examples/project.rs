#![no_main]

use stpacheck::Source;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let read = |source| stpacheck::fuzzing::read_project(&source);
    if let Err(error) = Source::decode("fuzz", bytes).and_then(read) {
        stpacheck_fuzz::assert_located(&error);
    }
});
