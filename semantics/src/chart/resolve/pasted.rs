//! What text between backticks can do, once KIELER has pasted it into its C or Java.

/// Functions that are known to do nothing but print.
const PRINTERS: [&str; 7] = [
    "printf",
    "puts",
    "putchar",
    "fflush",
    "System.out.print",
    "System.out.println",
    "System.out.printf",
];

/// The text without its comments, and with each string and character as `0`. `None` if one of
/// them does not end, and so takes in the code around it.
pub(super) struct Code(Option<String>);

impl Code {
    pub fn new(text: &str) -> Self {
        Self(without_literals(text))
    }

    pub fn can_write(&self) -> bool {
        self.0
            .as_ref()
            .is_none_or(|code| ["=", "&", "++", "--"].iter().any(|sign| code.contains(sign)))
    }

    pub fn only_prints(&self) -> bool {
        let prints = |statement: &str| {
            let call = statement.strip_suffix(')').and_then(|call| call.split_once('('));
            call.is_some_and(|(function, arguments)| {
                PRINTERS.contains(&function.trim()) && !arguments.contains('(')
            })
        };
        let statements = self.0.iter().flat_map(|code| code.split(';')).map(str::trim);
        !self.can_write() && statements.filter(|statement| !statement.is_empty()).all(prints)
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(|code| code.split(|c| !is_in_word(c)))
    }

    /// Whether it names all the chart's variables at once: they are `d` in C, and `this` in Java.
    /// `d->x` is only the value of one.
    pub fn hands_over_the_chart(&self) -> bool {
        let code = self.0.as_deref().unwrap_or_default();
        let is_whole = |(start, name): (usize, &str), selector: &str| {
            let (before, after) = (&code[..start], &code[start + name.len()..]);
            let is_member = before.trim_end().ends_with('.') || before.trim_end().ends_with("->");
            let is_word = !before.ends_with(is_in_word) && !after.starts_with(is_in_word);
            is_word && !is_member && !after.trim_start().starts_with(selector)
        };
        [("d", "->"), ("this", ".")]
            .into_iter()
            .any(|(name, selector)| code.match_indices(name).any(|found| is_whole(found, selector)))
    }
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn without_literals(text: &str) -> Option<String> {
    let (mut bare, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let (shown, after) = if let Some(comment) = rest.strip_prefix("/*") {
            (' ', comment.split_once("*/")?.1)
        } else if let Some(comment) = rest.strip_prefix("//") {
            (' ', comment.split_once('\n').map_or("", |parts| parts.1))
        } else if first == '"' || first == '\'' {
            ('0', past_quote(&rest[1..], first)?)
        } else {
            (first, &rest[first.len_utf8()..])
        };
        bare.push(shown);
        rest = after;
    }
    Some(bare)
}

fn past_quote(text: &str, quote: char) -> Option<&str> {
    let mut letters = text.chars();
    loop {
        match letters.next()? {
            '\\' => _ = letters.next()?,
            letter if letter == quote => return Some(letters.as_str()),
            _ => {}
        }
    }
}
