//! Says which parts of a formula fail at which steps.

use itertools::Itertools;

use super::observations::Observations;
use super::roster::ClientId;
use super::skeleton::Part;
use super::temporal::Timeline;
use super::truth::Truth;
use crate::describe;
use crate::model::{BinderId, ExprId, Op, Quantifier, Temporal, Traits};
use crate::trace::{Position, Quote, Remark, Role, Subformula, When};

const MOST_REMARKS: usize = 8;
const MOST_VISITS: usize = 100_000;
const MOST_SUBFORMULAS: usize = 24;

/// The outer parts of `formula`, each with its truth at each step.
pub fn subformulas(
    observed: &Observations<'_>,
    timeline: &Timeline,
    formula: ExprId,
) -> Vec<Subformula> {
    let mut parts = vec![Part::from(formula)];
    for next in 0..MOST_SUBFORMULAS {
        let Some(part) = parts.get(next) else { break };
        let operands = observed.skeleton.operands(part).iter();
        let unseen = operands.filter(|operand| !parts.contains(operand));
        parts.extend(unseen.take(MOST_SUBFORMULAS).cloned().collect_vec());
    }
    parts.truncate(MOST_SUBFORMULAS);
    let row = |part: &Part| {
        let truths = (0..=timeline.depth).map(|step| timeline.at(part, step).known());
        Subformula {
            text: quote(observed, part).to_string(),
            truths: truths.collect(),
        }
    };
    parts.iter().map(row).unique().collect()
}

/// Why `formula` has the value that it has: its causes are followed down, depth first.
pub fn remarks(observed: &Observations<'_>, timeline: &Timeline, formula: ExprId) -> Vec<Remark> {
    let formula = Part::from(formula);
    let mut explainer = Explainer {
        observed,
        timeline,
        remarks: Vec::new(),
    };
    let mut open = vec![Fact::new(&formula, 0)];
    for _ in 0..MOST_VISITS {
        let Some(fact) = open.pop() else { break };
        match explainer.causes(fact) {
            Some(causes) => open.extend(causes.into_iter().rev()),
            None => explainer.state(fact),
        }
        if explainer.remarks.len() >= MOST_REMARKS {
            break;
        }
    }
    explainer.remarks
}

fn quote(observed: &Observations<'_>, part: &Part) -> Quote {
    let Observations { model, roster, .. } = observed;
    let role = |variable: BinderId| {
        let client = part.clients[usize::from(variable.level)];
        Role {
            variable: model.binders[variable.index as usize].name.clone(),
            client: roster.name(client),
        }
    };
    let free = model.exprs.free_clients(part.id);
    Quote {
        text: describe::text(model, part.id),
        cast: free.into_iter().map(role).collect(),
    }
}

/// That a part has the value that it has at a position.
#[derive(Clone, Copy)]
struct Fact<'a> {
    part: &'a Part,
    position: usize,
}

impl<'a> Fact<'a> {
    fn new(part: &'a Part, position: usize) -> Fact<'a> {
        Fact { part, position }
    }
}

/// The facts that are left to explain. `None` if a fact is best stated as it is.
type Causes<'a> = Option<Vec<Fact<'a>>>;

struct Explainer<'a> {
    observed: &'a Observations<'a>,
    timeline: &'a Timeline,
    remarks: Vec<Remark>,
}

impl<'a> Explainer<'a> {
    fn truth(&self, fact: Fact<'_>) -> Truth {
        self.timeline.at(fact.part, fact.position)
    }

    fn causes(&mut self, fact: Fact<'a>) -> Causes<'a> {
        let operands = self.observed.skeleton.operands(fact.part);
        if operands.is_empty() {
            return None;
        }
        match self.observed.model.exprs[fact.part.id].op {
            Op::Quantified(quantifier, _) => self.quantifier_causes(fact, quantifier, operands),
            Op::Temporal(op) => self.temporal_causes(fact, op, operands),
            _ => self.connective_causes(fact, operands),
        }
    }

    fn connective_causes(&self, fact: Fact<'a>, operands: &'a [Part]) -> Causes<'a> {
        let node = &self.observed.model.exprs[fact.part.id];
        let is_temporal = node.has(Traits::TEMPORAL);
        let truth = self.truth(fact);
        let holds = truth == Truth::True;
        let here = |operand: &'a Part| Fact::new(operand, fact.position);
        let all = operands.iter().map(here);
        let causes = match (node.op, operands) {
            (Op::Not | Op::Define(_) | Op::Iff, _) => all.collect(),
            // One operand is enough to make an "or" true, or an "and" false.
            (Op::And | Op::Or, _) if holds == (node.op == Op::Or) => {
                let deciders = all.filter(|&operand| self.truth(operand) == truth);
                deciders.take(1).collect()
            }
            (Op::And | Op::Or, _) if is_temporal => all.collect(),
            (Op::Implies, _) if !holds => all.collect(),
            (Op::Implies, [premise, conclusion]) if is_temporal => {
                let is_vacuous = self.truth(here(premise)) == Truth::False;
                vec![here(if is_vacuous { premise } else { conclusion })]
            }
            _ => return None,
        };
        Some(causes)
    }

    /// If one client decides the quantifier, it tells that client's story.
    fn quantifier_causes(
        &mut self,
        fact: Fact<'a>,
        quantifier: Quantifier,
        bodies: &'a [Part],
    ) -> Causes<'a> {
        let truth = self.truth(fact);
        if (truth == Truth::True) != (quantifier == Quantifier::Exists) {
            return None;
        }
        let roster = self.observed.roster;
        for body in bodies {
            let cause = Fact::new(body, fact.position);
            let client = body.subject().unwrap_or(ClientId::new(0));
            if self.truth(cause) == truth
                && roster.clients[client].is_live(self.timeline.step_of(fact.position))
            {
                let story = roster.story(
                    &self.observed.model.service,
                    client,
                    self.timeline.loop_start(),
                );
                self.say(Remark::Story(story));
                return Some(vec![cause]);
            }
        }
        Some(Vec::new())
    }

    fn temporal_causes(
        &mut self,
        fact: Fact<'a>,
        op: Temporal,
        operands: &'a [Part],
    ) -> Causes<'a> {
        use Temporal::*;
        let position = fact.position;
        let truth = self.truth(fact);
        let holds = truth == Truth::True;
        let cause = match (op, operands) {
            (Next, [operand]) => Some(Fact::new(operand, position + 1)),
            (Yesterday | WeakYesterday, [operand]) if position > 0 => {
                Some(Fact::new(operand, position - 1))
            }
            // One position is enough to make `F` true, or `G` false.
            (Finally | Globally, [operand]) if holds == (op == Finally) => {
                self.first_with(operand, truth, position)
            }
            (Finally | Globally, [operand]) => {
                self.remark(operand, truth, When::From(self.position(position)));
                None
            }
            (Until | WeakUntil, [meanwhile, end]) | (Release, [end, meanwhile]) if !holds => {
                self.broken_wait(op, meanwhile, end, position)
            }
            _ => return None,
        };
        Some(Vec::from_iter(cause))
    }

    /// For a `meanwhile` that was to hold from `position` to an `end`: says how long that stays
    /// away, and gives the place where `meanwhile` fails, if it does.
    fn broken_wait(
        &mut self,
        op: Temporal,
        meanwhile: &'a Part,
        end: &Part,
        position: usize,
    ) -> Option<Fact<'a>> {
        let Some(broken) = self.first_with(meanwhile, Truth::False, position) else {
            self.remark(end, Truth::False, When::From(self.position(position)));
            return None;
        };
        // A release needs `meanwhile` at its end too, so that had to come a step sooner.
        let last_chance = match op {
            Temporal::Release => broken.position.checked_sub(1),
            _ => Some(broken.position),
        };
        if let Some(last) = last_chance.filter(|&last| last >= position) {
            self.remark(end, Truth::False, self.stretch(position, last));
        }
        Some(broken)
    }

    fn first_with(&self, part: &'a Part, wanted: Truth, from: usize) -> Option<Fact<'a>> {
        (from..from + self.timeline.length)
            .map(|position| Fact::new(part, position))
            .find(|&fact| self.truth(fact) == wanted)
    }

    fn position(&self, position: usize) -> Position {
        let Timeline { depth, period, .. } = *self.timeline;
        Position {
            step: self.timeline.step_of(position),
            turns: position.saturating_sub(depth).div_ceil(period.max(1)),
        }
    }

    fn stretch(&self, first: usize, last: usize) -> When {
        if first == last {
            When::At(self.position(first))
        } else {
            When::Between(self.position(first), self.position(last))
        }
    }

    /// Makes a remark of a fact that is not traced any further.
    fn state(&mut self, fact: Fact<'_>) {
        let position = self.position(fact.position);
        let when = match self.observed.model.exprs[fact.part.id].op {
            Op::LastStep if fact.position > 0 => When::Before(position),
            _ => When::At(position),
        };
        self.remark(fact.part, self.truth(fact), when);
    }

    fn remark(&mut self, part: &Part, truth: Truth, when: When) {
        if self.observed.model.exprs[part.id].op == Op::Not
            && let [operand] = self.observed.skeleton.operands(part)
        {
            return self.remark(operand, !truth, when);
        }
        self.say(Remark::Truth {
            quote: quote(self.observed, part),
            is_true: truth == Truth::True,
            when,
        });
    }

    fn say(&mut self, remark: Remark) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }
}
