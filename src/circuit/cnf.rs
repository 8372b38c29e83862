//! A solver with a graph of its own. A gate becomes clauses only when something asks about it.

use std::rc::Rc;

use hashbrown::HashMap;

use super::aig::{Aig, Lit};
use super::netlist::Cover;
use crate::solver::Backend;
use crate::turn::Work;

pub struct Cnf {
    pub aig: Aig,
    /// Gates of other shapes. Each is a leaf of `aig`.
    covers: HashMap<usize, Rc<Cover>>,
    leaves_of_covers: HashMap<Rc<Cover>, Lit>,
    solver: Box<dyn Backend>,
    /// The solver's variable for each node, or 0.
    variables: Vec<i32>,
    /// The last variable given out.
    count: i32,
    /// The variable that switches on the last temporary clause.
    switch: Option<i32>,
    /// Kept to save an allocation for each clause.
    buffer: Vec<i32>,
}

/// A node with the gates below it that nothing else reads.
enum Shape {
    Leaf,
    All(Vec<Lit>),
    /// The negation of "if the first then the second, else the third".
    NotMux([Lit; 3]),
    Cover(Rc<Cover>, Vec<Lit>),
}

impl Shape {
    fn operands(&self) -> &[Lit] {
        match self {
            Shape::Leaf => &[],
            Shape::All(operands) | Shape::Cover(_, operands) => operands,
            Shape::NotMux(operands) => operands,
        }
    }
}

impl Cnf {
    pub fn new(aig: Aig, mut solver: Box<dyn Backend>) -> Cnf {
        // Variable 1 is the constant node, which is false.
        solver.add_clause(&[-1]);
        Cnf {
            aig,
            covers: HashMap::new(),
            leaves_of_covers: HashMap::new(),
            solver,
            variables: vec![1],
            count: 1,
            switch: None,
            buffer: Vec::new(),
        }
    }

    /// The signal of a gate on nodes of `aig`.
    pub fn gate(&mut self, mut cover: Cover) -> Lit {
        if let Some(lit) = cover.as_literal() {
            return lit;
        }
        let is_negated = cover.normalise();
        let leaf = self.leaves_of_covers.entry(Rc::new(cover));
        let leaf = leaf.or_insert_with_key(|cover| {
            let leaf = self.aig.leaf();
            self.covers.insert(leaf.node(), Rc::clone(cover));
            leaf
        });
        leaf.negated_if(is_negated)
    }

    /// The solver's literal for `lit`, if it has one yet.
    fn known(&self, lit: Lit) -> Option<i32> {
        match *self.variables.get(lit.node())? {
            0 => None,
            variable if lit.is_negated() => Some(-variable),
            variable => Some(variable),
        }
    }

    /// The operands of a gate that needs no variable, since only its one reader wants it.
    fn private_gate(&self, lit: Lit) -> Option<[Lit; 2]> {
        let operands = self.aig.gate(lit.node())?;
        let is_private = !self.aig.is_shared(lit.node()) && self.known(lit).is_none();
        is_private.then_some(operands)
    }

    /// What `lits` are the conjunction of.
    fn conjuncts(&self, lits: &[Lit]) -> Vec<Lit> {
        let mut stack = lits.to_vec();
        let mut conjuncts = Vec::new();
        while let Some(lit) = stack.pop() {
            match self.private_gate(lit) {
                Some(operands) if !lit.is_negated() && self.as_mux(lit).is_none() => {
                    stack.extend(operands);
                }
                _ => conjuncts.push(lit),
            }
        }
        conjuncts
    }

    /// The three parts of a gate of the form `!(condition & then) & !(!condition & otherwise)`.
    fn as_mux(&self, gate: Lit) -> Option<[Lit; 3]> {
        let [one, other] = self.aig.gate(gate.node())?;
        if !one.is_negated() || !other.is_negated() {
            return None;
        }
        let [a, b] = self.private_gate(one)?;
        let [c, d] = self.private_gate(other)?;
        for (condition, then) in [(a, b), (b, a)] {
            for (opposite, otherwise) in [(c, d), (d, c)] {
                if condition == !opposite {
                    return Some([condition, then, otherwise]);
                }
            }
        }
        None
    }

    fn shape(&self, node: usize) -> Shape {
        let Some(operands) = self.aig.gate(node) else {
            return self.covers.get(&node).map_or(Shape::Leaf, |cover| {
                Shape::Cover(Rc::clone(cover), cover.signals().collect())
            });
        };
        match self.as_mux(Lit::of_node(node)) {
            Some(parts) => Shape::NotMux(parts),
            None => Shape::All(self.conjuncts(&operands)),
        }
    }

    /// The solver's literal for `lit`, after the clauses that define it.
    fn literal(&mut self, lit: Lit) -> i32 {
        if let Some(literal) = self.known(lit) {
            return literal;
        }
        self.variables.resize(self.aig.len(), 0);
        let mut stack = vec![(lit.node(), self.shape(lit.node()))];
        while let Some((node, shape)) = stack.pop() {
            if self.variables[node] != 0 {
                continue;
            }
            let operands = shape.operands().iter().map(|operand| operand.node());
            let missing: Vec<usize> = operands.filter(|&node| self.variables[node] == 0).collect();
            if missing.is_empty() {
                self.define(node, shape);
            } else {
                stack.push((node, shape));
                stack.extend(missing.into_iter().map(|node| (node, self.shape(node))));
            }
        }
        self.known(lit).unwrap_or(0)
    }

    fn literals(&mut self, lits: &[Lit]) -> Vec<i32> {
        lits.iter().map(|&lit| self.literal(lit)).collect()
    }

    fn new_variable(&mut self) -> i32 {
        self.count += 1;
        self.count
    }

    /// Gives `node` a variable. Its operands have theirs.
    fn define(&mut self, node: usize, shape: Shape) {
        let out = self.new_variable();
        self.variables[node] = out;
        match shape {
            Shape::Leaf => {}
            Shape::All(operands) => {
                let mut long = vec![out];
                for operand in operands {
                    let operand = self.literal(operand);
                    self.solver.add_clause(&[-out, operand]);
                    long.push(-operand);
                }
                self.solver.add_clause(&long);
            }
            Shape::Cover(cover, _) => {
                let mut clause = Vec::new();
                for (value, out) in [(false, -out), (true, out)] {
                    for product in cover.products(value) {
                        clause.clear();
                        clause.push(out);
                        clause.extend(product.map(|lit| -self.literal(lit)));
                        self.solver.add_clause(&clause);
                    }
                }
            }
            Shape::NotMux([condition, then, otherwise]) => {
                let condition = self.literal(condition);
                let then = self.literal(then);
                let otherwise = self.literal(otherwise);
                self.imply_by_mux(out, condition, then, otherwise);
                self.imply_by_mux(-out, condition, -then, -otherwise);
            }
        }
    }

    /// Demands `out` where the side that `condition` picks is false.
    fn imply_by_mux(&mut self, out: i32, condition: i32, then: i32, otherwise: i32) {
        self.solver.add_clause(&[-condition, then, out]);
        self.solver.add_clause(&[condition, otherwise, out]);
        // This follows from those two, but propagates before the condition is known.
        if then != -otherwise {
            self.solver.add_clause(&[then, otherwise, out]);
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
        for &lit in lits {
            if lit != Lit::FALSE {
                clause.push(self.literal(lit));
            }
        }
        self.solver.add_clause(&clause);
        self.buffer = clause;
    }

    /// Demands `consequence` when all `conditions` hold.
    /// Its top gates become clauses with no variables of their own.
    pub fn require_if(&mut self, conditions: &[Lit], consequence: Lit) {
        if conditions.contains(&Lit::FALSE) {
            return;
        }
        for conjunct in self.conjuncts(&[consequence]) {
            let against = self.conjuncts(&[!conjunct]);
            let clause: Vec<Lit> = conditions.iter().chain(&against).map(|&lit| !lit).collect();
            self.clause(&clause);
        }
    }

    pub fn require(&mut self, condition: Lit) {
        self.require_if(&[], condition);
    }

    /// Demands that the two are equal when all `conditions` hold.
    pub fn equal_if(&mut self, conditions: &[Lit], one: Lit, other: Lit) {
        for pair in [[one, !other], [!one, other]] {
            let clause: Vec<Lit> = conditions.iter().map(|&lit| !lit).chain(pair).collect();
            self.clause(&clause);
        }
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Work<bool> {
        let assumptions = self.literals(assumptions);
        self.solver.solve(&assumptions)
    }

    /// Like `solve`, with one more clause for this question alone.
    pub fn solve_with_clause(&mut self, assumptions: &[Lit], clause: &[Lit]) -> Work<bool> {
        let mut assumptions = self.literals(assumptions);
        let mut clause = self.literals(clause);
        if let Some(retired) = self.switch.take() {
            self.solver.add_clause(&[-retired]);
        }
        if !self.solver.constrain(&clause) {
            let switch = self.new_variable();
            self.switch = Some(switch);
            clause.push(-switch);
            assumptions.insert(0, switch);
            self.solver.add_clause(&clause);
        }
        self.solver.solve(&assumptions)
    }

    pub fn has_variable(&self, lit: Lit) -> bool {
        self.known(lit).is_some()
    }

    /// After "yes": the value of a leaf, or of a gate that had a variable by then.
    /// An unused leaf is false.
    pub fn value(&self, lit: Lit) -> bool {
        let literal = self.known(lit);
        let node_is_true = literal.is_some_and(|literal| self.solver.value(literal.abs()));
        node_is_true != lit.is_negated()
    }

    /// After "no": whether this assumption was needed.
    pub fn was_needed(&self, assumption: Lit) -> bool {
        self.known(assumption)
            .is_none_or(|literal| self.solver.was_needed(literal))
    }
}
