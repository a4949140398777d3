//! The only file that knows the BDD package. Every operation minds the budget.

use std::cell::Cell;

use grammars::limits;
use itertools::Itertools;
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::{AllocResult, Ref};
use oxidd::{
    BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, FunctionSubst, HasLevel,
    Manager as _, ManagerRef, Node, Subst,
};
use rustc_hash::FxHashSet;

use crate::budget::{Budget, Exhausted, Fallible, Turn, Work};

/// Garbage is not worth collecting below this many nodes.
const FIRST_COLLECTION: usize = 1 << 20;
const WORK_OF_AN_OPERATION: Work = 1_000;
pub const WORK_OF_A_NODE: Work = 500;

type Package<'id> = <BCDDFunction as Function>::Manager<'id>;

/// A boolean function. Equal functions of one manager compare equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Bdd(BCDDFunction);

/// Functions to put in the place of variables, all at once.
pub struct Substitution(Subst<BCDDFunction>);

/// Variables are ordered by their number.
pub struct Manager {
    inner: BCDDManagerRef,
    pub turn: Turn,
    /// The most live nodes.
    room: usize,
    nodes: Cell<usize>,
    collect_at: Cell<usize>,
    collections: Cell<u64>,
    has_run_out: Cell<bool>,
    pub bottom: Bdd,
    pub top: Bdd,
}

impl Manager {
    /// `cache` is the number of remembered operations; start-up time grows with it.
    pub fn new(variables: usize, cache: usize, budget: &Budget) -> Fallible<Self> {
        if variables > limits::BDD_VARIABLES {
            return Err(Exhausted::Size(limits::BDD_VARIABLES, "BDD variables"));
        }
        let room = budget.nodes;
        let inner =
            oxidd::bcdd::new_manager(room + room / 2, cache.min(room).next_power_of_two(), 1);
        let (bottom, top) = inner.with_manager_exclusive(|manager| {
            manager.add_vars(variables as u32);
            (Bdd(BCDDFunction::f(manager)), Bdd(BCDDFunction::t(manager)))
        });
        Ok(Self {
            inner,
            turn: Turn::open_ended(budget),
            room,
            nodes: Cell::new(0),
            collect_at: Cell::new(FIRST_COLLECTION.min(room)),
            collections: Cell::new(0),
            has_run_out: Cell::new(false),
            bottom,
            top,
        })
    }

    fn run(&self, operation: impl Fn() -> AllocResult<BCDDFunction>) -> Fallible<Bdd> {
        self.turn.spend(WORK_OF_AN_OPERATION)?;
        let result = if self.has_run_out() { None } else { operation().ok() };
        match result.filter(|_| self.take_stock()) {
            Some(function) => Ok(Bdd(function)),
            None => {
                if !self.has_run_out.replace(true) {
                    self.turn.count(self.room as Work * WORK_OF_A_NODE);
                }
                Err(Exhausted::Nodes(self.room))
            }
        }
    }

    /// Whether an operation has failed for want of nodes. All later ones then do.
    pub fn has_run_out(&self) -> bool {
        self.has_run_out.get()
    }

    /// Counts the new nodes as work, collects garbage, and says whether there is room to go on.
    ///
    /// When it is nearly full, the package collects on a thread of its own. What then succeeds
    /// depends on timing, so getting that far counts as running out.
    fn take_stock(&self) -> bool {
        self.inner.with_manager_shared(|manager| {
            let nodes = manager.approx_num_inner_nodes();
            if nodes > self.room + self.room / 3 || manager.gc_count() != self.collections.get() {
                return false;
            }
            self.turn
                .count(nodes.saturating_sub(self.nodes.replace(nodes)) as Work * WORK_OF_A_NODE);
            if nodes < self.collect_at.get() {
                return true;
            }
            manager.gc();
            self.collections.set(manager.gc_count());
            let live = manager.num_inner_nodes();
            self.nodes.set(live);
            self.collect_at.set(FIRST_COLLECTION.max(2 * live).min(self.room + self.room / 8));
            live <= self.room
        })
    }

    pub fn var(&self, var: usize) -> Fallible<Bdd> {
        self.run(|| {
            self.inner.with_manager_shared(|manager| BCDDFunction::var(manager, var as u32))
        })
    }

    pub fn not(&self, a: &Bdd) -> Fallible<Bdd> {
        self.run(|| a.0.not())
    }

    pub fn and(&self, a: &Bdd, b: &Bdd) -> Fallible<Bdd> {
        self.run(|| a.0.and(&b.0))
    }

    pub fn or(&self, a: &Bdd, b: &Bdd) -> Fallible<Bdd> {
        self.run(|| a.0.or(&b.0))
    }

    pub fn nor(&self, a: &Bdd, b: &Bdd) -> Fallible<Bdd> {
        self.run(|| a.0.nor(&b.0))
    }

    pub fn iff(&self, a: &Bdd, b: &Bdd) -> Fallible<Bdd> {
        self.run(|| a.0.equiv(&b.0))
    }

    /// `a` and not `b`.
    pub fn minus(&self, a: &Bdd, b: &Bdd) -> Fallible<Bdd> {
        self.run(|| b.0.imp_strict(&a.0))
    }

    pub fn meets(&self, a: &Bdd, b: &Bdd) -> Fallible<bool> {
        Ok(self.and(a, b)? != self.bottom)
    }

    pub fn within(&self, inner: &Bdd, outer: &Bdd) -> Fallible<bool> {
        Ok(self.minus(inner, outer)? == self.bottom)
    }

    pub fn all<'a>(&self, parts: impl IntoIterator<Item = &'a Bdd>) -> Fallible<Bdd> {
        let parts = parts.into_iter().cloned().map(Ok);
        parts.tree_reduce(|a, b| self.and(&a?, &b?)).unwrap_or_else(|| Ok(self.top.clone()))
    }

    pub fn any<'a>(&self, parts: impl IntoIterator<Item = &'a Bdd>) -> Fallible<Bdd> {
        let parts = parts.into_iter().cloned().map(Ok);
        parts.tree_reduce(|a, b| self.or(&a?, &b?)).unwrap_or_else(|| Ok(self.bottom.clone()))
    }

    /// The conjunction that gives each variable its value. With all of them true it is a set of
    /// variables to quantify.
    pub fn cube(&self, literals: impl IntoIterator<Item = (usize, bool)>) -> Fallible<Bdd> {
        literals.into_iter().sorted_unstable().rev().try_fold(
            self.top.clone(),
            |below, (var, value)| {
                let var = self.var(var)?;
                if value { self.and(&below, &var) } else { self.minus(&below, &var) }
            },
        )
    }

    /// Whether some values of `vars` satisfy both `a` and `b`.
    pub fn and_exists(&self, a: &Bdd, b: &Bdd, vars: &Bdd) -> Fallible<Bdd> {
        self.run(|| a.0.apply_exists(BooleanOperator::And, &b.0, &vars.0))
    }

    pub fn substitute(&self, a: &Bdd, substitution: &Substitution) -> Fallible<Bdd> {
        self.run(|| a.0.substitute(&substitution.0))
    }
}

impl Substitution {
    pub fn new(pairs: impl IntoIterator<Item = (usize, Bdd)>) -> Self {
        let (vars, functions): (Vec<_>, Vec<_>) =
            pairs.into_iter().map(|(var, function)| (var as u32, function.0)).unzip();
        Self(Subst::new(vars, functions))
    }
}

impl Bdd {
    /// The first variable, with the function where it is false and where it is true.
    pub(super) fn split(&self) -> Option<(usize, [Self; 2])> {
        let (high, low) = self.0.cofactors()?;
        let var = self.0.with_manager_shared(|manager, edge| match manager.get_node(edge) {
            Node::Inner(node) => Some(node.level() as usize),
            Node::Terminal(_) => None,
        })?;
        Some((var, [Self(low), Self(high)]))
    }

    /// Makes `values` satisfy this function, which must be satisfiable, changing a variable only
    /// where the ones before it leave no choice. `changed` may then revise the later ones.
    pub(super) fn satisfy(&self, values: &mut [bool], changed: impl Fn(usize, &mut [bool])) {
        let mut at = self.clone();
        while let Some((var, branches)) = at.split() {
            if !branches[usize::from(values[var])].0.satisfiable() {
                values[var] ^= true;
                changed(var, values);
            }
            at = branches[usize::from(values[var])].clone();
        }
    }

    pub fn contains(&self, values: &[bool]) -> bool {
        self.0.with_manager_shared(|manager, edge| value_at(manager, edge, values))
    }

    pub fn size(&self) -> usize {
        self.0.node_count()
    }

    /// The variables that the function depends on.
    pub fn support(&self) -> FxHashSet<usize> {
        let (mut vars, mut seen, mut open) =
            (FxHashSet::default(), FxHashSet::default(), vec![self.clone()]);
        while let Some(at) = open.pop() {
            if let Some((var, branches)) = at.split() {
                vars.insert(var);
                open.extend(branches.into_iter().filter(|branch| seen.insert(branch.clone())));
            }
        }
        vars
    }
}

/// On borrowed edges, which is several times faster than [`Bdd::split`].
fn value_at<'id>(
    manager: &Package<'id>,
    edge: Ref<'_, <Package<'id> as oxidd::Manager>::Edge>,
    values: &[bool],
) -> bool {
    match manager.get_node(edge) {
        Node::Inner(node) => {
            let (high, low) = BCDDFunction::cofactors_node(edge.tag(), node);
            value_at(manager, if values[node.level() as usize] { high } else { low }, values)
        }
        // The one terminal is true, and a tag negates it.
        Node::Terminal(_) => edge.tag() == Default::default(),
    }
}
