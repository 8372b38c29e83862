//! The largest inputs that Throng accepts. `docs/limits.md` states them for users.
//!
//! It uses nothing.

/// Bytes in one model file.
pub const FILE_BYTES: usize = 32 << 20;
/// Levels of nesting in one expression. A chain of `&` or of `|` is one level.
pub const NESTING: usize = 4_000;
/// Levels of nesting when the definitions that an expression uses are followed.
pub const DEFINITION_NESTING: usize = 20_000;
/// Modules inside modules, or `ISA` inside `ISA`.
pub const MODULE_NESTING: usize = 500;
/// The factor on a count in a sum.
pub const WEIGHT: u64 = 1_000_000;
/// Client variables in scope at once.
pub const CLIENT_VARIABLES: usize = 64;
/// Clients that one property and the assumptions follow at once.
pub const FOLLOWED_CLIENTS: usize = 6;
/// Transitions of a service that Throng builds, to follow clients or to intersect two services.
pub const DERIVED_TRANSITIONS: usize = 250_000;
/// Clients in one event, or in one phase at the start.
pub const CLIENTS_AT_ONCE: i64 = 4_000_000;
/// Parameters that are open in one service.
pub const PARAMETERS: usize = 32;
/// Values of the parameters that are tried for one property.
pub const INSTANCES: usize = 4_096;
/// Ways for the `min`, `max` and `?:` in one comparison of counts to turn out.
pub const LINEAR_PIECES: usize = 256;
/// Processes of a protocol, or elements of a formula's domain.
pub const PROCESSES: usize = 64;
/// The steps of `delivery within`.
pub const DELAY: i64 = 64;
/// Parts of the formulas once their quantifiers are written out for each process.
pub const EXPANSION_STEPS: usize = 2_000_000;
/// The factor on an unbounded parameter, or on a count behind `/`, `mod`, `min`, `max` or `?:`.
pub const STEEPNESS: i128 = 1_000_000_000;
/// Steps spent on unfolding the quantifiers of one sentence.
pub const UNFOLDING_STEPS: usize = 20_000_000;
/// The magnitude of any integer, also of a result on the way.
pub const INTEGER: i128 = (1 << 62) - 1;
/// Bits in an SMV word.
pub const WORD_BITS: u32 = 4_096;
/// Bits that can spell any shift of a word.
pub const SHIFT_BITS: u32 = WORD_BITS.ilog2() + 1;
/// Variables and module instances, with arrays spelt out.
pub const VARIABLES: usize = 1_000_000;
/// Inputs, latches and gates of a circuit. Each makes up to two subexpressions.
pub const GATES: usize = EXPRESSIONS / 2;
/// Distinct subexpressions in a model.
pub const EXPRESSIONS: usize = 8_000_000;
/// Steps spent on spelling out the modules, sets and arrays of an SMV model.
pub const LOWERING_STEPS: usize = 4 * EXPRESSIONS;
/// The bounds of an operator such as `F[2,5]`.
pub const TEMPORAL_BOUND: u32 = 1_000;
/// Parts of a PSL property that its `forall` and its derived operators write more than once.
pub const PSL_COPIES: usize = 100_000;
/// Tokens in one place of a net, at the start.
pub const TOKENS: u64 = 1_000_000_000_000;
/// Errors reported for one file.
pub const ERRORS: usize = 20;

/// The stack of a thread that reads a model: enough for `DEFINITION_NESTING`.
pub const READER_STACK: usize = 128 << 20;
/// The stack of an engine's thread: enough for `NESTING`.
pub const ENGINE_STACK: usize = 16 << 20;
