//! Names and comments that mean the same in C and in Rust, whatever their author wrote.

use crate::source::printable;
use crate::spec::Namespace;

/// The keywords of C, C++ and Rust, the usual macros, and what the generated code has itself.
const RESERVED: &str = "abstract alignas alignof and as asm assert async auto await become bool box break case catch char \
    class complex const constexpr continue crate default delete do double dyn else enum errno explicit export extern false \
    final float fn for friend gen goto i386 if impl in inline int let linux long loop macro match mod move mut mutable \
    namespace new noexcept not nullptr operator or override priv private protected pub public ref register restrict return \
    self short signed sizeof static static_assert stderr stdin stdout struct super switch template this thread_local throw \
    trait true try type typedef typename typeof union unix unsafe unsigned unsized use using virtual void volatile where \
    while xor yield Self NULL EOF NAN INFINITY TRUE FALSE DEBUG NDEBUG \
    init step react inputs hooks halted problem started stopped is_setup clone";

pub(super) struct Names(Namespace);

pub(super) fn namespace() -> Names {
    Names(Namespace::reserving(RESERVED.split(' ')))
}

impl Names {
    pub fn fresh(&mut self, wanted: &str) -> String {
        let is_macro = |stem: &str| wanted.starts_with(stem) && wanted == wanted.to_uppercase();
        let is_like_macro = [
            "INT", "UINT", "SIZE_", "SIG_", "DBL_", "FLT_", "LDBL_", "WCHAR_", "WINT_", "PTRDIFF_",
        ];
        if !wanted.starts_with(|c: char| c.is_ascii_alphanumeric()) {
            self.0.fresh(&format!("v{wanted}"))
        } else if RESERVED.split(' ').any(|word| word == wanted)
            || (wanted.contains('_') && is_like_macro.into_iter().any(is_macro))
        {
            self.0.fresh(&format!("{wanted}_"))
        } else {
            self.0.fresh(wanted)
        }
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
