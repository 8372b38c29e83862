//! That the frames so far break a query's formula, with a loop or without.

use hashbrown::HashMap;
use itertools::Itertools;

use super::frames::Frames;
use crate::circuit::ltl::{Formulas, Ltl, LtlId, target_of};
use crate::circuit::{Lit, Machine};
use crate::engine::problem::Problem;
use crate::model::ExprId;
use crate::solver::arithmetic::Formula;

/// The negation of a query's formula.
pub struct Denial<'a> {
    problem: &'a Problem,
    nodes: Vec<Ltl>,
    /// It has the gates that join atoms.
    machine: Machine,
    /// By the node of its leaf.
    atoms: HashMap<usize, ExprId>,
    /// The turns of a loop after which the past operators have the same values in each.
    turns: usize,
}

/// The positions of a run, each with its frame.
struct Positions {
    frames: Vec<usize>,
    /// The position after the last, if the run loops.
    again: Option<usize>,
}

impl<'a> Denial<'a> {
    pub fn of(problem: &'a Problem) -> Denial<'a> {
        let exprs = &problem.model.exprs;
        let formula = problem.query.formula;
        let mut machine = Machine::default();
        let atoms = exprs.atoms_of(&[formula]).into_iter();
        let leaves: HashMap<ExprId, Lit> = atoms.map(|atom| (atom, machine.aig.leaf())).collect();
        let nodes =
            Formulas::new(&mut machine).nodes_of(exprs, formula, false, |atom| leaves[&atom]);
        let looks_back = |&(id, node): &(LtlId, &Ltl)| node.of_previous_state(id).is_some();
        Denial {
            problem,
            turns: 1 + nodes.iter().enumerate().filter(looks_back).count(),
            nodes,
            machine,
            atoms: leaves
                .into_iter()
                .map(|(atom, leaf)| (leaf.node(), atom))
                .collect(),
        }
    }

    /// What to reach, if that is all there is to do.
    pub fn target(&self) -> Option<Lit> {
        self.goal().filter(|_| !self.needs_loop())
    }

    /// The same, fairness aside.
    pub fn goal(&self) -> Option<Lit> {
        target_of(&self.nodes)
    }

    pub fn needs_loop(&self) -> bool {
        self.problem.query.needs_loop(&self.problem.model)
    }

    /// The truth of `signal` in a frame.
    pub fn truth(&self, frames: &mut Frames<'_>, frame: usize, signal: Lit) -> Formula {
        self.signals(frames, frame)[signal.node()].negated_if(signal.is_negated())
    }

    /// The truth of each node of the machine in a frame.
    fn signals(&self, frames: &mut Frames<'_>, frame: usize) -> Vec<Formula> {
        let aig = &self.machine.aig;
        let mut truths: Vec<Formula> = Vec::with_capacity(aig.len());
        for node in 0..aig.len() {
            let of = |lit: Lit| truths[lit.node()].negated_if(lit.is_negated());
            truths.push(match (aig.gate(node), self.atoms.get(&node)) {
                (Some(operands), _) => frames.formulas.all(operands.map(of)),
                (None, Some(&atom)) => frames.truth(frame, atom),
                (None, None) => Formula::FALSE,
            });
        }
        truths
    }

    /// That the frames settle it by themselves.
    pub fn without_loop(&self, frames: &mut Frames<'_>) -> Formula {
        if let Some(target) = self.target() {
            return self.truth(frames, frames.len() - 1, target);
        }
        let positions = Positions {
            frames: (0..frames.len()).collect(),
            again: None,
        };
        self.at_first(frames, &positions)
    }

    /// That the last frame repeats the one at `start`, and the lasso is fair and meets it.
    pub fn with_loop(&self, frames: &mut Frames<'_>, start: usize) -> Formula {
        let Problem { model, query, .. } = self.problem;
        let last = frames.len() - 1;
        let repeats = frames.are_equal(start, last);
        if repeats == Formula::FALSE {
            return repeats;
        }
        let mut recurs = |condition: ExprId| {
            let truths = (start..last).map(|frame| frames.truth(frame, condition));
            let truths = truths.collect_vec();
            frames.formulas.any(truths)
        };
        let mut conditions = query
            .justice(model)
            .iter()
            .map(|&own| recurs(own))
            .collect_vec();
        let pairs = query.compassion(model).iter();
        for [trigger, response] in pairs
            .map(|pair| pair.sides().map(&mut recurs))
            .collect_vec()
        {
            conditions.push(frames.formulas.any([!trigger, response]));
        }
        let period = last - start;
        let round = (start..last).cycle().take(self.turns * period);
        let positions = Positions {
            frames: (0..start).chain(round).collect(),
            again: Some(start + (self.turns - 1) * period),
        };
        conditions.extend([repeats, self.at_first(frames, &positions)]);
        frames.formulas.all(conditions)
    }

    fn at_first(&self, frames: &mut Frames<'_>, positions: &Positions) -> Formula {
        let signals = (0..frames.len())
            .map(|frame| self.signals(frames, frame))
            .collect_vec();
        // For each formula, its truth at each position.
        let mut rows: Vec<Vec<Formula>> = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            let row = match node.atom() {
                Some(lit) => {
                    let at =
                        |&frame: &usize| signals[frame][lit.node()].negated_if(lit.is_negated());
                    positions.frames.iter().map(at).collect()
                }
                None => row_of(frames, id, node, &rows, positions),
            };
            rows.push(row);
        }
        rows[rows.len() - 1][0]
    }
}

fn row_of(
    frames: &mut Frames<'_>,
    id: LtlId,
    node: &Ltl,
    rows: &[Vec<Formula>],
    positions: &Positions,
) -> Vec<Formula> {
    let length = positions.frames.len();
    let formulas = &mut frames.formulas;
    let mut expand = |at: usize, adjacent: Formula| match *node {
        Ltl::And(ref parts) => formulas.all(parts.iter().map(|&part| rows[part][at])),
        Ltl::Or(ref parts) => formulas.any(parts.iter().map(|&part| rows[part][at])),
        Ltl::Until(meanwhile, end) | Ltl::Since(meanwhile, end) => {
            let goes_on = formulas.all([rows[meanwhile][at], adjacent]);
            formulas.any([rows[end][at], goes_on])
        }
        Ltl::Release(end, meanwhile) | Ltl::Triggered(end, meanwhile) => {
            let is_safe = formulas.any([rows[end][at], adjacent]);
            formulas.all([rows[meanwhile][at], is_safe])
        }
        Ltl::Atom(_) | Ltl::Next(_) | Ltl::Previous(..) => adjacent,
    };
    let mut row = vec![Formula::FALSE; length];
    let read =
        |of: LtlId, at: usize, row: &[Formula]| if of == id { row[at] } else { rows[of][at] };
    if let Some(back) = node.of_previous_state(id) {
        let mut before = Formula::TRUE.negated_if(!back.at_first);
        for at in 0..length {
            row[at] = expand(at, before);
            before = read(back.formula, at, &row);
        }
        return row;
    }
    let later = node.of_next_state(id).unwrap_or(id);
    // The first pass takes it that an until never ends and a release never fails. That is right where the
    // loop starts, since the pass has seen all of the loop by then.
    let is_release = matches!(node, Ltl::Release(..));
    let mut after = Formula::TRUE.negated_if(!(is_release && positions.again.is_some()));
    for _ in 0..if positions.again.is_some() { 2 } else { 1 } {
        for at in (0..length).rev() {
            row[at] = expand(at, after);
            after = read(later, at, &row);
        }
        after = read(later, positions.again.unwrap_or(0), &row);
    }
    row
}
