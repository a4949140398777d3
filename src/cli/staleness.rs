//! Whether a bundle is still about the present sources, and about the present case.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::arguments;
use super::cases::Case;
use super::charts::Charts;
use super::files::{self, Language, Original, identity};
use crate::audit::evidence::{self, Change, Digest, Discrepancy, Input, Inputs, Manifest, Project};
use crate::budget::Cancel;
use crate::check::{Scrutiny, Verdict};
use crate::project::{self, Entry};
use crate::results::Report;
use crate::source::{Attachment, Error};
use crate::statement::{self, Statement};
use crate::verify::Verifier;

pub(super) fn of_sources(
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
fn new_place<'a>(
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

/// `rerun` has the verdicts of the bundle's own question.
pub(super) fn of_case(
    folder: &Path,
    manifest: &Manifest,
    rerun: &Report,
    arguments: &arguments::Audit,
    cancel: &Cancel,
) -> Option<Discrepancy> {
    let analysis =
        arguments.analysis.clone().or_else(|| present_source(folder, &manifest.inputs.analysis));
    let present = || present_cases(analysis.as_deref()?, arguments);
    let checked = match &manifest.inputs.project {
        Project::Ignored => return None,
        Project::Case { source, case } => {
            let audited =
                AuditedCase { folder, inputs: &manifest.inputs, file: folder.join(source), case };
            audited.compare(present().transpose(), arguments)
        }
        Project::NoneKnown => {
            present()?.and_then(|cases| unknown_case(&cases, manifest, rerun, arguments, cancel))
        }
    };
    checked.unwrap_or_else(|error| {
        let message = "the present case cannot be checked, so it is not the one of the audit";
        Some(Discrepancy::new(Change::Stale, error.file(), message))
    })
}

/// The case that a bundle records.
struct AuditedCase<'a> {
    folder: &'a Path,
    inputs: &'a Inputs,
    /// Where its project file was.
    file: PathBuf,
    case: &'a Entry,
}

impl AuditedCase<'_> {
    /// `present` are the cases that `verify` would now find for the analysis.
    fn compare(
        &self,
        present: Result<Option<Vec<Case>>, Error>,
        arguments: &arguments::Audit,
    ) -> Result<Option<Discrepancy>, Error> {
        let has_moved =
            !self.file.is_file() || new_place(self.folder, self.inputs, arguments).is_some();
        Ok(match present? {
            Some(cases) if has_moved => {
                let listings = cases.iter().flat_map(|case| &case.listing);
                let entries = listings.map(|listing| listing.entry.clone()).collect_vec();
                changed_case(&self.file, self.case, &entries)
            }
            cases if self.file.is_file() => {
                let entries = project::read(&files::read(&self.file)?)?;
                changed_case(&self.file, self.case, &entries).or_else(|| self.eclipsed(&cases?))
            }
            _ => Some(Discrepancy::new(
                Change::NotCompared,
                project::FILE,
                "the project file is missing, so the case was not compared",
            )),
        })
    }

    /// A project file nearer to the analysis comes first for whoever names that.
    fn eclipsed(&self, cases: &[Case]) -> Option<Discrepancy> {
        let nearer = &cases.first()?.listing.as_ref()?.project;
        let message =
            "this project file has a case about the analysis too, and that was not compared";
        (identity(nearer) != identity(&self.file))
            .then(|| Discrepancy::new(Change::NotCompared, &files::name(nearer), message))
    }
}

/// `None` if no project file has one about `analysis`.
fn present_cases(
    analysis: &Path,
    arguments: &arguments::Audit,
) -> Option<Result<Vec<Case>, Error>> {
    let found = arguments.project.select(vec![Ok(analysis.into())], &[]).find();
    let listed = found.map(|found| {
        found.cases.into_iter().flatten().filter(|case| case.listing.is_some()).collect_vec()
    });
    Some(listed).filter(|listed| !listed.as_ref().is_ok_and(Vec::is_empty))
}

fn changed_case(file: &Path, audited: &Entry, present: &[Entry]) -> Option<Discrepancy> {
    let message = format!("case {} of the project file has changed since the audit", audited.name);
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    (!present.iter().any(|entry| entry.asks_the_same_as(audited)))
        .then(|| Discrepancy::new(Change::Stale, &name, &message))
}

/// The bundle stands if some present case asks its question. An older one does not say which of its options came from
/// flags, so for that it is enough if a case gives its verdicts.
fn unknown_case(
    cases: &[Case],
    manifest: &Manifest,
    rerun: &Report,
    arguments: &arguments::Audit,
    cancel: &Cancel,
) -> Result<Option<Discrepancy>, Error> {
    let mut found = Vec::new();
    for case in cases {
        let verifier = Verifier::new(arguments.checking.apply(case.options())?, cancel.clone())?;
        let verified = verifier.verify(case.subjects(&verifier)?, Scrutiny::Nothing)?;
        let report = Report::of_file(&verified, &verifier);
        let (kind, how) = match (other_verdict(rerun, &report), other_question(rerun, &report)) {
            (Some(how), _) => (Change::Stale, how),
            (None, Some(how)) if manifest.has_statements() => (Change::Stale, how),
            (None, Some(how)) => (Change::NotCompared, how),
            (None, None) => return Ok(None),
        };
        let message = format!(
            "case {} of the project file is not the question of the audit: {how}",
            case.name().unwrap_or_default()
        );
        found.push(Discrepancy::new(kind, project::FILE, &message));
    }
    Ok(found.into_iter().min_by_key(Discrepancy::status))
}

fn other_verdict(audited: &Report, present: &Report) -> Option<String> {
    let (known, is_whole) = (verdicts(audited), audited.unselected.is_empty());
    let is_new = |(key, verdict): &(_, Verdict)| {
        known.get(key).map_or(is_whole && *verdict == Verdict::Violated, |own| own != verdict)
    };
    verdicts(present)
        .into_iter()
        .find(is_new)
        .map(|((_, id), verdict)| format!("in it, {id} is {verdict}"))
}

fn other_question(audited: &Report, present: &Report) -> Option<String> {
    // The two were not run from the same folder.
    let clauses = |statement: &Statement| {
        statement.clauses(|file| file.rsplit('/').next().unwrap_or(file).into())
    };
    audited.statement.iter().find_map(|before| {
        let now = present.statement.iter().find(|now| now.controller == before.controller)?;
        statement::differences(&clauses(before), &clauses(now)).into_iter().next()
    })
}

/// By controller and id. Of several with one id, the worst.
fn verdicts(report: &Report) -> BTreeMap<(String, String), Verdict> {
    let keyed = report
        .results
        .iter()
        .map(|result| ((result.controller.clone(), result.id.clone()), result.verdict));
    keyed.into_grouping_map().max().into_iter().collect()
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
fn present_source(folder: &Path, input: &Input) -> Option<PathBuf> {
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
