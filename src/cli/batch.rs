//! Checks many files at once. One that cannot be used does not stop the others.

use std::sync::Arc;

use backends::budget::Cancel;
use grammars::source::{Error, Issue};
use itertools::Itertools;
use rayon::prelude::*;

use super::arguments::Reporting;
use super::cases::{Case, Cases};
use super::files;
use super::output::{self, Meter};
use crate::report::artifacts::artifacts;
use crate::results::Report;
use crate::verify::{self, Options, Verified, Verifier};

/// What the flags ask for.
pub(super) struct BatchFlags<'a> {
    /// Changes a case's options, or the usual ones, to those of this run.
    pub flags: &'a dyn Fn(Options) -> Result<Options, Error>,
    pub certify: bool,
    pub finds_needs: bool,
    pub reporting: &'a Reporting,
}

pub(super) struct CheckedFile {
    pub case: Case,
    pub verifier: Arc<Verifier>,
    pub verified: Vec<Verified>,
}

/// The files that could be checked, and a report that has the errors of the others.
pub(super) struct Batch {
    pub files: Vec<CheckedFile>,
    pub report: Report,
}

type Job = (Case, Arc<Verifier>);

impl BatchFlags<'_> {
    /// All are made before any work starts, so that they have one deadline.
    fn verifiers(
        &self,
        cases: Cases,
        meter: &Meter,
        cancel: &Cancel,
    ) -> Result<Vec<Result<Job, Error>>, Error> {
        let new = |case: &Case| {
            let verifier = Verifier {
                keep_transcripts: self.reporting.keep.is_some(),
                finds_needs: self.finds_needs,
                ..meter.verifier((self.flags)(case.options())?, cancel)?
            };
            Ok::<_, Error>(Arc::new(
                verifier.certifying(self.certify || case.policy().demands_certificates()),
            ))
        };
        let usual =
            cases.iter().flatten().find(|case| case.listing.is_none()).map(new).transpose()?;
        let paired = |case: Case| match (&case.listing, &usual) {
            (None, Some(usual)) => Ok((case, usual.clone())),
            _ => new(&case).map(|own| (case, own)),
        };
        Ok(cases.into_iter().map(|case| paired(case?)).collect())
    }
}

impl Batch {
    pub fn check(
        cases: Cases,
        asked: &BatchFlags,
        cancel: &Cancel,
        check: impl Fn(&Case, &Verifier) -> Result<Vec<Verified>, Error> + Sync,
    ) -> Result<Self, Error> {
        let flagged = (asked.flags)(Options::default())?;
        let all = cases.iter().flatten().cloned().collect_vec();
        let meter = Meter::start();
        let jobs = asked.verifiers(cases, &meter, cancel)?.into_par_iter().with_max_len(1);
        let checked: Vec<_> = jobs
            .map(|job| {
                let (case, verifier) = job?;
                let mut verified = check(&case, &verifier)?;
                if let Some(suffix) = case.suffix_among(&all) {
                    verified.iter_mut().for_each(|one| one.subject.name += &suffix);
                }
                Ok(CheckedFile { case, verifier, verified })
            })
            .collect();
        drop(meter);
        if cancel.is_set() {
            return Err(Error::about(Issue::Limit, "stpacheck", "interrupted"));
        }
        let (files, mut errors): (Vec<CheckedFile>, Vec<Error>) =
            checked.into_iter().partition_result();
        let mut batch = Self { files, report: Report::default() };

        verify::name_certificates(
            batch.files.iter_mut().flat_map(|file| &mut file.verified),
            &flagged,
        );
        if errors.is_empty() {
            errors.extend(batch.check_names(&flagged).err());
        }
        if let Some(folder) = &asked.reporting.keep {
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

    /// A name in a flag must be somewhere in the run, and one in a case somewhere in that case.
    fn check_names(&self, flagged: &Options) -> Result<(), Error> {
        flagged.check_names(self.verified().map(|one| &one.subject))?;
        let listings = self.files.iter().filter_map(|file| file.case.listing.as_ref());
        for listing in listings.unique_by(|&listing| Arc::as_ptr(listing)) {
            let is_own = |file: &&CheckedFile| {
                file.case.listing.as_ref().is_some_and(|its| Arc::ptr_eq(its, listing))
            };
            let verified = self.files.iter().filter(is_own).flat_map(|file| &file.verified);
            let origin = format!("it is set in case {} of the project file", listing.entry.name);
            let checked = listing.entry.options.check_names(verified.map(|one| &one.subject));
            checked.map_err(|error| error.help(&origin))?;
        }
        Ok(())
    }
}
