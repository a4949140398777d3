//! How an external program is found.

use super::Program;

/// Where a program is looked for.
pub(in crate::check) struct Whereabouts {
    pub variable: &'static str,
    pub executables: &'static [&'static str],
    pub how_to_get: &'static str,
}

impl Whereabouts {
    /// Looks in the back end's environment variable, or else on `PATH`.
    pub fn locate(&self) -> Result<Program, String> {
        let Self { variable, executables, how_to_get } = self;
        let found = match std::env::var_os(variable).filter(|value| !value.is_empty()) {
            Some(path) => which::which(&path)
                .map_err(|_| format!("{variable} is `{}`, which is no program", path.display())),
            None => executables
                .iter()
                .find_map(|name| which::which(name).ok())
                .ok_or_else(|| format!("put `{}` on PATH or set {variable}", executables[0])),
        };
        // Checkers run in a folder of their own, where a relative path would mean something else.
        let absolute =
            found.and_then(|path| std::path::absolute(path).map_err(|error| error.to_string()));
        absolute.map(Program).map_err(|why| format!("{why} ({how_to_get})"))
    }
}
