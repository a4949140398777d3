//! Nested scopes of names. A scope outlives its text: a method is expanded in it at each call.

use std::rc::Rc;

use grammars::limits;
use grammars::sctx::ast;
use grammars::source::{Diagnostic, Issue, Name, Span};
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::logic::{BinOp, EnumId, Expr, Type, VarId};

index_vec::define_index_type! {
    pub(super) struct ScopeId = u32;
}

/// What a name stands for.
#[derive(Clone)]
pub(super) enum Binding<'a> {
    Variable(VarId),
    /// Substituted where it is used, as KIELER does.
    Constant(Expr),
    Enum(EnumId),
    /// Never empty.
    Array(Rc<[Binding<'a>]>),
    Valued(ValuedSignal),
    /// An object of a class, or the inputs and outputs of an instance in a dataflow region.
    Object(ScopeId),
    Method(&'a ast::Method<'a>, ScopeId),
    /// With the type of its result, if that is declared.
    HostFunction(Option<Type>),
    /// Something that host code keeps.
    HostValue(Option<Type>),
}

#[derive(Default)]
struct Scope<'a> {
    outer: Option<ScopeId>,
    /// For an object, the scope of its private members.
    private: Option<ScopeId>,
    names: FxHashMap<&'a str, Binding<'a>>,
    places: FxHashMap<&'a str, Span>,
}

pub(super) struct Scopes<'a> {
    all: IndexVec<ScopeId, Scope<'a>>,
    pub current: ScopeId,
    /// The text of each state and region.
    extents: Vec<(Span, ScopeId)>,
}

impl Default for Scopes<'_> {
    fn default() -> Self {
        Self { all: index_vec![Scope::default()], current: ScopeId::new(0), extents: Vec::new() }
    }
}

impl<'a> Scopes<'a> {
    pub fn inside(&mut self, outer: ScopeId) -> ScopeId {
        self.all.push(Scope { outer: Some(outer), ..Scope::default() })
    }

    /// A scope inside `object`, whose names only its methods see.
    pub fn private_to(&mut self, object: ScopeId) -> ScopeId {
        let private = self.inside(object);
        self.all[object].private = Some(private);
        private
    }

    /// A scope that sees no other.
    pub fn apart(&mut self) -> ScopeId {
        self.all.push(Scope::default())
    }

    pub fn declare(
        &mut self,
        scope: ScopeId,
        name: Name<'a>,
        binding: Binding<'a>,
    ) -> Result<(), Diagnostic> {
        self.all[scope].places.insert(name.text, name.span);
        match self.all[scope].names.insert(name.text, binding) {
            Some(_) => Err(Diagnostic::error(
                Issue::Duplicate,
                format!("`{}` is declared twice in this scope", name.text),
            )
            .at(name.span)),
            None => Ok(()),
        }
    }

    /// Notes that the text at `extent` is read in `scope`.
    pub fn cover(&mut self, extent: Span, scope: ScopeId) {
        self.extents.push((extent, scope));
    }

    /// The scope of the text at `offset`, with the text that it covers.
    pub fn at(&self, offset: usize) -> Option<(Span, ScopeId)> {
        let around = self.extents.iter().filter(|(extent, _)| extent.range().contains(&offset));
        around.min_by_key(|(extent, _)| extent.range().len()).copied()
    }

    /// Where the `name` that can be seen from `scope` is declared.
    pub fn place(&self, scope: ScopeId, name: &str) -> Option<Span> {
        self.outwards(scope).find_map(|scope| scope.places.get(name).copied())
    }

    /// Makes all that can be seen from `scope` part of `other`.
    pub fn show(&mut self, scope: ScopeId, other: ScopeId) {
        let visible: Vec<_> =
            self.visible(scope).map(|(name, binding)| (name, binding.clone())).collect();
        self.all[other].names.extend(visible.into_iter().rev());
    }

    /// In the order of their names, the private ones too.
    pub fn members(&self, object: ScopeId) -> Vec<Binding<'a>> {
        let scopes = self.all[object].private.into_iter().chain([object]);
        let members =
            scopes.flat_map(|scope| &self.all[scope].names).sorted_by_key(|member| member.0);
        members.map(|member| member.1.clone()).collect()
    }

    pub fn own(&self, scope: ScopeId, name: &str) -> Option<&Binding<'a>> {
        self.all[scope].names.get(name)
    }

    pub fn declared(&self, scope: ScopeId) -> impl Iterator<Item = (&'a str, &Binding<'a>)> {
        self.all[scope].names.iter().map(|(&name, binding)| (name, binding))
    }

    fn outwards(&self, scope: ScopeId) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(&self.all[scope]), |inner| Some(&self.all[inner.outer?]))
    }

    pub fn get(&self, name: &str) -> Option<&Binding<'a>> {
        self.outwards(self.current).find_map(|scope| scope.names.get(name))
    }

    /// What can be seen from `scope`, the innermost first.
    pub fn visible(&self, scope: ScopeId) -> impl Iterator<Item = (&'a str, &Binding<'a>)> {
        self.outwards(scope).flat_map(|scope| &scope.names).map(|(&name, binding)| (name, binding))
    }

    pub fn lookup(&self, scope: ScopeId, name: Name) -> Result<&Binding<'a>, Diagnostic> {
        let found = self.outwards(scope).find_map(|scope| scope.names.get(name.text));
        found.ok_or_else(|| {
            unknown(name, self.visible(scope).map(|known| known.0).chain(["true", "false"]))
        })
    }

    pub fn member(&self, object: ScopeId, name: Name) -> Result<&Binding<'a>, Diagnostic> {
        self.own(object, name.text)
            .ok_or_else(|| unknown(name, self.all[object].names.keys().copied()))
    }
}

fn unknown<'k>(name: Name, known: impl Iterator<Item = &'k str>) -> Diagnostic {
    let mut known: Vec<&str> = known.take(limits::DECLARATIONS).collect();
    known.sort_unstable();
    Diagnostic::error(Issue::UnknownName, format!("unknown name `{}`", name.text))
        .at(name.span)
        .suggest(name.text, known)
}

#[derive(Clone, Copy)]
pub(super) struct ValuedSignal {
    pub presence: VarId,
    pub value: VarId,
    /// What folds the emissions of one reaction, and the variable that has their total so far.
    pub combination: Option<(BinOp, VarId)>,
}

/// What a path stands for if all the tests of its indices hold.
#[derive(Clone)]
pub(super) struct Candidate<'a> {
    pub tests: Vec<Expr>,
    pub binding: Binding<'a>,
}

impl Binding<'_> {
    /// Adds the variables that a write to this can change.
    pub(super) fn variables(&self, found: &mut Vec<VarId>) {
        match self {
            Self::Variable(var) => found.push(*var),
            Self::Valued(signal) => found.extend([signal.presence, signal.value]),
            Self::Array(elements) => elements.iter().for_each(|element| element.variables(found)),
            Self::Constant(_)
            | Self::Enum(_)
            | Self::Object(_)
            | Self::Method(..)
            | Self::HostFunction(_)
            | Self::HostValue(_) => {}
        }
    }
}

/// The name under which a member is stored: PASTA's hyphens are not legal in a chart.
pub(super) fn member_name(written: &str) -> String {
    written.replace('-', "_")
}
