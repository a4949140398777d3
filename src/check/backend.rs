//! The back ends, and how they are found.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::external::{Batched, Program};
use super::{Checker, abc, builtin, smv};
use crate::budget::Budget;
use crate::source::Error;

/// A model checker.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// The BDD engine in this crate.
    Builtin,
    /// NuSMV, from `STPACHECK_NUSMV` or `PATH`.
    Nusmv,
    /// nuXmv, from `STPACHECK_NUXMV` or `PATH`.
    Nuxmv,
    /// Berkeley ABC, from `STPACHECK_ABC` or `PATH`.
    Abc,
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Builtin => "builtin",
            Self::Nusmv => "nusmv",
            Self::Nuxmv => "nuxmv",
            Self::Abc => "abc",
        })
    }
}

/// A back end that was found.
#[derive(Clone)]
pub(crate) struct Installation {
    pub backend: Backend,
    pub path: Option<PathBuf>,
    pub version: String,
}

impl Backend {
    pub(crate) const ALL: [Self; 4] = [Self::Builtin, Self::Nusmv, Self::Nuxmv, Self::Abc];

    fn executables(self) -> &'static [&'static str] {
        match self {
            Self::Builtin => &[],
            Self::Nusmv => &["NuSMV", "nusmv"],
            Self::Nuxmv => &["nuXmv", "nuxmv"],
            Self::Abc => &["berkeley-abc", "abc", "yosys-abc"],
        }
    }

    fn how_to_get(self) -> &'static str {
        match self {
            Self::Builtin => "it is part of stpacheck",
            Self::Nusmv => {
                "NuSMV is free software from Fondazione Bruno Kessler; `backends/nusmv/install` in stpacheck's source gets one for Linux"
            }
            Self::Nuxmv => {
                "nuXmv is licensed by Fondazione Bruno Kessler for academic use, and cannot be bundled"
            }
            Self::Abc => "on Debian or Ubuntu, install the package `berkeley-abc`",
        }
    }

    /// Looks in the back end's environment variable, or else on `PATH`.
    pub(crate) fn locate(self) -> Result<Option<PathBuf>, String> {
        let variable = format!("STPACHECK_{}", self.to_string().to_uppercase());
        let found = match std::env::var_os(&variable).filter(|value| !value.is_empty()) {
            _ if self == Self::Builtin => return Ok(None),
            Some(path) => which::which(&path)
                .map_err(|_| format!("{variable} is `{}`, which is no program", path.display())),
            None => self.executables().iter().find_map(|name| which::which(name).ok()).ok_or_else(
                || format!("put `{}` on PATH or set {variable}", self.executables()[0]),
            ),
        };
        // Checkers run in a folder of their own, where a relative path would mean something else.
        let absolute =
            found.and_then(|path| std::path::absolute(path).map_err(|error| error.to_string()));
        absolute.map(Some).map_err(|why| format!("{why} ({})", self.how_to_get()))
    }

    /// Finds the back end and asks it for its version.
    pub(crate) fn installation(self, budget: &Budget) -> Result<Installation, String> {
        let path = self.locate()?;
        let budget = Budget { time: budget.time.min(Duration::from_secs(10)), ..budget.clone() };
        let version = match (self, path.clone().map(Program)) {
            (_, None) => Some(env!("CARGO_PKG_VERSION").into()),
            (Self::Abc, Some(program)) => abc::version(&program, &budget),
            (_, Some(program)) => smv::version(&program, &budget),
        };
        Ok(Installation {
            backend: self,
            path,
            version: version.unwrap_or_else(|| "unknown".into()),
        })
    }
}

/// The back ends of one run.
pub(crate) struct Checkers {
    pub(super) members: Vec<(Installation, Box<dyn Checker>)>,
    /// The first decisive answer counts, and the others are not waited for.
    pub(super) race: bool,
}

impl Checkers {
    /// At most `jobs` external processes run at once. With `bmc`, NuSMV only looks for
    /// counterexamples of up to that many reactions.
    pub fn new(
        backends: &[Backend],
        race: bool,
        jobs: usize,
        bmc: Option<usize>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let backends = if backends.is_empty() { &[Backend::Builtin] } else { backends };
        let mut pool = None;
        let mut members = Vec::new();
        for &backend in backends.iter().unique() {
            let missing = |why| {
                Error::about(
                    format!("--backend {backend}"),
                    format!("{backend} was not found: {why}"),
                )
            };
            let installation = backend.installation(budget).map_err(missing)?;
            let Some(program) = installation.path.clone().map(Program) else {
                members.push((installation, Box::new(builtin::Builtin) as Box<dyn Checker>));
                continue;
            };
            let pool = match &pool {
                Some(pool) => Arc::clone(pool),
                None => pool.insert(Arc::new(crate::threads::pool(jobs)?)).clone(),
            };
            let checker: Box<dyn Checker> = match backend {
                Backend::Abc => Box::new(Batched { prover: abc::Abc(program), pool }),
                Backend::Nuxmv => Box::new(Batched {
                    prover: smv::Smv { program, dialect: smv::Dialect::Nuxmv, bmc: None },
                    pool,
                }),
                Backend::Nusmv | Backend::Builtin => Box::new(Batched {
                    prover: smv::Smv { program, dialect: smv::Dialect::Nusmv, bmc },
                    pool,
                }),
            };
            members.push((installation, checker));
        }
        Ok(Self { members, race })
    }

    pub fn installations(&self) -> impl Iterator<Item = &Installation> {
        self.members.iter().map(|member| &member.0)
    }
}
