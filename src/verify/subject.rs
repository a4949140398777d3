//! One controller, or one chart on its own, ready to be checked.

use std::sync::Arc;

use backends::budget::Exhausted;
use backends::check::Caveat;
use grammars::source::{Diagnostic, Error, Issue, Place, Source, Span};
use semantics::chart::{Annotation, Chart, Statement};
use semantics::logic::{Expr, ExprKind, Ltl, Prefix};
use semantics::problem::Problem;
use semantics::spec::{Claim, Origin, Property, RuleClaim, label};
use semantics::statement::{Entry, Fate, InputKind};
use semantics::stpa::{Analysis, Controller, NotProvided, Operand, Pattern};
use synthesis::{Conflict, Deadlock, Obstacle};

use super::Interface;

pub(crate) struct Subject {
    /// The analysis, or else the chart's file.
    pub source: Source,
    pub name: String,
    /// The analysis, and which of its controllers this is.
    pub analysis: Option<(Arc<Analysis>, usize)>,
    pub problem: Result<Arc<Problem>, NoModel>,
    pub conflicts: Option<Conflicts>,
    /// What is wrong with the assumptions of the analysis.
    pub caveat: Option<Caveat>,
    /// With the declarations that its run refers to.
    pub dead_end: Option<(Deadlock, Interface)>,
    /// Each with its place.
    pub warnings: Vec<(Source, Diagnostic)>,
    /// The names in `--range` that apply here.
    pub ranged: Vec<String>,
    /// The file that its case comes from.
    pub project: Option<Source>,
    /// What it was given and does not use. Each has a warning.
    pub passed_over: Vec<Entry>,
}

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum NoModel {
    #[error("there is no context table")]
    NoTable,
    #[error(
        "no model was built, since the rules conflict; see `stpacheck conflicts` and `--partial`"
    )]
    Conflict,
    #[error(transparent)]
    Assumptions(Obstacle),
    #[error(
        "the analysis is outside the paper's claim, which has no past, no deadlines and no partly exclusive actions; use `--construction complete`"
    )]
    OutsidePaper,
    #[error("synthesis gave up: {0}")]
    GaveUp(Exhausted),
    /// With the name of the file.
    #[error("`{0}` has no chart for this controller; `--controller` picks one to check")]
    NoChart(String),
}

/// Conflicts, with the declarations that their witnesses refer to.
pub(crate) struct Conflicts {
    pub found: Vec<Conflict>,
    pub interface: Interface,
}

impl Subject {
    /// One that has no model yet, for that `reason`.
    pub(super) fn new(source: &Source, name: &str, reason: NoModel) -> Self {
        Self {
            source: source.clone(),
            name: name.into(),
            analysis: None,
            problem: Err(reason),
            conflicts: None,
            caveat: None,
            dead_end: None,
            warnings: Vec::new(),
            ranged: Vec::new(),
            project: None,
            passed_over: Vec::new(),
        }
    }

    pub fn controller(&self) -> Option<&Controller> {
        self.analysis.as_ref().map(|(analysis, index)| &analysis.controllers[*index])
    }

    pub(super) fn warn(&mut self, source: &Source, warnings: &[Diagnostic]) {
        self.warnings.extend(warnings.iter().map(|warning| (source.clone(), warning.clone())));
    }

    /// Puts an input in the ledger as one that has no effect, with the warning that says so.
    pub(super) fn pass_over(
        &mut self,
        kind: InputKind,
        name: &str,
        source: &Source,
        warning: Diagnostic,
    ) {
        let entry = Entry::new(kind, name, Fate::Warned);
        let place = warning.span.map(|span| Place::new(source, span));
        self.passed_over.push(Entry { place, ..entry });
        self.warn(source, &[warning]);
    }

    pub fn warning_lines(&self) -> Vec<String> {
        self.warnings.iter().map(|(source, warning)| warning.one_line(source)).collect()
    }

    /// The ids that `--only` can name, selected or not.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        let of_rules = self.controller().into_iter().flat_map(|controller| {
            controller
                .rules
                .iter()
                .map(|rule| &rule.id)
                .chain(controller.informal.iter().map(|uca| &uca.id))
        });
        let of_chart = self.problem.iter().flat_map(|model| {
            model.properties().iter().map(|property| &property.id).chain(model.unselected())
        });
        of_rules.chain(of_chart).map(String::as_str)
    }

    /// The name of its file, without folders and extension.
    pub fn file_stem(&self) -> &str {
        let name = self.source.name().rsplit(['/', '\\']).next().unwrap_or_default();
        name.rsplit_once('.').map_or(name, |(stem, _)| stem)
    }

    /// Where problems of the model are reported.
    pub fn chart_source(&self) -> &Source {
        self.problem.as_ref().ok().and_then(|model| model.source()).unwrap_or(&self.source)
    }

    /// The integers of a written chart have 32 bits.
    pub fn require_narrow_bounds(&self) -> Result<(), Error> {
        let is_wide = |bound: &Operand| matches!(bound, Operand::Constant(number) if number.abs() > i32::MAX.into());
        let variables = self
            .controller()
            .filter(|_| self.problem.is_ok())
            .into_iter()
            .flat_map(|controller| &controller.variables);
        let wide = variables
            .flat_map(|variable| &variable.values)
            .find(|value| value.meaning.operands().into_iter().any(is_wide));
        let Some(value) = wide else { return self.require_short_floats() };
        let error = Diagnostic::error(
            Issue::Limit,
            format!("a bound of `{}` is past the 32 bits of a chart's `int`", value.name),
        );
        Err(self.source.error(
            error
                .at(value.span)
                .help("write `MAX` for no bound, or use a larger unit; `verify` takes it as it is"),
        ))
    }

    /// Its literals have single precision.
    fn require_short_floats(&self) -> Result<(), Error> {
        let (Ok(model), Some(controller)) = (&self.problem, self.controller()) else {
            return Ok(());
        };
        let is_long =
            |part: &Expr| matches!(part.kind(), ExprKind::Float(number) if !number.is_single());
        let contexts = model
            .vocabulary()
            .rules
            .iter()
            .zip(&controller.rules)
            .map(|(bound, rule)| (&bound.context, rule.span));
        let facts = model.vocabulary().facts.iter().map(|fact| (&fact.condition, fact.span));
        let Some((_, span)) = contexts.chain(facts).find(|(test, _)| test.contains(&is_long))
        else {
            return Ok(());
        };
        let error = Diagnostic::error(
            Issue::Limit,
            "this compares a float with more digits than a chart's literal holds",
        );
        Err(self.source.error(error.at(span).help("use a larger unit; `verify` takes it as it is")))
    }

    /// A synthesised chart as it is written out, with an annotation for each rule and exclusion.
    pub fn annotated_chart(&self) -> Option<Chart> {
        let (model, controller) = (
            self.problem.as_ref().ok().filter(|model| model.source().is_none())?,
            self.controller()?,
        );
        let annotation = |property: &Property| {
            let (statement, labels) = match (&property.claim, &property.origin) {
                (Claim::Rule(claim), &Origin::Rule(rule)) => {
                    let is_always = claim.patterns == [Pattern::Always];
                    let reading = if is_always { NotProvided::Always } else { NotProvided::Once };
                    let formula = RuleClaim { from_setup: false, ..claim.clone() }.formula()?;
                    let formula = formula.map(&mut |atom| model.chart().in_own_terms(atom));
                    let words = label(controller, &controller.rules[rule], reading);
                    (Statement::Ltl(formula), vec![words, property.id.clone()])
                }
                (Claim::Formula(Ltl::Prefix(Prefix::Globally, apart)), Origin::Exclusion(_)) => {
                    (Statement::Invariant(apart.propositional()?), vec![property.id.clone()])
                }
                _ => return None,
            };
            Some(Annotation { statement, labels, span: Span::default() })
        };
        Some(Chart {
            annotations: model.properties().iter().filter_map(annotation).collect(),
            ..Chart::clone(model.chart())
        })
    }
}
