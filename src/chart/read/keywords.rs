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
        "float" => "floats",
        "string" => "strings",
        "host" | "extern" | "print" | "random" | "randomize" => "host code",
        "dataflow" | "fby" | "sfby" => "dataflow",
        "is" | "extends" | "override" => "references to other charts",
        "history" => "history",
        "deferred" => "deferred transitions",
        "suspend" => "suspension",
        "clock" | "period" => "clocks",
        "class" | "struct" | "method" | "private" | "protected" | "public" | "policy" => {
            "classes and methods"
        }
        "schedule" => "user schedules",
        "for" | "while" => "loops",
        "val" | "combine" => "valued signals",
        "static" => "static variables",
        "weak" => "weak entry and exit actions",
        "nondeterministic" => "nondeterministic transitions",
        "violation" => "violation states",
        _ => return None,
    })
}

/// Whether KIELER needs `^` before this name.
pub(crate) fn is_reserved(name: &str) -> bool {
    name == "import"
        || KEYWORDS.contains(&name)
        || OTHERS.contains(&name)
        || refused(name).is_some()
}
