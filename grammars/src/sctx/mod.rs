//! SCCharts, the formulas in their annotations, and their traces: text to syntax trees.

pub mod ast;
mod eso;
mod file;
mod keywords;
mod lexer;
mod mentions;
mod parse;
mod recovery;
mod regions;
mod tags;
mod tokens;

pub use file::{File, Unit, imports};
pub use file::{Library, Written};
pub use keywords::is_reserved;

pub use lexer::{Lexeme, lex, unescape};
pub use mentions::{keywords, mentions};
pub use parse::{formula, ticks};
pub use tags::{Argument, Tag};
pub use tokens::unsupported;
