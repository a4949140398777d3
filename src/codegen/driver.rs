//! For tests: a function in each language that runs one reaction of a chart's code on numbers.

use itertools::Itertools;
use semantics::chart::{ROOT, Reaction, RegionId};
use semantics::logic::{Float, Type, VarId};

use super::bounds::Bounds;
use super::program::{Program, Scalar};
use super::storage::Storage;
use super::{Blueprint, Language};

/// `drive` reads whether to start anew, and then the inputs. It writes a status, and then the
/// outputs and the state of each region at the top. A float goes by its bits.
pub(crate) struct Driver {
    pub c: String,
    pub rust: String,
    inputs: Vec<(VarId, Type)>,
    outputs: Vec<(VarId, Type)>,
    regions: Vec<(RegionId, Vec<semantics::logic::StateId>)>,
}

fn as_number(ty: Type, value: i64) -> i64 {
    if ty == Type::Float { Float::numbered(value).value().to_bits().cast_signed() } else { value }
}

impl Driver {
    pub fn new(blueprint: Blueprint) -> Self {
        let chart = blueprint.chart;
        let storage =
            Storage::new(&blueprint, &index_vec::index_vec![Bounds::ALL; chart.variables.len()]);
        let code = blueprint.build().unwrap();
        let program = &code.0;
        let variable = |name: &String| {
            let var = storage.variables.position(|slot| slot.names[0] == *name)?;
            Some((var, chart.variables[var].ty))
        };
        let public = program
            .fields
            .iter()
            .filter(|field| field.is_public && field.name != "stopped")
            .collect_vec();
        let regions = &chart.states[ROOT].regions;
        let read = public.iter().map(|field| (field.name.as_str(), field.ty)).collect_vec();
        Self {
            c: code.write(Language::C) + &in_c(program, &read),
            rust: code.write(Language::Rust) + &in_rust(program, &read),
            inputs: program.inputs.iter().map(|input| variable(&input.name).unwrap()).collect(),
            outputs: public.iter().filter_map(|field| variable(&field.name)).collect(),
            regions: regions
                .iter()
                .sorted()
                .map(|&region| (region, chart.regions[region].states.clone()))
                .collect(),
        }
    }

    pub fn input(&self, reaction: &Reaction) -> String {
        self.inputs.iter().map(|&(var, ty)| as_number(ty, reaction.inputs[var])).join(" ")
    }

    pub fn output(&self, reaction: &Reaction) -> String {
        let values = self.outputs.iter().map(|&(var, ty)| as_number(ty, reaction.values[var]));
        let states = self.regions.iter().map(|(region, states)| {
            states
                .iter()
                .position(|&state| Some(state) == reaction.active[*region])
                .map_or(0, |at| at as i64 + 1)
        });
        values.chain(states).map(|number| format!(" {number}")).join("")
    }
}

fn in_c(program: &Program, outputs: &[(&str, Scalar)]) -> String {
    let name = &program.name;
    let inputs = program.inputs.iter().map(|input| match input.ty {
        Scalar::Float => format!("in.{} = as_float(next());", input.name),
        _ => format!("in.{0} = (__typeof__(in.{0}))next();", input.name),
    });
    let outputs = outputs.iter().map(|(field, ty)| {
        format!("put({}(m.{field}));", if *ty == Scalar::Float { "bits" } else { "(int64_t)" })
    });
    format!(
        "static void drive_{name}(void) {{ static {name} m; static {name}_inputs in; int64_t anew = next(); {}
            put((int64_t)(anew ? {name}_init(&m, &in) : {name}_step(&m, &in))); {} }}\n",
        inputs.format(" "),
        outputs.format(" ")
    )
}

fn in_rust(program: &Program, outputs: &[(&str, Scalar)]) -> String {
    let name = &program.name;
    let inputs = program.inputs.iter().map(|input| {
        let value = match input.ty {
            Scalar::Bool => "next() != 0".into(),
            Scalar::Int(_) => "next() as _".into(),
            Scalar::Float => "f64::from_bits(next() as u64)".into(),
            Scalar::Enum(id) => {
                let (ty, members) = (
                    super::rust::type_names(program).1.swap_remove(id),
                    &program.enums[id].members,
                );
                format!(
                    "[{}][next() as usize]",
                    members.iter().map(|member| format!("{ty}::{member}")).format(", ")
                )
            }
        };
        format!("{}: {value},", input.name)
    });
    let outputs = outputs.iter().map(|(field, ty)| {
        if *ty == Scalar::Float {
            format!("put((m.{field}() + 0.0).to_bits() as i64);")
        } else {
            format!("put(m.{field}() as i64);")
        }
    });
    format!(
        "pub fn drive(m: &mut {name}, next: &mut dyn FnMut() -> i64, put: &mut dyn FnMut(i64)) {{
            let anew = next() != 0; let inputs = Inputs {{ {} }};
            put(match if anew {{ m.init(&inputs) }} else {{ m.step(&inputs) }} {{
                Ok(()) => 0, Err(Problem::RuleBroken(_)) => 1, Err(Problem::AssumptionBroken(_)) => 2,
                Err(Problem::InputRefused(_)) => 3, Err(Problem::Halted(_)) => 4 }}); {} }}\n",
        inputs.format(" "),
        outputs.format(" ")
    )
}
