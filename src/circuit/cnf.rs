//! A solver with a graph of its own. A gate becomes clauses only when something asks about it.

use super::{Aig, Lit};
use crate::solver::Backend;
use crate::turn::Work;

pub struct Cnf {
    pub aig: Aig,
    solver: Box<dyn Backend>,
    /// The solver's variable for each node, or 0.
    variables: Vec<i32>,
    count: i32,
    /// The variable that switches on the last temporary clause.
    switch: Option<i32>,
    buffer: Vec<i32>,
}

/// A gate with the gates below it that nothing else reads.
enum Shape {
    All(Vec<Lit>),
    /// The negation of "if the first then the second, else the third".
    NotMux([Lit; 3]),
}

impl Cnf {
    pub fn new(aig: Aig, mut solver: Box<dyn Backend>) -> Cnf {
        solver.add_clause(&[-1]);
        Cnf {
            aig,
            solver,
            variables: vec![1],
            count: 1,
            switch: None,
            buffer: Vec::new(),
        }
    }

    fn known(&self, lit: Lit) -> Option<i32> {
        let variable = *self
            .variables
            .get(lit.node())
            .filter(|&&variable| variable != 0)?;
        Some(if lit.is_negated() {
            -variable
        } else {
            variable
        })
    }

    /// The operands of a gate that needs no variable, since only its one reader wants it.
    fn private_gate(&self, lit: Lit) -> Option<[Lit; 2]> {
        self.aig
            .gate(lit.node())
            .filter(|_| !self.aig.is_shared(lit.node()) && self.known(lit).is_none())
    }

    /// What `lits` are the conjunction of.
    fn conjuncts(&self, lits: &[Lit]) -> Vec<Lit> {
        let (mut stack, mut conjuncts) = (lits.to_vec(), Vec::new());
        while let Some(lit) = stack.pop() {
            match self
                .private_gate(lit)
                .filter(|_| !lit.is_negated() && self.as_mux(lit).is_none())
            {
                Some(operands) => stack.extend(operands),
                None => conjuncts.push(lit),
            }
        }
        conjuncts
    }

    fn as_mux(&self, gate: Lit) -> Option<[Lit; 3]> {
        let [one, other] = self
            .aig
            .gate(gate.node())
            .filter(|operands| operands.iter().all(|lit| lit.is_negated()))?;
        let ([a, b], [c, d]) = (self.private_gate(one)?, self.private_gate(other)?);
        [(a, b, c, d), (a, b, d, c), (b, a, c, d), (b, a, d, c)]
            .into_iter()
            .find(|it| it.0 == !it.2)
            .map(|it| [it.0, it.1, it.3])
    }

    fn shape(&self, node: usize) -> Option<Shape> {
        let operands = self.aig.gate(node)?;
        Some(
            self.as_mux(Lit::of_node(node))
                .map_or_else(|| Shape::All(self.conjuncts(&operands)), Shape::NotMux),
        )
    }

    /// The solver's literal for `lit`, after the clauses that define it.
    fn literal(&mut self, lit: Lit) -> i32 {
        if let Some(literal) = self.known(lit) {
            return literal;
        }
        self.variables.resize(self.aig.len(), 0);
        let mut stack = vec![(lit.node(), self.shape(lit.node()))];
        while let Some((node, shape)) = stack.last() {
            let operands: &[Lit] = match shape {
                Some(Shape::All(operands)) => operands,
                Some(Shape::NotMux(operands)) => operands,
                None => &[],
            };
            let missing: Vec<usize> = operands
                .iter()
                .map(|lit| lit.node())
                .filter(|&node| self.variables[node] == 0)
                .collect();
            if self.variables[*node] != 0 {
                stack.pop();
            } else if missing.is_empty() {
                stack
                    .pop()
                    .into_iter()
                    .for_each(|(node, shape)| self.define(node, shape));
            } else {
                stack.extend(missing.into_iter().map(|node| (node, self.shape(node))));
            }
        }
        self.known(lit).unwrap_or(0)
    }

    /// Gives `node` a variable. Its operands have theirs.
    fn define(&mut self, node: usize, shape: Option<Shape>) {
        self.count += 1;
        self.variables[node] = self.count;
        let out = self.count;
        match shape {
            None => {}
            Some(Shape::All(operands)) => {
                let mut long = vec![out];
                for operand in operands {
                    let operand = self.literal(operand);
                    self.solver.add_clause(&[-out, operand]);
                    long.push(-operand);
                }
                self.solver.add_clause(&long);
            }
            Some(Shape::NotMux(operands)) => {
                let [condition, then, otherwise] = operands.map(|lit| self.literal(lit));
                for sign in [1, -1] {
                    self.solver
                        .add_clause(&[-condition, sign * then, sign * out]);
                    self.solver
                        .add_clause(&[condition, sign * otherwise, sign * out]);
                    if then != -otherwise {
                        self.solver
                            .add_clause(&[sign * then, sign * otherwise, sign * out]);
                    }
                }
            }
        }
    }

    /// Gives `lit` a variable, so that `value` can be asked about it.
    pub fn expose(&mut self, lit: Lit) {
        self.literal(lit);
    }

    pub fn clause(&mut self, lits: &[Lit]) {
        if lits.contains(&Lit::TRUE) {
            return;
        }
        let mut clause = std::mem::take(&mut self.buffer);
        clause.clear();
        clause.extend(
            lits.iter()
                .filter(|&&lit| lit != Lit::FALSE)
                .map(|&lit| self.literal(lit)),
        );
        self.solver.add_clause(&clause);
        self.buffer = clause;
    }

    /// Demands `consequence` when all `conditions` hold. Its top gates become clauses with no variables of their own.
    pub fn require_if(&mut self, conditions: &[Lit], consequence: Lit) {
        if conditions.contains(&Lit::FALSE) {
            return;
        }
        for conjunct in self.conjuncts(&[consequence]) {
            let against = self.conjuncts(&[!conjunct]);
            self.clause(
                &conditions
                    .iter()
                    .chain(&against)
                    .map(|&lit| !lit)
                    .collect::<Vec<_>>(),
            );
        }
    }

    pub fn require(&mut self, condition: Lit) {
        self.require_if(&[], condition);
    }

    /// Demands that the two are equal when all `conditions` hold.
    pub fn equal_if(&mut self, conditions: &[Lit], one: Lit, other: Lit) {
        for pair in [[one, !other], [!one, other]] {
            self.clause(
                &conditions
                    .iter()
                    .map(|&lit| !lit)
                    .chain(pair)
                    .collect::<Vec<_>>(),
            );
        }
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Work<bool> {
        let assumptions: Vec<i32> = assumptions.iter().map(|&lit| self.literal(lit)).collect();
        self.solver.solve(&assumptions)
    }

    /// Like `solve`, with one more clause for this question alone.
    pub fn solve_with_clause(&mut self, assumptions: &[Lit], clause: &[Lit]) -> Work<bool> {
        let mut assumptions: Vec<i32> = assumptions.iter().map(|&lit| self.literal(lit)).collect();
        let mut clause: Vec<i32> = clause.iter().map(|&lit| self.literal(lit)).collect();
        if let Some(retired) = self.switch.take() {
            self.solver.add_clause(&[-retired]);
        }
        if !self.solver.constrain(&clause) {
            self.count += 1;
            self.switch = Some(self.count);
            clause.push(-self.count);
            assumptions.insert(0, self.count);
            self.solver.add_clause(&clause);
        }
        self.solver.solve(&assumptions)
    }

    pub fn has_variable(&self, lit: Lit) -> bool {
        self.known(lit).is_some()
    }

    /// After "yes": the value of a leaf, or of a gate that had a variable by then. An unused leaf is false.
    pub fn value(&self, lit: Lit) -> bool {
        self.known(lit)
            .is_some_and(|literal| self.solver.value(literal.abs()))
            != lit.is_negated()
    }

    /// After "no": whether this assumption was needed.
    pub fn was_needed(&self, assumption: Lit) -> bool {
        self.known(assumption)
            .is_none_or(|literal| self.solver.was_needed(literal))
    }
}
