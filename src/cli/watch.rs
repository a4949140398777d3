//! `verify --watch`.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use backends::budget::Cancel;
use grammars::source::Error;

use super::charts::Charts;
use super::files::{self, Language};
use super::{arguments, output, verify};
use crate::results::Status;

/// Polling sees an editor that saves by renaming, and files on a network share.
const POLL: Duration = Duration::from_millis(150);

pub(super) fn watch(arguments: &arguments::Verify, cancel: &Cancel) -> Result<Status, Error> {
    let mut imports = imports_of(arguments);
    let (mut checked, mut previous) = (None, snapshot(arguments, &imports));
    while !cancel.is_set() {
        let now = snapshot(arguments, &imports);
        // A file that is still being written differs between two looks.
        if now != previous {
            imports = imports_of(arguments);
        } else if checked.as_ref() != Some(&now) {
            if let Err(error) = verify::verify(arguments, cancel) {
                output::error(&error);
            }
            output::note("Watching for changes; Ctrl-C ends it.");
            checked = Some(now.clone());
        }
        previous = now;
        std::thread::sleep(POLL);
    }
    Ok(Status::Undecided)
}

/// The files that the arguments and the project file name. An error shows when they are checked.
fn named(arguments: &arguments::Verify) -> Vec<PathBuf> {
    let given = files::expand(&arguments.paths, &[Language::Analysis, Language::Chart]);
    let found = arguments.project.select(given.clone(), &[]).find();
    let (cases, projects) = found.map_or_else(
        |error| (Vec::new(), vec![error.file().into()]),
        |found| (found.cases, found.projects),
    );
    let listed =
        cases.into_iter().flatten().flat_map(|case| case.analysis.into_iter().chain(case.charts));
    given.into_iter().flatten().chain(listed).chain(projects).collect()
}

fn imports_of(arguments: &arguments::Verify) -> Vec<PathBuf> {
    let charts =
        named(arguments).into_iter().filter(|path| Language::of(path) == Some(Language::Chart));
    let charts =
        charts.chain(arguments.model.clone()).filter_map(|path| Charts::read(&path, &[]).ok());
    charts.flat_map(|charts| charts.sought).collect()
}

fn snapshot(
    arguments: &arguments::Verify,
    imports: &[PathBuf],
) -> Vec<(PathBuf, Option<(SystemTime, u64)>)> {
    let is_kept = |path: &PathBuf| {
        arguments
            .reporting
            .keep
            .as_ref()
            .is_some_and(|keep| path.starts_with(keep) && !arguments.paths.contains(path))
    };
    let stamp = |path: PathBuf| {
        let stamp = std::fs::metadata(&path)
            .ok()
            .and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())));
        (path, stamp)
    };
    named(arguments)
        .into_iter()
        .filter(|path| !is_kept(path))
        .chain(arguments.model.clone())
        .chain(imports.iter().cloned())
        .chain(arguments.expecting.expect.clone())
        .map(stamp)
        .collect()
}
