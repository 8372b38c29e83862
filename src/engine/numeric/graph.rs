//! The steps that an infinite run may still take again and again, as a graph between sets of states.

use hashbrown::HashMap;
use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::hull::Hull;
use super::reasoner::Reasoner;
use super::system::MoveId;
use crate::solver::arithmetic::{Formula, Point, Sum, Symbol};
use crate::turn::{Stop, Work};

const MOST_EDGES: usize = 20_000;

/// Some states of one location. No two cells of a graph overlap.
#[derive(Clone)]
pub struct Cell {
    pub holds: Formula,
    /// A state of its location.
    pub example: Point,
    /// Sums that are 0 there.
    pub equalities: Vec<Sum>,
}

/// A move from one cell to another, in one of the cases of its updates.
#[derive(Clone)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub step: MoveId,
    /// All that must hold before it, which says that it starts and ends in these cells.
    pub when: Formula,
    /// What it adds to each number that it changes.
    pub gains: Vec<(Symbol, Sum)>,
}

#[derive(Clone, Default)]
pub struct Graph {
    pub cells: Vec<Cell>,
    pub edges: Vec<Edge>,
}

impl Edge {
    /// What it adds to `sum`, which has no mode and no quotient that changes.
    pub fn gain(&self, sum: &Sum) -> Sum {
        let mut total = Sum::default();
        for (symbol, gain) in &self.gains {
            if let Some(factor) = sum.factor(*symbol) {
                total = total.plus_times(factor, gain);
            }
        }
        total
    }
}

impl Graph {
    /// With a cell for each location, and all steps that the facts allow.
    pub fn new(reasoner: &mut Reasoner<'_>, hull: &Hull) -> Work<Graph> {
        let cells = hull.locations().map(|location| Cell {
            holds: location.is_here,
            example: location.example.clone(),
            equalities: hull.equalities(location),
        });
        let mut graph = Graph {
            cells: cells.collect(),
            edges: Vec::new(),
        };
        let nowhere = graph.cells.iter().map(|cell| !cell.holds).collect_vec();
        if reasoner.can_hold(&nowhere)? {
            return Err(Stop::Fault("a state lies in no location".to_owned()));
        }
        let moves = hull
            .locations()
            .map(|own| hull.moves_from(&reasoner.system, own))
            .enumerate();
        let starts =
            moves.flat_map(|(from, moves)| moves.into_iter().map(move |step| (from, step)));
        for (from, step) in starts.collect_vec() {
            let source = [graph.cells[from].holds, reasoner.system.moves[step].guard];
            let mut others = source.to_vec();
            while let Some(point) = reasoner.find(&others)? {
                let mut edge = graph.edge_at(reasoner, hull, from, step, &point)?;
                others.push(!edge.when);
                edge.when = reasoner
                    .formulas()
                    .all(source.into_iter().chain([edge.when]));
                graph.edges.push(edge);
                if graph.edges.len() > MOST_EDGES {
                    return Err(Stop::TooLarge);
                }
            }
        }
        Ok(graph)
    }

    /// The edge that `point` takes, with only what tells it from the others of its move as its condition.
    fn edge_at(
        &self,
        reasoner: &mut Reasoner<'_>,
        hull: &Hull,
        from: usize,
        step: MoveId,
        point: &Point,
    ) -> Work<Edge> {
        let system = &mut reasoner.system;
        let next = system.successor(step, point);
        let to = self
            .cells
            .iter()
            .position(|cell| system.formulas.holds(cell.holds, &next));
        let to = to.ok_or(Stop::Fault("a step leaves the hull".to_owned()))?;
        let mut conditions = vec![system.before(step, self.cells[to].holds)?];
        let mut gains = Vec::new();
        for (&symbol, cases) in system.moves[step]
            .updates
            .iter()
            .filter(|(own, _)| hull.is_number(**own))
        {
            let case = cases.at(&system.formulas, point);
            conditions.push(case.when);
            gains.push((symbol, case.value.minus(&symbol.into())));
        }
        let when = system.formulas.all(conditions);
        Ok(Edge {
            from,
            to,
            step,
            when,
            gains,
        })
    }

    /// The cells of each strongly connected part. No edge leads to a later one.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let ends = self.edges.iter().map(|edge| (edge.from, edge.to));
        tarjan_scc(&DiGraphMap::<usize, ()>::from_edges(ends))
    }

    /// The cell that edges taken so many `times` enter more often than they leave it.
    pub fn end_of(&self, times: &[usize]) -> Option<usize> {
        let mut surplus = vec![0; self.cells.len()];
        for (edge, &times) in self.edges.iter().zip(times) {
            surplus[edge.to] += times as i64;
            surplus[edge.from] -= times as i64;
        }
        surplus.iter().position(|&own| own > 0)
    }

    /// These cells, and the edges among them.
    pub fn part(&self, cells: &[usize]) -> Graph {
        let places: HashMap<usize, usize> = cells.iter().copied().zip(0..).collect();
        let renumbered = |edge: &Edge| {
            let from = *places.get(&edge.from)?;
            let to = *places.get(&edge.to)?;
            Some(Edge {
                from,
                to,
                ..edge.clone()
            })
        };
        Graph {
            cells: cells.iter().map(|&cell| self.cells[cell].clone()).collect(),
            edges: self.edges.iter().filter_map(renumbered).collect(),
        }
    }

    /// Keeps of each edge the steps that meet what `stays` gives for it.
    pub fn restrict(
        &mut self,
        reasoner: &mut Reasoner<'_>,
        mut stays: impl FnMut(&mut Reasoner<'_>, &Edge) -> Work<Formula>,
    ) -> Work<()> {
        for mut edge in std::mem::take(&mut self.edges) {
            let condition = stays(reasoner, &edge)?;
            if condition == Formula::TRUE || reasoner.can_hold(&[condition, edge.when])? {
                edge.when = reasoner.formulas().all([edge.when, condition]);
                self.edges.push(edge);
            }
        }
        Ok(())
    }

    /// With each cell cut in two by `condition`, if both halves have states. `None` if none has.
    pub fn split(&self, reasoner: &mut Reasoner<'_>, condition: Formula) -> Work<Option<Graph>> {
        let mut split = Graph::default();
        // For each old cell, its new ones, each with what it adds.
        let mut halves = Vec::new();
        for cell in &self.cells {
            let is_mixed = reasoner.can_hold(&[cell.holds, condition])?
                && reasoner.can_hold(&[cell.holds, !condition])?;
            let sides = if is_mixed {
                vec![condition, !condition]
            } else {
                vec![Formula::TRUE]
            };
            halves.push((split.cells.len()..).zip(sides.clone()).collect_vec());
            for side in sides {
                let holds = reasoner.formulas().all([cell.holds, side]);
                split.cells.push(Cell {
                    holds,
                    ..cell.clone()
                });
            }
        }
        if split.cells.len() == self.cells.len() {
            return Ok(None);
        }
        for edge in &self.edges {
            for (&(from, source), &(to, target)) in
                halves[edge.from].iter().cartesian_product(&halves[edge.to])
            {
                let target = reasoner.system.before(edge.step, target)?;
                let when = reasoner.formulas().all([edge.when, source, target]);
                if when == edge.when || reasoner.can_hold(&[when])? {
                    split.edges.push(Edge {
                        from,
                        to,
                        when,
                        ..edge.clone()
                    });
                }
            }
        }
        Ok(Some(split))
    }
}
