//! What C and Rust write alike: operators, blocks and comments.

use itertools::Itertools;
use semantics::logic::BinOp;

use super::names::comment;
use super::program::{Statement, Value};

const COLUMNS: usize = 100;

/// How tightly something binds. Compilers want `&&` inside `||` in brackets too.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Loose,
    Junction,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

pub(super) type Phrase = (String, Binding);

pub(super) trait Dialect {
    /// A value that is not made by `!`, `&&`, `||` or an infix operator.
    fn primary(&self, value: &Value) -> Phrase;

    /// Anything but a remark or an `if`.
    fn simple(&self, statement: &Statement) -> String;

    /// What comes between `if` and its block.
    fn condition(&self, condition: &Value) -> String;

    /// What is compared in the place of `value`.
    fn compared<'v>(&self, value: &'v Value) -> &'v Value {
        value
    }

    /// Whether the types of the language make a test of `condition` needless.
    fn leaves_out(&self, _condition: &Value) -> bool {
        false
    }

    /// The operands that must be evaluated beforehand, since the language leaves their order open.
    fn early<'v>(&self, _value: &'v Value) -> Vec<&'v Value> {
        Vec::new()
    }

    fn phrase(&self, value: &Value) -> Phrase {
        let (early, phrase) = (self.early(value), self.unordered(value));
        let before =
            early.iter().map(|operand| format!("(void){}, ", self.bound(operand, Binding::Prefix)));
        if early.is_empty() {
            phrase
        } else {
            (format!("({}{})", before.format(""), phrase.0), Binding::Atom)
        }
    }

    fn unordered(&self, value: &Value) -> Phrase {
        let joined = |parts: &[Value], sign| {
            (
                parts.iter().map(|part| self.bound(part, Binding::Comparison)).join(sign),
                Binding::Junction,
            )
        };
        match value {
            Value::Not(inner) => {
                (format!("!{}", self.bound(inner, Binding::Prefix)), Binding::Comparison)
            }
            Value::All(parts) => joined(parts, " && "),
            Value::Any(parts) => joined(parts, " || "),
            Value::Infix(op, sides) => {
                let (own, [left, right]) = match op {
                    BinOp::Add | BinOp::Sub => (Binding::Sum, [Binding::Sum, Binding::Product]),
                    _ if op.is_comparison() => (Binding::Comparison, [Binding::Sum; 2]),
                    _ => (Binding::Product, [Binding::Product, Binding::Prefix]),
                };
                let [a, b] = sides
                    .each_ref()
                    .map(|side| if op.is_comparison() { self.compared(side) } else { side });
                (format!("{} {} {}", self.bound(a, left), op.symbol(), self.bound(b, right)), own)
            }
            _ => self.primary(value),
        }
    }

    /// In brackets, unless it binds at least so tightly.
    fn bound(&self, value: &Value, least: Binding) -> String {
        let (text, binding) = self.phrase(value);
        if binding < least { format!("({text})") } else { text }
    }

    fn text(&self, value: &Value) -> String {
        self.phrase(value).0
    }

    fn block(&self, statements: &[Statement], page: &mut Page) {
        for statement in statements {
            match statement {
                Statement::Remark(text) => page.comment(text),
                Statement::If(condition, ..) if self.leaves_out(condition) => {}
                Statement::If(condition, then, otherwise) => {
                    self.branches(condition, then, otherwise, page)
                }
                Statement::Report(..) => page.line(&self.simple(statement)),
                _ => page.wrapped(&self.simple(statement)),
            }
        }
    }

    fn branches(
        &self,
        condition: &Value,
        then: &[Statement],
        mut otherwise: &[Statement],
        page: &mut Page,
    ) {
        page.wrapped(&format!("if {} {{", self.condition(condition)));
        page.indented(|page| self.block(then, page));
        while let [Statement::If(condition, then, rest)] = otherwise {
            page.wrapped(&format!("}} else if {} {{", self.condition(condition)));
            page.indented(|page| self.block(then, page));
            otherwise = rest;
        }
        if !otherwise.is_empty() {
            page.line("} else {");
            page.indented(|page| self.block(otherwise, page));
        }
        page.line("}");
    }
}

#[derive(Default)]
pub(super) struct Page {
    pub text: String,
    depth: usize,
}

impl Page {
    /// One line, or several.
    pub fn line(&mut self, text: &str) {
        for line in text.split('\n') {
            self.text
                .extend(std::iter::repeat_n("    ", if line.is_empty() { 0 } else { self.depth }));
            self.text.extend([line, "\n"]);
        }
    }

    pub fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        write(self);
        self.depth -= 1;
    }

    pub fn enclosed(&mut self, opening: &str, closing: &str, write: impl FnOnce(&mut Self)) {
        self.line(opening);
        self.indented(write);
        self.line(closing);
    }

    fn room(&self) -> usize {
        COLUMNS.saturating_sub(4 * self.depth).max(COLUMNS / 2)
    }

    pub fn comment(&mut self, text: &str) {
        self.line(&comment(text, self.room()).join("\n"));
    }

    /// Breaks a long line before `&&` and `||`. It must have no string in it.
    fn wrapped(&mut self, text: &str) {
        let starts = [" && ", " || "]
            .into_iter()
            .flat_map(|sign| text.match_indices(sign))
            .map(|found| found.0);
        let cuts = std::iter::once(0).chain(starts.sorted()).chain([text.len()]);
        let mut line = String::new();
        for piece in cuts.tuple_windows().map(|(start, end)| &text[start..end]) {
            if !line.is_empty() && line.len() + piece.len() > self.room() {
                self.line(&std::mem::replace(&mut line, "       ".into()));
            }
            line += piece;
        }
        self.line(&line);
    }

    /// The top of a file.
    pub fn preface(&mut self, paragraphs: impl IntoIterator<Item = impl AsRef<str>>) {
        for paragraph in paragraphs {
            self.line("//");
            self.comment(paragraph.as_ref());
        }
        self.line("");
    }
}

/// The paragraph of `helpers` whose first line has `head`.
pub(super) fn definition<'h>(helpers: &'h str, head: &str) -> &'h str {
    let is_it = |paragraph: &&str| paragraph.lines().next().is_some_and(|line| line.contains(head));
    helpers
        .split_inclusive("\n\n")
        .find(is_it)
        .map_or("", |paragraph| paragraph.strip_suffix('\n').unwrap_or(paragraph))
}
