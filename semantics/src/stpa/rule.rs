//! A UCA or DCA that has a formula, and what it demands.

use grammars::source::Span;
use itertools::Itertools;

use super::{
    ActionId, Condition, Controller, Demand, Literal, NotProvided, Pattern, RuleType, Stated,
};

/// One row of a context table, or a prose UCA that a directive has given a context.
#[derive(Clone)]
pub struct Rule {
    pub id: String,
    pub span: Span,
    pub kind: RuleType,
    /// `kind` comes from a `means` directive.
    pub is_retyped: bool,
    /// A DCA rather than a UCA.
    pub desired: bool,
    pub action: ActionId,
    /// The values of the row. The context is those, and `when`, and not `unless`.
    pub context: Vec<Literal>,
    pub when: Vec<Stated>,
    pub unless: Vec<Stated>,
    /// Only on a rule that requires its action.
    pub within: Option<u32>,
    /// The analyst's own sentences.
    pub text: Vec<String>,
}

impl Rule {
    pub fn new(
        id: &str,
        span: Span,
        kind: RuleType,
        action: ActionId,
        context: Vec<Literal>,
    ) -> Self {
        let (when, unless, text) = Default::default();
        Self {
            id: id.into(),
            span,
            kind,
            is_retyped: false,
            desired: false,
            action,
            context,
            when,
            unless,
            within: None,
            text,
        }
    }

    /// The type of UCA that says the same: a DCA names what is wanted, not what is hazardous.
    pub fn hazardous(&self) -> RuleType {
        match (self.desired, self.kind) {
            (true, RuleType::Provided) => RuleType::NotProvided,
            (true, RuleType::NotProvided) => RuleType::Provided,
            (_, kind) => kind,
        }
    }

    /// What it demands apart from a [`Rule::deadline`].
    pub fn patterns(&self, reading: NotProvided) -> &'static [Pattern] {
        match (self.hazardous(), self.within) {
            (RuleType::WrongTime, Some(1..)) => &[Pattern::NotEarly],
            (_, Some(1..)) => &[],
            (RuleType::NotProvided, Some(0)) => &[Pattern::NotLate],
            (kind, _) => kind.patterns(reading),
        }
    }

    /// `within 0` is none: it is the pattern of `too-late`.
    pub fn deadline(&self) -> Option<u32> {
        self.within.filter(|&reactions| reactions > 0)
    }

    pub fn demands(&self, reading: NotProvided) -> impl Iterator<Item = Demand> + use<> {
        let patterns = self.patterns(reading).iter().copied().map(Demand::Pattern);
        patterns.chain(self.deadline().map(Demand::Within))
    }

    pub fn requires_action(&self) -> bool {
        self.demands(NotProvided::default()).any(Demand::requires_action)
    }

    pub fn stated(&self) -> impl Iterator<Item = &Stated> {
        self.when.iter().chain(&self.unless)
    }

    /// What the directives add to the context.
    pub fn qualifiers(&self) -> impl Iterator<Item = Condition> {
        let when = self.when.iter().map(|when| when.condition.clone());
        when.chain(self.unless.iter().map(|unless| unless.condition.clone().negated()))
    }

    /// The whole context.
    pub fn condition(&self) -> Condition {
        let values = self.context.iter().map(|&literal| Condition::Is(vec![literal]));
        Condition::all(values.chain(self.qualifiers()))
    }

    /// Whether keeping it takes more memory than the last reaction's input and action.
    pub fn has_past(&self) -> bool {
        self.deadline().is_some() || self.stated().any(|stated| stated.condition.has_past())
    }
}

impl Controller {
    /// A rule's context in the analyst's words: `fire = yes, but not moving = yes`.
    pub fn situation(&self, rule: &Rule) -> String {
        let values = (!rule.context.is_empty()).then(|| self.describe(&rule.context));
        let when = rule.when.iter().flat_map(|when| when.condition.clone().conjuncts());
        let when = when.map(|part| self.say_briefly(&part));
        let unless = rule
            .unless
            .iter()
            .map(|unless| format!("but not {}", self.say_briefly(&unless.condition)));
        let words = values.into_iter().chain(when).chain(unless).join(", ");
        if words.is_empty() { "true".into() } else { words }
    }

    /// What a rule asks for and what it allows, in words that follow its id.
    pub fn demand(&self, rule: &Rule, reading: NotProvided) -> String {
        let demands = rule.demands(reading).collect_vec();
        Demand::explained(&demands, &self.actions[rule.action].name, &self.situation(rule))
    }

    /// Only what a rule asks for. Stored charts are compared by these words, so they must not change.
    pub fn bare_demand(&self, rule: &Rule, reading: NotProvided) -> String {
        let demands = rule.demands(reading).collect_vec();
        Demand::joined(&demands, &self.actions[rule.action].name, &self.situation(rule))
    }
}
