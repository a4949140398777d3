//! Notes the thread that each update of a variable stands in, for [their order](crate::chart::passes).

use grammars::sctx::ast::{Content, Region};

use super::Resolver;
use crate::chart::resolved::{Thread, ThreadKind, Update};
use crate::chart::{Effect, Write};

impl ThreadKind {
    pub(super) fn of(region: &Region) -> Self {
        match region.content {
            Content::Dataflow(_) => Self::Dataflow,
            _ if region.head.copies.is_some() => Self::Copy,
            Content::States { .. } | Content::Replaced(_) => Self::Region,
        }
    }
}

impl Resolver<'_> {
    pub(super) fn numbered(&mut self, mut effect: Effect) -> Effect {
        if let Write::OrderedUpdate(_) = effect.write() {
            effect.turn = self.nodes.updates.len() as u32;
            self.nodes.updates.push(Update { threads: self.threads.clone(), span: effect.span });
        }
        effect
    }

    /// Does `work` for one more thread inside the present one.
    pub(super) fn in_thread<T>(
        &mut self,
        kind: ThreadKind,
        rank: usize,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.threads_started += 1;
        self.threads.push(Thread { kind, rank, number: self.threads_started });
        let result = work(self);
        self.threads.pop();
        result
    }
}
