//! What the fuzz targets share.

use std::time::Duration;

use stpacheck::{Error, Options, Report, Source};

/// Runs `check` on the bytes with small limits. Besides a panic, a trace that does not replay
/// counts as a failure.
pub fn exercise(bytes: &[u8], check: fn(&Source, &Options) -> Result<Report, Error>) {
    let mut options = Options::default();
    (options.jobs, options.timeout, options.max_nodes) = (1, Duration::from_millis(200), 1 << 17);
    match Source::decode("fuzz", bytes).and_then(|source| check(&source, &options)) {
        Ok(report) => assert!(report.to_json().contains("\"checker_errors\": []"), "{report}"),
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}
