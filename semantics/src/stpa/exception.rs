//! Where an exception makes a rule demand more.
//!
//! `unless` takes its condition out of the context, so the context ends when the exception begins,
//! and begins again when it ends. A demand that is tied to those moments is then made at new ones.

use grammars::source::{Diagnostic, Issue};
use itertools::Itertools;

use super::{Condition, Controller, Demand, NotProvided, Pattern, Rule, Stated};

/// The word after the reason of an `unless` that says that this is wanted.
pub const INTERRUPTS: &str = "interrupts";

impl Demand {
    /// What it asks for with `exception` that it does not ask for without.
    fn added_by(self, action: &str, exception: &str) -> Option<String> {
        let was_sent = "even if it has been sent since the context began";
        Some(match self {
            Self::Pattern(Pattern::Never | Pattern::Always | Pattern::Hold) => return None,
            Self::Pattern(Pattern::Once) => {
                format!("requires {action} before {exception} begins, and again after that ends")
            }
            Self::Pattern(Pattern::NotEarly) => {
                format!("forbids {action} just before {exception} ends")
            }
            Self::Pattern(Pattern::NotLate) => {
                format!("requires {action} when {exception} ends, {was_sent}")
            }
            Self::Pattern(Pattern::Release) => {
                format!("requires {action} to stop when {exception} begins")
            }
            Self::Within(_) => {
                format!("sets a new deadline for {action} when {exception} ends, {was_sent}")
            }
        })
    }
}

impl Rule {
    /// The context before its exceptions are taken out.
    fn unexcepted(&self) -> Condition {
        Self { unless: Vec::new(), ..self.clone() }.condition()
    }
}

impl Controller {
    /// What `exception` adds to the demands of `rule` in the midst of its context, in words.
    pub fn added_demands(&self, rule: &Rule, exception: &Condition) -> Option<String> {
        let (action, words) = (&self.actions[rule.action].name, self.say_briefly(exception));
        let added = rule
            .demands(NotProvided::Once)
            .filter_map(|demand| demand.added_by(action, &words))
            .join(", and ");
        (!added.is_empty() && self.can_interrupt(exception, &rule.unexcepted())).then_some(added)
    }

    /// False if its form shows that `exception` stays the same for as long as `context` lasts.
    fn can_interrupt(&self, exception: &Condition, context: &Condition) -> bool {
        let parts = |whole: &Condition| {
            whole.clone().conjuncts().iter().map(|part| self.say(part)).collect_vec()
        };
        if let Condition::Since(ends) = exception
            && self.say(&ends[1]) == self.say(&context.clone().negated())
        {
            let start = parts(&ends[0]);
            return !parts(&beginning(context)).iter().all(|part| start.contains(part));
        }
        !parts(context).contains(&self.say(&exception.clone().negated()))
    }

    /// A warning for each exception that makes `rule` demand more, and does not say that it should.
    pub(super) fn tightening_exceptions(&self, rule: &Rule) -> Vec<Diagnostic> {
        let warning = |unless: &Stated| {
            let added = self.added_demands(rule, &unless.condition)?;
            let message = format!(
                "this exception makes {} demand more: in the midst of its context, it now {added}",
                rule.id
            );
            let help = format!(
                "if that is meant, add the word `{INTERRUPTS}` after the reason; if not, {}",
                self.mere_excuse(rule, &unless.condition)
            );
            Some(Diagnostic::warning(Issue::Suspicious, message).at(unless.span).help(help))
        };
        rule.unless.iter().filter(|unless| !unless.interrupts).filter_map(warning).collect()
    }

    /// How to write `exception` so that it only excuses.
    fn mere_excuse(&self, rule: &Rule, exception: &Condition) -> String {
        let context = rule.unexcepted();
        let outside = context.clone().negated();
        if rule.patterns(NotProvided::Once) == [Pattern::Release] {
            let sent_inside = Condition::all([context, Condition::Sent(rule.action)]);
            let overrun = Condition::all([Condition::Pre(sent_inside.into()), outside]);
            return format!(
                "make it a prose UCA under `providing`, with this exception and `when {}`",
                self.say(&overrun)
            );
        }
        let start = Condition::all([beginning(&context), exception.clone()]);
        let settled = self.say(&Condition::Since([start, outside].into()));
        format!(
            "write `unless {settled}`, which asks about the exception only as the context begins"
        )
    }
}

/// `context` begins in this reaction.
fn beginning(context: &Condition) -> Condition {
    Condition::all([context.clone(), Condition::Pre(context.clone().into()).negated()])
}
