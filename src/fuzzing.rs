//! What the fuzz targets need beyond the public API.

use semantics::stpa;

use crate::{Error, Options, Source, monitor, project, report};

/// Whether the file can be imported.
pub fn import(name: &str, bytes: &[u8]) -> Result<(), Error> {
    let input = import::Input { name: name.into(), bytes: bytes.into() };
    import::import(&[input], &import::Settings::default()).map(drop).map_err(Error)
}

/// Whether the log can be judged.
pub fn monitor(analysis: &Source, name: &str, log: &[u8]) -> Result<(), Error> {
    let (analysis, options, conventions) =
        (stpa::read(&analysis.0).map_err(Error)?, Options::default(), Default::default());
    let mut monitor = monitor::Monitor::new(&analysis, &options, &conventions).map_err(Error)?;
    monitor
        .read(name, log)
        .map(|()| drop(report::text::monitoring(&monitor.finish())))
        .map_err(Error)
}

/// Whether the project file can be read.
pub fn read_project(source: &Source) -> Result<(), Error> {
    project::read(&source.0).map(drop).map_err(Error)
}
