//! The solvers that check certificates.

use std::fmt;

use itertools::Itertools;
use rayon::prelude::*;

use crate::budget::Budget;
use crate::check::external::{Job, Program, Whereabouts};
use crate::check::z3::{self, Z3};

const FILE: &str = "certificate.smt2";
/// For one question. Products of variables can keep a solver busy for ever.
const PATIENCE_MS: u128 = 20_000;
/// A stored certificate may come from anyone, and other commands can write files.
const COMMANDS: [&str; 9] = [
    "set-info",
    "set-logic",
    "declare-const",
    "define-fun",
    "assert",
    "push",
    "pop",
    "echo",
    "check-sat",
];

const CVC5: Whereabouts = Whereabouts {
    variable: "STPACHECK_CVC5",
    executables: &["cvc5"],
    how_to_get: "on Debian or Ubuntu, install the package `cvc5`",
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Solver {
    Z3,
    Cvc5,
}

/// Those that were found.
pub struct Solvers {
    found: Vec<Found>,
    horn: Option<Z3>,
}

pub struct Found {
    solver: Solver,
    program: Program,
    pub version: String,
}

/// What solvers make of a certificate.
pub enum Review {
    /// By these, with their versions.
    Accepted(Vec<String>),
    Undecided(String),
    /// An answer is not the one that the certificate states.
    Rejected(String),
}

/// One `(check-sat)` of a certificate.
struct CheckSat<'t> {
    /// What the stated answer would show.
    claim: &'t str,
    status: &'t str,
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Z3 => "z3",
            Self::Cvc5 => "cvc5",
        })
    }
}

impl Solver {
    pub const ALL: [Self; 2] = [Self::Z3, Self::Cvc5];

    /// # Errors
    /// With how to get it.
    pub fn find(self, budget: &Budget) -> Result<Found, String> {
        let program = match self {
            Self::Z3 => z3::WHEREABOUTS.locate()?,
            Self::Cvc5 => CVC5.locate()?,
        };
        let job = Job { arguments: &["--version"], files: Vec::new(), product: None };
        let banner =
            program.run(&job, &budget.for_a_moment()).map(|output| output.text).unwrap_or_default();
        let version =
            banner.split_whitespace().find(|word| word.starts_with(|c: char| c.is_ascii_digit()));
        Ok(Found {
            solver: self,
            program,
            version: grammars::source::printable(version.unwrap_or("unknown")),
        })
    }
}

impl Solvers {
    pub fn find(budget: &Budget) -> Self {
        let found = Solver::ALL.into_iter().filter_map(|solver| solver.find(budget).ok()).collect();
        Self { found, horn: z3::WHEREABOUTS.locate().ok().map(Z3) }
    }

    /// Each with its version.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.found.iter().map(Found::name)
    }

    pub(super) fn horn(&self) -> Option<&Z3> {
        self.horn.as_ref()
    }

    /// One acceptance is enough, unless another solver rejects it.
    pub fn review(&self, certificate: &str, budget: &Budget) -> Review {
        let Some(check_sats) = check_sats(certificate) else {
            return Review::Rejected("it is not a certificate".into());
        };
        let reviews: Vec<Review> = self
            .found
            .par_iter()
            .map(|found| found.review(certificate, &check_sats, budget))
            .collect();
        let (mut accepting, mut reasons) = (Vec::new(), Vec::new());
        for review in reviews {
            match review {
                Review::Accepted(solvers) => accepting.extend(solvers),
                Review::Undecided(why) => reasons.push(why),
                rejection @ Review::Rejected(_) => return rejection,
            }
        }
        if self.found.is_empty() {
            Review::Undecided("neither z3 nor cvc5 was found to check the certificate".into())
        } else if accepting.is_empty() {
            Review::Undecided(reasons.join("; "))
        } else {
            Review::Accepted(accepting)
        }
    }
}

impl Found {
    pub fn path(&self) -> &std::path::Path {
        &self.program.0
    }

    fn name(&self) -> String {
        format!("{} {}", self.solver, self.version)
    }

    fn review(&self, certificate: &str, check_sats: &[CheckSat], budget: &Budget) -> Review {
        let patience = budget.time.as_millis().clamp(1, PATIENCE_MS);
        let options = match self.solver {
            Solver::Z3 => ["-smt2".into(), format!("-t:{patience}")],
            Solver::Cvc5 => ["--incremental".into(), format!("--tlimit-per={patience}")],
        };
        let job = Job {
            arguments: &[&options[0], &options[1], FILE],
            files: vec![(FILE, certificate.into())],
            product: None,
        };
        let name = self.name();
        let output = match self.program.run(&job, budget) {
            Ok(output) => output,
            Err(error) => return Review::Undecided(format!("{name} cannot be run: {error}")),
        };
        match (read(&output.text, check_sats), output.status) {
            (Reading::Denies(claim), _) => Review::Rejected(format!("{name} denies \"{claim}\"")),
            (Reading::Agrees, Ok(status)) if status.success() => Review::Accepted(vec![name]),
            (Reading::CannotDecide(claim), _) => {
                Review::Undecided(format!("{name} cannot decide \"{claim}\""))
            }
            (_, Err(reason)) => Review::Undecided(format!("{name} was stopped: {reason}")),
            (Reading::Agrees | Reading::Fails, Ok(_)) => {
                Review::Undecided(format!("{name} failed on the certificate"))
            }
        }
    }
}

/// `None` if it has none, or has a command that no certificate has.
fn check_sats(certificate: &str) -> Option<Vec<CheckSat<'_>>> {
    let code = || certificate.lines().filter(|line| !line.starts_with(';'));
    // Without these, brackets alone tell where a command starts.
    let is_plain = |line: &str| !line.contains([';', '|', '"', '\r']);
    let is_plain = |line: &str| {
        echoed(line)
            .map_or(is_plain(line), |claim| is_plain(claim) && !claim.contains(['(', ')', '\\']))
    };
    let text = code().join("\n");
    let is_known = |command: &str| {
        z3::output::parts(command).first().is_some_and(|word| COMMANDS.contains(word))
    };
    if certificate.contains('\r')
        || !code().all(is_plain)
        || !z3::output::items(&text).into_iter().all(is_known)
    {
        return None;
    }
    let statuses =
        code().filter_map(|line| line.strip_prefix("(set-info :status ")?.strip_suffix(')'));
    let check_sats =
        code().filter_map(echoed).zip(statuses).map(|(claim, status)| CheckSat { claim, status });
    Some(check_sats.collect_vec()).filter(|check_sats| !check_sats.is_empty())
}

fn echoed(line: &str) -> Option<&str> {
    line.strip_prefix("(echo \"")?.strip_suffix("\")")
}

#[derive(Debug, PartialEq, Eq)]
enum Reading<'t> {
    Agrees,
    Denies(&'t str),
    CannotDecide(&'t str),
    Fails,
}

fn read<'t>(output: &str, check_sats: &[CheckSat<'t>]) -> Reading<'t> {
    // Both solvers hold their answer to the `:status` themselves, and may then not print it.
    let is_protest = |line: &str| {
        line.contains("check annotation that says") || line.contains("Expected result ")
    };
    let (mut open, mut undecided) = (check_sats.iter(), None);
    for line in output.lines().map(str::trim) {
        if is_protest(line) || ["sat", "unsat", "unknown"].contains(&line) {
            match open.next() {
                None => return Reading::Fails,
                Some(check) if line == check.status => {}
                Some(check) if line == "unknown" => undecided = undecided.or(Some(check.claim)),
                Some(check) => return Reading::Denies(check.claim),
            }
        } else if line.starts_with("(error") {
            // z3 goes on without what it could not read, so its later answers mean nothing.
            return Reading::Fails;
        }
    }
    undecided.map_or(
        if open.next().is_none() { Reading::Agrees } else { Reading::Fails },
        Reading::CannotDecide,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "; a (remark\n(echo \"A\")\n(set-info :status sat)\n(check-sat)\n(echo \"B\")\n(set-info :status unsat)\n(check-sat)\n";

    #[test]
    fn only_the_stated_answers_are_an_agreement() {
        let check_sats = check_sats(TEXT).unwrap();
        for (output, reading) in [
            ("A\nsat\nB\nunsat\n", Reading::Agrees),
            ("sat\n", Reading::Fails),
            ("sat\nunsat\nunsat\n", Reading::Fails),
            ("(error \"unknown constant\")\nsat\nunsat\n", Reading::Fails),
            ("unsat\nunsat\n", Reading::Denies("A")),
            ("unknown\nsat\n", Reading::Denies("B")),
            ("sat\nExpected result unsat but got sat\n", Reading::Denies("B")),
            ("sat\nunknown\n", Reading::CannotDecide("B")),
        ] {
            assert_eq!(read(output, &check_sats), reading, "{output}");
        }
    }

    #[test]
    fn no_other_command_gets_to_a_solver() {
        for extra in [
            "(set-option :regular-output-channel out)",
            "(assert |)|) (exit)",
            "(echo \"a\") (reset) (echo \"b\")",
            "; c\r(exit)",
        ] {
            assert!(check_sats(&format!("{TEXT}{extra}\n")).is_none(), "{extra}");
        }
    }
}
