//! Every minimal conflict of an analysis, by cause and with fixes.

mod cause;
mod fix;

use std::sync::Arc;

use grammars::source::{Diagnostic, Error, Issue, counted};
use itertools::Itertools;
use rayon::prelude::*;
use schemars::JsonSchema;
use semantics::stpa::Analysis;
use serde::Serialize;
use synthesis::{Conflict, Space, Survey};

use self::fix::Fixer;
use crate::results::{ConflictReport, DeadEndReport, SCHEMA, Status};
use crate::verify::{self, Interface, Subject, Verifier};

pub(crate) use self::cause::Cause;
pub(crate) use self::fix::Fix;

/// Each fix costs a game of its own, and nobody pastes more than this at a time.
const MOST_WITH_FIXES: usize = 200;

/// The JSON of `conflicts`.
#[derive(Default, Serialize, JsonSchema)]
pub(crate) struct Overview {
    schema: u32,
    /// How many rules were selected.
    pub rules: usize,
    /// Those of one controller and cause stand together.
    pub conflicts: Vec<Entry>,
    /// Rows with a ban and with ticks for timing or duration, whether they conflict or not.
    pub ticked_rows: Vec<TickedRow>,
    pub dead_ends: Vec<DeadEndReport>,
    /// Why the list may lack something.
    pub undecided: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Entry {
    #[serde(flatten)]
    pub report: ConflictReport,
    pub cause: Cause,
    /// Each of them removes this conflict.
    #[serde(rename = "mends")]
    pub fixes: Vec<Fix>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct TickedRow {
    /// The ban comes first.
    pub ids: Vec<String>,
    #[serde(rename = "mend")]
    pub fix: Fix,
}

impl Overview {
    pub fn new(analysis: &Arc<Analysis>, verifier: &Verifier) -> Result<Self, Error> {
        let mut overview = Self { schema: SCHEMA, ..Self::default() };
        let mut subjects = verify::blank_subjects(analysis, &verifier.options)?;
        for subject in &mut subjects {
            overview.add(analysis, subject, verifier)?;
            overview.warnings.extend(subject.warning_lines());
        }
        verifier.options.check_names(subjects.iter())?;
        Ok(overview)
    }

    fn add(
        &mut self,
        analysis: &Analysis,
        subject: &mut Subject,
        verifier: &Verifier,
    ) -> Result<(), Error> {
        let Some((_, index)) = subject.analysis else { return Ok(()) };
        let (controller, options) = (&analysis.controllers[index], &verifier.options);
        let about = |text: &str| {
            Diagnostic::warning(Issue::Suspicious, format!("{}: {text}", controller.name))
                .one_line(&analysis.source)
        };
        let informal = controller.informal.len();
        self.warnings.extend((informal > 0).then(|| {
            about(&format!("UCAs without a formula are not examined, and it has {informal}"))
        }));
        self.rules += controller
            .rules
            .iter()
            .filter(|rule| options.parameters().selects(0, &rule.id))
            .count();
        let interface = Interface::of(analysis, index, options)?;
        subject.ranged.clone_from(&interface.ranged);
        let Survey { mut conflicts, is_complete } = match Space::with(
            &interface.specification(controller, options),
            &verifier.budget,
            synthesis::survey,
        ) {
            Ok(survey) => survey,
            Err(obstacle) => {
                self.undecided
                    .push(about(&subject.note(controller, interface, obstacle)?.to_string()));
                self.dead_ends.extend(DeadEndReport::of(subject));
                return Ok(());
            }
        };
        let cut_short = "all pairs are listed, but the search for larger sets was cut short; mend some, and ask again";
        self.undecided.extend((!is_complete).then(|| about(cut_short)));
        let found = conflicts.len();
        conflicts.retain(|conflict| {
            conflict
                .rules
                .iter()
                .any(|&rule| options.parameters().selects(0, &controller.rules[rule].id))
        });
        if let hidden @ 1.. = found - conflicts.len() {
            self.warnings.push(about(&format!(
                "the rules that are not selected have {}",
                counted(hidden, "conflict")
            )));
        }
        self.warnings
            .extend((conflicts.len() > MOST_WITH_FIXES).then(|| {
                about(&format!("mends were sought for {MOST_WITH_FIXES} conflicts only"))
            }));

        let fixer = Fixer::new(&analysis.source, controller, verifier);
        self.ticked_rows.extend(fixer.rows.iter().map(|row| TickedRow {
            ids: row.rules().map(|rule| controller.rules[rule].id.clone()).collect(),
            fix: fixer.as_bans(row),
        }));
        let entry = |(number, conflict): (usize, &Conflict)| Entry {
            report: ConflictReport::new(
                subject,
                controller,
                &interface,
                conflict,
                options.reading(),
            ),
            cause: Cause::new(controller, conflict, &fixer.rows),
            fixes: if number < MOST_WITH_FIXES { fixer.fixes(conflict) } else { Vec::new() },
        };
        let entries: Vec<Entry> = conflicts.par_iter().enumerate().map(entry).collect();
        self.warnings.extend(
            fixer.setback.get().map(|why| about(&format!("some mends could not be tried: {why}"))),
        );
        self.conflicts.extend(entries.into_iter().sorted_by(|a, b| a.cause.cmp(&b.cause)));
        Ok(())
    }

    pub fn status(&self) -> Status {
        if !self.conflicts.is_empty() {
            Status::Failed
        } else if self.rules == 0 || !self.undecided.is_empty() {
            Status::Undecided
        } else {
            Status::Passed
        }
    }
}
