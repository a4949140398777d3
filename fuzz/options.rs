//! What the fuzz targets share.

use std::time::Duration;

use stpacheck::{Error, Options, Report, Source};

/// Runs `check` on the bytes with small limits. Besides a panic, a trace that does not replay
/// counts as a failure, and so does an error that does not say where it is.
pub fn exercise(bytes: &[u8], check: fn(&Source, &Options) -> Result<Report, Error>) {
    let mut options = Options::default();
    (options.jobs, options.timeout, options.max_nodes) = (1, Duration::from_millis(200), 1 << 17);
    match Source::decode("fuzz", bytes).and_then(|source| check(&source, &options)) {
        Ok(report) => assert!(report.to_json().contains("\"checker_errors\": []"), "{report}"),
        Err(error) => assert_located(&error),
    }
}

/// An error must render with a message and the file's name, and quote no control character.
pub fn assert_located(error: &Error) {
    let text = error.to_string();
    let message = text.strip_prefix("error: ").and_then(|rest| rest.lines().next());
    assert!(message.is_some_and(|message| !message.trim().is_empty()), "{text}");
    assert!(text.contains("--> fuzz"), "{text}");
    assert!(!text.contains(['\0', '\u{1b}']), "{text:?}");
}

/// What an import writes must be an analysis, unless the file brings directives of its own.
pub fn import(name: &str, bytes: &[u8]) {
    let Err(error) = stpacheck::fuzzing::import(name, bytes) else { return };
    let (text, message) = (String::from_utf8_lossy(bytes), error.to_string());
    let is_ours = !text.contains("Directives") && !text.contains("stpacheck");
    assert!(!(is_ours && message.contains("the analysis made from")), "{message}");
}
