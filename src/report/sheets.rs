//! The context table with its verdicts, as spreadsheets that `import` reads back.

use grammars::source::printable;
use import::titles;
use itertools::Itertools;
use rust_xlsxwriter::{Color, Format, FormatAlign, Workbook, XlsxError};
use rustc_hash::FxHashMap;
use semantics::stpa::{
    ActionId, Analysis, Controller, ItemKind, NotProvided, Rule, Sending, Stated,
};

use crate::results::{PropertyResult, Report};

/// Its first row is the header.
type Table = Vec<Vec<String>>;

pub(crate) struct Sheet {
    name: String,
    tables: Vec<Table>,
}

fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).into()
}

pub(crate) fn of(analysis: &Analysis, report: &Report, reading: NotProvided) -> Vec<Sheet> {
    let (of_rows, others): (Vec<_>, Vec<_>) =
        report.results.iter().partition(|result| result.origin.is_row());
    let results =
        of_rows.into_iter().map(|result| ((&*result.controller, &*result.id), result)).collect();
    let tables = Tables { analysis, results, reading };
    let busy = analysis.controllers.iter().filter(|own| own.has_ucas()).collect_vec();
    let name = |number: usize| {
        if number == 1 { "Context table".into() } else { format!("Context table {number}") }
    };
    let mut sheets = (1..)
        .zip(&busy)
        .map(|(number, own)| Sheet { name: name(number), tables: vec![tables.contexts(own)] })
        .collect_vec();
    let of_controllers = [variables, actions, directives].map(|table| table(&busy));
    let items = [("Loss id", ItemKind::Loss), ("Hazard id", ItemKind::Hazard)]
        .map(|(title, kind)| tables.items(title, kind));
    let mut assumptions = vec![row([titles::FORMAT, titles::VERSION])];
    assumptions.extend(
        report.statement.iter().map(|statement| {
            row([titles::MODEL, &statement.controller, &statement.model.in_full()])
        }),
    );
    assumptions.extend(
        report
            .premises
            .iter()
            .map(|premise| row([titles::ASSUMPTION, &premise.controller, &premise.text])),
    );
    let filled =
        |tables: &[Table]| tables.iter().filter(|table| table.len() > 1).cloned().collect();
    let others = others.into_iter().map(other_verdict).collect_vec();
    sheets.extend(
        (!others.is_empty()).then(|| Sheet { name: "Other verdicts".into(), tables: vec![others] }),
    );
    sheets.extend([
        Sheet { name: "Controllers".into(), tables: filled(&of_controllers) },
        Sheet { name: "Losses and hazards".into(), tables: filled(&items) },
        Sheet { name: "Assumptions".into(), tables: vec![assumptions] },
    ]);
    sheets
}

/// For a directive, an annotation or a fault.
fn other_verdict(result: &PropertyResult) -> Vec<String> {
    let (verdict, why) = (result.verdict.to_string(), result.explanation().unwrap_or_default());
    row([titles::ALSO_CHECKED, &result.controller, &result.id, result.statement(), &verdict, why])
}

struct Tables<'a> {
    analysis: &'a Analysis,
    /// By controller and id.
    results: FxHashMap<(&'a str, &'a str), &'a PropertyResult>,
    reading: NotProvided,
}

impl Tables<'_> {
    fn contexts(&self, controller: &Controller) -> Table {
        let before = |id: &str, action: ActionId, kind: &str| {
            row([id, &controller.name, &controller.actions[action].name, kind])
        };
        let after = |id: &str, text: &str, directives: &str, demand: &str| {
            let result = self.results.get(&(&*controller.name, id));
            let verdict = result.map_or("not checked".into(), |result| result.verdict.to_string());
            let vacuous = result
                .and_then(|result| result.vacuous.as_ref())
                .map(|why| format!("It holds vacuously: {why}"));
            let why = vacuous
                .as_deref()
                .or(result.and_then(|result| result.explanation()))
                .unwrap_or_default();
            row([&self.analysis.hazards(id).join(", "), text, directives, demand, &verdict, why])
        };
        let names = controller.variables.iter().map(|variable| variable.name.clone()).collect();
        let mut table = vec![
            [
                row([titles::ID, titles::CONTROLLER, titles::ACTION, titles::TYPE]),
                names,
                row([
                    titles::HAZARDS,
                    titles::TEXT,
                    titles::DIRECTIVES,
                    titles::DEMAND,
                    titles::VERDICT,
                    titles::EXPLANATION,
                ]),
            ]
            .concat(),
        ];
        for rule in &controller.rules {
            let kind =
                format!("{}{}", if rule.desired { "desired " } else { "" }, rule.kind.keyword());
            let (values, directives) = context(controller, rule);
            let demand = controller.demand(rule, self.reading);
            table.push(
                [
                    before(&rule.id, rule.action, &kind),
                    values,
                    after(&rule.id, &rule.text.join(" "), &directives.join("\n"), &demand),
                ]
                .concat(),
            );
        }
        for uca in &controller.informal {
            let text = self.analysis.item(&uca.id).map_or("", |item| &item.description);
            table.push(
                [
                    before(&uca.id, uca.action, uca.kind.keyword()),
                    vec![String::new(); controller.variables.len()],
                    after(&uca.id, text, "", ""),
                ]
                .concat(),
            );
        }
        table
    }

    fn items(&self, title: &str, kind: ItemKind) -> Table {
        let own = self.analysis.items.iter().filter(|item| item.kind == kind);
        let rows = own.map(|item| {
            row([&item.id, &item.description, &self.analysis.losses_of_hazard(&item.id).join(", ")])
        });
        [row([title, "Description", if kind == ItemKind::Hazard { "Linked losses" } else { "" }])]
            .into_iter()
            .chain(rows)
            .collect()
    }
}

/// A cell for each variable, and the directives of the row.
fn context(controller: &Controller, rule: &Rule) -> (Vec<String>, Vec<String>) {
    const ANY: &str = "*";
    let (mut cells, mut directives) =
        (vec![ANY.to_owned(); controller.variables.len()], Vec::new());
    for &literal in rule.context.iter().unique() {
        match &mut cells[literal.variable] {
            cell if cell == ANY => cell.clone_from(&controller.value(literal).name),
            _ => directives.push(format!("//@ when {}", controller.describe(&[literal]))),
        }
    }
    directives.extend(rule.when.iter().map(|when| stated("when", controller, when)));
    directives.extend(rule.unless.iter().map(|unless| stated("unless", controller, unless)));
    directives.extend(rule.within.map(|reactions| format!("//@ within {reactions}")));
    (cells, directives)
}

fn stated(keyword: &str, controller: &Controller, stated: &Stated) -> String {
    let quoted = |reason: &String| {
        if reason.contains('"') { format!(" '{reason}'") } else { format!(" \"{reason}\"") }
    };
    format!(
        "//@ {keyword} {}{}{}",
        controller.say(&stated.condition),
        stated.reason.iter().map(quoted).join(""),
        if stated.interrupts { format!(" {}", semantics::stpa::INTERRUPTS) } else { String::new() }
    )
}

fn variables(controllers: &[&Controller]) -> Table {
    let mut table =
        vec![row([titles::CONTROLLER, titles::VARIABLE, titles::VALUE, titles::DEFINITION])];
    for controller in controllers {
        table.extend(controller.literals().map(|literal| {
            let value = controller.value(literal);
            row([
                &controller.name,
                &controller.variables[literal.variable].name,
                &value.name,
                value.meaning.definition().trim(),
            ])
        }));
    }
    table
}

fn actions(controllers: &[&Controller]) -> Table {
    let mut table = vec![row([titles::CONTROLLER, titles::ACTION, titles::LABEL, titles::TARGET])];
    for controller in controllers {
        table.extend(
            controller
                .actions
                .iter()
                .map(|action| row([&controller.name, &action.name, &action.label, &action.target])),
        );
    }
    table
}

fn directives(controllers: &[&Controller]) -> Table {
    let mut table = vec![row([titles::CONTROLLER, titles::DIRECTIVES])];
    for &controller @ Controller { directives, .. } in controllers {
        let mut lines = directives
            .assumptions
            .iter()
            .map(|fact| stated("assume", controller, fact))
            .collect_vec();
        lines.extend(directives.is_concurrent.then(|| "//@ actions concurrent".into()));
        for exclusion in &directives.exclusions {
            lines.push(format!(
                "//@ exclusive {}",
                exclusion.actions.iter().map(|&action| &controller.actions[action].name).join(", ")
            ));
        }
        lines.extend(
            (directives.sending == Sending::OnlyWhenRequired)
                .then(|| "//@ send only-when-required".into()),
        );
        lines.extend(
            directives
                .mode
                .map(|variable| format!("//@ mode {}", controller.variables[variable].name)),
        );
        table.extend(lines.iter().map(|line| row([&controller.name, line])));
    }
    table
}

/// One table after the other, with an empty line between.
pub(crate) fn csv(sheets: &[Sheet]) -> Result<Vec<u8>, String> {
    const BYTE_ORDER_MARK: &str = "\u{feff}";
    let guarded = |cell: &String| {
        format!("{}{}", if titles::needs_guard(cell) { "'" } else { "" }, printable(cell))
    };
    let mut tables = Vec::new();
    for table in sheets.iter().flat_map(|sheet| &sheet.tables) {
        let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
        table
            .iter()
            .try_for_each(|row| writer.write_record(row.iter().map(guarded)))
            .map_err(|error| error.to_string())?;
        tables.push(writer.into_inner().map_err(|error| error.to_string())?);
    }
    let text = tables.join(&b'\n');
    // Without the mark, Excel reads it in a code page.
    Ok(if text.is_ascii() { text } else { [BYTE_ORDER_MARK.as_bytes(), &text].concat() })
}

/// Every cell is a string, so none can be a formula.
pub(crate) fn xlsx(sheets: &[Sheet]) -> Result<Vec<u8>, String> {
    const WIDEST_PIXELS: u32 = 420;
    let write = || -> Result<Vec<u8>, XlsxError> {
        let plain = Format::new().set_num_format("@").set_text_wrap().set_align(FormatAlign::Top);
        let header = plain.clone().set_bold().set_background_color(Color::RGB(0xe8_e8_e8));
        let mut workbook = Workbook::new();
        for Sheet { name, tables } in sheets.iter().filter(|sheet| !sheet.tables.is_empty()) {
            let (sheet, mut top) =
                (workbook.add_worksheet().set_name(name)?.set_freeze_panes(1, 0)?, 0);
            for table in tables {
                for (number, row) in (top..).zip(table) {
                    for (column, cell) in (0..).zip(row).filter(|(_, cell)| !cell.is_empty()) {
                        sheet.write_string_with_format(
                            number,
                            column,
                            printable(cell),
                            if number == top { &header } else { &plain },
                        )?;
                    }
                }
                top += table.len() as u32 + 1;
            }
            sheet.set_autofit_max_width(WIDEST_PIXELS).autofit();
        }
        workbook.save_to_buffer()
    };
    write().map_err(|error| error.to_string())
}
