//! Says which parts of a formula fail at which steps.

use itertools::Itertools;

use super::roster::Roster;
use super::skeleton::{Part, Skeleton};
use super::temporal::{Timeline, Truth};
use crate::describe;
use crate::model::{ExprId, Model, Op, Quantifier, Temporal, Traits};
use crate::trace::{Position, Quote, Remark, When};

const MOST_REMARKS: usize = 8;
const MOST_VISITS: usize = 100_000;
const MOST_SUBFORMULAS: usize = 24;

pub struct Explainer<'a> {
    pub model: &'a Model,
    pub skeleton: &'a Skeleton,
    pub roster: &'a Roster,
    pub timeline: &'a Timeline,
    pub remarks: Vec<Remark>,
}

type Causes<'a> = Vec<(&'a Part, usize)>;

impl<'a> Explainer<'a> {
    pub fn explain(mut self, formula: &'a Part) -> Vec<Remark> {
        let mut open = vec![(formula, 0)];
        for _ in 0..MOST_VISITS {
            let Some((part, position)) = open.pop().filter(|_| self.remarks.len() < MOST_REMARKS)
            else {
                break;
            };
            open.extend(self.causes(part, position).into_iter().rev());
        }
        self.remarks
    }

    /// The outer parts of `formula`, each with its truth at each step.
    pub fn subformulas(&self, formula: ExprId) -> Vec<(String, Vec<Option<bool>>)> {
        let mut parts = vec![Part::from(formula)];
        for next in 0..MOST_SUBFORMULAS {
            let operands = parts
                .get(next)
                .and_then(|part| self.skeleton.inner.get(part))
                .into_iter()
                .flatten();
            parts.extend(
                operands
                    .filter(|operand| !parts.contains(operand))
                    .take(MOST_SUBFORMULAS)
                    .cloned()
                    .collect_vec(),
            );
        }
        let known = |truth: Truth| (truth != Truth::Unknown).then_some(truth == Truth::True);
        let row = |part: &Part| {
            let text = self.quote(part).to_string();
            (
                text,
                (0..=self.timeline.depth)
                    .map(|step| known(self.timeline.at(part, step)))
                    .collect(),
            )
        };
        parts
            .iter()
            .take(MOST_SUBFORMULAS)
            .map(row)
            .unique()
            .collect()
    }

    fn quote(&self, part: &Part) -> Quote {
        let cast = self
            .model
            .exprs
            .free_clients(part.id)
            .into_iter()
            .map(|variable| {
                let client = &self.roster.clients[part.clients[usize::from(variable.level)]];
                (
                    self.model.binders[variable.index as usize].name.clone(),
                    client.name.clone(),
                )
            });
        Quote {
            text: describe::text(self.model, part.id),
            cast: cast.collect(),
        }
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
        let mut deciders = args
            .iter()
            .filter(|arg| timeline.at(arg, position) == truth);
        match (node.op, args) {
            (_, []) => {}
            (Op::Not | Op::Define(_) | Op::Iff, _) => return all(),
            (Op::And | Op::Or, _) if holds == (node.op == Op::Or) => {
                return deciders.take(1).map(|arg| (arg, position)).collect();
            }
            (Op::Quantified(quantifier, _), _) if holds == (quantifier == Quantifier::Exists) => {
                let client = |body: &Part| body.clients.last().copied().unwrap_or(0);
                let Some(body) = deciders.find(|body| {
                    self.roster.clients[client(body)].is_live(timeline.step_of(position))
                }) else {
                    return Vec::new();
                };
                self.say(Remark::Story(
                    self.roster.story(client(body), timeline.period > 0),
                ));
                return vec![(body, position)];
            }
            (Op::Implies, [premise, conclusion]) if holds && temporal => {
                return vec![(
                    if timeline.at(premise, position) == Truth::False {
                        premise
                    } else {
                        conclusion
                    },
                    position,
                )];
            }
            (Op::Implies, _) if !holds => return all(),
            (Op::And | Op::Or, _) if temporal => return all(),
            (Op::Temporal(Temporal::Next), [operand]) => return vec![(operand, position + 1)],
            (Op::Temporal(Temporal::Yesterday | Temporal::WeakYesterday), [operand])
                if position > 0 =>
            {
                return vec![(operand, position - 1)];
            }
            (Op::Temporal(op @ (Temporal::Finally | Temporal::Globally)), [operand]) => {
                if holds == (op == Temporal::Finally) {
                    return first_with(operand, truth)
                        .map(|at| (operand, at))
                        .into_iter()
                        .collect();
                }
                return self.remark(operand, truth, When::From(self.position(position)));
            }
            (
                Op::Temporal(op @ (Temporal::Until | Temporal::WeakUntil | Temporal::Release)),
                [left, right],
            ) if !holds => {
                let (meanwhile, end) = if op == Temporal::Release {
                    (right, left)
                } else {
                    (left, right)
                };
                let Some(broken) = first_with(meanwhile, Truth::False) else {
                    return self.remark(end, Truth::False, When::From(self.position(position)));
                };
                let last = if op == Temporal::Release {
                    broken.checked_sub(1)
                } else {
                    Some(broken)
                };
                if let Some(last) = last.filter(|&last| last >= position) {
                    self.remark(end, Truth::False, self.stretch(position, last));
                }
                return vec![(meanwhile, broken)];
            }
            _ => {}
        }
        match node.op {
            Op::LastStep if position > 0 => {
                self.remark(part, truth, When::Before(self.position(position)))
            }
            _ => self.remark(part, truth, self.stretch(position, position)),
        }
    }

    fn position(&self, position: usize) -> Position {
        let turns = position
            .saturating_sub(self.timeline.depth)
            .div_ceil(self.timeline.period.max(1));
        let step = if turns == 0 {
            position
        } else {
            self.timeline.step_of(position)
        };
        Position { step, turns }
    }

    fn stretch(&self, first: usize, last: usize) -> When {
        if first == last {
            When::At(self.position(first))
        } else {
            When::Between(self.position(first), self.position(last))
        }
    }

    fn remark(&mut self, part: &Part, truth: Truth, when: When) -> Causes<'a> {
        self.say(Remark::Truth {
            quote: self.quote(part),
            is_true: truth == Truth::True,
            when,
        });
        Vec::new()
    }

    fn say(&mut self, remark: Remark) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }
}
