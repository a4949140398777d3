//! Loops are unrolled, and a region with `for` is copied.

use grammars::limits;
use grammars::sctx::ast::{self, Content, Copies, Kind, Loop, Modifier};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue};

use super::block::Block;
use super::scopes::Binding;
use super::{Fallible, Resolver};
use crate::chart::Feature;
use crate::chart::interpret::constant;
use crate::chart::resolved::ThreadKind;
use crate::logic::{Expr, StateId, Type};

impl<'a> Resolver<'a> {
    pub(super) fn unroll(&mut self, written: &'a Loop<'a>, block: &mut Block) -> Fallible<()> {
        written.start.iter().try_for_each(|start| self.statement(start, block))?;
        for _ in 0..=limits::TURNS {
            if block.has_ended || !self.goes_on(written)? {
                return Ok(());
            }
            self.statements(&written.body, block)?;
            written.step.iter().try_for_each(|step| self.statement(step, block))?;
        }
        Err(Diagnostic::error(
            Issue::Limit,
            format!("this loop is past the limit of {} turns", limits::TURNS),
        )
        .at(written.span))
    }

    fn goes_on(&mut self, written: &Loop) -> Fallible<bool> {
        let test = self.expr(&written.condition, Type::Bool)?;
        constant(&test).map(|known| known == Expr::TRUE).ok_or_else(|| {
            unsupported("a loop whose number of turns is not fixed", written.condition.span)
                .help("count a variable of the loop up to a constant, and test the real bound with `if` inside")
        })
    }

    /// The region, or its copies.
    pub(super) fn copies(&mut self, parent: StateId, written: &'a ast::Region<'a>) {
        let name = written.head.name.map(|name| name.text.to_owned());
        let Some(copies) = &written.head.copies else {
            return self.nested(|this| this.region(parent, written, name));
        };
        self.uses(Feature::ForRegions);
        self.diagnostics.extend(shared_variable(written));
        let values = self.counter_values(copies);
        for value in self.diagnostics.keep(values).into_iter().flatten() {
            if !self.has_room(parent, 1, written.head.span) || self.diagnostics.has_errors() {
                return;
            }
            let name = format!("{}{value}", name.as_deref().unwrap_or(copies.counter.text));
            self.nested(|this| {
                let counter = Binding::Constant(Expr::int(value));
                this.diagnostics.extend(
                    this.scopes.declare(this.scopes.current, copies.counter, counter).err(),
                );
                this.in_thread(ThreadKind::Copy, 0, |this| {
                    this.owned_by(&name, |this| this.region(parent, written, Some(name.clone())))
                });
            });
        }
    }

    fn counter_values(
        &mut self,
        Copies { first, last, .. }: &Copies,
    ) -> Fallible<std::ops::RangeInclusive<i64>> {
        let values = match (last, &first.kind) {
            (Some(last), _) => self.integer(first)?..=self.integer(last)?,
            (None, Kind::Path(path))
                if let Binding::Array(elements) = self.only_candidate(path)? =>
            {
                0..=elements.len() as i64 - 1
            }
            (None, _) => {
                return Err(Diagnostic::error(
                    Issue::Type,
                    "expected an array, or `FIRST to LAST`",
                )
                .at(first.span));
            }
        };
        if values.is_empty() {
            Err(Diagnostic::error(Issue::Structure, "this range is empty").at(first.span))
        } else {
            Ok(values)
        }
    }
}

fn shared_variable(region: &ast::Region) -> Option<Diagnostic> {
    let Content::States { declarations, .. } = &region.content else { return None };
    let mut all = declarations.iter().filter_map(ast::Declaration::variables);
    let name = all.find(|variables| !variables.is(Modifier::Const))?.names.first()?.name;
    let message =
        format!("each copy has its own `{}` here, but in KIELER's code they share one", name.text);
    Some(
        Diagnostic::warning(Issue::Kieler, message)
            .at(name.span)
            .help("declare it in a state of the region"),
    )
}
