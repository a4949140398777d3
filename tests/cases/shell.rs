//! Runs a case's commands in a scratch folder, and takes the machine out of what they print.

use std::env;
use std::fs;
use std::path::{Component, Path, PathBuf};
use std::process::ExitStatus;

use crate::support::{BINARY, Sandbox, copy_tree, repository};

pub struct Shell {
    sandbox: Sandbox,
    /// Holds the binary under the name `stpacheck`, out of the case's sight.
    programs: tempfile::TempDir,
}

pub struct Printed {
    pub out: String,
    pub err: String,
    pub status: ExitStatus,
}

impl Shell {
    pub fn new() -> Self {
        let shell = Self { sandbox: Sandbox::new(), programs: tempfile::tempdir().unwrap() };
        copy_tree(&repository("tests/stored"), &shell.sandbox.path("stored"));
        let binary = env::var_os("STPACHECK_BINARY").map_or_else(|| BINARY.into(), PathBuf::from);
        let binary = fs::canonicalize(binary).expect("STPACHECK_BINARY should name a file");
        let name = shell.programs.path().join(format!("stpacheck{}", env::consts::EXE_SUFFIX));
        #[cfg(unix)]
        std::os::unix::fs::symlink(binary, name).unwrap();
        #[cfg(not(unix))]
        fs::copy(binary, name).unwrap();
        shell
    }

    pub fn write(&self, file: &str, content: &str) -> Result<(), String> {
        if !Path::new(file).components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(format!("{file} is not a plain path below the scratch folder"));
        }
        self.sandbox.write(file, content);
        Ok(())
    }

    pub fn run(&self, command: &str) -> Printed {
        let inherited = env::var_os("PATH").unwrap_or_default();
        let folders = std::iter::once(self.programs.path().to_owned());
        let output = self
            .sandbox
            .program("sh")
            .args(["-c", command])
            .env("PATH", env::join_paths(folders.chain(env::split_paths(&inherited))).unwrap())
            .env("LC_ALL", "C")
            .env_remove("COLUMNS")
            .output()
            .expect("the cases need `sh`");
        let [out, err] = [output.stdout, output.stderr].map(|bytes| self.portable(&bytes));
        Printed { out, err, status: output.status }
    }

    fn portable(&self, bytes: &[u8]) -> String {
        let scratch = fs::canonicalize(self.sandbox.path("")).unwrap();
        String::from_utf8_lossy(bytes).replace(&*scratch.to_string_lossy(), "[scratch]")
    }
}
