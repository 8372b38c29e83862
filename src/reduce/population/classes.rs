//! The states that one process can be in, and its moves between them, whatever the others do.

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};

use super::sides::{Side, Sides};
use crate::model::{Domain, ExprId, LocalId, Model, Node, Op, Population, Rule, Temporal, Value};

/// Past these, an abstraction would be too large to be of use.
const MOST_MOVES: usize = 30_000;
const MOST_VISITS: usize = 30_000_000;

/// A value for some of the locals.
pub type Values = IndexVec<LocalId, Option<Value>>;

/// The locals that have a value, each with it.
pub fn assigned(values: &Values) -> impl Iterator<Item = (LocalId, Value)> {
    let by_local = values.iter_enumerated();
    by_local.filter_map(|(local, value)| value.map(|value| (local, value)))
}

/// An edge between two classes.
pub struct Move {
    pub from: usize,
    pub to: usize,
    /// The class's values, with the inputs.
    pub values: Values,
}

pub struct Classes {
    /// The initial ones come first.
    pub classes: Vec<Values>,
    /// How many are initial.
    pub initial: usize,
    pub moves: Vec<Move>,
    /// For each local, whether a process picks its next value.
    pub is_free: IndexVec<LocalId, bool>,
}

impl Classes {
    /// `None` if there are too many.
    pub fn new(
        model: &Model,
        population: &Population,
        locals: &[LocalId],
        initial: ExprId,
        step: ExprId,
    ) -> Option<Classes> {
        let (inputs, stored): (Vec<LocalId>, Vec<LocalId>) = locals
            .iter()
            .partition(|&&local| population.locals[local].is_input());
        let mut search = Search {
            model,
            population,
            values: Sides::both(index_vec![None; population.locals.len()]),
            found: Vec::new(),
            visits: 0,
        };
        search.solve(initial, &places(Side::Before, &stored))?;
        let classes: Vec<Values> = search.found.drain(..).map(|found| found.before).collect();
        let rules = population.locals.iter().map(|local| local.rule);
        let mut graph = Classes {
            initial: classes.len(),
            classes,
            moves: Vec::new(),
            is_free: rules.map(|rule| rule == Rule::Free).collect(),
        };
        let open = [places(Side::Before, &inputs), places(Side::After, &stored)].concat();
        graph.explore(&mut search, step, &open)?;
        Some(graph)
    }

    /// Adds the moves of each class, and the classes that they lead to. A move fills the `open`
    /// places.
    fn explore(&mut self, search: &mut Search<'_>, step: ExprId, open: &[Place]) -> Option<()> {
        let mut known: HashMap<Values, usize> = self.classes.iter().cloned().zip(0..).collect();
        let mut from = 0;
        while let Some(class) = self.classes.get(from) {
            search.values.before.clone_from(class);
            search.solve(step, open)?;
            for found in search.found.drain(..) {
                let to = *known.entry_ref(&found.after).or_insert(self.classes.len());
                if to == self.classes.len() {
                    self.classes.push(found.after);
                }
                let values = found.before;
                self.moves.push(Move { from, to, values });
            }
            if self.moves.len() > MOST_MOVES {
                return None;
            }
            from += 1;
        }
        Some(())
    }
}

/// Where a search puts one value.
#[derive(Clone, Copy)]
struct Place {
    side: Side,
    local: LocalId,
}

fn places(side: Side, locals: &[LocalId]) -> Vec<Place> {
    locals.iter().map(|&local| Place { side, local }).collect()
}

/// Tries values for one process's locals, and backs up as soon as they break a rule.
struct Search<'a> {
    model: &'a Model,
    population: &'a Population,
    values: Sides<Values>,
    found: Vec<Sides<Values>>,
    /// How many expressions have been evaluated.
    visits: usize,
}

impl Search<'_> {
    /// Adds to `found` the ways to fill the `open` places that do not make `condition` false.
    /// `None` if that goes past a limit.
    fn solve(&mut self, condition: ExprId, open: &[Place]) -> Option<()> {
        let is_refuted = self.truth(condition, Side::Before) == Some(false);
        if self.visits > MOST_VISITS || self.found.len() > MOST_MOVES {
            return None;
        }
        match *open {
            _ if is_refuted => {}
            [] => self.found.push(self.values.clone()),
            [Place { side, local }, ref rest @ ..] => {
                let domain = match &self.population.locals[local].domain {
                    Domain::Enum(values) => &values[..],
                    _ => &[0, 1],
                };
                for &value in domain {
                    self.values[side][local] = Some(value);
                    self.solve(condition, rest)?;
                }
                self.values[side][local] = None;
            }
        }
        Some(())
    }

    /// `None` is what depends on an open place or on other processes.
    fn truth(&mut self, id: ExprId, side: Side) -> Option<bool> {
        let node = &self.model.exprs[id];
        self.visits += 1;
        match node.op {
            Op::Const(value) => Some(value != 0),
            _ if node.is_closed() => None,
            Op::And | Op::Or | Op::Implies => self.junction(node, side),
            _ if self.visits > MOST_VISITS => None,
            Op::Not => Some(!self.truth(node.args[0], side)?),
            Op::Iff => Some(self.truth(node.args[0], side)? == self.truth(node.args[1], side)?),
            Op::Temporal(Temporal::Next) => self.truth(node.args[0], Side::After),
            Op::Is(index, _) => {
                let predicate = &self.model.predicates[index];
                Some(self.values[side][predicate.local]? == predicate.value)
            }
            _ => None,
        }
    }

    /// The truth of an `And`, `Or` or `Implies`. One operand can decide it while others are open.
    fn junction(&mut self, node: &Node, side: Side) -> Option<bool> {
        let decisive = node.op != Op::And;
        let has_premise = node.op == Op::Implies;
        let mut result = Some(!decisive);
        for (place, &arg) in node.args.iter().enumerate() {
            let is_negated = has_premise && place == 0;
            match self.truth(arg, side).map(|truth| truth != is_negated) {
                Some(truth) if truth == decisive => return Some(decisive),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }
}
