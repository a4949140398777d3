//! A chart as its author wrote it, for drawing: in their own words, and without what expansion adds.

use grammars::sctx::{Lexeme, lex};
use rustc_hash::FxHashMap;

use super::{Depth, Preemption, RegionId, TransitionId};
use crate::logic::StateId;

/// Source text for the parts of a chart.
#[derive(Default)]
pub(super) struct Wording {
    /// Declarations and actions.
    pub states: FxHashMap<StateId, Vec<String>>,
    pub regions: FxHashMap<RegionId, Vec<String>>,
    /// Each up to its target.
    pub transitions: FxHashMap<TransitionId, String>,
}

#[derive(Debug)]
pub struct StateSketch {
    pub id: StateId,
    pub title: String,
    pub is_initial: bool,
    pub is_final: bool,
    pub is_connector: bool,
    pub lines: Vec<Phrase>,
    pub regions: Vec<RegionSketch>,
}

#[derive(Debug)]
pub struct RegionSketch {
    pub name: Option<String>,
    pub lines: Vec<Phrase>,
    pub states: Vec<StateSketch>,
    pub transitions: Vec<TransitionSketch>,
}

#[derive(Debug)]
pub struct TransitionSketch {
    pub id: TransitionId,
    /// Positions among the region's states.
    pub source: usize,
    pub target: usize,
    /// From 1, if its source has several.
    pub priority: Option<usize>,
    pub label: Phrase,
    pub preemption: Preemption,
    pub is_immediate: bool,
    pub is_deferred: bool,
    pub history: Option<Depth>,
}

impl TransitionSketch {
    pub fn with_priority(&self, label: &str) -> String {
        self.priority.map_or_else(|| label.into(), |priority| format!("{priority}: {label}"))
    }
}

/// A piece of `.sctx` text.
#[derive(Debug)]
pub struct Phrase(pub(super) String);

impl Phrase {
    /// On one line, without comments, and as SCCharts are drawn: `entry trigger / effect`.
    pub fn drawn(&self) -> String {
        let Ok((mut lexemes, _)) = lex(&self.0, 0) else { return self.0.clone() };
        if let [.., (Lexeme::Word("go" | "abort" | "join"), _), (Lexeme::Word("to"), _)] =
            lexemes[..]
        {
            lexemes.truncate(lexemes.len() - 2);
            // The line's style says that.
            lexemes.retain(|lexeme| !matches!(lexeme.0, Lexeme::Word("immediate" | "delayed")));
        }
        let (mut text, mut end, mut has_effects) = (String::new(), 0, false);
        let mut rest = lexemes.as_slice();
        while let [(lexeme, span), after @ ..] = rest {
            if span.start > end && !text.is_empty() && !text.ends_with(' ') {
                text.push(' ');
            }
            (rest, end) = (after, span.end);
            match (lexeme, after) {
                (Lexeme::Word("if"), _) if !has_effects => {}
                (Lexeme::Word("do"), _) if !std::mem::replace(&mut has_effects, true) => {
                    text.push('/')
                }
                // A member's enum is plain from the variable, and would double the length of a guard.
                (Lexeme::Word(name), [(Lexeme::Symbol("."), dot), after @ ..])
                    if name.ends_with("_Enum") =>
                {
                    (rest, end) = (after, dot.end);
                }
                _ => text += &self.0[span.range()],
            }
        }
        text.trim_end().into()
    }
}
