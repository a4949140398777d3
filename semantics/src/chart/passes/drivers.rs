//! Settles who sets each variable, once no further effect can come.

use grammars::source::syntax::suffixes;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Context;
use crate::chart::resolved::Resolved;
use crate::chart::{Assumption, Basis, Chart, Driver, Purpose, ROOT};
use crate::logic::{BinOp, Expr, VarId};

pub(super) fn settle(Resolved { chart, nodes, timing, .. }: &mut Resolved, _: &mut Context) {
    for var in chart.effects().map(|effect| effect.target).collect_vec() {
        chart.variables[var].driver = chart.variables[var].driver.with_chart();
    }
    for var in std::mem::take(&mut nodes.undriven) {
        if !chart.variables[var].is_written() {
            chart.variables[var].driver = Driver::Environment;
        }
    }
    drop_unused(chart);
    if let Some((delta, span)) = timing.delta
                && chart.variables[delta].is_free()
        // An assumption reads what the chart leaves, and would drop the runs that lower it.
        && !chart.variables[delta].is_written()
    {
        let zero = chart.variables[delta].ty.literal(0);
        chart.assumptions.push(Assumption {
            condition: Expr::binary(BinOp::Ge, chart.value_of(delta), zero),
            basis: Basis::Author(Some("time runs forwards".into())),
            span,
        });
    }
}

/// Forgets the values from host code that nothing reads, and gives the others names that differ.
fn drop_unused(chart: &mut Chart) {
    let is_host =
        |chart: &Chart, var: VarId| matches!(chart.variables[var].purpose, Purpose::Host(_));
    if !chart.setting.has_host_code {
        return;
    }
    let used: FxHashSet<VarId> = chart.expressions().flat_map(Expr::mentions).collect();
    let (hosts, own): (Vec<VarId>, Vec<VarId>) =
        chart.locals(ROOT).partition(|&var| is_host(chart, var));
    let mut names: FxHashSet<String> =
        own.iter().map(|&var| chart.variables[var].name.clone()).collect();
    for var in hosts {
        let variable = &mut chart.variables[var];
        if !used.contains(&var) {
            (variable.driver, variable.purpose) = (Driver::Nobody, Purpose::Auxiliary);
        } else if !names.insert(variable.name.clone()) {
            let mut candidates =
                suffixes(names.len()).map(|suffix| format!("{}_{suffix}", variable.name));
            variable.name = candidates.find(|name| names.insert(name.clone())).unwrap_or_default();
        }
    }
}
