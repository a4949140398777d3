//! A written chart to a [`Chart`]: declarations, states, actions and transitions.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::annotations::{self, Ranges};
use super::ast::{self, Change, Modifier};
use super::expressions::{Typer, member_name};
use super::lexer::unescape;
use super::scopes::{Binding, Scopes};
use super::tags::Tag;
use super::tokens::unsupported;
use crate::chart::{
    Action, Chart, Effect, Enumeration, Preemption, ROOT, Region, State, Transition, Type,
    Variable, When,
};
use crate::limits;
use crate::logic::{BinOp, Expr, StateId, VarId};
use crate::source::{Diagnostic, Diagnostics, Name, Source, syntax};

struct Resolver<'a, 's> {
    chart: Chart,
    scopes: Scopes<'s>,
    ranges: Ranges,
    diagnostics: &'a mut Diagnostics,
}

pub(super) fn resolve<'s>(
    source: &'s Source,
    written: &ast::State<'s>,
    tags: &[Tag<'s>],
    diagnostics: &mut Diagnostics,
) -> Chart {
    let ranges = Ranges::new(tags, diagnostics);
    let mut resolver =
        Resolver { chart: Chart::new(""), scopes: Scopes::default(), ranges, diagnostics };
    resolver.chart.states[ROOT] = header(written);
    resolver.scopes.open();
    resolver.body(ROOT, &written.body, 0);
    let Resolver { mut chart, scopes, ranges, diagnostics } = resolver;
    diagnostics.extend(ranges.misplaced());
    annotations::attach(
        source,
        tags,
        &mut Typer {
            chart: &mut chart,
            scopes: &scopes,
            in_annotation: true,
            warnings: &mut Diagnostics::default(),
        },
        diagnostics,
    );

    for var in chart.effects().map(|effect| effect.target).collect_vec() {
        chart.variables[var].written = true;
    }
    for var in chart.states[ROOT].locals.clone() {
        let variable = &mut chart.variables[var];
        let is_set =
            variable.output || variable.signal || variable.initial.is_some() || variable.written;
        variable.free = variable.input || !is_set;
    }
    chart
}

fn header(written: &ast::State) -> State {
    State {
        name: written.name.text.into(),
        label: written.label.map(unescape),
        span: written.name.span,
        is_final: written.is_final,
        connector: written.connector,
        ..State::default()
    }
}

impl<'s> Resolver<'_, 's> {
    fn typer(&mut self) -> Typer<'_, 's> {
        Typer {
            chart: &mut self.chart,
            scopes: &self.scopes,
            in_annotation: false,
            warnings: self.diagnostics,
        }
    }

    fn expr(&mut self, node: &ast::Node, ty: Type) -> Option<Expr> {
        let typed = self.typer().expr(node, ty);
        self.diagnostics.keep(typed)
    }

    fn condition(&mut self, trigger: Option<&ast::Trigger>) -> Option<Expr> {
        self.expr(&trigger?.condition, Type::Bool)
    }

    fn error(&mut self, message: impl Into<String>, name: Name) {
        self.diagnostics.push(Diagnostic::error(message).at(name.span));
    }

    fn body(&mut self, state: StateId, body: &ast::Body<'s>, depth: usize) {
        self.chart.states[state].locals = self.declarations(&body.declarations, state == ROOT);
        for action in &body.actions {
            let trigger = self.condition(action.trigger.as_ref());
            if let Some(count) = action.trigger.as_ref().and_then(|trigger| trigger.count) {
                let ignored = match action.when {
                    When::During | When::ImmediateDuring => {
                        Diagnostic::warning("as in KIELER, the count of a during action is ignored")
                    }
                    When::Entry | When::Exit => {
                        Diagnostic::error("an entry or exit action has no count delay")
                    }
                };
                self.diagnostics.push(ignored.at(count.span));
            }
            let effects = self.effects(&action.effects);
            self.chart.states[state].actions.push(Action {
                when: action.when,
                trigger,
                effects,
                span: action.span,
            });
        }
        for region in &body.regions {
            let limit = if depth >= limits::HIERARCHY {
                format!("states are nested past the limit of {} levels", limits::HIERARCHY)
            } else if self.chart.states.len() + region.states.len() > limits::STATES {
                format!("the chart is past the limit of {} states", limits::STATES)
            } else {
                self.scopes.open();
                self.region(state, region, depth + 1);
                self.scopes.close();
                continue;
            };
            return self.diagnostics.push(Diagnostic::error(limit).at(region.span));
        }
    }

    fn region(&mut self, parent: StateId, written: &ast::Region<'s>, depth: usize) {
        let locals = self.declarations(&written.declarations, false);
        let id = self.chart.regions.next_idx();
        let mut by_name = FxHashMap::default();
        let mut states = Vec::new();
        for state in &written.states {
            let added = self.chart.states.push(State { parent: Some(id), ..header(state) });
            if by_name.insert(state.name.text, added).is_some() {
                self.error(
                    format!("the state `{}` is declared twice in this region", state.name.text),
                    state.name,
                );
            }
            states.push(added);
        }
        let Ok(initial) = written.states.iter().positions(|state| state.initial).exactly_one()
        else {
            return self.diagnostics.push(
                Diagnostic::error("a region needs exactly one initial state").at(written.span),
            );
        };
        let name = written.name.map(|name| name.text.into());
        self.chart.regions.push(Region {
            name,
            parent,
            locals,
            initial: states[initial],
            states: states.clone(),
        });
        self.chart.states[parent].regions.push(id);
        for (state, written) in states.into_iter().zip(&written.states) {
            self.scopes.open();
            self.body(state, &written.body, depth);
            // A transition belongs to its source, and sees that state's variables.
            for transition in &written.transitions {
                let resolved = self
                    .transition(state, transition, &by_name)
                    .map(|new| self.chart.transitions.push(new));
                self.chart.states[state].transitions.extend(resolved);
            }
            self.scopes.close();
        }
    }

    fn transition(
        &mut self,
        source: StateId,
        written: &ast::Transition,
        siblings: &FxHashMap<&str, StateId>,
    ) -> Option<Transition> {
        let trigger = self.condition(written.trigger.as_ref());
        let effects = self.effects(&written.effects);
        let count =
            written.trigger.as_ref().and_then(|trigger| trigger.count).map_or(Ok(1), count_delay);
        let name = written.target;
        let target = siblings.get(name.text).copied().ok_or_else(|| {
            let unknown =
                Diagnostic::error(format!("no state of this region is called `{}`", name.text));
            unknown.at(name.span).suggest(name.text, siblings.keys().copied().sorted())
        });
        let (count, target) = (self.diagnostics.keep(count)?, self.diagnostics.keep(target)?);
        let plain_join = written.preemption == Preemption::Join && written.trigger.is_none();
        let immediate =
            self.chart.states[source].connector || written.immediate.unwrap_or(plain_join);
        Some(Transition {
            source,
            target,
            preemption: written.preemption,
            immediate,
            count,
            trigger,
            effects,
            span: written.span,
        })
    }

    fn effects(&mut self, written: &[ast::Effect]) -> Vec<Effect> {
        let resolved: Vec<_> = written.iter().map(|effect| self.effect(effect)).collect();
        resolved.into_iter().filter_map(|effect| self.diagnostics.keep(effect)).collect()
    }

    fn effect(&mut self, written: &ast::Effect) -> Result<Effect, Diagnostic> {
        let name = written.target.text;
        let refuse = |message: String| Err(Diagnostic::error(message).at(written.span));
        let &Binding::Variable(target) = self.scopes.lookup(written.target)? else {
            return refuse(format!("`{name}` is constant and cannot be assigned"));
        };
        let Variable { ty, signal, .. } = self.chart.variables[target];
        let (op, value) = match (&written.change, signal) {
            (Change::Emit, true) => (Some(BinOp::Either), Expr::Bool(true)),
            (Change::Emit, false) => {
                return refuse(format!("`{name}` is not a signal, so it needs a value"));
            }
            (_, true) => {
                return refuse(format!(
                    "the signal `{name}` cannot be assigned; `do {name}` emits it"
                ));
            }
            (Change::Assign(None, node), _) => (None, self.typer().stored(node, ty)?),
            (Change::Assign(op @ Some(BinOp::Both | BinOp::Either | BinOp::Ne), node), _) => {
                match ty {
                    Type::Bool => (*op, self.typer().strictly_boolean(node)?),
                    _ => return Err(unsupported("bitwise arithmetic", written.span)),
                }
            }
            (Change::Assign(Some(op), node), _) if ty == Type::Bool => {
                let operand = self.typer().expr(node, Type::Int)?;
                (None, self.typer().updated_flag(target, *op, operand, written.span))
            }
            (Change::Step(op), _) if ty == Type::Bool => {
                (None, self.typer().updated_flag(target, *op, Expr::Int(1), written.span))
            }
            _ if ty != Type::Int => return refuse(format!("`{name}` is not an integer")),
            (Change::Assign(op, node), _) => (*op, self.typer().expr(node, ty)?),
            (Change::Step(op), _) => (Some(*op), Expr::Int(1)),
        };
        Ok(Effect { target, op, value, span: written.span })
    }

    fn declarations(&mut self, written: &[ast::Declaration<'s>], chart_level: bool) -> Vec<VarId> {
        // An enum may be declared after the variables that use it.
        for declaration in written {
            if let ast::Declaration::Enum { name, members } = declaration {
                self.enumeration(*name, members);
            }
        }
        let names = written.iter().flat_map(|declaration| match declaration {
            ast::Declaration::Variables { names, .. } => names.as_slice(),
            ast::Declaration::Enum { .. } => &[],
        });
        let mut undeclared: FxHashSet<&str> = names.map(|(name, _)| name.text).collect();
        let mut locals = Vec::new();
        for declaration in written {
            let ast::Declaration::Variables { start, modifiers, ty, names } = declaration else {
                continue;
            };
            let signal = matches!(ty, ast::Type::Signal);
            let ty = self.resolve_type(*ty);
            let has = |modifier| modifiers.contains(&modifier);
            for (name, initial) in names {
                self.diagnostics
                    .extend(initial.as_ref().and_then(|node| too_early(node, &undeclared)));
                undeclared.remove(name.text);
                let initial = initial.as_ref().and_then(|node| {
                    let value = self.typer().stored(node, ty);
                    self.diagnostics.keep(value)
                });
                let (input, output) =
                    (chart_level && has(Modifier::Input), chart_level && has(Modifier::Output));
                if has(Modifier::Input) && !chart_level {
                    self.error(
                        "only the chart itself has inputs; this one would never change",
                        *name,
                    );
                }
                let binding = if has(Modifier::Const) && !input {
                    let value = self.constant(*name, initial);
                    if let (Expr::Int(value), true) = (&value, chart_level) {
                        self.chart.constants.push((name.text.into(), *value));
                    }
                    Binding::Constant(value, ty)
                } else {
                    if signal && initial.is_some() {
                        self.error("a pure signal has no initial value", *name);
                    }
                    let range = self.ranges.take(*start, ty);
                    let variable = Variable {
                        span: name.span,
                        input,
                        output,
                        signal,
                        // KIELER assigns it in reaction 0, over what the environment supplied.
                        written: input && initial.is_some(),
                        initial,
                        range,
                        ..Variable::new(name.text, ty)
                    };
                    locals.push(self.chart.variables.next_idx());
                    Binding::Variable(self.chart.variables.push(variable))
                };
                self.diagnostics.extend(self.scopes.declare(*name, binding).err());
            }
        }
        locals
    }

    /// Constants are folded at once: substituting one into the next could double its size each time.
    fn constant(&mut self, name: Name, value: Option<Expr>) -> Expr {
        value.as_ref().and_then(crate::chart::interpret::constant).unwrap_or_else(|| {
            self.error(
                format!("`{}` needs a constant initial value that fits 32 bits", name.text),
                name,
            );
            Expr::Int(0)
        })
    }

    fn enumeration(&mut self, name: Name<'s>, members: &[Name]) {
        if let Some(repeated) =
            members.iter().duplicates_by(|member| member_name(member.text)).next()
        {
            self.error(format!("the member `{}` is declared twice", repeated.text), *repeated);
        }
        if let Some(extra) = members.get(limits::DECLARATIONS + 1) {
            self.error(
                format!("this member is past the limit of {}", limits::DECLARATIONS),
                *extra,
            );
        }
        let members = members.iter().map(|member| member_name(member.text)).collect();
        let id = self.chart.enums.push(Enumeration { name: name.text.into(), members });
        self.diagnostics.extend(self.scopes.declare(name, Binding::Enum(id)).err());
    }

    fn resolve_type(&mut self, written: ast::Type) -> Type {
        match written {
            ast::Type::Bool | ast::Type::Signal => Type::Bool,
            ast::Type::Int => Type::Int,
            ast::Type::Ref(name) if let Some(Binding::Enum(id)) = self.scopes.get(name.text) => {
                Type::Enum(*id)
            }
            ast::Type::Ref(name) => {
                let what =
                    format!("references to other charts (`{}` is no enum of this one)", name.text);
                let enums = self.chart.enums.iter().map(|known| known.name.as_str());
                self.diagnostics.push(unsupported(&what, name.span).suggest(name.text, enums));
                Type::Int
            }
        }
    }
}

/// KIELER looks a name up in the whole scope, so it would read such a variable before it has a value,
/// and never an outer one of that name.
fn too_early(initial: &ast::Node, undeclared: &FxHashSet<&str>) -> Option<Diagnostic> {
    match &initial.kind {
        ast::Kind::Path(path) => {
            let name = path.first().filter(|name| undeclared.contains(name.text))?;
            let early = Diagnostic::error(format!(
                "`{}` is read before its declaration in this scope",
                name.text
            ));
            Some(
                early.at(name.span).help("declare it first, or rename it if an outer one is meant"),
            )
        }
        ast::Kind::Apply(_, operands) => {
            operands.iter().find_map(|operand| too_early(operand, undeclared))
        }
        ast::Kind::Number(_) | ast::Kind::Bool(_) => None,
    }
}

fn count_delay(digits: Name) -> Result<u32, Diagnostic> {
    let count =
        u32::try_from(syntax::integer(digits.text, digits.span)?).ok().filter(|&count| count > 0);
    count.ok_or_else(|| Diagnostic::error("a count delay is at least 1").at(digits.span))
}
