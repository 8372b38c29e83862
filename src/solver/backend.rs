//! What every SAT solver offers. Literals are as in DIMACS: a variable from 1, negative if negated.

use crate::turn::Work;

/// What a solver will be asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workload {
    /// A few hard questions about a growing formula.
    Unrolling,
    /// Very many easy questions about one step, and about which assumptions mattered.
    Steps,
}

pub trait Backend {
    fn add_clause(&mut self, clause: &[i32]);

    /// Adds a clause for the next `solve` alone, or returns false if the solver has no such thing.
    fn constrain(&mut self, _clause: &[i32]) -> bool {
        false
    }

    /// Whether the clauses can be met with the `assumptions` true. It polls the turn as it works.
    fn solve(&mut self, assumptions: &[i32]) -> Work<bool>;

    /// After "yes": a variable's value.
    fn value(&self, variable: i32) -> bool;

    /// After "no": whether this assumption was needed.
    fn was_needed(&self, assumption: i32) -> bool;
}
