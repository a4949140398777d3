//! Reads what z3 prints.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Said<'t> {
    /// With the model that follows, if there is one.
    Sat(Option<&'t str>),
    Unsat,
    Unknown,
}

pub(super) fn version(banner: &str) -> Option<String> {
    Some(banner.split_once("Z3 version ")?.1.split_whitespace().next()?.to_owned())
}

/// The words and bracketed lists of `text`, side by side. A list that is cut off is left out.
pub(in crate::check) fn items(text: &str) -> Vec<&str> {
    let (mut items, mut start, mut depth) = (Vec::new(), None, 0_usize);
    for (at, c) in text.char_indices().chain([(text.len(), ' ')]) {
        if depth == 0 && (c.is_whitespace() || c == '(' || c == ')') {
            items.extend(start.take().map(|start| &text[start..at]));
        }
        match c {
            '(' => {
                start.get_or_insert(at);
                depth += 1;
            }
            ')' if depth == 1 => {
                items.extend(start.take().map(|start| &text[start..=at]));
                depth = 0;
            }
            ')' => depth = depth.saturating_sub(1),
            _ if c.is_whitespace() => {}
            _ => _ = start.get_or_insert(at),
        }
    }
    items
}

/// The items of a bracketed list.
pub(in crate::check) fn parts(list: &str) -> Vec<&str> {
    list.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).map(items).unwrap_or_default()
}

/// The answer to each `check-sat`.
pub(super) fn answers(text: &str) -> Vec<Said<'_>> {
    let items = items(text);
    let answer = |(at, item): (usize, &&str)| match *item {
        "sat" => Some(Said::Sat(items.get(at + 1).copied().filter(|next| next.starts_with('(')))),
        "unsat" => Some(Said::Unsat),
        "unknown" => Some(Said::Unknown),
        _ => None,
    };
    items.iter().enumerate().filter_map(answer).collect()
}

pub(super) struct Definition<'t> {
    pub name: &'t str,
    pub value: &'t str,
    pub whole: &'t str,
}

pub(super) fn definitions(model: &str) -> impl Iterator<Item = Definition<'_>> {
    parts(model).into_iter().filter_map(|whole| match parts(whole)[..] {
        ["define-fun", name, _, _, value] => {
            Some(Definition { name: name.trim_matches('|'), value, whole })
        }
        _ => None,
    })
}

/// `None` for what is no number; `Some(None)` for one past 63 bits.
pub(super) fn number(value: &str) -> Option<Option<i64>> {
    let magnitude = |digits: &str| {
        digits.bytes().all(|digit| digit.is_ascii_digit()).then(|| digits.parse::<i64>().ok())
    };
    match (value, &parts(value)[..]) {
        ("true", _) => Some(Some(1)),
        ("false", _) => Some(Some(0)),
        (_, ["-", digits]) => Some(magnitude(digits)?.map(|number| -number)),
        (digits, _) => magnitude(digits),
    }
}

/// How many reactions the Horn engine's counterexample has, according to its statistics.
pub(super) fn depth(statistics: &str) -> Option<usize> {
    items(&statistics[statistics.find("-cex-depth")?..].replace(')', " ")).get(1)?.parse().ok()
}

/// The formulas that `apply` leaves, if it leaves one goal and loses no precision.
pub(super) fn goal(text: &str) -> Option<Vec<&str>> {
    let goals = items(text).into_iter().map(parts).find(|list| list.first() == Some(&"goals"))?;
    let ["goals", goal] = goals[..] else { return None };
    match &parts(goal)[..] {
        ["goal", formulas @ .., ":precision", "precise", ":depth", _] => Some(formulas.to_vec()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verdict_inside_a_list_or_a_longer_word_is_none() {
        let text =
            "unsat\n(error \"sat\")\nunsatisfied sat\n((define-fun sat () Int (- 4)))\nsat (cut";
        let model = "((define-fun sat () Int (- 4)))";
        assert_eq!(answers(text), [Said::Unsat, Said::Sat(Some(model)), Said::Sat(None)]);
        assert_eq!(
            definitions(model).map(|found| (found.name, number(found.value))).collect::<Vec<_>>(),
            [("sat", Some(Some(-4)))]
        );
    }

    #[test]
    fn a_number_that_is_too_wide_is_told_from_nonsense() {
        assert_eq!(number("9223372036854775807"), Some(Some(i64::MAX)));
        assert_eq!(number("(- 9223372036854775808)"), Some(None));
        assert_eq!(number("(/ 1 2)"), None);
    }

    #[test]
    fn only_a_precise_goal_is_taken() {
        assert_eq!(
            goal("(goals (goal (<= p 1) b :precision precise :depth 2))"),
            Some(vec!["(<= p 1)", "b"])
        );
        assert_eq!(goal("(goals (goal b :precision under :depth 2))"), None);
    }
}
