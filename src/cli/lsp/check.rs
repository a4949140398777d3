//! Checks the open documents as `verify` would, with the editor's text in the place of the files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::Server;
use super::workspace::Document;
use crate::budget::Cancel;
use crate::check::Scrutiny;
use crate::cli::arguments::Checking;
use crate::cli::charts::Charts;
use crate::cli::files::{self, Language, Original};
use crate::cli::targets::Target;
use crate::conflicts::Overview;
use crate::editor::Review;
use crate::results::Report;
use crate::source::{Error, Source};
use crate::verify::{self, Options, Subject, Verifier};
use crate::{project, stpa};

/// A file, and the case that it is checked in.
type Key = (PathBuf, Option<String>);

pub(super) struct Checked {
    pub key: Key,
    /// Its name, where the project has several.
    pub case: Option<String>,
    /// The text that was checked, by [`files::identity`].
    pub inputs: BTreeMap<PathBuf, Source>,
    pub review: Review,
    pub options: Options,
    /// The conflicts with their mends, once they have been asked for.
    pub overview: OnceLock<Overview>,
}

/// All that has to be checked after one edit.
pub(super) struct Round {
    /// With their identities, the edited one first.
    pub documents: Vec<(PathBuf, Document)>,
    pub done: Vec<Key>,
    pub cancel: Cancel,
}

impl Round {
    pub fn check(mut self, server: &Server) {
        for (identity, document) in self.documents.clone() {
            let (targets, problem) = cases_with(&identity, &document.path)
                .map_or_else(|error| (Vec::new(), Some(error)), |cases| (cases, None));
            let is_one_of_several = targets.len() > 1;
            let alone = targets.is_empty().then(|| Target::plain(document.path.clone(), &[]));
            for target in targets.into_iter().chain(alone) {
                let key = (
                    files::identity(&target.path),
                    target.case.as_ref().map(|case| case.name.clone()),
                );
                if self.cancel.is_set() || self.done.contains(&key) {
                    continue;
                }
                let mut inputs = BTreeMap::from([(identity.clone(), document.source.clone())]);
                let outcome =
                    problem.clone().map_or_else(|| self.verify(&target, &mut inputs), Err);
                let name = inputs.get(&key.0).unwrap_or(&document.source).name();
                let review = outcome.unwrap_or_else(|error| {
                    Review::of_error(&error, name, |file| {
                        inputs.values().any(|input| input.name() == file)
                    })
                });
                let case = key.1.clone().filter(|_| is_one_of_several);
                self.done.push(key.clone());
                // An edit takes this lock to cancel, so no result slips in after it.
                let mut workspace = server.workspace();
                if !self.cancel.is_set() {
                    workspace.checked.push(Arc::new(Checked {
                        key,
                        case,
                        inputs,
                        review,
                        options: target.options(),
                        overview: OnceLock::new(),
                    }));
                    server.publish(&mut workspace);
                }
            }
        }
    }

    fn open(&self, path: &Path) -> Option<&Document> {
        let identity = files::identity(path);
        self.documents.iter().find(|open| open.0 == identity).map(|open| &open.1)
    }

    fn read(&self, path: &Path, language: Language) -> Result<Original, Error> {
        match self.open(path) {
            Some(open) => {
                Ok(Original { path: path.into(), bytes: Vec::new(), source: open.source.clone() })
            }
            None => Original::read(path, language),
        }
    }

    /// Adds what it reads to `inputs`.
    fn subjects(
        &self,
        target: &Target,
        verifier: &Verifier,
        inputs: &mut BTreeMap<PathBuf, Source>,
    ) -> Result<Vec<Subject>, Error> {
        let language = self
            .open(&target.path)
            .map_or_else(|| files::language(&target.path), |open| Ok(open.language))?;
        let analysis = (language == Language::Analysis)
            .then(|| self.read(&target.path, language))
            .transpose()?;
        let mut note =
            |file: &Original| _ = inputs.insert(files::identity(&file.path), file.source.clone());
        analysis.iter().for_each(&mut note);
        let chart_files =
            if analysis.is_some() { &target.models } else { std::slice::from_ref(&target.path) };
        let charts = chart_files
            .split_first()
            .map(|(first, others)| {
                Charts::read_with(first, others, |path| self.read(path, Language::Chart))
            })
            .transpose()?;
        charts.iter().flat_map(Charts::originals).for_each(note);
        let read = |analysis: &Original| stpa::read(&analysis.source).map(Arc::new);
        match (&analysis, &charts) {
            (Some(analysis), Some(charts)) => {
                verify::with_model(|| read(analysis), &charts.source, verifier)
            }
            (Some(analysis), None) => verify::of_analysis(&read(analysis)?, verifier),
            (None, Some(charts)) => verify::of_chart(&charts.source, &verifier.options),
            (None, None) => Ok(Vec::new()),
        }
    }

    fn verify(
        &self,
        target: &Target,
        inputs: &mut BTreeMap<PathBuf, Source>,
    ) -> Result<Review, Error> {
        let verifier =
            Verifier::new(Checking::default().apply(target.options())?, self.cancel.clone())?;
        let subjects = self.subjects(target, &verifier, inputs)?;
        verifier.options.check_names(subjects.iter())?;
        let verified = verifier.verify(subjects, Scrutiny::Vacuity)?;
        let analysis =
            verified.iter().find_map(|one| Some(one.subject.analysis.as_ref()?.0.clone()));
        let name = verified.first().map_or("", |one| one.subject.source.name());
        let review = Review::of_report(Report::of_file(&verified, &verifier), name, analysis);
        crate::threads::discard(verified);
        Ok(review)
    }
}

/// Those cases of the nearest project file that name the file.
fn cases_with(identity: &Path, path: &Path) -> Result<Vec<Target>, Error> {
    let above = path
        .ancestors()
        .skip(1)
        .filter(|folder| folder.is_absolute())
        .map(|folder| folder.join(project::FILE));
    let Some(file) = { above }.find(|file| file.is_file()) else { return Ok(Vec::new()) };
    let all = project::read(&files::read(&file)?)?
        .into_iter()
        .flat_map(|case| Target::of_case(case, files::parent(&file)));
    Ok(all
        .filter(|target| {
            target
                .models
                .iter()
                .chain([&target.path])
                .map(|named| files::identity(named))
                .contains(identity)
        })
        .collect())
}
