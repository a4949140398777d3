//! Random LTL formulas, in both spellings.

use fastrand::Rng;

use super::pick;

pub(super) fn formula(rng: &mut Rng, atoms: &[&str], depth: u8) -> String {
    match rng.u8(if depth == 0 { 0..1 } else { 0..10 }) {
        0 => format!("({})", pick(rng, atoms)),
        1..5 => format!(
            "{} ({})",
            pick(rng, &["G", "G", "F", "F", "X", "!", "Y", "Z", "H", "O"]),
            formula(rng, atoms, depth - 1)
        ),
        _ => {
            let op = pick(
                rng,
                &["&&", "&", "||", "|", "->", "->", "<->", "xor", "U", "R", "V", "S", "T"],
            );
            format!(
                "({}) {op} ({})",
                formula(rng, atoms, depth - 1),
                formula(rng, atoms, depth - 1)
            )
        }
    }
}

/// `count` annotations, half of them under `G` so that they say something about the whole run.
pub(super) fn annotations(rng: &mut Rng, atoms: &[&str], count: usize) -> String {
    let annotation = |number| {
        format!(
            "@LTL \"{}({})\", \"P{number}\"\n",
            pick(rng, &["G ", "F G ", "", "G "]),
            formula(rng, atoms, 3)
        )
    };
    (0..count).map(annotation).collect()
}
