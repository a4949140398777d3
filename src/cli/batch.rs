//! Checks many files at once. One that cannot be used does not stop the others.

use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;

use super::arguments::Reporting;
use super::files;
use super::output::{self, Meter};
use super::targets::{Target, Targets};
use crate::budget::Cancel;
use crate::report::artifacts::artifacts;
use crate::results::Report;
use crate::source::Error;
use crate::verify::{self, Options, Verified, Verifier};

/// What the flags ask for.
pub(super) struct Request<'a> {
    /// Changes a case's options, or the usual ones, to those of this run.
    pub flags: &'a dyn Fn(Options) -> Result<Options, Error>,
    pub certify: bool,
    pub explain: bool,
    pub reporting: &'a Reporting,
}

pub(super) struct CheckedFile {
    pub target: Target,
    pub verifier: Arc<Verifier>,
    pub verified: Vec<Verified>,
}

/// The files that could be checked, and a report that has the errors of the others.
pub(super) struct Batch {
    pub files: Vec<CheckedFile>,
    pub report: Report,
}

type Job = (Target, Arc<Verifier>);

impl Request<'_> {
    /// All are made before any work starts, so that they have one deadline.
    fn verifiers(
        &self,
        targets: Targets,
        meter: &Meter,
        cancel: &Cancel,
    ) -> Result<Vec<Result<Job, Error>>, Error> {
        let new = |target: &Target| {
            let verifier = Verifier {
                keep_transcripts: self.reporting.keep.is_some(),
                explain: self.explain,
                ..meter.verifier((self.flags)(target.options())?, cancel)?
            };
            Ok::<_, Error>(Arc::new(
                verifier.certifying(self.certify || target.policy().demands_certificates()),
            ))
        };
        let usual =
            targets.iter().flatten().find(|target| target.case.is_none()).map(new).transpose()?;
        let paired = |target: Target| match (&target.case, &usual) {
            (None, Some(usual)) => Ok((target, usual.clone())),
            _ => new(&target).map(|own| (target, own)),
        };
        Ok(targets.into_iter().map(|target| paired(target?)).collect())
    }
}

impl Batch {
    pub fn check(
        targets: Targets,
        request: &Request,
        cancel: &Cancel,
        check: impl Fn(&Target, &Verifier) -> Result<Vec<Verified>, Error> + Sync,
    ) -> Result<Self, Error> {
        let flagged = (request.flags)(Options::default())?;
        let shared =
            targets.iter().flatten().map(|target| target.path.clone()).duplicates().collect_vec();
        let meter = Meter::start();
        let jobs = request.verifiers(targets, &meter, cancel)?.into_par_iter().with_max_len(1);
        let checked: Vec<_> = jobs
            .map(|job| {
                let (target, verifier) = job?;
                Ok(CheckedFile { verified: check(&target, &verifier)?, target, verifier })
            })
            .collect();
        drop(meter);
        if cancel.is_set() {
            return Err(Error::about("stpacheck", "interrupted"));
        }
        let (files, mut errors): (Vec<CheckedFile>, Vec<Error>) =
            checked.into_iter().partition_result();
        let mut batch = Self { files, report: Report::default() };
        batch.tell_cases_apart(&shared);
        verify::name_certificates(
            batch.files.iter_mut().flat_map(|file| &mut file.verified),
            &flagged,
        );
        if errors.is_empty() {
            errors.extend(batch.check_names(&flagged).err());
        }
        if let Some(folder) = &request.reporting.keep {
            errors.extend(files::keep(folder, &artifacts(batch.verified()), cancel).err());
        }
        errors.iter().for_each(|error| batch.add_error(error));
        Ok(batch)
    }

    pub fn verified(&self) -> impl Iterator<Item = &Verified> + Clone {
        self.files.iter().flat_map(|file| &file.verified)
    }

    pub fn add_error(&mut self, error: &Error) {
        output::error(error);
        self.report.add_error(error);
    }

    /// A result is known by its file, controller and id, which two cases may share.
    fn tell_cases_apart(&mut self, shared: &[PathBuf]) {
        for file in self.files.iter_mut().filter(|file| shared.contains(&file.target.path)) {
            let Some(case) = &file.target.case else { continue };
            for one in &mut file.verified {
                one.subject.name = format!("{} (case {})", one.subject.name, case.name);
            }
        }
    }

    /// A name in a flag must be somewhere in the run, and one in a case somewhere in that case.
    fn check_names(&self, flagged: &Options) -> Result<(), Error> {
        flagged.check_names(self.verified().map(|one| &one.subject))?;
        let cases = self.files.iter().filter_map(|file| file.target.case.as_ref());
        for case in cases.unique_by(|case| &case.name) {
            let own = self
                .files
                .iter()
                .filter(|file| file.target.case.as_ref().is_some_and(|its| its.name == case.name));
            let subjects = own.flat_map(|file| &file.verified).map(|one| &one.subject);
            let origin = format!("it is set in case {} of the project file", case.name);
            case.options.check_names(subjects).map_err(|error| error.help(&origin))?;
        }
        Ok(())
    }
}
