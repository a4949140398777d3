//! What a command is to check: the files that it names, with what a project file says about them.

mod find;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use grammars::source::{Error, Issue, Source};
use itertools::Itertools;

use super::arguments::Project;
use super::charts::Charts;
use super::files::{self, Language, Original};
use super::output;
use crate::audit::Policy;
use crate::project::Entry;
use crate::verify::{self, Audience, Inputs, Options, Subject, Verifier};

pub(super) use self::find::{Found, Selection};

/// One analysis with its charts, or one chart on its own.
#[derive(Clone)]
pub(super) struct Case {
    pub analysis: Option<PathBuf>,
    pub charts: Vec<PathBuf>,
    pub listing: Option<Arc<Listing>>,
    /// Those of its charts through which it was found.
    pub named: Vec<PathBuf>,
}

/// A case as a project file has it.
pub(super) struct Listing {
    pub project: PathBuf,
    pub source: Source,
    pub entry: Entry,
}

/// A file that cannot be found keeps its place, so that the others are still checked.
pub(super) type Cases = Vec<Result<Case, Error>>;

/// The files of a case, each read once.
pub(super) struct Originals {
    pub analysis: Option<Original>,
    pub charts: Option<Charts>,
    pub project: Option<Source>,
}

impl Case {
    /// A file that no project file lists.
    pub fn unlisted(path: PathBuf, language: Language) -> Self {
        let (analysis, charts) = match language {
            Language::Analysis => (Some(path), Vec::new()),
            Language::Chart => (None, vec![path]),
        };
        Self { analysis, charts, listing: None, named: Vec::new() }
    }

    /// The file that results are about.
    pub fn path(&self) -> &Path {
        self.analysis.as_ref().or(self.charts.first()).map_or(Path::new(""), PathBuf::as_path)
    }

    pub fn name(&self) -> Option<&str> {
        self.listing.as_ref().map(|listing| listing.entry.name.as_str())
    }

    /// What to append to the names in its results, if another of `all` is about the same file.
    /// A result is known by its file, controller and id, which the two would share.
    pub fn suffix_among(&self, all: &[Self]) -> Option<String> {
        let Listing { project, entry, .. } = self.listing.as_deref()?;
        let alike = all.iter().filter(|other| other.path() == self.path()).collect_vec();
        let mut listings = alike.iter().filter_map(|other| other.listing.as_deref());
        if listings.any(|other| other.project != *project) {
            Some(format!(" (case {} of {})", entry.name, files::name(project)))
        } else {
            (alike.len() > 1).then(|| format!(" (case {})", entry.name))
        }
    }

    /// Those of the project file, which flags have yet to override.
    pub fn options(&self) -> Options {
        self.listing.as_ref().map(|listing| listing.entry.options.clone()).unwrap_or_default()
    }

    pub fn policy(&self) -> Policy {
        self.listing.as_ref().map(|listing| listing.entry.policy.clone()).unwrap_or_default()
    }

    /// Its [`Case::options`], without those that are about its charts or select results.
    fn rule_options(&self) -> Result<Options, Error> {
        let mut options = Options { only: Vec::new(), ..self.options() };
        if self.charts.is_empty() {
            return Ok(options);
        }
        if !options.ranges.is_empty() {
            let analysis = files::analysis(self.path())?;
            let is_own = |name: &str| {
                analysis.controllers.iter().any(|controller| controller.has_integer(name))
            };
            options.ranges = options.ranges_by_word();
            options.ranges.retain(|name, _| is_own(name));
        }
        let (bindings, host_values) = Default::default();
        Ok(Options { chart: None, bindings, host_values, tick: None, ..options })
    }

    /// With each file from `read`.
    pub fn read(
        &self,
        read: impl Fn(&Path, Language) -> Result<Original, Error>,
    ) -> Result<Originals, Error> {
        let analysis = self.analysis.as_ref().map(|path| read(path, Language::Analysis));
        let analysis = analysis.transpose()?;
        let charts = self.charts.split_first().map(|(first, others)| {
            Charts::read_with(first, others, |path| read(path, Language::Chart))
        });
        let project = self.listing.as_ref().map(|listing| listing.source.clone());
        Ok(Originals { analysis, charts: charts.transpose()?, project })
    }

    pub fn subjects(&self, verifier: &Verifier) -> Result<Vec<Subject>, Error> {
        self.subjects_for(verifier.audience(), verifier)
    }

    pub fn subjects_for(
        &self,
        audience: Audience,
        verifier: &Verifier,
    ) -> Result<Vec<Subject>, Error> {
        verify::subjects(&self.inputs()?, audience, verifier)
    }

    /// With whatever else the files through which it was found claim.
    pub fn all_subjects(&self, verifier: &Verifier) -> Result<Vec<Subject>, Error> {
        let named = self
            .named
            .iter()
            .map(|path| Ok(Charts::read(path, &[])?.source))
            .collect::<Result<_, Error>>()?;
        verify::subjects(&Inputs { named, ..self.inputs()? }, verifier.audience(), verifier)
    }

    fn inputs(&self) -> Result<Inputs, Error> {
        if self.charts.is_empty() {
            files::language(self.path())?;
        }
        Ok(self.read(Original::read)?.inputs())
    }
}

impl Originals {
    pub fn inputs(&self) -> Inputs {
        Inputs {
            analysis: self.analysis.as_ref().map(|analysis| analysis.source.clone()),
            charts: self.charts.as_ref().map(|charts| charts.source.clone()),
            project: self.project.clone(),
            unread: self.charts.iter().flat_map(|charts| charts.unread.clone()).collect(),
            named: Vec::new(),
        }
    }
}

impl Project {
    /// Without `paths`, every case. `models` take the place of a case's own.
    pub(super) fn select<'a>(
        &'a self,
        paths: Vec<Result<PathBuf, Error>>,
        models: &'a [PathBuf],
    ) -> Selection<'a> {
        Selection { paths, models, project: self, chart: None, on_their_own: Vec::new() }
    }

    pub(super) fn cases_about(&self, path: &Path) -> Result<Vec<Case>, Error> {
        self.select(vec![Ok(path.into())], &[]).cases()?.into_iter().collect()
    }

    /// The cases that project files have about `path`, found without a word to the user.
    pub(super) fn listed_cases(&self, path: &Path) -> Result<Vec<Case>, Error> {
        let found = self.select(vec![Ok(path.into())], &[]).find()?;
        Ok(found.cases.into_iter().flatten().filter(|case| case.listing.is_some()).collect())
    }

    /// For a command that works on the rules alone. Cases that agree on those need no choice.
    pub(super) fn rule_options(&self, analysis: &Path) -> Result<Options, Error> {
        files::expect_language(analysis, Language::Analysis)?;
        let cases = self.cases_about(analysis)?;
        let options: Vec<Options> = cases.iter().map(Case::rule_options).try_collect()?;
        options.into_iter().all_equal_value().map_err(|_| unclear_case(analysis, &cases))
    }
}

impl Selection<'_> {
    /// For a command that works on one model.
    pub fn case(self) -> Result<Case, Error> {
        let path = self.paths.iter().flatten().next().cloned().unwrap_or_default();
        let cases: Vec<Case> = self.cases()?.into_iter().try_collect()?;
        let unclear = unclear_case(&path, &cases);
        cases.into_iter().exactly_one().map_err(|_| unclear)
    }

    /// Finds them, and says which project files are used.
    pub fn cases(self) -> Result<Cases, Error> {
        let Found { cases, notes, warnings, .. } = self.find()?;
        output::warnings(&warnings);
        notes.iter().for_each(|note| output::note(note));
        Ok(cases)
    }
}

fn unclear_case(path: &Path, cases: &[Case]) -> Error {
    let several = format!("several cases of the project are about `{}`", path.display());
    Error::about(Issue::Setting, "--case", several).help(&case_choice(cases))
}

pub(super) fn case_choice(cases: &[Case]) -> String {
    format!("`--case` picks one of: {}", cases.iter().filter_map(Case::name).dedup().join(", "))
}
