//! Which of the given charts is the model of each controller.

use grammars::sctx::File;
use grammars::source::{Diagnostic, Error, Issue, Source};
use itertools::Itertools;
use semantics::statement::InputKind;

use super::{Options, Subject};

pub(super) struct ModelFinder<'a> {
    pub file: &'a File<'a>,
    pub source: &'a Source,
    pub options: &'a Options,
}

impl ModelFinder<'_> {
    /// For each subject: the chart with the name that is `wanted` for its controller, the outermost one
    /// that holds that, or the only one.
    pub fn charts(
        &self,
        subjects: &mut [Subject],
        wanted: &[String],
    ) -> Result<Vec<Option<usize>>, Error> {
        let candidates = match &self.options.chart {
            Some(name) => vec![self.file.find(name)?],
            None => (0..self.file.names().len()).collect(),
        };
        let mut chosen = Vec::new();
        for subject in subjects.iter_mut() {
            chosen.push(match subject.analysis {
                Some((_, index)) => self.chart(subject, &wanted[index], &candidates)?,
                None => None,
            });
        }
        match candidates[..] {
            _ if chosen.iter().any(Option::is_some) => {}
            [only] => chosen.fill(Some(only)),
            _ => {
                return Err(self.unclear(
                    "the file has several charts, and none is named after a controller".into(),
                    &candidates,
                ));
            }
        }
        self.check_use(&chosen, &mut subjects[0])?;
        Ok(chosen)
    }

    fn chart(
        &self,
        subject: &mut Subject,
        name: &str,
        candidates: &[usize],
    ) -> Result<Option<usize>, Error> {
        let names = self.file.names();
        let own = candidates.iter().copied().find(|&index| names[index] == name);
        let mut around = if candidates.len() > 1 {
            self.file.outermost_users(candidates, name)
        } else {
            Vec::new()
        };
        around.retain(|&outer| Some(outer) != own);
        match (own, &around[..]) {
            (Some(own), _)
                if around.iter().all(|&outer| self.file.are_in_one_file([own, outer])) =>
            {
                for outer in around.iter().map(|&outer| names[outer]) {
                    let passed_over = Diagnostic::warning(
                        Issue::Ignored,
                        format!("`{name}` is checked on its own, and not inside `{outer}`"),
                    );
                    subject.warn(
                        self.source,
                        &[passed_over.help(format!("`--chart {outer}` checks it there"))],
                    );
                }
                Ok(Some(own))
            }
            (_, [] | [_]) => Ok(around.pop()),
            _ => Err(self.unclear(format!("several charts hold `{name}`"), &around)),
        }
    }

    fn unclear(&self, message: String, charts: &[usize]) -> Error {
        let names = self.file.names();
        let help = format!(
            "pick one with `--chart`: {}",
            charts.iter().map(|&index| names[index]).join(", ")
        );
        self.source.error(Diagnostic::error(Issue::Binding, message).help(help))
    }

    /// Whoever names a file takes the verdicts to be about it. Only a selection may leave one out.
    fn check_use(&self, chosen: &[Option<usize>], first: &mut Subject) -> Result<(), Error> {
        let is_selection = self.options.chart.is_some() || self.options.controller.is_some();
        for (name, place) in self.file.unused_files(chosen.iter().flatten().copied()) {
            let message = format!(
                "no chart of this file is, or is part of, the model of a controller, so `{name}` is not checked"
            );
            if !is_selection {
                let help = format!("leave the file out, or check it with `--chart {name}`");
                return Err(self
                    .source
                    .error(Diagnostic::error(Issue::Binding, message).at(place).help(help)));
            }
            let file = self.source.locate(place).0.name();
            first.pass_over(
                InputKind::File,
                file,
                self.source,
                Diagnostic::warning(Issue::Ignored, message).at(place),
            );
        }
        Ok(())
    }
}
