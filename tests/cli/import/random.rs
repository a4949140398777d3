//! One random table, written in every format and in many spellings, gives the same rules.

use fastrand::Rng;
use itertools::Itertools;

use super::files::ods;
use super::{assert_suits_pasta, xstampp};
use crate::support::Sandbox;

const VALUES: [&str; 4] = ["low", "high", "halfOpen", "Idle"];
const ACTIONS: [&str; 3] = ["fill", "drain", "Command"];
/// The title of each tick column, its type in a list, and what it demands.
const TYPES: [(&str, [&str; 3], &str); 3] = [
    (
        "Hazardous if provided",
        ["provided", "Providing causes hazard", "PR"],
        "forbids {} while ...",
    ),
    (
        "Too late",
        ["too-late", "Provided too late", "TL"],
        "requires {} as soon as ...; lets it stop after that reaction",
    ),
    (
        "Not providing causes hazard",
        ["NOT_PROVIDED", "not given", "NP"],
        "requires {} at least once while ...; lets it start late and stop early",
    ),
];

struct Row {
    action: usize,
    /// The first is never left open.
    values: Vec<Option<usize>>,
    kind: usize,
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn random_rows(rng: &mut Rng) -> Vec<Row> {
    let (variables, count) = (pick(rng, &[1, 3, 40]), pick(rng, &[1, 8, 300]));
    let row = |_| Row {
        action: rng.usize(..ACTIONS.len()),
        values: (0..variables)
            .map(|at| (at == 0 || rng.bool()).then(|| rng.usize(..VALUES.len())))
            .collect(),
        kind: rng.usize(..TYPES.len()),
    };
    (0..count).map(row).sorted_by_key(|row| row.action).collect()
}

fn demands(rows: &[Row]) -> Vec<String> {
    let demand = |row: &Row| {
        let tests = row
            .values
            .iter()
            .enumerate()
            .filter_map(|(at, value)| Some(format!("v{at} = {}", VALUES[(*value)?])))
            .join(", ");
        TYPES[row.kind].2.replace("{}", ACTIONS[row.action]).replace("...", &tests).to_lowercase()
    };
    rows.iter().map(demand).sorted().collect()
}

fn cells(rows: &[Row], rng: &mut Rng) -> Vec<Vec<String>> {
    let has_ticks = rng.bool();
    let last = if has_ticks {
        TYPES.map(|kind| kind.0).to_vec()
    } else {
        vec![pick(rng, &["Type", "UCA TYPE", "guide word"])]
    };
    let variables = (0..rows[0].values.len()).map(|at| format!("v{at}"));
    let header = [pick(rng, &["Control Action", "ACTION", "CA"]).into()]
        .into_iter()
        .chain(variables)
        .chain(last.into_iter().map(String::from));
    let mut table = vec![header.collect_vec()];
    for (at, row) in rows.iter().enumerate() {
        let is_filled_down = at > 0 && rows[at - 1].action == row.action && rng.bool();
        let mut cells = vec![if is_filled_down { "" } else { ACTIONS[row.action] }.to_owned()];
        cells.extend(row.values.iter().map(|value| match value {
            Some(value) if rng.bool() => format!(" {} ", VALUES[*value].to_uppercase()),
            Some(value) => VALUES[*value].into(),
            None => {
                pick(rng, &["", "*", "-", "any", "Don't care", "(doesn’t matter)", "N/A"]).into()
            }
        }));
        let tick = |kind| {
            pick(
                rng,
                if kind == row.kind {
                    &["x", "Yes", "TRUE", "✓", "1", "H-1"]
                } else {
                    &["", "no", "FALSE", "-", "0", "n/a"]
                },
            )
            .into()
        };
        if has_ticks {
            cells.extend((0..TYPES.len()).map(tick))
        } else {
            cells.push(pick(rng, &TYPES[row.kind].1).into())
        }
        table.push(cells);
    }
    table
}

fn delimited(table: &[Vec<String>], rng: &mut Rng) -> Vec<u8> {
    let (separator, ending, quote) = (
        pick(rng, &[",", ";", "\t", "|"]),
        pick(rng, &["\n", "\r\n", "\r"]),
        pick(rng, &["", "\""]),
    );
    let rows = table
        .iter()
        .map(|row| row.iter().map(|cell| format!("{quote}{cell}{quote}")).join(separator))
        .join(ending);
    let text = format!("{}{rows}", pick(rng, &["", "\u{feff}", "A title\n\n"]));
    if rng.bool() {
        text.into_bytes()
    } else {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    }
}

fn marked_up(
    table: &[Vec<String>],
    [row_start, cell_start, cell_end, row_end]: [&str; 4],
) -> Vec<String> {
    let row = |row: &Vec<String>| {
        format!(
            "{row_start}{}{row_end}\n",
            row.iter().map(|cell| format!("{cell_start}{cell}{cell_end}")).join("")
        )
    };
    table.iter().map(row).collect()
}

fn xlsx(table: &[Vec<String>], rng: &mut Rng) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write_row_matrix(rng.u32(..4), rng.u16(..3), table).unwrap();
    workbook.save_to_buffer().unwrap()
}

fn hazx(rows: &[Row]) -> String {
    let variables = (0..rows[0].values.len())
        .map(|at| (format!("v{at}"), VALUES.map(String::from).into()))
        .collect_vec();
    let row = |row: &Row| {
        let values = row.values.iter().enumerate().map(|(at, value)| {
            value.map_or("*".into(), |value| format!("v{at}.{}", VALUES[value]))
        });
        let mark = ["hazardousAnyTime", "hazardousToLate", "hazardous"][row.kind];
        let list =
            if mark == "hazardous" { "PMCombisWhenNotProvided" } else { "PMCombisWhenProvided" };
        format!(
            "<{list}>{}</{list}>",
            xstampp::row(&values.collect_vec(), &format!("<{mark}>true</{mark}>"))
        )
    };
    let action = |own: &[Row]| {
        format!(
            "<controlaction><title>{}</title>{}</controlaction>",
            ACTIONS[own[0].action],
            own.iter().map(row).join("")
        )
    };
    xstampp::project(
        &variables,
        &rows.chunk_by(|a, b| a.action == b.action).map(action).join(""),
        "",
    )
}

#[test]
fn every_reader_gives_the_rules_that_were_written() {
    let sandbox = Sandbox::new();
    for seed in 0..15 {
        let rng = &mut Rng::with_seed(seed);
        let rows = random_rows(rng);
        let table = cells(&rows, rng);
        let mut pipes = marked_up(&table, ["|", " ", " |", ""]);
        pipes.insert(1, format!("|{}\n", "---|".repeat(table[0].len())));
        let files = [
            ("t.csv", delimited(&table, rng)),
            ("t.md", pipes.concat().into_bytes()),
            (
                "h.md",
                format!(
                    "<table>{}</table>",
                    marked_up(&table, ["<tr>", "<td>", "</td>", "</tr>"]).concat()
                )
                .into_bytes(),
            ),
            ("t.xlsx", xlsx(&table, rng)),
            (
                "t.ods",
                ods(&marked_up(
                    &table,
                    [
                        "<t:table-row>",
                        "<t:table-cell><x:p>",
                        "</x:p></t:table-cell>",
                        "</t:table-row>",
                    ],
                )
                .concat()),
            ),
            ("t.hazx", hazx(&rows).into_bytes()),
        ];
        for (name, content) in files {
            sandbox.write(name, content);
            sandbox.import(name).exits(0);
            assert_suits_pasta(&sandbox.read("a.stpa"));
            let found = sandbox
                .rules()
                .into_iter()
                .map(|rule| rule.split_once(' ').unwrap_or_default().1.to_lowercase());
            assert_eq!(
                found.sorted().collect_vec(),
                demands(&rows),
                "{name} of seed {seed}: {table:?}"
            );
        }
    }
}
