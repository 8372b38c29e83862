//! Why a proof holds, as data. `report` puts it into words.

/// One part of an argument. Its texts are formulas and names, in the model's notation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ground {
    /// This holds in every reachable state.
    Invariant(String),
    /// Where the property holds in so many states in a row, it holds in the next.
    Induction(usize),
    /// All reachable states lie within `depth` steps, and diagrams show that none breaks the
    /// property, or no fair loop among them.
    Diagrams { depth: usize, has_loops: bool },
    /// So many configurations are reachable, and each was looked at.
    Listed(usize),
    /// A line that an earlier run has put into words.
    Stored(String),
}
