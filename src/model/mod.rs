//! The typed model that every input language ends in, and the questions asked of it.

pub mod describe;
mod domain;
mod expr;
pub mod fingerprint;
pub mod follow;
pub mod hazard;
mod lower;
pub mod population;
mod query;
mod unfold;
mod witness;

use std::sync::Arc;

pub use domain::{Domain, Sort, Value, symbol_index, symbol_value};
pub use expr::{BinderId, ExprId, Exprs, Node, Op, Traits};
pub use lower::{Language, Overrides, read};
pub use query::{Query, Semantics};
pub use witness::{Named, Witness};

use crate::source::{Diagnostic, InputError, Severity, Sources, Span};
pub use crate::syntax::ast::{Arith, Compare, Quantifier, Temporal};
pub use crate::syntax::service::{Event, Order};
pub use crate::syntax::smv::Moment;

/// An index into [`Model::vars`].
pub type VarId = usize;
/// An index into [`Service::types`].
pub type TypeId = usize;
/// An index into [`Service::states`].
pub type StateId = usize;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub sources: Sources,
    pub language: Language,
    pub exprs: Exprs,
    /// The values of all enumerations.
    pub symbols: Vec<String>,
    pub vars: Vec<Var>,
    /// The names behind [`Op::Define`].
    pub defines: Vec<String>,
    pub binders: Vec<Binder>,
    /// The faults behind [`Op::Hazard`].
    pub hazards: Vec<InputError>,
    pub service: Arc<Service>,
    /// Conditions on the first state, on every state, and on every step.
    pub constraints: Vec<(Moment, ExprId)>,
    /// Where the first constraint that can block a step is written.
    pub first_blocker: Option<Span>,
    /// A run counts only if it meets each of these LTL formulas.
    pub assumptions: Vec<ExprId>,
    /// A run counts only if each of these holds at infinitely many steps.
    pub justice: Vec<ExprId>,
    /// A run counts only if, where the first holds at infinitely many steps, so does the second.
    pub compassion: Vec<(ExprId, ExprId)>,
    pub properties: Vec<Property>,
    pub warnings: Vec<InputError>,
    /// In a protocol or a formula file, what each process holds and does.
    pub population: population::Population,
    /// In an instance of those, the number of processes.
    pub processes: Option<usize>,
    /// Throng made it from a template, so its dead ends are no news to the user.
    pub is_derived: bool,
}

#[derive(Clone, Debug)]
pub struct Var {
    pub name: String,
    pub domain: Domain,
    /// The first value, if it is fixed.
    pub start: Option<Value>,
    pub rule: Rule,
}

/// Where a variable's values come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// It is picked anew for each step, and is no part of the state.
    Input,
    /// An input that picks from a set. It has no name in the user's file, so traces leave it out.
    Choice,
    /// It is this function of the rest of the state.
    Derived(ExprId),
    /// It may take any value in the next state.
    Free,
    /// It keeps its value, unless the transition that fires updates it.
    Kept,
    /// Its next value is this expression, which stays in its domain.
    Stepped(ExprId),
}

impl Var {
    pub fn is_input(&self) -> bool {
        matches!(self.rule, Rule::Input | Rule::Choice)
    }

    /// Whether a state has to store it.
    pub fn is_stored(&self) -> bool {
        matches!(self.rule, Rule::Free | Rule::Kept | Rule::Stepped(_))
    }
}

/// A quantified client variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    pub name: String,
    pub client_type: TypeId,
}

/// Control states, client types and transitions. One enabled transition fires per step; with none, the service stutters.
#[derive(Clone, Debug)]
pub struct Service {
    pub types: Vec<String>,
    /// A model without control states has one, with an empty name.
    pub states: Vec<String>,
    pub state_spans: Vec<Span>,
    pub initial: Vec<StateId>,
    pub transitions: Vec<Transition>,
    /// Whom an answer takes, for the types where it is not `any`.
    pub orders: Vec<(TypeId, Order)>,
    /// The accepting states. Without a `final` line there are none here, and all states accept.
    pub finals: Vec<StateId>,
    /// How many of the last types only count a part of a followed client's queue.
    pub segments: usize,
    /// In a service built to follow clients, what the written formulas can tell of each type.
    pub inherited: Vec<Distinction>,
}

/// What some formulas can tell of one client type, and so what a loop must keep as it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Distinction {
    /// The least count that no atom can tell from a higher one.
    pub threshold: u64,
    /// Whether "just answered" is a part of the state.
    pub is_quantified: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Transition {
    /// `None` is every state.
    pub from: Option<Vec<StateId>>,
    /// `None` is the state it fires in.
    pub to: Option<StateId>,
    /// At most one for each type.
    pub events: Vec<(Event, TypeId)>,
    pub guard: Option<ExprId>,
    pub updates: Vec<Update>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Update {
    pub var: VarId,
    pub value: ExprId,
    /// Whether the value lies in the variable's domain. `None` if it always does.
    pub fits: Option<ExprId>,
    pub span: Span,
}

impl Default for Service {
    /// The service of a plain SMV model: it has no clients and allows every step.
    fn default() -> Service {
        Service {
            types: Vec::new(),
            states: vec![String::new()],
            state_spans: vec![Span::default()],
            initial: vec![0],
            transitions: vec![Transition::default()],
            orders: Vec::new(),
            finals: Vec::new(),
            segments: 0,
            inherited: Vec::new(),
        }
    }
}

impl Service {
    pub fn order(&self, of: TypeId) -> Order {
        self.orders.iter().find(|entry| entry.0 == of).map_or(Order::Any, |entry| entry.1)
    }

    pub fn is_final(&self, state: StateId) -> bool {
        self.finals.is_empty() || self.finals.contains(&state)
    }

    /// Every expression that decides whether a transition is enabled or what it does.
    pub fn expressions(&self) -> impl Iterator<Item = ExprId> {
        self.transitions.iter().flat_map(|transition| {
            let updates = transition.updates.iter().flat_map(|update| [Some(update.value), update.fits]);
            transition.guard.into_iter().chain(updates.flatten())
        })
    }

    /// `tau`, or as in `ans front, req back`.
    pub fn events_of(&self, transition: &Transition) -> String {
        let events = transition
            .events
            .iter()
            .map(|&(event, of)| format!("{} {}", if event == Event::Request { "req" } else { "ans" }, self.types[of]));
        if transition.events.is_empty() { "tau".to_owned() } else { events.collect::<Vec<_>>().join(", ") }
    }
}

impl Transition {
    pub fn leaves(&self, state: StateId) -> bool {
        self.from.as_ref().is_none_or(|from| from.contains(&state))
    }

    /// The types that get `event`.
    pub fn types(&self, event: Event) -> impl Iterator<Item = TypeId> {
        self.events.iter().filter(move |entry| entry.0 == event).map(|entry| entry.1)
    }
}

#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    pub claim: Claim,
    pub paths: Paths,
    /// The model's service, or none at all for a plain SMV property beside an `MFSTLSPEC`.
    pub service: Arc<Service>,
    pub span: Span,
}

/// The paths that a property is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    /// Also those that run into a dead end after they have settled it.
    All,
    /// Only those that go on for ever, as in CTL.
    Endless,
}

#[derive(Clone, Debug)]
pub enum Claim {
    /// The LTL formula holds on every infinite run that counts.
    Ltl(ExprId),
    /// The condition holds in every reachable state.
    Invariant(ExprId),
    /// The condition holds in some reachable state.
    Reach(ExprId),
    /// CTL's `EF`: from each first state, the condition holds somewhere on a run that counts.
    Possible(ExprId),
    /// Why the property is not checked.
    Unsupported(String),
}

impl Model {
    /// Declares a variable, and gives its value.
    pub fn add_var(&mut self, name: String, domain: Domain, start: Option<i64>, rule: Rule) -> ExprId {
        let (id, sort) = (self.vars.len(), domain.sort());
        self.vars.push(Var { name, domain, start: start.map(Into::into), rule });
        if rule == Rule::Input { self.exprs.input(id, sort) } else { self.exprs.add(Op::Var(id), &[], sort) }
    }

    /// Whether some infinite runs may not count.
    pub fn restricts_runs(&self) -> bool {
        !(self.assumptions.is_empty() && self.justice.is_empty() && self.compassion.is_empty())
    }

    pub fn constraints_at(&self, moment: Moment) -> impl Iterator<Item = ExprId> {
        self.constraints.iter().filter(move |entry| entry.0 == moment).map(|entry| entry.1)
    }

    /// `error` as it is shown.
    pub fn error(&self, error: InputError) -> Box<Diagnostic> {
        Box::new(Diagnostic::new(Severity::Error, &self.sources, error))
    }

    /// The roots and what their values depend on, each after all that it needs.
    /// `follow` names a further dependency of an expression. A circle gives the expressions on it.
    pub fn in_order(
        &self,
        roots: impl IntoIterator<Item = ExprId>,
        follow: impl Fn(ExprId) -> Option<ExprId>,
    ) -> Result<Vec<ExprId>, Vec<ExprId>> {
        let mut order = Vec::new();
        let mut finished = hashbrown::HashMap::new();
        // Each entry is an expression and the number of its dependencies that have been visited.
        let mut path: Vec<(ExprId, usize)> = Vec::new();
        for root in roots {
            if finished.try_insert(root, false).is_ok() {
                path.push((root, 0));
            }
            while let Some((id, visited)) = path.pop() {
                let args = &self.exprs[id].args;
                let Some(needed) = args.get(visited).copied().or_else(|| follow(id).filter(|_| visited == args.len()))
                else {
                    finished.insert(id, true);
                    order.push(id);
                    continue;
                };
                path.push((id, visited + 1));
                match finished.try_insert(needed, false) {
                    Ok(_) => path.push((needed, 0)),
                    Err(seen) if *seen.entry.get() => {}
                    Err(_) => return Err(path.iter().map(|entry| entry.0).skip_while(|&id| id != needed).collect()),
                }
            }
        }
        Ok(order)
    }

    /// The expression that gives a derived variable its value, or a stepped one its next value.
    pub fn rule_behind(&self, id: ExprId) -> Option<ExprId> {
        let (Op::Var(var) | Op::Next(var)) = self.exprs[id].op else { return None };
        match (self.exprs[id].op, self.vars[var].rule) {
            (Op::Var(_), Rule::Derived(value)) | (Op::Next(_), Rule::Stepped(value)) => Some(value),
            _ => None,
        }
    }

    /// Whether a state can be without a successor. Only `TRANS` and `INVAR` can cause that.
    pub fn may_have_dead_ends(&self) -> bool {
        self.first_blocker.is_some()
    }
}
