//! Each rule as conditions on one reaction and on what observers remember.

use itertools::Itertools;

use super::{
    BoundRule, Event, Recorder, RuleClaim, Title, VacuityCondition, Vocabulary, observe, was,
};
use crate::chart::{Chart, Role};
use crate::logic::Expr;
use crate::stpa::{Controller, Demand, NotProvided, Pattern, Rule};

/// What breaks one demand of a rule.
pub struct DemandMonitor {
    pub breach: Expr,
    /// For a demand that need not be met at once: it is still open when the reaction begins.
    pub is_open: Option<Expr>,
}

impl DemandMonitor {
    pub fn conditions(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.breach).chain(&self.is_open)
    }
}

/// All that it takes to judge a finite run by one rule or condition.
#[derive(Clone)]
pub struct Monitor {
    /// Only a rule has demands.
    pub breaches: Vec<(Option<Demand>, Expr)>,
    /// This reaction puts it to the test.
    pub is_tested: Expr,
    /// An action is still owed after this reaction.
    pub is_pending: Expr,
}

impl Monitor {
    pub fn of_invariant(condition: &Expr) -> Self {
        Self {
            breaches: vec![(None, condition.negated())],
            is_tested: Expr::TRUE,
            is_pending: Expr::FALSE,
        }
    }

    /// For actions of which no two may be `sent` at once.
    pub fn of_exclusion(sent: &[Expr]) -> Self {
        Self { is_tested: Expr::any(sent.iter().cloned()), ..Self::of_invariant(&apart(sent)) }
    }

    pub fn map(&self, convert: impl Fn(&Expr) -> Expr) -> Self {
        let breaches = self.breaches.iter().map(|(demand, breach)| (*demand, convert(breach)));
        Self {
            breaches: breaches.collect(),
            is_tested: convert(&self.is_tested),
            is_pending: convert(&self.is_pending),
        }
    }

    pub fn is_broken(&self) -> Expr {
        Expr::any(self.breaches.iter().map(|(_, breach)| breach.clone()))
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Expr> {
        self.breaches.iter().map(|(_, breach)| breach).chain([&self.is_tested, &self.is_pending])
    }
}

/// No two of these are true.
pub fn apart(sent: &[Expr]) -> Expr {
    Expr::all(sent.iter().cloned().tuple_combinations().map(|(a, b)| Expr::all([a, b]).negated()))
}

/// Adds to a chart the observers that monitors need.
pub struct MonitorBuilder<'c> {
    pub chart: &'c mut Chart,
    recorder: Recorder,
}

impl<'c> MonitorBuilder<'c> {
    pub fn new(chart: &'c mut Chart) -> Self {
        Self { recorder: Recorder::of(chart), chart }
    }

    pub fn previous(&mut self, now: Expr, title: Title) -> Expr {
        self.recorder.previous(self.chart, Role::Demand, now, title)
    }

    pub fn held(&mut self, count: u32, now: Expr, words: &str) -> Expr {
        self.recorder.held(self.chart, count, now, words)
    }

    pub fn was_inside(&mut self, rule: &Rule, bound: &BoundRule) -> Expr {
        self.previous(bound.context.clone(), Title::of("context", &rule.id))
    }

    pub fn demand(
        &mut self,
        rule: &Rule,
        bound: &BoundRule,
        demand: Demand,
        was_sent: &Expr,
    ) -> Option<DemandMonitor> {
        let (inside, outside) = (bound.context.clone(), bound.context.negated());
        let (sent, unsent, was_sent) =
            (bound.action.clone(), bound.action.negated(), was_sent.clone());
        let Demand::Pattern(pattern) = demand else {
            let deadline = bound.deadline.clone()?;
            return Some(DemandMonitor {
                breach: Expr::all([deadline.due, unsent]),
                is_open: Some(deadline.is_open),
            });
        };
        let mut was_inside = || self.was_inside(rule, bound);
        let breach = match pattern {
            Pattern::Never => vec![inside, sent],
            Pattern::Always => vec![inside, unsent],
            Pattern::NotLate => vec![was_inside().negated(), inside, unsent],
            Pattern::NotEarly => vec![was_inside().negated(), was_sent, inside],
            Pattern::Release => vec![was_inside(), was_sent, outside, sent],
            Pattern::Hold => vec![was_inside(), was_sent, inside, unsent],
            Pattern::Once => {
                let begins = was_inside().negated();
                let is_open = |waiting| {
                    Expr::all([inside.clone(), Expr::any([begins.clone(), was(waiting)])])
                };
                let goes_on = |waiting| Expr::all([is_open(waiting), unsent]);
                let waiting = observe(
                    self.chart,
                    Role::Demand,
                    Title::of("waiting", &rule.id),
                    None,
                    goes_on,
                );
                let breach = Expr::all([was(waiting), outside]);
                return Some(DemandMonitor { breach, is_open: Some(is_open(waiting)) });
            }
        };
        Some(DemandMonitor { breach: Expr::all(breach), is_open: None })
    }

    pub fn rule(
        &mut self,
        controller: &Controller,
        (rule, bound): (&Rule, &BoundRule),
        reading: NotProvided,
    ) -> Monitor {
        let action = controller.actions[rule.action].name.clone();
        let was_sent = self.previous(bound.action.clone(), Title::new("sends", action));
        let monitors = rule
            .demands(reading)
            .filter_map(|demand| Some((demand, self.demand(rule, bound, demand, &was_sent)?)))
            .collect_vec();
        let owed = monitors.iter().filter_map(|(_, monitor)| monitor.is_open.clone());
        let is_pending =
            Expr::any(owed.map(|is_open| Expr::all([is_open, bound.action.negated()])));
        let is_tested = match monitors.last() {
            // It is kept only once the action has come.
            Some((_, DemandMonitor { is_open: Some(is_open), .. })) => {
                Expr::all([is_open.clone(), bound.action.clone()])
            }
            _ => {
                let claim = RuleClaim::new(rule, bound, reading, self.chart.judges_setup);
                let condition =
                    claim.vacuity_conditions().last().unwrap_or(&VacuityCondition::ContextArises);
                self.happens(condition.event(&claim), &rule.id)
            }
        };
        let breaches = monitors.into_iter().map(|(demand, monitor)| (Some(demand), monitor.breach));
        Monitor { breaches: breaches.collect(), is_tested, is_pending }
    }

    /// A monitor for each rule and `exclusive` directive, with its id.
    pub fn all(
        &mut self,
        controller: &Controller,
        vocabulary: &Vocabulary,
        reading: NotProvided,
    ) -> Vec<(String, Monitor)> {
        let rules = controller.rules.iter().zip(&vocabulary.rules);
        let exclusions = controller.directives.exclusions.iter().zip(&vocabulary.exclusions);
        let exclusions = exclusions.map(|(exclusion, sent)| {
            (controller.exclusion_id(exclusion), Monitor::of_exclusion(sent))
        });
        rules
            .map(|rule| (rule.0.id.clone(), self.rule(controller, rule, reading)))
            .chain(exclusions)
            .collect()
    }

    /// `event` ends with this reaction.
    fn happens(&mut self, Event { now, then, .. }: Event, id: &str) -> Expr {
        match then {
            Some(then) => Expr::all([self.previous(now, Title::of("ready", id)), then]),
            None => now,
        }
    }
}
