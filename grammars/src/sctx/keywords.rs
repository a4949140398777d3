//! KIELER's reserved words, and which of them name something that is refused.

/// The keywords of the grammar.
pub(super) const KEYWORDS: &[&str] = &[
    "scchart",
    "region",
    "enum",
    "const",
    "input",
    "output",
    "bool",
    "int",
    "signal",
    "pure",
    "ref",
    "strong",
    "entry",
    "exit",
    "during",
    "immediate",
    "delayed",
    "initial",
    "final",
    "connector",
    "state",
    "if",
    "do",
    "go",
    "abort",
    "join",
    "to",
    "label",
    "pre",
    "float",
    "string",
    "host",
    "extern",
    "dataflow",
    "fby",
    "is",
    "extends",
    "override",
    "history",
    "deferred",
    "suspend",
    "clock",
    "period",
    "class",
    "struct",
    "method",
    "private",
    "protected",
    "public",
    "for",
    "while",
    "val",
    "combine",
    "static",
    "weak",
    "true",
    "false",
];

/// Reserved, but harmless as a name here: PASTA writes such names without `^`.
const OTHERS: &[&str] = &[
    "Pr",
    "auto",
    "calls",
    "commuting",
    "conflicting",
    "else",
    "expression",
    "global",
    "goto",
    "json",
    "max",
    "min",
    "module",
    "none",
    "null",
    "ode",
    "once",
    "primitive",
    "print",
    "random",
    "randomize",
    "reset",
    "return",
    "scope",
    "seq",
    "this",
    "undefined",
    "void",
];

/// What a keyword stands for, if that is left out.
pub(super) fn refused(word: &str) -> Option<&'static str> {
    Some(match word {
        "sfby" => "`sfby`",
        "policy" => "policies",
        "schedule" => "user schedules",
        "nondeterministic" => "nondeterministic transitions",
        "violation" => "violation states",
        _ => return None,
    })
}

/// Whether KIELER needs `^` before this name.
pub fn is_reserved(name: &str) -> bool {
    name == "import"
        || KEYWORDS.contains(&name)
        || OTHERS.contains(&name)
        || refused(name).is_some()
}
