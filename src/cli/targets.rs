//! What a command is to check: what its arguments name, with what the project file says about that.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::arguments::Project;
use super::charts::Charts;
use super::files::{self, Language};
use super::output;
use crate::audit::Policy;
use crate::project::{self, Case};
use crate::source::{Diagnostic, Error, Source};
use crate::stpa;
use crate::verify::{self, Audience, Options, Subject, Verifier};

/// One analysis with its charts, or one chart.
pub(super) struct Target {
    pub path: PathBuf,
    pub models: Vec<PathBuf>,
    pub case: Option<Arc<Case>>,
}

/// A file that cannot be found keeps its place, so that the others are still checked.
pub(super) type Targets = Vec<Result<Target, Error>>;

impl Target {
    pub fn plain(path: PathBuf, models: &[PathBuf]) -> Self {
        Self { path, models: models.into(), case: None }
    }

    pub fn of_case(case: Case, folder: &Path) -> Vec<Self> {
        let case = Arc::new(case);
        let models = case.models.iter().map(|model| folder.join(model)).collect_vec();
        let target = |path, models| Self { path, models, case: Some(case.clone()) };
        match &case.analysis {
            Some(analysis) => vec![target(folder.join(analysis), models)],
            None => models.into_iter().map(|chart| target(chart, Vec::new())).collect(),
        }
    }

    /// Those of its case, which flags have yet to override.
    pub fn options(&self) -> Options {
        self.case.as_ref().map(|case| case.options.clone()).unwrap_or_default()
    }

    pub fn policy(&self) -> Policy {
        self.case.as_ref().map(|case| case.policy.clone()).unwrap_or_default()
    }

    /// Its [`Target::options`], without those that are about its charts or select results.
    fn rule_options(&self) -> Result<Options, Error> {
        let mut options = Options { only: Vec::new(), ..self.options() };
        if self.models.is_empty() {
            return Ok(options);
        }
        if !options.ranges.is_empty() {
            let analysis = files::analysis(&self.path)?;
            let is_own = |name: &str| {
                analysis.controllers.iter().any(|controller| controller.has_integer(name))
            };
            options.ranges = options.ranges_by_word();
            options.ranges.retain(|name, _| is_own(name));
        }
        let (bindings, host_values) = Default::default();
        Ok(Options { chart: None, bindings, host_values, tick: None, ..options })
    }

    /// Whichever language its file is in.
    pub fn subjects(&self, verifier: &Verifier) -> Result<Vec<Subject>, Error> {
        self.subjects_for(verifier.audience(), verifier)
    }

    pub fn subjects_for(
        &self,
        audience: Audience,
        verifier: &Verifier,
    ) -> Result<Vec<Subject>, Error> {
        let Self { path, models, .. } = self;
        if models.is_empty() && files::language(path)? == Language::Chart {
            return verify::of_chart(&Charts::read(path, &[])?.source, &verifier.options);
        }
        let source = files::read_as(path, Language::Analysis)?;
        let read = || stpa::read(&source).map(Arc::new);
        match Charts::read_all(models)? {
            Some(charts) => verify::with_model(read, &charts.source, verifier),
            None => verify::of_analysis_for(audience, &read()?, verifier),
        }
    }
}

impl Project {
    /// The one that is named, or else the nearest in or above the working folder.
    pub(super) fn file(&self) -> Option<PathBuf> {
        let depth = std::env::current_dir().map_or(1, |folder| folder.ancestors().count());
        let mut above =
            (0..depth).map(|steps| PathBuf::from("../".repeat(steps)).join(project::FILE));
        self.project.clone().or_else(|| above.find(|file| !self.no_project && file.is_file()))
    }

    /// What the chosen cases name. `source` is the text of `file`.
    pub(super) fn listed(&self, file: &Path, source: &Source) -> Result<Vec<Target>, Error> {
        let mut cases = project::read(source)?;
        if let Some(name) = &self.case {
            let unknown = Diagnostic::error(format!("no case is called `{name}`"));
            let unknown = unknown.suggest(name, cases.iter().map(|case| case.name.as_str()));
            cases.retain(|case| case.name == *name);
            if cases.is_empty() {
                return Err(Source::new("--case", "").error(unknown));
            }
        }
        let folder = file.parent().unwrap_or(Path::new(""));
        Ok(cases.into_iter().flat_map(|case| Target::of_case(case, folder)).collect())
    }

    /// For a command that works on one model.
    pub(super) fn target(&self, path: &Path, models: &[PathBuf]) -> Result<Target, Error> {
        let targets: Vec<Target> =
            self.targets(vec![Ok(path.into())], models)?.into_iter().try_collect()?;
        let unclear = unclear_case(path, &targets);
        targets.into_iter().exactly_one().map_err(|_| unclear)
    }

    /// For a command that works on the rules alone. Cases that agree on those need no choice.
    pub(super) fn rule_options(&self, analysis: &Path) -> Result<Options, Error> {
        let targets: Vec<Target> =
            self.targets(vec![Ok(analysis.into())], &[])?.into_iter().try_collect()?;
        let options: Vec<Options> = targets.iter().map(Target::rule_options).try_collect()?;
        options.into_iter().all_equal_value().map_err(|_| unclear_case(analysis, &targets))
    }

    /// Without `paths`, every case. `models` take the place of a case's own.
    pub(super) fn targets(
        &self,
        paths: Vec<Result<PathBuf, Error>>,
        models: &[PathBuf],
    ) -> Result<Targets, Error> {
        let Some(file) = self.file() else {
            if paths.is_empty() || self.case.is_some() {
                let missing = Error::about(
                    "stpacheck",
                    format!("there is no `{}` in or above this folder", project::FILE),
                );
                return Err(
                    missing.help("name the file to check, or write both with `stpacheck init`")
                );
            }
            return Ok(paths.into_iter().map_ok(|path| Target::plain(path, models)).collect());
        };
        let source = files::read(&file)?;
        output::warnings(
            &source
                .diagnostics()
                .into_vec()
                .iter()
                .map(|warning| warning.one_line(&source))
                .collect_vec(),
        );
        let listed = self.listed(&file, &source)?;
        let mut targets = if paths.is_empty() {
            listed.into_iter().map(Ok).collect()
        } else {
            among(&listed, paths)
        };
        if targets.iter().flatten().any(|target| target.case.is_some()) {
            output::note(&format!("using `{}`", file.display()));
        } else if self.case.is_some() {
            return Err(Error::about("--case", "this case is not about the files that were named"));
        }
        match targets.as_mut_slice() {
            _ if models.is_empty() => {}
            [Ok(only)] => only.models = models.into(),
            _ => {
                return Err(Error::about("--model", "`--model` goes with exactly one analysis")
                    .help("`--case` picks one case of a project"));
            }
        }
        Ok(targets)
    }
}

fn unclear_case(path: &Path, targets: &[Target]) -> Error {
    let several = format!("several cases of the project are about `{}`", path.display());
    Error::about("--case", several).help(&case_choice(targets))
}

pub(super) fn case_choice(targets: &[Target]) -> String {
    let cases = targets.iter().flat_map(|target| &target.case);
    format!("`--case` picks one of: {}", cases.map(|case| &case.name).dedup().join(", "))
}

/// Each of `paths`, once for every case that is about it.
fn among(listed: &[Target], paths: Vec<Result<PathBuf, Error>>) -> Targets {
    let identity = |path: &Path| fs::canonicalize(path).ok();
    let by_file =
        listed.iter().filter_map(|target| Some((identity(&target.path)?, target))).into_group_map();
    let cases_of = |path: PathBuf| {
        let own = identity(&path).and_then(|file| by_file.get(&file)).into_iter().flatten();
        let own = own.map(|target| Target {
            path: path.clone(),
            models: target.models.clone(),
            case: target.case.clone(),
        });
        let own = own.collect_vec();
        if own.is_empty() { vec![Target::plain(path, &[])] } else { own }
    };
    paths.into_iter().map_ok(cases_of).flatten_ok().collect()
}
