//! Names and comments that mean the same in C and in Rust, whatever their author wrote.

use grammars::source::printable;
use semantics::spec::Namespace;

const RUST: &str = "abstract as async await become box break const continue crate do dyn else enum extern false final fn \
    for gen if impl in let loop macro match mod move mut override priv pub ref return self Self static struct super trait \
    true try type typeof unsafe unsized use virtual where while yield";

/// The further keywords of C and C++, the usual macros, and what the generated code has itself.
const OTHERS: &str = "alignas alignof and asm assert auto bool case catch char class complex constexpr default delete double \
    errno explicit export float friend goto i386 inline int linux long mutable namespace new noexcept not nullptr operator \
    or private protected public register restrict short signed sizeof static_assert stderr stdin stdout switch template \
    this thread_local throw typedef typename union unix unsigned using void volatile xor \
    NULL EOF NAN INFINITY TRUE FALSE DEBUG NDEBUG init step react inputs hooks halted problem started stopped is_setup clone";

pub(super) struct Names {
    taken: Namespace,
    reserved: &'static [&'static str],
}

pub(super) fn namespace() -> Names {
    Names { taken: Namespace::default(), reserved: &[RUST, OTHERS] }
}

/// For the members of an enum, which get a prefix in C.
pub(super) fn members() -> Names {
    Names { taken: Namespace::default(), reserved: &[RUST] }
}

impl Names {
    pub fn fresh(&mut self, wanted: &str) -> String {
        let plain = wanted.replace(']', "").replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let limits = [
            "INT", "UINT", "SIZE_", "SIG_", "DBL_", "FLT_", "LDBL_", "WCHAR_", "WINT_", "PTRDIFF_",
        ];
        let is_limit = ["_MIN", "_MAX"].iter().any(|end| plain.ends_with(end))
            && limits.iter().any(|start| plain.starts_with(start));
        let is_reserved =
            self.reserved.iter().flat_map(|list| list.split(' ')).any(|word| word == plain);
        let start = if plain.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "v" };
        self.taken
            .fresh(&format!("{start}{plain}{}", if is_reserved || is_limit { "_" } else { "" }))
    }
}

/// The lines of a `//` comment. In C, a backslash or a trigraph could join the next line to it.
pub(super) fn comment(text: &str, width: usize) -> Vec<String> {
    let text = printable(text).replace("??", "? ?").replace("??", "? ?");
    let options = textwrap::Options::new(width).break_words(false);
    let line = |line: std::borrow::Cow<str>| {
        let line = line.trim_end();
        format!("// {line}{}", if line.ends_with('\\') { "." } else { "" }).trim_end().to_owned()
    };
    textwrap::wrap(&text, options).into_iter().map(line).collect()
}
