//! Which column of a log is which variable or action.

use std::collections::{BTreeMap, BTreeSet};

use grammars::source::syntax::nearest;
use index_vec::IndexVec;
use itertools::Itertools;
use semantics::logic::{ExprKind, Type, VarId};
use semantics::spec::{ACTION_VARIABLE, Column, NO_ACTION};
use semantics::stpa::{ActionId, Controller, Meaning, Operand};

use super::checklist::Checklist;
use super::decode::{Decoder, Field, Reading};
use super::log::{Format, LogError, folded};
use super::number::Cell;
use super::spelling::{Scale, Words, truths};

/// What `--bind` says: a title for a name, or a text for `variable.value`.
pub(super) type Bindings = BTreeMap<String, String>;

pub(super) struct Layout {
    pub decoder: Decoder,
    /// The variables that the log does not show.
    pub absent: BTreeSet<VarId>,
    pub remarks: Vec<String>,
}

/// The names that a log of this controller can have as titles.
pub(super) fn names(list: &Checklist) -> impl Iterator<Item = &str> {
    let variables = list.vocabulary.columns.iter().map(|column| column.name.as_str());
    let actions = list.vocabulary.actions.iter().map(|(name, _)| name.as_str());
    let outputs = list.chart.globals().map(|var| list.chart.variables[var].name.as_str());
    variables.chain(actions).chain(outputs).chain([ACTION_VARIABLE])
}

/// The values that `--bind` can give a text, as `variable.value`.
pub(super) fn value_names(controller: &Controller) -> impl Iterator<Item = String> {
    let of_variables = controller.literals().filter_map(|literal| {
        let (variable, value) =
            (&controller.variables[literal.variable], controller.value(literal));
        let is_word = matches!(value.meaning, Meaning::Member | Meaning::Truth(_));
        is_word.then(|| format!("{}.{}", variable.name, value.name))
    });
    let actions = controller.actions.iter().map(|action| action.name.as_str()).chain([NO_ACTION]);
    of_variables.chain(actions.map(|action| format!("{ACTION_VARIABLE}.{action}")))
}

pub(super) struct Matcher<'a> {
    pub controller: &'a Controller,
    pub list: &'a Checklist,
    pub bindings: &'a Bindings,
    pub titles: &'a [String],
    pub format: Format,
}

impl Matcher<'_> {
    /// `needed` are the variables without which some rule cannot be judged.
    pub fn layout(&self, needed: &BTreeSet<VarId>) -> Result<Layout, LogError> {
        let mut layout = Layout {
            decoder: Decoder::new(self.format),
            absent: BTreeSet::new(),
            remarks: Vec::new(),
        };
        for column in &self.list.vocabulary.columns {
            let found = self.variable(column, &mut layout)?;
            if !found && needed.contains(&column.var) {
                return Err(self.lacking(&column.name));
            }
            layout.absent.extend((!found).then_some(column.var));
        }
        self.actions(needed, &mut layout)?;
        let twice = layout.decoder.fields.iter().duplicates_by(|field| field.position).next();
        if let Some(field) = twice.filter(|field| !self.bindings.values().contains(&field.title)) {
            let unclear =
                LogError::new(format!("the column `{}` could be two things", field.title));
            return Err(unclear.help("say with `--bind NAME=TITLE` which column each has"));
        }
        if self.format == Format::Trace
            && layout.decoder.fields.iter().any(|field| field.is_numbered)
        {
            layout.remarks.push("a number stands for the value at that position in the analysis, from 0; `--bind variable.value=NUMBER` says otherwise".into());
        }
        Ok(layout)
    }

    /// The position of the column for `name`.
    fn find(&self, name: &str) -> Result<Option<usize>, LogError> {
        let bound = self.bindings.get(name);
        let title = bound.map_or(name, String::as_str);
        let is_taken = |known: &String| {
            bound.is_none()
                && (self.bindings.iter().any(|(word, own)| own == known && !word.contains('.'))
                    || (known != name && names(self.list).contains(known.as_str())))
        };
        let matching = |is_like: &dyn Fn(&String) -> bool| {
            self.titles.iter().positions(|known| is_like(known) && !is_taken(known)).collect_vec()
        };
        let mut found = matching(&|known| known == title);
        if found.is_empty() || bound.is_none() {
            let wanted = folded(title);
            found = matching(&|known| folded(known) == wanted);
        }
        match found[..] {
            [first, second, ..] => {
                let (first, second) = (first + 1, second + 1);
                let twice =
                    LogError::new(format!("columns {first} and {second} could both be `{name}`"));
                Err(twice
                    .help("rename one, or pick one by its exact title with `--bind NAME=TITLE`"))
            }
            _ => Ok(found.pop()),
        }
    }

    fn lacking(&self, name: &str) -> LogError {
        let title = self.bindings.get(name).map_or(name, String::as_str);
        let spare = || {
            self.titles
                .iter()
                .map(String::as_str)
                .filter(|&known| !names(self.list).contains(known))
        };
        let contains_it = || spare().find(|known| folded(known).contains(&folded(title)));
        let help = match nearest(title, spare()).or_else(contains_it) {
            Some(likely) => format!("did you mean `{likely}`? Then add `--bind '{name}={likely}'`"),
            None => format!(
                "`--bind {name}=TITLE` names its column, `--bind {name}=NUMBER` fixes a number, and `--only` leaves rules out"
            ),
        };
        LogError::new(format!("the log has no column `{title}`")).help(help)
    }

    fn field(&self, name: &str, position: usize, reading: Reading) -> Field {
        let title = self.titles[position].clone();
        Field { name: name.into(), title, position, reading, is_numbered: false }
    }

    /// Tells whether the log shows it.
    fn variable(&self, column: &Column, layout: &mut Layout) -> Result<bool, LogError> {
        let (var, name) = (column.var, &column.name);
        let ty = self.list.chart.variables[var].ty;
        let scale = if ty == Type::Float { Scale::Float } else { Scale::Fixed };
        let is_number = matches!(ty, Type::Int | Type::Float);
        let Some(position) = self.find(name)? else {
            let Some(bound) = self.bindings.get(name) else { return Ok(false) };
            let constant =
                scale.parse(bound).filter(|_| is_number).ok_or_else(|| self.lacking(name))?;
            layout.decoder.constants.push((var, constant));
            return Ok(true);
        };
        let declared = self.declared_values(name, scale);
        let (mut groups, is_numbered) =
            self.spellings(name, &declared, matches!(ty, Type::Enum(_)));
        groups.extend((ty == Type::Bool && groups[0].is_empty()).then(|| truths(&declared)));
        let words = Words::new(groups);
        let reading = match ty {
            Type::Int | Type::Float => Reading::Number { var, scale, words },
            Type::Bool => Reading::Word { var, words, expected: "`true` or `false`".into() },
            Type::Enum(_) => Reading::Word { var, words, expected: one_of(&declared) },
        };
        layout.decoder.fields.push(Field { is_numbered, ..self.field(name, position, reading) });
        Ok(true)
    }

    /// The names that stand for exactly one value.
    fn declared_values(&self, name: &str, scale: Scale) -> Vec<(String, Cell)> {
        let variable = self.controller.variables.iter().filter(|variable| variable.name == name);
        let values = variable.flat_map(|variable| &variable.values).zip(0..);
        let single = values.filter_map(|(value, index)| {
            let cell = match value.meaning {
                Meaning::Member => index,
                Meaning::Truth(truth) => truth.into(),
                Meaning::Exactly { value: Operand::Constant(number), negated: false } => {
                    scale.whole(number)
                }
                _ => return None,
            };
            Some((value.name.clone(), cell))
        });
        single.collect()
    }

    /// The texts of `--bind`, then the `declared` names. In a trace, the members of an enum have
    /// numbers too, which the second result tells.
    fn spellings<T: Clone>(
        &self,
        name: &str,
        declared: &[(String, T)],
        is_enum: bool,
    ) -> (Vec<Vec<(String, T)>>, bool) {
        let bound = |(value, meaning): &(String, T)| {
            Some((self.bindings.get(&format!("{name}.{value}"))?.clone(), meaning.clone()))
        };
        let mut groups = vec![declared.iter().filter_map(bound).collect_vec(), declared.to_vec()];
        let is_numbered = is_enum && self.format == Format::Trace && groups[0].is_empty();
        let numbers =
            declared.iter().enumerate().map(|(at, value)| (at.to_string(), value.1.clone()));
        groups.extend(is_numbered.then(|| numbers.collect()));
        (groups, is_numbered)
    }

    fn actions(&self, needed: &BTreeSet<VarId>, layout: &mut Layout) -> Result<(), LogError> {
        let sent = self.list.vocabulary.actions.iter().filter_map(|(_, sent)| match sent.kind() {
            ExprKind::Var(var) => Some(*var),
            _ => None,
        });
        let outputs: IndexVec<ActionId, VarId> = sent.collect();
        let mut own = Vec::new();
        for (action, &var) in self.controller.actions.iter().zip(&outputs) {
            // Where a variable has the action's name, a chart has another for the action.
            let is_shared =
                self.list.vocabulary.columns.iter().any(|column| column.name == action.name);
            let name = if is_shared { &self.list.chart.variables[var].name } else { &action.name };
            own.push((name, var, self.find(name)?));
        }
        let is_chosen = own.iter().any(|(name, ..)| self.bindings.contains_key(*name));
        match self.find(ACTION_VARIABLE)? {
            Some(position) if !is_chosen => {
                let idle = own.iter().filter(|own| own.2.is_some()).map(|own| own.0).join("`, `");
                layout.remarks.extend((!idle.is_empty()).then(|| {
                    format!(
                        "the actions are taken from `{}`, and not from `{idle}`",
                        self.titles[position]
                    )
                }));
                layout.decoder.fields.push(self.shared_field(position, outputs));
                return Ok(());
            }
            None if self.bindings.contains_key(ACTION_VARIABLE) => {
                return Err(self.lacking(ACTION_VARIABLE));
            }
            _ if own.iter().all(|own| own.2.is_none()) && !is_chosen => {
                let mute = LogError::new("the log does not show which action is sent");
                return Err(mute.help(format!(
                    "it needs a column `{ACTION_VARIABLE}`, or a boolean one for each action; `--bind NAME=TITLE` renames"
                )));
            }
            _ => {}
        }
        for (name, var, position) in own {
            let words = Words::new(vec![truths(&[])]);
            let reading = Reading::Word { var, words, expected: "`true` or `false`".into() };
            match position {
                Some(position) => layout.decoder.fields.push(self.field(name, position, reading)),
                None if needed.contains(&var) || self.bindings.contains_key(name) => {
                    return Err(self.lacking(name));
                }
                None => _ = layout.absent.insert(var),
            }
        }
        Ok(())
    }

    fn shared_field(&self, position: usize, outputs: IndexVec<ActionId, VarId>) -> Field {
        let actions = self.controller.actions.iter().zip(&outputs);
        let named = actions.map(|(action, &var)| (action.name.clone(), vec![var]));
        let declared = named.chain([(NO_ACTION.into(), Vec::new())]).collect_vec();
        let (mut groups, is_numbered) = self.spellings(ACTION_VARIABLE, &declared, true);
        groups.push(["none", "no action", "-"].map(|word| (word.into(), Vec::new())).into());
        let (words, expected) = (Words::new(groups), one_of(&declared));
        let reading = Reading::Actions { outputs: outputs.raw, words, expected };
        Field { is_numbered, ..self.field(ACTION_VARIABLE, position, reading) }
    }
}

fn one_of<T>(values: &[(String, T)]) -> String {
    const LISTED: usize = 12;
    let more = if values.len() > LISTED { ", ..." } else { "" };
    format!("one of `{}`{more}", values.iter().take(LISTED).map(|value| &value.0).join("`, `"))
}

impl Layout {
    /// Says it once, however often it comes up.
    pub fn remark(&mut self, remark: String) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }
}
