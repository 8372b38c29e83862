//! The states from which some run meets a formula.
//!
//! As far as the formula has the shape of CTL, each operator is one step or one closure on the machine's own
//! states. Only what is left gets a tableau.

use hashbrown::HashMap;
use itertools::Itertools;

use super::fixpoints::{Fixpoints, Ledger};
use super::functions::Labels;
use super::package::Bdd;
use super::product::{Arena, Formula, Product};
use super::space::Space;
use crate::circuit::ltl::{Ltl, LtlId};
use crate::turn::Work;

/// How a run goes about meeting a formula.
pub enum Way {
    /// Its first state does.
    Here,
    /// It meets one of these.
    Either(Vec<LtlId>),
    /// Its first state is in the atom, and it meets the rest.
    Both { atom: LtlId, rest: LtlId },
    /// It meets this from the next state on.
    Step(LtlId),
    /// It stays in the atom until it meets the rest.
    Wait { atom: LtlId, rest: LtlId },
    /// It follows a tableau.
    Tableau,
}

pub struct Paths<'a> {
    pub nodes: &'a [Ltl],
    atoms: HashMap<LtlId, Bdd>,
    /// Whether the formula looks back. Its parts then have no value in a state by itself.
    has_past: bool,
    /// For the formulas that have been solved, the states from which a run meets each.
    pub states: HashMap<LtlId, Bdd>,
    /// For those of them that have a tableau.
    pub products: HashMap<LtlId, Product>,
}

impl<'a> Paths<'a> {
    pub fn new(space: &mut Space, nodes: &'a [Ltl], labels: &Labels) -> Work<Paths<'a>> {
        let atoms = nodes
            .iter()
            .enumerate()
            .filter_map(|(id, node)| Some((id, node.atom()?)));
        let (ids, signals): (Vec<_>, Vec<_>) = atoms.unzip();
        let mut numbered = nodes.iter().enumerate();
        Ok(Paths {
            nodes,
            atoms: ids
                .into_iter()
                .zip(space.functions(labels, &signals)?)
                .collect(),
            has_past: numbered.any(|(id, node)| node.of_previous_state(id).is_some()),
            states: HashMap::new(),
            products: HashMap::new(),
        })
    }

    pub fn root(&self) -> LtlId {
        self.nodes.len() - 1
    }

    pub fn way(&self, id: LtlId) -> Way {
        let is_atom = |id: LtlId| self.atoms.contains_key(&id);
        match self.nodes[id] {
            _ if self.has_past => Way::Tableau,
            Ltl::Atom(_) => Way::Here,
            Ltl::Or(ref parts) => Way::Either(parts.clone()),
            Ltl::And(ref parts) => match parts[..] {
                [atom, rest] | [rest, atom] if is_atom(atom) => Way::Both { atom, rest },
                _ => Way::Tableau,
            },
            Ltl::Next(rest) => Way::Step(rest),
            Ltl::Until(atom, rest) if is_atom(atom) => Way::Wait { atom, rest },
            _ => Way::Tableau,
        }
    }

    /// The states from which a run meets the formula `top`. It may leave out those outside `sources`.
    pub fn solve(
        &mut self,
        space: &mut Space,
        arena: &Arena,
        top: LtlId,
        sources: &Bdd,
        ledger: &mut Ledger,
    ) -> Work<Bdd> {
        // The largest parts that need a tableau are asked only about the states where they may start.
        let mut wanted = HashMap::<LtlId, Bdd>::from([(top, sources.clone())]);
        for id in (0..=top).rev() {
            if let Some(from) = wanted.get(&id).cloned() {
                for (part, from) in self.parts(space, arena, id, from)? {
                    let so_far = wanted.entry(part).or_insert_with(|| from.clone());
                    *so_far = space.sets.or(so_far, &from)?;
                }
            }
        }
        for (id, from) in wanted.into_iter().sorted_by_key(|&(id, _)| id) {
            let states = self.solve_one(space, arena, id, &from, ledger)?;
            self.states.insert(id, states);
        }
        Ok(self.states[&top].clone())
    }

    /// The formulas that `id` builds on, each with where it may start if `id` starts in `from`.
    fn parts(
        &self,
        space: &mut Space,
        arena: &Arena,
        id: LtlId,
        from: Bdd,
    ) -> Work<Vec<(LtlId, Bdd)>> {
        Ok(match self.way(id) {
            Way::Here | Way::Tableau => Vec::new(),
            Way::Either(parts) => parts.into_iter().map(|part| (part, from.clone())).collect(),
            Way::Both { atom, rest } => vec![(rest, space.sets.and(&from, &self.atoms[&atom])?)],
            Way::Step(rest) | Way::Wait { rest, .. } => vec![(rest, arena.within.clone())],
        })
    }

    fn solve_one(
        &mut self,
        space: &mut Space,
        arena: &Arena,
        id: LtlId,
        sources: &Bdd,
        ledger: &mut Ledger,
    ) -> Work<Bdd> {
        let sets = &mut space.sets;
        match self.way(id) {
            Way::Here => sets.and(&self.atoms[&id], &arena.may_stop),
            Way::Either(parts) => sets.any(
                &parts
                    .iter()
                    .map(|part| self.states[part].clone())
                    .collect_vec(),
            ),
            Way::Both { atom, rest } => sets.and(&self.atoms[&atom], &self.states[&rest]),
            Way::Step(rest) => {
                let before = space.relation.preimage(sets, &self.states[&rest])?;
                sets.and(&before, &arena.within)
            }
            Way::Wait { atom, rest } => {
                let meanwhile = sets.and(&self.atoms[&atom], &arena.within)?;
                let within = sets.or(&meanwhile, &self.states[&rest])?;
                let mut fixpoints = Fixpoints {
                    sets,
                    relation: &space.relation,
                    ledger,
                };
                fixpoints.closure(&self.states[&rest], &within)
            }
            Way::Tableau => {
                let formula = Formula {
                    nodes: self.nodes,
                    atoms: &self.atoms,
                    root: id,
                };
                let product = Product::new(space, arena, formula, sources, ledger)?;
                let states = product.states.clone();
                self.products.insert(id, product);
                Ok(states)
            }
        }
    }
}
