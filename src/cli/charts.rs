//! Chart files, with those that they import.

use std::collections::{BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use grammars::sctx::imports;
use grammars::source::{Attachment, Error, Source};
use itertools::Itertools;

use super::files::{self, Language, Original, identity};

pub(super) struct Charts {
    pub first: Original,
    pub attached: Vec<(Attachment, Original)>,
    /// The first file, with the others attached.
    pub source: Source,
    /// What the imports name, whether it is there or not.
    pub sought: Vec<PathBuf>,
    /// The names of those of them that cannot be read.
    pub unread: Vec<String>,
}

impl Charts {
    pub fn read_all(paths: &[PathBuf]) -> Result<Option<Self>, Error> {
        paths.split_first().map(|(first, others)| Self::read(first, others)).transpose()
    }

    pub fn originals(&self) -> impl Iterator<Item = &Original> {
        std::iter::once(&self.first).chain(self.attached.iter().map(|file| &file.1))
    }

    /// An import that cannot be read draws a warning: it is an error only to miss one of its charts.
    pub fn read(path: &Path, others: &[PathBuf]) -> Result<Self, Error> {
        Self::read_with(path, others, |path| Original::read(path, Language::Chart))
    }

    /// As [`Charts::read`], with each file from `read`.
    pub fn read_with(
        path: &Path,
        others: &[PathBuf],
        read: impl Fn(&Path) -> Result<Original, Error>,
    ) -> Result<Self, Error> {
        let first = read(path)?;
        let mut seen = BTreeSet::from([identity(path)]);
        let mut wanted = VecDeque::from(imported(path, &first.source));
        let mut charts = Self {
            source: first.source.clone(),
            first,
            attached: Vec::new(),
            sought: Vec::new(),
            unread: Vec::new(),
        };
        for other in others.iter().filter(|other| seen.insert(identity(other))) {
            let model = read(other)?;
            wanted.extend(imported(other, &model.source));
            charts.attached.push((Attachment::Model, model));
        }
        while let Some(path) = wanted.pop_front() {
            if !seen.insert(identity(&path)) {
                continue;
            }
            if path.is_file()
                && let Ok(import) = read(&path)
            {
                wanted.extend(imported(&path, &import.source));
                charts.attached.push((Attachment::Import, import));
            } else {
                charts.unread.push(files::name(&path));
            }
            charts.sought.push(path);
        }
        for (kind, file) in &charts.attached {
            charts.source = charts.source.attach(*kind, &file.source);
        }
        Ok(charts)
    }
}

/// The files that `source`, which is at `path`, imports.
fn imported(path: &Path, source: &Source) -> Vec<PathBuf> {
    let beside = |name: &str| path.parent().unwrap_or(Path::new("")).join(name);
    let is_chart = |path: &PathBuf| Language::of(path) == Some(Language::Chart);
    let mut paths = Vec::new();
    for name in imports(source) {
        if let Some(folder) = name.strip_suffix('*').map(beside) {
            let entries =
                fs::read_dir(files::parent(&folder.join("*"))).into_iter().flatten().flatten();
            paths.extend(
                entries.map(|entry| folder.join(entry.file_name())).filter(is_chart).sorted(),
            );
        } else {
            let file = beside(&name);
            paths.push(if is_chart(&file) { file } else { file.with_added_extension("sctx") });
        }
    }
    paths
}
