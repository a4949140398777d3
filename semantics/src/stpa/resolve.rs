//! Sections to an [`Analysis`]: gives each UCA and DCA to its controller.

use grammars::limits;
use grammars::source::syntax::suffixes;
use grammars::source::{Diagnostic, Diagnostics, Issue, Name, Source};
use grammars::stpa::ast;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::directive::{Applier, OnController, OnRow, Receipts, Unplaced, displaced, renumbered};
use super::items::Items;
use super::structure::{self, unknown};
use super::{
    ActionId, Analysis, Controller, InformalUca, ItemKind, Literal, Rule, RuleType, UcaType,
};

/// The blocks of informal UCAs, in old and new spelling, with the type that each reports as.
pub(super) const BLOCKS: [(&str, UcaType); 6] = [
    ("notProviding", UcaType::Exact(RuleType::NotProvided)),
    ("providing", UcaType::Exact(RuleType::Provided)),
    ("tooEarly/Late", UcaType::Timing),
    ("tooEarlyOrLateOrWrongOrder", UcaType::Timing),
    ("stoppedTooSoon", UcaType::Duration),
    ("stoppedTooSoonOrLate", UcaType::Duration),
];

struct Resolver<'s> {
    source: &'s Source,
    directives: Unplaced<'s>,
    receipts: Receipts,
    controllers: Vec<Controller>,
    items: Items<'s>,
    diagnostics: Diagnostics,
}

pub(super) fn resolve(
    source: &Source,
    ast::File { sections, comments, warnings }: ast::File,
) -> (Analysis, Diagnostics) {
    let mut diagnostics = source.diagnostics();
    diagnostics.extend(warnings);
    let top = sections.iter().flat_map(|section| match section {
        ast::Section::Structure(components) => components.as_slice(),
        ast::Section::Entries(..)
        | ast::Section::Responsibilities(_)
        | ast::Section::Informal(_)
        | ast::Section::Rules(..) => &[],
    });
    let components =
        top.clone().flat_map(|component| structure::components(component, None)).collect();
    let (controllers, places): (Vec<_>, Vec<_>) =
        structure::controllers(&top.collect_vec(), &mut diagnostics).into_iter().unzip();
    let ids = sections.iter().flat_map(ast::Section::row_ids).collect_vec();
    let known: FxHashSet<&str> = ids.iter().copied().collect();
    let directives = Unplaced::new(source, &comments, |id| known.contains(id), &mut diagnostics);
    let (items, receipts) = Default::default();
    let mut resolver = Resolver { source, directives, receipts, controllers, items, diagnostics };
    // Past a limit on declarations, looking names up could take long.
    if resolver.controllers.len() <= limits::DECLARATIONS
        && resolver.controllers.iter().all(is_within_limits)
    {
        let mut of_controllers = Vec::new();
        for (controller, &place) in places.iter().enumerate().rev() {
            let own = resolver.directives.inside(place);
            resolver.applier(controller).controller(&own);
            of_controllers.push((controller, own));
        }
        sections.iter().for_each(|section| resolver.section(section));
        for (controller, own) in of_controllers {
            resolver.account_for_controller(controller, &own);
        }
        resolver.diagnostics.extend(std::mem::take(&mut resolver.directives).errors(&ids));
    }
    let Resolver { mut controllers, mut items, receipts, mut diagnostics, .. } = resolver;
    let directive_ledger = receipts.settle(source, &comments, &mut diagnostics);
    for controller in &mut controllers {
        controller.fractional = controller.find_fractional();
    }
    let broken_links = items.link();
    let (items, by_id) = (items.all, items.by_id);
    (
        Analysis {
            source: source.clone(),
            items,
            by_id,
            controllers,
            components,
            broken_links,
            directive_ledger,
            warnings: Vec::new(),
        },
        diagnostics,
    )
}

fn description(controller: &Controller, rule: &Rule) -> String {
    if !rule.text.is_empty() {
        return rule.text.join(" ");
    }
    let (action, kind) = (&controller.actions[rule.action].name, rule.kind.keyword());
    format!("{}.{action} {kind} when {}", controller.name, controller.situation(rule))
}

fn is_within_limits(controller: &Controller) -> bool {
    let values = controller.variables.iter().map(|variable| variable.values.len());
    values
        .chain([controller.variables.len(), controller.actions.len()])
        .all(|count| count <= limits::DECLARATIONS)
}

fn find<'a>(
    what: &str,
    name: Name,
    mut known: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, Diagnostic> {
    let all = known.clone();
    known.position(|candidate| candidate == name.text).ok_or_else(|| unknown(what, name, all))
}

impl<'s> Resolver<'s> {
    fn section(&mut self, section: &ast::Section<'s>) {
        match section {
            ast::Section::Structure(_) => {}
            ast::Section::Entries(kind, entries) => self.entries(*kind, entries),
            ast::Section::Responsibilities(groups) => {
                for (component, entries) in groups {
                    self.controller(*component);
                    for entry in entries {
                        let index = self.items.add_entry(
                            ItemKind::Responsibility,
                            entry,
                            &mut self.diagnostics,
                        );
                        self.items.all[index].aside = Some(component.text.into());
                    }
                }
            }
            ast::Section::Informal(groups) => groups.iter().for_each(|group| self.informal(group)),
            ast::Section::Rules(kind, rules) => {
                rules.iter().for_each(|rule| self.rule(*kind, rule))
            }
        }
    }

    fn applier(&mut self, controller: usize) -> Applier<'_> {
        let controller = &mut self.controllers[controller];
        Applier { source: self.source, controller, diagnostics: &mut self.diagnostics }
    }

    /// Nothing is synthesised or checked for a component without UCAs.
    fn account_for_controller(&mut self, controller: usize, directives: &[OnController]) {
        let controller = &self.controllers[controller];
        for directive in directives {
            if controller.has_ucas() || !directive.needs_ucas() {
                self.receipts.add(directive.span(), &controller.name, None);
            } else {
                let message = format!(
                    "{} has no UCAs or DCAs, so this directive has no effect",
                    controller.name
                );
                let help = "move it inside the braces of the controller that it is about";
                self.diagnostics.push(
                    Diagnostic::warning(Issue::Ignored, message).at(directive.span()).help(help),
                );
            }
        }
    }

    fn add_informal(&mut self, controller: usize, uca: InformalUca, directives: &[OnRow]) {
        let (controller, id) = (&mut self.controllers[controller], &uca.id);
        let idle = match &uca.obstacle {
            None => Diagnostic::warning(
                Issue::Ignored,
                format!(
                    "{id} has no context, so it stays informal and this directive has no effect"
                ),
            )
            .help(format!("add `//@ {id}: when CONDITION`")),
            Some(variable) => Diagnostic::warning(
                Issue::Ignored,
                format!("{id} has no formula, so this directive has no effect"),
            )
            .help(format!("it tests `{variable}`, whose values have no meaning")),
        };
        for directive in directives {
            if !directive.needs_formula() {
                self.receipts.add(directive.span(), &controller.name, Some(id));
            } else {
                self.diagnostics.push(idle.clone().at(directive.span()));
            }
        }
        controller.informal.push(uca);
    }

    fn add_rule(&mut self, controller: usize, rule: Rule, directives: &[OnRow]) {
        let own = &self.controllers[controller];
        for directive in directives {
            self.receipts.add(directive.span(), &own.name, Some(&rule.id));
        }
        self.diagnostics.extend(own.tightening_exceptions(&rule));
        let rules = &mut self.controllers[controller].rules;
        if rules.len() == limits::RULES {
            let message =
                format!("this rule is past the limit of {} for one controller", limits::RULES);
            self.diagnostics.push(Diagnostic::error(Issue::Limit, message).at(rule.span));
        }
        rules.push(rule);
    }

    fn entries(&mut self, kind: ItemKind, entries: &[ast::Entry<'s>]) {
        for entry in entries {
            self.items.add_entry(kind, entry, &mut self.diagnostics);
        }
    }

    fn controller(&mut self, name: Name) -> Option<usize> {
        self.diagnostics.keep(find(
            "component",
            name,
            self.controllers.iter().map(|known| known.name.as_str()),
        ))
    }

    fn action(&mut self, controller: Option<usize>, name: Name) -> Option<ActionId> {
        let actions =
            self.controllers[controller?].actions.iter().map(|action| action.name.as_str());
        self.diagnostics.keep(find("control action", name, actions)).map(ActionId::new)
    }

    fn informal(&mut self, group: &ast::ActionUcas<'s>) {
        let controller = self.controller(group.controller);
        let action = self.action(controller, group.action);
        for (block, entries) in &group.blocks {
            let block =
                self.diagnostics.keep(find("block", *block, BLOCKS.iter().map(|block| block.0)));
            for entry in entries {
                let item = self.items.add_entry(ItemKind::Uca, entry, &mut self.diagnostics);
                self.diagnostics.extend(renumbered(entry.id.text, entry.span, &self.directives));
                let directives = self.directives.of_row(entry.id.text, entry.span);
                let (Some(controller), Some(action), Some(block)) = (controller, action, block)
                else {
                    continue;
                };
                let (id, kind) = (entry.id.text.into(), BLOCKS[block].1);
                let uca = InformalUca { id, span: entry.id.span, kind, action, obstacle: None };
                let row = self.applier(controller).row(&directives);
                let sentence = self.items.all[item].description.clone();
                self.items.all[item].description =
                    std::iter::once(&sentence).chain(&row.text).join(" ");
                // After an error, it would be untrue to say that the UCA lacks a context.
                let is_prose = row.is_prose();
                match self.applier(controller).formalised(&uca, &sentence, row) {
                    Some(rule) => self.add_rule(controller, rule, &directives),
                    None if is_prose => self.add_informal(controller, uca, &directives),
                    None => self.add_informal(controller, uca, &[]),
                }
            }
        }
    }

    fn rule(&mut self, section: ItemKind, rule: &ast::Rule<'s>) {
        for (written, field) in rule.fields.into_iter().zip(["controlAction", "type", "contexts"]) {
            if written.text != field {
                let message = format!("expected `{field}:` here, found `{}:`", written.text);
                self.diagnostics.push(Diagnostic::error(Issue::Syntax, message).at(written.span));
            }
        }
        let desired = section == ItemKind::Dca;
        let types =
            if desired { &[RuleType::Provided, RuleType::NotProvided][..] } else { &RuleType::ALL };
        let kind =
            find(&format!("{section} type"), rule.kind, types.iter().map(|kind| kind.keyword()));
        let kind = self.diagnostics.keep(kind).map(|index| types[index]);
        let controller = self.controller(rule.controller);
        let action = self.action(controller, rule.action);
        self.diagnostics.extend(displaced(self.source, &rule.rows, &self.directives));
        for row in &rule.rows {
            let id = if desired { self.distinct(row.id) } else { row.id.text.into() };
            let item = self.items.add(
                section,
                Name { text: &id, ..row.id },
                String::new(),
                &row.hazards,
                &mut self.diagnostics,
            );
            let directives = self.directives.of_row(&id, row.span);
            let Some(controller) = controller else { continue };
            let context = self.context(controller, row);
            let (Some(kind), Some(action)) = (kind, action) else { continue };
            let plain = Rule { desired, ..Rule::new(&id, row.id.span, kind, action, context) };
            let mut applier = self.applier(controller);
            let said = applier.row(&directives);
            let rule = applier.rule(plain, said);
            self.items.all[item].description = description(&self.controllers[controller], &rule);
            self.add_row(controller, rule, &directives);
        }
    }

    /// PASTA lets the id of a DCA repeat, but a verdict needs a name of its own.
    fn distinct(&mut self, id: Name) -> String {
        let by_id = &self.items.by_id;
        if !by_id.contains_key(id.text) {
            return id.text.into();
        }
        let numbered = suffixes(by_id.len()).map(|number| format!("{}_{number}", id.text));
        let fresh = numbered.into_iter().find(|name| !by_id.contains_key(name)).unwrap_or_default();
        let message =
            format!("the id `{}` is used twice, so this DCA is called `{fresh}`", id.text);
        self.diagnostics.push(Diagnostic::warning(Issue::Duplicate, message).at(id.span));
        fresh
    }

    /// A UCA that tests a variable with a defect gets no formula, and so no verdict.
    fn add_row(&mut self, controller: usize, rule: Rule, directives: &[OnRow]) {
        let variables = &self.controllers[controller].variables;
        let mut tested = rule.context.iter().map(|literal| &variables[literal.variable]);
        match tested.find(|variable| variable.defect.is_some()) {
            None => self.add_rule(controller, rule, directives),
            Some(variable) if rule.desired => {
                self.diagnostics.extend(variable.require_meaning(rule.span).err())
            }
            Some(variable) => {
                let (Rule { id, span, kind, action, .. }, obstacle) =
                    (rule, Some(variable.name.clone()));
                let uca = InformalUca { id, span, kind: UcaType::Exact(kind), action, obstacle };
                self.add_informal(controller, uca, directives);
            }
        }
    }

    fn context(&mut self, controller: usize, row: &ast::Row) -> Vec<Literal> {
        if row.context.is_empty() || row.context.len() > limits::DECLARATIONS {
            let message = format!("a context names from 1 to {} values", limits::DECLARATIONS);
            self.diagnostics.push(Diagnostic::error(Issue::Limit, message).at(row.id.span));
            return Vec::new();
        }
        let variables = &self.controllers[controller].variables;
        let mut context: Vec<Literal> = Vec::new();
        for &(name, value) in &row.context {
            let literal = find("variable", name, variables.iter().map(|known| known.name.as_str()))
                .and_then(|variable| {
                    let values = variables[variable].values.iter().map(|known| known.name.as_str());
                    Ok(Literal { variable, value: find("value", value, values)? })
                });
            let Some(literal) = self.diagnostics.keep(literal) else { continue };
            if context.iter().any(|earlier| earlier.variable == literal.variable) {
                let message = format!(
                    "`{}` appears twice in this context, which needs both values at once",
                    name.text
                );
                self.diagnostics
                    .push(Diagnostic::warning(Issue::Suspicious, message).at(name.span));
            }
            context.push(literal);
        }
        context
    }
}
