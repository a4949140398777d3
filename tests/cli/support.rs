//! A scratch folder to run the binary in, and ways to write small inputs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_stpacheck");

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn model_text(name: &str) -> String {
    fs::read_to_string(repository("models").join(name)).unwrap()
}

pub fn copy_tree(from: &Path, to: &Path) {
    for entry in walkdir::WalkDir::new(from).into_iter().map(Result::unwrap) {
        let target = to.join(entry.path().strip_prefix(from).unwrap());
        if entry.file_type().is_dir() {
            fs::create_dir_all(target).unwrap();
        } else {
            fs::copy(entry.path(), target).unwrap();
        }
    }
}

/// A folder with a copy of `models/`, and a `tmp/` of its own for what the binary creates.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        copy_tree(&repository("models"), &sandbox.path("models"));
        fs::create_dir(sandbox.path("tmp")).unwrap();
        sandbox
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, content);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} lacks {from}");
        self.write(name, text.replacen(from, to, 1));
    }

    pub fn entries(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<String> = fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("TMPDIR", self.path("tmp"))
            .env_remove("CLICOLOR_FORCE")
            .stdin(Stdio::null());
        command
    }

    /// The arguments are split at blanks.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(!err.contains("panicked"), "{err}");
        Self { code: output.status.code(), out, err }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(
            self.out.contains(text),
            "standard output lacks {text:?}:\n{}\n{}",
            self.out,
            self.err
        );
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.err.contains(text), "standard error lacks {text:?}:\n{}", self.err);
        self
    }

    /// Checks that an error underlines exactly `text`.
    #[track_caller]
    pub fn underlines(self, text: &str) -> Self {
        let lines: Vec<&str> = self.err.lines().collect();
        let marked = |pair: &[&str]| {
            pair[0]
                .chars()
                .zip(pair[1].chars())
                .filter(|(_, mark)| *mark == '^')
                .map(|(c, _)| c)
                .collect::<String>()
        };
        assert!(
            lines.windows(2).any(|pair| marked(pair) == text),
            "nothing underlines {text:?}:\n{}",
            self.err
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|error| panic!("{error}:\n{}\n{}", self.out, self.err))
    }

    /// The ids with this verdict, sorted.
    #[track_caller]
    pub fn ids(&self, verdict: &str) -> Vec<String> {
        ids(&self.json(), verdict)
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("no list: {value}"))
}

pub fn strings(value: &Value) -> Vec<&str> {
    list(value).iter().map(|item| item.as_str().unwrap()).collect()
}

pub fn ids(report: &Value, verdict: &str) -> Vec<String> {
    let mut ids: Vec<String> = list(&report["results"])
        .iter()
        .filter(|result| result["verdict"] == verdict)
        .map(|result| result["id"].as_str().unwrap().into())
        .collect();
    ids.sort();
    ids
}

pub fn conflicts(report: &Value) -> Vec<Vec<&str>> {
    list(&report["conflicts"]).iter().map(|conflict| strings(&conflict["ids"])).collect()
}

/// An analysis of the controller `C`. Each rule is `action type context`, and they are UCA1, UCA2
/// and so on, one on each line from line 8.
pub fn analysis(variables: &str, actions: &str, rules: &[impl AsRef<str>]) -> String {
    let actions: Vec<String> =
        actions.split(' ').map(|action| format!("{action} \"{action}\"")).collect();
    let mut text = format!(
        "Losses L1 \"loss\"\nHazards H1 \"hazard\" [L1]\nControlStructure S {{ C {{\nprocessModel {{ {variables} }}\ncontrolActions {{ [{}] -> P }}\n}} P {{}} }}\nContext-Table\n",
        actions.join(", ")
    );
    for (number, rule) in (1..).zip(rules) {
        let [action, kind, context] = rule.as_ref().splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("no rule")
        };
        text += &format!(
            "RL{number} {{ controlAction: C.{action} type: {kind} contexts: {{ UCA{number} [{context}] [H1] }} }}\n"
        );
    }
    text
}

pub fn tank(rules: &[&str]) -> String {
    analysis("level: [low, normal, high] mode: [manual, automatic]", "fill drain", rules)
}

/// The program that a test marked as ignored needs.
pub fn real(backend: &str) -> String {
    let found = Sandbox::new().run("backends --format json").json();
    let entry = list(&found["backends"]).iter().find(|entry| entry["name"] == backend).unwrap();
    entry["path"]
        .as_str()
        .unwrap_or_else(|| panic!("{backend} is missing; `tests/run` installs it"))
        .into()
}

/// Verifies a chart on its own.
pub fn verify(chart: &str, options: &str) -> Ran {
    Sandbox::with("m.sctx", chart).run(&format!("verify m.sctx {options}"))
}

/// Its one rule forbids `fill` above `limit`, which is assumed to be at least 10.
pub fn overflow_analysis() -> String {
    analysis(
        "level: [normal = [10, limit], high = (limit, MAX]]",
        "fill",
        &["fill provided level = high"],
    )
}

/// A sandbox with [`overflow_analysis`] as `a.stpa`, and a chart with this body as `m.sctx`.
pub fn overflow(annotations: &str, body: &str) -> Sandbox {
    let sandbox = Sandbox::with("a.stpa", overflow_analysis());
    sandbox.write("m.sctx", format!("{annotations}\nscchart SBM_C {{\n{body}\n}}"));
    sandbox
}

/// As [`analysis`], with directives: the controller's, and after each rule's `@` its own.
pub fn directed(own: &[&str], variables: &str, actions: &str, rules: &[&str]) -> String {
    let rows: Vec<&str> = rules.iter().map(|rule| rule.split(" @").next().unwrap()).collect();
    let lines = |all: &mut dyn Iterator<Item = &str>| {
        all.map(|one| format!("//@ {one}\n")).collect::<String>()
    };
    let mut text = analysis(variables, actions, &rows)
        .replace("processModel", &(lines(&mut own.iter().copied()) + "processModel"));
    for (number, rule) in (1..).zip(rules) {
        let end =
            text.find(&format!("RL{number} ")).map(|at| at + text[at..].find('\n').unwrap() + 1);
        text.insert_str(end.unwrap(), &lines(&mut rule.split(" @").skip(1)));
    }
    text
}
