//! Why a proof holds, or what it lacks, as data. `report` puts it into words.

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
    /// All reachable states lie within so many steps, and diagrams show in which of them each part of a
    /// CTL formula holds.
    Labels(usize),
    /// The goal of an `EF` holds in each first state.
    AtStart,
    /// So many configurations are reachable, and each was looked at.
    Listed(usize),
    /// No firings of a net's transitions add up to a marking that breaks it.
    StateEquation,
    /// Stubborn sets lead to so many markings, and each was looked at.
    Stubborn(usize),
    /// So many pairs of a marking and of what the formula still demands are reachable, and no loop among
    /// them breaks it.
    Product(usize),
    /// So many more invariants only keep track of a followed client, or of the formula.
    Bookkeeping(usize),
    /// This number is bounded below and falls at these steps, so they come to an end.
    Falls {
        measure: String,
        steps: Vec<StepName>,
    },
    /// The steps that are left make no loop that counts.
    NoFairLoop,
    /// A line that an earlier run has put into words.
    Stored(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum StepName {
    Named(String),
    /// The transition that is written there has no name.
    Line(usize),
    Stutter,
}

/// How far a proof has come.
#[derive(Clone, Debug)]
pub struct Gap {
    pub proved: Vec<Ground>,
    pub obstacle: Option<Obstacle>,
}

/// What the proved facts allow, and would break the property. No run is known to do it.
#[derive(Clone, Debug)]
pub enum Obstacle {
    /// This step, from where all these conditions hold.
    Step { step: StepName, from: Vec<String> },
    /// These steps, for ever.
    Loop(Vec<StepName>),
}
