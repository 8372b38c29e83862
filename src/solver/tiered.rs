//! The focused solver while the questions are easy, and from the first hard one a full SAT solver.
//!
//! The one starts at no cost and looks only at a cone. The other simplifies, which pays in a long search.

use std::sync::Arc;

use itertools::Itertools;

use super::{Backend, Definitions, Focused, Lit, Solver, Workload};
use crate::turn::{Turn, Work};

/// A question is hard if it takes more conflicts than this.
const EASY_CONFLICTS: u64 = 10_000;

pub struct Tiered {
    tier: Tier,
    /// It is kept for the next tier.
    required: Vec<Lit>,
    solver: Solver,
    turn: Arc<Turn>,
}

enum Tier {
    Easy(Box<Focused>),
    Hard(Full),
}

struct Full {
    solver: Box<dyn Backend>,
    /// By node: the solver's variable, or 0.
    variables: Vec<i32>,
    count: i32,
}

impl Tiered {
    pub fn new(solver: Solver, turn: &Arc<Turn>) -> Tiered {
        Tiered {
            tier: Tier::Easy(Box::default()),
            required: Vec::new(),
            solver,
            turn: Arc::clone(turn),
        }
    }

    pub fn require(&mut self, circuit: &impl Definitions, condition: Lit) {
        match &mut self.tier {
            Tier::Easy(solver) => {
                solver.add_clause(circuit, &[condition]);
                self.required.push(condition);
            }
            Tier::Hard(full) => full.require(circuit, condition),
        }
    }

    pub fn can_hold(&mut self, circuit: &impl Definitions, goal: Lit) -> Work<bool> {
        loop {
            match &mut self.tier {
                Tier::Hard(full) => {
                    let goal = full.load(circuit, goal);
                    return full.solver.solve(&[goal]);
                }
                Tier::Easy(solver) => {
                    solver.focus_on(circuit, [goal]);
                    if let Some(answer) =
                        solver.solve_within(&[goal], EASY_CONFLICTS, &self.turn)?
                    {
                        return Ok(answer);
                    }
                }
            }
            let mut full = Full::new(self.solver.start(Workload::Unrolling, &self.turn));
            for condition in self.required.drain(..) {
                full.require(circuit, condition);
            }
            self.tier = Tier::Hard(full);
        }
    }

    /// After "yes": whether a leaf is true. One that does not matter is false.
    pub fn is_true(&self, node: usize) -> bool {
        match &self.tier {
            Tier::Easy(solver) => solver.value(Lit::of_node(node)) == Some(true),
            Tier::Hard(full) => {
                let variable = full.variables.get(node).filter(|&&own| own != 0);
                variable.is_some_and(|&variable| full.solver.value(variable))
            }
        }
    }
}

impl Full {
    fn new(mut solver: Box<dyn Backend>) -> Full {
        // Variable 1 is the constant node, which is false.
        solver.add_clause(&[-1]);
        Full {
            solver,
            variables: vec![1],
            count: 1,
        }
    }

    fn require(&mut self, circuit: &impl Definitions, condition: Lit) {
        let condition = self.load(circuit, condition);
        self.solver.add_clause(&[condition]);
    }

    /// The solver's literal for `root`, after the clauses of its cone.
    fn load(&mut self, circuit: &impl Definitions, root: Lit) -> i32 {
        self.variables.resize(circuit.nodes(), 0);
        let mut stack = vec![root.node()];
        while let Some(&node) = stack.last() {
            let operands = circuit.operands(node).iter().map(|operand| operand.node());
            let known = stack.len();
            stack.extend(operands.filter(|&operand| self.variables[operand] == 0));
            if stack.len() > known {
                continue;
            }
            stack.pop();
            if self.variables[node] == 0 {
                self.count += 1;
                self.variables[node] = self.count;
                circuit.clauses(node, |clause| {
                    let clause = clause.iter().map(|&lit| self.literal(lit)).collect_vec();
                    self.solver.add_clause(&clause);
                });
            }
        }
        self.literal(root)
    }

    fn literal(&self, lit: Lit) -> i32 {
        let variable = self.variables[lit.node()];
        if lit.is_negated() {
            -variable
        } else {
            variable
        }
    }
}
