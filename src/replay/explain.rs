//! Says which parts of a formula fail at which steps.

use super::temporal::{Timeline, Truth};
use crate::model::{ExprId, Model, Op, Temporal, Traits, describe};

const MOST_REMARKS: usize = 8;
const MOST_VISITS: usize = 100_000;

struct Explainer<'a> {
    model: &'a Model,
    timeline: &'a Timeline,
    remarks: Vec<String>,
}

pub fn explain(model: &Model, timeline: &Timeline, formula: ExprId) -> Vec<String> {
    let mut explainer = Explainer { model, timeline, remarks: Vec::new() };
    let mut open = vec![(formula, 0)];
    for _ in 0..MOST_VISITS {
        let Some((id, position)) = open.pop().filter(|_| explainer.remarks.len() < MOST_REMARKS) else { break };
        open.extend(explainer.causes(id, position).into_iter().rev());
    }
    explainer.remarks
}

impl Explainer<'_> {
    /// The parts and positions that give `id` its value at `position`. With none, it makes a remark.
    fn causes(&mut self, id: ExprId, position: usize) -> Vec<(ExprId, usize)> {
        let (node, timeline) = (&self.model.exprs[id], self.timeline);
        let truth = timeline.at(id, position);
        let holds = truth == Truth::True;
        let (args, temporal) = (&node.args[..], node.has(Traits::TEMPORAL));
        let here = |args: &[ExprId]| args.iter().map(|&arg| (arg, position)).collect();
        let first_with = |arg: ExprId, wanted: Truth| {
            (position..position + timeline.length).find(|&at| timeline.at(arg, at) == wanted)
        };
        match (node.op, args) {
            _ if !super::temporal::is_inner(&self.model.exprs, id) => {}
            (Op::Not | Op::Define(_), _) => return here(args),
            (Op::And | Op::Or, _) if holds == (node.op == Op::Or) => {
                return args
                    .iter()
                    .find(|&&arg| timeline.at(arg, position) == truth)
                    .map_or(Vec::new(), |&arg| here(&[arg]));
            }
            (Op::Implies, &[premise, conclusion]) if holds && temporal => {
                return here(&[if timeline.at(premise, position) == Truth::False { premise } else { conclusion }]);
            }
            (Op::Implies, _) if !holds => return here(args),
            (Op::Iff, _) => return here(args),
            (Op::And | Op::Or, _) if temporal => return here(args),
            (Op::Temporal(Temporal::Next), &[operand]) => return vec![(operand, position + 1)],
            (Op::Temporal(Temporal::Yesterday | Temporal::WeakYesterday), &[operand]) if position > 0 => {
                return vec![(operand, position - 1)];
            }
            (Op::Temporal(op @ (Temporal::Finally | Temporal::Globally)), &[operand]) => {
                if holds == (op == Temporal::Finally) {
                    return first_with(operand, truth).map(|at| (operand, at)).into_iter().collect();
                }
                return self.remark(operand, truth, &format!("from {} on", self.step(position)));
            }
            (Op::Temporal(op @ (Temporal::Until | Temporal::WeakUntil | Temporal::Release)), &[left, right])
                if !holds =>
            {
                let (meanwhile, end) = if op == Temporal::Release { (right, left) } else { (left, right) };
                let Some(broken) = first_with(meanwhile, Truth::False) else {
                    return self.remark(end, Truth::False, &format!("from {} on", self.step(position)));
                };
                let last = if op == Temporal::Release { broken.checked_sub(1) } else { Some(broken) };
                if let Some(last) = last.filter(|&last| last >= position) {
                    self.remark(end, Truth::False, &self.stretch(position, last));
                }
                return vec![(meanwhile, broken)];
            }
            _ => {}
        }
        match node.op {
            Op::LastStep if position > 0 => self.remark(id, truth, &format!("on the way to {}", self.step(position))),
            _ => self.remark(id, truth, &self.stretch(position, position)),
        }
    }

    fn step(&self, position: usize) -> String {
        match position.saturating_sub(self.timeline.depth).div_ceil(self.timeline.period.max(1)) {
            0 => format!("step {position}"),
            repeats => format!("step {} in turn {} of the loop", self.timeline.step_of(position), repeats + 1),
        }
    }

    fn stretch(&self, first: usize, last: usize) -> String {
        if first == last {
            format!("at {}", self.step(first))
        } else {
            format!("from {} to {}", self.step(first), self.step(last))
        }
    }

    fn remark(&mut self, id: ExprId, truth: Truth, when: &str) -> Vec<(ExprId, usize)> {
        let remark = format!("{when}, `{}` is {}", describe::text(self.model, id), truth == Truth::True);
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
        Vec::new()
    }
}
