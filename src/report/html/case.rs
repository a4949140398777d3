//! The safety case apart from its rules: every entry with its text, and the two drawings.

use backends::check::Verdict;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::stpa::{Component, Item, ItemKind};

use super::standing::Standing;
use crate::audit::{Dossier, hazard_verdicts};
use crate::monitor::Outcome;
use crate::report::drawing;
use crate::results::Provenance;

const SECTIONS: [(ItemKind, &str); 8] = [
    (ItemKind::Goal, "Goals"),
    (ItemKind::Loss, "Losses"),
    (ItemKind::Hazard, "Hazards"),
    (ItemKind::SystemConstraint, "System constraints"),
    (ItemKind::Responsibility, "Responsibilities"),
    (ItemKind::ControllerConstraint, "Controller constraints"),
    (ItemKind::Scenario, "Loss scenarios"),
    (ItemKind::Requirement, "Safety requirements"),
];

/// With more actions than this, the drawing of links groups UCAs by controller.
const ACTIONS: usize = 16;

pub(super) struct SafetyCase<'a> {
    /// Those that have entries, with their titles.
    pub sections: Vec<(&'static str, Vec<Entry<'a>>)>,
    pub hazards: Vec<&'a str>,
    pub components: &'a [Component],
    /// Markup that `drawing` has escaped.
    pub structure: Option<String>,
    pub links: Option<String>,
}

pub(super) struct Entry<'a> {
    pub item: &'a Item,
    /// For a hazard, how its UCAs stand.
    pub tally: Option<(Standing, String)>,
}

/// Of a hazard whose UCAs have these.
fn worst(verdicts: &[Verdict]) -> Verdict {
    if verdicts.contains(&Verdict::Violated) {
        Verdict::Violated
    } else if verdicts.is_empty() || verdicts.contains(&Verdict::Unknown) {
        Verdict::Unknown
    } else {
        Verdict::Holds
    }
}

fn tally(verdicts: &[Verdict]) -> (Standing, String) {
    let count = |wanted| verdicts.iter().filter(|&&verdict| verdict == wanted).count();
    let words = match (verdicts.len(), count(Verdict::Violated)) {
        (0, _) => "no UCA".into(),
        (all, 0) => format!("{} of {all} UCAs proved absent", count(Verdict::Holds)),
        (all, violated) => format!("{violated} of {all} UCAs can occur"),
    };
    (worst(verdicts).into(), words)
}

impl<'a> SafetyCase<'a> {
    pub fn new(Dossier { audit, analysis, .. }: &'a Dossier) -> Self {
        let of_kind = |kind| analysis.items.iter().filter(move |item| item.kind == kind);
        let by_hazard = hazard_verdicts(analysis, &audit.report);
        let of_hazard =
            |item: &Item| by_hazard.get(item.id.as_str()).map_or(&[][..], Vec::as_slice);
        let observed = audit
            .monitoring
            .iter()
            .flat_map(|logs| &logs.results)
            .filter(|rule| rule.verdict == Outcome::Violated);
        let standing = |hazard: &Item| {
            let leads_to_it =
                |cited: &String| analysis.lineage(cited).any(|item| item.id == hazard.id);
            let ids = observed
                .clone()
                .filter(|rule| rule.hazards.iter().any(leads_to_it))
                .map(|rule| &rule.id)
                .join(", ");
            match tally(of_hazard(hazard)) {
                (_, words) if !ids.is_empty() => {
                    (Verdict::Violated.into(), format!("a log shows {ids}; in the model, {words}"))
                }
                of_model => of_model,
            }
        };
        let entry = |item: &'a Item| Entry {
            item,
            tally: (item.kind == ItemKind::Hazard).then(|| standing(item)),
        };
        let sections =
            SECTIONS.map(|(kind, title)| (title, of_kind(kind).map(entry).collect_vec()));

        let ucas =
            audit.report.results.iter().filter(|result| {
                matches!(result.origin, Provenance::Uca | Provenance::InformalUca)
            });
        let mut verdicts: FxHashMap<&str, Verdict> =
            of_kind(ItemKind::Uca).map(|uca| (uca.id.as_str(), Verdict::Unknown)).collect();
        verdicts.extend(ucas.clone().map(|result| (result.id.as_str(), result.verdict)));
        verdicts.extend(
            of_kind(ItemKind::Hazard).map(|hazard| (hazard.id.as_str(), worst(of_hazard(hazard)))),
        );
        let by_action =
            ucas.clone().map(|result| (&result.controller, &result.action)).unique().count()
                <= ACTIONS;
        let actions = ucas.map(|result| {
            let action = result.action.iter().filter(|_| by_action);
            (result.id.as_str(), std::iter::once(&result.controller).chain(action).join("."))
        });
        Self {
            sections: sections.into_iter().filter(|section| !section.1.is_empty()).collect(),
            hazards: of_kind(ItemKind::Hazard).map(|hazard| hazard.id.as_str()).collect(),
            components: &analysis.components,
            structure: drawing::control_structure(analysis),
            links: drawing::traceability(analysis, &verdicts, &actions.collect()),
        }
    }
}
