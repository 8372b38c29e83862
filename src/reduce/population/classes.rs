//! The states that one process can be in, and its moves between them, whatever the others do.

use hashbrown::HashMap;

use crate::model::{Domain, ExprId, Model, Op, Population, Rule, Temporal, Value};

/// Past these, an abstraction would be too large to be of use.
const MOST_MOVES: usize = 30_000;
const MOST_VISITS: usize = 30_000_000;

/// A value for some of the locals.
pub type Values = Vec<Option<Value>>;

pub struct Move {
    pub from: usize,
    pub to: usize,
    /// The class's values, with the inputs.
    pub values: Values,
}

pub struct Classes {
    /// The initial ones come first.
    pub classes: Vec<Values>,
    pub initial: usize,
    pub moves: Vec<Move>,
    /// For each local, whether a process picks its next value.
    pub is_free: Vec<bool>,
}

struct Search<'a> {
    model: &'a Model,
    population: &'a Population,
    /// Before a step and after it.
    values: [Values; 2],
    visits: usize,
}

impl Classes {
    /// `None` if there are too many.
    pub fn new(
        model: &Model,
        population: &Population,
        locals: &[usize],
        initial: ExprId,
        step: ExprId,
    ) -> Option<Classes> {
        let blank = vec![None; population.locals.len()];
        let (inputs, stored): (Vec<usize>, Vec<usize>) = locals
            .iter()
            .partition(|&&local| population.locals[local].is_input());
        let places = |frame: usize, locals: &[usize]| {
            locals
                .iter()
                .map(|&local| (frame, local))
                .collect::<Vec<_>>()
        };
        let mut search = Search {
            model,
            population,
            values: [blank.clone(), blank],
            visits: 0,
        };
        let mut found = Vec::new();
        search.solve(initial, &places(0, &stored), &mut found)?;
        let classes: Vec<Values> = found.drain(..).map(|[class, _]| class).collect();
        let mut known: HashMap<Values, usize> = classes.iter().cloned().zip(0..).collect();
        let mut graph = Classes {
            initial: classes.len(),
            classes,
            moves: Vec::new(),
            is_free: population
                .locals
                .iter()
                .map(|local| local.rule == Rule::Free)
                .collect(),
        };
        let (mut from, open) = (0, [places(0, &inputs), places(1, &stored)].concat());
        while let Some(class) = graph.classes.get(from) {
            search.values[0].clone_from(class);
            search.solve(step, &open, &mut found)?;
            for [values, next] in found.drain(..) {
                let to = *known.entry_ref(&next).or_insert_with(|| {
                    graph.classes.push(next.clone());
                    graph.classes.len() - 1
                });
                graph.moves.push(Move { from, to, values });
            }
            (graph.moves.len() <= MOST_MOVES).then_some(())?;
            from += 1;
        }
        Some(graph)
    }
}

impl Search<'_> {
    /// Lists the ways to fill the `open` places that do not make `condition` false.
    fn solve(
        &mut self,
        condition: ExprId,
        open: &[(usize, usize)],
        found: &mut Vec<[Values; 2]>,
    ) -> Option<()> {
        let is_refuted = self.truth(condition, 0) == Some(false);
        (self.visits <= MOST_VISITS && found.len() <= MOST_MOVES).then_some(())?;
        match *open {
            _ if is_refuted => {}
            [] => found.push(self.values.clone()),
            [(frame, local), ref rest @ ..] => {
                let domain = if let Domain::Enum(values) = &self.population.locals[local].domain {
                    &values[..]
                } else {
                    &[0, 1]
                };
                for &value in domain {
                    self.values[frame][local] = Some(value);
                    self.solve(condition, rest, found)?;
                }
                self.values[frame][local] = None;
            }
        }
        Some(())
    }

    /// `None` is what depends on an open place or on other processes.
    fn truth(&mut self, id: ExprId, frame: usize) -> Option<bool> {
        let node = &self.model.exprs[id];
        self.visits += 1;
        let mut junction = |decisive: bool, flips_first: bool| {
            let mut result = Some(!decisive);
            for (place, &arg) in node.args.iter().enumerate() {
                match self
                    .truth(arg, frame)
                    .map(|truth| truth != (flips_first && place == 0))
                {
                    Some(truth) if truth == decisive => return Some(decisive),
                    truth => result = result.and(truth),
                }
            }
            result
        };
        match node.op {
            Op::Const(value) => Some(value != 0),
            _ if node.is_closed() => None,
            Op::And => junction(false, false),
            Op::Or => junction(true, false),
            Op::Implies => junction(true, true),
            _ if self.visits > MOST_VISITS => None,
            Op::Not => self.truth(node.args[0], frame).map(|truth| !truth),
            Op::Iff => Some(self.truth(node.args[0], frame)? == self.truth(node.args[1], frame)?),
            Op::Temporal(Temporal::Next) => self.truth(node.args[0], 1),
            Op::Is(index, _) => {
                let predicate = &self.model.predicates[index];
                Some(self.values[frame][predicate.local]? == predicate.value)
            }
            _ => None,
        }
    }
}
