//! Reading inputs, and writing outputs whole or not at all.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use backends::budget::Cancel;
use backends::threads::Cleanup;
use grammars::limits;
use grammars::source::{Error, Issue, Source};
use semantics::stpa::{self, Analysis};

use crate::verify::is_unedited;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Language {
    Analysis,
    Chart,
}

impl Language {
    /// Goes by the name alone: the file need not exist.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "stpa" => Some(Self::Analysis),
            "sctx" => Some(Self::Chart),
            _ => None,
        }
    }
}

/// An input, read once, so that the copy in the bundle is what was checked.
pub(super) struct Original {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub source: Source,
}

impl Original {
    pub fn read(path: &Path, language: Language) -> Result<Self, Error> {
        expect_language(path, language)?;
        let bytes = bytes(path)?;
        Ok(Self { path: path.into(), source: Source::decode(name(path), &bytes)?, bytes })
    }
}

/// With `/` on every system, since results and bundles store it.
pub(super) fn name(path: &Path) -> String {
    path.display().to_string().replace(std::path::MAIN_SEPARATOR, "/")
}

pub(super) fn failure(path: &Path, doing: &str, error: impl std::fmt::Display) -> Error {
    Error::about(Issue::File, name(path), format!("cannot {doing} `{}`: {error}", path.display()))
}

pub(super) fn language(path: &Path) -> Result<Language, Error> {
    Language::of(path).ok_or_else(|| match fs::metadata(path) {
        Ok(_) => failure(path, "read", "expected a `.stpa` or `.sctx` file"),
        Err(error) => failure(path, "read", error),
    })
}

/// Stops just past the size limit, so that an endless file is refused too.
pub(super) fn bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let read = File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map(|_| bytes).map_err(|error| failure(path, "read", error))
}

/// For a log, which has no size limit. A pipe or a device might never end.
pub(super) fn unlimited(path: &Path) -> Result<Vec<u8>, Error> {
    match fs::metadata(path) {
        Ok(found) if !found.is_file() => Err(failure(path, "read", "it is no regular file")),
        _ => fs::read(path).map_err(|error| failure(path, "read", error)),
    }
}

pub(super) fn read(path: &Path) -> Result<Source, Error> {
    Source::decode(name(path), &bytes(path)?)
}

pub(super) fn read_as(path: &Path, wanted: Language) -> Result<Source, Error> {
    expect_language(path, wanted).and_then(|()| read(path))
}

pub(super) fn analysis(path: &Path) -> Result<Analysis, Error> {
    stpa::read(&read_as(path, Language::Analysis)?)
}

/// Refuses a file whose name says that it is in the other language.
pub(super) fn expect_language(path: &Path, wanted: Language) -> Result<(), Error> {
    match (Language::of(path), wanted) {
        (Some(Language::Chart), Language::Analysis) => {
            Err(failure(path, "use", "expected an analysis (`.stpa`), not a chart"))
        }
        (Some(Language::Analysis), Language::Chart) => {
            Err(failure(path, "use", "expected a chart (`.sctx`), not an analysis"))
        }
        _ => Ok(()),
    }
}

/// Files as given, and for a folder the `wanted` files in and below it, by name. Hidden entries
/// and evidence bundles are passed over.
pub(super) fn expand(paths: &[PathBuf], wanted: &[Language]) -> Vec<Result<PathBuf, Error>> {
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(Ok(path.clone()));
            continue;
        }
        let is_visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0
                || !(entry.file_name().as_encoded_bytes().starts_with(b".")
                    || entry.path().join(crate::audit::evidence::SEAL).exists())
        };
        let before = found.len();
        for entry in
            walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible)
        {
            match entry {
                Ok(entry)
                    if entry.path().is_dir()
                        || !Language::of(entry.path())
                            .is_some_and(|language| wanted.contains(&language)) => {}
                entry => found.push(
                    entry
                        .map(walkdir::DirEntry::into_path)
                        .map_err(|error| failure(path, "search", error)),
                ),
            }
        }
        if found.len() == before {
            found.push(Err(failure(path, "use", "the folder has no file to check")));
        }
    }
    found
}

/// The same for every way to one file that exists.
pub(super) fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

pub(super) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The way from the folder `base` to `path`, with `/`, for files that are to move together.
pub(super) fn relative(path: &Path, base: &Path) -> String {
    let resolved = |path: &Path| {
        fs::canonicalize(path)
            .or_else(|_| std::path::absolute(path))
            .unwrap_or_else(|_| path.into())
    };
    let way =
        pathdiff::diff_paths(resolved(path), resolved(base)).unwrap_or_else(|| resolved(path));
    name(&way)
}

/// As [`relative`], but by the links in `path`, so that it leads wherever those point by then. Only the part that
/// `path` shares with `base` is resolved.
pub(super) fn relative_through_links(path: &Path, base: &Path) -> String {
    let (Ok(whole), base) = (std::path::absolute(path), identity(base)) else {
        return relative(path, base);
    };
    let shared = whole.ancestors().skip(1).find(|above| base.starts_with(identity(above)));
    let way = shared.and_then(|shared| {
        Some(pathdiff::diff_paths(identity(shared), &base)?.join(whole.strip_prefix(shared).ok()?))
    });
    name(&way.unwrap_or(whole))
}

/// A builder of hidden temporary files or folders with the permissions of ordinary ones.
pub(super) fn temporary(
    #[cfg_attr(not(unix), expect(unused))] mode: u32,
) -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".stpacheck-");
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
    builder
}

/// Replaces the file in one step. After an interrupt nothing is written: the content may be partial.
pub(super) fn write(path: &Path, content: &[u8], cancel: &Cancel) -> Result<(), Error> {
    let _cleanup = Cleanup::begin();
    let attempt = || -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        if cancel.is_set() {
            return Err(io::ErrorKind::Interrupted.into());
        } else if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return fs::write(path, content);
        }
        // Through a link, its target is replaced.
        let path = identity(path);
        let mut file = temporary(0o666)
            .tempfile_in(parent(&path))
            .map_err(|error| io::Error::from(error.kind()))?;
        file.write_all(content)?;
        existing
            .map_or(Ok(()), |existing| file.as_file().set_permissions(existing.permissions()))?;
        file.as_file().sync_all()?;
        file.persist(&path).map(drop).map_err(|error| error.error)
    };
    attempt().map_err(|error| failure(path, "write", error))
}

/// Refuses to go on if `path` holds work that generating a chart there would destroy.
pub(super) fn protect_edits(path: &Path, remedy: &str) -> Result<(), Error> {
    if !path.is_file()
        || read(path).is_ok_and(|old| old.text().trim().is_empty() || is_unedited(old.text()))
    {
        return Ok(());
    }
    Err(failure(path, "overwrite", "it was edited since it was generated, or never was generated")
        .help(remedy))
}

/// Refuses an output that would take the place of an analysis or a chart.
pub(super) fn protect_sources(path: &Path) -> Result<(), Error> {
    if Language::of(&identity(path)).is_some() {
        Err(failure(path, "write", "that is the name of an analysis or a chart"))
    } else {
        Ok(())
    }
}

/// As [`protect_sources`], but a printed core may have a chart's name that is free, or that another core has.
pub(super) fn protect_all_but_cores(path: &Path) -> Result<(), Error> {
    let is_free = !path.exists() || read(path).is_ok_and(|old| old.text().starts_with("@Core "));
    if is_free && Language::of(&identity(path)) == Some(Language::Chart) {
        return Ok(());
    }
    protect_sources(path)
}

pub(super) fn keep(
    folder: &Path,
    files: &BTreeMap<String, Vec<u8>>,
    cancel: &Cancel,
) -> Result<(), Error> {
    let create = |folder: &Path| {
        fs::create_dir_all(folder).map_err(|error| failure(folder, "create", error))
    };
    create(folder)?;
    for (path, content) in files.iter().map(|(name, content)| (folder.join(name), content)) {
        create(parent(&path))?;
        if Language::of(&path) == Some(Language::Chart) {
            protect_edits(&path, "give `--keep` another folder")?;
        }
        write(&path, content, cancel)?;
    }
    Ok(())
}
