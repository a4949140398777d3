//! Files as people save them.

use crate::support::{Ran, Sandbox, model_text};

fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let latin = format!("// Größe – €\n{text}");
    vec![
        ("BOM", format!("\u{feff}{text}").into()),
        ("UTF-16LE", utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
        ("unmarked UTF-16", utf16(text, u16::to_le_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&latin).0.into_owned()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace("    ", "\t").into()),
        ("no-break spaces", text.replace("    ", "\u{a0}").replace("true ", "true\u{a0}").into()),
        ("no final newline", text.trim_end().into()),
        ("non-Latin comment", format!("{text}\n/* 速度 Ελλάδα 🚗 */").into()),
    ]
}

#[test]
fn every_language_reads_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    sandbox.run("verify models/acc-faults/too-late.sctx --keep kept").exits(1);
    let cases = [
        ("my (old) ACC.STPA", model_text("acc.stpa"), "verify --check-setup --format json"),
        ("my (old) ACC.SCTX", model_text("acc-faults/too-late.sctx"), "verify --format json"),
        (
            "my (old) ACC.KTRACE",
            sandbox.read("kept/UCA4.ktrace"),
            "simulate models/acc-faults/too-late.sctx --format json --trace",
        ),
    ];
    for (name, text, command) in cases {
        let meaning = |bytes: &[u8]| {
            sandbox.write(name, bytes);
            let ran = Ran::of(sandbox.command(command).arg(name));
            let facts = ran.out.lines().filter(|line| {
                !line.contains("\"line\"")
                    && !line.contains("\"sha256\"")
                    && !line.contains("warnings")
                    && !line.contains("Windows-1252")
                    && line.trim() != "],"
            });
            (ran.code, facts.collect::<String>())
        };
        let expected = meaning(text.as_bytes());
        assert!(matches!(expected.0, Some(0 | 1)));
        for (how, bytes) in savings(&text) {
            assert_eq!(meaning(&bytes), expected, "{name} with {how}");
        }
    }
}

#[test]
fn descriptions_keep_their_letters() {
    let text = model_text("acc.stpa").replace("The vehicle follows", "Größe €");
    let sandbox = Sandbox::with("a.stpa", encoding_rs::WINDOWS_1252.encode(&text).0);
    sandbox.run("verify a.stpa --check-setup").prints("H1: Größe €").says("read as Windows-1252");
    sandbox.write("b.stpa", text.replace("Größe", "車間距離\u{1b}[31m"));
    sandbox.run("verify b.stpa --check-setup").prints("H1: 車間距離\u{fffd}[31m");
}

#[test]
fn one_bad_file_in_a_folder_hides_no_other() {
    let sandbox = Sandbox::with("models/types/broken.stpa", b"Losses \0\0\0 L1");
    let ran = sandbox
        .run("verify models/types missing.stpa --format json")
        .exits(2)
        .says("broken.stpa")
        .says("missing.stpa");
    assert_eq!(ran.ids("holds").len(), 11);
    assert_eq!(ran.json()["errors"][0]["file"], "models/types/broken.stpa");
}

#[test]
fn colour_is_for_terminals_and_heeds_no_color() {
    let sandbox = Sandbox::new();
    let is_coloured = |variables: &[&str]| {
        let mut command = sandbox.command("verify models/acc.stpa");
        Ran::of(command.env_remove("NO_COLOR").envs(variables.iter().map(|name| (name, "1"))))
            .out
            .contains('\u{1b}')
    };
    assert_eq!(
        [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(is_coloured),
        [false, true, false]
    );
}

#[test]
fn init_writes_an_analysis_that_verifies_and_overwrites_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("init").exits(0);
    sandbox.run("verify analysis.stpa").exits(0).prints("3 of 3 hold");
    sandbox.run("init").exits(2).says("exists already");
    sandbox.run("completions bash").exits(0).prints("--no-range-assumptions");
    sandbox.run("man").exits(0).prints(".TH stpacheck").prints("STPACHECK AUDIT").prints("recheck");
}
