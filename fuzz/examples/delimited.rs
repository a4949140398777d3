#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| stpacheck_fuzz::import("t.csv", bytes));
