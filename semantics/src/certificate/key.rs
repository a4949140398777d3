//! What the names in a certificate stand for, so that it can be read on its own.

use super::parts::Exclusion;
use crate::chart::{Chart, Purpose, Region};
use crate::circuit::{LeafId, Sort};
use crate::logic::{Type, VarId};
use crate::system::System;

/// The bits of the monitors, by how their names start.
const MONITOR_BITS: [(&str, &str); 6] = [
    ("was_inside", "its context held in the last reaction"),
    ("was_sent_inside", "its action was sent in its context in the last reaction"),
    ("was_sent_outside", "its action was sent outside its context in the last reaction"),
    ("was_waiting", "its context has begun, and its action has not been sent since"),
    ("waited", "for how many reactions its action has been owed"),
    ("rounds", "how often the run has met what an endless violation needs"),
];

/// The other registers of the chart, likewise.
const CONTROL: [(&str, &str); 5] = [
    ("started", "false in reaction 0 only"),
    ("stopped", "the chart has ended"),
    ("had_fault", "an earlier reaction had a fault, such as a division by zero"),
    ("count_", "how often the trigger of a counted transition out of that state has held"),
    ("float_result", "any result of an operation on floats"),
];

/// For an input or a register.
pub fn leaf(chart: &Chart, system: &System, exclusions: &[Exclusion], leaf: LeafId) -> String {
    let own = &system.circuit.leaves[leaf];
    let by_name = |table: &[(&str, &'static str)]| {
        table.iter().find(|(start, _)| own.name.starts_with(start)).map(|entry| entry.1)
    };
    if let Some(&(var, _)) = system.owners.iter().find(|owner| owner.1 == leaf) {
        let is_earlier = |&&(other, at): &&(VarId, LeafId)| {
            other == var && at <= leaf && !system.circuit.leaves[at].is_input()
        };
        let depth = system.owners.iter().filter(is_earlier).count();
        return match depth {
            _ if own.is_input() => format!("{}, as the environment gives it", variable(chart, var)),
            1 => format!("{}, after the last reaction", variable(chart, var)),
            _ => format!("{}, {depth} reactions ago", variable(chart, var)),
        };
    }
    if let Sort::Enum(sort) = own.sort
        && let Some(region) = region(chart, sort)
    {
        return format!("the active state of {}", region_name(chart, region));
    }
    match exclusions.iter().find(|exclusion| exclusion.monitor.contains(&leaf)) {
        Some(owner) => {
            let what = by_name(&MONITOR_BITS).unwrap_or("what it remembers of the run so far");
            format!("the monitor of {}: {what}", owner.obligation.id)
        }
        None => by_name(&CONTROL).unwrap_or("a bit of another claim's monitor").into(),
    }
}

fn variable(chart: &Chart, var: VarId) -> String {
    let variable = &chart.variables[var];
    let name = &variable.name;
    let what = match &variable.purpose {
        Purpose::Observer => format!("what the analysis remembers as `{name}`"),
        Purpose::Host(code) => format!("the result of the host code `{code}`"),
        Purpose::Auxiliary => format!("the helper variable `{name}`, from expanding the chart"),
        Purpose::Declared | Purpose::Clock | Purpose::WakeUp | Purpose::Memory => {
            format!("the chart's variable `{name}`")
        }
    };
    match variable.ty {
        Type::Float => format!("{what} (a float, coded as an integer in the same order)"),
        Type::Enum(id) => format!("{what} (a member of {})", chart.enums[id].name),
        Type::Bool | Type::Int => what,
    }
}

/// For the member called `name` of the circuit's enum number `sort`.
pub fn member(chart: &Chart, sort: usize, name: &str) -> String {
    let Some(region) = region(chart, sort) else {
        let enumeration = chart.enums.raw.get(sort).map_or("", |own| &own.name);
        return format!("the member {name} of the enum {enumeration}");
    };
    if region.states.iter().any(|&state| chart.states[state].name == name) {
        format!("the state {name} of {}", region_name(chart, region))
    } else {
        format!("no state of {} is active", region_name(chart, region))
    }
}

/// Among a circuit's enums, the chart's own come first, and then one for each region.
fn region(chart: &Chart, sort: usize) -> Option<&Region> {
    chart.regions.raw.get(sort.checked_sub(chart.enums.len())?)
}

fn region_name(chart: &Chart, region: &Region) -> String {
    let parent = &chart.states[region.parent].name;
    region.name.as_ref().map_or(parent.clone(), |own| format!("the region {own} in {parent}"))
}
