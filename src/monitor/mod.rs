//! Judges recorded runs by the rules and assumptions of an analysis, in constant memory.

mod checklist;
mod decode;
mod judge;
mod lanes;
mod layout;
mod log;
mod number;
mod results;
mod short;
mod spelling;

use std::collections::BTreeSet;
use std::io::Read;

use csv::ByteRecord;
use grammars::source::{Diagnostic, Error, Issue, Source};
use itertools::Itertools;
use semantics::stpa::{Analysis, Controller};
use serde::{Deserialize, Serialize};

use self::decode::Blank;
use self::judge::Judge;
use self::layout::{Bindings, Layout, Matcher};
use self::log::{Entry, Format, Log, LogError, Relay};
use self::results::LogSummary;
use crate::verify::{self, Options};

pub(crate) use self::checklist::{Checklist, Item, Topic};
pub(crate) use self::results::{Excerpt, Monitoring, Observation, Outcome};

/// How logs are written.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Conventions {
    /// A title or a number for a name, or a text for `variable.value`.
    pub bindings: Bindings,
    /// An empty cell keeps the value of the row before.
    pub hold: bool,
}

pub(crate) struct Monitor<'a> {
    analysis: &'a Analysis,
    options: &'a Options,
    conventions: &'a Conventions,
    judges: Vec<(&'a Controller, Judge)>,
    logs: Vec<LogSummary>,
    warnings: Vec<String>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        analysis: &'a Analysis,
        options: &'a Options,
        conventions: &'a Conventions,
    ) -> Result<Self, Error> {
        let mut judges = Vec::new();
        for index in verify::controllers(analysis, options)? {
            let controller = &analysis.controllers[index];
            let problem = verify::observed(analysis, controller, options)?;
            let judge = Judge::new(Checklist::new(&problem, controller, options.reading()))
                .map_err(|_| {
                    let beyond = Diagnostic::error(
                        Issue::Unsupported,
                        "a condition of this controller cannot be monitored",
                    );
                    analysis.source.error(beyond.at(controller.span))
                })?;
            judges.push((controller, judge));
        }
        let (logs, warnings) = Default::default();
        let monitor = Self { analysis, options, conventions, judges, logs, warnings };
        monitor.check_bindings().map(|()| monitor)
    }

    fn check_bindings(&self) -> Result<(), Error> {
        let of = |(controller, judge): &(&Controller, Judge)| {
            layout::names(&judge.list)
                .map(String::from)
                .chain(layout::value_names(controller))
                .collect_vec()
        };
        let known = self.judges.iter().flat_map(of).collect_vec();
        let Some(word) = self.conventions.bindings.keys().find(|word| !known.contains(word)) else {
            return Ok(());
        };
        let unknown = Diagnostic::error(
            Issue::UnknownName,
            format!(
                "`{word}` is no variable, threshold, action or `variable.value` of the analysis"
            ),
        );
        Err(Source::new(self.analysis.source.name(), "")
            .error(unknown.suggest(word, known.iter().map(String::as_str))))
    }

    /// Refuses an id or a range in the options that is about nothing.
    pub fn check_names(&self) -> Result<(), Error> {
        let items = || self.judges.iter().flat_map(|(_, judge)| &judge.list.items);
        let is_idle = |name: &&String| !items().any(|item| item.id == format!("range:{name}"));
        if let Some(name) = self.options.ranges.keys().find(is_idle) {
            return Err(Error::about(
                Issue::Setting,
                "--range",
                format!("no controller has an integer `{name}`"),
            ));
        }
        let controllers = || self.judges.iter().map(|(controller, _)| controller);
        let rules = controllers().flat_map(|controller| &controller.rules).map(|rule| &rule.id);
        let prose = controllers().flat_map(|controller| &controller.informal).map(|uca| &uca.id);
        let others = items().filter(|item| item.topic == Topic::Exclusion).map(|item| &item.id);
        self.options.check_ids(rules.chain(prose).chain(others).map(String::as_str))
    }

    /// Judges one log, which has one or more runs of one controller.
    pub fn read(&mut self, name: &str, input: impl Read) -> Result<(), Error> {
        self.try_read(name, input).map_err(|LogError { line, message, help }| {
            let place = line.map_or(name.into(), |line| format!("{name}:{line}"));
            let items = self
                .judges
                .iter()
                .flat_map(|(_, judge)| judge.list.items.iter().zip(&judge.tallies));
            let broken =
                items.filter(|(item, tally)| item.topic.is_guarantee() && tally.first.is_some());
            let broken = broken.map(|(item, _)| &item.id).join(", ");
            let so_far =
                (!broken.is_empty()).then(|| format!("the rows before it violate {broken}"));
            let help =
                help.into_iter().chain(so_far).reduce(|help, more| format!("{help}; {more}"));
            Source::new(place, "").error(Diagnostic {
                help,
                ..Diagnostic::error(Issue::File, grammars::source::printable(&message))
            })
        })
    }

    fn try_read(&mut self, name: &str, input: impl Read) -> Result<(), LogError> {
        let names = self.judges.iter().flat_map(|(_, judge)| layout::names(&judge.list));
        let renamed = self.conventions.bindings.iter().filter(|(word, _)| !word.contains('.'));
        let known: BTreeSet<String> =
            names.chain(renamed.map(|(_, title)| title.as_str())).map(log::folded).collect();
        let is_known = |title: &str| known.contains(&log::folded(title));
        let mut log = log::open(name, input, &is_known, self.options.check_setup)?;
        let (chosen, mut layout) = self.choose_controller(&log)?;
        let (controller, judge) = &mut self.judges[chosen];
        judge.begin_log(self.logs.len(), &layout.absent, &layout.decoder.constants);
        let mut summary = LogSummary::new(name, &controller.name);
        let (format, holds) = (log.format, self.conventions.hold);
        let fed = log::relay(&mut *log.rows, |rows| {
            feed((rows, format), &mut layout, judge, holds, &mut summary)
        });
        fed.and(judge.end_run())?;
        let remarks = layout
            .remarks
            .into_iter()
            .chain(layout.decoder.numerals.remark)
            .chain(log.rows.remarks());
        self.warnings.extend(remarks.map(|remark| format!("{name}: {remark}")));
        self.logs.push(summary);
        Ok(())
    }

    /// The one whose columns the log has.
    fn choose_controller(&self, log: &Log) -> Result<(usize, Layout), LogError> {
        let (mut fitting, mut misfits) = (Vec::new(), Vec::new());
        let with_rules = self
            .judges
            .iter()
            .enumerate()
            .filter(|(_, (controller, _))| !controller.rules.is_empty());
        for (position, (controller, judge)) in with_rules {
            let (list, bindings) = (&judge.list, &self.conventions.bindings);
            let matcher =
                Matcher { controller, list, bindings, titles: &log.titles, format: log.format };
            match matcher.layout(&judge.needed()) {
                Ok(layout) => fitting.push((position, layout)),
                Err(error) => misfits.push((position, error)),
            }
        }
        let shown = |position: usize| {
            let names = layout::names(&self.judges[position].1.list);
            names
                .filter(|name| log.titles.iter().any(|title| title == name))
                .collect::<BTreeSet<_>>()
        };
        if fitting.len() > 1 {
            let names =
                fitting.iter().map(|&(position, _)| &self.judges[position].0.name).join(", ");
            let unclear = LogError::new("the log has the columns of several controllers");
            return Err(unclear.help(format!("pick one with `--controller`: {names}")));
        }
        let Some((chosen, mut layout)) = fitting.pop() else {
            let closest = misfits.into_iter().rev().max_by_key(|misfit| shown(misfit.0).len());
            let no_rules = || LogError::new("the analysis has no rule that a log could be held to");
            return Err(closest.map_or_else(no_rules, |misfit| misfit.1));
        };
        for (position, error) in
            misfits.iter().filter(|misfit| !shown(misfit.0).is_subset(&shown(chosen)))
        {
            let name = &self.judges[*position].0.name;
            layout.remarks.push(format!(
                "{name} is not judged, although it has columns here: {}",
                error.message
            ));
        }
        Ok((chosen, layout))
    }
}

/// Gives every row to `judge`.
fn feed(
    (mut rows, format): (Relay, Format),
    layout: &mut Layout,
    judge: &mut Judge,
    holds: bool,
    summary: &mut LogSummary,
) -> Result<(), LogError> {
    let nothing = ByteRecord::new();
    let is_table = matches!(format, Format::Delimited(_));
    // A spreadsheet leaves empty rows at the end, so they count only once another follows. With
    // `--hold`, they say that nothing has changed.
    let mut empty_lines = 0..0;
    while let Some((entry, record)) = rows.next()? {
        let line = match entry {
            Entry::Row(line) => line,
            Entry::Setup(line) => {
                let unstated = layout.decoder.decode_setup(record, judge.next_row().0);
                for id in judge.accept_setup(line, &unstated)? {
                    layout.remark(format!(
                        "the set-up lacks a value that {id} reads, so it is not held to that"
                    ));
                }
                continue;
            }
            Entry::Restart => {
                empty_lines = 0..0;
                judge.end_run()?;
                continue;
            }
        };
        if is_table && (!holds || judge.is_at_start()) && record.as_slice().trim_ascii().is_empty()
        {
            let first = if empty_lines.is_empty() { line } else { empty_lines.start };
            empty_lines = first..first + (empty_lines.end - empty_lines.start) + 1;
            continue;
        } else if judge.is_at_start() {
            empty_lines = 0..0;
            if is_table && layout.decoder.has_no_value(record, judge.next_row().0) {
                layout.remark("passed over a row without values below the header".into());
                continue;
            }
            summary.runs += 1;
        }
        let skipped = std::mem::take(&mut empty_lines).map(|line| (line, &nothing));
        for (line, record) in skipped.chain([(line, record)]) {
            let blank =
                if holds && !judge.is_at_start() { Blank::AsBefore } else { Blank::Nothing };
            layout
                .decoder
                .decode(record, judge.next_row(), blank)
                .map_err(|error| error.at(line))?;
            judge.accept(line)?;
            summary.rows += 1;
        }
    }
    Ok(())
}
