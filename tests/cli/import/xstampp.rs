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
    assert_eq!(sandbox.rules(), ["UCA1 forbids Open while Speed = fast", "UCA2", "UCA7"]);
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
