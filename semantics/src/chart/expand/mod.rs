//! A written chart to a core [`Chart`] that is well-formed and can be scheduled.
//!
//! What is a matter of names is expanded while names are resolved: references, inheritance,
//! dataflow, arrays, methods, loops, valued signals and host code. So a copy never captures a name,
//! and keeps its author's places. What is a matter of control is only [marked](Marks) then, and
//! expanded afterwards by a pass over the chart, in KIELER's order.

mod annotations;
mod arrays;
mod auxiliary;
mod bindings;
mod clocks;
mod conversions;
mod dataflow;
mod declarations;
mod departures;
mod expressions;
mod features;
mod history;
mod hooks;
mod host;
mod host_bools;
mod host_order;
mod inheritance;
mod inner_exits;
mod ledger;
mod loops;
mod methods;
mod miscompiled;
mod namesakes;
mod pasted;
mod paths;
mod period;
mod quirks;
mod references;
mod saturation;
mod scopes;
mod signals;
mod sleep;
mod statements;
mod states;
mod streams;
mod suspension;
mod type_check;
mod updates;
mod weak_actions;
mod wires;
mod wording;

use grammars::limits;
use grammars::sctx::{Unit, Written, ast};
use grammars::source::{Diagnostic, Diagnostics, Error, Name, Source, Span};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use self::annotations::Ranges;
use self::host_bools::Holders;
use self::ledger::Ledger;
use self::scopes::{ScopeId, Scopes};
use super::schedule::Schedule;
use super::{
    Action, Chart, Depth, Environment, FloatRisks, QualifiedNames, ROOT, RegionId, TransitionId,
};
use crate::logic::{EnumId, StateId, VarId};

pub use self::clocks::DELTA_T;
pub use self::saturation::saturate_clocks;

type Fallible<T> = Result<T, Diagnostic>;

/// The features that are left to the passes.
#[derive(Default)]
struct Marks {
    weak_actions: Vec<(StateId, Action)>,
    periods: Vec<period::Period>,
    /// With the state that declares each.
    clocks: Vec<(StateId, VarId)>,
    histories: FxHashMap<TransitionId, Depth>,
    suspensions: Vec<suspension::Suspension>,
    /// The state and the place of each `combine`.
    combined: Vec<(StateId, Span)>,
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

struct Expander<'a> {
    source: &'a Source,
    charts: &'a Unit<'a>,
    environment: &'a Environment,
    diagnostics: &'a mut Diagnostics,
    chart: Chart,
    marks: Marks,
    wording: super::sketch::Wording,
    ledger: Ledger<'a>,
    ranges: Ranges<'a>,
    timing: clocks::Timing,
    scopes: Scopes<'a>,
    region_scopes: FxHashMap<RegionId, ScopeId>,
    site: Site,
    /// Starts the name of each new variable, as in `instance.`.
    prefix: String,
    code: statements::Code,
    updates: updates::Updates,
    hosts: host::Values,
    instances: references::Instances<'a>,
    /// The regions that `super` can name, with the scopes of their charts.
    replaced: Vec<(&'a ast::Region<'a>, ScopeId)>,
    /// By the place of the declaration: all instances of a chart share its enums.
    enums: FxHashMap<Span, EnumId>,
    /// The chart's own variables that are free unless something sets them.
    undriven: Vec<VarId>,
    /// What is left of [`limits::EXPANSION`].
    allowance: usize,
}

/// The chart of `unit`, with its warnings.
pub fn read(unit: &Unit, environment: &Environment) -> Result<(Chart, Vec<Diagnostic>), Error> {
    let mut diagnostics = unit.source.diagnostics();
    let chart = expand(unit.source, unit.name, unit, environment, &mut diagnostics);
    Ok((chart, diagnostics.finish(unit.source)?))
}

/// The chart means nothing if there are errors among the `diagnostics`.
fn expand<'a>(
    source: &'a Source,
    name: &'a str,
    charts: &'a Unit<'a>,
    environment: &'a Environment,
    diagnostics: &'a mut Diagnostics,
) -> Chart {
    let mut first = Diagnostics::default();
    let (chart, holders) = round(source, name, charts, environment, Holders::default(), &mut first);
    if holders.is_empty() || first.has_errors() {
        diagnostics.extend(first.into_vec());
        return chart;
    }
    round(source, name, charts, environment, holders, diagnostics).0
}

/// One expansion, which knows these `holders` of [raw booleans](host_bools), and finds them all.
fn round<'a>(
    source: &'a Source,
    name: &'a str,
    charts: &'a Unit<'a>,
    environment: &'a Environment,
    holders: Holders,
    diagnostics: &'a mut Diagnostics,
) -> (Chart, Holders) {
    let mut ledger = Ledger::new(charts.parts.values().copied().flatten());
    let timing = clocks::Timing::new(&mut ledger, diagnostics);
    let mut expander = Expander {
        source,
        charts,
        environment,
        diagnostics,
        chart: Chart::new(name),
        marks: Marks::default(),
        ranges: Ranges::default(),
        ledger,
        timing,
        scopes: Scopes::default(),
        region_scopes: FxHashMap::default(),
        wording: Default::default(),
        site: Site::Elsewhere,
        prefix: String::new(),
        code: statements::Code::default(),
        updates: updates::Updates::default(),
        hosts: host::Values::default(),
        instances: references::Instances::default(),
        replaced: Vec::new(),
        enums: FxHashMap::default(),
        undriven: Vec::new(),
        allowance: limits::EXPANSION,
    };
    expander.hosts.raw.holders = holders;
    if let Some(written) = expander.written(Name { text: name, span: Span::default() }) {
        expander.run(written);
    }
    let holders = expander.hosts.raw.find_holders(&expander.chart);
    (expander.chart, holders)
}

impl<'a> Expander<'a> {
    fn run(&mut self, written: &'a Written<'a>) {
        self.ranges = Ranges::new(&written.tags, &mut self.ledger, self.diagnostics);
        self.root(&written.state);
        if !self.diagnostics.has_errors() {
            self.diagnostics.extend(quirks::structure(&self.chart));
            self.diagnostics.extend(departures::as_written(&self.chart));
            self.note_features_of_control();
            let wording = std::mem::take(&mut self.wording);
            self.chart.as_written = Some(self.chart.sketch_with(wording, &self.marks.histories));
            self.passes();
        }
        let mut steady =
            if self.diagnostics.has_errors() { Vec::new() } else { self.order_as_kieler() };
        steady.extend(self.hosts.raw.answers.values());
        self.find_free_variables();
        self.constrain_time();

        // The chart's behaviour is complete. What follows only looks at it.
        self.chart.setting.float_risks = FloatRisks::new(self.chart.float_writes().iter());
        self.attach_annotations(&written.tags);
        self.bind_words();
        let meanings = self.chart.setting.symbols.values.values();
        let bound = self.chart.setting.bindings.values().flatten();
        let words = meanings.chain(bound).flat_map(|(meaning, _)| meaning.mentions());
        self.chart.setting.qualified = QualifiedNames::new(&self.chart, words);
        if !self.diagnostics.has_errors() {
            self.check_extern_names();
            self.close_ledger();
            self.diagnostics.extend(type_check::check(&self.chart).err());
            let problem = Schedule::new(&self.chart)
                .and_then(|schedule| host::check_repeats(&self.chart, &schedule, &steady));
            self.diagnostics.extend(problem.err());
        }
    }

    fn passes(&mut self) {
        let Marks { weak_actions, periods, mut clocks, histories, mut suspensions, combined } =
            std::mem::take(&mut self.marks);
        self.diagnostics.extend(signals::refusals(&self.chart, &combined, &suspensions));
        weak_actions::expand(&mut self.chart, weak_actions, self.diagnostics);
        clocks.extend(period::expand(
            &mut self.chart,
            periods,
            &mut suspensions,
            &self.timing,
            self.diagnostics,
        ));
        self.expand_clocks(&clocks);
        self.diagnostics.extend(departures::with_clocks(&self.chart));
        history::expand(&mut self.chart, &histories, self.diagnostics);
        suspension::expand(&mut self.chart, &suspensions, self.diagnostics);
    }

    /// Settles what initialise-update-read leaves open. Returns the free variables for what stays open.
    fn order_as_kieler(&mut self) -> Vec<VarId> {
        self.diagnostics.extend(quirks::refusals(&self.chart));
        self.updates.order(&mut self.chart);
        inner_exits::expand(&mut self.chart, self.diagnostics);
        host_order::expand(&mut self.chart, &self.hosts.unordered, self.source, self.diagnostics)
    }

    fn find_free_variables(&mut self) {
        let chart = &mut self.chart;
        for var in chart.effects().map(|effect| effect.target).collect_vec() {
            chart.variables[var].written = true;
        }
        for &var in &self.undriven {
            let variable = &mut chart.variables[var];
            variable.free = !variable.written;
        }
        host::drop_unused(chart);
    }

    fn root(&mut self, written: &'a ast::State<'a>) {
        self.chart.states[ROOT] = states::header(written);
        self.instances.open.push(written.name.text);
        if let Some(argument) = written.bases.iter().flat_map(|base| &base.arguments).next() {
            self.refuse("arguments for the base of a chart", argument.outer.span);
        }
        self.scopes.current = self.inside(ROOT, written, &references::Ports::default());
    }

    /// The chart of that name. If there is none, or it cannot be read, that has been reported.
    fn written(&mut self, name: Name) -> Option<&'a Written<'a>> {
        match self.charts.library.get(name.text) {
            Some(Ok(written)) => {
                self.diagnostics.extend(written.warnings.iter().cloned());
                return Some(written);
            }
            Some(Err(problems)) => self.diagnostics.extend(problems.iter().cloned()),
            None => {
                let unknown =
                    Diagnostic::error(format!("no chart is called `{}`", name.text)).at(name.span);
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
            Diagnostic::error(format!(
                "the expanded chart is past the limit of {} operations",
                limits::EXPANSION
            ))
            .at(self.chart.states[ROOT].span.min(span))
        })
    }

    fn error(&mut self, message: impl Into<String>, span: Span) {
        self.diagnostics.push(Diagnostic::error(message).at(span));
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
