//! From the texts of a case to its subjects, whichever of them it has.

use std::sync::Arc;

use grammars::source::{Diagnostic, Error, Issue, Source};
use semantics::statement::InputKind;
use semantics::stpa::{self, Analysis};

use super::prepare::{of_analysis_for, of_chart, other_charts, with_model};
use super::{Audience, Options, Subject, Verifier};

#[derive(Default)]
pub(crate) struct Inputs {
    pub analysis: Option<Source>,
    /// The first file, with the others attached.
    pub charts: Option<Source>,
    pub project: Option<Source>,
    /// The names of the imports that cannot be read.
    pub unread: Vec<String>,
    /// Those of its chart files that were asked about by name. Whatever else they claim is checked too.
    pub named: Vec<Source>,
}

pub(crate) fn subjects(
    inputs: &Inputs,
    audience: Audience,
    verifier: &Verifier,
) -> Result<Vec<Subject>, Error> {
    subjects_with(inputs, |source| stpa::read(source).map(Arc::new), audience, verifier)
}

/// With the analysis that `read` makes of its text.
pub(crate) fn subjects_with(
    inputs: &Inputs,
    read: impl FnOnce(&Source) -> Result<Arc<Analysis>, Error> + Send,
    audience: Audience,
    verifier: &Verifier,
) -> Result<Vec<Subject>, Error> {
    let options = &verifier.options;
    let is_named = |file: &Source| inputs.named.iter().any(|named| named.sha256() == file.sha256());
    let mut subjects = match (&inputs.analysis, &inputs.charts) {
        (Some(analysis), Some(charts)) => {
            with_model(|| read(analysis), charts, &is_named, verifier)?
        }
        (Some(analysis), None) => of_analysis_for(audience, &read(analysis)?, verifier)?,
        (None, Some(charts)) => of_chart(charts, options)?,
        (None, None) => Vec::new(),
    };
    for named in &inputs.named {
        subjects.extend(other_charts(named, &subjects, options)?);
    }
    subjects.iter_mut().for_each(|subject| subject.project.clone_from(&inputs.project));
    let idle = idle_options(inputs, &subjects, options);
    let Some(first) = subjects.first_mut() else { return Ok(subjects) };
    for (flag, why) in idle {
        let warning =
            Diagnostic::warning(Issue::Ignored, format!("`{flag}` has no effect, since {why}"));
        first.pass_over(InputKind::Option, &flag, &first.source.clone(), warning);
    }
    for (charts, file) in
        inputs.charts.iter().flat_map(|charts| inputs.unread.iter().map(move |file| (charts, file)))
    {
        let warning = Diagnostic::warning(
            Issue::Ignored,
            format!("the import `{file}` cannot be read, so it is passed over"),
        );
        first.pass_over(InputKind::File, file, charts, warning);
    }
    Ok(subjects)
}

/// Each as the ledger calls it, with the reason.
fn idle_options(
    inputs: &Inputs,
    subjects: &[Subject],
    options: &Options,
) -> Vec<(String, &'static str)> {
    let mut idle = Vec::new();
    let mut note = |flag: &str, why| {
        let given =
            options.choices().into_iter().find(|choice| choice.split(' ').next() == Some(flag));
        idle.extend(given.map(|choice| (choice, why)));
    };
    if inputs.charts.is_none() {
        note("--chart", "no `--model` is given, and the model is synthesised");
    } else {
        note("--partial", "the model is given, and not synthesised");
        note("--construction", "the model is given, and not synthesised");
    }
    if inputs.analysis.is_none() {
        note("--actions", "there is no analysis");
        note("--not-provided", "annotations are checked as they are written");
        if subjects.iter().all(|subject| Some(&subject.name) != options.controller.as_ref()) {
            note("--controller", "no chart is named after that controller");
        }
    }
    idle
}
