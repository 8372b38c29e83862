//! Proofs on the numbers themselves. They cost the same whatever the constants are, and hold for all
//! values of open parameters. `encodings/numbers.md` has the method.

mod backward;
mod balance;
mod cases;
mod clauses;
mod dead_probes;
mod express;
mod flow;
mod graph;
mod hull;
mod informant;
mod itinerary;
mod lattice;
mod leap;
mod leg;
mod liveness;
mod method;
mod needed;
mod outline;
mod predicates;
mod program;
mod prover;
mod rank;
mod reader;
mod reasoner;
mod refine;
mod samples;
mod subject;
mod system;
mod telling;
#[cfg(test)]
mod tests;
mod translate;

pub use backward::Reach;
pub use dead_probes::reach_of_probes;
pub use flow::Flow;
pub use informant::Informant;
pub use method::Numeric;
pub use subject::subjects;
