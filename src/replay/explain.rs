//! Says which parts of a formula fail at which steps.

use itertools::Itertools;

use super::roster::Roster;
use super::skeleton::{Part, Skeleton};
use super::temporal::{Timeline, Truth};
use crate::model::{ExprId, Model, Op, Quantifier, Temporal, Traits, describe};

const MOST_REMARKS: usize = 8;
const MOST_VISITS: usize = 100_000;
const MOST_SUBFORMULAS: usize = 24;

pub struct Explainer<'a> {
    pub model: &'a Model,
    pub skeleton: &'a Skeleton,
    pub roster: &'a Roster,
    pub timeline: &'a Timeline,
    pub remarks: Vec<String>,
}

type Causes<'a> = Vec<(&'a Part, usize)>;

impl<'a> Explainer<'a> {
    pub fn explain(mut self, formula: &'a Part) -> Vec<String> {
        let mut open = vec![(formula, 0)];
        for _ in 0..MOST_VISITS {
            let Some((part, position)) = open.pop().filter(|_| self.remarks.len() < MOST_REMARKS) else { break };
            open.extend(self.causes(part, position).into_iter().rev());
        }
        self.remarks
    }

    /// The outer parts of `formula`, each with its truth at each step.
    pub fn subformulas(&self, formula: ExprId) -> Vec<(String, Vec<Option<bool>>)> {
        let mut parts = vec![Part::from(formula)];
        for next in 0..MOST_SUBFORMULAS {
            let operands = parts.get(next).and_then(|part| self.skeleton.inner.get(part)).into_iter().flatten();
            parts.extend(
                operands.filter(|operand| !parts.contains(operand)).take(MOST_SUBFORMULAS).cloned().collect_vec(),
            );
        }
        let known = |truth: Truth| (truth != Truth::Unknown).then_some(truth == Truth::True);
        let row = |part: &Part| {
            let text = describe::text(self.model, part.id) + &self.cast(part);
            (text, (0..=self.timeline.depth).map(|step| known(self.timeline.at(part, step))).collect())
        };
        parts.iter().take(MOST_SUBFORMULAS).map(row).unique().collect()
    }

    /// As in ` for x = job 1`.
    fn cast(&self, part: &Part) -> String {
        let roles = self.model.exprs.free_clients(part.id).into_iter().map(|variable| {
            let client = &self.roster.clients[part.clients[usize::from(variable.level)]];
            format!("{} = {}", self.model.binders[variable.index as usize].name, client.name)
        });
        let roles = roles.collect_vec();
        if roles.is_empty() { String::new() } else { format!(" for {}", roles.join(", ")) }
    }

    /// The parts and positions that give `part` its value at `position`. With none, it makes a remark.
    fn causes(&mut self, part: &Part, position: usize) -> Causes<'a> {
        let (node, timeline) = (&self.model.exprs[part.id], self.timeline);
        let truth = timeline.at(part, position);
        let (holds, temporal) = (truth == Truth::True, node.has(Traits::TEMPORAL));
        let args = self.skeleton.inner.get(part).map_or(&[][..], Vec::as_slice);
        let all = || args.iter().map(|arg| (arg, position)).collect();
        let first_with = |arg: &Part, wanted: Truth| {
            (position..position + timeline.length).find(|&at| timeline.at(arg, at) == wanted)
        };
        let mut deciders = args.iter().filter(|arg| timeline.at(arg, position) == truth);
        match (node.op, args) {
            (_, []) => {}
            (Op::Not | Op::Define(_) | Op::Iff, _) => return all(),
            (Op::And | Op::Or, _) if holds == (node.op == Op::Or) => {
                return deciders.take(1).map(|arg| (arg, position)).collect();
            }
            (Op::Quantified(quantifier, _), _) if holds == (quantifier == Quantifier::Exists) => {
                let client = |body: &Part| body.clients.last().copied().unwrap_or(0);
                let Some(body) =
                    deciders.find(|body| self.roster.clients[client(body)].is_live(timeline.step_of(position)))
                else {
                    return Vec::new();
                };
                self.say(self.roster.story(client(body), timeline.period > 0));
                return vec![(body, position)];
            }
            (Op::Implies, [premise, conclusion]) if holds && temporal => {
                return vec![(
                    if timeline.at(premise, position) == Truth::False { premise } else { conclusion },
                    position,
                )];
            }
            (Op::Implies, _) if !holds => return all(),
            (Op::And | Op::Or, _) if temporal => return all(),
            (Op::Temporal(Temporal::Next), [operand]) => return vec![(operand, position + 1)],
            (Op::Temporal(Temporal::Yesterday | Temporal::WeakYesterday), [operand]) if position > 0 => {
                return vec![(operand, position - 1)];
            }
            (Op::Temporal(op @ (Temporal::Finally | Temporal::Globally)), [operand]) => {
                if holds == (op == Temporal::Finally) {
                    return first_with(operand, truth).map(|at| (operand, at)).into_iter().collect();
                }
                return self.remark(operand, truth, &format!("from {} on", self.step(position)));
            }
            (Op::Temporal(op @ (Temporal::Until | Temporal::WeakUntil | Temporal::Release)), [left, right])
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
            Op::LastStep if position > 0 => self.remark(part, truth, &format!("on the way to {}", self.step(position))),
            _ => self.remark(part, truth, &self.stretch(position, position)),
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

    fn remark(&mut self, part: &Part, truth: Truth, when: &str) -> Causes<'a> {
        self.say(format!(
            "{when}, `{}` is {}{}",
            describe::text(self.model, part.id),
            truth == Truth::True,
            self.cast(part)
        ));
        Vec::new()
    }

    fn say(&mut self, remark: String) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }
}
