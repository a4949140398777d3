//! The table of back ends: where each is found, and how its checker is made.

use std::path::PathBuf;
use std::sync::Arc;

use super::backend::Backend;
use super::external::{Batched, Program, Whereabouts};
use super::task::Checker;
use super::{abc, builtin, smv, z3};
use crate::budget::Budget;

pub(super) enum Engine {
    Own(fn() -> Box<dyn Checker>),
    External(External),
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

const BUILTIN: Engine = Engine::Own(|| Box::new(builtin::Builtin::default()));

const NUSMV: Engine = Engine::External(External {
    whereabouts: Whereabouts {
        variable: "STPACHECK_NUSMV",
        executables: &["NuSMV", "nusmv"],
        how_to_get: "NuSMV is free software from Fondazione Bruno Kessler; `backends/nusmv/install` in stpacheck's source gets one for Linux",
    },
    version: smv::version,
    checker: |Setup { program, pool, bmc }| {
        Box::new(Batched { prover: smv::Nusmv { program, bmc }, pool })
    },
});

const NUXMV: Engine = Engine::External(External {
    whereabouts: Whereabouts {
        variable: "STPACHECK_NUXMV",
        executables: &["nuXmv", "nuxmv"],
        how_to_get: "nuXmv is licensed by Fondazione Bruno Kessler for academic use, and cannot be bundled",
    },
    version: smv::version,
    checker: |Setup { program, pool, .. }| Box::new(Batched { prover: smv::Nuxmv(program), pool }),
});

const ABC: Engine = Engine::External(External {
    whereabouts: Whereabouts {
        variable: "STPACHECK_ABC",
        executables: &["berkeley-abc", "abc", "yosys-abc"],
        how_to_get: "on Debian or Ubuntu, install the package `berkeley-abc`",
    },
    version: abc::version,
    checker: |Setup { program, pool, .. }| Box::new(Batched { prover: abc::Abc(program), pool }),
});

const Z3: Engine = Engine::External(External {
    whereabouts: z3::WHEREABOUTS,
    version: z3::version,
    checker: |Setup { program, pool, .. }| Box::new(Batched { prover: z3::Z3(program), pool }),
});

/// A back end that was found.
#[derive(Clone)]
pub struct Installation {
    pub backend: Backend,
    /// `None` for the built-in engine.
    pub path: Option<PathBuf>,
    pub version: String,
}

// `stpacheck` re-exports the type, and these are no part of its API.
#[doc(hidden)]
impl Backend {
    pub(super) fn engine(self) -> &'static Engine {
        match self {
            Self::Builtin => &BUILTIN,
            Self::Nusmv => &NUSMV,
            Self::Nuxmv => &NUXMV,
            Self::Abc => &ABC,
            Self::Z3 => &Z3,
        }
    }

    pub fn is_present(self) -> bool {
        match self.engine() {
            Engine::Own(_) => true,
            Engine::External(external) => external.whereabouts.locate().is_ok(),
        }
    }

    /// Finds the back end and asks it for its version.
    pub fn installation(self, budget: &Budget) -> Result<Installation, String> {
        let Engine::External(external) = self.engine() else {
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
