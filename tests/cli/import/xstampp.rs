//! XSTAMPP's projects.

use itertools::Itertools;

use crate::support::Sandbox;

pub fn component(id: &str, text: &str, kind: &str, children: &str) -> String {
    format!(
        "<component><id>{id}</id><text>{text}</text><componentType>{kind}</componentType><children>{children}</children></component>\n"
    )
}

/// The id of a value is that of its variable, a dot and its text. `*` is any.
pub fn row(values: &[String], marks: &str) -> String {
    let values = values.iter().map(|value| format!("<value>{value}</value>")).join("");
    format!(
        "<combinationOfPMValues><processModelValueIDs>{values}</processModelValueIDs>{marks}</combinationOfPMValues>\n"
    )
}

pub fn project(variables: &[(String, Vec<String>)], actions: &str, more: &str) -> String {
    let variable = |(name, values): &(String, Vec<String>)| {
        let values = values
            .iter()
            .map(|value| component(&format!("{name}.{value}"), value, "PROCESS_VALUE", ""))
            .join("");
        component(name, name, "PROCESS_VARIABLE", &values)
    };
    let model = component("m", "Model", "PROCESS_MODEL", &variables.iter().map(variable).join(""));
    format!(
        "<?xml version='1.0'?><ns2:dataModelController xmlns:ns2='astpa.model'>\n\
         <controlstructure><rootComponents><root><children>{}</children></root></rootComponents></controlstructure>\n\
         <ignoreLTLValue><id>*</id></ignoreLTLValue><cac><controlactions>{actions}</controlactions></cac>{more}</ns2:dataModelController>",
        component("c", "Door controller", "CONTROLLER", &model)
    )
}

#[test]
fn prose_rows_links_and_stale_parts_all_have_their_place() {
    let all = "<hazardousAnyTime>true</hazardousAnyTime><hazardousToLate>true</hazardousToLate><relatedUCAsAnytime><ucaID>u</ucaID></relatedUCAsAnytime>";
    let rows = [
        row(&["Speed.fast".into()], all),
        row(&["Speed.slow".into()], &format!("{all}<archived>true</archived>")),
        row(&["gone".into()], all),
        row(&[], ""),
    ];
    let action = format!(
        "<controlaction><title>Open</title><unsafecontrolactions><unsafecontrolaction><id>u</id><description>UCA-7: opens &lt; 2 s</description>\
         <type>STOPPED_TOO_SOON</type><correspondingSafetyConstraint><text>Keep it open</text></correspondingSafetyConstraint></unsafecontrolaction>\
         </unsafecontrolactions><PMCombisWhenProvided>{}</PMCombisWhenProvided></controlaction>",
        rows.join("")
    );
    let more = "<hazacc><accidents><accident><id>l</id><number>2</number><title>Fall</title></accident></accidents>\
        <hazards><hazard><id>h</id><number>1</number><title>Open at speed</title></hazard></hazards>\
        <links><link><accidentId>l</accidentId><hazardId>h</hazardId></link></links></hazacc>\
        <linkController><link linkA='u' linkB='h'/></linkController><extendedData><ltlProp>[] stale</ltlProp></extendedData>";
    let sandbox = Sandbox::with(
        "p.hazx",
        project(&[("Speed".into(), vec!["slow".into(), "fast".into()])], &action, more),
    );
    sandbox.import("p.hazx").exits(0).says("archived").says("no longer exists");
    assert_eq!(
        sandbox.rules(),
        [
            "UCA1 forbids Open while Speed = fast",
            "UCA2 forbids Open while Speed = slow",
            "UCA3",
            "UCA7"
        ]
    );
    let text = sandbox.read("a.stpa");
    for part in [
        "H1 \"Open at speed\" [L2]",
        "UCA7 \"opens < 2 s\" [H1]",
        "Speed = fast\" [H1]",
        "C_UCA7 \"Keep it open\" [UCA7]",
        "ltlProp: [] stale",
    ] {
        assert!(text.contains(part), "{part}\n{text}");
    }
}

const BAN: &str = "<hazardousAnyTime>true</hazardousAnyTime>";

/// One action, with one ban on the first value of each variable.
fn table(variables: &[(&str, [&str; 2])], more: &str) -> Sandbox {
    let firsts =
        variables.iter().map(|(name, values)| format!("{name}.{}", values[0])).collect_vec();
    let action = format!(
        "<controlaction><title>Open</title>{more}<PMCombisWhenProvided>{}</PMCombisWhenProvided></controlaction>",
        row(&firsts, BAN)
    );
    let declared = variables
        .iter()
        .map(|(name, values)| (name.to_string(), values.map(String::from).into()))
        .collect_vec();
    Sandbox::with("p.hazx", project(&declared, &action, ""))
}

#[test]
fn a_value_that_says_any_narrows_no_rule() {
    let sandbox = table(&[("Speed", ["fast", "slow"]), ("Door", ["don't care", "shut"])], "");
    sandbox.import("p.hazx").exits(0);
    assert_eq!(sandbox.rules(), ["UCA1 forbids Open while Speed = fast"]);

    let sandbox = table(&[("Speed", ["fast", "slow"]), ("Door", ["both", "left"])], "");
    sandbox.import("p.hazx").exits(0).says("`both` is listed as a value of `Door`");
    sandbox.import("p.hazx|--read|both|*").exits(0);
    assert_eq!(sandbox.rules(), ["UCA1 forbids Open while Speed = fast"]);
}

#[test]
fn a_row_that_tests_a_removed_column_gets_no_formula() {
    let variables = [("Speed", ["fast", "slow"]), ("Door", ["ajar", "shut"])];
    let columns = |ids: &str| {
        format!("<providedPMVariables><variableID>Speed</variableID>{ids}</providedPMVariables>")
    };
    table(&variables, &columns("")).import("p.hazx").exits(0).says("0 rules and 1 prose");
    table(&variables, &columns("<variableID>Door</variableID>"))
        .import("p.hazx")
        .exits(0)
        .says("1 rule and 0 prose");
}

#[test]
fn values_may_be_equations_and_have_the_entities_of_html() {
    let sandbox = table(&[("Speed", ["!= 0", "== 0"]), ("Tor", ["ge&ouml;ffnet", "zu"])], "");
    sandbox.import("p.hazx").exits(0);
    let formula = sandbox.run("ltl a.stpa").exits(0).prints("Speed != 0").out;
    assert!(formula.contains("geoeffnet") || formula.contains("geoffnet"), "{formula}");
}

#[test]
fn each_project_cites_its_own_hazards() {
    let with_hazard = |action: &str, hazard: &str| {
        let action = format!(
            "<controlaction><title>{action}</title><unsafecontrolactions><unsafecontrolaction><id>u</id>\
            <description>H2 valve: {hazard}</description><type>NOT_GIVEN</type></unsafecontrolaction></unsafecontrolactions></controlaction>"
        );
        let more = format!(
            "<hazacc><hazards><hazard severityType='S3'><id>h</id><number>1</number><title>{hazard}</title></hazard></hazards></hazacc><link linkA='u' linkB='h'/>"
        );
        project(&[], &action, &more)
    };
    let sandbox = Sandbox::with("p.hazx", with_hazard("Open", "Fall"));
    sandbox.write("q.hazx", with_hazard("Heat", "Fire"));
    sandbox.import("p.hazx|q.hazx").exits(0);
    let text = sandbox.read("a.stpa");
    for part in
        ["\"H2 valve: Fall\" [H1]", "H1_2 \"Fire\"", "\"H2 valve: Fire\" [H1_2]", "hazard: S3"]
    {
        assert!(text.contains(part), "{part}\n{text}");
    }
}

#[test]
fn what_several_files_say_of_one_controller_is_joined_or_pointed_out() {
    let sandbox = table(&[("Speed", ["fast", "slow"])], "");
    sandbox.write("q.hazx", sandbox.read("p.hazx").replace("slow", "zero"));
    sandbox.import("p.hazx|q.hazx").exits(0);
    assert!(sandbox.read("a.stpa").contains("Speed: [fast, slow, zero]"));
    sandbox.write("t.csv", "Control action,Type,Speed\nOpen,not provided,fast\n");
    sandbox.import("p.hazx|t.csv").exits(0).says("although `Door controller` has such an action");
}
