//! Whether a bundle is still about the present sources.

use std::path::{Path, PathBuf};

use grammars::source::Attachment;
use itertools::Itertools;

use crate::audit::evidence::{self, Change, Digest, Discrepancy, Input, Inputs, Manifest};
use crate::cli::arguments;
use crate::cli::charts::Charts;
use crate::cli::files::{self, Language, Original, identity};

pub(in crate::cli) fn of_sources(
    folder: &Path,
    manifest: &Manifest,
    arguments: &arguments::Audit,
) -> Vec<Discrepancy> {
    let (inputs, mut found) = (&manifest.inputs, Vec::new());
    found.extend(staleness(folder, &inputs.analysis, arguments.analysis.as_deref()));
    let models = named_models(folder, inputs, arguments);
    found.extend(match (&inputs.model, models.first().map(AsRef::as_ref)) {
        (Some(model), given) => staleness(folder, model, given),
        (None, Some(given)) => Some(Discrepancy::new(
            Change::Stale,
            &given.display().to_string(),
            "the bundle is about a synthesised model, not about this chart",
        )),
        (None, None) => None,
    });
    found.extend(inputs.logs.iter().filter_map(|log| staleness(folder, log, None)));
    found.extend(stale_attachments(folder, inputs, &models));
    found.extend(models.is_empty().then(|| new_imports(folder, inputs)).into_iter().flatten());

    if !manifest.has_statements() {
        found.extend(inputs.all().filter_map(|input| moved_link(folder, input)));
    }
    found.into_iter().unique_by(|one| one.subject.clone()).collect()
}

/// Those of `--model`. Or else, for an analysis that has moved, the charts that have moved along with it,
/// whatever is left at the old place.
fn named_models(folder: &Path, inputs: &Inputs, arguments: &arguments::Audit) -> Vec<PathBuf> {
    let moved = new_place(folder, inputs, arguments).filter(|_| arguments.model.is_empty());
    let Some(analysis) = moved else { return arguments.model.clone() };
    let old_folder = Path::new(&inputs.analysis.source).parent().unwrap_or(Path::new(""));
    let beside = |model: &Input| {
        let way = pathdiff::diff_paths(&model.source, old_folder)?;
        Some(analysis.with_file_name("").join(way)).filter(|path| path.is_file())
    };
    models(inputs).map(beside).collect::<Option<_>>().unwrap_or_default()
}

/// The analysis that is named, if that is not where the audited one was.
pub(super) fn new_place<'a>(
    folder: &Path,
    inputs: &Inputs,
    arguments: &'a arguments::Audit,
) -> Option<&'a Path> {
    let audited = identity(&folder.join(&inputs.analysis.source));
    arguments.analysis.as_deref().filter(|named| identity(named) != audited)
}

/// The chart files that were given, without their imports.
fn models(inputs: &Inputs) -> impl Iterator<Item = &Input> {
    let further = inputs.attached.iter().filter(|file| file.0 == Attachment::Model);
    inputs.model.iter().chain(further.map(|file| &file.1))
}

/// An older bundle has the way to a link's target, and not to the link.
fn moved_link(folder: &Path, input: &Input) -> Option<Discrepancy> {
    let link = Some(Path::new(&input.name)).filter(|named| named.is_symlink())?;
    staleness(folder, input, Some(link))
}

/// With models `given`, what they bring along must be what the bundle has.
fn stale_attachments(folder: &Path, inputs: &Inputs, given: &[PathBuf]) -> Vec<Discrepancy> {
    let Ok(Some(charts)) = Charts::read_all(given) else {
        let unreadable =
            given.iter().skip(1).filter(|path| files::read_as(path, Language::Chart).is_err());
        let missing = unreadable.map(|path| {
            Discrepancy::new(
                Change::Missing,
                &path.display().to_string(),
                "the source file cannot be read",
            )
        });
        return inputs
            .attached
            .iter()
            .filter_map(|(_, input)| staleness(folder, input, None))
            .chain(missing)
            .collect();
    };
    let present: Vec<_> = charts
        .attached
        .iter()
        .map(|(_, file)| (file.source.name(), Digest::of(&file.bytes)))
        .collect();
    let stored: Vec<_> = inputs
        .attached
        .iter()
        .map(|(_, input)| (input.name.as_str(), digest_of_copy(folder, input)))
        .collect();
    let lacks = |files: &[(&str, Digest)], digest: &Digest| {
        !files.iter().any(|file| file.1.is_like(digest))
    };
    let changed = present
        .iter()
        .filter(|file| lacks(&stored, &file.1))
        .chain(stored.iter().filter(|file| lacks(&present, &file.1)));
    let names = changed.map(|file| file.0).unique();
    names
        .map(|name| {
            Discrepancy::new(
                Change::Stale,
                name,
                "this further chart file is not as it was in the audit",
            )
        })
        .collect()
}

/// The one where the bundle says, or else the one of its name.
pub(super) fn present_source(folder: &Path, input: &Input) -> Option<PathBuf> {
    let candidates = [
        folder.join(&input.source),
        input.name.clone().into(),
        input.name.replace('\\', "/").into(),
    ];
    candidates.into_iter().find(|path| path.is_file())
}

/// The files that the present charts import, and that the audit did not see.
fn new_imports(folder: &Path, inputs: &Inputs) -> Vec<Discrepancy> {
    let models = models(inputs).filter_map(|model| present_source(folder, model)).collect_vec();
    let present = inputs.all().filter_map(|input| present_source(folder, input));
    let known = present.map(|path| identity(&path)).collect_vec();
    let is_new = |file: &&Original| {
        let digest = Digest::of(&file.bytes);
        !known.contains(&identity(&file.path))
            && !inputs.all().any(|input| digest.is_like(&digest_of_copy(folder, input)))
    };
    let Ok(Some(charts)) = Charts::read_all(&models) else { return Vec::new() };
    let stale = |file: &Original| {
        Discrepancy::new(
            Change::Stale,
            file.source.name(),
            "the chart now imports this file, which the audit did not see",
        )
    };
    charts.originals().filter(is_new).map(stale).collect()
}

/// Compares an input with the present source file, or with the one that is `given`.
fn staleness(folder: &Path, input: &Input, given: Option<&Path>) -> Option<Discrepancy> {
    let Some(path) = &given.map(Path::to_owned).or_else(|| present_source(folder, input)) else {
        return Some(Discrepancy::new(
            Change::NotCompared,
            &input.name,
            "the source file is missing, so only the bundle's copy was checked",
        ));
    };
    match files::unlimited(path) {
        Ok(present) if Digest::of(&present).is_like(&digest_of_copy(folder, input)) => None,
        Ok(_) => Some(Discrepancy::new(
            Change::Stale,
            &given.map_or(input.name.clone(), |path| path.display().to_string()),
            "the source file has changed since the audit",
        )),
        Err(_) => Some(Discrepancy::new(
            Change::Missing,
            &path.display().to_string(),
            "the source file cannot be read",
        )),
    }
}

/// Of the bundle's copy if that is intact, since a file with mixed line ends has no other likeness.
fn digest_of_copy(folder: &Path, input: &Input) -> Digest {
    let is_inside = input.copy.starts_with(evidence::INPUTS) && !input.copy.contains("..");
    let copy = is_inside.then(|| files::unlimited(&folder.join(&input.copy)).ok()).flatten();
    let digest =
        copy.map(|bytes| Digest::of(&bytes)).filter(|digest| digest.matches(&input.sha256));
    digest.unwrap_or_else(|| Digest::exactly(&input.sha256))
}
