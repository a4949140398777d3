//! `import`, and the tables that `export` writes for it.

mod cells;
mod exports;
mod files;
mod random;
mod xstampp;

use itertools::Itertools;

use crate::support::{Ran, Sandbox, list, repository};

impl Sandbox {
    /// Into `a.stpa`. The arguments are split at `|`.
    fn import(&self, arguments: &str) -> Ran {
        Ran::of(self.command("import -o a.stpa --force").args(arguments.split('|')))
    }

    /// Each rule of `a.stpa` in words, and then the id of each UCA that has no formula.
    fn rules(&self) -> Vec<String> {
        let all = self.run("ltl a.stpa --format json").json();
        let demands = list(&all["formulas"]).iter().map(|rule| &rule["demand"]);
        demands.chain(list(&all["informal"])).map(|text| text.as_str().unwrap().into()).collect()
    }
}

/// PASTA reads one of the two sections, and only unsigned integers.
fn assert_suits_pasta(text: &str) {
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect_vec();
    assert!(!(code.contains(&"UCAs") && code.contains(&"Context-Table")), "{text}");
    assert!(
        code.iter()
            .filter(|line| line.contains(": ["))
            .all(|line| !line.contains('.') && !line.contains("[-") && !line.contains(" -")),
        "{text}"
    );
}

#[test]
fn ticks_beside_a_ban_make_no_rule_in_any_kind_of_workbook() {
    let sandbox = Sandbox::new();
    for file in [
        "models/sheets/kiln-ticks.xlsx",
        "tests/sheets/kiln-ticks.xls",
        "tests/sheets/kiln-ticks.ods",
    ] {
        sandbox
            .import(repository(file).to_str().unwrap())
            .exits(0)
            .says("`Door` is assumed to have a value besides");
        assert_eq!(
            sandbox.rules(),
            [
                "UCA1 forbids Heat while Door = Open",
                "UCA2 forbids Heat while Door = Closed, Temperature = Too_hot",
                "UCA3 requires Heat as soon as Door = Closed, Temperature = Cold, Programme = Firing; lets it stop after that reaction",
                "UCA4 requires Heat at least once while Door = Closed, Temperature = Cold, Programme = Firing; lets it start late and stop early",
                "UCA5 forbids Heat while Door = Closed, Programme = Off",
                "UCA6 forbids Lock_door while Door = Open",
            ]
        );
        let text = sandbox.read("a.stpa");
        assert!(
            text.contains("H2 \"The kiln leaves its firing curve\" [L1, L2]")
                && text.contains("To review: this requires Heat as soon as"),
            "{text}"
        );
        assert_suits_pasta(&text);
        sandbox.run("verify a.stpa").exits(0).prints("Kiln_Controller");
    }
}

#[test]
fn a_list_keeps_its_encoding_its_decimal_comma_and_its_text() {
    let sandbox = Sandbox::new();
    sandbox
        .import("models/sheets/kiln-list.csv")
        .exits(0)
        .says("5 rules and 0 prose")
        .says("Windows-1252");
    assert_suits_pasta(&sandbox.read("a.stpa"));
    sandbox
        .run("ltl a.stpa")
        .prints("Temperature < 20.5")
        .prints("Temperature > 1200")
        .prints("UCA5 forbids Heat while Programme in {off, cooling}");
    sandbox
        .run("verify a.stpa")
        .exits(0)
        .prints("geöffneter Tür")
        .prints("(=heats past the curve)")
        .prints("Stays cold; the batch is lost");
}

#[test]
fn prose_keeps_its_ids_its_words_and_its_hazards() {
    let sandbox = Sandbox::new();
    sandbox.import("models/sheets/kiln-prose.xlsx").exits(0);
    let report = sandbox.run("verify a.stpa --format json").exits(3).json();
    let results = list(&report["results"]);
    assert_eq!(
        results.iter().map(|result| result["type"].as_str().unwrap()).join(" "),
        "not-provided provided provided wrong-time provided wrong-duration"
    );
    assert_eq!(
        (&results[2]["id"], &results[2]["hazards"]),
        (&"UCA3".into(), &serde_json::json!(["H1", "H2"]))
    );
    assert_eq!(results[4]["description"], "The controller locks an \"open\" door");
}

#[test]
fn html_tables_and_lists_in_markdown_make_one_analysis() {
    let sandbox = Sandbox::with(
        "h.md",
        "# Hazards\n\n* [L-1] : Injury\n* [H-2] : Too close [L-1]\n\nSome words.\n",
    );
    sandbox.write(
        "u.md",
        "<table><tr><th>Control Action</th><th>Not Providing</th><th>Too Early / Too Late</th></tr>\n\
         <tr><td rowspan=2>Brake<br><br>(above >x%)</td><td>UCA-6.1: late (< 2 s) &amp; slow [H-2]<br><br>\nUCA-6.10: never<td>N/A - discrete\n\
         <tr><td>no id here</td><td>N/A</td></tr></table>",
    );
    sandbox.import("u.md|h.md").exits(0).says("h.md:6: running text is not imported");
    assert_eq!(sandbox.rules(), ["UCA6_1", "UCA6_10", "UCA1"]);
    let text = sandbox.read("a.stpa");
    for part in [
        "UCA6_1 \"late (< 2 s) & slow\" [H2]",
        "H2 \"Too close\" [L1]",
        "Controller.Brake {",
        "N/A - discrete",
        "there `UCA-6.1`",
    ] {
        assert!(text.contains(part), "{part}\n{text}");
    }
}

#[test]
fn captions_give_the_type_and_parameters_the_values() {
    let table = "Parameters:,,\nMode,,\"[off, cruise]\"\n\nRelations:,Providing the control aciton,\n\nCase id,Control Action,Gap,Mode\n\
        1,Speed up,Gap <=Safe Gap,off\n2,,does'nt matter,cruise\n\nRelations:,does not Provding the control action\n1,Brake,SafeGap>Gap,cruise\n2,,Gap > 0,crusie\n";
    let sandbox = Sandbox::with("t.csv", table.replace("Case id", "Test Case#"));
    sandbox
        .import("t.csv")
        .exits(0)
        .says("no column says which rows are hazardous")
        .says("cell D12: `crusie` is not among the values of `Mode`");
    assert_eq!(
        sandbox.rules(),
        [
            "UCA1 forbids Speed_up while Gap = up_to_Safe_Gap, Mode = off",
            "UCA2 forbids Speed_up while Mode = cruise",
            "UCA3 requires Brake at least once while Gap = below_SafeGap, Mode = cruise; lets it start late and stop early",
            "UCA4"
        ]
    );
    sandbox.run("ltl a.stpa").prints("Gap < Safe_Gap");
}

#[test]
fn a_file_that_exists_is_not_overwritten_unasked() {
    let sandbox = Sandbox::with("a.stpa", "// mine");
    sandbox.run("import models/sheets/kiln-list.csv -o a.stpa").exits(2).says("--force");
    sandbox
        .run("import models/sheets/kiln-list.csv -o models/sheets/kiln-list.csv --force")
        .exits(2);
    assert_eq!(sandbox.read("a.stpa"), "// mine");
}

#[test]
fn a_list_of_hazards_may_have_its_columns_in_any_order() {
    for table in [
        "Losses,Description,Hazard\nL-1,Fire,H-1",
        "No.,Hazard,Losses\n1,Fire,L1",
        "Hazards\nID,Description\nH1,Fire [L-1]",
        "H-1,L-1,Fire",
    ] {
        Sandbox::with("t.csv", table).run("import t.csv").exits(0).prints("H1 \"Fire\" [L1]");
    }
}

#[test]
fn a_scenario_gets_its_words_from_the_column_of_its_name() {
    let sandbox = Sandbox::with(
        "t.md",
        "| Scenario Id | Loop | Scenario (short) | Hazards |\n|-|-|-|-|\n| S1 | The outer one | It sticks | H1 |\n",
    );
    sandbox.import("t.md").exits(0);
    assert!(sandbox.read("a.stpa").contains("// The outer one\nS1 \"It sticks\" [H1]"));
}

#[test]
fn an_exported_table_is_not_mixed_with_others() {
    let sandbox = Sandbox::new();
    sandbox.run("export models/starter.stpa --to csv -o own.csv").exits(0);
    sandbox.import("own.csv|models/sheets/kiln-list.csv").exits(2).says("import it by itself");
}
