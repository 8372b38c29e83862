//! When a model does something undefined, such as dividing by zero, and where.

use hashbrown::HashMap;
use itertools::Itertools;

use super::{Compassion, ExprId, Exprs, Model, Moment, Node, Op, Rule, Sort, Temporal, Traits};

/// The conditions under which expressions have no value.
#[derive(Debug, Default)]
pub struct Hazards {
    /// For each expression with a hazard, when it has no value.
    undefined: HashMap<ExprId, ExprId>,
    roots: Vec<Root>,
    /// An LTL formula: nothing undefined ever happens.
    pub formula: Option<ExprId>,
}

/// An expression that must have a value, and when.
#[derive(Debug)]
struct Root {
    moment: Moment,
    id: ExprId,
}

impl Hazards {
    /// The hazards of `model` and of the `formulas` checked on it.
    pub fn of(model: &mut Model, formulas: impl Iterator<Item = ExprId>) -> Hazards {
        let mut hazards = Hazards {
            roots: roots(model, formulas),
            ..Hazards::default()
        };
        if hazards.roots.is_empty() {
            return hazards;
        }
        let exprs = &mut model.exprs;
        for id in exprs.cone_with(hazards.roots.iter().map(|root| root.id), Traits::HAZARD) {
            let undefined = hazards.condition(exprs, id);
            hazards.undefined.insert(id, undefined);
        }
        hazards.formula = Some(hazards.never_undefined(exprs));
        hazards
    }

    fn roots_at(&self, moment: Moment) -> impl Iterator<Item = ExprId> {
        self.roots
            .iter()
            .filter(move |root| root.moment == moment)
            .map(|root| root.id)
    }

    fn never_undefined(&self, exprs: &mut Exprs) -> ExprId {
        let start = self.all_defined(exprs, Moment::Start);
        let always = self.all_defined(exprs, Moment::Always);
        let mut step = self.all_defined(exprs, Moment::Step);
        if exprs[step].constant() != Some(1) {
            step = exprs.test(Op::LastStep, &[step]);
        }
        let now = exprs.all([always, step]);
        let throughout = exprs.temporal(Temporal::Globally, &[now]);
        exprs.all([start, throughout])
    }

    /// Whether each root of `moment` has a value.
    fn all_defined(&self, exprs: &mut Exprs, moment: Moment) -> ExprId {
        let faulty = exprs.any(self.roots_at(moment).map(|id| self.undefined[&id]));
        exprs.not(faulty)
    }

    /// When `id` is undefined. An operand that does not decide the value may be undefined with no
    /// harm.
    fn condition(&self, exprs: &mut Exprs, id: ExprId) -> ExprId {
        let node = exprs[id].clone();
        let never = exprs.truth(false);
        let faulty = |arg: ExprId| self.undefined.get(&arg).copied().unwrap_or(never);
        let some_operand = exprs.any(node.args.iter().copied().map(faulty));
        match node.op {
            Op::Hazard(_) => exprs.any([some_operand, node.args[1]]),
            Op::Case => {
                // Each arm's faults count only if no earlier arm is taken.
                let mut arms = Vec::new();
                for arm in node.args.chunks(2) {
                    let &[condition, value] = arm else {
                        arms.push(faulty(arm[0]));
                        continue;
                    };
                    if faulty(condition) != never {
                        arms.extend([faulty(condition), exprs.truth(true)]);
                    }
                    arms.extend([condition, faulty(value)]);
                }
                exprs.test(Op::Case, &arms)
            }
            Op::And | Op::Or | Op::Implies if node.sort == Sort::Bool => {
                let mut undecided = vec![some_operand];
                for (place, &arg) in node.args.iter().enumerate() {
                    let true_is_neutral =
                        node.op == Op::And || (node.op == Op::Implies && place == 0);
                    let neutral = if true_is_neutral { arg } else { exprs.not(arg) };
                    undecided.push(exprs.any([neutral, faulty(arg)]));
                }
                exprs.all(undecided)
            }
            _ => some_operand,
        }
    }

    /// Every condition that `culprit` may ask about.
    pub fn conditions(&self, exprs: &Exprs) -> Vec<ExprId> {
        let mut conditions = Vec::new();
        for &id in self.undefined.keys() {
            if exprs[id].op == Op::Case {
                conditions.extend(exprs[id].args.iter().step_by(2));
            }
        }
        conditions.extend(self.undefined.values());
        conditions
    }

    /// The index in `Model::hazards` of a fault that happens at `moment`, where `holds` gives the
    /// truth of conditions.
    pub fn culprit(
        &self,
        exprs: &Exprs,
        moment: Moment,
        mut holds: impl FnMut(ExprId) -> bool,
    ) -> Option<usize> {
        let mut candidates = self.roots_at(moment).collect_vec();
        let mut innermost = None;
        while let Some(id) = candidates
            .iter()
            .copied()
            .find(|id| self.undefined.get(id).is_some_and(|&faulty| holds(faulty)))
        {
            let node = &exprs[id];
            if let Op::Hazard(site) = node.op {
                innermost = Some(site);
            }
            candidates = evaluated_operands(node, &mut holds)?;
        }
        innermost
    }
}

/// All operands, but of a `Case` only the conditions up to the arm that is taken, and its value.
fn evaluated_operands(node: &Node, mut holds: impl FnMut(ExprId) -> bool) -> Option<Vec<ExprId>> {
    if node.op != Op::Case {
        return Some(node.args.to_vec());
    }
    let mut arms = node.args.chunks(2);
    let taken = arms.position(|arm| arm.len() == 1 || holds(arm[0]))?;
    let conditions = node.args.iter().step_by(2).take(taken + 1);
    let value = node.args.get(2 * taken + 1);
    Some(conditions.chain(value).copied().collect())
}

/// The expressions with hazards that the model and the formulas evaluate.
fn roots(model: &Model, formulas: impl Iterator<Item = ExprId>) -> Vec<Root> {
    let exprs = &model.exprs;
    let mut roots = Vec::new();
    let mut add = |moment, id: ExprId| {
        if exprs[id].has(Traits::HAZARD) {
            roots.push(Root { moment, id });
        }
    };
    for var in &model.vars {
        match var.rule {
            Rule::Derived(value) => add(Moment::Always, value),
            Rule::Stepped(value) => add(Moment::Step, value),
            _ => {}
        }
    }
    for constraint in &model.constraints {
        add(constraint.moment, constraint.condition);
    }
    let mut formulas = formulas.collect_vec();
    formulas.extend(&model.justice);
    formulas.extend(model.compassion.iter().flat_map(Compassion::sides));
    for atom in atoms(exprs, &formulas) {
        if exprs[atom].has(Traits::STEP) {
            add(Moment::Step, atom);
        } else {
            add(Moment::Always, atom);
        }
    }
    roots
}

/// The largest parts of `formulas` that are about one instant and no particular client.
fn atoms(exprs: &Exprs, formulas: &[ExprId]) -> Vec<ExprId> {
    let splits = |id: ExprId| {
        let node = &exprs[id];
        node.has(Traits::TEMPORAL | Traits::BRANCHING)
            || node.op == Op::LastStep
            || !node.is_closed()
            || node.is_sentence()
    };
    let structure = exprs.cone_where(formulas.iter().copied(), splits);
    let operands = structure.iter().flat_map(|&id| exprs[id].args.iter());
    let parts = operands.chain(formulas).copied();
    parts.filter(|&id| !splits(id)).collect()
}
