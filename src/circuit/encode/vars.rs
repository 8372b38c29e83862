//! The variables' part of a circuit: their bits, their next values, and the model's constraints.

use hashbrown::HashMap;
use index_vec::IndexSlice;
use itertools::Itertools;

use super::encoder::Encoder;
use crate::circuit::aig::Lit;
use crate::circuit::layout::Layout;
use crate::circuit::signal::Signal;
use crate::circuit::system::{Keep, Register};
use crate::model::{Constraint, Domain, ExprId, Moment, Rule, TransitionId, Var, VarId};
use crate::reduce::sum_with_one_sign;
use crate::turn::Work;

/// A value that one transition gives to a variable.
struct Assignment {
    /// Whether the transition fires.
    fires: Lit,
    value: ExprId,
}

impl Encoder<'_> {
    pub(super) fn declare_vars(&mut self) -> Work<()> {
        for (id, var) in self.model.vars.iter_enumerated() {
            self.turn.poll()?;
            let register = self.declare(id, var);
            self.vars.push(register);
        }
        Ok(())
    }

    /// `None` for a derived variable, which has no bits of its own.
    fn declare(&mut self, id: VarId, var: &Var) -> Option<Register> {
        let layout = if self.is_compact {
            Layout::compact(&var.domain)
        } else if var.domain == Domain::Integer {
            Layout::window(self.window)
        } else {
            Layout::of(&var.domain)
        };
        let bits = match var.rule {
            Rule::Derived(_) => return None,
            Rule::Input | Rule::Choice => {
                let inputs = self.machine.new_inputs(layout.freedom());
                self.any_value(&layout, &inputs)
            }
            Rule::Kept | Rule::Stepped(_) => self.machine.aig.leaves(layout.width()),
            Rule::Free => {
                let bits = self.machine.aig.leaves(layout.width());
                let inputs = self.machine.new_inputs(layout.freedom());
                self.free_next[id] = Some(self.any_value(&layout, &inputs));
                for (&input, &old_value) in inputs.iter().zip(&bits) {
                    self.keeps.push(Keep { input, old_value });
                }
                bits
            }
        };
        Some(Register { layout, bits })
    }

    /// The bits of the value that `inputs` pick. The diagrams do best if those are the bits themselves.
    fn any_value(&mut self, layout: &Layout, inputs: &[Lit]) -> Vec<Lit> {
        let machine = &mut self.machine;
        if !self.is_compact {
            return layout.any_value(&mut machine.aig, inputs);
        }
        machine
            .step
            .extend(layout.validity(&mut machine.aig, inputs));
        inputs.to_vec()
    }

    /// Puts the stored variables into latches. It also prepares the model's constraints.
    pub(super) fn step_vars(&mut self, fires: &IndexSlice<TransitionId, [Lit]>) -> Work<()> {
        let model = self.model;
        let next_values = model.vars.iter().filter_map(|var| match var.rule {
            Rule::Stepped(value) => Some(value),
            _ => None,
        });
        self.prepare(next_values.chain(model.conditions()))?;

        let mut assignments = self.assignments(fires);
        for (id, var) in model.vars.iter_enumerated() {
            if !var.is_stored() {
                continue;
            }
            self.turn.poll()?;
            let Some(register) = self.vars[id].clone() else {
                continue;
            };
            let next = if let Some(picked) = &self.free_next[id] {
                picked.clone()
            } else if let Rule::Stepped(value) = var.rule {
                let value = &self.signals[&value];
                if let (Domain::Integer, Layout::Binary { low, high }) =
                    (&var.domain, &register.layout)
                {
                    let fits = value.number().is_within(&mut self.machine.aig, *low, *high);
                    self.machine.step.push(fits);
                }
                register.layout.encode(&mut self.machine.aig, value)
            } else {
                self.updated(&register, assignments.remove(&id).unwrap_or_default())
            };
            self.store(&register, var.start, &next);
        }
        Ok(())
    }

    /// What the transitions assign to each variable.
    fn assignments(
        &self,
        fires: &IndexSlice<TransitionId, [Lit]>,
    ) -> HashMap<VarId, Vec<Assignment>> {
        let mut assignments: HashMap<VarId, Vec<Assignment>> = HashMap::new();
        for (transition, &fires) in self.query.service.transitions.iter().zip(fires) {
            for update in &transition.updates {
                let value = update.value;
                let of_var = assignments.entry(update.var).or_default();
                of_var.push(Assignment { fires, value });
            }
        }
        assignments
    }

    /// The register's next bits. It keeps its value if none of the assignments fires.
    fn updated(&mut self, register: &Register, mut assignments: Vec<Assignment>) -> Vec<Lit> {
        let mut conditions = Vec::new();
        let mut values: Vec<Signal> = Vec::new();
        // Those that assign the same value share an arm.
        assignments.sort_by_key(|assignment| assignment.value);
        for same in assignments.chunk_by(|one, other| one.value == other.value) {
            let fires = same.iter().map(|assignment| assignment.fires);
            conditions.push(self.machine.aig.any(fires));
            values.push(self.assigned(register, same[0].value));
        }
        let aig = &mut self.machine.aig;
        let none_fires = !aig.any(conditions.iter().copied());
        conditions.push(none_fires);
        values.push(register.bits.clone().into());
        let arms = conditions.into_iter().zip(&values).collect_vec();
        Signal::select(aig, &arms).bits().to_vec()
    }

    /// The bits that `value` gives to a register, if it fits.
    fn assigned(&mut self, register: &Register, value: ExprId) -> Signal {
        let layout = &register.layout;
        let exact = layout
            .encode(&mut self.machine.aig, &self.signals[&value])
            .into();
        // A sum with one sign fits only while all its counts are below their thresholds.
        if !self.is_abstract || sum_with_one_sign(&self.model.exprs, value, None).is_some() {
            return exact;
        }
        let inputs = self.machine.new_inputs(layout.freedom());
        let guess = layout.any_value(&mut self.machine.aig, &inputs).into();
        self.unless_too_many(value, &exact, &guess)
    }

    /// Hands the model's constraints, which are prepared, to the machine.
    pub(super) fn add_constraints(&mut self) {
        for &Constraint { moment, condition } in &self.model.constraints {
            let condition = self.truth(condition);
            match moment {
                Moment::Start => self.machine.initial.push(condition),
                Moment::Always => self.machine.always.push(condition),
                Moment::Step => self.machine.step.push(condition),
            }
        }
    }
}
