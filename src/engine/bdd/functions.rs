//! Turns signals of an and-inverter graph into decision diagrams.

use hashbrown::HashMap;
use itertools::Itertools;

use super::order::Order;
use super::sets::{Bdd, Sets};
use crate::circuit::{Aig, Lit};
use crate::turn::Work;

/// The function of each of `roots`.
pub fn functions(sets: &mut Sets<'_>, aig: &Aig, order: &Order, roots: &[Lit]) -> Work<Vec<Bdd>> {
    let is_inside = aig.cone(roots.iter().copied(), |_| None);
    let cone = is_inside.iter().positions(|&inside| inside).collect_vec();
    let operands = cone.iter().filter_map(|&node| aig.gate(node)).flatten();
    let mut built = Built::for_reads(operands.chain(roots.iter().copied()));
    for node in cone {
        let function = if let Some([one, other]) = aig.gate(node) {
            let one = built.read(sets, one);
            let other = built.read(sets, other);
            sets.and(&one, &other)?
        } else if let Some(var) = order.var(node) {
            sets.all_true([var])?
        } else {
            sets.constant(false)
        };
        built.functions.insert(node, function);
    }
    Ok(roots.iter().map(|&root| built.read(sets, root)).collect())
}

/// The function that all of `roots` hold.
pub fn conjunction(sets: &mut Sets<'_>, aig: &Aig, order: &Order, roots: &[Lit]) -> Work<Bdd> {
    let mut all = sets.constant(true);
    for function in functions(sets, aig, order, roots)?.iter().rev() {
        all = sets.and(&all, function)?;
    }
    Ok(all)
}

/// Functions by their node. Each is dropped after its last reader, or the garbage of a long chain
/// would stay alive.
struct Built {
    functions: HashMap<usize, Bdd>,
    reads_left: HashMap<usize, usize>,
}

impl Built {
    fn for_reads(reads: impl Iterator<Item = Lit>) -> Built {
        let mut reads_left = HashMap::new();
        for lit in reads {
            *reads_left.entry(lit.node()).or_default() += 1;
        }
        Built {
            functions: HashMap::new(),
            reads_left,
        }
    }

    fn read(&mut self, sets: &mut Sets<'_>, lit: Lit) -> Bdd {
        let node = lit.node();
        let function = self.functions[&node].clone();
        let left = self.reads_left.entry(node).or_insert(1);
        *left -= 1;
        if *left == 0 {
            self.functions.remove(&node);
        }
        if lit.is_negated() {
            sets.not(&function)
        } else {
            function
        }
    }
}
