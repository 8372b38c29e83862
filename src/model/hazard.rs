//! When a model does something undefined, such as dividing by zero, and where.

use hashbrown::HashMap;
use itertools::Itertools;

use super::{ExprId, Exprs, Model, Moment, Op, Rule, Sort, Temporal, Traits};

/// The conditions under which expressions have no value.
#[derive(Debug, Default)]
pub struct Hazards {
    undefined: HashMap<ExprId, ExprId>,
    /// The expressions that must have a value, and when.
    roots: Vec<(Moment, ExprId)>,
    /// An LTL formula: nothing undefined ever happens.
    pub formula: Option<ExprId>,
}

impl Hazards {
    /// The hazards of `model` and of the `formulas` checked on it.
    pub fn of(model: &mut Model, formulas: impl Iterator<Item = ExprId>) -> Hazards {
        let mut hazards = Hazards {
            roots: roots(model, formulas),
            ..Hazards::default()
        };
        let exprs = &mut model.exprs;
        if hazards.roots.is_empty() {
            return hazards;
        }
        for id in exprs.cone_with(hazards.roots.iter().map(|root| root.1), Traits::HAZARD) {
            let undefined = hazards.condition(exprs, id);
            hazards.undefined.insert(id, undefined);
        }
        let [start, always, step] = [Moment::Start, Moment::Always, Moment::Step].map(|moment| {
            let faulty = exprs.any(
                hazards
                    .roots
                    .iter()
                    .filter(|root| root.0 == moment)
                    .map(|root| hazards.undefined[&root.1]),
            );
            exprs.not(faulty)
        });
        let step = if exprs[step].constant() == Some(1) {
            step
        } else {
            exprs.test(Op::LastStep, &[step])
        };
        let throughout = exprs.all([always, step]);
        let throughout = exprs.temporal(Temporal::Globally, &[throughout]);
        hazards.formula = Some(exprs.all([start, throughout]));
        hazards
    }

    /// When `id` is undefined. An operand that does not decide the value may be undefined with no harm.
    fn condition(&self, exprs: &mut Exprs, id: ExprId) -> ExprId {
        let (node, never) = (exprs[id].clone(), exprs.truth(false));
        let faulty = |arg: &ExprId| self.undefined.get(arg).copied().unwrap_or(never);
        let some_operand = exprs.any(node.args.iter().map(faulty));
        match node.op {
            Op::Hazard(_) => exprs.any([some_operand, node.args[1]]),
            Op::Case => {
                // Each arm's faults count only if no earlier arm is taken.
                let mut arms = Vec::new();
                for arm in node.args.chunks(2) {
                    match arm {
                        [condition, value] if faulty(condition) == never => {
                            arms.extend([*condition, faulty(value)])
                        }
                        [condition, value] => arms.extend([
                            faulty(condition),
                            exprs.truth(true),
                            *condition,
                            faulty(value),
                        ]),
                        _ => arms.push(faulty(&arm[0])),
                    }
                }
                exprs.test(Op::Case, &arms)
            }
            Op::And | Op::Or | Op::Implies if node.sort == Sort::Bool => {
                let mut undecided = vec![some_operand];
                for (place, arg) in node.args.iter().enumerate() {
                    let true_is_neutral =
                        node.op == Op::And || (node.op == Op::Implies && place == 0);
                    let neutral = if true_is_neutral {
                        *arg
                    } else {
                        exprs.not(*arg)
                    };
                    undecided.push(exprs.any([neutral, faulty(arg)]));
                }
                exprs.all(undecided)
            }
            _ => some_operand,
        }
    }

    /// Every condition that `culprit` may ask about.
    pub fn conditions(&self, exprs: &Exprs) -> Vec<ExprId> {
        let cases = self
            .undefined
            .keys()
            .map(|&id| &exprs[id])
            .filter(|node| node.op == Op::Case);
        cases
            .flat_map(|case| case.args.iter().step_by(2))
            .chain(self.undefined.values())
            .copied()
            .collect()
    }

    /// The index in `Model::hazards` of a fault that happens at `moment`, where `holds` gives the truth of conditions.
    pub fn culprit(
        &self,
        exprs: &Exprs,
        moment: Moment,
        mut holds: impl FnMut(ExprId) -> bool,
    ) -> Option<usize> {
        let mut candidates = self
            .roots
            .iter()
            .filter(|root| root.0 == moment)
            .map(|root| root.1)
            .collect_vec();
        let mut innermost = None;
        while let Some(id) = candidates
            .iter()
            .copied()
            .find(|id| self.undefined.get(id).is_some_and(|&faulty| holds(faulty)))
        {
            let node = &exprs[id];
            candidates = node.args.to_vec();
            match node.op {
                Op::Hazard(site) => innermost = Some(site),
                Op::Case => {
                    let taken = node
                        .args
                        .chunks(2)
                        .position(|arm| arm.len() == 1 || holds(arm[0]))?;
                    let conditions = node.args.iter().step_by(2).take(taken + 1);
                    candidates = conditions
                        .chain(node.args.get(2 * taken + 1))
                        .copied()
                        .collect();
                }
                _ => {}
            }
        }
        innermost
    }
}

/// The expressions with hazards that the model and the formulas evaluate.
fn roots(model: &Model, formulas: impl Iterator<Item = ExprId>) -> Vec<(Moment, ExprId)> {
    let exprs = &model.exprs;
    let rules = model.vars.iter().filter_map(|var| match var.rule {
        Rule::Derived(value) => Some((Moment::Always, value)),
        Rule::Stepped(value) => Some((Moment::Step, value)),
        _ => None,
    });
    let fairness = model
        .justice
        .iter()
        .copied()
        .chain(model.compassion.iter().flat_map(|&(p, q)| [p, q]));
    let formulas = formulas.chain(fairness).collect_vec();
    let splits = |id: ExprId| {
        exprs[id].has(Traits::TEMPORAL)
            || exprs[id].op == Op::LastStep
            || !exprs[id].is_closed()
            || exprs[id].is_sentence()
    };
    let structure = exprs.cone_where(formulas.iter().copied(), splits);
    let atoms = structure
        .iter()
        .flat_map(|&id| exprs[id].args.iter())
        .chain(&formulas)
        .filter(|&&id| !splits(id));
    let atoms = atoms.map(|&id| {
        (
            if exprs[id].has(Traits::STEP) {
                Moment::Step
            } else {
                Moment::Always
            },
            id,
        )
    });
    rules
        .chain(model.constraints.iter().copied())
        .chain(atoms)
        .filter(|root| exprs[root.1].has(Traits::HAZARD))
        .collect()
}
