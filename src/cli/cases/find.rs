//! The one way from paths, flags and project files to cases, for every command and for the editor.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use grammars::sctx::File;
use grammars::source::{Diagnostic, Error, Issue, Source};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Case, Cases, Listing};
use crate::cli::arguments::Project;
use crate::cli::charts::Charts;
use crate::cli::files::{self, Language, identity};
use crate::project;

pub(in crate::cli) struct Selection<'a> {
    pub paths: Vec<Result<PathBuf, Error>>,
    pub models: &'a [PathBuf],
    pub project: &'a Project,
    /// From `--chart`.
    pub chart: Option<&'a str>,
    /// By [`identity`], the charts that are checked without the analysis of any case that names them.
    pub on_their_own: Vec<PathBuf>,
}

pub(in crate::cli) struct Found {
    pub cases: Cases,
    /// The project files that were read.
    pub projects: Vec<PathBuf>,
    /// Which of those are used, and which are passed over.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// The cases of one project file.
struct Listed {
    path: PathBuf,
    source: Source,
    /// Each with the [`identity`] of every file that it names.
    cases: Vec<(Case, Vec<PathBuf>)>,
}

struct Search<'a> {
    selection: &'a Selection<'a>,
    /// By [`identity`].
    read: BTreeMap<PathBuf, Listed>,
    /// For each project file, the files near it that none of its cases names.
    passed_over: BTreeMap<PathBuf, Vec<PathBuf>>,
}

impl Selection<'_> {
    pub fn find(&self) -> Result<Found, Error> {
        let mut search =
            Search { selection: self, read: BTreeMap::new(), passed_over: BTreeMap::new() };
        let mut cases =
            if self.paths.is_empty() { search.every_case()? } else { search.named()? };
        search.check_choice(&cases)?;
        match cases.as_mut_slice() {
            _ if self.models.is_empty() => {}
            [Ok(only)] => {
                only.analysis = Some(only.path().into());
                only.charts = self.models.into();
            }
            _ => {
                return Err(Error::about(
                    Issue::Setting,
                    "--model",
                    "`--model` goes with exactly one analysis",
                )
                .help("`--case` picks one case of a project"));
            }
        }
        Ok(search.finish(cases))
    }
}

impl Search<'_> {
    fn every_case(&mut self) -> Result<Cases, Error> {
        let file = self.candidates(None).into_iter().next().ok_or_else(no_project)?;
        let chosen = self.selection.project.case.as_deref();
        let cases = self.listed(&file)?.cases.iter().map(|(case, _)| case);
        Ok(cases.filter(|case| is_chosen(case, chosen)).cloned().map(Ok).collect())
    }

    /// A case comes once, however many of its files are named.
    fn named(&mut self) -> Result<Cases, Error> {
        let (mut cases, mut positions) = (Cases::new(), FxHashMap::default());
        for path in &self.selection.paths {
            let found = match path {
                Ok(path) => self.about(path)?,
                Err(error) => {
                    cases.push(Err(error.clone()));
                    continue;
                }
            };
            for case in found {
                let key = case
                    .listing
                    .as_ref()
                    .map(|listing| (Arc::as_ptr(listing), identity(case.path())));
                let position = key.map(|key| *positions.entry(key).or_insert(cases.len()));
                match position.and_then(|position| cases.get_mut(position)) {
                    Some(Ok(known)) => known.named.extend(case.named),
                    Some(Err(_)) | None => cases.push(Ok(case)),
                }
            }
        }
        Ok(cases)
    }

    /// The cases of the first project file that has any about `path`, or else `path` on its own.
    fn about(&mut self, path: &Path) -> Result<Vec<Case>, Error> {
        let Selection { project, models, chart, on_their_own, .. } = self.selection;
        let file = identity(path);
        let takes_its_case = models.is_empty() && !on_their_own.contains(&file);
        let (candidates, mut is_listed) = (self.candidates(Some(path)), false);
        let is_controller = has_a_controller(path);
        for candidate in &candidates {
            let mut found = Vec::new();
            let cases = self.listed(candidate)?.cases.iter();
            for (case, named) in cases.filter(|(case, _)| is_chosen(case, project.case.as_deref()))
            {
                if named.first() == Some(&file) {
                    found.push(spelt_as(case, path));
                } else if named.contains(&file) || (is_controller && imports(case, &file)) {
                    is_listed = true;
                    let is_meant = takes_its_case
                        && !chart.is_some_and(|chart| is_bystander(chart, path, case));
                    found.extend(
                        is_meant.then(|| Case { named: vec![path.into()], ..case.clone() }),
                    );
                }
            }
            if !found.is_empty() {
                return Ok(found);
            }
        }
        let is_near = |candidate: &&PathBuf| {
            project.project.is_some() || file.starts_with(identity(files::parent(candidate)))
        };
        if let Some(nearest) =
            candidates.iter().find(is_near).filter(|_| !is_listed && path.is_file())
        {
            self.passed_over.entry(nearest.clone()).or_default().push(path.into());
        }
        Ok(vec![Case::unlisted(path.into(), Language::of(path).unwrap_or(Language::Analysis))])
    }

    /// The project file that is named. Or else those beside and above `path`, and then the nearest in or above
    /// the working folder, whose cases may name files anywhere.
    fn candidates(&self, path: Option<&Path>) -> Vec<PathBuf> {
        let Project { project, no_project, .. } = self.selection.project;
        if *no_project || project.is_some() {
            return project.iter().cloned().collect();
        }
        let here = identity(Path::new("."));
        let projects_above = |folder: PathBuf| {
            let files = folder.ancestors().map(|above| above.join(project::FILE));
            files.filter(|file| file.is_file()).collect_vec()
        };
        // A link has two places: where it lies, and where it leads.
        let folders = path.into_iter().flat_map(|path| {
            [identity(files::parent(path)), files::parent(&identity(path)).to_owned()]
        });
        let above_the_file = folders.filter(|folder| folder.is_absolute()).flat_map(projects_above);
        let all = above_the_file.chain(projects_above(here.clone()).into_iter().take(1)).unique();
        if path.is_some_and(Path::is_absolute) {
            return all.collect();
        }
        all.map(|file| pathdiff::diff_paths(&file, &here).unwrap_or(file)).collect()
    }

    fn listed(&mut self, file: &Path) -> Result<&Listed, Error> {
        use std::collections::btree_map::Entry::{Occupied, Vacant};
        Ok(match self.read.entry(identity(file)) {
            Occupied(known) => known.into_mut(),
            Vacant(new) => new.insert(Listed::read(file)?),
        })
    }

    /// `--case` must have chosen something.
    fn check_choice(&self, cases: &Cases) -> Result<(), Error> {
        let Some(name) = &self.selection.project.case else { return Ok(()) };
        let all = self.read.values().flat_map(|listed| &listed.cases);
        let names = all.filter_map(|(case, _)| case.name()).collect_vec();
        if cases.iter().flatten().any(|case| case.listing.is_some()) {
            Ok(())
        } else if self.read.is_empty() {
            Err(no_project())
        } else if names.contains(&name.as_str()) {
            Err(Error::about(
                Issue::Setting,
                "--case",
                "this case is not about the files that were named",
            ))
        } else {
            let unknown =
                Diagnostic::error(Issue::UnknownName, format!("no case is called `{name}`"));
            Err(Source::new("--case", "").error(unknown.suggest(name, names)))
        }
    }

    fn finish(self, cases: Cases) -> Found {
        let listings = cases.iter().flatten().filter_map(|case| case.listing.as_ref());
        let used = listings.map(|listing| &listing.project).unique();
        let mut notes = used.map(|file| format!("using `{}`", files::name(file))).collect_vec();
        for (project, paths) in &self.passed_over {
            let others = match paths.len() {
                1 => String::new(),
                count => format!(" and {} more", count - 1),
            };
            notes.push(format!(
                "not using `{}` for `{}`{others}, since {} names it",
                files::name(project),
                files::name(&paths[0]),
                if self.selection.project.case.is_some() { "no chosen case" } else { "no case" }
            ));
        }
        let warnings = self.read.values().flat_map(|Listed { source, .. }| {
            source.diagnostics().into_vec().into_iter().map(|warning| warning.one_line(source))
        });
        let projects = self.read.values().map(|listed| listed.path.clone()).collect();
        Found { cases, projects, notes, warnings: warnings.collect() }
    }
}

impl Listed {
    fn read(file: &Path) -> Result<Self, Error> {
        let (source, folder) = (files::read(file)?, file.parent().unwrap_or(Path::new("")));
        let mut cases = Vec::new();
        for entry in project::read(&source)? {
            let analysis = entry.analysis.as_ref().map(|analysis| folder.join(analysis));
            let charts = entry.models.iter().map(|model| folder.join(model)).collect_vec();
            let listing =
                Some(Arc::new(Listing { project: file.into(), source: source.clone(), entry }));
            if analysis.is_some() {
                cases.push(Case { analysis, charts, listing, named: Vec::new() });
            } else {
                let alone = |chart| Case {
                    listing: listing.clone(),
                    ..Case::unlisted(chart, Language::Chart)
                };
                cases.extend(charts.into_iter().map(alone));
            }
        }
        let with_files = |case: Case| {
            let named = case.analysis.iter().chain(&case.charts).map(|path| identity(path));
            let named = named.collect();
            (case, named)
        };
        Ok(Self { path: file.into(), source, cases: cases.into_iter().map(with_files).collect() })
    }
}

fn is_chosen(case: &Case, chosen: Option<&str>) -> bool {
    chosen.is_none_or(|name| case.name() == Some(name))
}

/// Whether `path` is a file with the chart of some controller.
fn has_a_controller(path: &Path) -> bool {
    let source =
        (Language::of(path) == Some(Language::Chart)).then(|| files::read(path).ok()).flatten();
    let names_one = |source: Source| {
        File::split(&source)
            .is_ok_and(|file| file.names().iter().any(|name| name.starts_with("SBM_")))
    };
    source.is_some_and(names_one)
}

/// Whether the charts that `case` checks against an analysis import the file with this [`identity`].
fn imports(case: &Case, file: &Path) -> bool {
    let charts = case.analysis.as_ref().and_then(|_| Charts::read_all(&case.charts).ok()?);
    charts.is_some_and(|charts| charts.originals().any(|own| identity(&own.path) == file))
}

/// Whether the chart called `name`, one of several in the file at `path`, has nothing to do with the analysis of `case`.
fn is_bystander(name: &str, path: &Path, case: &Case) -> bool {
    let Ok(Charts { source, .. }) = Charts::read(path, &[]) else { return false };
    let Ok(file) = File::split(&source) else { return false };
    let is_unrelated = |index| !file.holds(index, |part| part.starts_with("SBM_"));
    file.names().len() > 1
        && case.options().chart.as_deref() != Some(name)
        && file.find(name).is_ok_and(is_unrelated)
}

/// Results call a file what the command line calls it.
fn spelt_as(case: &Case, path: &Path) -> Case {
    match case.analysis {
        Some(_) => Case { analysis: Some(path.into()), ..case.clone() },
        None => Case { charts: vec![path.into()], ..case.clone() },
    }
}

fn no_project() -> Error {
    let missing = format!("there is no `{}` in or above this folder", project::FILE);
    Error::about(Issue::Setting, "stpacheck", missing)
        .help("name the file to check, or write both with `stpacheck init`")
}
