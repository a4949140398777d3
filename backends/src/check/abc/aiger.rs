//! The binary AIGER format.

use crate::check::sequential::Sequential;
use crate::symbolic::{Gate, Lit};

/// The format numbers inputs, then latches, then gates, each gate after its operands.
pub(super) fn write(model: &Sequential, outputs: &[(String, Lit)]) -> Vec<u8> {
    let gates = &model.bits.aig.gates;
    let sources =
        model.inputs.iter().map(|input| input.1).chain(model.latches.iter().map(|latch| latch.0));
    let ands = || {
        gates.iter().enumerate().filter_map(|(index, gate)| {
            if let Gate::And(a, b) = *gate { Some((index, a, b)) } else { None }
        })
    };
    let mut numbers = vec![0; gates.len()];
    let mut last = 0;
    for gate in sources.map(Lit::gate).chain(ands().map(|and| and.0)) {
        last += 1;
        numbers[gate] = last;
    }
    let code = |lit: Lit| 2 * numbers[lit.gate()] + usize::from(lit.is_negated());

    let mut header = format!(
        "aig {last} {} {} {} {}\n",
        model.inputs.len(),
        model.latches.len(),
        outputs.len(),
        ands().count()
    );
    header.extend(
        model
            .latches
            .iter()
            .map(|latch| latch.1)
            .chain(outputs.iter().map(|output| output.1))
            .map(|lit| format!("{}\n", code(lit))),
    );
    let mut file = header.into_bytes();
    for (gate, a, b) in ands() {
        let (larger, smaller) = (code(a).max(code(b)), code(a).min(code(b)));
        push_varint(&mut file, 2 * numbers[gate] - larger);
        push_varint(&mut file, larger - smaller);
    }
    let mut taken = rustc_hash::FxHashSet::default();
    for (kind, named) in [('i', model.inputs.as_slice()), ('o', outputs)] {
        for (index, (name, _)) in named.iter().enumerate() {
            // A symbol is the rest of its line, and ABC wants them distinct.
            let name = name.replace(|c: char| !c.is_ascii_graphic(), "_");
            let name = if !name.is_empty() && taken.insert(name.clone()) {
                name
            } else {
                format!("{name}#{kind}{index}")
            };
            file.extend(format!("{kind}{index} {name}\n").bytes());
        }
    }
    file
}

fn push_varint(file: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        file.push(number as u8 | 0x80);
        number >>= 7;
    }
    file.push(number as u8);
}
