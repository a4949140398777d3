//! What one cell or one title is read as, and what is asked where that is not clear.

use crate::support::Sandbox;

/// One ban for each cell under `Speed`.
fn column(cells: &[&str]) -> Sandbox {
    let rows = cells.iter().map(|cell| format!("go\tprovided\t{cell}\n")).collect::<String>();
    Sandbox::with("t.tsv", format!("Control action\tType\tSpeed\n{rows}"))
}

fn contexts(sandbox: &Sandbox) -> Vec<String> {
    let all = sandbox.run("ltl a.stpa --format json").json();
    let context = |rule: &serde_json::Value| {
        let formula = rule["formula"].as_str().unwrap().split(" -> ").next().unwrap();
        formula.trim_start_matches("X (G (").trim_matches(['(', ')']).to_owned()
    };
    crate::support::list(&all["formulas"]).iter().map(context).collect()
}

#[test]
fn comparisons_have_many_spellings() {
    let cases = [
        (">5", "Speed > 5"),
        ("≥ 5", "Speed >= 5"),
        ("=< 5 km/h", "Speed <= 5"),
        ("5 < Speed", "Speed > 5"),
        ("speed <-5", "Speed < -5"),
        ("at least 7", "Speed >= 7"),
        ("7 or less", "Speed <= 7"),
        ("10-20", "Speed >= 10 && Speed <= 20"),
        ("-20 .. -10", "Speed >= -20 && Speed <= -10"),
        ("(0, 9]", "Speed > 0 && Speed <= 9"),
        ("0 <= x < 9", "Speed >= 0 && Speed < 9"),
        ("> 1 and < limit", "Speed > 1 && Speed < limit"),
        ("between 1 and 3", "Speed >= 1 && Speed <= 3"),
        ("0", "Speed == 0"),
        ("<> 0", "Speed != 0"),
        ("= limit", "Speed == limit"),
        ("< 1 or > 8", "Speed < 1 || Speed > 8"),
        ("0, 10+", "Speed == 0 || Speed >= 10"),
        ("100 or 20 or less", "Speed == 100 || Speed <= 20"),
        ("1, 2", "Speed == 1 || Speed == 2"),
        ("> 1,000,000", "Speed > 1000000"),
    ];
    let sandbox = column(&cases.map(|case| case.0));
    sandbox.import("t.tsv").exits(0).says("any whole number of `km/h`");
    assert_eq!(contexts(&sandbox), cases.map(|case| case.1));
}

#[test]
fn words_can_be_listed_and_denied() {
    let sandbox = column(&[
        "low",
        "not low",
        "LOW or high",
        "low/high",
        "except low, high",
        "Speed = high",
        "any",
    ]);
    sandbox.import("t.tsv").exits(0);
    let said = [
        "Speed = low",
        "Speed != low",
        "Speed in {low, high}",
        "Speed in {low, high}",
        "!(Speed in {low, high})",
        "Speed = high",
        "true",
    ];
    assert_eq!(
        sandbox.rules(),
        (1..)
            .zip(said)
            .map(|(number, context)| format!("UCA{number} forbids go while {context}"))
            .collect::<Vec<_>>()
    );
}

#[test]
fn no_variable_is_constant() {
    for (cell, values) in [
        ("low", "[low, other]"),
        ("other", "[other, something_else]"),
        ("Yes", "[Yes = [true], no = [false]]"),
    ] {
        let sandbox = column(&[cell]);
        sandbox.import("t.tsv").exits(0);
        assert!(
            sandbox.read("a.stpa").contains(&format!("Speed: {values}")),
            "{}",
            sandbox.read("a.stpa")
        );
    }
    let sandbox = column(&["low"]);
    sandbox.import("t.tsv|--values|speed=low, high").exits(0);
    assert!(sandbox.read("a.stpa").contains("Speed: [low, high]"));
}

#[test]
fn a_cell_that_is_not_understood_makes_its_row_prose() {
    for cell in
        ["> limit + 5", "TBD", "low?", "not low, high", "Gap > 5", "> 1e3", "~5", "> 0.123456789"]
    {
        let sandbox = column(&[cell]);
        sandbox
            .import("t.tsv")
            .exits(0)
            .says(&format!("t.tsv, cell C2: `{cell}` is not understood"));
        assert_eq!(sandbox.rules(), ["UCA1"]);
        assert!(sandbox.read("a.stpa").contains(&format!("Speed: {cell}")));
    }
}

#[test]
fn an_ambiguous_cell_is_named_with_the_option_that_settles_it() {
    for (cells, place, option, settled) in [
        (&["> 1.200"][..], "C2", "--decimal|comma", "Speed > 1200"),
        (&["> 1,200"], "C2", "--decimal|comma", "Speed > 1.2"),
        (&["1,5"], "C2", "--read|1,5|1, 5", "Speed == 1 || Speed == 5"),
        (&["x", "low"], "C2", "--read|x|any", "true"),
        (&["> 5", "fast"], "C3", "--column|Speed=words", "Speed == Speed_Enum.v5"),
        (&["> 5 km/h", "< 2 m/s"], "C1", "--read|< 2 m/s|< 7 km/h", "Speed > 5"),
    ] {
        let sandbox = column(cells);
        sandbox
            .import("t.tsv")
            .exits(2)
            .says(&format!("cell {place}: "))
            .says(option.split('|').next().unwrap());
        assert!(!sandbox.path("a.stpa").exists());
        sandbox.import(&format!("t.tsv|{option}")).exits(0);
        assert_eq!(contexts(&sandbox)[0], settled);
    }
}

#[test]
fn an_ambiguous_column_is_named_with_the_option_that_settles_it() {
    for (table, option, rule) in [
        ("Action,Type,Door,Status\ngo,provided,open,done", "--column|D=note", "Door = open"),
        (
            "Action,Type,Door,Status\ngo,provided,open,done",
            "--column|status=variable",
            "Door = open, Status = done",
        ),
        ("Action,Door,Hazardous\ngo,open,yes\ngo,shut,no", "--type|provided", "Door = open"),
        ("Door,Hazardous if provided\nopen,x", "--action|go", "Door = open"),
        (
            "Action,Type,Door,Hazard\ngo,provided,open,yes\ngo,provided,shut,no",
            "--column|D=hazardous",
            "Door = open",
        ),
        (
            "Action,Type,Door,Why\ngo,provided,open,one two three four five six seven",
            "--column|D=text",
            "Door = open",
        ),
    ] {
        let sandbox = Sandbox::with("t.csv", table);
        sandbox.import("t.csv").exits(2).says(option.split('|').next().unwrap());
        sandbox.import(&format!("t.csv|{option}")).exits(0);
        assert_eq!(sandbox.rules(), [format!("UCA1 forbids go while {rule}")]);
    }
    column(&["low"]).import("t.tsv|--column|Sped=note").exits(2).says("finds no column `Sped`");
}

#[test]
fn an_empty_cell_is_any_value_unless_it_is_filled_down() {
    let sandbox = Sandbox::with("t.csv", "Action,Type,Door,Mode\ngo,provided,open,a\n,,,b\n");
    sandbox
        .import("t.csv")
        .exits(0)
        .says("cell C3: an empty cell under `Door` is read as any value");
    assert_eq!(sandbox.rules()[1], "UCA2 forbids go while Mode = b");
    sandbox.import("t.csv|--fill-down|Door").exits(0);
    assert_eq!(sandbox.rules()[1], "UCA2 forbids go while Door = open, Mode = b");
}

#[test]
fn a_context_in_one_cell_is_a_formula_only_if_all_of_it_is() {
    let sandbox = Sandbox::with(
        "t.csv",
        "Action;Type;Context\ngo;provided;Door = open, Speed > 5\ngo;provided;Door = open and it rains\n",
    );
    sandbox.import("t.csv").exits(0);
    assert_eq!(sandbox.rules(), ["UCA1 forbids go while Door = open, Speed = above_5", "UCA2"]);
}

#[test]
fn names_stay_where_they_are_legal() {
    let sandbox = Sandbox::with(
        "t.csv",
        "ID,Action,Type,input,Tür,my_var\nUCA-1,go,provided,too-hot,öffnen,A+\nUCA1,go,provided,true,запрет,A-\n",
    );
    sandbox.import("t.csv").exits(0);
    assert_eq!(
        sandbox.rules(),
        [
            "UCA1 forbids go while input_ = too-hot, Tur = offnen, my_var = A",
            "UCA1_2 forbids go while input_ = true_, Tur = zapret, my_var = A_2"
        ]
    );
}

#[test]
fn a_cell_that_says_more_than_is_read_makes_no_rule() {
    for cell in [
        "\"not\nopen\"",
        "NOT(open)",
        "not open and not shut",
        "neither open nor shut",
        "open*",
        "* only at night",
        ">5, <10",
        "5 to 10 exclusive",
        "> 10²",
        ">0x10",
        "> 5k",
        "> 5 million",
        ">5 rising",
    ] {
        let sandbox = column(&[cell]);
        sandbox.import("t.tsv").exits(0).says("is not understood");
        assert_eq!(sandbox.rules(), ["UCA1"], "{cell}");
    }
    let table = "| Control action | Type | s |\n|-|-|-|\n| b | P | < 10<sup>3</sup> |\n";
    let sandbox = Sandbox::with("t.md", table);
    sandbox.import("t.md").exits(0).says("`< 10^3` is not understood");
    assert_eq!(sandbox.rules(), ["UCA1"]);
}

#[test]
fn what_stands_around_a_cell_can_change_its_meaning() {
    let cases: [(&str, &str, &[&str]); 9] = [
        (
            "Controller,Control action,Type,s\nKiln,b,P,on\nKiln.,b,P,off",
            "are read as two controllers",
            &[],
        ),
        ("Control action,Type,s\nHeat,P,on\nHeat.,P,off", "are read as two actions", &[]),
        (
            "Desired control actions (DCAs)\nControl action,Type,s\nb,Provided,on",
            "the rows below are DCAs",
            &["DCA1 requires b at least once while s = on; lets it start late and stop early"],
        ),
        (
            "Control action,Type,s,Hazardous,Hazards\nb,P,on,,H1",
            "cites a hazard but has no tick",
            &["UCA1"],
        ),
        (
            "Control action,Type,s\n\"b, c\",P,on",
            "is read as one action",
            &["UCA1 forbids b_c while s = on"],
        ),
        ("Control action,Type,s,t\nb,P,!= t,on", "only a number can be compared", &["UCA1"]),
        ("Control action,Type,Context\nb,P,s > 5 & t < 2", "the context is prose", &["UCA1"]),
        ("Control action,Type,s (km/h)\nb,P,\"any\"\nb,P,> 5 m/s", "not converted", &[]),
        (
            "Providing the control action\nControl action,s\nb,on\nNot providing it (Table 2)\nb,off",
            "the rows below have none",
            &["UCA1 forbids b while s = on", "UCA2"],
        ),
    ];
    for (table, warning, rules) in cases {
        let sandbox = Sandbox::with("t.csv", table);
        sandbox.import("t.csv").exits(0).says(warning);
        assert!(rules.is_empty() || sandbox.rules() == rules, "{table}: {:?}", sandbox.rules());
    }
}

#[test]
fn a_variable_is_not_compared_with_itself() {
    let sandbox = Sandbox::with(
        "t.tsv",
        "Control action\tType\tSafe distance\ngo\tprovided\tdistance < safe distance\n",
    );
    sandbox.import("t.tsv").exits(0).says("0 rules and 1 prose");
}

#[test]
fn a_row_that_may_go_on_from_the_one_above_draws_a_warning() {
    let sandbox = Sandbox::with(
        "t.tsv",
        "ID\tControl action\tType\tSpeed\nUCA1\tgo\tprovided\tfast\n\t\t\tslow\n",
    );
    sandbox
        .import("t.tsv|--fill-down|Type")
        .exits(0)
        .says("t.tsv, row 3: a row without id")
        .says("not part of the one above");
}

#[test]
fn a_stored_number_beside_a_percentage_is_asked_about() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["Control action", "Type", "Load"]).unwrap();
    sheet.write_row(1, 0, ["go", "provided", "> 80 %"]).unwrap();
    sheet.write_row(2, 0, ["go", "provided"]).unwrap().write(2, 2, 0.5).unwrap();
    let sandbox = Sandbox::with("t.xlsx", workbook.save_to_buffer().unwrap());
    sandbox.import("t.xlsx").exits(2).says("`0.5` may be a percentage or a share");
}

#[test]
fn ticks_under_a_heading_that_may_reverse_them_are_asked_about() {
    let two_rows = |over: &str| {
        format!("Control action,door,{over},\n,,provided,not provided\ngo,open,x,\ngo,shut,,x\n")
    };
    let titled = |over: &str| {
        format!(",,{over},\nControl action,door,provided,not provided\ngo,open,x,\ngo,shut,,x\n")
    };
    for layout in [two_rows, titled] {
        Sandbox::with("t.csv", layout("Hazardous if")).import("t.csv").exits(0).says("2 rules");
        for over in ["Required", "Safe if", "Not hazardous if", "Not"] {
            Sandbox::with("t.csv", layout(over)).import("t.csv").exits(2).says("--column");
        }
    }
}

#[test]
fn a_comma_before_a_range_may_part_a_list() {
    for cell in ["0,10+", "0,5-10"] {
        column(&[cell]).import("t.tsv").exits(2).says("can be read in two ways");
        column(&[cell]).import("t.tsv|--decimal|comma").exits(0).says("1 rule");
    }
}
