//! How a chart says that it sends an action.

use std::collections::BTreeSet;

use grammars::source::{Diagnostic, Issue};
use itertools::Itertools;

use super::Binder;
use crate::chart::{Chart, Instance, ROOT};
use crate::logic::{BinOp, Expr, ExprKind, Type, VarId};
use crate::spec::{ACTION_VARIABLE, NO_ACTION, Sense};
use crate::stpa::ActionId;

impl Binder<'_> {
    pub(super) fn action(&mut self, action: ActionId) -> Result<Expr, Diagnostic> {
        let declared = &self.controller.actions[action];
        let test = match self.bound_test(Sense::Action, &declared.name) {
            Some(test) => test.and_then(|test| self.bound_action(action, test)),
            None => self.named_action(action),
        };
        test.and_then(|test| self.check_is_no_input(action, test))
            .map_err(|error| error.at(declared.span))
    }

    /// An input is read as it was given, so what the controller sends through it would be missed.
    fn check_is_no_input(&self, action: ActionId, test: Expr) -> Result<Expr, Diagnostic> {
        let is_given =
            |instance: &&Instance| test.mentions().iter().any(|var| instance.given.contains(var));
        let Some(instance) = self.chart.setting.controller.as_ref().filter(is_given) else {
            return Ok(test);
        };
        let word = &self.controller.actions[action].name;
        let message =
            format!("`{word}` is read from an input that the instance `{}` assigns", instance.name);
        Err(Diagnostic::error(Issue::Binding, message)
            .help("an action is an `output`, and no `input`"))
    }

    fn bound_action(&mut self, action: ActionId, test: Expr) -> Result<Expr, Diagnostic> {
        let word = &self.controller.actions[action].name;
        if let Some(var) = test.as_var() {
            let key = self.spelling(Sense::Action, word);
            let overridden = self.overrides(var, &self.naming.action_outputs[action], &key);
            self.warnings.extend(overridden);
        }
        self.check_is_driven(word, test)
    }

    fn check_is_driven(&self, word: &str, test: Expr) -> Result<Expr, Diagnostic> {
        let is_set = |part: &Expr| {
            if let ExprKind::Var(var) | ExprKind::Pre(var, _) = *part.kind() {
                self.chart.variables[var].is_written()
            } else {
                matches!(part.kind(), ExprKind::Active(_))
            }
        };
        let idle = || {
            Diagnostic::error(
                Issue::Binding,
                format!(
                    "the model `{}` sets nothing that `--bind {word}=...` mentions",
                    self.chart.name()
                ),
            )
        };
        if test.contains(&is_set) { Ok(test) } else { Err(idle()) }
    }

    fn named_action(&mut self, action: ActionId) -> Result<Expr, Diagnostic> {
        let shared = self
            .binding(Sense::Action, ACTION_VARIABLE)
            .transpose()?
            .or_else(|| self.chart.meaning(ACTION_VARIABLE));
        let (chart, word) =
            (&*self.chart, self.spelling(Sense::Action, &self.controller.actions[action].name));
        let (member, output) =
            (&self.naming.action_members[action], &self.naming.action_outputs[action]);
        let missing = || {
            Diagnostic::error(
                Issue::Binding,
                format!("the model `{}` has no action `{member}`", chart.name()),
            )
        };
        let shared = shared.and_then(|value| {
            Some((
                value.as_var()?,
                value.ty(),
                self.enumeration(value.ty(), &self.naming.action_enum)?,
            ))
        });
        let own = chart
            .meaning(output)
            .filter(|found| found.ty() == Type::Bool)
            .and_then(|found| found.as_var());
        let (var, test, idle) = match (shared, own) {
            (Some(_), Some(own)) if !chart.variables[own].is_free() => {
                let twofold = Diagnostic::error(
                    Issue::Ambiguous,
                    format!(
                        "in the model `{}`, both `{ACTION_VARIABLE}` and `{output}` could be this action",
                        chart.name()
                    ),
                );
                return Err(twofold.help("remove or rename the one that does not send it"));
            }
            (Some((var, ty, id)), _) => {
                let members = &chart.enums[id].members;
                let named = |name: &str| {
                    members
                        .iter()
                        .position(|known| known == name)
                        .map(|index| ty.literal(index as i64))
                };
                let sent = named(member).ok_or_else(|| {
                    let nearest = grammars::source::syntax::nearest(
                        member,
                        members.iter().map(String::as_str),
                    );
                    let likely = nearest
                        .map(|nearest| format!("did you mean `{nearest}`? "))
                        .unwrap_or_default();
                    let test = format!(
                        "{ACTION_VARIABLE} == {}.{}",
                        chart.enums[id].name,
                        nearest.unwrap_or("MEMBER")
                    );
                    missing().help(format!("{likely}`--bind {word}='{test}'` says how it is sent"))
                })?;
                (var, Expr::binary(BinOp::Eq, chart.value_of(var), sent), named(NO_ACTION))
            }
            (None, Some(var)) => (var, chart.value_of(var), Some(Expr::FALSE)),
            (None, None) => {
                return Err(missing().help(format!(
                    "it needs an enum variable `{ACTION_VARIABLE}`, an `output bool {output}`, or `--bind {word}=CONDITION`"
                )));
            }
        };
        let variable = &chart.variables[var];
        let is_left_alone = !variable.is_written()
            && (variable.initial.is_none() || (idle.is_some() && variable.fixed_value() == idle));
        if variable.is_free() && variable.is_written() {
            let shared = format!(
                "in the model `{}`, the environment sets `{}` too",
                chart.name(),
                variable.name
            );
            return Err(Diagnostic::error(Issue::Binding, shared)
                .help("an action is an `output`, and no `input`"));
        } else if variable.is_free() || is_left_alone {
            return Err(Diagnostic::error(
                Issue::Binding,
                format!("the model `{}` does not set `{}`", chart.name(), variable.name),
            ));
        }
        let mut overridden = self.overrides(var, output, &word);
        if !matches!(test.kind(), ExprKind::Var(_)) {
            overridden = self.overrides(var, ACTION_VARIABLE, ACTION_VARIABLE);
            overridden.extend(self.outer_action(output, &word));
        }
        self.warnings.extend(overridden);
        Ok(test)
    }

    /// The controller, unless the binding with this `key` has chosen between it and the chart around it.
    fn unchosen_instance(&self, key: &str) -> Option<&Instance> {
        let instance = self.chart.setting.controller.as_ref()?;
        let mut own = self.bound.iter().filter(|binding| binding.sense == Sense::Action);
        let is_chosen = own.any(|binding| {
            (binding.key == key || binding.word == key)
                && !instance.inner_bindings.contains(&binding.key)
        });
        (!is_chosen).then_some(instance)
    }

    /// The rules are about what the controller sends in `var`, but something else may reach the process.
    fn overrides(&self, var: VarId, name: &str, key: &str) -> Vec<Diagnostic> {
        let chart = &*self.chart;
        let Some(instance) = self.unchosen_instance(key) else { return Vec::new() };
        let own = chart.value_of(var);
        let namesakes = instance
            .namesakes(name, &own)
            .filter(|&(_, outer)| chart.variables[outer].is_written());
        let wired = instance.copies.iter().filter(|one| one.output == var && one.is_overwritten);
        let copies = overwritten_outputs(chart, var).into_iter().chain(wired.map(|one| one.copy));
        let rivals =
            namesakes.chain(copies.map(|copy| (chart.name(), copy))).unique_by(|rival| rival.1);
        rivals.map(|rival| self.override_warning(instance, rival, name, key)).collect()
    }

    /// The controller sends the action through an enum, and the chart around it has a boolean of the action's `name`.
    fn outer_action(&self, name: &str, key: &str) -> Option<Diagnostic> {
        let instance = self.unchosen_instance(ACTION_VARIABLE)?;
        let (owner, symbols) = instance.surroundings.first()?;
        let outer = symbols.values.get(name).filter(|outer| outer.ty() == Type::Bool)?.as_var()?;
        let is_set = self.chart.variables[outer].is_written();
        is_set.then(|| self.override_warning(instance, (owner, outer), ACTION_VARIABLE, key))
    }

    fn override_warning(
        &self,
        instance: &Instance,
        (owner, outer): (&str, VarId),
        name: &str,
        key: &str,
    ) -> Diagnostic {
        let outer = &self.chart.variables[outer].name;
        let message = format!(
            "`{owner}` has a say in `{outer}`, but the rules are checked on the `{name}` of the instance `{}`",
            instance.name
        );
        let help = (owner == self.chart.name())
            .then(|| format!("`--bind {key}={outer}` checks them on the former"));
        Diagnostic { help, ..Diagnostic::warning(Issue::Ambiguous, message) }
    }
}

/// The outputs of `chart` that `source` is passed on to, in any number of steps, with another writer on the way.
fn overwritten_outputs(chart: &Chart, source: VarId) -> BTreeSet<VarId> {
    let writers = chart.effects().counts_by(|effect| effect.target);
    let copies = chart.effects().filter_map(|effect| Some((effect.value.as_var()?, effect.target)));
    let copies = copies.into_group_map();
    let (mut reached, mut open) = (BTreeSet::new(), vec![(source, false)]);
    while let Some((var, is_mixed)) = open.pop() {
        for &copy in copies.get(&var).into_iter().flatten().filter(|&&copy| copy != source) {
            let next = (copy, is_mixed || writers[&copy] > 1);
            open.extend(reached.insert(next).then_some(next));
        }
    }
    let is_output =
        |var: &VarId| chart.variables[*var].is_output() && chart.states[ROOT].locals.contains(var);
    reached
        .into_iter()
        .filter_map(|(var, is_mixed)| is_mixed.then_some(var))
        .filter(is_output)
        .collect()
}
