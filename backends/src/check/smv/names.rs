//! SMV names for a circuit, and the way back.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use semantics::circuit::{Circuit, LeafId, Sort};
use semantics::spec::Namespace;

use super::output::PrintedTrace;
use crate::check::answer::Trace;

/// The words that NuSMV 2.5 to 2.7 or nuXmv reserve, and those of our own scripts.
const RESERVED: &str = "A ABF ABG AF AG ASSIGN AX BU COMPASSION COMPID COMPUTE COMPWFF CONSTANTS CONSTARRAY \
    CONSTRAINT CTLSPEC CTLWFF Clock DEFINE E EBF EBG EF EG EX F FAIRNESS FALSE FROZENVAR FUN G H IN INIT INVAR \
    INVARSPEC ISA ITYPE IVAR Integer JUSTICE K LTLSPEC LTLWFF MAX MDEFINE MIN MIRROR MODULE NAME NEXTWFF O \
    PARSYNTH PRED PREDICATES PSLSPEC PSLWFF READ Real S SAT SIMPWFF SPEC T TRANS TRUE U URGENT V VALID VAR \
    WAREAD WAWRITE WRITE Word X Y Z abs acos array asin at at_last at_next atan bool boolean case clock cos \
    count esac exp extend floor in init integer last ln main max min mod next noncontinuous of pi pow process \
    real resize running self signed sin sizeof sqrt swconst tan time time_since time_until toint typeof union \
    unsigned uwconst word word1 xnor xor canary goal";

pub(super) struct Names {
    pub leaves: IndexVec<LeafId, String>,
    /// The constants of each enum sort.
    pub members: Vec<Vec<String>>,
    pub namespace: Namespace,
}

impl Names {
    pub fn namespace() -> Namespace {
        Namespace::reserving(RESERVED.split(' '))
    }

    /// Only `used` leaves get a name. Variables and constants share one name space in SMV.
    pub fn new(circuit: &Circuit, used: &[LeafId]) -> Self {
        let mut namespace = Self::namespace();
        let mut leaves: IndexVec<LeafId, String> =
            circuit.leaves.iter().map(|_| "<unused>".into()).collect();
        for &leaf in used.iter().sorted_by_key(|&&leaf| (circuit.leaves[leaf].next.is_some(), leaf))
        {
            leaves[leaf] = namespace.fresh(&circuit.leaves[leaf].name);
        }
        let mut constants = FxHashMap::default();
        let mut constant = |member: &String| {
            constants
                .entry(member.clone())
                .or_insert_with(|| namespace.fresh(member.trim_matches(['(', ')'])))
                .clone()
        };
        let members = circuit
            .enums
            .iter()
            .map(|members| members.iter().map(&mut constant).collect())
            .collect();
        Self { leaves, members, namespace }
    }

    pub fn constant(&self, sort: Sort, value: i64) -> String {
        match sort {
            Sort::Bool => if value == 0 { "FALSE" } else { "TRUE" }.into(),
            Sort::Int => value.to_string(),
            Sort::Enum(id) => self.members[id][value as usize].clone(),
        }
    }

    /// The inputs of a printed run. A state lists only what has changed.
    pub fn trace(&self, circuit: &Circuit, run: &PrintedTrace) -> Result<Trace, String> {
        let by_name: FxHashMap<&str, LeafId> =
            self.leaves.iter_enumerated().map(|(leaf, name)| (name.as_str(), leaf)).collect();
        let (mut values, mut steps) = (circuit.defaults(), Vec::new());
        for state in &run.states {
            for (name, text, &leaf) in
                state.iter().filter_map(|&(name, text)| Some((name, text, by_name.get(name)?)))
            {
                let value = match circuit.leaves[leaf].sort {
                    Sort::Bool => ["FALSE", "TRUE"]
                        .iter()
                        .position(|&word| word == text)
                        .map(|truth| truth as i64),
                    Sort::Int => text.parse().ok(),
                    Sort::Enum(id) => self.members[id]
                        .iter()
                        .position(|member| member == text)
                        .map(|index| index as i64),
                };
                values[leaf] = value.ok_or_else(|| {
                    format!("its counterexample gives `{name}` the impossible value `{text}`")
                })?;
            }
            steps.push(values.clone());
        }
        // A lasso ends with its first loop state again.
        let loop_starts: Vec<usize> =
            run.loop_marks.iter().copied().filter(|&start| start + 1 < steps.len()).collect();
        steps.truncate(steps.len() - usize::from(!loop_starts.is_empty()));
        Ok(Trace { steps, loop_starts })
    }
}
