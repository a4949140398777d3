//! The values of a variable, from all that its cells say.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::draft::{Declared, Draft, Mention, MentionId, Variable};
use super::grid::{Form, Spot};
use super::log::{Ambiguity, Log, quoted};
use super::range::{Bound, Range, Reader};
use super::role::Role;
use super::settings::{DecimalMark, Settings};
use super::value::{Alternatives, Reading, Sense, Term};
use super::{lists, words};

index_vec::define_index_type! { pub(super) struct ValueId = u32; }

pub(super) struct Domain {
    pub values: IndexVec<ValueId, Value>,
    pub meanings: IndexVec<MentionId, Meaning>,
    /// Its bounds are to be written as decimals.
    pub is_fractional: bool,
}

pub(super) struct Value {
    pub text: String,
    pub definition: Definition,
    /// The analyst has named it, and has not just written its range.
    pub is_named: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Definition {
    Member,
    Truth(bool),
    Range(Range),
}

pub(super) enum Meaning {
    Any,
    Among { values: Vec<ValueId>, is_negated: bool },
    NotUnderstood,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Words,
    Boolean,
    Numbers,
}

/// A cell, before the sort of its variable is known.
enum Said {
    Any,
    Declared(usize),
    Alternatives(Alternatives),
    NotUnderstood,
}

struct Builder<'a> {
    variable: &'a Variable,
    /// The names of all variables of its controller.
    names: &'a [&'a str],
    is_exported: bool,
    reading: Reading,
    reader: Reader<'a>,
    log: &'a mut Log,
    values: IndexVec<ValueId, Value>,
    by_text: FxHashMap<String, ValueId>,
    by_definition: FxHashMap<Definition, ValueId>,
}

impl Domain {
    pub fn of(
        draft: &Draft,
        variable: &Variable,
        names: &[&str],
        settings: &Settings,
        log: &mut Log,
    ) -> Self {
        let given = settings
            .values_of(&variable.name)
            .map(|list| lists::declared(list, &Spot::of("--values")));
        let declared = given
            .as_ref()
            .unwrap_or(&variable.declared)
            .iter()
            .filter(|value| draft.is_exported || !words::is_never_a_value(&value.text))
            .unique_by(|value| &value.text)
            .collect_vec();
        let reading = match settings.role(&variable.name, None).map(Into::into) {
            Some(Role::Variable(reading)) => reading,
            _ => variable.reading,
        };
        let reader = Reader {
            variable: &variable.name,
            mark: settings.decimal,
            units: Vec::new(),
            ambiguity: None,
        };
        let (values, by_text, by_definition) = Default::default();
        Builder {
            variable,
            names,
            is_exported: draft.is_exported,
            reading,
            reader,
            log,
            values,
            by_text,
            by_definition,
        }
        .build(&declared)
    }
}

impl Builder<'_> {
    fn build(mut self, declared: &[&Declared]) -> Domain {
        let variable = self.variable;
        let listed = declared.iter().map(|value| self.declared(value)).collect_vec();
        let alone = variable
            .mentions
            .iter()
            .map(|mention| &mention.text)
            .chain(declared.iter().map(|value| &value.text));
        let alone = alone
            .flat_map(|text| super::value::parts(text))
            .map(words::key)
            .collect::<rustc_hash::FxHashSet<_>>();
        let said = variable
            .mentions
            .iter()
            .map(|mention| self.said(mention, declared, |text| alone.contains(&words::key(text))))
            .collect_vec();
        let in_cells = said.iter().zip(&variable.mentions).flat_map(|(said, mention)| match said {
            Said::Alternatives(alternatives) => {
                alternatives.terms.iter().map(|term| (term, &mention.spot)).collect()
            }
            _ => Vec::new(),
        });
        let sort = self.sort(
            &listed
                .iter()
                .zip(declared.iter().map(|value| &value.spot))
                .chain(in_cells)
                .collect_vec(),
        );
        let mut ids = Vec::new();
        for (term, value) in listed.iter().zip(declared) {
            let definition = definition(&term.sense, sort).unwrap_or(Definition::Member);
            ids.push(self.add(&value.text, definition, value.definition.is_some()));
        }
        let is_closed = !declared.is_empty() && sort == Sort::Words;
        let meanings = said.into_iter().zip(&variable.mentions).map(|(said, mention)| match said {
            Said::Any => Meaning::Any,
            Said::Declared(at) => Meaning::Among { values: vec![ids[at]], is_negated: false },
            Said::Alternatives(alternatives) => {
                self.meaning(&alternatives, sort, is_closed, mention)
            }
            Said::NotUnderstood => Meaning::NotUnderstood,
        });
        let meanings = meanings.collect();
        self.complete(sort, !declared.is_empty());
        Domain { values: self.values, meanings, is_fractional: self.reading == Reading::Decimal }
    }

    fn declared(&mut self, value: &Declared) -> Term {
        let word = Term { text: value.text.clone(), sense: Sense::Word };
        let found = match value.definition.as_deref() {
            _ if self.reading == Reading::Words => None,
            Some("= [true]") => Some(Sense::Truth(true)),
            Some("= [false]") => Some(Sense::Truth(false)),
            Some(text) => {
                let mut exact = Reader {
                    mark: Some(DecimalMark::Point),
                    units: Vec::new(),
                    ambiguity: None,
                    ..self.reader
                };
                exact
                    .definition(text)
                    .map(Sense::Range)
                    .or_else(|| self.reader.term(text, false).map(|term| term.sense))
            }
            None if let Some(range) = self.equation(&value.text) => Some(Sense::Range(range)),
            None => self.reader.term(&value.text, false).map(|term| term.sense),
        };
        self.pass_on_question(&value.spot);
        if let Some(text) =
            value.definition.as_ref().filter(|_| matches!(found, None | Some(Sense::Word)))
        {
            self.log.warn(
                &value.spot,
                format!("`{text}` is no range, so `{}` is a plain value", value.text),
            );
        }
        found.map_or(word.clone(), |sense| Term { sense, ..word })
    }

    /// A listed value such as `== 0` or `!= 0`.
    fn equation(&mut self, text: &str) -> Option<Range> {
        let text = super::range::normalised(text);
        let (sign, number) = text.split_once('=').filter(|(sign, _)| ["", "!"].contains(sign))?;
        let is_number = !number.contains(',')
            && number.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '-');
        is_number.then(|| self.reader.definition(&format!("{sign}= [{}]", number.trim())))?
    }

    fn pass_on_question(&mut self, spot: &Spot) -> bool {
        let ambiguity = self.reader.ambiguity.take();
        ambiguity.map(|Ambiguity { message, help }| self.log.ask(spot, message, help)).is_some()
    }

    fn said(
        &mut self,
        Mention { spot, text, form }: &Mention,
        declared: &[&Declared],
        is_known: impl Fn(&str) -> bool,
    ) -> Said {
        let only = |sense| {
            Said::Alternatives(Alternatives {
                is_negated: false,
                terms: vec![Term { text: text.clone(), sense }],
            })
        };
        let (name, usual_mark) = (&self.variable.name, self.reader.mark);
        let found = match (form, self.reading) {
            (Form::Opaque(what), _) => {
                self.log.warn(spot, format!("this is {what}, so the row is kept as prose"));
                return Said::NotUnderstood;
            }
            _ if let Some(at) = declared.iter().position(|value| value.text == *text) => {
                if !self.is_exported && words::is_dont_care(text) {
                    let help = format!("`--read {} '*'` makes it any value", quoted(text));
                    self.log.warn(spot, format!("`{text}` is listed as a value of `{name}`, and is read as that one; {help}"));
                }
                Some(Said::Declared(at))
            }
            _ if words::is_dont_care(text) => Some(Said::Any),
            (_, Reading::Words) => Some(only(Sense::Word)),
            (_, Reading::Boolean) => words::tick(text).map(|truth| only(Sense::Truth(truth))),
            _ if text.eq_ignore_ascii_case("x") => {
                let help = format!(
                    "`--read x any`, `--column {}` or `--column {}` settles it",
                    quoted(&format!("{name}=boolean")),
                    quoted(&format!("{name}=words"))
                );
                self.log.ask(
                    spot,
                    format!("`{text}` may mean any value of `{name}`, a tick, or a value"),
                    help,
                );
                return Said::NotUnderstood;
            }
            _ => {
                self.reader.mark =
                    if *form == Form::Number { Some(DecimalMark::Point) } else { usual_mark };
                self.reader.alternatives(text, is_known).map(Said::Alternatives)
            }
        };
        self.reader.mark = usual_mark;
        if !self.pass_on_question(spot) && found.is_none() {
            self.log.warn(spot, format!("`{text}` is not understood as a value of `{name}`, so each row with it is kept as prose; `--read {} TEXT` puts another in its place", quoted(text)));
        }
        found.unwrap_or(Said::NotUnderstood)
    }

    fn sort(&mut self, terms: &[(&Term, &Spot)]) -> Sort {
        let name = &self.variable.name;
        let find = |test: fn(&Sense) -> bool| terms.iter().find(|(term, _)| test(&term.sense));
        let is_number = |sense: &Sense| matches!(sense, Sense::Either(range) if matches!(range.point(), Some(Bound::Number(_))));
        let all = |test: fn(&Sense) -> bool| {
            !terms.is_empty() && terms.iter().all(|(term, _)| test(&term.sense))
        };
        let as_words =
            format!("`--column {}` takes every cell as a name", quoted(&format!("{name}=words")));
        let sort = match (
            find(|sense| matches!(sense, Sense::Range(_))),
            find(|sense| matches!(sense, Sense::Word | Sense::Truth(_))),
        ) {
            (Some(_), Some(_)) if self.variable.mentions.is_empty() => Sort::Words,
            (Some((range, _)), Some((word, spot))) => {
                let help = format!(
                    "`--read {} '> 5'` gives the word a range; {as_words}",
                    quoted(&word.text)
                );
                self.log.ask(
                    spot,
                    format!(
                        "`{name}` has both a word, `{}`, and a range, `{}`",
                        word.text, range.text
                    ),
                    help,
                );
                Sort::Words
            }
            (Some(_), None) => Sort::Numbers,
            _ if all(|sense| matches!(sense, Sense::Truth(_))) => Sort::Boolean,
            _ if all(is_number) && self.reader.units.is_empty() => Sort::Numbers,
            _ => Sort::Words,
        };
        if sort == Sort::Numbers {
            self.check_units(&as_words);
        }
        sort
    }

    fn check_units(&mut self, as_words: &str) {
        let Variable { name, spot, mentions, .. } = self.variable;
        let help = format!("`--read TEXT TEXT` converts a cell; {as_words}");
        let in_title =
            name.split_once(['(', '[']).map(|(_, unit)| unit.trim_end_matches([')', ']']));
        let stored = mentions
            .iter()
            .find(|mention| mention.form == Form::Number && !mention.text.ends_with('%'));
        match (&self.reader.units[..], in_title, stored) {
            ([first, second, ..], ..) => self.log.ask(
                spot,
                format!("`{name}` has numbers in both `{first}` and `{second}`"),
                help,
            ),
            // A workbook stores 50% as 0.5.
            ([unit], _, Some(cell)) if unit == "%" => self.log.ask(
                &cell.spot,
                format!("`{}` may be a percentage or a share", cell.text),
                help,
            ),
            ([unit], Some(titled), _) if !unit.eq_ignore_ascii_case(titled) => self
                .log
                .warn(spot, format!("`{name}` has numbers in `{unit}`, which are not converted")),
            _ => {}
        }
    }

    fn add(&mut self, text: &str, definition: Definition, is_named: bool) -> ValueId {
        let id =
            self.values.push(Value { text: text.into(), definition: definition.clone(), is_named });
        self.by_text.entry(words::key(text)).or_insert(id);
        self.by_definition.entry(definition).or_insert(id);
        id
    }

    /// If the list of values `is_closed`, another is likely a typo.
    fn meaning(
        &mut self,
        alternatives: &Alternatives,
        sort: Sort,
        is_closed: bool,
        mention: &Mention,
    ) -> Meaning {
        let mut values = Vec::new();
        for term in &alternatives.terms {
            let is_variable =
                self.names.iter().any(|name| words::key(name) == words::key(&term.text));
            if is_variable && sort == Sort::Words && matches!(term.sense, Sense::Either(_)) {
                let message = format!(
                    "only a number can be compared with the variable `{}`, so the row is kept as prose",
                    term.text
                );
                self.log.warn(&mention.spot, message);
                return Meaning::NotUnderstood;
            }
            let (definition, by_text) =
                (definition(&term.sense, sort), self.by_text.get(&words::key(&term.text)));
            let known = match &definition {
                Some(Definition::Member) | None => by_text,
                Some(definition) => self.by_definition.get(definition).or(by_text),
            };
            match (known.copied(), definition.filter(|_| !is_closed)) {
                (Some(id), _) => values.push(id),
                (None, Some(definition)) => values.push(self.add(&term.text, definition, false)),
                (None, None) => {
                    let message = format!(
                        "`{}` is not among the values of `{}`, so each row with it is kept as prose",
                        term.text, self.variable.name
                    );
                    self.log.warn(&mention.spot, message);
                    return Meaning::NotUnderstood;
                }
            }
        }
        Meaning::Among {
            values: values.into_iter().unique().collect(),
            is_negated: alternatives.is_negated,
        }
    }

    /// A column shows only the values that its rows need. A variable without others could never leave a context.
    fn complete(&mut self, sort: Sort, is_declared: bool) {
        let Variable { name, spot, .. } = self.variable;
        match sort {
            Sort::Boolean => {
                for (text, truth) in [("yes", true), ("no", false)] {
                    if !self.by_definition.contains_key(&Definition::Truth(truth)) {
                        self.add(text, Definition::Truth(truth), true);
                    }
                }
            }
            Sort::Numbers if self.values.iter().all(|value| value.is_named) => {}
            Sort::Numbers => {
                let has_fraction = |value: &Value| matches!(&value.definition, Definition::Range(range) if range.bounds().any(|bound| matches!(bound, Bound::Number(digits) if digits.contains('.'))));
                let unit = self
                    .reader
                    .units
                    .first()
                    .map(|unit| format!(" of `{unit}`"))
                    .unwrap_or_default();
                let assumed =
                    if self.reading == Reading::Decimal || self.values.iter().any(has_fraction) {
                        format!("any number{unit}, with a fraction too")
                    } else {
                        format!(
                            "any whole number{unit}; `--column {}` allows fractions",
                            quoted(&format!("{name}=decimal"))
                        )
                    };
                self.log.warn(spot, format!("`{name}` is assumed to be {assumed}"));
            }
            Sort::Words if is_declared && self.values.len() > 1 => {}
            Sort::Words => {
                self.warn_of_typos();
                let shown = self.values.iter().map(|value| format!("`{}`", value.text)).join(", ");
                let added = ["other", "something else"]
                    .into_iter()
                    .filter(|text| !self.by_text.contains_key(*text))
                    .collect_vec();
                let count = if self.values.is_empty() { 2 } else { 1 };
                added
                    .into_iter()
                    .chain(["any other"])
                    .take(count)
                    .for_each(|text| _ = self.add(text, Definition::Member, true));
                let option = quoted(&format!("{name}=A, B"));
                self.log.warn(spot, format!("`{name}` is assumed to have a value besides those shown ({shown}); `--values {option}` lists them all"));
            }
        }
    }

    fn warn_of_typos(&mut self) {
        for pair in words::lookalikes(self.values.iter().map(|value| value.text.as_str())) {
            self.log.warn(&self.variable.spot, words::typo_warning(pair, "values"));
        }
    }
}

/// `None` if a variable of that sort can have no such value.
fn definition(sense: &Sense, sort: Sort) -> Option<Definition> {
    match (sense, sort) {
        (_, Sort::Words) => Some(Definition::Member),
        (Sense::Truth(truth), Sort::Boolean) => Some(Definition::Truth(*truth)),
        (Sense::Range(range) | Sense::Either(range), Sort::Numbers) => {
            Some(Definition::Range(range.clone()))
        }
        _ => None,
    }
}
