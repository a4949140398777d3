//! Lints for a chart that was written by hand. They lead to warnings, and change no verdict.

use grammars::source::{Diagnostic, Issue};
use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use semantics::chart::{Chart, ROOT, TransitionId};
use semantics::logic::{Expr, StateId, VarId};
use semantics::spec::{Event, Vocabulary};
use semantics::system::{Builder, GoalId, Runs};

use super::inquiry::{Inquiry, ReachabilityResults, can_happen};
use super::unknown::UnknownReason;

/// Each goal here is refuted if the thing can happen.
#[derive(Default)]
pub(super) struct Probes {
    /// Sending each named action before any rule applies.
    setup_actions: Vec<(String, GoalId)>,
    /// For a process variable that the chart sets, each named value that a rule mentions.
    values: Vec<(VarId, Vec<(String, GoalId)>)>,
    /// For a state with variables that words of the analysis read: those, and its being inactive.
    absences: Vec<(StateId, Vec<VarId>, GoalId)>,
    entries: IndexVec<StateId, GoalId>,
    transitions: IndexVec<TransitionId, GoalId>,
}

impl Probes {
    pub fn new(
        builder: &mut Builder,
        chart: &Chart,
        vocabulary: &Vocabulary,
        skips_setup: bool,
    ) -> Self {
        let actions = vocabulary.actions.iter().filter(|_| skips_setup);
        let mut probes = Self {
            setup_actions: actions
                .map(|(name, sent)| (name.clone(), builder.in_setup(sent)))
                .collect(),
            values: Vec::new(),
            absences: absences(builder, chart, vocabulary, skips_setup),
            entries: chart.states.indices().map(|state| builder.entry(state)).collect(),
            transitions: chart.transitions.indices().map(|id| builder.transition(id)).collect(),
        };
        let mentioned: FxHashSet<&Expr> =
            vocabulary.rules.iter().flat_map(|rule| rule.context.conjuncts()).collect();
        for column in vocabulary
            .columns
            .iter()
            .filter(|column| chart.variables[column.var].is_written() && !column.as_supplied)
        {
            let values = column
                .values
                .iter()
                .filter(|(_, test)| test.conjuncts().iter().all(|part| mentioned.contains(part)));
            let probe = |(name, test): &(String, Expr)| {
                (
                    name.clone(),
                    builder.event(&Event {
                        now: test.clone(),
                        then: None,
                        from_setup: !skips_setup,
                    }),
                )
            };
            probes.values.push((column.var, values.map(probe).collect()));
        }
        probes
    }

    pub fn warnings(
        &self,
        inquiry: &Inquiry,
        reachability: &mut ReachabilityResults,
    ) -> Vec<Diagnostic> {
        let named =
            self.setup_actions.iter().chain(self.values.iter().flat_map(|variable| &variable.1));
        let all = named
            .map(|probe| &probe.1)
            .chain(self.absences.iter().map(|absence| &absence.2))
            .chain(&self.entries)
            .chain(&self.transitions)
            .copied()
            .collect_vec();
        inquiry.ask_reachability(&all, Runs::Assumed, reachability);
        let is_impossible = |probe: GoalId| matches!(can_happen(reachability, probe), Ok(false));

        let mut warnings = Vec::from_iter(self.sent_in_setup(inquiry.chart, reachability));
        warnings.extend(self.missing_values(inquiry.chart, is_impossible));
        warnings.extend(self.stale_words(inquiry.chart, is_impossible));
        warnings.extend(self.unused(inquiry.chart, is_impossible));
        if let Some(reason) = first_unknown(all[self.setup_actions.len()..].iter(), reachability) {
            let message = format!(
                "the search for unreachable states and transitions was cut short: {reason}"
            );
            warnings.push(Diagnostic::warning(Issue::Limit, message));
        }
        warnings
    }

    fn sent_in_setup(
        &self,
        chart: &Chart,
        reachability: &ReachabilityResults,
    ) -> Option<Diagnostic> {
        let is_sent =
            |(_, probe): &&(String, GoalId)| matches!(can_happen(reachability, *probe), Ok(true));
        let sent = self.setup_actions.iter().filter(is_sent).map(|action| &action.0).join(", ");
        let message = if sent.is_empty() {
            let reason =
                first_unknown(self.setup_actions.iter().map(|action| &action.1), reachability)?;
            format!(
                "it is not known whether the model sends an action in the unchecked reaction 0: {reason}"
            )
        } else {
            format!("the model can send {sent} in reaction 0, where no rule is checked")
        };
        Some(
            Diagnostic::warning(Issue::Suspicious, message)
                .at(chart.states[ROOT].span)
                .help("`--check-setup` checks that reaction too"),
        )
    }

    /// One assignment is enough to turn the free variable of a generated chart into a constant.
    fn missing_values(
        &self,
        chart: &Chart,
        is_impossible: impl Fn(GoalId) -> bool,
    ) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for (var, values) in &self.values {
            let missing = values
                .iter()
                .filter(|value| is_impossible(value.1))
                .map(|value| &value.0)
                .join(" or ");
            if !missing.is_empty() {
                let variable = &chart.variables[*var];
                let message = format!(
                    "the model sets `{}` itself, and it is never {missing}, so some contexts never arise",
                    variable.name
                );
                warnings.push(
                    Diagnostic::warning(Issue::Suspicious, message)
                        .at(variable.span)
                        .help("declare it as `input` if the environment supplies it"),
                );
            }
        }
        warnings
    }

    /// A rule that reads a frozen copy says nothing about what happens meanwhile.
    fn stale_words(
        &self,
        chart: &Chart,
        is_impossible: impl Fn(GoalId) -> bool,
    ) -> Vec<Diagnostic> {
        let absent = self.absences.iter().filter(|absence| !is_impossible(absence.2));
        let absent = absent.map(|(state, read, _)| {
            (read.clone(), format!("while `{}` is not active", chart.states[*state].name))
        });
        let held = chart
            .setting
            .controller
            .iter()
            .map(|instance| (instance.held.clone(), "while its equation does not run".into()));
        let warning = |(read, when): (Vec<VarId>, String)| {
            let names =
                read.iter().map(|&var| format!("`{}`", chart.variables[var].name)).join(", ");
            let message = format!(
                "the rules read old values of {names} {when}, so they say nothing about those reactions"
            );
            let help = "`--bind` can point each word to a variable of the whole chart";
            Some(
                Diagnostic::warning(Issue::Suspicious, message)
                    .at(chart.variables[*read.first()?].span)
                    .help(help),
            )
        };
        absent.chain(held).filter_map(warning).collect()
    }

    /// The states that are never entered and the transitions that never fire.
    fn unused(&self, chart: &Chart, is_impossible: impl Fn(GoalId) -> bool) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        let mut open = Vec::from_iter(self.entries.indices().next());
        while let Some(id) = open.pop() {
            let state = &chart.states[id];
            if is_impossible(self.entries[id]) && !state.is_auxiliary {
                warnings.push(
                    Diagnostic::warning(
                        Issue::Suspicious,
                        format!("the state `{}` is unreachable", state.name),
                    )
                    .at(state.span),
                );
                continue;
            }
            open.extend(chart.children(id));
            for &dead in state.transitions.iter().filter(|&&id| is_impossible(self.transitions[id]))
            {
                let transition = &chart.transitions[dead];
                if state.is_auxiliary || chart.states[transition.target].is_auxiliary {
                    continue;
                }
                let target = &chart.states[transition.target].name;
                let message =
                    format!("the transition from `{}` to `{target}` can never fire", state.name);
                warnings.push(Diagnostic::warning(Issue::Suspicious, message).at(transition.span));
            }
        }
        warnings.sort_by_key(|warning| warning.span);
        warnings.dedup();
        warnings
    }
}

fn absences(
    builder: &mut Builder,
    chart: &Chart,
    vocabulary: &Vocabulary,
    skips_setup: bool,
) -> Vec<(StateId, Vec<VarId>, GoalId)> {
    if chart.setting.controller.is_none() {
        return Vec::new();
    }
    let read =
        chart.support(vocabulary.rules.iter().flat_map(|rule| [&rule.context, &rule.action]));
    let absence = |state: StateId| {
        let own = chart.locals(state).filter(|var| read.contains(var)).collect_vec();
        let inactive =
            Event { now: Expr::active(state).negated(), then: None, from_setup: !skips_setup };
        (!own.is_empty()).then(|| (state, own, builder.event(&inactive)))
    };
    chart.states.indices().filter(|&state| state != ROOT).filter_map(absence).collect()
}

fn first_unknown<'p>(
    mut probes: impl Iterator<Item = &'p GoalId>,
    reachability: &ReachabilityResults,
) -> Option<UnknownReason> {
    probes.find_map(|probe| can_happen(reachability, *probe).err())
}
