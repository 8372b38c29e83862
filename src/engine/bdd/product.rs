//! A machine together with the tableau of a formula, and the runs of the two that meet it.
//!
//! A bit of the tableau promises a formula for the next state, or remembers one from the state before.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::clusters::{Cluster, join};
use super::encoding::MOST_VARIABLES;
use super::fixpoints::{Fixpoints, Just, Ledger};
use super::functions::Labels;
use super::package::{Bdd, NEXT, Sets, Var};
use super::relation::Relation;
use super::space::Space;
use crate::circuit::Lit;
use crate::circuit::ltl::{Ltl, LtlId};
use crate::turn::{Stop, Work};

/// Which runs count.
#[derive(Clone)]
pub struct Arena {
    /// They stay inside it.
    pub within: Bdd,
    /// They visit each of these again and again, besides the machine's own fairness.
    pub recurring: Vec<Bdd>,
    /// Where a run that has met its formula need not be followed further.
    pub may_stop: Bdd,
    /// Whether some of those runs cannot go on.
    pub counts_dead_ends: bool,
}

impl Arena {
    /// All infinite fair runs, before it is known where there are any.
    pub fn whole(space: &mut Space) -> Arena {
        Arena {
            within: space.reached.clone(),
            recurring: Vec::new(),
            may_stop: space.sets.constant(false),
            counts_dead_ends: false,
        }
    }
}

/// A formula with the states in which each of its atoms holds.
#[derive(Clone, Copy)]
pub struct Formula<'a> {
    pub nodes: &'a [Ltl],
    pub atoms: &'a HashMap<LtlId, Bdd>,
    pub root: LtlId,
}

#[derive(Clone)]
pub struct Product {
    pub relation: Relation,
    /// Its states that start the formula.
    pub entry: Bdd,
    pub justice: Vec<Just>,
    /// Its states from which a fair run keeps all promises.
    pub looping: Bdd,
    /// Its states that have no promise left, and where a run may stop.
    pub ends: Bdd,
    /// Those that lead there.
    pub ending: Bdd,
    /// The machine's states from which a run meets the formula.
    pub states: Bdd,
}

/// A product in the making.
struct Tableau {
    bits: Vec<Var>,
    parts: Vec<Bdd>,
    /// Conditions on the first state.
    entry: Vec<Bdd>,
    /// Conditions on every state.
    always: Vec<Bdd>,
    justice: Vec<Just>,
    /// By the formula that it promises.
    promises: HashMap<LtlId, Var>,
    /// Whether each run that meets the formula shows it in finitely many steps.
    is_finitary: bool,
    /// Whether none does.
    is_lasting: bool,
}

impl Product {
    /// For the runs that go on for ever.
    pub fn of_any_run(space: &mut Space, arena: &Arena, ledger: &mut Ledger) -> Work<Product> {
        let mut tableau = Tableau::new(arena);
        tableau.is_finitary = false;
        tableau.is_lasting = true;
        let anywhere = arena.within.clone();
        tableau.solve(space, arena, &anywhere, ledger)
    }

    /// Only the runs from `sources` are of interest.
    pub fn new(
        space: &mut Space,
        arena: &Arena,
        formula: Formula<'_>,
        sources: &Bdd,
        ledger: &mut Ledger,
    ) -> Work<Product> {
        let mut tableau = Tableau::new(arena);
        tableau.demand(&mut space.sets, formula)?;
        tableau.solve(space, arena, sources, ledger)
    }
}

fn recurring(states: Bdd) -> Just {
    Just {
        steps: states,
        signal: Lit::TRUE,
        excuse: None,
    }
}

/// What a formula demands, sorted by when.
#[derive(Default)]
struct Demands {
    at_first: Vec<LtlId>,
    always: Vec<LtlId>,
    /// Atoms that hold again and again.
    recurring: Vec<LtlId>,
}

impl Demands {
    /// An outer `G` is promised for ever, so it needs no bit.
    fn of(Formula { nodes, root, .. }: Formula<'_>) -> Demands {
        let mut demands = Demands::default();
        let mut seen = HashSet::new();
        let mut open = vec![(root, false)];
        while let Some((id, is_lasting)) = open.pop() {
            match nodes[id] {
                _ if !seen.insert((id, is_lasting)) => {}
                Ltl::And(ref parts) => open.extend(parts.iter().map(|&part| (part, is_lasting))),
                Ltl::Release(end, body) if nodes[end] == Ltl::Atom(Lit::FALSE) => {
                    open.push((body, true));
                }
                Ltl::Until(meanwhile, end)
                    if is_lasting
                        && nodes[meanwhile] == Ltl::Atom(Lit::TRUE)
                        && matches!(nodes[end], Ltl::Atom(_)) =>
                {
                    demands.recurring.push(end);
                }
                _ if is_lasting => demands.always.push(id),
                _ => demands.at_first.push(id),
            }
        }
        demands
    }

    /// The formulas that they read, operands first.
    fn cone(&self, nodes: &[Ltl]) -> Vec<LtlId> {
        let mut seen = HashSet::new();
        let mut open = [&self.at_first[..], &self.always, &self.recurring].concat();
        while let Some(id) = open.pop() {
            if seen.insert(id) {
                open.extend(nodes[id].operands());
            }
        }
        seen.into_iter().sorted().collect()
    }
}

impl Tableau {
    fn new(arena: &Arena) -> Tableau {
        Tableau {
            bits: Vec::new(),
            parts: Vec::new(),
            entry: Vec::new(),
            always: vec![arena.within.clone()],
            justice: arena.recurring.iter().cloned().map(recurring).collect(),
            promises: HashMap::new(),
            is_finitary: true,
            is_lasting: false,
        }
    }

    fn demand(&mut self, sets: &mut Sets, formula: Formula<'_>) -> Work<()> {
        let demands = Demands::of(formula);
        self.is_lasting = !demands.always.is_empty() || !demands.recurring.is_empty();
        self.is_finitary = !self.is_lasting;
        let mut values = HashMap::new();
        for id in demands.cone(formula.nodes) {
            let value = match formula.atoms.get(&id) {
                Some(states) => states.clone(),
                None => self.value(sets, id, &formula.nodes[id], &values)?,
            };
            values.insert(id, value);
        }
        for (promised, &bit) in self.promises.iter().sorted() {
            let is_promised = sets.all_true([bit]);
            let next = sets.as_next(&values[promised])?;
            self.parts.push(sets.implies(&is_promised, &next)?);
        }
        let value = |id: &LtlId| values[id].clone();
        self.entry.extend(demands.at_first.iter().map(value));
        self.always.extend(demands.always.iter().map(value));
        let visited = demands.recurring.iter().map(value);
        self.justice.extend(visited.map(recurring));
        Ok(())
    }

    fn add_bit(&mut self, sets: &mut Sets) -> Work<Var> {
        if sets.variables() > MOST_VARIABLES {
            return Err(Stop::TooLarge);
        }
        let bit = sets.add_vars(2);
        self.bits.push(bit);
        Ok(bit)
    }

    /// Where the formula `id` holds, if all promises are kept. `values` has its operands.
    fn value(
        &mut self,
        sets: &mut Sets,
        id: LtlId,
        node: &Ltl,
        values: &HashMap<LtlId, Bdd>,
    ) -> Work<Bdd> {
        let operands = node
            .operands()
            .iter()
            .map(|own| values[own].clone())
            .collect_vec();
        let Some(last) = operands.last() else {
            return Ok(sets.constant(false));
        };
        if let Some(promised) = node.of_next_state(id) {
            let bit = match self.promises.get(&promised) {
                Some(&bit) => bit,
                None => self.add_bit(sets)?,
            };
            self.promises.insert(promised, bit);
            let is_promised = sets.all_true([bit]);
            self.is_finitary &= !matches!(node, Ltl::Release(..));
            if let Ltl::Until(..) = node {
                let is_not_put_off = sets.implies(&is_promised, last)?;
                self.justice.push(recurring(is_not_put_off));
            }
            return expand(sets, node, &operands, is_promised);
        }
        let Some(read) = node.of_previous_state(id) else {
            let nothing = sets.constant(false);
            return expand(sets, node, &operands, nothing);
        };
        let bit = self.add_bit(sets)?;
        let before = sets.all_true([bit]);
        let own = expand(sets, node, &operands, before)?;
        let remembered = if read.formula == id { &own } else { last };
        let next = sets.all_true([bit + NEXT]);
        self.parts.push(sets.equal(&next, remembered)?);
        self.entry.push(sets.cube([(bit, read.at_first)]));
        Ok(own)
    }

    fn add_fairness(&mut self, space: &mut Space) -> Work<()> {
        let encoding = std::sync::Arc::clone(&space.encoding);
        let no_labels = Labels::new();
        let all_steps = space.functions(&no_labels, &encoding.justice)?;
        for (&signal, steps) in encoding.justice.iter().zip(all_steps) {
            self.justice.push(Just {
                signal,
                ..recurring(steps)
            });
        }
        for pledge in &encoding.compassion {
            let triggered = space.conjunction(&no_labels, &[pledge.pair.trigger])?;
            let answered = space.conjunction(&no_labels, &[pledge.pair.response])?;
            let sets = &mut space.sets;
            let is_given = sets.all_true([pledge.is_given]);
            let still_given = sets.all_true([pledge.is_given + NEXT]);
            let is_kept = sets.without(&still_given, &triggered)?;
            self.bits.push(pledge.is_given);
            self.parts.push(sets.implies(&is_given, &is_kept)?);
            self.justice.push(Just {
                steps: sets.or(&is_given, &answered)?,
                signal: pledge.pair.response,
                excuse: Some(pledge.is_given),
            });
        }
        Ok(())
    }

    fn solve(
        mut self,
        space: &mut Space,
        arena: &Arena,
        sources: &Bdd,
        ledger: &mut Ledger,
    ) -> Work<Product> {
        if !self.is_finitary {
            self.add_fairness(space)?;
        }
        let is_unrestricted = space.is_unrestricted();
        let sets = &mut space.sets;
        let parts = self.parts.into_iter().map(|part| Cluster::new(sets, part));
        let mut clusters = parts.collect_vec();
        if !clusters.is_empty() {
            clusters = join(sets, clusters, &HashSet::new())?;
        }
        let relation = space.relation.extended(sets, &self.bits, clusters);
        let within = sets.all(self.always)?;
        self.entry.extend([sources.clone(), within.clone()]);
        let entry = sets.all(self.entry)?;
        let mut ends = sets.constant(false);
        let mut looping = ends.clone();
        let mut fixpoints = Fixpoints {
            sets,
            relation: &relation,
            ledger,
        };
        if self.is_finitary || (arena.counts_dead_ends && !self.is_lasting) {
            let sets = &mut *fixpoints.sets;
            let no_promise = sets.cube(self.promises.values().map(|&bit| (bit, false)));
            ends = sets.all(vec![no_promise, arena.may_stop.clone(), within.clone()])?;
        }
        let ending = fixpoints.closure(&ends, &within)?;
        let is_free = self.bits.is_empty() && self.justice.is_empty() && within == space.reached;
        if is_free && is_unrestricted && !self.is_finitary {
            looping = within;
        } else if !self.is_finitary {
            looping = fixpoints.fair_states(&within, &self.justice, &entry)?;
        }
        let either = sets.or(&ending, &looping)?;
        let bits = sets.all_true(self.bits);
        Ok(Product {
            states: sets.and_exists(&entry, &either, &bits)?,
            relation,
            entry,
            justice: self.justice,
            looping,
            ends,
            ending,
        })
    }
}

/// The value of `node`, from those of its operands and of what it reads in the `adjacent` state.
fn expand(sets: &mut Sets, node: &Ltl, operands: &[Bdd], adjacent: Bdd) -> Work<Bdd> {
    match (node, operands) {
        (Ltl::And(_), _) => sets.all(operands.to_vec()),
        (Ltl::Or(_), _) => sets.any(operands),
        (Ltl::Until(..) | Ltl::Since(..), [meanwhile, end]) => {
            let goes_on = sets.and(meanwhile, &adjacent)?;
            sets.or(end, &goes_on)
        }
        (Ltl::Release(..) | Ltl::Triggered(..), [end, meanwhile]) => {
            let is_safe = sets.or(end, &adjacent)?;
            sets.and(meanwhile, &is_safe)
        }
        _ => Ok(adjacent),
    }
}
