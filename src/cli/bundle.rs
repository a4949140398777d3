//! Evidence bundles on disk.

use std::collections::BTreeMap;
use std::path::{Component, Path};
use std::sync::Arc;
use std::{fs, io};

use backends::check::{Export, Format};
use backends::threads::Cleanup;
use grammars::source::{Error, sha256};
use semantics::spec::FileNames;

use super::cases::{Listing, Originals};
use super::charts::Charts;
use super::files::{self, Original};
use crate::audit::evidence::{
    CERTIFICATES, Change, Digest, Discrepancy, Files, INPUTS, Input, Inputs, MANIFEST, Manifest,
    Project, REPORT, RESULTS, SEAL, is_litter, sealed_hash,
};
use crate::audit::{Dossier, Logs, Policy};
use crate::report::artifacts::{artifacts, certificates};
use crate::report::{self, html};
use crate::verify::{Verified, Verifier};

/// What an audit has read.
pub(super) struct Audited {
    pub originals: Originals,
    pub logs: Logs,
    pub listing: Option<Arc<Listing>>,
    pub ignores_projects: bool,
}

impl Audited {
    /// Each file with its SHA-256.
    pub fn hashes(&self) -> Vec<(String, String)> {
        let Originals { analysis, charts, project } = &self.originals;
        let originals = analysis.iter().chain(charts.iter().flat_map(Charts::originals));
        let sources = originals.map(|original| &original.source).chain(project);
        let sources = sources.map(|source| (source.name().into(), source.sha256().into()));
        sources
            .chain(self.logs.files.iter().map(|(name, bytes)| (name.clone(), sha256(bytes))))
            .collect()
    }

    /// `None` without an analysis.
    fn store(&self, bundle: &Path, contents: &mut Files) -> Option<Inputs> {
        let logs = self
            .logs
            .files
            .iter()
            .map(|(name, bytes)| store(name, Path::new(name), bytes, bundle, contents));
        let logs = logs.collect();
        let mut copy =
            |file: &Original| store(file.source.name(), &file.path, &file.bytes, bundle, contents);
        let Originals { analysis, charts, .. } = &self.originals;
        let attached = charts.iter().flat_map(|charts| &charts.attached);
        let project = match &self.listing {
            Some(listing) => Project::Case {
                source: way_from(bundle, &listing.project),
                case: Box::new(listing.entry.clone()),
            },
            None if self.ignores_projects => Project::Ignored,
            None => Project::NoneKnown,
        };
        Some(Inputs {
            analysis: copy(analysis.as_ref()?),
            model: charts.as_ref().map(|charts| copy(&charts.first)),
            attached: attached.map(|(kind, file)| (*kind, copy(file))).collect(),
            logs,
            log_conventions: self.logs.conventions.clone(),
            project,
        })
    }
}

fn way_from(bundle: &Path, path: &Path) -> String {
    format!("../{}", files::relative_through_links(path, files::parent(bundle)))
}

fn store(name: &str, path: &Path, bytes: &[u8], bundle: &Path, contents: &mut Files) -> Input {
    let portable = FileNames::portable(&path.file_name().unwrap_or_default().to_string_lossy());
    let numbered = (2..).map(|number| format!("{INPUTS}{number}-{portable}"));
    let is_free = |copy: &String| !contents.keys().any(|known| known.eq_ignore_ascii_case(copy));
    let copy = std::iter::once(format!("{INPUTS}{portable}"))
        .chain(numbered)
        .find(is_free)
        .unwrap_or_default();
    contents.insert(copy.clone(), bytes.into());
    Input { name: name.into(), source: way_from(bundle, path), copy, sha256: sha256(bytes) }
}

/// Only an empty folder, or a bundle to which nobody has added anything, may be replaced.
pub(super) fn check_replaceable(folder: &Path) -> Result<(), Error> {
    let is_left_over = |entry: io::Result<fs::DirEntry>| {
        entry.is_ok_and(|entry| {
            entry.path().is_file() && is_litter(&entry.file_name().to_string_lossy())
        })
    };
    let is_empty =
        !folder.exists() || fs::read_dir(folder).is_ok_and(|mut entries| entries.all(is_left_over));
    let is_own = || {
        open(folder).is_ok_and(|(manifest, found)| {
            manifest.is_some() && found.iter().all(|one| one.kind != Change::Unlisted)
        })
    };
    if is_empty || (!folder.join(".git").exists() && is_own()) {
        return Ok(());
    }
    Err(files::failure(folder, "replace", "it holds something other than an evidence bundle")
        .help("name a new or empty folder"))
}

pub(super) fn write(
    folder: &Path,
    audited: &Audited,
    case: &Dossier,
    policy: &Policy,
    verifier: &Verifier,
) -> Result<(), Error> {
    let folder = &fs::canonicalize(folder).unwrap_or_else(|_| folder.into());
    fs::create_dir_all(files::parent(folder))
        .map_err(|error| files::failure(folder, "create", error))?;
    let mut contents: Files = artifacts(&case.verified)
        .into_iter()
        .map(|(name, content)| (format!("run/{name}"), content))
        .collect();
    // The built-in engine has no input file, so an assessor gets one for a checker of their own.
    let mut names = FileNames::default();
    for Verified { subject, statement, .. } in &case.verified {
        let Ok(problem) = &subject.problem else { continue };
        let export = Export::new(problem, statement, &verifier.budget)
            .map_err(|error| subject.chart_source().error(error))?;
        let name = names.fresh(problem.chart().name());
        // NuSMV's integers cannot hold every model; SMT-LIB's can.
        for (format, extension) in [(Format::Nusmv, "smv"), (Format::Smt2, "smt2")] {
            contents.extend(
                export.write(format).ok().map(|text| (format!("export/{name}.{extension}"), text)),
            );
        }
    }
    contents.extend(
        certificates(&case.verified)
            .into_iter()
            .map(|(name, text)| (format!("{CERTIFICATES}{name}"), text)),
    );
    contents.insert(RESULTS.into(), report::json(&case.audit).into_bytes());
    contents.insert(REPORT.into(), html::write(case, verifier, &audited.hashes()).into_bytes());
    let inputs = audited.store(folder, &mut contents);
    let inputs = inputs.ok_or_else(|| files::failure(folder, "write", "there is no analysis"))?;
    Manifest::seal(&mut contents, inputs, policy, verifier);
    check_replaceable(folder)?;
    install(folder, &contents, verifier).map_err(|error| files::failure(folder, "write", error))
}

/// Builds the bundle beside its place, manifest last, and moves it there in one step.
fn install(folder: &Path, contents: &Files, verifier: &Verifier) -> io::Result<()> {
    let _cleanup = Cleanup::begin();
    let staging = files::temporary(0o777).tempdir_in(files::parent(folder))?;
    let (new, old) = (staging.path().join("new"), staging.path().join("old"));
    let (seals, others): (Vec<_>, Vec<_>) =
        contents.iter().partition(|(name, _)| [MANIFEST, SEAL].contains(&name.as_str()));
    for (path, content) in
        others.into_iter().chain(seals).map(|(name, content)| (new.join(name), content))
    {
        if verifier.budget.cancel.is_set() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        fs::create_dir_all(files::parent(&path))?;
        fs::write(path, content)?;
    }
    let had_old = folder.exists();
    if had_old {
        fs::rename(folder, &old)?;
    }
    fs::rename(&new, folder).or_else(|error| {
        if had_old { fs::rename(&old, folder).and(Err(error)) } else { Err(error) }
    })
}

/// The manifest if it can be read, and how the files differ from it.
pub(super) fn open(folder: &Path) -> Result<(Option<Manifest>, Vec<Discrepancy>), Error> {
    let mut present = BTreeMap::new();
    if !folder.join(MANIFEST).exists() && !folder.join(SEAL).exists() {
        return Err(files::failure(
            folder,
            "recheck",
            format!("it has no {MANIFEST}, so it is no whole evidence bundle"),
        ));
    }
    for entry in walkdir::WalkDir::new(folder) {
        let entry = entry.map_err(|error| files::failure(folder, "read", error))?;
        if !entry.file_type().is_dir() {
            let parts = entry
                .path()
                .strip_prefix(folder)
                .unwrap_or(entry.path())
                .components()
                .map(Component::as_os_str);
            // A link is no part of a bundle, whatever it points to.
            let content = entry.file_type().is_file().then(|| fs::read(entry.path())).transpose();
            let content = content.map_err(|error| files::failure(entry.path(), "read", error))?;
            present.insert(
                itertools::join(parts.map(|part| part.display()), "/"),
                content.map(|content| Digest::of(&content)).unwrap_or_default(),
            );
        }
    }
    let seal = fs::read(folder.join(SEAL)).ok();
    let Ok(bytes) = fs::read(folder.join(MANIFEST)) else {
        return Ok((
            None,
            vec![Discrepancy::new(Change::Missing, MANIFEST, "it is not in the bundle")],
        ));
    };
    match Manifest::read(&bytes) {
        Ok(manifest) => {
            let found = manifest.integrity(&present, seal.as_deref());
            Ok((Some(manifest), found))
        }
        Err(problem)
            if seal.is_some_and(|seal| !Digest::of(&bytes).matches(sealed_hash(&seal))) =>
        {
            Ok((None, vec![Discrepancy::new(Change::Altered, MANIFEST, &problem)]))
        }
        Err(problem) => Err(files::failure(folder, "recheck", problem)),
    }
}
