//! An audit's headline figures. They are about the whole analysis, whatever was selected.

use std::collections::HashMap;

use backends::check::Verdict;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use semantics::stpa::{Analysis, ItemKind};
use serde::Serialize;

use crate::results::{Provenance, Report};

#[derive(Serialize, JsonSchema)]
pub(crate) struct Summary {
    pub ucas: usize,
    /// UCAs that have a formula.
    pub formalised: usize,
    /// UCAs that are proved absent.
    pub holds: usize,
    pub violated: usize,
    pub dcas: usize,
    pub dcas_hold: usize,
    /// UCAs and DCAs whose pass means nothing.
    pub vacuous: usize,
    /// Passes of any kind whose certificate a solver accepts. Null if none was asked for.
    pub certified: Option<usize>,
    /// UCAs, DCAs and annotations that the options left out.
    pub unselected: usize,
    pub hazards: usize,
    /// Hazards that have UCAs, all of which hold.
    pub hazards_covered: usize,
}

impl Summary {
    pub(super) fn new(analysis: &Analysis, report: &Report) -> Self {
        let rules = || analysis.controllers.iter().flat_map(|controller| &controller.rules);
        let informal: usize =
            analysis.controllers.iter().map(|controller| controller.informal.len()).sum();
        let formalised = rules().filter(|rule| !rule.desired).count();
        let count = |origin, verdict| {
            report
                .results
                .iter()
                .filter(|result| (result.origin, result.verdict) == (origin, verdict))
                .count()
        };
        let is_covered =
            |verdicts: &&Vec<Verdict>| verdicts.iter().all(|&verdict| verdict == Verdict::Holds);
        Self {
            ucas: formalised + informal,
            formalised,
            holds: count(Provenance::Uca, Verdict::Holds),
            violated: count(Provenance::Uca, Verdict::Violated),
            dcas: rules().filter(|rule| rule.desired).count(),
            dcas_hold: count(Provenance::Dca, Verdict::Holds),
            vacuous: report.results.iter().filter(|result| result.vacuous.is_some()).count(),
            certified: report.certified(),
            unselected: report.unselected.len(),
            hazards: analysis.items.iter().filter(|item| item.kind == ItemKind::Hazard).count(),
            hazards_covered: hazard_verdicts(analysis, report).values().filter(is_covered).count(),
        }
    }
}

/// For each hazard that has UCAs, its own or those of its parts, their verdicts. One that was not
/// selected is `unknown`.
pub(crate) fn hazard_verdicts<'a>(
    analysis: &'a Analysis,
    report: &Report,
) -> HashMap<&'a str, Vec<Verdict>> {
    let rows = report
        .results
        .iter()
        .filter(|result| matches!(result.origin, Provenance::Uca | Provenance::InformalUca));
    let verdicts: FxHashMap<&str, Verdict> =
        rows.map(|result| (result.id.as_str(), result.verdict)).collect();
    let mut pairs = Vec::new();
    for uca in analysis.items.iter().filter(|item| item.kind == ItemKind::Uca) {
        let verdict = verdicts.get(uca.id.as_str()).copied().unwrap_or(Verdict::Unknown);
        let hazards = uca
            .cites
            .iter()
            .flat_map(|hazard| analysis.lineage(hazard))
            .map(|hazard| hazard.id.as_str());
        pairs.extend(hazards.unique().map(|hazard| (hazard, verdict)));
    }
    pairs.into_iter().into_group_map()
}
