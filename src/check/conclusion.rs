//! What is known of one property, as data.

use std::ops::RangeInclusive;
use std::time::Duration;

use index_vec::IndexSlice;

use crate::engine::Gap;
use crate::model::{Claim, Crowd, Family, Notation, Parameter, PhaseId, PropertyId, Unsupported};
use crate::reduce::population::Domains;
use crate::schedule::{Halt, Proof};
use crate::trace::Trace;

#[derive(Clone, Debug)]
pub struct Conclusion {
    pub subject: Subject,
    pub finding: Finding,
    pub scope: Scope,
    /// How far a proof has come, if the finding is open.
    pub gap: Option<Gap>,
    /// How long the property was in work, beside others.
    pub time: Duration,
}

/// The property that a conclusion is about.
#[derive(Clone, Debug)]
pub struct Subject {
    pub file: String,
    pub name: String,
    /// `None` if it comes from the command line.
    pub line: Option<usize>,
    /// Its place among the properties of all models and shards.
    pub place: usize,
    pub kind: Kind,
    pub clients: Clients,
}

/// What a run that an engine finds means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// It is a counterexample.
    #[default]
    Spec,
    /// It reaches the goal.
    Reach,
    /// It does what an `E` formula of CTL asks for, other than to reach a goal.
    Run,
    /// It is a model of a formula.
    Formula,
}

/// How a property's clients are counted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Clients {
    #[default]
    None,
    Unbounded,
    /// As in the paper: each type, with the count where it stops.
    Bounded(Vec<(String, u64)>),
}

#[derive(Clone, Debug)]
pub enum Finding {
    /// A run of the kind sought, which has been replayed.
    Found {
        trace: Box<Trace>,
        method: &'static str,
        is_shortest: bool,
    },
    /// There is no such run.
    Proved {
        proof: Proof,
        runs: Runs,
    },
    /// There is none of up to `clean_to` steps. With `is_as_asked`, that is all that the run was to
    /// show.
    Open {
        clean_to: Option<usize>,
        why: Why,
        is_as_asked: bool,
    },
    Unsupported(Unsupported),
    /// A saved trace is no longer such a run.
    Gone(Gone),
}

/// Whether a proof tests anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runs {
    /// Some run counts.
    Exist,
    /// It is proved that none does.
    None(NoRun),
    /// Neither could be shown.
    NotFound,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoRun {
    NoFirstState,
    /// Every run ends, or is unfair.
    NoFairRun,
    AssumptionsUnmet,
}

/// Why a property is still open.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Why {
    Halted(Halt),
    /// The search reached the depth that was asked for.
    DepthReached,
    /// The same, but a proof was asked for.
    ProversGaveUp,
    /// It is decided, unless the model does something undefined.
    MayBeUndefined,
    /// No run gets to the goal of an `EF`, but it is not known that there is any run.
    MayHaveNoRun,
    /// A run shows an `E` formula of one first state, and the others are not decided.
    OtherStarts,
    /// Every method has given up.
    TooLarge,
    /// The same, in a model with `integer` variables.
    HardIntegers,
    /// A saved trace uses this name, which the model has lost.
    Renamed(String),
    /// A saved trace may no longer be able to go on for ever.
    MayEnd,
}

/// Why a saved trace no longer shows what it did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gone {
    /// It cannot get to this step.
    StopsAt(usize),
    /// It is still a run.
    Harmless,
}

/// Which members of a family a finding is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scope {
    /// The family has one.
    Only,
    /// `is_fewest` if all sizes below it, from 1, are proved.
    Size {
        size: usize,
        is_fewest: bool,
    },
    Sizes(RangeInclusive<usize>),
    AllSizes(Domains),
    /// Of the sizes from `first`, this many are proved, and this many were searched.
    Partial {
        first: usize,
        proved: usize,
        searched: usize,
    },
    /// The parameters have these values. `is_least` if all before them are proved.
    At {
        values: Vec<(String, i64)>,
        is_least: bool,
    },
    /// All values within these bounds, by one argument. With `is_related`, those that `require` allows.
    EveryValue {
        parameters: Vec<Parameter>,
        is_related: bool,
    },
    /// These are all the values that the parameters can have.
    AllValues(Stretch),
    /// From the least values on, these are proved, and these were searched.
    SomeValues {
        proved: Option<Stretch>,
        searched: Option<Stretch>,
    },
}

/// The first few values of the parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    pub count: usize,
    pub first: Vec<(String, i64)>,
    pub last: Vec<(String, i64)>,
}

impl Subject {
    /// `slots` are those of its query, if it has one.
    pub fn new(
        family: &Family,
        property: PropertyId,
        place: usize,
        slots: Option<&IndexSlice<PhaseId, [u64]>>,
    ) -> Subject {
        let model = family.written();
        let property = &model.properties[property];
        let file = model.sources.file();
        let written_at = model.sources.place(property.span);
        let kind = match property.claim {
            _ if family.crowd() == Some(Crowd::Elements) => Kind::Formula,
            Claim::Possible(denial) if model.exprs.invariant_in(denial).is_none() => Kind::Run,
            Claim::Reach(_) | Claim::Possible(_) => Kind::Reach,
            _ => Kind::Spec,
        };
        let types = &property.service.phases;
        let clients = match slots {
            _ if types.is_empty() || family.crowd().is_some() => Clients::None,
            _ if model.notation == Notation::Net => Clients::None,
            Some(slots) => {
                Clients::Bounded(types.iter().cloned().zip(slots.iter().copied()).collect())
            }
            None => Clients::Unbounded,
        };
        Subject {
            file: file.to_owned(),
            name: property.name.clone(),
            line: (written_at.file == file).then_some(written_at.line),
            place,
            kind,
            clients,
        }
    }
}

impl Finding {
    pub fn is_proof(&self) -> bool {
        matches!(self, Finding::Proved { .. })
    }

    /// Whether it is a proof, and some run is known that the proof is about.
    pub fn is_tested_proof(&self) -> bool {
        matches!(self, Finding::Proved { runs, .. } if *runs == Runs::Exist)
    }

    /// Whether a run that counts, or a proof that there is none, would change it.
    pub fn lacks_a_run(&self) -> bool {
        match self {
            Finding::Proved { runs, .. } => *runs == Runs::NotFound,
            Finding::Open { why, .. } => *why == Why::MayHaveNoRun,
            _ => false,
        }
    }

    /// Nothing is known, for this reason.
    pub fn unknown(why: Why) -> Finding {
        Finding::Open {
            clean_to: None,
            why,
            is_as_asked: false,
        }
    }
}
