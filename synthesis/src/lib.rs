//! From a controller's rules to a Safe Behavior Model, or to the conflicts that rule one out.
//!
//! ```text
//! Specification -> Space -> a realisability check for each group -+-> machines -> Chart
//!                                                                 +-> Conflicts
//! ```
//!
//! - [`declare`] makes the declarations of the chart. With the rules, they are a [`Specification`].
//! - [`Space::with`] turns its conditions into BDDs, and splits the actions into groups that can be solved apart. Each rule becomes
//!   one or more [`Guarantee`]s.
//! - `realisability` decides whether some controller keeps a set of guarantees, as a game against the environment. A *plain* table,
//!   which has no past, gets the safety game of `game`, `defeat` and `obligations`. Any other gets the Büchi game of `general`, and
//!   `split` keeps that game small.
//! - [`Space::synthesise`] makes a chart of a winning strategy. `construct` chooses among the constructions, `cover` writes the
//!   guards, and `assemble` puts the machines together.
//! - [`Space::conflicts`] and [`survey()`] give minimal unrealisable sets of rules. [`observe`] finds gaps and overlaps in a table.
//!
//! A pass does not trust the constructions, since a synthesised chart is checked like any other. `docs/theorem.md` argues why they
//! are right.

mod alphabet;
mod assemble;
mod assembler;
mod build;
mod by_rows;
mod clause;
mod complete;
mod conflict;
mod construct;
mod cover;
mod defeat;
mod flat;
mod game;
mod general;
mod groups;
mod guarantee;
mod implied;
mod inputs;
mod interface;
mod machine;
mod memory;
mod modes;
mod obligations;
mod obstacle;
mod orders;
mod paper;
mod partial;
mod purposes;
mod realisability;
mod space;
mod specification;
mod split;
mod survey;
mod synthesise;
mod table;
mod union;
mod witness;

pub use self::alphabet::{Reading, Test};
pub use self::conflict::Conflict;
pub use self::construct::Construction;
pub use self::guarantee::Guarantee;
pub use self::inputs::are_possible;
pub use self::interface::declare;
pub use self::obstacle::Obstacle;
pub use self::paper::is_in_safe_fragment;
pub use self::space::Space;
pub use self::specification::{Actions, Route, Specification};
pub use self::survey::{Survey, survey};
pub use self::synthesise::{Synthesis, Wishes};
pub use self::table::{Observation, observe, observe_ranges};
pub use self::witness::{Deadlock, WitnessStep};
