//! Writes a core chart.

use grammars::sctx::is_reserved;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{FIRST, VERSION};
use crate::chart::write::quoted;
use crate::chart::{
    Action, Chart, Depth, Effect, Purpose, ROOT, Reason, RegionId, Statement, Transition, When,
};
use crate::logic::{BinOp, Cast, EnumId, Expr, ExprKind, Infix, Ltl, Prefix, StateId, Type, VarId};
use crate::spec::Namespace;

/// Words that are not reserved, and that a chart or a formula takes for its own in some places.
const CONTEXTUAL: &str = "else return void once seq min max deep shallow auto undefined reset xor mod TRUE FALSE X G F Y Z H O";

struct Writer<'c> {
    chart: &'c Chart,
    names: Namespace,
    enums: IndexVec<EnumId, (String, Vec<String>)>,
    variables: IndexVec<VarId, String>,
    states: IndexVec<StateId, String>,
    /// The variables that expansion keeps in no scope.
    unscoped: Vec<VarId>,
    /// The declarations of the conditions that an annotation has no syntax for.
    definitions: Vec<String>,
    text: String,
}

/// For a chart that has been read, and that no analysis has been bound to.
pub fn write(chart: &Chart) -> String {
    let mut writer = Writer::new(chart);
    writer.line(0, &format!("@Core {VERSION}"));
    writer.claims();
    writer.state(ROOT, 0);
    writer.text
}

/// A name that is legal everywhere, and that nothing else has.
fn fresh(names: &mut Namespace, wanted: &str) -> String {
    let is_taken = is_reserved(wanted) || CONTEXTUAL.split(' ').contains(&wanted);
    names.fresh(&format!("{wanted}{}", if is_taken { "_" } else { "" }))
}

/// `@Name`, where the chart's name for something is not the one in the text.
fn renaming(own: &str, written: &str) -> String {
    if own == written { String::new() } else { format!("@Name {} ", quoted(own)) }
}

fn words<const N: usize>(options: [(bool, &str); N]) -> String {
    options.iter().filter(|option| option.0).map(|option| format!("{} ", option.1)).collect()
}

impl<'c> Writer<'c> {
    /// Names are handed out from the outside in, so that the chart's own variables keep theirs.
    fn new(chart: &'c Chart) -> Self {
        let mut names = Namespace::default();
        let mut states = index_vec![String::new(); chart.states.len()];
        let mut variables = index_vec![String::new(); chart.variables.len()];
        let all_states = chart.subtree(ROOT);
        let scoped = all_states.iter().flat_map(|&state| chart.locals(state)).collect_vec();
        let known: FxHashSet<&VarId> = scoped.iter().collect();
        let unscoped = chart.variables.indices().filter(|var| !known.contains(var)).collect_vec();
        for &var in scoped.iter().chain(&unscoped) {
            variables[var] = fresh(&mut names, &chart.variables[var].name);
        }
        for state in all_states {
            states[state] = fresh(&mut names, &chart.states[state].name);
        }
        let enums = chart
            .enums
            .iter()
            .map(|own| {
                let mut members = Namespace::default();
                (
                    fresh(&mut names, &own.name),
                    own.members.iter().map(|member| members.fresh(member)).collect(),
                )
            })
            .collect();
        Self {
            chart,
            names,
            enums,
            variables,
            states,
            unscoped,
            definitions: Vec::new(),
            text: String::new(),
        }
    }

    fn line(&mut self, depth: usize, text: &str) {
        self.text.extend([&"  ".repeat(depth), text.trim_end(), "\n"]);
    }

    fn claims(&mut self) {
        let chart = self.chart;
        if chart.setting.has_host_code {
            self.line(0, "@HostCode");
        }
        for (name, value) in &chart.setting.fixed {
            self.line(0, &format!("@Fixed {}, {}", quoted(name), quoted(value)));
        }
        for annotation in &chart.annotations {
            let (name, text) = match &annotation.statement {
                Statement::Ltl(formula) => ("@LTL", self.formula(formula)),
                Statement::Invariant(condition) => ("@Invariant", self.atom(condition)),
                Statement::Unchecked { name, text } => ("@Unchecked", format!("{name} {text}")),
            };
            let arguments = std::iter::once(&text)
                .chain(&annotation.labels)
                .map(|text| quoted(text))
                .join(", ");
            self.line(0, &format!("{name} {arguments}"));
        }
        for assumption in &chart.assumptions {
            let arguments =
                std::iter::once(self.atom(&assumption.condition)).chain(assumption.basis.label());
            self.line(0, &format!("@Assume {}", arguments.map(|text| quoted(&text)).join(", ")));
        }
    }

    fn formula(&mut self, formula: &Ltl) -> String {
        match formula {
            Ltl::Atom(atom) => self.atom(atom),
            Ltl::Prefix(Prefix::Not, inner) => format!("!({})", self.formula(inner)),
            Ltl::Prefix(op, inner) => format!("{} ({})", op.symbol(), self.formula(inner)),
            Ltl::Infix(op, sides) => {
                let symbol =
                    op.symbol().repeat(if matches!(op, Infix::And | Infix::Or) { 2 } else { 1 });
                format!("({}) {symbol} ({})", self.formula(&sides[0]), self.formula(&sides[1]))
            }
        }
    }

    /// The condition itself, or else a name for it.
    fn atom(&mut self, condition: &Expr) -> String {
        let is_plain =
            |op: &BinOp| op.is_comparison() || matches!(op.symbol(), "+" | "-" | "*" | "/" | "%");
        let is_beyond_annotations = |part: &Expr| {
            matches!(part.kind(), ExprKind::Cast(..) | ExprKind::Ite(_))
                || matches!(part.kind(), ExprKind::Binary(op, _) if !is_plain(op))
        };
        if !condition.contains(&is_beyond_annotations) {
            return self.expr(condition);
        }
        let name = self.names.fresh("condition");
        self.definitions.push(format!("const bool {name} = {}", self.expr(condition)));
        name
    }

    fn state(&mut self, id: StateId, depth: usize) {
        let (chart, state) = (self.chart, &self.chart.states[id]);
        let is_initial = state.parent.is_some_and(|region| chart.regions[region].initial == id);
        let kind = words([
            (state.is_auxiliary, "@Auxiliary"),
            (is_initial, "initial"),
            (state.is_final, "final"),
            (state.connector, "connector"),
            (id != ROOT, "state"),
            (id == ROOT, "scchart"),
        ]);
        let head = format!("{}{kind}{}", renaming(&state.name, &self.states[id]), self.states[id]);
        if id != ROOT
            && state.locals.is_empty()
            && state.actions.is_empty()
            && state.regions.is_empty()
        {
            self.line(depth, &head);
        } else {
            self.line(depth, &format!("{head} {{"));
            if id == ROOT {
                self.shared_declarations();
            }
            state.locals.iter().for_each(|&var| self.variable(var, "", depth + 1));
            state.actions.iter().for_each(|action| self.action(action, depth + 1));
            state.regions.iter().for_each(|&region| self.region(region, depth + 1));
            self.line(depth, "}");
        }
        chart.outgoing(id).for_each(|transition| self.transition(transition, depth));
    }

    fn shared_declarations(&mut self) {
        for (id, own) in self.chart.enums.iter_enumerated() {
            let (name, members) = &self.enums[id];
            let renamed = (*members != own.members).then(|| {
                format!("@Members {} ", own.members.iter().map(|one| quoted(one)).join(", "))
            });
            self.line(
                1,
                &format!(
                    "{}{}enum {name} {{{}}}",
                    renaming(&own.name, name),
                    renamed.unwrap_or_default(),
                    members.join(", ")
                ),
            );
        }
        std::mem::take(&mut self.unscoped)
            .into_iter()
            .for_each(|var| self.variable(var, "@Unscoped ", 1));
        std::mem::take(&mut self.definitions)
            .iter()
            .for_each(|definition| self.line(1, definition));
    }

    fn region(&mut self, id: RegionId, depth: usize) {
        let region = &self.chart.regions[id];
        let name = region.name.as_ref().map(|name| renaming(name, "")).unwrap_or_default();
        self.line(depth, &format!("{name}{}region {{", words([(region.is_final, "final")])));
        region.locals.iter().for_each(|&var| self.variable(var, "", depth + 1));
        region.states.iter().for_each(|&state| self.state(state, depth + 1));
        self.line(depth, "}");
    }

    fn variable(&mut self, var: VarId, scope: &str, depth: usize) {
        let (variable, name) = (&self.chart.variables[var], &self.variables[var]);
        let purpose = match &variable.purpose {
            Purpose::Declared => String::new(),
            Purpose::Clock => "@Clock ".into(),
            Purpose::WakeUp => "@WakeUp ".into(),
            Purpose::Host(code) => format!("@Host {} ", quoted(code)),
            Purpose::Auxiliary | Purpose::Observer | Purpose::Memory => "@Auxiliary ".into(),
        };
        let range = variable
            .range
            .map(|range| format!("@AssumeRange {}, {} ", range.lo, range.hi))
            .unwrap_or_default();
        let roles = words([
            (variable.is_free() && !variable.is_input(), "@Free"),
            (!variable.is_free() && variable.is_input(), "@Fixed"),
            (variable.is_transient(), "@Transient"),
            (variable.is_input(), "input"),
            (variable.is_output(), "output"),
        ]);
        let ty = match variable.ty {
            Type::Bool => "bool".into(),
            Type::Int => "int".into(),
            Type::Float => "float".into(),
            Type::Enum(id) => format!("ref {}", self.enums[id].0),
        };
        let initial = variable
            .initial
            .as_ref()
            .map(|value| format!(" = {}", self.expr(value)))
            .unwrap_or_default();
        self.line(
            depth,
            &format!(
                "{}{scope}{purpose}{range}{roles}{ty} {name}{initial}",
                renaming(&variable.name, name)
            ),
        );
    }

    fn action(&mut self, action: &Action, depth: usize) {
        let when = match action.when {
            When::Entry => "entry",
            When::During => "during",
            When::ImmediateDuring => "immediate during",
            When::Exit => "exit",
        };
        self.line(
            depth,
            &format!(
                "{when} {}{}",
                self.trigger(action.trigger.as_ref(), 1),
                self.effects(&action.effects)
            ),
        );
    }

    fn transition(&mut self, transition: &Transition, depth: usize) {
        let delay = if transition.immediate { "immediate" } else { "delayed" };
        let label = self.trigger(transition.trigger.as_ref(), transition.count)
            + &self.effects(&transition.effects);
        let deferral = match transition.deferral {
            None => "",
            Some(Depth::Shallow) => "deferred",
            Some(Depth::Deep) => "deep deferred",
        };
        let (kind, target) = (transition.preemption.keyword(), &self.states[transition.target]);
        self.line(depth, &format!("{delay} {label}{kind} to {target} {deferral}"));
    }

    fn trigger(&self, trigger: Option<&Expr>, count: u32) -> String {
        let count = if count > 1 { format!("{count} ") } else { String::new() };
        trigger.map(|trigger| format!("if {count}({}) ", self.expr(trigger))).unwrap_or_default()
    }

    fn effects(&self, effects: &[Effect]) -> String {
        if effects.is_empty() {
            String::new()
        } else {
            format!("do {} ", effects.iter().map(|effect| self.effect(effect)).join("; "))
        }
    }

    fn effect(&self, effect: &Effect) -> String {
        let turn = match (effect.reason, effect.turn) {
            (Reason::SharedTime, _) => format!("@Turn {} ", quoted(FIRST)),
            (Reason::Plain | Reason::Time, 0) => String::new(),
            (Reason::Plain | Reason::Time, turn) => format!("@Turn {turn} "),
        };
        let op = effect.op.map_or("", |op| if op == BinOp::Ne { "^" } else { op.symbol() });
        let assignment =
            format!("{turn}{} {op}= {}", self.variables[effect.target], self.expr(&effect.value));
        match &effect.guard {
            Some(guard) => format!("{{ if ({}) {{ {assignment} }} }}", self.expr(guard)),
            None => assignment,
        }
    }

    /// It gets brackets if it has an operator, so precedence plays no part.
    fn operand(&self, operand: &Expr) -> String {
        let text = self.expr(operand);
        let is_call = matches!(
            operand.kind(),
            ExprKind::Cast(..) | ExprKind::Binary(BinOp::Min | BinOp::Max | BinOp::Index, _)
        );
        if is_call || (operand.operands().is_empty() && !text.starts_with('-')) {
            text
        } else {
            format!("({text})")
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        let call = |name: &str| {
            format!("{name}({})", expr.operands().iter().map(|one| self.expr(one)).join(", "))
        };
        let joined = |sign: &str| {
            expr.operands().iter().map(|one| self.operand(one)).join(&format!(" {sign} "))
        };
        match expr.kind() {
            ExprKind::Bool(value) => value.to_string(),
            ExprKind::Int(value) => value.to_string(),
            ExprKind::Float(value) => value.to_string(),
            ExprKind::Member(id, index) => {
                format!("{}.{}", self.enums[*id].0, self.enums[*id].1[*index])
            }
            ExprKind::Var(var) | ExprKind::Supplied(var) | ExprKind::Call(var, _) => {
                self.variables[*var].clone()
            }
            ExprKind::Pre(var, depth) => {
                format!("{}{}{}", "pre(".repeat(*depth), self.variables[*var], ")".repeat(*depth))
            }
            ExprKind::Active(state) => self.states[*state].clone(),
            ExprKind::Not(inner) => format!("!{}", self.operand(inner)),
            ExprKind::Neg(inner) => format!("-{}", self.operand(inner)),
            ExprKind::Cast(Cast::ToFloat, _) => call("to_float"),
            ExprKind::Cast(Cast::ToInt, _) => call("to_int"),
            // Only the lowering makes these, and the reader refuses them.
            ExprKind::Cast(Cast::ToOrdinal | Cast::Unrounded, _) => call("lowered"),
            ExprKind::And(_) => joined("&&"),
            ExprKind::Or(_) => joined("||"),
            ExprKind::Binary(op @ (BinOp::Min | BinOp::Max | BinOp::Index), _) => call(op.symbol()),
            ExprKind::Binary(op, _) => joined(op.symbol()),
            ExprKind::Ite(parts) => {
                let [test, then, otherwise] = parts.each_ref().map(|part| self.operand(part));
                format!("{test} ? {then} : {otherwise}")
            }
        }
    }
}
