//! The back ends that were chosen for one run.

use std::sync::Arc;

use grammars::source::{Error, Issue};
use itertools::Itertools;

use super::backend::{Backend, Integers};
use super::builtin::Builtin;
use super::member::Member;
use super::registry::{Engine, Installation, Setup};
use super::task::Checker;
use super::verdict::Panel;
use crate::budget::Budget;

pub struct Checkers {
    pub(super) members: Vec<Member>,
    installations: Vec<Installation>,
    pub(super) panel: Panel,
    /// The one that seeks invariants for certificates.
    pub(super) prover: Builtin,
    #[cfg(feature = "planted-faults")]
    pub(super) planted: Option<super::Planted>,
}

impl Checkers {
    /// At most `jobs` external processes run at once. With `bmc`, NuSMV only looks for
    /// counterexamples of up to that many reactions.
    pub fn new(
        backends: &[Backend],
        panel: Panel,
        jobs: usize,
        bmc: Option<usize>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let backends = if backends.is_empty() { &[Backend::Builtin] } else { backends };
        let (mut pool, mut members, mut installations) = (None, Vec::new(), Vec::new());
        for &backend in backends.iter().unique() {
            let missing = |why| {
                Error::about(
                    Issue::Setting,
                    format!("--backend {backend}"),
                    format!("{backend} was not found: {why}"),
                )
            };
            installations.push(backend.installation(budget).map_err(missing)?);
            let checker = match backend.engine() {
                Engine::Own(checker) => checker(),
                Engine::External(external) => {
                    let pool = match &pool {
                        Some(pool) => Arc::clone(pool),
                        None => pool.insert(Arc::new(crate::threads::pool(jobs)?)).clone(),
                    };
                    (external.checker)(Setup {
                        program: external.whereabouts.locate().map_err(missing)?,
                        pool,
                        bmc,
                    })
                }
            };
            members.push(Member::new(backend, checker));
        }
        Ok(Self {
            members,
            installations,
            panel,
            prover: Builtin::default(),
            #[cfg(feature = "planted-faults")]
            planted: None,
        })
    }

    /// With only these methods of the built-in engine, so that each can be held to the others.
    pub fn with_methods(mut self, methods: super::Methods) -> Self {
        self.replace_builtin(|| Box::new(Builtin { methods }));
        Self { prover: Builtin { methods }, ..self }
    }

    /// With a fault on the road to a pass, which certificates must catch.
    #[cfg(feature = "planted-faults")]
    pub fn with_fault(mut self, planted: super::Planted) -> Self {
        let methods = self.prover.methods;
        self.replace_builtin(|| super::planted::checker(planted, Builtin { methods }));
        Self { planted: Some(planted), ..self }
    }

    fn replace_builtin(&mut self, checker: impl Fn() -> Box<dyn Checker>) {
        let own = self.members.iter_mut().filter(|member| member.backend == Backend::Builtin);
        own.for_each(|member| *member = Member::new(Backend::Builtin, checker()));
    }

    pub fn installations(&self) -> impl Iterator<Item = &Installation> {
        self.installations.iter()
    }

    /// The built-in engine alone.
    pub fn own() -> Self {
        Self {
            members: vec![Builtin::member()],
            installations: Vec::new(),
            panel: Panel::Everyone,
            prover: Builtin::default(),
            #[cfg(feature = "planted-faults")]
            planted: None,
        }
    }

    pub(super) fn any_takes(&self, integers: Integers) -> bool {
        self.members.iter().any(|member| member.takes(integers))
    }

    /// For a question that one answer settles, so that a race does not wait for the others.
    pub(super) fn builtin_first(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().sorted_by_key(|member| member.backend)
    }

    pub(super) fn external(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(|member| member.backend != Backend::Builtin)
    }
}
