//! `monitor`, `tests`, exported code, and logs in an audit.

mod code;
mod logs;
mod oracle;
mod suites;

use std::process::Stdio;

use crate::support::{Ran, Sandbox, model_text};

const C_FLAGS: &str = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -fsanitize=undefined -fno-sanitize-recover=all";

impl Sandbox {
    /// With the starter analysis as `a.stpa`.
    fn tank() -> Self {
        Self::with("a.stpa", model_text("starter.stpa"))
    }

    /// The program `run`.
    fn compile(&self, arguments: &str) {
        let arguments = C_FLAGS.split(' ').chain(arguments.split(' ')).chain(["-o", "run"]);
        Ran::of(self.program("gcc").args(arguments)).exits(0);
    }

    fn input(&self, file: &str) -> Stdio {
        std::fs::File::open(self.path(file)).unwrap().into()
    }

    /// What `run` prints for the file.
    fn execute(&self, input: &str) -> String {
        Ran::of(self.program(self.path("run")).stdin(self.input(input))).exits(0).out
    }
}
