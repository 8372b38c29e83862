//! Works out the questions about one member of a family: its properties, and what could make their
//! verdicts mislead.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::options::Options;
use super::plan::{Plan, Question, Role, Slot};
use super::probes::{self, Probe};
use crate::engine::{
    Aim, Coverage, DeadEndDiagrams, DeadEndSearch, Engine, Method, Problem, Settings, Share,
    SingleStart, TrueAtStart, net_seats, seats,
};
use crate::model::hazard::Hazards;
use crate::model::{
    Claim, Crowd, ExprId, Family, Model, Notation, Op, Parametric, PropertyId, Query, Semantics,
    Service, Stepping, Template, Temporal, Transition,
};
use crate::reduce::UnfoldedQuery;
use crate::reduce::member::{self, Built, Member};
use crate::reduce::population::{Domains, abstraction, with_moves_as_goals};
use crate::source::InputError;
use crate::turn::Turn;

type Planned<T> = Result<T, InputError>;

struct Planner<'a> {
    model: Model,
    options: &'a Options,
    turn: &'a Turn,
    queries: Vec<(Role, UnfoldedQuery)>,
}

/// The plan for these properties of one member. `None` if the family has no such member.
pub fn plan(
    family: &Family,
    member: &Member,
    properties: &[PropertyId],
    options: &Options,
    turn: &Turn,
) -> Planned<Option<Plan>> {
    let Some(Built { model, properties }) = member::build(family, member, properties, turn)? else {
        return Ok(None);
    };
    let properties: IndexVec<Slot, PropertyId> = properties.into();
    let mut planner = Planner {
        model,
        options,
        turn,
        queries: Vec::new(),
    };
    let asked = planner.ask_about_properties(&properties)?;
    let mut hazards = Hazards::default();
    if !asked.is_empty() || properties.is_empty() {
        match family {
            Family::One(_) => hazards = planner.ask_about_written_model(&properties, &asked)?,
            // With no run, a formula has no model, which is all that is claimed.
            _ if family.crowd() == Some(Crowd::Elements) => {}
            // What is dead in one member need not be in the family.
            _ => planner.ask_about_fair_runs(&asked)?,
        }
    }
    let aim = if member.is_instance() {
        Aim::Verdict
    } else {
        Aim::Proof
    };
    planner.finish(properties, hazards, aim).map(Some)
}

/// The plan that looks for the states and transitions of a protocol that no process gets to,
/// whatever their number.
pub fn plan_survey(template: &Template, options: &Options, turn: &Turn) -> Planned<Option<Plan>> {
    let Some(surveyed) = with_moves_as_goals(template) else {
        return Ok(None);
    };
    let goals = surveyed.shared.properties.indices().collect_vec();
    let Some(model) = abstraction(&surveyed, &goals, Domains::All) else {
        return Ok(None);
    };
    let conditions = model
        .properties
        .iter()
        .filter_map(|property| match property.claim {
            Claim::Reach(goal) => Some(goal),
            _ => None,
        });
    let probes = probes::parts_of(&template.shared.service)
        .zip(conditions)
        .collect();
    let mut planner = Planner {
        model,
        options,
        turn,
        queries: Vec::new(),
    };
    planner.ask_about_coverage(probes)?;
    planner
        .finish(IndexVec::new(), Hazards::default(), Aim::Proof)
        .map(Some)
}

/// The plan that looks for what may be amiss in one instance of a service with parameters.
pub fn plan_sample(
    parametric: &Parametric,
    values: &[i64],
    options: &Options,
    turn: &Turn,
) -> Planned<Plan> {
    let mut planner = Planner {
        model: parametric.instances.with(values, turn)?,
        options,
        turn,
        queries: Vec::new(),
    };
    planner.ask_about_parts(&IndexVec::new())?;
    planner.finish(IndexVec::new(), Hazards::default(), Aim::Verdict)
}

impl Planner<'_> {
    fn ask(&mut self, role: Role, query: Query) -> Planned<()> {
        self.turn.poll()?;
        let query = query.with_semantics(&self.model, self.options.semantics)?;
        let mut query = UnfoldedQuery::new(&mut self.model, query)?;
        query.seeks_a_fault = role == Role::Hazards;
        self.queries.push((role, query));
        Ok(())
    }

    /// Returns the queries of those that are supported.
    fn ask_about_properties(
        &mut self,
        properties: &IndexVec<Slot, PropertyId>,
    ) -> Planned<Vec<Query>> {
        let mut asked = Vec::new();
        for (slot, &property) in properties.iter_enumerated() {
            if let Some(query) = Query::of(&mut self.model, property, self.options.semantics)? {
                self.ask(Role::Property(slot), query.clone())?;
                asked.push(query);
            }
        }
        Ok(asked)
    }

    /// The service that decides which steps there are. In SMV, clients never block one.
    fn stepper(&self) -> Arc<Service> {
        match self.model.stepping {
            Stepping::Transitions => Arc::clone(&self.model.service),
            Stepping::Rules => Arc::default(),
        }
    }

    fn ask_about_written_model(
        &mut self,
        properties: &IndexVec<Slot, PropertyId>,
        asked: &[Query],
    ) -> Planned<Hazards> {
        let hazards = Hazards::of(&mut self.model, asked.iter().map(|query| query.formula));
        let service = Arc::clone(&self.model.service);
        let any_run = Query::new(&self.stepper(), self.model.exprs.truth(false));
        if let Some(formula) = hazards.formula {
            self.ask(Role::Hazards, Query::new(&service, formula))?;
        }
        self.ask_about_starts(properties, &any_run)?;
        // A circuit's constraints are there to end runs.
        let wants_dead_ends = self.model.notation != Notation::Circuit && !self.model.has_integers;
        if self.model.may_have_dead_ends() && wants_dead_ends {
            self.ask(Role::DeadEnd, any_run.clone())?;
        }
        if !self.model.constraints.is_empty() {
            self.ask(Role::FirstState, any_run)?;
        }
        self.ask_about_fair_runs(asked)?;
        // A net is seldom written by hand, and its dead transitions are no sign of a slip.
        if !self.model.has_integers && self.model.notation != Notation::Net {
            self.ask_about_parts(properties)?;
        }
        Ok(hazards)
    }

    /// A run shows CTL's `E` only of the state that it starts in.
    fn ask_about_starts(
        &mut self,
        properties: &IndexVec<Slot, PropertyId>,
        any_run: &Query,
    ) -> Planned<()> {
        let is_finite = !self.model.has_integers;
        let mut queries = Vec::new();
        for (slot, &property) in properties.iter_enumerated() {
            if let Claim::Possible(_) = self.model.properties[property].claim {
                let query = Query::of_first_states(&self.model, property);
                queries.extend(query.map(|query| (slot, query)));
            }
        }
        if !queries.is_empty() {
            self.ask(Role::SingleStart, any_run.clone())?;
        }
        for (slot, query) in queries.into_iter().filter(|_| is_finite) {
            self.ask(Role::EveryStart(slot), query)?;
        }
        Ok(())
    }

    /// About the ranges of the assignments, and about what is never reached.
    fn ask_about_parts(&mut self, properties: &IndexVec<Slot, PropertyId>) -> Planned<()> {
        let service = Arc::clone(&self.model.service);
        for transition in &service.transitions {
            self.ask_about_ranges(&service, transition)?;
        }
        // The paper's bounds differ from property to property, and so does what can be reached.
        if self.options.semantics == Semantics::Exact || service.phases.is_empty() {
            let probes = probes::probes(&mut self.model, properties);
            self.ask_about_coverage(probes)?;
        }
        Ok(())
    }

    fn ask_about_fair_runs(&mut self, asked: &[Query]) -> Planned<()> {
        if !self.model.restricts_runs() && !self.model.may_have_dead_ends() {
            return Ok(());
        }
        for query in asked
            .iter()
            .filter(|query| query.fair)
            .unique_by(|query| &query.slots)
        {
            let mut service = self.stepper();
            let exprs = &mut self.model.exprs;
            let never = exprs.truth(false);
            // Only an infinite run breaks this.
            let mut formula = exprs.temporal(Temporal::Finally, &[never]);
            if query.slots.is_some() {
                // The paper's bounds come from the formula, so it is mentioned to no effect.
                let mention = exprs.test(Op::And, &[never, query.formula]);
                formula = exprs.test(Op::Or, &[formula, mention]);
                service = Arc::clone(&self.model.service);
            }
            self.ask(
                Plan::witness_role(query),
                Query {
                    fair: true,
                    ..Query::new(&service, formula)
                },
            )?;
        }
        Ok(())
    }

    fn ask_about_ranges(&mut self, service: &Arc<Service>, transition: &Transition) -> Planned<()> {
        for update in &transition.updates {
            let Some(fits) = update.fits else { continue };
            let exprs = &mut self.model.exprs;
            let mut conditions = transition.preconditions(exprs);
            conditions.push(exprs.not(fits));
            let blocked = exprs.all(conditions);
            let unblocked = exprs.not(blocked);
            let never_blocked = exprs.temporal(Temporal::Globally, &[unblocked]);
            self.ask(
                Role::OutOfRange(update.var, update.span),
                Query::new(service, never_blocked),
            )?;
        }
        Ok(())
    }

    fn ask_about_coverage(&mut self, probes: Vec<(Probe, ExprId)>) -> Planned<()> {
        if probes.is_empty() {
            return Ok(());
        }
        let (probes, conditions): (Vec<Probe>, Vec<ExprId>) = probes.into_iter().unzip();
        let mut mentions = vec![self.model.exprs.truth(false)];
        mentions.extend(&conditions);
        let formula = self.model.exprs.test(Op::And, &mentions);
        let written = Query::new(&self.model.service, formula);
        let query = UnfoldedQuery::new(&mut self.model, written)?;
        self.queries.push((
            Role::Coverage(probes),
            UnfoldedQuery {
                probes: conditions,
                ..query
            },
        ));
        Ok(())
    }

    fn finish(
        self,
        properties: IndexVec<Slot, PropertyId>,
        hazards: Hazards,
        aim: Aim,
    ) -> Planned<Plan> {
        let Planner {
            model,
            options,
            turn,
            queries,
        } = self;
        let model = Arc::new(model);
        let mut questions = IndexVec::new();
        let seats = seats(
            &model,
            &queries.iter().map(|(_, query)| query).collect_vec(),
        );
        let of_properties = queries
            .iter()
            .filter(|(role, _)| matches!(role, Role::Property(_)));
        let of_properties = of_properties.map(|(_, query)| query).collect_vec();
        let mut net_seats =
            net_seats(&model, &of_properties, options.engine == Engine::Explicit).into_iter();
        for ((role, query), seat) in queries.into_iter().zip(seats) {
            turn.poll()?;
            // A run of any length shows that a proof tests something.
            let depth = options.depth.filter(|_| !matches!(role, Role::FairRun(_)));
            let settings = Settings {
                solver: options.solver,
                counters: options.counters,
                depth,
                aim,
                wants_certificate: options.wants_certificates && matches!(role, Role::Property(_)),
                cores: match role {
                    Role::Property(_) => options.cores() / properties.len(),
                    _ => 0,
                },
            };
            let mut problem = Problem::new(Arc::clone(&model), query, settings)?;
            problem.seat = seat;
            if matches!(role, Role::Property(_)) {
                problem.net = net_seats.next().flatten();
            }
            let problem = Arc::new(problem);
            let shares = match role {
                Role::Property(_) => options.engine.shares(&problem),
                Role::SingleStart => vec![Share::full(&SingleStart)],
                Role::EveryStart(_) => shares_for_starts(&problem, options),
                Role::DeadEnd => vec![Share::full(&DeadEndSearch), Share::full(&DeadEndDiagrams)],
                Role::Coverage(_) => vec![Share::full(&Coverage)],
                Role::Hazards | Role::FairRun(_) | Role::FirstState | Role::OutOfRange(..) => {
                    Engine::Auto.shares(&problem)
                }
            };
            questions.push(Question {
                role,
                problem,
                shares,
                answer: None,
            });
        }
        Ok(Plan::new(model, properties, hazards, questions))
    }
}

/// If each variable has its first value, the diagrams would only tell what the property's own run does.
fn shares_for_starts(problem: &Problem, options: &Options) -> Vec<Share> {
    let mut shares = Vec::new();
    if TrueAtStart.takes(problem) {
        shares.push(Share::full(&TrueAtStart));
    }
    if !problem.model.has_fixed_start() {
        shares.extend(options.engine.shares(problem));
    }
    shares
}
