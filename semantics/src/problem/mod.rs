//! A chart with what is assumed and claimed of it.

mod assume;
mod parameters;
mod properties;

use grammars::source::{Diagnostic, Source, Span};
use itertools::{Either, Itertools};

use crate::chart::{Assumption, Basis, Chart, Core, core_text, saturate_clocks};
use crate::logic::{Expr, VarId};
use crate::spec::{Claim, Property, Vocabulary};
use crate::stpa::{Controller, RuleId};
use crate::system::{Setter, Setters};

pub use self::assume::{Authority, constrain};
pub use self::parameters::{Parameters, Shard};

/// All that a checker, an export, a monitor or a test suite gets. Nothing can change it once it is posed.
#[derive(Clone)]
pub struct Problem {
    chart: Core,
    provenance: Provenance,
    vocabulary: Vocabulary,
    setters: Setters,
    properties: Vec<Property>,
    unselected: Vec<String>,
    premise_claims: Vec<Property>,
}

/// Where the chart of a problem comes from.
#[derive(Clone)]
pub enum Provenance {
    /// A user's file.
    Given(Source),
    /// Synthesis, which may have given up rules to resolve conflicts.
    Synthesised { given_up: Vec<RuleId> },
    /// The chart only declares what a controller reads and sends. A log or a running program gives the values.
    Observed,
    /// Another problem's chart, changed for a question of the tool's own.
    Derived,
}

/// A problem, with what came up while it was posed.
pub struct Posed {
    pub problem: Problem,
    /// The names in `--range` that were found.
    pub ranged: Vec<String>,
    /// Those of them whose variable has another name there too, each with the name that counts.
    pub overruled: Vec<(String, String)>,
    /// With places in the chart.
    pub warnings: Vec<Diagnostic>,
}

impl Problem {
    /// Gives `chart` its ranges and assumptions, and collects the claims about it.
    pub fn pose(
        mut chart: Chart,
        provenance: Provenance,
        controller: Option<&Controller>,
        mut vocabulary: Vocabulary,
        parameters: Parameters,
    ) -> Result<Posed, Diagnostic> {
        let authority = if controller.is_some() { Authority::Analysis } else { Authority::Chart };
        let constrained = constrain(&mut chart, &vocabulary, authority, parameters);
        let (all, warnings) = properties::all(&chart, controller, &mut vocabulary, parameters);
        let (properties, unselected) = select(all, parameters);

        let claims = properties.iter().chain(&constrained.claims);
        let asked = claims.flat_map(|property| property.claim.atoms());
        let observed: Vec<&Expr> = asked.chain(vocabulary.literals.values()).collect();
        chart.expose(observed.iter().copied());
        saturate_clocks(&mut chart, observed.iter().copied());

        let problem = Self {
            chart: Core::new(chart)?,
            provenance,
            vocabulary,
            setters: constrained.setters,
            properties,
            unselected,
            premise_claims: constrained.claims,
        };
        Ok(Posed {
            problem: problem.validated()?,
            ranged: constrained.ranged,
            overruled: constrained.overruled,
            warnings: [constrained.warnings, warnings].concat(),
        })
    }

    /// For a chart that synthesis has built on declarations which were [constrained](constrain) before.
    pub fn synthesised(
        chart: Chart,
        given_up: Vec<RuleId>,
        controller: &Controller,
        mut vocabulary: Vocabulary,
        parameters: Parameters,
    ) -> Result<Self, Diagnostic> {
        let (all, _) = properties::all(&chart, Some(controller), &mut vocabulary, parameters);
        let (properties, unselected) = select(all, parameters);
        let provenance = Provenance::Synthesised { given_up };
        Ok(Self { provenance, vocabulary, unselected, ..Self::derived(chart, properties)? })
    }

    /// A question that changes no verdict, such as whether a pass needs an assumption, or how to reach a state.
    pub fn derived(chart: Chart, properties: Vec<Property>) -> Result<Self, Diagnostic> {
        let problem = Self {
            chart: Core::new(chart)?,
            provenance: Provenance::Derived,
            vocabulary: Vocabulary::default(),
            setters: Setters::default(),
            properties,
            unselected: Vec::new(),
            premise_claims: Vec::new(),
        };
        problem.validated()
    }

    /// The same chart and assumptions, with other properties.
    pub fn asking(&self, properties: Vec<Property>) -> Result<Self, Diagnostic> {
        Self { properties, ..self.clone() }.validated()
    }

    fn validated(self) -> Result<Self, Diagnostic> {
        self.claims()
            .flat_map(|property| property.claim.atoms())
            .try_for_each(|atom| self.chart.accept(atom))?;
        Ok(self)
    }

    pub fn chart(&self) -> &Core {
        &self.chart
    }

    /// The chart as text. The order of a range that has become a claim is an assumption there, as it was written.
    pub fn core_text(&self) -> String {
        let mut chart = Chart::clone(&self.chart);
        for Property { id, claim, .. } in &self.premise_claims {
            if let (Claim::Premise(premise), Some(value)) = (claim, id.strip_prefix("range:")) {
                let (condition, basis) = (premise.condition.clone(), Basis::Range(value.into()));
                chart.assumptions.push(Assumption { condition, basis, span: Span::default() });
            }
        }
        core_text::write(&chart)
    }

    /// The file of a chart that was given.
    pub fn source(&self) -> Option<&Source> {
        if let Provenance::Given(source) = &self.provenance { Some(source) } else { None }
    }

    /// The rules that synthesis gave up to resolve conflicts.
    pub fn given_up(&self) -> &[RuleId] {
        if let Provenance::Synthesised { given_up } = &self.provenance { given_up } else { &[] }
    }

    pub fn vocabulary(&self) -> &Vocabulary {
        &self.vocabulary
    }

    /// Those that the user has selected.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// The ids of the other properties.
    pub fn unselected(&self) -> &[String] {
        &self.unselected
    }

    /// The assumptions about what the chart sets. They are checked instead.
    pub fn premise_claims(&self) -> &[Property] {
        &self.premise_claims
    }

    /// Everything that is checked, apart from faults.
    pub fn claims(&self) -> impl Iterator<Item = &Property> {
        self.properties.iter().chain(&self.premise_claims)
    }

    /// The analysis's name for a variable, or else the chart's.
    pub fn name_of(&self, var: VarId) -> &str {
        let column = self.vocabulary.columns.iter().find(|column| column.var == var);
        column.map_or(&self.chart.variables[var].name, |column| &column.name)
    }

    /// As [`Self::name_of`], unless the analysis means something else by the chart's name.
    pub fn unmistakable_name(&self, var: VarId) -> String {
        let (name, vocabulary) = (self.name_of(var), &self.vocabulary);
        let is_another_word = vocabulary.columns.iter().all(|column| column.var != var)
            && vocabulary.meanings.iter().any(|(word, _)| word == name);
        if is_another_word { format!("the chart's {name}") } else { name.into() }
    }

    /// Who sets a word, or something that an assumption reads.
    pub fn setter(&self, expr: &Expr) -> Setter {
        self.setters.of(&self.chart, expr)
    }
}

/// Those that are to be checked, and the ids of the others.
fn select(all: Vec<Property>, parameters: Parameters) -> (Vec<Property>, Vec<String>) {
    all.into_iter().enumerate().partition_map(|(position, property)| {
        if parameters.selects(position, &property.id) {
            Either::Left(property)
        } else {
            Either::Right(property.id)
        }
    })
}
