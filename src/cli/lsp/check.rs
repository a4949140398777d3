//! Checks the open documents as `verify` would, with the editor's text in the place of the files.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use backends::budget::Cancel;
use backends::check::Scrutiny;
use grammars::source::{Error, Source};

use super::Server;
use super::workspace::Document;
use crate::cli::arguments::{Checking, Project};
use crate::cli::cases::Case;
use crate::cli::files::{self, Language, Original};
use crate::conflicts::Overview;
use crate::editor::Review;
use crate::results::Report;
use crate::verify::{self, Options, Subject, Verifier};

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
    /// The conflicts with their fixes, once they have been asked for.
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
            let (cases, problem) = Project::default()
                .listed_cases(&document.path)
                .map_or_else(|error| (Vec::new(), Some(error)), |cases| (cases, None));
            let is_one_of_several = cases.len() > 1;
            let alone =
                cases.is_empty().then(|| Case::unlisted(document.path.clone(), document.language));
            for case in cases.into_iter().chain(alone) {
                let key = (files::identity(case.path()), case.name().map(String::from));
                if self.cancel.is_set() || self.done.contains(&key) {
                    continue;
                }
                let mut inputs = BTreeMap::from([(identity.clone(), document.source.clone())]);
                let outcome = problem.clone().map_or_else(|| self.verify(&case, &mut inputs), Err);
                let name = inputs.get(&key.0).unwrap_or(&document.source).name();
                let review = outcome.unwrap_or_else(|error| {
                    Review::of_error(&error, name, |file| {
                        inputs.values().any(|input| input.name() == file)
                    })
                });
                let case_name = key.1.clone().filter(|_| is_one_of_several);
                self.done.push(key.clone());
                // An edit takes this lock to cancel, so no result slips in after it.
                let mut workspace = server.workspace();
                if !self.cancel.is_set() {
                    workspace.checked.push(Arc::new(Checked {
                        key,
                        case: case_name,
                        inputs,
                        review,
                        options: case.options(),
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
        case: &Case,
        verifier: &Verifier,
        inputs: &mut BTreeMap<PathBuf, Source>,
    ) -> Result<Vec<Subject>, Error> {
        let seen = RefCell::new(inputs);
        let read = |path: &Path, language| {
            let file = self.read(path, language)?;
            seen.borrow_mut().insert(files::identity(path), file.source.clone());
            Ok(file)
        };
        verify::subjects(&case.read(read)?.inputs(), verifier.audience(), verifier)
    }

    fn verify(&self, case: &Case, inputs: &mut BTreeMap<PathBuf, Source>) -> Result<Review, Error> {
        let verifier =
            Verifier::new(Checking::default().apply(case.options())?, self.cancel.clone())?;
        let subjects = self.subjects(case, &verifier, inputs)?;
        verifier.options.check_names(subjects.iter())?;
        let verified = verifier.verify(subjects, Scrutiny::Vacuity)?;
        let analysis =
            verified.iter().find_map(|one| Some(one.subject.analysis.as_ref()?.0.clone()));
        let name = verified.first().map_or("", |one| one.subject.source.name());
        let review = Review::of_report(Report::of_file(&verified, &verifier), name, analysis);
        backends::threads::discard(verified);
        Ok(review)
    }
}
