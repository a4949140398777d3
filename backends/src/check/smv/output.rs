//! Reads what NuSMV and nuXmv print about one property.

pub(super) enum Said<'t> {
    True,
    False(PrintedTrace<'t>),
    Unknown,
    Nothing,
}

#[derive(Default)]
pub(super) struct PrintedTrace<'t> {
    /// The `name = value` lines of each state.
    pub states: Vec<Vec<(&'t str, &'t str)>>,
    /// The states that follow a `-- Loop starts here`.
    pub loop_marks: Vec<usize>,
}

pub(super) fn version(banner: &str) -> Option<String> {
    Some(banner.split_once("*** This is ")?.1.split_whitespace().nth(1)?.to_owned())
}

/// The one verdict in `text`. If the checker names its property, that must be `name`.
pub(super) fn read<'t>(text: &'t str, name: &str) -> Result<Said<'t>, &'static str> {
    let mut said = Said::Nothing;
    // Inputs are printed ahead of the state that they lead to.
    let mut early = None;
    for line in text.lines().map(|line| without_prompts(line).trim()) {
        if let Some((subject, verdict)) = verdict_line(line) {
            if !matches!(said, Said::Nothing) {
                return Err("it gave two verdicts for one property");
            } else if subject
                .strip_prefix('\'')
                .is_some_and(|quoted| quoted.trim_end_matches('\'') != name)
            {
                return Err("it answered for another property");
            }
            said = verdict;
        } else if let Said::False(run) = &mut said {
            if line.starts_with("-> State:") {
                run.states.push(early.take().unwrap_or_default());
            } else if line.starts_with("-> Input:") {
                early = Some(Vec::new());
            } else if line.starts_with("-- Loop starts here") {
                run.loop_marks.push(run.states.len());
            } else if !line.starts_with("--")
                && let Some(setting) = line.split_once(" = ")
                && let Some(state) = early.as_mut().or(run.states.last_mut())
            {
                state.push(setting);
            }
        } else if line.contains("Maximum bound reached") && matches!(said, Said::Nothing) {
            said = Said::Unknown;
        }
    }
    Ok(said)
}

fn without_prompts(mut line: &str) -> &str {
    while let Some(rest) = line.strip_prefix("NuSMV > ").or_else(|| line.strip_prefix("nuXmv > ")) {
        line = rest;
    }
    line
}

fn verdict_line<'t>(line: &str) -> Option<(&str, Said<'t>)> {
    let rest = ["-- invariant ", "-- specification ", "-- LTL specification "]
        .iter()
        .find_map(|start| line.strip_prefix(start))?;
    let (subject, word) = rest.rsplit_once(" is ")?;
    let said = match word {
        "true" => Said::True,
        "false" => Said::False(PrintedTrace::default()),
        "unknown" => Said::Unknown,
        _ => return None,
    };
    Some((subject.trim(), said))
}

#[cfg(test)]
mod tests {
    //! The texts here are synthetic, in the forms that recorded nuXmv runs show.

    use super::*;

    #[test]
    fn progress_and_prompts_do_not_hide_or_make_a_verdict() {
        let progress = "nuXmv > nuXmv > -- no proof or counterexample found with bound 3\n";
        assert!(matches!(read(&format!("{progress}Interrupt\n"), "goal"), Ok(Said::Nothing)));
        assert!(matches!(
            read(&format!("{progress}nuXmv > -- invariant (a -> b) IN m is true\n"), "goal"),
            Ok(Said::True)
        ));
        assert!(matches!(read("-- LTL specification  G p  is unknown", "goal"), Ok(Said::Unknown)));
        assert!(matches!(
            read("-- invariant p is false, a counter-example of size 3 exists", "goal"),
            Ok(Said::Nothing)
        ));
    }

    #[test]
    fn a_verdict_for_something_else_is_refused() {
        assert!(read("-- invariant 'other'  is true", "goal").is_err());
        assert!(read("-- invariant 'goal' is true\n-- invariant 'goal' is false", "goal").is_err());
    }

    #[test]
    fn a_lasso_keeps_its_marks_inputs_and_empty_states() {
        let text = "-- LTL specification F p  is false\nTrace Description: IC3 smt counterexample\n  -- Loop starts here\n\
                    -> State: 1.1 <-\n x = -3\n-> Input: 1.2 <-\n i = TRUE\n-- Loop starts here\n-> State: 1.2 <-\n-> State: 1.3 <-\n";
        let Ok(Said::False(run)) = read(text, "goal") else { panic!("no counterexample") };
        assert_eq!(run.states, [vec![("x", "-3")], vec![("i", "TRUE")], vec![]]);
        assert_eq!(run.loop_marks, [0, 1]);
    }

    #[test]
    fn the_version_comes_from_the_banner() {
        assert_eq!(
            version("*** This is nuXmv 2.1.0 (compiled on a day)\n").as_deref(),
            Some("2.1.0")
        );
    }
}
