//! Picks what a reader is told of a proof on the numbers, in the names of the model as it is written.

use itertools::Itertools;

use super::liveness::Lowering;
use super::reader::value_of;
use super::reasoner::Reasoner;
use super::system::{MoveId, Place, System};
use crate::certify::Subject;
use crate::describe;
use crate::engine::ground::{Ground, Obstacle, StepName};
use crate::engine::problem::Problem;
use crate::model::{ExprId, Model, Op, StateId};
use crate::solver::arithmetic::Point;
use crate::turn::Work;

pub struct Teller<'a> {
    problem: &'a Problem,
    written: &'a Model,
    /// With what was added to follow clients and to watch the formula.
    whole: &'a Model,
}

impl<'a> Teller<'a> {
    pub fn new(problem: &'a Problem, subject: &'a Subject) -> Teller<'a> {
        Teller {
            problem,
            written: problem.written_model(),
            whole: &subject.model,
        }
    }

    pub fn facts(&self, facts: &[ExprId]) -> Vec<Ground> {
        let (shown, others): (Vec<ExprId>, Vec<ExprId>) =
            facts.iter().partition(|&&own| self.is_about_the_model(own));
        let invariant = |fact| Ground::Invariant(describe::text(self.whole, fact));
        let bookkeeping = (!others.is_empty()).then_some(Ground::Bookkeeping(others.len()));
        shown
            .into_iter()
            .map(invariant)
            .chain(bookkeeping)
            .collect()
    }

    /// Whether a fact reads something that the user has declared, and nothing of a followed client.
    fn is_about_the_model(&self, fact: ExprId) -> bool {
        let mut has_written = false;
        for id in self.whole.exprs.cone_where([fact], |_| true) {
            match self.whole.exprs[id].op {
                Op::Var(var) if var >= self.problem.model.vars.len() => {}
                Op::Var(var) if var >= self.written.vars.len() => return false,
                Op::Count(of) if of >= self.written.service.phases.len() => return false,
                Op::Var(_) | Op::Count(_) | Op::At(_) | Op::Mark(_) | Op::Parameter(_) => {
                    has_written = true
                }
                _ => {}
            }
        }
        has_written
    }

    /// Each once, though several parts of a proof may need it.
    pub fn measures(&self, system: &System, lowerings: &[Lowering]) -> Vec<Ground> {
        let measures = lowerings.iter().map(|own| own.measure).unique();
        let ground = |measure: ExprId| {
            let own = lowerings.iter().filter(|own| own.measure == measure);
            let moves = own
                .flat_map(|own| own.moves.iter().copied())
                .sorted()
                .collect_vec();
            Ground::Falls {
                measure: describe::text(self.whole, measure),
                steps: self.steps(system, &moves),
            }
        };
        measures.map(ground).collect()
    }

    pub fn steps(&self, system: &System, moves: &[MoveId]) -> Vec<StepName> {
        moves
            .iter()
            .map(|&id| self.step(system, id))
            .unique()
            .collect()
    }

    fn step(&self, system: &System, id: MoveId) -> StepName {
        let Some(id) = system.moves[id].transition else {
            return StepName::Stutter;
        };
        let service = &self.written.service;
        let transition = &service.transitions[self.problem.written_transition(id)];
        match transition.name {
            Some(name) => StepName::Named(service.names[name].clone()),
            None => StepName::Line(self.written.sources.place(transition.span).line),
        }
    }

    /// A step from a state that meets the facts and is not bad, to a bad one.
    pub fn step_into_bad(&self, reasoner: &mut Reasoner<'_>) -> Work<Option<Obstacle>> {
        let bad = reasoner.system.bad;
        for id in reasoner.system.moves.indices() {
            let [guard, arrives] = reasoner.leads_to(id, bad)?;
            if let Some(point) = reasoner.find(&[guard, arrives, !bad])? {
                return Ok(Some(Obstacle::Step {
                    step: self.step(&reasoner.system, id),
                    from: self.state(&reasoner.system, &point),
                }));
            }
        }
        Ok(None)
    }

    /// As conditions such as `#job = 2`.
    fn state(&self, system: &System, Point(values): &Point) -> Vec<String> {
        let Model {
            parameters,
            vars,
            service,
            ..
        } = self.written;
        let condition = |place: Place, value: i64| {
            Some(match place {
                Place::Parameter(id) => format!("{} = {value}", parameters[id].name),
                Place::Count(of) => format!("#{} = {value}", service.phases.get(of)?),
                Place::Control if service.has_states() => {
                    service.states[StateId::new(value as usize)].clone()
                }
                Place::Var(var) => {
                    let var = vars.get(var)?;
                    let value = value_of(value, &var.domain);
                    format!(
                        "{} = {}",
                        var.name,
                        describe::value(self.written, value, var.domain.sort())
                    )
                }
                Place::Control | Place::Mark(_) => return None,
            })
        };
        let known = system.unknowns.iter().zip(values);
        known
            .filter_map(|(own, value)| condition(own.place, value.to_i64()?))
            .collect()
    }
}
