//! What `a.b[i]` stands for.

use grammars::sctx::ast::{Path, Step};
use grammars::source::{Diagnostic, Issue, Name, Span};
use itertools::Itertools;

use super::scopes::{Binding, Candidate, member_name};
use super::{Fallible, Resolver, Site};
use crate::chart::ROOT;
use crate::logic::{Cast, Expr, StateId, Type, VarId};

impl<'a> Resolver<'a> {
    /// There is at least one candidate, and they exclude each other.
    pub(super) fn candidates(&mut self, path: &Path) -> Fallible<Vec<Candidate<'a>>> {
        self.follow(path, &path.steps)
    }

    /// What `path` stands for without its last indices.
    pub(super) fn whole_arrays(&mut self, path: &Path) -> Fallible<Vec<Candidate<'a>>> {
        self.candidates(path)?;
        let indices =
            path.steps.iter().rev().take_while(|step| matches!(step, Step::Index(_))).count();
        self.follow(path, &path.steps[..path.steps.len() - indices])
    }

    fn follow(&mut self, path: &Path, steps: &[Step]) -> Fallible<Vec<Candidate<'a>>> {
        let scope = match path.chart {
            Some(chart) => self.constants_of(chart),
            None => self.scopes.current,
        };
        let mut candidates = vec![Candidate {
            tests: Vec::new(),
            binding: self.scopes.lookup(scope, path.head)?.clone(),
        }];
        for step in steps {
            candidates = match step {
                Step::Index(index) => self.index(candidates, index)?,
                Step::Member(name) => {
                    let step = |candidate: Candidate<'a>| {
                        Ok(Candidate {
                            binding: self.member(&candidate.binding, *name)?,
                            ..candidate
                        })
                    };
                    candidates.into_iter().map(step).collect::<Fallible<_>>()?
                }
            };
        }
        Ok(candidates)
    }

    /// For a path that must stand for the same thing in every reaction.
    pub(super) fn only_candidate(&mut self, path: &Path) -> Fallible<Binding<'a>> {
        match self.candidates(path)?.pop() {
            Some(Candidate { tests, binding }) if tests.is_empty() => Ok(binding),
            _ => Err(Diagnostic::error(
                Issue::Type,
                "here an index must be a constant inside the array",
            )
            .at(path.span)),
        }
    }

    fn member(&mut self, owner: &Binding<'a>, name: Name) -> Fallible<Binding<'a>> {
        match *owner {
            Binding::Object(scope) => self.scopes.member(scope, name).cloned(),
            Binding::Enum(id) => {
                let (enumeration, wanted) = (&self.chart.enums[id], member_name(name.text));
                let index =
                    enumeration.members.iter().position(|known| *known == wanted).ok_or_else(
                        || {
                            let unknown = Diagnostic::error(
                                Issue::UnknownName,
                                format!("`{}` has no member `{wanted}`", enumeration.name),
                            );
                            unknown
                                .at(name.span)
                                .suggest(&wanted, enumeration.members.iter().map(String::as_str))
                        },
                    )?;
                self.instances
                    .used_enums
                    .extend(self.instances.open.last().map(|&user| (user, id)));
                Ok(Binding::Constant(Expr::member(id, index)))
            }
            Binding::Variable(_)
            | Binding::Constant(_)
            | Binding::Array(_)
            | Binding::Valued(_)
            | Binding::Method(..)
            | Binding::HostFunction(_)
            | Binding::HostValue(_) => {
                Err(Diagnostic::error(Issue::Type, "what stands before this `.` has no members")
                    .at(name.span))
            }
        }
    }

    pub(super) fn read(&mut self, path: &Path) -> Fallible<Expr> {
        if path.chart.is_none() && self.scopes.get(path.head.text).is_none() {
            if self.site == Site::Annotation
                && let Some(found) = self.named_by_annotation(path)?
            {
                return Ok(found);
            } else if path.head.text == "random" {
                return self.host_value(path.span, None);
            }
        }
        self.pick(path, |this, binding| this.value(binding, path.span))
    }

    /// What `read` makes of whatever `path` stands for.
    pub(super) fn pick(
        &mut self,
        path: &Path,
        mut read: impl FnMut(&mut Self, &Binding<'a>) -> Fallible<Expr>,
    ) -> Fallible<Expr> {
        let mut values = Vec::new();
        for Candidate { tests, binding } in self.candidates(path)?.into_iter().rev() {
            values.push((tests, read(self, &binding)?));
        }
        // The elements of a constant array, or of a vector of arguments, need not have one type.
        let types = || values.iter().map(|(_, value)| value.ty());
        let number = if types().contains(&Type::Float) { Type::Float } else { Type::Int };
        let ty = types().all_equal_value().unwrap_or(number);
        let mut picked: Option<Expr> = None;
        for (tests, value) in values {
            let value = self.convert(value, ty, path.span)?;
            let otherwise = picked.unwrap_or_else(|| value.clone());
            picked = Some(if tests.is_empty() {
                value
            } else {
                Expr::ite(Expr::all(tests), value, otherwise)
            });
        }
        picked.ok_or_else(|| Diagnostic::error(Issue::Type, "this has no value").at(path.span))
    }

    pub(super) fn value(&mut self, binding: &Binding, span: Span) -> Fallible<Expr> {
        let expected =
            |what: &str| Err(Diagnostic::error(Issue::Type, format!("expected {what}")).at(span));
        match binding {
            Binding::Variable(var) => {
                Ok(self.code.known(*var).unwrap_or_else(|| self.read_variable(*var)))
            }
            Binding::Constant(value) => Ok(value.clone()),
            Binding::Valued(signal) => Ok(self.chart.value_of(signal.presence)),
            Binding::HostValue(ty) => self.host_value(span, *ty),
            Binding::Enum(_) => expected("`Enum.member`"),
            Binding::Array(_) => expected("one element of the array"),
            Binding::Object(_) => expected("one of its members"),
            Binding::Method(..) | Binding::HostFunction(_) => expected("a call, with brackets"),
        }
    }

    fn read_variable(&self, var: VarId) -> Expr {
        let kept = self.chart.value_of(var);
        if self.whole_time == Some(var) { Expr::cast(Cast::ToFloat, kept) } else { kept }
    }

    /// A variable of a top-level region, or a state.
    fn named_by_annotation(&mut self, path: &Path) -> Fallible<Option<Expr>> {
        let Some(wanted) = path.names().map(|names| names.join(".")) else { return Ok(None) };
        let states = self.chart.states.indices().filter(|&state| {
            state != ROOT
                && !self.chart.states[state].is_auxiliary
                && self.is_called(state, &wanted)
        });
        if let Some(var) = self.chart.global(&wanted) {
            if states.count() > 0 {
                let ambiguity = Diagnostic::warning(
                    Issue::Ambiguous,
                    "this is read as the variable of a region, but a state has the name too",
                );
                self.diagnostics.push(ambiguity.at(path.span).help("rename one of them"));
            }
            return Ok(Some(self.chart.value_of(var)));
        }
        match states.at_most_one() {
            Ok(state) => Ok(state.map(Expr::active)),
            Err(_) => Err(Diagnostic::error(Issue::Ambiguous, "several states have this name")
                .at(path.span)
                .help("write `Superstate.State`")),
        }
    }

    /// The dots of `path` may be part of a name, or lead inwards.
    fn is_called(&self, state: StateId, mut path: &str) -> bool {
        for name in self.chart.lineage(state).map(|outer| self.chart.states[outer].name.as_str()) {
            match path.strip_suffix(name).map(|left| (left, left.strip_suffix('.'))) {
                Some(("", _)) => return true,
                Some((_, Some(outer))) => path = outer,
                _ => break,
            }
        }
        false
    }
}
