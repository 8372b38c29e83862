//! The questions to ask about one model: its properties, and what could make their verdicts mislead.

use std::sync::Arc;
use std::time::Instant;

use itertools::Itertools;

use super::Options;
use super::probes::{self, Probe};
use crate::engine::{Answer, Coverage, DeadEndDiagrams, DeadEndSearch, Ending, Problem, Settings, Share, SingleStart};
use crate::model::hazard::Hazards;
use crate::model::{Claim, ExprId, Language, Model, Op, Query, Service, Temporal, Transition, VarId};
use crate::source::{Diagnostic, InputError, Span, nearest};
use crate::{Engine, Semantics, load};

/// What a question is for. Each asks for a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// One that breaks the property at this index.
    Property(usize),
    /// One that does something undefined.
    Hazards,
    /// A second first state.
    SingleStart,
    /// One that counts, in the system with these bounds on its counts.
    NoFairRun(Option<Vec<u64>>),
    /// Any at all.
    NoFirstState,
    /// One to a state with no successor.
    DeadEnd,
    /// One to where this assignment's range disables its transition.
    OutOfRange(VarId, Span),
    /// One to each of these.
    Coverage(Vec<Probe>),
}

impl Role {
    /// Its share of the cores while other questions are open.
    pub fn weight(&self) -> u32 {
        if let Role::Property(_) = self { 8 } else { 1 }
    }

    pub fn decides_verdict(&self) -> bool {
        matches!(self, Role::Property(_) | Role::Hazards | Role::SingleStart)
    }
}

pub struct Question {
    pub role: Role,
    pub problem: Arc<Problem>,
    pub methods: Vec<Share>,
    pub answer: Option<Answer>,
}

pub struct Plan {
    pub model: Arc<Model>,
    /// The indices of the properties to report on.
    pub properties: Vec<usize>,
    /// Their places among the properties of all models.
    pub places: Vec<usize>,
    pub hazards: Hazards,
    pub questions: Vec<Question>,
    tally: Tally,
}

#[derive(Default)]
struct Tally {
    open_properties: usize,
    open_conditions: usize,
    violated: usize,
    lassos: usize,
    proved: usize,
    is_faulty: bool,
}

/// The indices of the properties that `names` picks; all if it is empty.
pub fn selected(model: &Model, names: &[String]) -> Result<Vec<usize>, Box<Diagnostic>> {
    if model.properties.is_empty() {
        let example = if model.language == Language::Smv { "LTLSPEC G …" } else { "spec name: G …" };
        let help = format!("add a line such as `{example}`, or give a formula with --spec");
        return Err(Box::new(Diagnostic::about_file(
            model.sources.file(),
            "there is no property to check",
            Some(help),
        )));
    }
    Ok(model.properties.iter().positions(|property| names.is_empty() || names.contains(&property.name)).collect())
}

/// An error for each of `names` that no model has.
pub fn unknown_properties(models: &[load::Model], names: &[String]) -> Vec<Diagnostic> {
    let known = || models.iter().flat_map(load::Model::properties);
    let file = models.iter().exactly_one().map_or("", |model| model.inner.sources.file());
    let unknown = names.iter().filter(|name| known().next().is_some() && !known().contains(name.as_str()));
    let errors = unknown.map(|name| {
        let help = nearest(name, known()).map_or_else(
            || format!("there are: {}", known().take(20).join(", ")),
            |near| format!("did you mean `{near}`?"),
        );
        Diagnostic::about_file(file, format!("there is no property `{name}`"), Some(help))
    });
    errors.collect()
}

struct Planner<'a> {
    model: Model,
    options: &'a Options,
    deadline: Option<Instant>,
    queries: Vec<(Role, Query)>,
}

impl Plan {
    /// `properties` has the index and the place of each.
    pub fn new(
        model: &Model,
        properties: Vec<(usize, usize)>,
        options: &Options,
        deadline: Option<Instant>,
    ) -> Result<Plan, Box<Diagnostic>> {
        let (properties, places): (Vec<usize>, Vec<usize>) = properties.into_iter().unzip();
        let mut planner = Planner { model: model.clone(), options, deadline, queries: Vec::new() };
        let hazards = planner.plan(&properties).map_err(|error| model.error(error))?;
        let model = Arc::new(planner.model);
        let questions = planner.queries.into_iter().map(|(role, query)| {
            let depth = options.depth.filter(|_| !matches!(role, Role::NoFairRun(_)));
            let settings = Settings { solver: options.solver, counters: options.counters, depth };
            let methods: Vec<Share> = match role {
                Role::Property(_) => options.engine.methods(&model),
                Role::SingleStart => vec![(&SingleStart, 8)],
                Role::DeadEnd => vec![(&DeadEndSearch, 8), (&DeadEndDiagrams, 8)],
                Role::Coverage(_) => vec![(&Coverage, 8)],
                _ => Engine::Auto.methods(&model),
            };
            Problem::new(Arc::clone(&model), query, settings).map(|problem| Question {
                role,
                problem: Arc::new(problem),
                methods,
                answer: None,
            })
        });
        let questions: Vec<Question> = questions.try_collect()?;
        let open_properties = questions.iter().filter(|question| matches!(question.role, Role::Property(_))).count();
        let open_conditions =
            questions.iter().filter(|question| question.role.decides_verdict()).count() - open_properties;
        Ok(Plan {
            model,
            properties,
            places,
            hazards,
            questions,
            tally: Tally { open_properties, open_conditions, ..Tally::default() },
        })
    }

    pub fn record(&mut self, index: usize, answer: Answer) {
        let (question, tally) = (&mut self.questions[index], &mut self.tally);
        match (&question.role, &answer.found) {
            (Role::Property(property), found) => {
                let is_refutation =
                    !matches!(self.model.properties[*property].claim, Claim::Reach(_) | Claim::Possible(_));
                tally.open_properties -= 1;
                tally.proved += usize::from(matches!(answer.ending, Ending::Proved(..)));
                tally.violated += usize::from(found.is_some() && is_refutation);
                tally.lassos += usize::from(found.as_ref().is_some_and(|found| found.trace.loop_start.is_some()));
            }
            (role, found) if role.decides_verdict() => {
                tally.open_conditions -= 1;
                tally.is_faulty |= found.is_some();
            }
            _ => {}
        }
        let is_total = question.role == Role::DeadEnd && matches!(answer.ending, Ending::Proved(..));
        question.answer = Some(answer);
        if is_total {
            self.questions.iter().for_each(|question| question.problem.rule_out_dead_ends());
        }
    }

    /// Whether nothing that is still open could change a verdict, vacuity aside.
    pub fn has_verdicts(&self) -> bool {
        self.tally.open_properties == 0 && (self.tally.open_conditions == 0 || self.is_all_violated())
    }

    /// Whether the model is known to do something undefined.
    pub fn is_faulty(&self) -> bool {
        self.tally.is_faulty
    }

    pub fn has_proof(&self) -> bool {
        self.tally.proved > 0
    }

    pub fn is_all_violated(&self) -> bool {
        self.tally.violated == self.properties.len()
    }

    pub fn is_all_lassos(&self) -> bool {
        self.tally.lassos == self.properties.len()
    }
}

impl Planner<'_> {
    fn has_time(&self) -> bool {
        self.deadline.is_none_or(|deadline| Instant::now() < deadline) && !self.options.cancel.is_cancelled()
    }

    fn plan(&mut self, properties: &[usize]) -> Result<Hazards, InputError> {
        for &index in properties {
            let property = self.model.properties[index].clone();
            if self.has_time() {
                self.queries.extend(
                    Query::of(&mut self.model, &property, self.options.semantics)?
                        .map(|query| (Role::Property(index), query)),
                );
            }
        }
        let asked =
            self.queries.iter().map(|(_, query)| (query.formula, query.fair, query.slots.clone())).collect_vec();
        if asked.is_empty() {
            return Ok(Hazards::default());
        }
        let hazards = Hazards::of(&mut self.model, asked.iter().map(|query| query.0));
        let (service, never) = (Arc::clone(&self.model.service), self.model.exprs.truth(false));
        // Clients never block a step of an SMV model.
        let stepper =
            if self.model.language == Language::Smv { Arc::new(Service::default()) } else { Arc::clone(&service) };
        if let Some(formula) = hazards.formula {
            self.ask(Role::Hazards, &service, formula)?;
        }
        if properties.iter().any(|&index| matches!(self.model.properties[index].claim, Claim::Possible(_))) {
            self.ask(Role::SingleStart, &stepper, never)?;
        }
        if self.model.may_have_dead_ends() && !self.model.is_derived {
            self.ask(Role::DeadEnd, &stepper, never)?;
        }
        if !self.model.constraints.is_empty() && !self.model.is_derived {
            self.ask(Role::NoFirstState, &stepper, never)?;
        }
        let may_have_no_run = self.model.restricts_runs() || self.model.may_have_dead_ends();
        for (formula, _, slots) in
            asked.into_iter().filter(|query| query.1 && may_have_no_run).unique_by(|query| query.2.clone())
        {
            let exprs = &mut self.model.exprs;
            let mut endless = exprs.temporal(Temporal::Finally, &[never]);
            if slots.is_some() {
                // The paper's bounds come from the formula, so it is mentioned to no effect.
                let mention = exprs.test(Op::And, &[never, formula]);
                endless = exprs.test(Op::Or, &[endless, mention]);
            }
            self.ask(Role::NoFairRun(slots.clone()), if slots.is_some() { &service } else { &stepper }, endless)?;
        }
        service.transitions.iter().try_for_each(|transition| self.ask_about_ranges(&service, transition))?;
        self.ask_about_coverage(&service, properties)?;
        Ok(hazards)
    }

    fn ask(&mut self, role: Role, service: &Arc<Service>, formula: ExprId) -> Result<(), InputError> {
        if self.has_time() || role.decides_verdict() {
            let fair = matches!(role, Role::NoFairRun(_));
            let query = Query::new(
                &mut self.model,
                Arc::clone(service),
                formula,
                fair,
                self.options.semantics,
                Span::default(),
            )?;
            self.queries.push((role, query));
        }
        Ok(())
    }

    fn ask_about_ranges(&mut self, service: &Arc<Service>, transition: &Transition) -> Result<(), InputError> {
        for (update, fits) in transition.updates.iter().filter_map(|update| Some((update, update.fits?))) {
            let exprs = &mut self.model.exprs;
            let mut conditions = probes::preconditions(exprs, transition);
            conditions.push(exprs.not(fits));
            let blocked = exprs.all(conditions);
            let unblocked = exprs.not(blocked);
            let never_blocked = exprs.temporal(Temporal::Globally, &[unblocked]);
            self.ask(Role::OutOfRange(update.var, update.span), service, never_blocked)?;
        }
        Ok(())
    }

    fn ask_about_coverage(&mut self, service: &Arc<Service>, properties: &[usize]) -> Result<(), InputError> {
        let (probes, conditions): (Vec<Probe>, Vec<ExprId>) =
            probes::probes(&mut self.model, properties).into_iter().unzip();
        // The paper's bounds differ from property to property, and so does what can be reached.
        if probes.is_empty()
            || self.model.is_derived
            || !self.has_time()
            || (self.options.semantics == Semantics::Paper && !service.types.is_empty())
        {
            return Ok(());
        }
        let exprs = &mut self.model.exprs;
        let mentions = [exprs.truth(false)].into_iter().chain(conditions.iter().copied()).collect_vec();
        let formula = exprs.test(Op::And, &mentions);
        let query =
            Query::new(&mut self.model, Arc::clone(service), formula, false, Semantics::Exact, Span::default())?;
        self.queries.push((Role::Coverage(probes), Query { probes: conditions, ..query }));
        Ok(())
    }
}
