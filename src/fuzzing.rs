//! What the fuzz targets need beyond the public API.

use crate::{Error, Options, Source, import, monitor, project, report, stpa};

/// Whether the file can be imported.
pub fn import(name: &str, bytes: &[u8]) -> Result<(), Error> {
    let input = import::Input { name: name.into(), bytes: bytes.into() };
    import::import(&[input], &import::Settings::default()).map(drop)
}

/// Whether the log can be judged.
pub fn monitor(analysis: &Source, name: &str, log: &[u8]) -> Result<(), Error> {
    let (analysis, options, conventions) =
        (stpa::read(analysis)?, Options::default(), Default::default());
    let mut monitor = monitor::Monitor::new(&analysis, &options, &conventions)?;
    monitor.read(name, log).map(|()| drop(report::text::monitoring(&monitor.finish())))
}

/// Whether the project file can be read.
pub fn read_project(source: &Source) -> Result<(), Error> {
    project::read(source).map(drop)
}
