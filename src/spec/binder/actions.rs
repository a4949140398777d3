//! How a chart says that it sends an action.

use itertools::Itertools;

use super::Binder;
use crate::chart::Type;
use crate::logic::{BinOp, Expr, VarId};
use crate::source::Diagnostic;
use crate::spec::{ACTION_VARIABLE, NO_ACTION, Sense};
use crate::stpa::ActionId;

impl Binder<'_> {
    pub(super) fn action(&mut self, action: ActionId) -> Result<Expr, Diagnostic> {
        let declared = &self.controller.actions[action];
        let test = match self.bound_test(Sense::Action, &declared.name) {
            Some(test) => test.and_then(|test| self.check_is_driven(&declared.name, test)),
            None => self.named_action(action),
        };
        test.map_err(|error| error.at(declared.span))
    }

    fn check_is_driven(&self, word: &str, test: Expr) -> Result<Expr, Diagnostic> {
        let is_set = |part: &Expr| match *part {
            Expr::Var(var) | Expr::Pre(var, _) => self.chart.variables[var].written,
            _ => matches!(part, Expr::Active(_)),
        };
        let idle = || {
            Diagnostic::error(format!(
                "the model `{}` sets nothing that `--bind {word}=...` mentions",
                self.chart.name()
            ))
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
        let missing =
            || Diagnostic::error(format!("the model `{}` has no action `{member}`", chart.name()));
        let shared = shared.and_then(|(value, ty)| {
            Some((variable(&value)?, ty, self.enumeration(ty, &self.naming.action_enum)?))
        });
        let own = chart
            .meaning(output)
            .filter(|found| found.1 == Type::Bool)
            .and_then(|found| variable(&found.0));
        let (var, test, idle) = match (shared, own) {
            (Some(_), Some(own)) if !chart.variables[own].free => {
                let twofold = Diagnostic::error(format!(
                    "in the model `{}`, both `{ACTION_VARIABLE}` and `{output}` could be this action",
                    chart.name()
                ));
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
                    let nearest =
                        crate::source::syntax::nearest(member, members.iter().map(String::as_str));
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
                (var, Expr::binary(BinOp::Eq, Expr::Var(var), sent), named(NO_ACTION))
            }
            (None, Some(var)) => (var, Expr::Var(var), Some(Expr::Bool(false))),
            (None, None) => {
                return Err(missing().help(format!(
                    "it needs an enum variable `{ACTION_VARIABLE}`, an `output bool {output}`, or `--bind {word}=CONDITION`"
                )));
            }
        };
        let variable = &chart.variables[var];
        let is_left_alone = !variable.written
            && (variable.initial.is_none() || (idle.is_some() && variable.fixed_value() == idle));
        if variable.free || is_left_alone {
            return Err(Diagnostic::error(format!(
                "the model `{}` does not set `{}`",
                chart.name(),
                variable.name
            )));
        }
        let carrier = if matches!(test, Expr::Var(_)) { output } else { ACTION_VARIABLE };
        let key = if carrier == ACTION_VARIABLE { carrier } else { &word };
        let overridden = self.overrides(var, carrier, key);
        self.warnings.extend(overridden);
        Ok(test)
    }

    /// The rules are about what the controller sends in `var`, but something else may reach the process.
    fn overrides(&self, var: VarId, name: &str, key: &str) -> Vec<Diagnostic> {
        let chart = &*self.chart;
        let is_chosen = self.bound.iter().any(|binding| binding.key == key);
        let Some(instance) = chart.setting.controller.as_ref().filter(|_| !is_chosen) else {
            return Vec::new();
        };
        let own = Expr::Var(var);
        let namesakes =
            instance.namesakes(name, &own).filter(|&(_, outer)| chart.variables[outer].written);
        let copies = instance.copies.iter().filter(|one| one.output == var && one.is_overwritten);
        let rivals =
            namesakes.chain(copies.map(|one| (chart.name(), one.copy))).unique_by(|rival| rival.1);
        let warning = |(owner, outer): (&str, VarId)| {
            let outer = &chart.variables[outer].name;
            let message = format!(
                "`{owner}` has a say in `{outer}`, but the rules are checked on the `{name}` of the instance `{}`",
                instance.name
            );
            let help = (owner == chart.name())
                .then(|| format!("`--bind {key}={outer}` checks them on the former"));
            Diagnostic { help, ..Diagnostic::warning(message) }
        };
        rivals.map(warning).collect()
    }
}

fn variable(expr: &Expr) -> Option<VarId> {
    if let Expr::Var(var) = *expr { Some(var) } else { None }
}
