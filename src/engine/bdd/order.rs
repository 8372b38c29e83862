//! Gives a machine's latches and inputs their variables.

use hashbrown::{HashMap, HashSet};

use super::table::Var;
use crate::circuit::Machine;

/// A latch has two variables: its next value is the one after its present value.
pub const NEXT: Var = 1;

#[derive(Default)]
pub struct Order {
    /// By the machine's node.
    vars: HashMap<usize, Var>,
    first_unused: Var,
}

impl Order {
    /// The latches stay in their order, with each input just before the first latch that reads it.
    pub fn of(machine: &Machine) -> Order {
        let inputs: HashSet<usize> = machine.inputs.iter().map(|input| input.node()).collect();
        let mut order = Order::default();
        let mut is_seen = vec![false; machine.aig.len()];
        for latch in &machine.latches {
            let mut stack = vec![latch.next];
            while let Some(lit) = stack.pop() {
                let node = lit.node();
                if is_seen[node] {
                    continue;
                }
                is_seen[node] = true;
                if let Some(operands) = machine.aig.gate(node) {
                    stack.extend(operands);
                }
                if inputs.contains(&node) {
                    order.place(node, 1);
                }
            }
            order.place(latch.now.node(), 2);
        }
        for input in &machine.inputs {
            order.place(input.node(), 1);
        }
        order
    }

    /// Gives `node` the next `width` variables, unless it has some.
    fn place(&mut self, node: usize, width: Var) {
        if self.vars.try_insert(node, self.first_unused).is_ok() {
            self.first_unused += width;
        }
    }

    /// The variable of `node`, if that is a latch or an input.
    pub fn var(&self, node: usize) -> Option<Var> {
        self.vars.get(&node).copied()
    }

    /// The present value of each latch.
    pub fn latch_vars(&self, machine: &Machine) -> Vec<Var> {
        let latches = machine.latches.iter();
        latches.map(|latch| self.vars[&latch.now.node()]).collect()
    }

    pub fn input_vars(&self, machine: &Machine) -> Vec<Var> {
        let inputs = machine.inputs.iter();
        inputs.map(|input| self.vars[&input.node()]).collect()
    }
}
