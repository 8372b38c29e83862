//! Turns signals of an and-inverter graph into decision diagrams.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::encoding::Encoding;
use super::package::{Bdd, Sets};
use crate::circuit::{Aig, Lit};
use crate::turn::Work;

/// In nodes.
const LARGE_FUNCTION: usize = 2_000;

/// The states in which each CTL formula holds, by the node of its leaf.
pub type Labels = HashMap<usize, Bdd>;

/// The function of each of `roots`.
pub fn functions(
    sets: &mut Sets,
    encoding: &Encoding,
    labels: &Labels,
    roots: &[Lit],
) -> Work<Vec<Bdd>> {
    let aig = &encoding.machine.aig;
    let cone = cone(aig, roots);
    let operands = cone.iter().filter_map(|&node| aig.gate(node)).flatten();
    let mut built = Built::for_reads(operands.chain(roots.iter().copied()));
    // While little else is alive, sifting is cheap, and one function that swells shows a bad order.
    let mut too_large = LARGE_FUNCTION.max(sets.nodes_in_use());
    for node in cone {
        let function = if let Some([one, other]) = aig.gate(node) {
            let one = built.read(sets, one);
            let other = built.read(sets, other);
            let before = sets.nodes_in_use();
            let both = sets.and(&one, &other)?;
            if sets.nodes_in_use() > before + too_large / 4 && sets.size(&both) > too_large {
                sets.sift()?;
                too_large = 2 * too_large.max(sets.size(&both));
            }
            both
        } else if let Some(var) = encoding.var(node) {
            sets.all_true([var])
        } else if let Some(label) = labels.get(&node) {
            label.clone()
        } else {
            sets.constant(false)
        };
        built.functions.insert(node, function);
    }
    Ok(roots.iter().map(|&root| built.read(sets, root)).collect())
}

/// The nodes that `roots` read, operands first.
pub fn cone(aig: &Aig, roots: &[Lit]) -> Vec<usize> {
    let mut seen = HashSet::new();
    let mut stack = roots.to_vec();
    while let Some(lit) = stack.pop() {
        if seen.insert(lit.node()) {
            stack.extend(aig.gate(lit.node()).into_iter().flatten());
        }
    }
    seen.into_iter().sorted_unstable().collect()
}

/// `conditions`, with each conjunction taken apart.
pub fn conjuncts(aig: &Aig, conditions: &[Lit]) -> Vec<Lit> {
    let mut seen = HashSet::<Lit>::from([Lit::TRUE]);
    let mut stack = conditions.to_vec();
    let mut parts = Vec::new();
    while let Some(lit) = stack.pop() {
        match aig.gate(lit.node()) {
            _ if !seen.insert(lit) => {}
            Some(operands) if !lit.is_negated() => stack.extend(operands),
            _ => parts.push(lit),
        }
    }
    parts
}

/// The function that all `conditions` hold.
pub fn conjunction(
    sets: &mut Sets,
    encoding: &Encoding,
    labels: &Labels,
    conditions: &[Lit],
) -> Work<Bdd> {
    let parts = conjuncts(&encoding.machine.aig, conditions);
    let parts = functions(sets, encoding, labels, &parts)?;
    sets.all(parts)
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

    fn read(&mut self, sets: &mut Sets, lit: Lit) -> Bdd {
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
