//! Code while it is being turned into a list of effects.

use grammars::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::chart::Effect;
use crate::logic::{Expr, Type, VarId};

/// What is known while code is expanded, so that loops can be unrolled.
#[derive(Default)]
pub(super) struct Code {
    pub locals: FxHashMap<VarId, Local>,
    /// How many conditions and calls are around the present statement.
    pub depth: usize,
    /// The places of the methods that are being expanded.
    pub calls: Vec<Span>,
    /// The parameters whose argument is a difference.
    pub differences: FxHashSet<VarId>,
}

pub(super) struct Local {
    pub depth: usize,
    /// Its value, if that is a constant wherever it can be read.
    pub value: Option<Expr>,
}

impl Code {
    pub fn known(&self, var: VarId) -> Option<Expr> {
        self.locals.get(&var)?.value.clone()
    }

    pub fn is_local(&self, var: VarId) -> bool {
        self.locals.contains_key(&var)
    }
}

#[derive(Default)]
pub(super) struct Block {
    pub effects: Vec<Effect>,
    /// What must hold for the next effect to run.
    pub conditions: Vec<Expr>,
    /// `None` outside a method.
    pub exit: Option<Exit>,
    /// Every path has returned.
    pub has_ended: bool,
}

pub(super) struct Exit {
    pub result: Option<VarId>,
    pub has_returned: VarId,
    /// Some path has returned, so what follows must test for that.
    pub is_tested: bool,
}

impl Block {
    pub fn ending_in(exit: Exit) -> Self {
        Self { exit: Some(exit), ..Self::default() }
    }

    pub fn push(&mut self, effect: Effect) {
        let exit = self.exit.iter().filter(|exit| exit.is_tested);
        let goes_on = exit.map(|exit| Expr::var(exit.has_returned, Type::Bool).negated());
        let guard =
            Expr::all(goes_on.chain(self.conditions.iter().cloned()).chain(effect.guard.clone()));
        self.effects
            .push(Effect { guard: Some(guard).filter(|guard| *guard != Expr::TRUE), ..effect });
    }
}

/// What a call comes to.
pub(super) struct Inlined {
    pub effects: Vec<Effect>,
    pub value: Option<Expr>,
}
