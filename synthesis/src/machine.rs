//! One flat region of a model, before it becomes part of a chart.

use backends::budget::Fallible;
use backends::symbolic::Bdd;
use itertools::Itertools;
use semantics::logic::{Expr, VarId};
use semantics::stpa::{ActionId, RuleId};

use super::cover::Guards;

/// Its first state is initial and sends nothing.
pub(super) struct Machine {
    /// Those that it may send, one at a time.
    pub actions: Vec<ActionId>,
    pub states: Vec<MachineState>,
}

pub(super) struct MachineState {
    pub action: Option<ActionId>,
    /// The rules whose contexts set this state apart from others of its action.
    pub remembers: Vec<RuleId>,
    /// Those that a reaction which starts here can meet.
    pub situations: Bdd,
    /// In priority order. If none is taken, the machine stays.
    pub moves: Vec<Move>,
}

pub(super) struct Move {
    pub guard: Expr,
    /// Where it is taken.
    pub inputs: Bdd,
    pub target: usize,
}

/// The machines of one group of actions.
pub(super) struct Part<'a> {
    pub machines: Vec<Machine>,
    pub guards: Guards<'a>,
    /// An observer whose value the construction has decided.
    pub turn: Option<(VarId, Expr)>,
}

/// Where a machine goes, and with which action.
pub(super) struct Successor {
    pub inputs: Bdd,
    pub target: usize,
    pub action: Option<ActionId>,
}

impl Guards<'_> {
    /// The moves to `successors`, which do not overlap, from a state that sends `from`.
    pub fn moves(
        &mut self,
        from: Option<ActionId>,
        situations: &Bdd,
        successors: impl IntoIterator<Item = Successor>,
    ) -> Fallible<Vec<Move>> {
        let (mut moves, mut undecided) = (Vec::new(), situations.clone());
        let in_order =
            successors.into_iter().sorted_by_key(|next| (next.action.is_none(), next.target));
        for Successor { inputs, target, action } in in_order {
            if inputs != self.space.manager().bottom {
                undecided = self.space.manager().minus(&undecided, &inputs)?;
                moves.push(Move {
                    guard: self.separate(&inputs, &undecided, from, action)?,
                    inputs,
                    target,
                });
            }
        }
        Ok(moves)
    }
}
