//! A first order for a machine's latches and inputs. Sifting improves on it.

use std::cmp::Reverse;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use crate::circuit::{Lit, Machine, System};
use crate::model::{Model, Op, Rule, Sort, Traits, VarId};

/// Variables with fewer bits are not worth interleaving.
const WIDE: usize = 4;

/// The latches and inputs of `machine`, which is a part of `system`, from the root down.
///
/// Variables stay as they are declared, since authors keep together what belongs together. Wide ones
/// that are compared or computed with each other go bit by bit, and an input goes just before its first
/// reader.
pub fn first_order(model: &Model, system: &System, machine: &Machine) -> Vec<Lit> {
    let ranks = ranks(model, system);
    let nexts: HashMap<Lit, Lit> = machine
        .latches
        .iter()
        .map(|own| (own.now, own.next))
        .collect();
    let latches = machine.latches.iter().map(|latch| latch.now);
    let wide_inputs = machine.inputs.iter().copied();
    let wide_inputs = wide_inputs.filter(|input| ranks.contains_key(input));
    let ranked = latches.chain(wide_inputs);
    let ranked = ranked.sorted_by_key(|leaf| ranks.get(leaf).copied());

    let loose = machine
        .inputs
        .iter()
        .filter(|input| !ranks.contains_key(*input));
    let mut loose: HashSet<usize> = loose.map(|input| input.node()).collect();
    let mut is_seen = vec![false; machine.aig.len()];
    let mut order = Vec::new();
    for leaf in ranked {
        let mut stack = Vec::from_iter(nexts.get(&leaf).map(|next| next.node()));
        let mut read = Vec::new();
        while let Some(node) = stack.pop() {
            if std::mem::replace(&mut is_seen[node], true) {
                continue;
            }
            stack.extend(machine.aig.gate(node).into_iter().flatten().map(Lit::node));
            if loose.remove(&node) {
                read.push(node);
            }
        }
        order.extend(read.into_iter().sorted().rev().map(Lit::of_node));
        order.push(leaf);
    }
    // Only constraints read these, and mostly they choose among them.
    let unread = loose.into_iter().sorted().rev().map(Lit::of_node);
    unread.chain(order).collect()
}

/// Where a bit of a variable goes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// The last of the variables that it is interleaved with.
    group: usize,
    significance: Reverse<usize>,
    var: VarId,
}

/// The bits of the stored variables, and of the inputs that are interleaved.
fn ranks(model: &Model, system: &System) -> HashMap<Lit, Rank> {
    let bits_of = |var: VarId| system.vars[var].as_ref().map_or(&[][..], |own| &own.bits);
    let related = related(model);
    let is_wide = |&var: &VarId| bits_of(var).len() >= WIDE && system.is_compact;
    let wide = model.vars.indices().filter(is_wide);
    let groups = wide.into_group_map_by(|var| related.find(var.index()));
    let mut ranks = HashMap::new();
    for (var, declared) in model.vars.iter_enumerated() {
        let group = groups
            .get(&related.find(var.index()))
            .filter(|_| is_wide(&var));
        let stored = group.into_iter().flatten().copied();
        let last = stored.filter(|&own| model.vars[own].is_stored()).max();
        let Some(last) = last.or(declared.is_stored().then_some(var)) else {
            continue;
        };
        for (place, &bit) in bits_of(var).iter().enumerate() {
            let rank = Rank {
                group: last.index(),
                significance: Reverse(place),
                var,
            };
            ranks.insert(bit, rank);
        }
    }
    ranks
}

/// Joins the variables whose values meet in an operation or an assignment. They come first, and then the
/// expressions.
fn related(model: &Model) -> UnionFind<usize> {
    let exprs = &model.exprs;
    let first = model.vars.len();
    let mut related = UnionFind::new(first + exprs.len());
    for (index, node) in exprs.nodes().iter().enumerate() {
        if let Op::Var(var) | Op::Next(var) = node.op {
            related.union(first + index, var.index());
        }
        for &arg in node.args.iter() {
            if exprs[arg].sort != Sort::Bool && exprs[arg].has(Traits::VARIES) {
                related.union(first + index, first + arg.index());
            }
        }
    }
    for (id, var) in model.vars.iter_enumerated() {
        if let Rule::Stepped(value) | Rule::Derived(value) = var.rule
            && exprs[value].constant().is_none()
        {
            related.union(id.index(), first + value.index());
        }
    }
    related
}
