//! The language server.

mod client;

use itertools::Itertools;
use serde_json::{Value, json};

use self::client::Client;
use crate::support::{BINARY, Ran, Sandbox, list, repository, tank};

const CONFLICT: [&str; 2] = ["fill provided mode = manual", "fill too-late level = low"];
const CHART: &str = "@Invariant \"!fill || level != L.high\"
scchart M { enum L {low, high} input ref L level output bool fill, drain
  region One { int count initial state Idle if level == L.low do fill = true go to Busy
    state Busy }
  region Two { int count initial state Idle { entry do count = 1 } go to Idle }
}";

/// One open document.
struct Editor {
    client: Client,
    uri: String,
    text: String,
    sandbox: Sandbox,
}

fn uri(sandbox: &Sandbox, name: &str) -> String {
    format!("file://{}", sandbox.path(name).display()).replace(' ', "%20")
}

impl Editor {
    fn new(sandbox: Sandbox, name: &str, text: &str) -> Self {
        let (mut client, uri) =
            (Client::start(sandbox.command("lsp")).unwrap(), uri(&sandbox, name));
        client.open(&uri, text).unwrap();
        Self { client, uri, text: text.into(), sandbox }
    }

    fn replace(&mut self, from: &str, to: &str) {
        assert!(self.text.contains(from));
        self.text = self.text.replacen(from, to, 1);
        self.client.change(&self.uri, &self.text).unwrap();
    }

    fn offset(&self, position: &Value) -> usize {
        let [line, units] =
            ["line", "character"].map(|part| position[part].as_u64().unwrap() as usize);
        let start: usize = self.text.split_inclusive('\n').take(line).map(str::len).sum();
        start
            + String::from_utf16(&self.text[start..].encode_utf16().take(units).collect_vec())
                .unwrap()
                .len()
    }

    /// Each diagnostic's code, and the text that it marks.
    fn marks(&self) -> Vec<String> {
        let marked =
            |range: &Value| &self.text[self.offset(&range["start"])..self.offset(&range["end"])];
        let all = self.client.diagnostics(&self.uri).unwrap();
        all.iter()
            .map(|found| format!("{} {}", found["code"].as_str().unwrap(), marked(&found["range"])))
            .sorted()
            .collect()
    }

    /// With the cursor at the `|` of `place`.
    fn ask(&mut self, method: &str, place: &str) -> Value {
        let before = &self.text
            [..self.text.find(&place.replace('|', "")).unwrap() + place.find('|').unwrap()];
        let position = json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() });
        let params = json!({ "textDocument": { "uri": self.uri }, "position": position, "range": { "start": position, "end": position } });
        self.client.ask(&format!("textDocument/{method}"), params).unwrap()
    }

    /// The text from the definition on.
    fn definition(&mut self, place: &str) -> &str {
        let found = self.ask("definition", place);
        &self.text[self.offset(&found["range"]["start"])..]
    }

    fn offers(&mut self, place: &str) -> String {
        list(&self.ask("completion", place))
            .iter()
            .map(|item| item["label"].as_str().unwrap())
            .join(" ")
    }
}

#[test]
fn verdicts_and_errors_follow_the_text_that_is_typed() {
    let text = tank(&["fill too-late level = low", "drain provided level = low"])
        .replace("UCA1", "/* 😀 */ UCA1")
        .replace('\n', "\r\n");
    let mut editor = Editor::new(Sandbox::new(), "my tank.stpa", &text);
    assert_eq!(editor.marks(), ["holds UCA1", "vacuous UCA2"]);
    assert!(
        editor.ask("hover", "UC|A1")["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("UCA1 requires fill as soon as level = low")
    );
    assert_eq!(editor.ask("inlayHint", "|UCA2")[0]["label"], "holds vacuously");
    editor.replace("[level = low]", "[level = lwo]");
    assert_eq!(editor.marks(), ["input lwo"]);
    assert_eq!(editor.ask("hover", "UC|A1"), Value::Null);
    assert!(
        editor.client.ask("textDocument/rename", json!({})).is_err()
            && editor.client.stop().unwrap()
    );
}

#[test]
fn a_path_that_the_editor_has_not_escaped_is_understood() {
    let sandbox = Sandbox::new();
    let mut client = Client::start(sandbox.command("lsp")).unwrap();
    client.open(&uri(&sandbox, "[ä].sctx"), CHART).unwrap();
    let found = client.diagnostics(&uri(&sandbox, "%5B%C3%A4%5D.sctx")).unwrap();
    assert!(found.iter().any(|one| one["code"] == "violation"), "{found:?}");
}

#[test]
fn a_request_that_cannot_be_read_is_refused_and_the_next_is_answered() {
    let mut editor = Editor::new(Sandbox::new(), "m.sctx", CHART);
    let without_position = json!({ "textDocument": { "uri": editor.uri } });
    let refusal = editor.client.ask("textDocument/hover", without_position).unwrap_err();
    assert_eq!(refusal.to_string(), "missing field `position`");
    assert!(editor.definition("go to Bu|sy").starts_with("Busy }"));
}

#[test]
fn a_chart_shows_each_of_its_syntax_errors() {
    let text = "scchart M {\n input bool a\n initial state A\n if a && go to B\n state B\n if a go to A\n state C\n if a ) go to A\n state D\n}";
    assert_eq!(Editor::new(Sandbox::new(), "m.sctx", text).marks(), ["input )", "input go"]);
    let editor = Editor::new(Sandbox::new(), "m.sctx", text);
    assert_eq!(editor.client.diagnostics(&editor.uri).unwrap()[0]["data"], "syntax");
}

#[test]
fn an_unsaved_chart_is_checked_against_the_analysis_of_its_case() {
    let sandbox = Sandbox::with(
        "a.stpa",
        crate::support::analysis(
            "level: [low, high]",
            "fill drain",
            &["fill provided level = high"],
        ),
    );
    sandbox
        .write("stpacheck.toml", "version = 1\n[[case]]\nanalysis = 'a.stpa'\nmodels = ['m.sctx']");
    sandbox.write("m.sctx", "on disk");
    let text = "scchart M { enum L {low, high} input ref L level output bool fill\n initial state A if level == L.high do fill = true go to A }";
    let mut chart = Editor::new(sandbox, "m.sctx", text);
    let analysis = uri(&chart.sandbox, "a.stpa");
    assert_eq!(chart.client.diagnostics(&analysis).unwrap()[0]["code"], "violation");
    assert!(chart.marks().iter().any(|mark| mark.starts_with("violation if level == L.high")));
    chart.replace("do fill = true", "do fill = false");
    assert_ne!(chart.client.diagnostics(&analysis).unwrap()[0]["code"], "violation");
}

#[test]
fn a_counterexample_is_shown_on_hover() {
    let mut editor = Editor::new(Sandbox::new(), "m.sctx", CHART);
    editor.marks();
    let hover = editor.ask("hover", "@Inv|ariant");
    assert!(hover["contents"]["value"].as_str().unwrap().contains("<- violation"), "{hover}");
}

#[test]
fn a_new_edit_cancels_the_running_check() {
    let hard =
        "@Invariant \"a * b == b * a\"\nscchart M { @AssumeRange 0, 1000000 input int a, b }";
    let mut editor = Editor::new(Sandbox::new(), "m.sctx", hard);
    // Together these would keep every thread busy for minutes.
    for _ in 0..2 * std::thread::available_parallelism().unwrap().get() {
        std::thread::sleep(std::time::Duration::from_millis(30));
        editor.replace("a * b", "a * b");
    }
    editor.replace("a * b == b * a", "a >= 0");
    assert_eq!(editor.client.diagnostics(&editor.uri).unwrap()[0]["code"], "holds");
}

#[test]
fn every_quick_fix_removes_its_conflict() {
    let retyped = tank(&["fill provided mode = manual", "fill provided mode = manual"])
        .replace("UCA2 [mode = manual] [H1]", "UCA2 [mode = manual] [H1]\n//@ means too-late\n");
    for text in [
        tank(&CONFLICT),
        tank(&["fill too-late level = low", "drain too-late mode = manual"]),
        retyped,
    ] {
        let mut editor = Editor::new(Sandbox::new(), "a.stpa", &text);
        assert!(editor.marks().starts_with(&["conflict UCA1".into(), "conflict UCA2".into()]));
        let fixes = editor.ask("codeAction", "|UCA2");
        assert!(!list(&fixes).is_empty());
        for fix in list(&fixes) {
            let mut mended = text.clone();
            for edit in list(&fix["edit"]["changes"][&editor.uri]).iter().rev() {
                mended.replace_range(
                    editor.offset(&edit["range"]["start"])..editor.offset(&edit["range"]["end"]),
                    edit["newText"].as_str().unwrap(),
                );
            }
            editor.sandbox.write("mended.stpa", mended);
            editor.sandbox.run("verify mended.stpa").exits(0);
        }
    }
}

#[test]
fn names_are_found_and_offered_in_an_analysis_that_is_broken() {
    let text = tank(&CONFLICT).replace(
        "[mode = manual] [H1]",
        "[mode = manual] [H1]\n//@ when pre(drain) && level in {high}\n",
    ) + "RL3 { controlAction: C.fill type: contexts: { UCA3 [level = ";
    let mut editor = Editor::new(Sandbox::new(), "a.stpa", &text);
    for (place, declaration) in [
        ("= man|ual", "manual, "),
        ("[|H1]", "H1 \""),
        ("C.f|ill", "fill \""),
        ("pre(d|rain", "drain \""),
        ("{h|igh", "high]"),
        ("-> |P", "P {"),
    ] {
        assert!(editor.definition(place).starts_with(declaration), "{place}");
    }
    assert_eq!(list(&editor.ask("references", "le|vel:")).len(), 4);
    assert_eq!(editor.offers("UCA3 [level = |"), "low normal high");
    assert_eq!(editor.offers("UCA3 [le|"), "level mode");
    assert_eq!(editor.offers("RL3 { controlAction: C.|"), "fill drain");
    assert!(editor.offers("type: |contexts").starts_with("provided not-provided"));
    assert!(editor.offers("//@ |when").contains("unless"));
}

#[test]
fn names_in_a_chart_mean_the_innermost_declaration() {
    let mut editor = Editor::new(
        Sandbox::new(),
        "m.sctx",
        &CHART.replace("state Busy }", "state Busy if go to }"),
    );
    for (place, declaration) in [
        ("!f|ill", "fill, drain"),
        ("L.l|ow", "low, high"),
        ("do c|ount", "count initial state Idle {"),
        ("go to I|dle", "Idle {"),
        ("to B|usy", "Busy if"),
    ] {
        assert!(editor.definition(place).starts_with(declaration), "{place}");
    }
    assert_eq!(editor.offers("if go to |}"), "Idle Busy");
    assert_eq!(editor.offers("== L.|"), "low high");
    assert!(editor.offers("entry do |").starts_with("L level fill drain count scchart"));
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_shows_a_conflict_and_applies_its_mend() {
    let sandbox = Sandbox::with("a.stpa", tank(&CONFLICT));
    let script = format!("luafile {}", repository("tests/cli/editor/neovim.lua").display());
    let mut neovim = sandbox.program("nvim");
    neovim.env("SERVER", BINARY).env("XDG_CACHE_HOME", sandbox.path("tmp")).args([
        "--headless",
        "--clean",
        "-n",
        "a.stpa",
        "-c",
        &script,
        "-c",
        "qall!",
    ]);
    Ran::of(&mut neovim)
        .prints("UCA1, UCA2 conflict")
        .prints("UCA2: holds")
        .prints("UCA2 requires fill as soon as");
    sandbox.run("verify a.stpa").exits(0);
}

#[test]
fn a_verdict_is_taken_back_when_a_file_on_disk_may_have_changed() {
    let chart = |test: &str| {
        format!("scchart M {{ input bool high output bool fill during do fill = {test} }}")
    };
    let text =
        crate::support::analysis("high: [true, false]", "fill", &["fill provided high=true"]);
    let sandbox = Sandbox::with(
        "stpacheck.toml",
        "version = 1\n[[case]]\nanalysis = 'a.stpa'\nmodels = ['m.sctx']",
    );
    sandbox.write("a.stpa", &text);
    sandbox.write("m.sctx", chart("!high"));
    let Editor { mut client, uri, sandbox, .. } = Editor::new(sandbox, "a.stpa", &text);
    let document = json!({ "textDocument": { "uri": uri } });
    assert_eq!(client.diagnostics(&uri).unwrap()[0]["code"], "holds");
    for (method, test, code) in [
        ("textDocument/didSave", "high", "violation"),
        ("workspace/didChangeWatchedFiles", "!high", "holds"),
    ] {
        sandbox.write("m.sctx", chart(test));
        client.tell(method, document.clone()).unwrap();
        assert_eq!(client.published(&uri).unwrap().len(), 0, "{method}");
        assert_eq!(client.published(&uri).unwrap()[0]["code"], code, "{method}");
    }
    client.tell("textDocument/didClose", document).unwrap();
    assert_eq!(client.published(&uri).unwrap().len(), 0);
    assert!(client.stop().unwrap());
}
