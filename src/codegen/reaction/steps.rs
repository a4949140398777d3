//! The steps of the schedule, each on the way that leads to it.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::chart::schedule::{Op, Schedule, StepId};
use semantics::chart::{Effect, Purpose, RegionId, TransitionId};
use semantics::logic::{BinOp, Expr, ExprKind, StateId};

use super::{Reaction, field, is_setup, when};
use crate::codegen::nesting::{ALWAYS, Meeting, WayId};
use crate::codegen::program::{Place, Scalar, Statement, Value};

/// Compilers limit how deeply an `else if` may be nested.
const LONGEST_CHAIN: usize = 100;

impl Reaction<'_> {
    pub(super) fn follow(&mut self, schedule: &Schedule) {
        let mut meetings: FxHashMap<StepId, Meeting> = FxHashMap::default();
        let mut leads_to: FxHashMap<StepId, Vec<(StepId, bool)>> = FxHashMap::default();
        for (id, step) in schedule.steps.iter_enumerated().filter(|(_, step)| step.from.len() > 1) {
            meetings.insert(id, self.nesting.meeting(self.meeting_name(schedule, id)));
            step.from
                .iter()
                .for_each(|edge| leads_to.entry(edge.step).or_default().push((id, edge.passed)));
        }
        // The ways out of each step: if it passes, and if not.
        let mut ways: IndexVec<StepId, [WayId; 2]> = index_vec![[ALWAYS; 2]; schedule.steps.len()];
        // A region was in one state only, so the tests for its states make a chain of `else if`.
        let mut chains = FxHashMap::default();
        for &id in &schedule.order {
            let step = &schedule.steps[id];
            let way = match (meetings.get(&id), step.from.first()) {
                (Some(meeting), _) => self.nesting.beyond(meeting),
                (None, Some(edge)) => ways[edge.step][usize::from(!edge.passed)],
                (None, None) => ALWAYS,
            };
            ways[id] = match step.op {
                Op::WasIn(state) => {
                    let (rest, links) =
                        chains.entry((way, self.chart.states[state].parent)).or_insert((way, 0));
                    let outcomes = self.execute(step.op, *rest);
                    (*rest, *links) =
                        if *links < LONGEST_CHAIN { (outcomes[1], *links + 1) } else { (way, 0) };
                    outcomes
                }
                op => self.execute(op, way),
            };
            for (target, passed) in leads_to.remove(&id).into_iter().flatten() {
                if let Some(meeting) = meetings.get_mut(&target) {
                    self.nesting.reach(ways[id][usize::from(!passed)], meeting);
                }
            }
        }
    }

    /// Without a set-up, each reaction is alike.
    pub(super) fn perform_actions(&mut self) {
        for effect in self.chart.effects() {
            self.effect(effect)
                .into_iter()
                .for_each(|statement| self.nesting.add(ALWAYS, statement));
        }
    }

    /// After the state that is entered there, if any.
    fn meeting_name(&self, schedule: &Schedule, id: StepId) -> String {
        let back = |step: &StepId| schedule.steps[*step].from.first().map(|edge| edge.step);
        let mut earlier =
            std::iter::successors(back(&id), back).map(|step: StepId| schedule.steps[step].op);
        match earlier.find(|op| !matches!(op, Op::Assign(_))) {
            Some(Op::Take(taken)) => {
                format!("enters_{}", self.chart.states[self.chart.transitions[taken].target].name)
            }
            Some(Op::Start(region)) => {
                format!("enters_{}", self.chart.states[self.chart.regions[region].initial].name)
            }
            _ => "goes_on".into(),
        }
    }

    fn execute(&mut self, op: Op, way: WayId) -> [WayId; 2] {
        let name =
            |prefix: &str, state: StateId| format!("{prefix}_{}", self.chart.states[state].name);
        let (condition, name) = match op {
            Op::IsSetup => (is_setup(), "sets_up".into()),
            Op::IsRunning => (self.is_running(), "is_running".into()),
            Op::WasIn(state) => {
                let copy = |region: RegionId| Place::Local(self.resumed[region].clone());
                (self.values.storage.is_in(state, copy), name("was_in", state))
            }
            Op::IsIn(state) => (self.values.condition(&Expr::active(state)), name("is_in", state)),
            Op::IsTerminated(state) => {
                (self.values.condition(&self.chart.is_terminated(state)), name("ends", state))
            }
            Op::Test(trigger, _) => (self.values.condition(trigger), "is_triggered".into()),
            Op::Count(id) => return self.count(id, way),
            _ => {
                self.perform(op).into_iter().for_each(|statement| self.nesting.add(way, statement));
                return [way; 2];
            }
        };
        self.nesting.test(way, condition, name)
    }

    fn count(&mut self, id: TransitionId, way: WayId) -> [WayId; 2] {
        let (place, _) = self.values.storage.counts[&id].clone();
        let with = |op, number| {
            Value::Infix(op, [Value::Read(place.clone()), Value::Int(number, None)].into())
        };
        let enough = i64::from(self.chart.transitions[id].count) - 1;
        let ways = self.nesting.test(way, with(BinOp::Ge, enough), "has_waited".into());
        let more =
            Value::Cast(Scalar::Int(self.values.storage.counts[&id].1), with(BinOp::Add, 1).into());
        self.nesting.add(ways[1], Statement::Set(place.clone(), more));
        ways
    }

    fn perform(&mut self, op: Op) -> Vec<Statement> {
        let (chart, storage) = (self.chart, &self.values.storage);
        let activate = |state| {
            storage
                .state(state)
                .map(|(region, member)| Statement::Set(storage.region(region), member))
        };
        match op {
            Op::Assign(effect) => self.effect(effect),
            Op::Initialise(var) if self.blueprint.uses(var) => {
                let slot = &storage.variables[var];
                let forget = (1..slot.names.len())
                    .map(|depth| Statement::Set(slot.place(depth), slot.ty.zero()))
                    .collect_vec();
                std::iter::once(self.initialisation(var)).chain(forget).collect()
            }
            Op::Start(region) => activate(chart.regions[region].initial).into_iter().collect(),
            Op::Enter(state) => {
                let counts =
                    chart.states[state].transitions.iter().filter_map(|id| storage.counts.get(id));
                counts
                    .map(|(place, _)| Statement::Set(place.clone(), Value::Int(0, None)))
                    .collect()
            }
            Op::Take(id) => {
                let transition = &chart.transitions[id];
                let inside = chart
                    .subtree(transition.source)
                    .into_iter()
                    .flat_map(|state| &chart.states[state].regions);
                let clear = |&region: &RegionId| {
                    Statement::Set(
                        storage.region(region),
                        Value::Member(storage.regions[region].1, 0),
                    )
                };
                let remark = Statement::Remark(self.blueprint.describe(transition));
                std::iter::once(remark)
                    .chain(inside.map(clear))
                    .chain(activate(transition.target))
                    .collect()
            }
            Op::Stop => vec![Statement::Set(field("stopped"), Value::Bool(true))],
            _ => Vec::new(),
        }
    }

    fn effect(&mut self, effect: &Effect) -> Vec<Statement> {
        let guard =
            effect.guard.as_ref().map_or(Value::Bool(true), |guard| self.values.condition(guard));
        let is_discarded = self.chart.variables[effect.target].purpose == Purpose::Auxiliary
            && !self.blueprint.mentioned.contains(&effect.target);
        let statement = match effect.value.kind() {
            ExprKind::Call(var, operands) if is_discarded => {
                Statement::Evaluate(self.values.call(*var, operands, false).value)
            }
            _ => self.assignment(effect.target, &effect.result()),
        };
        when(guard, statement)
    }
}
