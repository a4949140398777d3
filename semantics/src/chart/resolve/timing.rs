//! The annotations about time.

use grammars::sctx::{Lexeme, Tag};
use grammars::source::{Diagnostic, Diagnostics, Issue};

use super::ledger::Ledger;
use crate::chart::Fate;
use crate::chart::resolved::Timing;
use crate::logic::Type;

pub(super) fn read(ledger: &mut Ledger, diagnostics: &mut Diagnostics) -> Timing {
    let number = |tag: &Tag| {
        if let Lexeme::Number(text) | Lexeme::Float(text) | Lexeme::String(text) =
            tag.arguments.first().filter(|first| !first.negative)?.lexeme
        {
            text.parse().ok().filter(|&time: &f64| (0.0..2e9).contains(&time))
        } else {
            None
        }
    };
    let never_sleeps = ledger.apply_all("@NoSleep");
    let mut longest = None;
    for tag in ledger.called("@DefaultSleep") {
        let malformed = || {
            Diagnostic::error(Issue::Syntax, "expected `@DefaultSleep number`").at(tag.name.span)
        };
        let time = diagnostics.keep(number(tag).ok_or_else(malformed));
        longest = longest.or(time);
        if time == longest && !never_sleeps {
            ledger.mark(tag, Fate::Applied);
        }
    }
    let is_whole = ledger.apply_all("@IntegerClockType") | ledger.apply_all("@IntegralClockType");
    Timing {
        ty: if is_whole { Type::Int } else { Type::Float },
        is_shared: ledger.apply_all("@ClocksUseSD"),
        longest_sleep: (!never_sleeps).then(|| longest.unwrap_or(1000.0)),
        simulates_sleep: !never_sleeps && ledger.apply_all("@SimulateSleep"),
        delta: None,
        is_kept_whole: false,
        declared: Vec::new(),
    }
}
