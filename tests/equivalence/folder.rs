//! A case's files on disk, and the binary.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::case::{ANALYSIS, Input, MODEL};
use crate::verdicts::Answer;

/// Where the files are.
pub const HOME: &str = "safety";

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new(input: &Input) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::create_dir(folder.path(HOME)).unwrap();
        folder.write(ANALYSIS, &input.analysis);
        folder.write(MODEL, &input.model);
        folder
    }

    pub fn path(&self, below: &str) -> PathBuf {
        self.0.path().join(below)
    }

    pub fn write(&self, name: &str, content: &str) {
        fs::write(self.path(HOME).join(name), content).unwrap();
    }

    /// The binary in the working folder `place`, with `line` split at blanks.
    pub fn command(&self, place: &str, line: &str) -> Command {
        fs::create_dir_all(self.path(place)).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_stpacheck"));
        command.current_dir(self.path(place)).args(line.split_whitespace()).stdin(Stdio::null());
        // Spares the binary from starting again with this setting.
        command.env("OXIDD_STACK_SIZE", "1048576");
        command
    }
}

/// What the command prints, or why it refuses its input.
pub fn printed(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    match output.status.code() {
        Some(0 | 1 | 3) => Ok(out),
        Some(2) => Err(err),
        _ => panic!("{command:?} ends with {}: {err}", output.status),
    }
}

pub fn report(command: &mut Command) -> Answer {
    Ok(serde_json::from_str(&printed(command.arg("--format=json"))?).unwrap())
}
