//! The many ways in which analysts write one thing.

use itertools::Itertools;
use semantics::stpa::{ItemKind, RuleType};

use super::log::quoted;

/// What `export` writes, and `import` knows again. No title can be the name of a variable.
pub mod titles {
    pub const ID: &str = "Rule id";
    pub const CONTROLLER: &str = "Controller name";
    pub const ACTION: &str = "Control action";
    pub const TYPE: &str = "UCA type";
    pub const HAZARDS: &str = "Linked hazards";
    pub const TEXT: &str = "UCA description";
    pub const DIRECTIVES: &str = "Directives, one to a line";
    pub const DEMAND: &str = "Demand in words";
    pub const VERDICT: &str = "Verdict on the model";
    pub const EXPLANATION: &str = "Reason for the verdict";
    pub const LABEL: &str = "Action label";
    pub const TARGET: &str = "Controlled process";
    pub const VARIABLE: &str = "Process variable";
    pub const VALUE: &str = "Possible value";
    pub const DEFINITION: &str = "Value definition";
    /// Starts a row about the verdicts, which `import` has no use for.
    pub const ASSUMPTION: &str = "The verdicts assume";
    /// The next cell has the version.
    pub const FORMAT: &str = "stpacheck table format";
    /// Version 1 names no model, and has no verdicts but those of its rows.
    pub const VERSION: &str = "2";
    pub const VERSIONS: [&str; 2] = ["1", VERSION];
    pub const MODEL: &str = "The verdicts are about the model";
    pub const ALSO_CHECKED: &str = "Also checked on the model";
    /// A row that starts with one of these is about a check, and not about the analysis.
    pub const ABOUT_THE_CHECK: [&str; 4] = [FORMAT, ASSUMPTION, MODEL, ALSO_CHECKED];

    /// Whether a spreadsheet could take this field of a CSV file for a formula, unless it gets an apostrophe.
    pub fn needs_guard(field: &str) -> bool {
        field.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
    }
}

/// Two texts with one key name the same thing.
pub(super) fn key(text: &str) -> String {
    text.to_lowercase()
        .split(|c: char| c.is_whitespace() || c == '_')
        .filter(|word| !word.is_empty())
        .join(" ")
}

/// Its words in plain lower case, for comparing with the lists here. No entry is as long as the cut.
pub(super) fn fold(text: &str) -> String {
    const CUT: usize = 160;
    let short = text
        .chars()
        .take(CUT)
        .collect::<String>()
        .replace("(s)", "s")
        .replace(['\'', '’', '´'], "");
    let mut words = String::new();
    for (before, letter) in
        std::iter::once(' ').chain(deunicode::deunicode(&short).chars()).tuple_windows()
    {
        words.extend((before.is_ascii_lowercase() && letter.is_ascii_uppercase()).then_some(' '));
        words.push(if letter.is_ascii_alphanumeric() { letter.to_ascii_lowercase() } else { ' ' });
    }
    words.split_whitespace().join(" ")
}

pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(", ").contains(word)
}

const DASHES: &[char] = &['-', '–', '—', '−'];

pub(super) fn is_dash(text: &str) -> bool {
    text.trim_matches(DASHES).is_empty()
}

pub(super) fn is_not_applicable(text: &str) -> bool {
    is_dash(text) || is_among(&fold(text), "n a, na, not applicable, none, keine, entfallt")
}

/// Even in a list of values, where `both` or `n/a` may well be one.
pub(super) fn is_never_a_value(text: &str) -> bool {
    const WORDS: &str =
        "any value, dont care, do not care, dontcare, doesnt matter, does not matter, dont matter";
    text == "*" || is_among(&fold(text), WORDS)
}

pub(super) fn is_dont_care(text: &str) -> bool {
    const WORDS: &str = "any, anything, all, either, both, whatever, irrelevant, not relevant, egal, dc, d c, no matter, n a, not applicable, beliebig, alle";
    is_dash(text)
        || text.trim_matches(['*', '(', ')', '_']).is_empty()
        || ((is_never_a_value(text) || is_among(&fold(text), WORDS))
            && !text.ends_with('?')
            && text != "DC")
}

pub(super) fn is_ditto(text: &str) -> bool {
    ["\"", "〃", "”", "''", "-\"-", "^", "↑"].contains(&text)
        || is_among(&fold(text), "ditto, dito, same as above, as above, s o")
}

/// Whether it can follow a number and leave that as it is, as `exclusive` and `k` do not.
pub(super) fn is_unit(text: &str) -> bool {
    const LONG: &str = "percent, degree, celsius, kelvin, fahrenheit, second, millisecond, minute, cycle, \
        meter, metre, kilometer, kilometre, millimeter, millimetre, liter, litre, knot, mile, inche, \
        ampere, newton, pascal, tonne, unit, tick, volt, watt, hour, week, year, prozent, sekunden, minuten";
    const NONE: &str = "k, mio, mrd, bn, excl, incl, max, ish, up, down, plus, net, only, avg";
    let has_shape = text.chars().all(|c| c.is_alphanumeric() || "°%/^".contains(c))
        && !text.starts_with(|c: char| c.is_numeric() || "/^x".contains(c));
    let lower = text.to_lowercase();
    let is_short = text.split('/').all(|part| part.chars().count() <= 4) && !is_among(text, NONE);
    has_shape && (is_short || is_among(lower.trim_end_matches('s'), LONG) || is_among(&lower, LONG))
}

/// Whether a title is about desired control actions, or about unsafe ones. `None` for neither or both.
pub(super) fn is_about_desired(title: &str) -> Option<bool> {
    let words = fold(&title.to_lowercase());
    let has = |list| words.split(' ').any(|word| is_among(word, list));
    let is_desired = has("dca, dcas, desired");
    (is_desired != has("uca, ucas, unsafe, hazardous")).then_some(is_desired)
}

/// The pairs among the first of `texts` of which one may be a typo for the other.
pub(super) fn lookalikes<'t>(texts: impl Iterator<Item = &'t str>) -> Vec<[&'t str; 2]> {
    const COMPARED: usize = 100;
    let is_word = |key: &str| {
        key.len() > 4
            && !key.contains(|c: char| c.is_ascii_digit())
            && key.split(' ').all(|word| word.len() > 1)
    };
    let are_alike = |a: &str, b: &str| {
        (a == b && !a.is_empty()) || (is_word(a) && is_word(b) && strsim::osa_distance(a, b) <= 1)
    };
    let keys = texts.take(COMPARED).map(|text| (fold(text), text)).collect_vec();
    keys.iter()
        .tuple_combinations()
        .filter(|(a, b)| are_alike(&a.0, &b.0))
        .map(|(a, b)| [a.1, b.1])
        .collect()
}

/// `what` the two are read as, in the plural.
pub(super) fn typo_warning([first, second]: [&str; 2], what: &str) -> String {
    format!(
        "`{first}` and `{second}` are read as two {what}; `--read {} {}` makes them one",
        quoted(second),
        quoted(first)
    )
}

/// Whether a tick under this title may say the opposite of "hazardous".
pub(super) fn is_reversal(title: &str) -> bool {
    let words = fold(title);
    let has = |list| words.split(' ').any(|word| is_among(word, list));
    has(
        "safe, required, desired, wanted, needed, allowed, permitted, acceptable, harmless, dca, dcas",
    ) || words == "not"
        || ["not hazard", "non hazard", "no hazard", "not unsafe"]
            .iter()
            .any(|denial| words.contains(denial))
}

/// Whether it has a word of some type, even if it names none.
pub(super) fn may_name_type(text: &str) -> bool {
    let is_telling = |word| {
        type_words(word).is_some_and(|found| {
            ["provided", "early", "late", "long", "soon"].iter().any(|known| found.contains(known))
        })
    };
    fold(text).split(' ').any(is_telling)
}

/// It denies something, or points to a footnote, so that it is no plain name.
pub(super) fn is_qualified(text: &str) -> bool {
    let words = fold(text);
    words.split(' ').any(|word| {
        is_among(word, "not, neither, nor, unless, except, nicht, exclusive, inclusive")
    }) || text.contains(['*', '†', '‡', '¹', '^'])
        || text.ends_with(['²', '³'])
}

/// The analyst has not made up their mind, or has taken it back.
pub(super) fn is_undecided(text: &str) -> bool {
    text.contains('?') || text.contains("~~") || is_among(&fold(text), "tbd, tba, tbc, todo, to do")
}

pub(super) fn truth(text: &str) -> Option<bool> {
    let word = text.to_lowercase();
    (is_among(&word, "true, yes, y, wahr, ja").then_some(true)).or(is_among(
        &word,
        "false, no, n, falsch, nein",
    )
    .then_some(false))
}

/// A mark in a column about hazards. A cross can mean either, so it is none.
pub(super) fn tick(text: &str) -> Option<bool> {
    let word = key(text).replace('\u{fe0f}', "");
    let word = word.trim_end_matches(['.', '!']);
    let ticked =
        "x, [x], ×, ✓, ✔, ☑, ☒, ✅, √, ●, •, 1, j, oui, hazardous, hazard, unsafe, uca, gefährlich";
    let clear = "0, [ ], ☐, non, safe, not hazardous, non-hazardous, no hazard, sicher";
    (truth(word).or(is_among(word, ticked).then_some(true)))
        .or((is_among(word, clear) || is_not_applicable(word) && !is_undecided(word))
            .then_some(false))
}

/// The type of a UCA, as far as its words tell.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Rule(RuleType),
    /// Stopped too soon or applied too long. These three have no formula.
    Duration,
    Order,
    Magnitude,
    Unstated,
}

impl Kind {
    pub const BAN: Self = Self::Rule(RuleType::Provided);

    pub fn is_about_time(self) -> bool {
        !matches!(
            self,
            Self::Rule(RuleType::Provided | RuleType::NotProvided)
                | Self::Magnitude
                | Self::Unstated
        )
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Rule(kind) => kind.keyword(),
            Self::Duration => "stopped too soon or applied too long",
            Self::Order => "out of order",
            Self::Magnitude => "wrong magnitude",
            Self::Unstated => "of no stated type",
        }
    }
}

/// The words of types, each after the one that it counts as. Those after `-` say nothing.
const TYPE_WORDS: [(&str, &str); 13] = [
    (
        "provided",
        "provided, providing, provide, provides, provision, given, issued, sent, commanded, gegeben, bereitgestellt, anytime, any, jederzeit",
    ),
    ("not", "not, non, nicht"),
    ("missing", "missing, omitted, omission"),
    ("early", "early, fruh"),
    ("late", "late, spat"),
    ("soon", "soon"),
    ("short", "short, kurz"),
    ("long", "long, lang, lange"),
    ("stopped", "stopped, stop, stops, stopping, removed, gestoppt, beendet"),
    ("wrong", "wrong, incorrect, incorrectly, falsch, falsche"),
    ("time", "time, timing, zeitpunkt"),
    ("order", "order, sequence, reihenfolge"),
    (
        "-",
        "hazardous, hazard, hazards, causes, cause, caused, causing, leads, if, when, is, ca, control, action, actions, command, the, unsafe, uca, \
        or, and, of, out, at, all, too, applied, applying, in, this, context, for, to, a, it, does, duration, potentially, zu, wenn, oder, gefahrlich",
    ),
];

/// `None` if it has any other word. A long word may have one typo.
fn type_words(text: &str) -> Option<Vec<&'static str>> {
    let counts_as = |word: &str| {
        let is_near = |known: &str| {
            word.len() > 5
                && known.len() > 5
                && word.get(..1) == known.get(..1)
                && strsim::osa_distance(known, word) == 1
        };
        let exact = TYPE_WORDS.iter().find(|(_, list)| is_among(word, list));
        exact
            .or_else(|| TYPE_WORDS.iter().find(|(_, list)| list.split(", ").any(is_near)))
            .map(|found| found.0)
    };
    fold(text).split_whitespace().map(counts_as).collect()
}

/// Of a title, or of one phrase in a cell.
pub(super) fn kind(text: &str) -> Option<Kind> {
    let words = type_words(text).filter(|_| !text.contains("~~"))?;
    let has = |word: &str| words.contains(&word);
    let is_short = has("short") || (has("stopped") && (has("soon") || has("early")));
    let is_long = has("long") || (has("stopped") && has("late"));
    let is_mistimed = has("wrong") && has("time");
    let about_time = match (has("early") || has("soon"), has("late")) {
        _ if (is_short || has("soon")) && is_long
            || has("wrong") && fold(text).contains("duration") =>
        {
            Some(Kind::Duration)
        }
        _ if is_short => Some(Kind::Rule(RuleType::StoppedTooSoon)),
        _ if is_long => Some(Kind::Rule(RuleType::AppliedTooLong)),
        (true, true) => Some(Kind::Rule(RuleType::WrongTime)),
        // "Too soon" is said of both the start and the end.
        _ if has("soon") || has("stopped") => return None,
        (true, false) => Some(Kind::Rule(RuleType::TooEarly)),
        (false, true) => Some(Kind::Rule(RuleType::TooLate)),
        _ if is_mistimed => Some(Kind::Rule(RuleType::WrongTime)),
        _ => (has("order") && words.len() > 1).then_some(Kind::Order),
    };
    // In "not hazardous if provided", the denial is of the hazard.
    let denies_action = words.windows(2).any(|pair| pair == ["not", "provided"]) || has("missing");
    match about_time {
        _ if has("not") && (!denies_action || about_time.is_some()) => None,
        None if denies_action => Some(Kind::Rule(RuleType::NotProvided)),
        None => has("provided").then_some(Kind::BAN),
        some => some,
    }
}

/// Of a cell, which may list several. The Handbook's names for its columns stay one each.
pub(super) fn kinds(text: &str) -> Option<Vec<Kind>> {
    let coded = |code: &str| {
        Some(match code.trim().to_ascii_uppercase().as_str() {
            "P" | "PR" => Kind::BAN,
            "NP" => Kind::Rule(RuleType::NotProvided),
            "TE" => Kind::Rule(RuleType::TooEarly),
            "TL" => Kind::Rule(RuleType::TooLate),
            "DS" | "STS" => Kind::Rule(RuleType::StoppedTooSoon),
            "DL" | "ATL" => Kind::Rule(RuleType::AppliedTooLong),
            "SO" => Kind::Order,
            "ML" | "MM" => Kind::Magnitude,
            _ => return None,
        })
    };
    let is_listed =
        |found: &Vec<Kind>| found.len() > 1 && !found.iter().all(|kind| kind.is_about_time());
    let parts = text
        .split([',', ';', '/', '+', '&', '\n'])
        .flat_map(|part| part.split(" and "))
        .flat_map(|part| part.split(" or "));
    let listed: Option<Vec<Kind>> = parts.map(|part| coded(part).or_else(|| kind(part))).collect();
    let listed = listed.map(|found| found.into_iter().unique().collect_vec());
    let is_start = |kind: &Kind| {
        matches!(
            kind,
            Kind::Rule(RuleType::TooEarly | RuleType::TooLate | RuleType::WrongTime) | Kind::Order
        )
    };
    match (kind(text), listed) {
        _ if is_undecided(text) => None,
        (Some(Kind::Duration), listed) if listed.as_ref().is_none_or(|found| found.len() <= 2) => {
            Some(vec![Kind::Duration])
        }
        (_, Some(found)) if is_listed(&found) || !found.iter().all(is_start) => Some(found),
        (Some(whole), _) => Some(vec![whole]),
        (None, listed) => listed,
    }
}

/// A title over several columns that are all variables.
pub(super) fn is_over_variables(text: &str) -> bool {
    fold(text).split(' ').any(|word| {
        is_among(word, "context, variable, variables, process, conditions, kontext, prozessmodell")
    })
}

/// What a list with this title, or with this title over its ids, is of.
pub(super) fn listed(text: &str) -> Option<ItemKind> {
    let lists = [
        (ItemKind::Loss, "loss, losses, accident, accidents, verlust, verluste"),
        (
            ItemKind::Hazard,
            "hazard, hazards, system hazard, system hazards, system level hazard, system level hazards, gefahr, gefahren",
        ),
        (
            ItemKind::SystemConstraint,
            "constraint, constraints, system constraint, system constraints, safety constraint, safety constraints, controller constraint, controller constraints",
        ),
        (ItemKind::Scenario, "scenario, scenarios, loss scenario, loss scenarios"),
    ];
    let folded = fold(text);
    let name = folded.trim_end_matches(" id").trim_end_matches(" no");
    lists.into_iter().find(|list| is_among(name, list.1)).map(|list| list.0)
}

/// The columns of a list of variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Declaring {
    Variable,
    Values,
    Definition,
}

pub(super) fn declaring(text: &str) -> Option<Declaring> {
    let titles = [
        (
            Declaring::Variable,
            "variable, variables, process variable, process model variable, parameter",
        ),
        (Declaring::Values, "value, values, possible value, possible values, states, werte"),
        (Declaring::Definition, "definition, value definition"),
    ];
    titles.into_iter().find(|known| is_among(&fold(text), known.1)).map(|known| known.0)
}
