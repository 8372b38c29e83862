//! A query's formula, assumptions and fairness as a goal.

use index_vec::IndexSlice;
use itertools::chain;

use super::encoder::Encoder;
use crate::circuit::aig::Lit;
use crate::circuit::ltl::{Branch, Compassion, Fairness, Formulas, Goal, Ltl};
use crate::circuit::system::System;
use crate::model::{ExprId, Quantifier, TransitionId};
use crate::reduce::{Due, Duty, UnfoldedQuery};
use crate::turn::Work;

/// A goal with its constraints, which must not bind the other goals on the same machine.
#[derive(Clone)]
pub struct ConstrainedGoal {
    pub goal: Goal,
    /// Conditions on the first frame.
    pub initial: Vec<Lit>,
    /// Conditions on every frame.
    pub always: Vec<Lit>,
    /// So many of the goal's justice conditions are the model's. The later ones come from its formula.
    fair_conditions: usize,
}

impl ConstrainedGoal {
    /// The goal of `system`, whose machine has the constraints.
    pub fn of_whole(system: &System) -> ConstrainedGoal {
        ConstrainedGoal {
            goal: system.goal.clone(),
            initial: Vec::new(),
            always: Vec::new(),
            fair_conditions: system.goal.justice.len(),
        }
    }

    /// The conditions on a state that its formula wants again and again.
    pub fn recurring(&self) -> &[Lit] {
        &self.goal.justice[self.fair_conditions..]
    }

    /// All that its formula reads.
    pub fn signals_of_states(&self) -> impl Iterator<Item = Lit> {
        let atoms = self.goal.nodes.iter().filter_map(Ltl::atom);
        atoms.chain(chain!(&self.initial, &self.always, self.recurring()).copied())
    }

    pub fn imposed_on(self, mut system: System) -> System {
        system.goal = self.goal;
        system.machine.initial.extend(self.initial);
        system.machine.always.extend(self.always);
        system
    }
}

impl Encoder<'_> {
    pub(super) fn goal(
        &mut self,
        query: &UnfoldedQuery,
        fires: &IndexSlice<TransitionId, [Lit]>,
    ) -> Work<ConstrainedGoal> {
        let model = self.model;
        let Fairness {
            justice,
            compassion,
        } = self.fairness(query)?;
        let mut fairness = Goal {
            needs_loop: query.must_go_on || !justice.is_empty() || !compassion.is_empty(),
            justice,
            compassion,
            ..Goal::default()
        };
        for duty in query.duties() {
            self.add_duty(&mut fairness, &duty, fires);
        }
        let formulas = [&[query.formula], query.assumptions(model)].concat();
        self.prepare(formulas.iter().copied())?;

        let shared_initial = self.machine.initial.len();
        let shared_always = self.machine.always.len();
        let fair_conditions = fairness.justice.len();
        let truth = |id| self.signals[&id].truth();
        let builder = Formulas::new(&mut self.machine);
        let goal = builder.refuting(&model.exprs, &formulas, truth, fairness);
        Ok(ConstrainedGoal {
            goal,
            initial: self.machine.initial.split_off(shared_initial),
            always: self.machine.always.split_off(shared_always),
            fair_conditions,
        })
    }

    /// The value of `source`, an `Op::Path` whose atoms are prepared. `A f` is `!E !f`.
    pub(super) fn branch(&mut self, source: ExprId, quantifier: Quantifier) -> Lit {
        let exprs = &self.model.exprs;
        let is_existential = quantifier == Quantifier::Exists;
        let truth = |id| self.signals[&id].truth();
        let builder = Formulas::new(&mut self.machine);
        let nodes = builder.nodes_of(exprs, exprs[source].args[0], is_existential, truth);
        let leaf = self.machine.input();
        let holds = leaf.negated_if(!is_existential);
        self.branches.push(Branch {
            leaf,
            nodes,
            source,
            holds,
        });
        holds
    }

    /// It speaks of the step that fires, so it needs no bit of state and no further step.
    fn add_duty(&mut self, goal: &mut Goal, duty: &Duty, fires: &IndexSlice<TransitionId, [Lit]>) {
        let aig = &mut self.machine.aig;
        let mut one_fires = |ids: &[TransitionId]| aig.any(ids.iter().map(|&id| fires[id]));
        let response = one_fires(&duty.done_by);
        let trigger = match &duty.due {
            Due::WhenFired(ids) => one_fires(ids),
            Due::WhenEnabled(is_enabled) => self.truth(*is_enabled),
            Due::UnlessDisabled(is_enabled) => {
                let is_enabled = self.truth(*is_enabled);
                return goal
                    .justice
                    .push(self.machine.aig.implies(is_enabled, response));
            }
        };
        goal.compassion.push(Compassion { trigger, response });
    }

    pub(super) fn fairness(&mut self, query: &UnfoldedQuery) -> Work<Fairness> {
        let justice = self.truths(query.justice(self.model))?;
        let pairs = query.compassion(self.model);
        self.prepare(pairs.iter().flat_map(|pair| pair.sides()))?;
        let compassion = pairs.iter().map(|pair| Compassion {
            trigger: self.truth(pair.trigger),
            response: self.truth(pair.response),
        });
        Ok(Fairness {
            justice,
            compassion: compassion.collect(),
        })
    }
}
