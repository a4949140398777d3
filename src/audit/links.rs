//! Traceability: from losses through hazards and UCAs to constraints, scenarios and requirements.

use backends::check::Verdict;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use semantics::logic::Notation;
use semantics::spec::Origin;
use semantics::stpa::{ActionId, Analysis, Item, ItemKind};
use serde::Serialize;

use super::{Code, Finding};
use crate::results::{Place, Provenance, Report};
use crate::verify::Verified;

/// One row of the traceability matrix.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Chain {
    pub losses: Vec<String>,
    pub hazards: Vec<String>,
    pub id: String,
    pub controller: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub description: String,
    /// What the formula says, in words.
    pub demand: Option<String>,
    pub constraints: Vec<String>,
    pub scenarios: Vec<String>,
    pub requirements: Vec<String>,
    pub formula: Option<String>,
    pub verdict: Verdict,
    pub formalised: bool,
    pub vacuous: bool,
}

/// Who cites whom, by the kind of the citing item.
struct Citations<'a>(FxHashMap<(&'a str, ItemKind), Vec<&'a String>>);

impl<'a> Citations<'a> {
    /// What cites a sub-hazard or sub-constraint counts for those above it too.
    fn new(analysis: &'a Analysis) -> Self {
        let mut citations = FxHashMap::<_, Vec<_>>::default();
        for item in &analysis.items {
            for cited in item.cites.iter().flat_map(|id| analysis.lineage(id)) {
                citations.entry((cited.id.as_str(), item.kind)).or_default().push(&item.id);
            }
        }
        Self(citations)
    }

    fn of(&self, id: &'a str, by: ItemKind) -> &[&'a String] {
        self.0.get(&(id, by)).map_or(&[], Vec::as_slice)
    }
}

/// The item that should be cited, by what, and the finding if it is not.
const EXPECTED: [(ItemKind, ItemKind, Code); 7] = [
    (ItemKind::Loss, ItemKind::Hazard, Code::LossWithoutHazard),
    (ItemKind::Hazard, ItemKind::Uca, Code::HazardWithoutUca),
    (ItemKind::Hazard, ItemKind::SystemConstraint, Code::HazardWithoutConstraint),
    (ItemKind::SystemConstraint, ItemKind::Responsibility, Code::ConstraintWithoutResponsibility),
    (ItemKind::Uca, ItemKind::ControllerConstraint, Code::UcaWithoutConstraint),
    (ItemKind::Uca, ItemKind::Scenario, Code::UcaWithoutScenario),
    (ItemKind::Scenario, ItemKind::Requirement, Code::ScenarioWithoutRequirement),
];

pub(super) fn findings(analysis: &Analysis) -> Vec<Finding> {
    let place = |span| [Place::new(&analysis.source, span)];
    let citations = Citations::new(analysis);
    let mut findings = Vec::new();
    for link in &analysis.broken_links {
        let help = link.problem.help.as_ref().map(|help| format!(" ({help})")).unwrap_or_default();
        let message = format!("{}: {}{help}", link.from, link.problem.message);
        findings.push(Finding::new(
            Code::BrokenLink,
            [&link.from, &link.to],
            place(link.problem.span.unwrap_or_default()),
            message,
        ));
    }
    for item in &analysis.items {
        let mut find = |code, message| {
            findings.push(Finding::new(code, [&item.id], place(item.span), message))
        };
        // A constraint or responsibility for the whole covers its parts; a UCA says nothing of them.
        let is_cited = |by| {
            let counted = if matches!(by, ItemKind::SystemConstraint | ItemKind::Responsibility) {
                usize::MAX
            } else {
                0
            };
            let cites_directly = |above: &Item| {
                citations
                    .of(&above.id, by)
                    .iter()
                    .filter_map(|id| analysis.item(id))
                    .any(|citing| citing.cites.contains(&above.id))
            };
            !citations.of(&item.id, by).is_empty()
                || analysis.lineage(&item.id).take(counted).any(cites_directly)
        };
        for (_, by, code) in
            EXPECTED.into_iter().filter(|&(kind, by, _)| kind == item.kind && !is_cited(by))
        {
            find(code, format!("no {by} cites the {} {}", item.kind, item.id));
        }
        if let Some((code, what)) = missing_citation(analysis, item) {
            find(code, format!("the {} {} cites {what}", item.kind, item.id));
        }
        if item.kind == ItemKind::Assumption {
            find(
                Code::Assumption,
                format!(
                    "the analysis assumes {}, which is not checked: {}",
                    item.id, item.description
                ),
            );
        }
    }
    for controller in &analysis.controllers {
        let formal = controller.rules.iter().filter(|rule| !rule.desired).map(|rule| rule.action);
        let analysed: FxHashSet<ActionId> =
            formal.chain(controller.informal.iter().map(|uca| uca.action)).collect();
        for (_, action) in
            controller.actions.iter_enumerated().filter(|(index, _)| !analysed.contains(index))
        {
            let id = format!("{}.{}", controller.name, action.name);
            findings.push(Finding::new(
                Code::ActionWithoutUca,
                [&id],
                place(action.span),
                format!("the control action {id} has no UCA"),
            ));
        }
    }
    findings
}

fn missing_citation(analysis: &Analysis, item: &Item) -> Option<(Code, &'static str)> {
    match item.kind {
        ItemKind::Goal | ItemKind::Assumption | ItemKind::Loss | ItemKind::Dca => None,
        ItemKind::Hazard => analysis
            .losses_of_hazard(&item.id)
            .is_empty()
            .then_some((Code::HazardWithoutLoss, "no loss")),
        ItemKind::Uca => item.cites.is_empty().then_some((Code::UcaWithoutHazard, "no hazard")),
        _ => item.cites.is_empty().then_some((Code::CitesNothing, "nothing")),
    }
}

pub(super) fn chains(analysis: &Analysis, verified: &[Verified], report: &Report) -> Vec<Chain> {
    let citations = Citations::new(analysis);
    let mut formulas = FxHashMap::default();
    for model in verified.iter().filter_map(|one| one.subject.problem.as_ref().ok()) {
        let printer = model.chart().printer(Notation::Paper);
        let rules = model
            .properties()
            .iter()
            .filter(|property| matches!(property.origin, Origin::Rule(_) | Origin::Exclusion(_)));
        formulas.extend(rules.filter_map(|property| {
            Some((&property.id, printer.formula(&property.claim.formula()?)))
        }));
    }
    let rows = report.results.iter().filter(|result| result.origin.is_row());
    let owned = |ids: &[&String]| ids.iter().copied().cloned().collect();
    rows.map(|result| {
        let scenarios = citations.of(&result.id, ItemKind::Scenario);
        let addressed = scenarios.iter().copied().chain([&result.id]);
        Chain {
            losses: result.losses.clone(),
            hazards: result.hazards.clone(),
            id: result.id.clone(),
            controller: result.controller.clone(),
            kind: result.kind.clone(),
            description: result.description.clone(),
            demand: result.demand.clone(),
            constraints: owned(citations.of(&result.id, ItemKind::ControllerConstraint)),
            scenarios: owned(scenarios),
            requirements: addressed
                .flat_map(|id| citations.of(id, ItemKind::Requirement))
                .copied()
                .unique()
                .cloned()
                .collect(),
            formula: formulas.remove(&result.id),
            verdict: result.verdict,
            formalised: result.origin != Provenance::InformalUca,
            vacuous: result.vacuous.is_some(),
        }
    })
    .collect()
}
