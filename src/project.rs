//! `stpacheck.toml`: what a project checks, and with which options.

use std::collections::BTreeMap;
use std::time::Duration;

use backends::check::Backend;
use grammars::source::{Diagnostic, Error, Issue, Source};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::finding::{Acceptance, Code, Policy};
use crate::verify::{Actions, Construction, NotProvided, Options};

pub(crate) const FILE: &str = "stpacheck.toml";
const VERSION: i64 = 1;

/// A `[[case]]`. A bundle stores the one that it was made from.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Entry {
    /// Its own, or else its position from 1.
    pub name: String,
    /// Paths are relative to the project file, and have `/` between their parts.
    pub analysis: Option<String>,
    pub models: Vec<String>,
    pub options: Options,
    pub policy: Policy,
}

impl Entry {
    /// Whether it is `other` but for its name, and for how and how long it is checked.
    pub fn asks_the_same_as(&self, other: &Self) -> bool {
        (&self.analysis, &self.models, &self.policy)
            == (&other.analysis, &other.models, &other.policy)
            && self.options.question() == other.options.question()
    }
}

#[derive(Deserialize)]
struct Header {
    version: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(rename = "version")]
    _version: i64,
    #[serde(default)]
    case: Vec<Spanned<WrittenCase>>,
    #[serde(default)]
    accept: Vec<Spanned<Acceptance>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct WrittenCase {
    name: Option<String>,
    analysis: Option<String>,
    models: Vec<String>,
    controller: Option<String>,
    chart: Option<String>,
    only: Vec<String>,
    construction: Construction,
    actions: Option<Actions>,
    partial: bool,
    not_provided: NotProvided,
    check_setup: bool,
    no_range_assumptions: bool,
    ranges: BTreeMap<String, Spanned<Vec<i32>>>,
    bind: BTreeMap<String, Spanned<toml::Value>>,
    host: BTreeMap<String, Spanned<toml::Value>>,
    tick: Option<f64>,
    backends: Vec<Backend>,
    race: bool,
    timeout: Option<Spanned<f64>>,
    max_nodes: Option<usize>,
    deny: Vec<Code>,
}

/// There is at least one.
pub(crate) fn read(source: &Source) -> Result<Vec<Entry>, Error> {
    cases(source.text()).map_err(|problem| source.error(problem))
}

fn cases(text: &str) -> Result<Vec<Entry>, Diagnostic> {
    match parse::<Header>(text)?.version {
        None => {
            return Err(Diagnostic::error(Issue::Syntax, "the file has no `version`")
                .help(format!("start it with `version = {VERSION}`")));
        }
        Some(version) if *version.get_ref() != VERSION => {
            return Err(at(
                &version,
                format!("this release reads project files of version {VERSION}"),
            ));
        }
        Some(_) => {}
    }
    let Written { case, accept, .. } = parse(text)?;
    if let Some(bare) = accept.iter().find(|entry| entry.get_ref().reason.trim().is_empty()) {
        return Err(at(bare, "a finding is accepted only with a reason"));
    } else if let Some((_, twin)) =
        (1..).zip(&case).duplicates_by(|(number, case)| case.get_ref().name(*number)).next()
    {
        return Err(at(twin, "another case has this name"));
    } else if let Some(empty) = case
        .iter()
        .find(|case| case.get_ref().analysis.is_none() && case.get_ref().models.is_empty())
    {
        return Err(at(empty, "a case needs an `analysis` or `models`"));
    } else if case.is_empty() {
        return Err(Diagnostic::error(Issue::Syntax, "the file has no `[[case]]`"));
    }
    let accept = accept.into_iter().map(Spanned::into_inner).collect_vec();
    (1..).zip(case).map(|(number, case)| case.into_inner().resolve(number, &accept)).collect()
}

fn parse<'t, T: Deserialize<'t>>(text: &'t str) -> Result<T, Diagnostic> {
    toml::from_str(text).map_err(|error| {
        let line =
            error.span().and_then(|span| text[..text.floor_char_boundary(span.end)].lines().last());
        let span = error.span().map(Into::into);
        let is_path = error.message().contains("escape") || error.message().contains("unicode");
        let has_odd_blank = line.is_some_and(|line| line.contains('\u{a0}'));
        let help = has_odd_blank
            .then_some("this line has a no-break space")
            .or(is_path.then_some("in a path, write `/`"))
            .map(Into::into);
        Diagnostic {
            span,
            help,
            ..Diagnostic::error(
                Issue::Syntax,
                error.message().replace("unknown field", "unknown key"),
            )
        }
    })
}

fn at<T>(place: &Spanned<T>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Issue::Structure, message).at(place.span().into())
}

/// A number or a truth value needs no quotes.
fn expressions(
    table: BTreeMap<String, Spanned<toml::Value>>,
) -> Result<BTreeMap<String, String>, Diagnostic> {
    let entry = |(name, value): (String, Spanned<toml::Value>)| match value.get_ref() {
        toml::Value::String(text) => Ok((name, text.clone())),
        toml::Value::Integer(number) => Ok((name, number.to_string())),
        toml::Value::Float(number) => Ok((name, format!("{number:?}"))),
        toml::Value::Boolean(truth) => Ok((name, truth.to_string())),
        _ => Err(at(&value, "expected an expression in quotes")
            .help("a name with a dot stands in quotes too: `\"level.high\" = \"x > 9\"`")),
    };
    table.into_iter().map(entry).collect()
}

impl WrittenCase {
    fn name(&self, number: usize) -> String {
        self.name.clone().unwrap_or(number.to_string())
    }

    fn resolve(self, number: usize, accept: &[Acceptance]) -> Result<Entry, Diagnostic> {
        let range = |(name, ends): (String, Spanned<Vec<i32>>)| match ends.get_ref()[..] {
            [lo, hi] if lo <= hi => Ok((name, lo..=hi)),
            _ => Err(at(&ends, "expected two integers in order, such as `[-5, 100]`")),
        };
        let time = |seconds: Spanned<f64>| {
            let duration = Duration::try_from_secs_f64(*seconds.get_ref())
                .ok()
                .filter(|duration| !duration.is_zero());
            duration.ok_or_else(|| at(&seconds, "expected a positive number of seconds"))
        };
        let (name, usual) = (self.name(number), Options::default());
        let options = Options {
            controller: self.controller,
            chart: self.chart,
            only: self.only,
            construction: self.construction,
            actions: self.actions.unwrap_or_default(),
            overrides_actions: self.actions.is_some(),
            partial: self.partial,
            not_provided: self.not_provided,
            check_setup: self.check_setup,
            range_assumptions: !self.no_range_assumptions,
            ranges: self.ranges.into_iter().map(range).try_collect()?,
            bindings: expressions(self.bind)?,
            host_values: expressions(self.host)?,
            tick: self.tick,
            backends: self.backends,
            race: self.race,
            timeout: self.timeout.map_or(Ok(usual.timeout), time)?,
            max_nodes: self.max_nodes.unwrap_or(usual.max_nodes),
            ..usual
        };
        let portable = |path: String| path.replace('\\', "/");
        Ok(Entry {
            name,
            analysis: self.analysis.map(portable),
            models: self.models.into_iter().map(portable).collect(),
            options,
            policy: Policy { deny: self.deny, allow: Vec::new(), accept: accept.to_vec() },
        })
    }
}

/// A commented project file for one analysis.
pub(crate) fn starter(analysis: &str) -> String {
    let quoted = analysis.replace('\\', "/").replace('"', "\\\"").replace(char::is_control, "?");
    include_str!("../models/starter.toml").replace("\"starter.stpa\"", &format!("\"{quoted}\""))
}
