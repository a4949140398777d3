//! Evidence bundles: their manifest, and whether their files match it.

use std::collections::BTreeMap;

use backends::check::Backend;
use grammars::source::{Attachment, printable, sha256};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Code, Finding, Policy};
use crate::monitor::Conventions;
use crate::project::Entry;
use crate::results::{Place, Status};
use crate::verify::{Options, Verifier};

pub(crate) const MANIFEST: &str = "manifest.json";
/// The manifest's own hash, in the form that `sha256sum --check` reads.
pub(crate) const SEAL: &str = "manifest.sha256";
pub(crate) const RESULTS: &str = "audit.json";
pub(crate) const REPORT: &str = "report.html";

pub(crate) const INPUTS: &str = "inputs/";
pub(crate) const CERTIFICATES: &str = "certificates/";
/// It keeps Git from changing line ends. A bundle is whole without it.
const GIT_ATTRIBUTES: &str = ".gitattributes";

const FORMAT: &str = "stpacheck-evidence";
/// In version 1 the results have no premises, and their summary counts only what was selected.
/// Version 2 has no certificates, version 3 no logs, and version 4 neither statements nor its case.
const VERSION: u32 = 5;

/// Files by their path in the bundle, with `/` between its parts.
pub(crate) type Files = BTreeMap<String, Vec<u8>>;

#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: String,
    pub version: u32,
    stpacheck: String,
    checkers: BTreeMap<Backend, String>,
    pub options: Options,
    pub policy: Policy,
    #[serde(flatten)]
    pub inputs: Inputs,
    /// The SHA-256 of every other file.
    pub files: BTreeMap<String, String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Inputs {
    pub analysis: Input,
    pub model: Option<Input>,
    /// The further models, and the files that are imported.
    #[serde(default)]
    pub attached: Vec<(Attachment, Input)>,
    #[serde(default)]
    pub logs: Vec<Input>,
    #[serde(default)]
    pub log_conventions: Conventions,
    #[serde(default)]
    pub project: Project,
}

/// What a project file had to do with an audit.
#[derive(Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Project {
    /// No case was about the analysis, or the bundle is too old to say.
    #[default]
    NoneKnown,
    /// `--no-project` was given.
    Ignored,
    Case {
        /// The way from the bundle to the project file.
        source: String,
        case: Box<Entry>,
    },
}

impl Inputs {
    pub fn all(&self) -> impl Iterator<Item = &Input> {
        std::iter::once(&self.analysis)
            .chain(&self.model)
            .chain(self.attached.iter().map(|file| &file.1))
            .chain(&self.logs)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Input {
    /// As given on the command line, and as the results call it.
    pub name: String,
    /// The way from the bundle to the source file.
    pub source: String,
    pub copy: String,
    pub sha256: String,
}

/// Something that a recheck found, and how grave it is.
#[derive(Serialize, schemars::JsonSchema)]
pub(crate) struct Discrepancy {
    pub kind: Change,
    /// A file or an id.
    pub subject: String,
    pub message: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Change {
    Altered,
    Missing,
    Unlisted,
    /// The present source file is not the one that was audited.
    Stale,
    /// The rerun contradicts the bundle.
    Differs,
    /// A solver rejects a certificate in the bundle.
    Rejected,
    /// The rerun reached no verdict.
    Unconfirmed,
    /// A source file or a solver is not here, so less was checked.
    NotCompared,
}

/// The hashes that a file can have had before Git or an editor changed its line ends. No reader of
/// ours tells those apart.
#[derive(Default)]
pub(crate) struct Digest(Vec<String>);

impl Digest {
    pub fn of(content: &[u8]) -> Self {
        // In UTF-16 those bytes can be part of other characters.
        let line_ends: &[&[u8]] = if content.contains(&0) { &[] } else { &[b"\n", b"\r\n"] };
        let converted = line_ends.iter().map(|end| sha256(&with_line_ends(content, end)));
        Self(converted.chain([sha256(content)]).collect())
    }

    pub fn exactly(hash: &str) -> Self {
        Self(vec![hash.into()])
    }

    pub fn matches(&self, hash: &str) -> bool {
        self.0.iter().any(|own| own == hash)
    }

    /// Whether two files differ in their line ends at most.
    pub fn is_like(&self, other: &Self) -> bool {
        other.0.iter().any(|hash| self.matches(hash))
    }
}

fn with_line_ends(content: &[u8], end: &[u8]) -> Vec<u8> {
    let mut converted = Vec::with_capacity(content.len());
    for line in content.split_inclusive(|&byte| byte == b'\n') {
        match line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")) {
            Some(bare) => converted.extend(bare.iter().chain(end)),
            None => converted.extend(line),
        }
    }
    converted
}

/// Whether an operating system or Git has left this file, whose parts have `/` between them.
pub(crate) fn is_litter(path: &str) -> bool {
    const NAMES: [&str; 6] =
        [".DS_Store", "Thumbs.db", "desktop.ini", ".directory", "Icon\r", GIT_ATTRIBUTES];
    let name = path.rsplit('/').next().unwrap_or(path);
    NAMES.iter().any(|litter| name.eq_ignore_ascii_case(litter))
        || name.starts_with("._")
        || name.ends_with("Zone.Identifier")
        || path.starts_with(".git/")
}

impl Discrepancy {
    pub fn new(kind: Change, subject: &str, message: &str) -> Self {
        Self {
            kind,
            subject: grammars::source::printable(subject),
            message: grammars::source::printable(message),
        }
    }

    pub fn finding(&self, place: Place) -> Finding {
        let code =
            if self.status() == Status::Failed { Code::BrokenEvidence } else { Code::Incomplete };
        Finding::new(code, [&self.subject], [place], format!("{}: {}", self.subject, self.message))
    }

    pub fn status(&self) -> Status {
        match self.kind {
            Change::NotCompared => Status::Passed,
            Change::Unconfirmed => Status::Undecided,
            _ => Status::Failed,
        }
    }
}

impl Manifest {
    pub fn has_statements(&self) -> bool {
        self.version > 4
    }

    /// Lists `files` and adds itself to them.
    pub fn seal(files: &mut Files, inputs: Inputs, policy: &Policy, verifier: &Verifier) {
        let manifest = Self {
            format: FORMAT.into(),
            version: VERSION,
            stpacheck: env!("CARGO_PKG_VERSION").into(),
            checkers: verifier
                .checkers
                .installations()
                .map(|found| (found.backend, found.version.clone()))
                .collect(),
            options: verifier.options.clone(),
            policy: policy.clone(),
            inputs,
            files: files.iter().map(|(path, content)| (path.clone(), sha256(content))).collect(),
        };
        let text = serde_json::to_string_pretty(&manifest).unwrap_or_default() + "\n";
        files
            .insert(SEAL.into(), format!("{}  {MANIFEST}\n", sha256(text.as_bytes())).into_bytes());
        files.insert(MANIFEST.into(), text.into_bytes());
        files.insert(GIT_ATTRIBUTES.into(), b"* -text\n".into());
    }

    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        let document: Value = serde_json::from_slice(bytes)
            .map_err(|problem| format!("the manifest is damaged: {problem}"))?;
        match (
            document["format"] == FORMAT,
            (1..=VERSION).any(|version| document["version"] == version),
        ) {
            (true, true) => {
                let manifest = Self::deserialize(&document)
                    .map_err(|problem| format!("the manifest is damaged: {problem}"))?;
                match manifest.ignored_option(&document) {
                    Some(key) => Err(format!(
                        "it was made with the option `{}`, which this release does not know",
                        printable(key)
                    )),
                    None => Ok(manifest),
                }
            }
            (true, false) => Err(format!(
                "this release reads bundles up to version {VERSION}, not {}",
                document["version"]
            )),
            (false, _) => Err("this is not the manifest of an evidence bundle".into()),
        }
    }

    /// An option in `stored` that was lost in reading it. A rerun without that would answer another question.
    fn ignored_option<'a>(&self, stored: &'a Value) -> Option<&'a String> {
        const SECTIONS: [&str; 5] = [
            "/options",
            "/policy",
            "/log_conventions",
            "/project/case/case/options",
            "/project/case/case/policy",
        ];
        let understood = serde_json::to_value(self).unwrap_or_default();
        SECTIONS.into_iter().find_map(|section| {
            let is_known =
                |key| understood.pointer(section).is_some_and(|known| known.get(key).is_some());
            stored.pointer(section)?.as_object()?.keys().find(|&key| !is_known(key))
        })
    }

    /// Compares the manifest with the SHA-256 of each file that is `present`, and with its seal.
    pub fn integrity(
        &self,
        present: &BTreeMap<String, Digest>,
        seal: Option<&[u8]>,
    ) -> Vec<Discrepancy> {
        let mut expected = self.files.clone();
        expected.extend(seal.map(|seal| (MANIFEST.into(), sealed_hash(seal).into())));
        let mut found = Vec::new();
        found.extend(
            seal.is_none()
                .then(|| Discrepancy::new(Change::Missing, SEAL, "it is not in the bundle")),
        );
        for input in
            self.inputs.all().filter(|input| expected.get(&input.copy) != Some(&input.sha256))
        {
            found.push(Discrepancy::new(
                Change::Altered,
                &input.copy,
                "the manifest gives it two different hashes",
            ));
        }
        let is_input = |path: &String| self.inputs.all().any(|input| input.copy == *path);
        for path in expected.keys().filter(|path| path.starts_with(INPUTS) && !is_input(path)) {
            found.push(Discrepancy::new(
                Change::Altered,
                path,
                "the manifest does not have it checked",
            ));
        }
        for (path, hash) in &expected {
            match present.get(path) {
                None => found.push(Discrepancy::new(
                    Change::Missing,
                    path,
                    "the manifest lists it, but it is not in the bundle",
                )),
                Some(actual) if !actual.matches(hash) => found.push(Discrepancy::new(
                    Change::Altered,
                    path,
                    "its SHA-256 is not the recorded one",
                )),
                Some(_) => {}
            }
        }
        let unlisted = present.keys().filter(|path| {
            !expected.contains_key(*path)
                && ![MANIFEST, SEAL].contains(&path.as_str())
                && !is_litter(path)
        });
        found.extend(
            unlisted.map(|path| {
                Discrepancy::new(Change::Unlisted, path, "the manifest does not list it")
            }),
        );
        found
    }
}

pub(crate) fn sealed_hash(seal: &[u8]) -> &str {
    str::from_utf8(seal).unwrap_or_default().split(' ').next().unwrap_or_default()
}
