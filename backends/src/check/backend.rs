//! The back ends, and how they are found.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::external::{Batched, Program};
use super::{Checker, abc, builtin, smv, z3};
use crate::budget::Budget;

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
    /// The engines in this crate, on SAT and BDDs.
    Builtin,
    /// NuSMV, from `STPACHECK_NUSMV` or `PATH`.
    Nusmv,
    /// nuXmv, from `STPACHECK_NUXMV` or `PATH`.
    Nuxmv,
    /// Berkeley ABC, from `STPACHECK_ABC` or `PATH`.
    Abc,
    /// Z3's Horn engine, on true integers, from `STPACHECK_Z3` or `PATH`.
    Z3,
}

/// All that sets one back end apart.
pub(super) struct Descriptor {
    name: &'static str,
    pub integers: Integers,
    pub engine: Engine,
}

/// Which of the two systems a back end is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Integers {
    Finite,
    True,
}

pub(super) enum Engine {
    Own(fn() -> Box<dyn Checker>),
    External(External),
}

/// Where a program is looked for.
pub(super) struct Whereabouts {
    pub variable: &'static str,
    pub executables: &'static [&'static str],
    pub how_to_get: &'static str,
}

pub(super) struct External {
    pub whereabouts: Whereabouts,
    version: fn(&Program, &Budget) -> Option<String>,
    pub checker: fn(Setup) -> Box<dyn Checker>,
}

pub(super) struct Setup {
    pub program: Program,
    /// A thread for each process that may run at once.
    pub pool: Arc<rayon::ThreadPool>,
    /// Only look for counterexamples up to this reaction, if the checker can.
    pub bmc: Option<usize>,
}

const BUILTIN: Descriptor = Descriptor {
    name: "builtin",
    integers: Integers::Finite,
    engine: Engine::Own(|| Box::new(builtin::Builtin::default())),
};

const NUSMV: Descriptor = Descriptor {
    name: "nusmv",
    integers: Integers::Finite,
    engine: Engine::External(External {
        whereabouts: Whereabouts {
            variable: "STPACHECK_NUSMV",
            executables: &["NuSMV", "nusmv"],
            how_to_get: "NuSMV is free software from Fondazione Bruno Kessler; `backends/nusmv/install` in stpacheck's source gets one for Linux",
        },
        version: smv::version,
        checker: |Setup { program, pool, bmc }| {
            Box::new(Batched { prover: smv::Nusmv { program, bmc }, pool })
        },
    }),
};

const NUXMV: Descriptor = Descriptor {
    name: "nuxmv",
    integers: Integers::True,
    engine: Engine::External(External {
        whereabouts: Whereabouts {
            variable: "STPACHECK_NUXMV",
            executables: &["nuXmv", "nuxmv"],
            how_to_get: "nuXmv is licensed by Fondazione Bruno Kessler for academic use, and cannot be bundled",
        },
        version: smv::version,
        checker: |Setup { program, pool, .. }| {
            Box::new(Batched { prover: smv::Nuxmv(program), pool })
        },
    }),
};

const ABC: Descriptor = Descriptor {
    name: "abc",
    integers: Integers::Finite,
    engine: Engine::External(External {
        whereabouts: Whereabouts {
            variable: "STPACHECK_ABC",
            executables: &["berkeley-abc", "abc", "yosys-abc"],
            how_to_get: "on Debian or Ubuntu, install the package `berkeley-abc`",
        },
        version: abc::version,
        checker: |Setup { program, pool, .. }| {
            Box::new(Batched { prover: abc::Abc(program), pool })
        },
    }),
};

const Z3: Descriptor = Descriptor {
    name: "z3",
    integers: Integers::True,
    engine: Engine::External(External {
        whereabouts: z3::WHEREABOUTS,
        version: z3::version,
        checker: |Setup { program, pool, .. }| Box::new(Batched { prover: z3::Z3(program), pool }),
    }),
};

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A back end that was found.
#[derive(Clone)]
pub struct Installation {
    pub backend: Backend,
    /// `None` for the built-in engine.
    pub path: Option<PathBuf>,
    pub version: String,
}

impl Backend {
    pub const ALL: [Self; 5] = [Self::Builtin, Self::Nusmv, Self::Nuxmv, Self::Abc, Self::Z3];

    pub(super) fn descriptor(self) -> &'static Descriptor {
        match self {
            Self::Builtin => &BUILTIN,
            Self::Nusmv => &NUSMV,
            Self::Nuxmv => &NUXMV,
            Self::Abc => &ABC,
            Self::Z3 => &Z3,
        }
    }

    pub fn name(self) -> &'static str {
        self.descriptor().name
    }

    pub fn is_present(self) -> bool {
        match &self.descriptor().engine {
            Engine::Own(_) => true,
            Engine::External(external) => external.whereabouts.locate().is_ok(),
        }
    }

    /// Finds the back end and asks it for its version.
    pub fn installation(self, budget: &Budget) -> Result<Installation, String> {
        let Engine::External(external) = &self.descriptor().engine else {
            return Ok(Installation {
                backend: self,
                path: None,
                version: env!("CARGO_PKG_VERSION").into(),
            });
        };
        let program = external.whereabouts.locate()?;
        let version = (external.version)(&program, &budget.for_a_moment())
            .unwrap_or_else(|| "unknown".into());
        Ok(Installation { backend: self, path: Some(program.0), version })
    }
}

impl Whereabouts {
    /// Looks in the back end's environment variable, or else on `PATH`.
    pub fn locate(&self) -> Result<Program, String> {
        let Self { variable, executables, how_to_get } = self;
        let found = match std::env::var_os(variable).filter(|value| !value.is_empty()) {
            Some(path) => which::which(&path)
                .map_err(|_| format!("{variable} is `{}`, which is no program", path.display())),
            None => executables
                .iter()
                .find_map(|name| which::which(name).ok())
                .ok_or_else(|| format!("put `{}` on PATH or set {variable}", executables[0])),
        };
        // Checkers run in a folder of their own, where a relative path would mean something else.
        let absolute =
            found.and_then(|path| std::path::absolute(path).map_err(|error| error.to_string()));
        absolute.map(Program).map_err(|why| format!("{why} ({how_to_get})"))
    }
}
