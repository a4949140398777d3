//! The claims without which a run has no meaning: that it stays in range and that every operation has a result.

use super::{Claim, Kind, Origin, Property};
use crate::chart::{Chart, ROOT};
use crate::logic::Undefined;

pub fn fault_properties(chart: &Chart) -> impl Iterator<Item = Property> {
    // On an input that the chart leaves alone, a range is an assumption and nothing else.
    let ranged = chart.variables.iter_enumerated().filter(|(_, variable)| {
        variable.range.is_some() && (!variable.is_free() || variable.is_written())
    });
    let in_range = ranged.map(|(var, variable)| Property {
        id: format!("range:{}", variable.name),
        kind: Kind::Range,
        claim: Claim::InRange(var),
        origin: Origin::Fault(variable.span),
    });
    in_range.chain(Undefined::ALL.map(|kind| Property {
        id: kind.id().into(),
        kind: Kind::Undefined(kind),
        claim: Claim::Defined(kind),
        origin: Origin::Fault(chart.states[ROOT].span),
    }))
}
