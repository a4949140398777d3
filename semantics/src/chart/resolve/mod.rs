//! Resolves each name of a written chart, once, and gives every expression its type.
//!
//! What is a matter of names is expanded on the way: references, inheritance, dataflow, arrays, methods, loops,
//! valued signals and host code. So a copy never captures a name, and keeps its author's places. What is a matter of
//! control becomes a node of the [`Resolved`] chart, for a pass to expand.

mod annotations;
mod arrays;
mod bindings;
mod block;
mod conversions;
mod dataflow;
mod declarations;
mod element;
mod expressions;
mod features;
mod hooks;
mod host;
mod host_bools;
mod host_values;
mod inheritance;
mod instances;
mod ledger;
mod loops;
mod methods;
mod miscompiled;
mod namesakes;
mod pasted;
mod paths;
mod ranges;
mod references;
mod scopes;
mod signals;
mod statements;
mod states;
mod streams;
mod timing;
mod updates;
mod wires;
mod wording;

use grammars::limits;
use grammars::sctx::{Unit, Written, ast};
use grammars::source::{Diagnostic, Diagnostics, Issue, Name, Source, Span};
use rustc_hash::FxHashMap;

use self::block::Code;
use self::host_values::{Holders, Values};
use self::instances::{Instances, Ports};
use self::ledger::Ledger;
use self::ranges::Ranges;
use self::scopes::{Binding, ScopeId, Scopes};
use super::resolved::{Nodes, Resolved, Thread, Timing};
use super::sketch::Wording;
use super::{Chart, Environment, FloatRisks, QualifiedNames, ROOT, RegionId};
use crate::logic::{EnumId, Expr, StateId, Type, VarId};

type Fallible<T> = Result<T, Diagnostic>;

/// What decides a declaration's type or an operator's meaning, and shows only once the whole chart has been read.
/// A chart that has any is read a second time, so that nothing has to be changed afterwards.
#[derive(Default, PartialEq)]
pub(super) struct Foresight {
    /// The variables that can hold [raw booleans](host_bools).
    holders: Holders,
    /// `deltaT` is a float that the environment alone sets, within a range of whole numbers.
    has_whole_time: bool,
}

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Site {
    /// States may be named, and nothing may go wrong.
    Annotation,
    /// The value of a constant, which KIELER works out before it writes any code.
    Constant,
    /// In something that goes on while this state is active, so streams can be read.
    During(StateId),
    Elsewhere,
}

pub(super) struct Resolver<'a> {
    source: &'a Source,
    charts: &'a Unit<'a>,
    environment: &'a Environment,
    foresight: Foresight,
    pub diagnostics: Diagnostics,

    // What has been made so far.
    chart: Chart,
    nodes: Nodes,
    timing: Timing,
    wording: Wording,

    // What names mean.
    scopes: Scopes<'a>,
    region_scopes: FxHashMap<RegionId, ScopeId>,
    /// By the place of the declaration: all instances of a chart share its enums.
    enums: FxHashMap<Span, EnumId>,
    /// `deltaT`, if it is a float to its readers and is kept as an integer.
    whole_time: Option<VarId>,
    instances: Instances<'a>,
    hosts: Values,
    ledger: Ledger<'a>,
    ranges: Ranges<'a>,

    // Where the present text stands.
    site: Site,
    /// Starts the name of each new variable, as in `instance.`.
    prefix: String,
    code: Code,
    /// From the outside in.
    threads: Vec<Thread>,
    threads_started: usize,
    /// The regions that `super` can name, with the scopes of their charts.
    replaced: Vec<(&'a ast::Region<'a>, ScopeId)>,
    /// What is left of [`limits::EXPANSION`].
    allowance: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(unit: &'a Unit<'a>, environment: &'a Environment, foresight: Foresight) -> Self {
        let mut diagnostics = Diagnostics::default();
        let mut ledger = Ledger::new(unit.parts.values().copied().flatten());
        let timing = Timing {
            is_kept_whole: foresight.has_whole_time,
            ..timing::read(&mut ledger, &mut diagnostics)
        };
        let mut hosts = Values::default();
        hosts.raw.holders.clone_from(&foresight.holders);
        Self {
            source: unit.source,
            charts: unit,
            environment,
            foresight,
            diagnostics,
            chart: Chart::new(unit.name),
            nodes: Nodes::default(),
            timing,
            wording: Wording::default(),
            scopes: Scopes::default(),
            region_scopes: FxHashMap::default(),
            enums: FxHashMap::default(),
            whole_time: None,
            instances: Instances::default(),
            hosts,
            ledger,
            ranges: Ranges::default(),
            site: Site::Elsewhere,
            prefix: String::new(),
            code: Code::default(),
            threads: Vec::new(),
            threads_started: 0,
            replaced: Vec::new(),
            allowance: limits::EXPANSION,
        }
    }

    /// What the chart does. `None` if it has errors, and then those of its annotations are reported too.
    pub fn behaviour(&mut self) -> Option<Resolved> {
        let written = self.own_text()?;
        self.ranges = Ranges::new(&written.tags, &mut self.ledger, &mut self.diagnostics);
        self.root(&written.state);
        if self.diagnostics.has_errors() {
            // Only a pass declares the variables that clocks bring, so an annotation could not name them.
            if self.nodes.clocks.is_empty() && self.nodes.periods.is_empty() {
                self.attach_annotations(&written.tags);
            }
            return None;
        }
        self.note_features_of_control();
        let wording = std::mem::take(&mut self.wording);
        self.chart.as_written = Some(self.chart.sketch_with(wording, &self.nodes.histories));
        Some(Resolved {
            chart: std::mem::replace(&mut self.chart, Chart::new("")),
            nodes: std::mem::take(&mut self.nodes),
            timing: self.timing.clone(),
            steady: self
                .hosts
                .raw
                .answers
                .iter()
                .map(|(asked, &var)| (var, asked.subjects()))
                .collect(),
        })
    }

    /// What the next reading should know, now that the passes have made this of the chart.
    pub fn foresee(&self, Resolved { chart, timing, .. }: &Resolved) -> Foresight {
        let is_given_float = |(delta, _): (VarId, Span)| {
            let variable = &chart.variables[delta];
            variable.ty == Type::Float && variable.is_free() && !variable.is_written()
        };
        Foresight {
            holders: self.hosts.raw.find_holders(chart),
            has_whole_time: self.environment.has_whole_ticks
                && timing.delta.is_some_and(is_given_float),
        }
    }

    /// Adds to the `expanded` chart what only looks at it: its annotations, and the table of what the words of an analysis can mean.
    pub fn claims(&mut self, expanded: Chart, timing: &Timing) -> Option<Chart> {
        let written = self.own_text()?;
        self.chart = expanded;
        self.declare_time(timing);
        self.chart.setting.float_risks = FloatRisks::new(self.chart.float_writes().iter());
        self.attach_annotations(&written.tags);
        self.bind_words();
        let meanings = self.chart.setting.symbols.values.values();
        let bound = self.chart.setting.bindings.values().flatten();
        self.chart.setting.qualified =
            QualifiedNames::new(&self.chart, meanings.chain(bound).flat_map(Expr::mentions));
        if !self.diagnostics.has_errors() {
            self.check_extern_names();
            self.close_ledger();
        }
        (!self.diagnostics.has_errors()).then(|| std::mem::replace(&mut self.chart, Chart::new("")))
    }

    fn own_text(&mut self) -> Option<&'a Written<'a>> {
        self.written(Name { text: self.charts.name, span: Span::default() })
    }

    fn declare_time(&mut self, timing: &Timing) {
        self.whole_time = timing.delta.filter(|_| timing.is_kept_whole).map(|(delta, _)| delta);
        for &(text, var) in &timing.declared {
            let name = Name { text, span: self.chart.variables[var].span };
            self.diagnostics.extend(
                self.scopes.declare(self.scopes.current, name, Binding::Variable(var)).err(),
            );
        }
    }

    fn root(&mut self, written: &'a ast::State<'a>) {
        self.chart.states[ROOT] = states::header(written);
        self.instances.open.push(written.name.text);
        if let Some(argument) = written.bases.iter().flat_map(|base| &base.arguments).next() {
            self.refuse("arguments for the base of a chart", argument.outer.span);
        }
        self.scopes.current = self.inside(ROOT, written, &Ports::default());
    }

    /// The chart of that name. If there is none, or it cannot be read, that has been reported.
    fn written(&mut self, name: Name) -> Option<&'a Written<'a>> {
        match self.charts.library.get(name.text) {
            Some(Ok(written)) if written.is_core() => {
                self.refuse("a core chart as a part of another", name.span)
            }
            Some(Ok(written)) => {
                self.diagnostics.extend(written.warnings.iter().cloned());
                return Some(written);
            }
            Some(Err(problems)) => self.diagnostics.extend(problems.iter().cloned()),
            None => {
                let unknown = Diagnostic::error(
                    Issue::UnknownName,
                    format!("no chart is called `{}`", name.text),
                )
                .at(name.span);
                let nearest =
                    grammars::source::syntax::nearest(name.text, self.charts.known.iter().copied());
                self.diagnostics.push(unknown.help(nearest.map_or(
                    "if it is in another file, `import` that; a file that cannot be read is passed over".into(),
                    |nearest| format!("did you mean `{nearest}`?"),
                )));
            }
        }
        None
    }

    /// Copies can multiply without end, so each costs something.
    fn spend(&mut self, cost: usize, span: Span) -> Fallible<()> {
        let left = self.allowance.checked_sub(cost);
        self.allowance = left.unwrap_or(0);
        left.map(drop).ok_or_else(|| {
            Diagnostic::error(
                Issue::Limit,
                format!("the expanded chart is past the limit of {} operations", limits::EXPANSION),
            )
            .at(self.chart.states[ROOT].span.min(span))
        })
    }

    fn error(&mut self, code: Issue, message: impl Into<String>, span: Span) {
        self.diagnostics.push(Diagnostic::error(code, message).at(span));
    }

    fn refuse(&mut self, what: &str, span: Span) {
        self.diagnostics.push(grammars::sctx::unsupported(what, span));
    }

    /// Does `work` with `scope` as the present one.
    fn within<T>(&mut self, scope: ScopeId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scopes.current, scope);
        let result = work(self);
        self.scopes.current = outer;
        result
    }

    /// Does `work` in a new scope inside the present one.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let scope = self.scopes.inside(self.scopes.current);
        self.within(scope, work)
    }

    fn at<T>(&mut self, site: Site, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.site, site);
        let result = work(self);
        self.site = outer;
        result
    }

    /// Does `work`, and names its variables `owner.name`.
    fn owned_by<T>(&mut self, owner: &str, work: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.prefix.len();
        self.prefix.extend([owner, "."]);
        let result = work(self);
        self.prefix.truncate(length);
        result
    }
}
