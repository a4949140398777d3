//! A chart as `.sctx` text.

use std::fmt::{self, Display, Formatter};

use grammars::source::directions_shown;
use itertools::Itertools;

use super::sketch::Wording;
use super::{Action, Annotation, Chart, Effect, Purpose, ROOT, State, Statement, Transition, When};
use crate::chart::Port;
use crate::logic::{BinOp, Expr, ExprKind, Notation, Printer, StateId, Type, VarId};

/// A longer disjunction gets a line for each part.
const WIDTH: usize = 90;

pub(super) fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        directions_shown(text).replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n")
    )
}

fn comment(f: &mut Formatter, text: &str, indent: &str) -> fmt::Result {
    let options = textwrap::Options::new(WIDTH).break_words(false);
    textwrap::wrap(&directions_shown(text), options)
        .iter()
        .try_for_each(|line| writeln!(f, "{indent}// {line}"))
}

impl Chart {
    /// A generated chart as KIELER can refer to it: with its process model as inputs, its action as
    /// an output, and both as integers. The result is only fit to be written.
    pub fn with_interface(mut self) -> Self {
        for var in self.variables.indices() {
            let (domain, variable) = (self.domain(var), &mut self.variables[var]);
            if variable.purpose != Purpose::Declared {
                continue;
            }
            variable.port = if variable.is_free() { Port::Input } else { Port::Output };
            if let Type::Enum(_) = variable.ty {
                (variable.ty, variable.range) = (Type::Int, domain.filter(|_| variable.is_free()));
            }
        }
        self
    }

    /// The formula of an annotation, as it would be written.
    pub fn statement_text(&self, statement: &Statement) -> String {
        let printer = self.printer(Notation::Annotation);
        match statement {
            Statement::Ltl(formula) => printer.formula(formula),
            Statement::Invariant(condition) => printer.expr(condition),
            Statement::Unchecked { text, .. } => text.clone(),
        }
    }

    /// What a generated chart would be written with.
    pub(super) fn wording(&self) -> Wording {
        let writer = Writer::new(self);
        let declarations = |locals: &[VarId]| {
            let runs =
                locals.iter().map(|&var| writer.declaration(var)).chunk_by(|parts| parts.0.clone());
            runs.into_iter()
                .map(|(kind, run)| format!("{kind} {}", run.map(|parts| parts.1).format(", ")))
                .collect_vec()
        };
        let inside = |state: &State| {
            let actions = state.actions.iter().map(|action| writer.action(action, None));
            declarations(&state.locals).into_iter().chain(actions).collect_vec()
        };
        let label = |transition: &Transition| {
            format!("{}{} to", writer.label(transition, None), transition.preemption.keyword())
        };
        Wording {
            states: self.states.iter_enumerated().map(|(id, state)| (id, inside(state))).collect(),
            regions: self
                .regions
                .iter_enumerated()
                .map(|(id, region)| (id, declarations(&region.locals)))
                .collect(),
            transitions: self
                .transitions
                .iter_enumerated()
                .map(|(id, transition)| (id, label(transition)))
                .collect(),
        }
    }
}

impl Display for Chart {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let writer = Writer::new(self);
        self.notices.iter().try_for_each(|notice| comment(f, notice, ""))?;
        for Annotation { statement, labels, .. } in &self.annotations {
            let name = match statement {
                Statement::Ltl(_) => "@LTL",
                Statement::Invariant(_) => "@Invariant",
                Statement::Unchecked { name, .. } => name,
            };
            let text = self.statement_text(statement);
            writeln!(
                f,
                "{name} {}",
                std::iter::once(&text).chain(labels).map(|text| quoted(text)).format(", ")
            )?;
        }
        for assumption in &self.assumptions {
            let text =
                self.printer(Notation::Annotation).expr(&self.in_own_terms(&assumption.condition));
            writeln!(
                f,
                "@Assume {}",
                std::iter::once(&text)
                    .chain(assumption.basis.fact().and_then(|fact| fact.reason.as_ref()))
                    .chain(&assumption.basis.label())
                    .map(|text| quoted(text))
                    .format(", ")
            )?;
        }
        writeln!(f, "scchart {} {{\n", writer.title(ROOT))?;
        for enumeration in &self.enums {
            let members = enumeration.members.iter().map(|member| writer.printer.name(member));
            writeln!(
                f,
                "enum {} {{{}}}",
                writer.printer.name(&enumeration.name),
                members.format(", ")
            )?;
        }
        for (name, value) in &self.setting.symbols.values {
            if value.mentions().is_empty() {
                let (name, ty) = (writer.printer.name(name), writer.type_name(value.ty()));
                writeln!(f, "const {ty} {name} = {}", writer.printer.expr(value))?;
            }
        }
        writer.body(f, ROOT, "")?;
        writeln!(f, "}}")
    }
}

struct Writer<'c> {
    chart: &'c Chart,
    printer: Printer<'c>,
}

impl<'c> Writer<'c> {
    fn new(chart: &'c Chart) -> Self {
        Self { chart, printer: chart.printer(Notation::Chart) }
    }

    fn title(&self, state: StateId) -> String {
        let state = &self.chart.states[state];
        std::iter::once(self.printer.name(&state.name))
            .chain(state.label.as_deref().map(quoted))
            .join(" ")
    }

    fn body(&self, f: &mut Formatter, id: StateId, indent: &str) -> fmt::Result {
        let state = &self.chart.states[id];
        self.declarations(f, &state.locals, indent)?;
        for action in &state.actions {
            writeln!(f, "{indent}{}", self.action(action, Some(indent)))?;
        }
        for region in state.regions.iter().map(|&region| &self.chart.regions[region]) {
            if state.regions.len() == 1 && region.name.is_none() && region.locals.is_empty() {
                return region
                    .states
                    .iter()
                    .try_for_each(|&inner| self.state(f, inner, inner == region.initial, indent));
            }
            let name =
                region.name.as_ref().map(|name| self.printer.name(name) + " ").unwrap_or_default();
            let inside = format!("{indent}    ");
            writeln!(f, "\n{indent}region {name}{{")?;
            self.declarations(f, &region.locals, &inside)?;
            region
                .states
                .iter()
                .try_for_each(|&inner| self.state(f, inner, inner == region.initial, &inside))?;
            writeln!(f, "{indent}}}")?;
        }
        Ok(())
    }

    fn declarations(&self, f: &mut Formatter, locals: &[VarId], indent: &str) -> fmt::Result {
        for &var in locals {
            if let Some(range) = self.chart.variables[var].range {
                writeln!(f, "{indent}@AssumeRange {}, {}", range.lo, range.hi)?;
            }
            let (kind, declarator) = self.declaration(var);
            writeln!(f, "{indent}{kind} {declarator}")?;
        }
        Ok(())
    }

    fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Bool => "bool".into(),
            Type::Int => "int".into(),
            Type::Float => "float".into(),
            Type::Enum(id) => format!("ref {}", self.printer.name(&self.chart.enums[id].name)),
        }
    }

    /// Such as `input int`, and `x = 1`.
    fn declaration(&self, var: VarId) -> (String, String) {
        let variable = &self.chart.variables[var];
        let modifiers =
            words(&[(variable.is_input(), "input "), (variable.is_output(), "output ")]);
        let ty =
            if variable.is_transient() { "signal".into() } else { self.type_name(variable.ty) };
        let initial = variable
            .initial
            .as_ref()
            .map(|value| format!(" = {}", self.printer.expr(value)))
            .unwrap_or_default();
        (modifiers + &ty, self.printer.name(&variable.name) + &initial)
    }

    fn state(&self, f: &mut Formatter, id: StateId, initial: bool, indent: &str) -> fmt::Result {
        let state = &self.chart.states[id];
        let modifiers = words(&[
            (initial, "initial "),
            (state.is_final, "final "),
            (state.connector, "connector "),
        ]);
        write!(f, "\n{indent}{modifiers}state {}", self.title(id))?;
        if !(state.locals.is_empty() && state.actions.is_empty() && state.regions.is_empty()) {
            writeln!(f, " {{")?;
            self.body(f, id, &format!("{indent}    "))?;
            write!(f, "{indent}}}")?;
        }
        writeln!(f)?;
        for transition in self.chart.outgoing(id) {
            let target = self.printer.name(&self.chart.states[transition.target].name);
            transition.comment.iter().try_for_each(|text| comment(f, text, indent))?;
            writeln!(
                f,
                "{indent}{}{} to {target}",
                self.label(transition, Some(indent)),
                transition.preemption.keyword()
            )?;
        }
        Ok(())
    }

    fn action(&self, action: &Action, indent: Option<&str>) -> String {
        let when = match action.when {
            When::Entry => "entry",
            When::During => "during",
            When::ImmediateDuring => "immediate during",
            When::Exit => "exit",
        };
        let trigger = self.trigger(action.trigger.as_ref(), 1, None);
        format!("{when} {trigger}{}", self.effects(&action.effects, indent)).trim_end().to_owned()
    }

    /// With an `indent`, each alternative of a long condition gets a line.
    fn condition(&self, expr: &Expr, indent: Option<&str>) -> String {
        match (expr.kind(), indent, self.printer.expr(expr)) {
            (ExprKind::Or(parts), Some(indent), text) if text.len() > WIDTH => {
                self.printer.disjuncts(parts).join(&format!("\n{indent}    || "))
            }
            (.., text) => text,
        }
    }

    fn label(&self, transition: &Transition, indent: Option<&str>) -> String {
        let plain_join = transition.is_plain_join();
        let implied = plain_join || self.chart.states[transition.source].connector;
        let delay = words(&[
            (transition.immediate && !implied, "immediate "),
            (!transition.immediate && implied, "delayed "),
        ]);
        delay
            + &self.trigger(transition.trigger.as_ref(), transition.count, indent)
            + &self.effects(&transition.effects, None)
    }

    fn trigger(&self, trigger: Option<&Expr>, count: u32, indent: Option<&str>) -> String {
        let Some(trigger) = trigger else { return String::new() };
        let text = self.condition(trigger, indent);
        match count {
            // A leading number could be taken for a count delay.
            1 if text.starts_with(|c: char| c.is_ascii_digit()) => format!("if ({text}) "),
            1 => format!("if {text} "),
            _ => format!("if {count} ({text}) "),
        }
    }

    fn effects(&self, effects: &[Effect], indent: Option<&str>) -> String {
        let effect = |effect: &Effect| {
            let target = self.printer.expr(&self.chart.value_of(effect.target));
            let op = effect.op.map_or("", |op| if op == BinOp::Ne { "^" } else { op.symbol() });
            let guard = effect
                .guard
                .iter()
                .map(|guard| format!("if ({}) ", self.printer.expr(guard)))
                .join("");
            if self.chart.variables[effect.target].is_transient() && effect.value == Expr::TRUE {
                guard + &target
            } else {
                format!("{guard}{target} {op}= {}", self.condition(&effect.value, indent))
            }
        };
        if effects.is_empty() {
            String::new()
        } else {
            let effects: Vec<String> = effects.iter().map(effect).collect();
            let is_long = effects.iter().map(String::len).sum::<usize>() > 4 * WIDTH;
            let separator =
                indent.filter(|_| is_long).map_or("; ".into(), |indent| format!(";\n{indent}  "));
            format!("do {} ", effects.join(&separator))
        }
    }
}

fn words(options: &[(bool, &str)]) -> String {
    options.iter().filter(|option| option.0).map(|option| option.1).collect()
}
