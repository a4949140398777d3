//! Sizes past which input is refused. `docs/limits.md` lists them for users.

/// Bytes in one input file.
pub const FILE_BYTES: usize = 64 << 20;
/// Words and signs in one file. Each costs far more memory than its bytes.
pub const TOKENS: usize = 10_000_000;
/// Bytes in a workbook once it is unpacked, and bytes of text in its cells.
pub const UNPACKED_BYTES: usize = 256 << 20;
/// Cells with content in one imported file, and elements in one XML document.
pub const CELLS: usize = 5_000_000;
/// Rows with content that a sheet of an `.ods` has as copies of another, in a few bytes.
pub const REPEATED_ROWS: usize = 100_000;
/// Nested brackets, and nested operators in one expression.
pub const NESTING: usize = 200;
/// Nested operators in the condition of a directive, which becomes several times as deep in a chart.
pub const CONDITION_NESTING: usize = 32;
/// Words and signs in one directive.
pub const DIRECTIVE_TOKENS: usize = 4_000;
/// Reactions in a deadline, or in `held`.
pub const DURATION: u32 = 100_000;
/// States inside states.
pub const HIERARCHY: usize = 32;
/// Rules of one controller.
pub const RULES: usize = 100_000;
/// Process model variables and actions of one controller, and values of one variable.
pub const DECLARATIONS: usize = 1_000;
/// States of one chart, read or synthesised. The chart itself does not count.
pub const STATES: usize = 5_000;
/// Tests and assignments in one unrolled reaction.
pub const STEPS: usize = 1_000_000;
/// Transitions of a synthesised chart. Each takes a few [`STEPS`].
pub const TRANSITIONS: usize = STEPS / 8;
/// Operators, operands and effects that expanding one chart may make.
pub const EXPANSION: usize = 16_000_000;
/// What a variable counts for in [`EXPANSION`].
pub const COST_OF_A_VARIABLE: usize = 10;
/// Turns of one loop.
pub const TURNS: usize = 10_000;
/// Operators and operands of a method that is called inside an expression.
pub const INLINED: usize = 5_000;
/// Selections of rules that are searched for further conflicts.
pub const SELECTIONS: usize = 5_000;
/// Variables of one BDD; the package recurses once for each.
pub const BDD_VARIABLES: usize = 20_000;
/// Reactions in a replayed trace.
pub const REACTIONS: usize = 1_000_000;
/// Bytes in one row of a log.
pub const LOG_ROW_BYTES: usize = 4 << 20;
/// Diagnostics printed for one file.
pub const DIAGNOSTICS: usize = 50;
/// Stack of a worker thread, sized for [`BDD_VARIABLES`].
pub const STACK_BYTES: usize = 32 << 20;
