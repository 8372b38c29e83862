//! Shows that no infinite run does its duties, by taking away the steps that it cannot keep taking.

use hashbrown::HashSet;
use itertools::Itertools;

use super::backward::{Effort, Experience, Reach};
use super::express::Writer;
use super::graph::{Edge, Graph};
use super::rank::{self, Measure};
use super::reasoner::Reasoner;
use super::system::{MoveId, Role};
use crate::certify::{Cut, Descent, Part, Subject};
use crate::model::{Compare, ExprId};
use crate::solver::arithmetic::{Formula, Sum};
use crate::turn::{Stop, Work};

/// Cells are split at a venture only up to this many, and this often in one proof.
const MOST_CELLS: usize = 48;
const MOST_VENTURES: usize = 60;

/// Why no run counts, and what a reader needs of that.
pub struct Argument {
    pub descent: Descent,
    pub measures: Vec<Lowering>,
}

/// A measure, with the moves that it has taken away.
pub struct Lowering {
    pub measure: ExprId,
    pub moves: Vec<MoveId>,
}

/// The moves of a part for which no argument was found.
pub struct Stuck(pub Vec<MoveId>);

struct Liveness<'a, 'turn> {
    reasoner: &'a mut Reasoner<'turn>,
    experience: &'a mut Experience,
    subject: &'a mut Subject,
    measures: Vec<Lowering>,
    /// The conditions of the edges that have been searched for.
    searched: HashSet<Formula>,
    ventures: usize,
    /// What is spent on showing that one edge is never taken.
    effort: Effort,
}

/// `graph` has all steps of `subject`, which gets the expressions of the argument.
pub fn argue(
    reasoner: &mut Reasoner<'_>,
    experience: &mut Experience,
    subject: &mut Subject,
    graph: Graph,
    effort: Effort,
) -> Work<Result<Argument, Stuck>> {
    let mut liveness = Liveness {
        reasoner,
        experience,
        subject,
        measures: Vec::new(),
        searched: HashSet::new(),
        ventures: 0,
        effort,
    };
    let descent = liveness.descend(graph)?;
    let measures = liveness.measures;
    Ok(descent.map(|descent| Argument { descent, measures }))
}

impl Liveness<'_, '_> {
    fn writer(&mut self) -> Writer<'_> {
        Writer {
            system: &self.reasoner.system,
            subject: self.subject,
        }
    }

    fn descend(&mut self, mut graph: Graph) -> Work<Result<Descent, Stuck>> {
        let mut descent = Descent::default();
        while !graph.edges.is_empty() {
            if let Some(duty) = self.neglected(&mut graph)? {
                descent.cuts.push(Cut::Neglected(duty));
                continue;
            }
            let components = graph.components();
            let [only] = &components[..] else {
                return Ok(self
                    .divide(&graph, &components)?
                    .map(|parts| Descent { parts, ..descent }));
            };
            graph = graph.part(only);
            if let Some(measure) = rank::measure(self.reasoner, &graph)?
                && let Some(cut) = self.lower(&mut graph, &measure)?
            {
                descent.cuts.push(cut);
            } else if let Some(split) = self.clean_split(&graph)? {
                graph = split;
            } else if !self.drop_dead_edges(&mut graph)? {
                let Some(split) = self.any_split(&graph)? else {
                    let moves = graph.edges.iter().map(|edge| edge.step);
                    return Ok(Err(Stuck(moves.sorted().dedup().collect())));
                };
                graph = split;
            }
        }
        Ok(Ok(descent))
    }

    fn divide(
        &mut self,
        graph: &Graph,
        components: &[Vec<usize>],
    ) -> Work<Result<Vec<Part>, Stuck>> {
        let mut parts = Vec::new();
        for cells in components {
            let descent = match self.descend(graph.part(cells))? {
                Ok(descent) => descent,
                Err(stuck) => return Ok(Err(stuck)),
            };
            let is_inside = self
                .reasoner
                .formulas()
                .any(cells.iter().map(|&cell| graph.cells[cell].holds));
            let condition = self.writer().condition(is_inside)?;
            parts.push(Part { condition, descent });
        }
        Ok(Ok(parts))
    }

    fn some_edge_meets(
        &mut self,
        graph: &Graph,
        condition: impl Fn(&Reasoner<'_>, MoveId) -> Formula,
    ) -> Work<bool> {
        for edge in &graph.edges {
            let condition = condition(self.reasoner, edge.step);
            if condition == Formula::TRUE || self.reasoner.can_hold(&[condition, edge.when])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Finds a duty that no edge does, and takes away the steps at which it is due.
    fn neglected(&mut self, graph: &mut Graph) -> Work<Option<usize>> {
        for duty in 0..self.reasoner.system.duties.len() {
            let done = |reasoner: &Reasoner<'_>, id| reasoner.system.duties[duty].done[id];
            let due = |reasoner: &Reasoner<'_>, id| reasoner.system.duties[duty].due[id];
            if !self.some_edge_meets(graph, done)? && self.some_edge_meets(graph, due)? {
                graph.restrict(self.reasoner, |reasoner, edge| {
                    Ok(!due(reasoner, edge.step))
                })?;
                return Ok(Some(duty));
            }
        }
        Ok(None)
    }

    /// Takes away the steps that lower `measure`, if it passes in integers and some edge goes with them.
    fn lower(&mut self, graph: &mut Graph, measure: &Measure) -> Work<Option<Cut>> {
        let gain = |reasoner: &mut Reasoner<'_>, edge: &Edge| {
            let system = &mut reasoner.system;
            let offset = &measure.offsets[edge.from] - &measure.offsets[edge.to];
            let before = measure.sum.plus(&offset.into());
            system
                .after(edge.step, &measure.sum)?
                .minus(&mut system.formulas, &before.into())
        };
        for edge in &graph.edges {
            let rises = gain(self.reasoner, edge)?.compared(self.reasoner.formulas(), Compare::Gt);
            if self.reasoner.can_hold(&[rises, edge.when])? {
                return Ok(None);
            }
        }
        let mut rest = graph.clone();
        rest.restrict(self.reasoner, |reasoner, edge| {
            let stays = gain(reasoner, edge)?.compared(reasoner.formulas(), Compare::Ge);
            let value = measure.sum.plus(&measure.offsets[edge.from].clone().into());
            let is_negative = !reasoner.formulas().not_negative(&value);
            Ok(reasoner.formulas().any([stays, is_negative]))
        })?;
        if rest.edges.len() == graph.edges.len() {
            return Ok(None);
        }
        let edges_of =
            |graph: &Graph, id| graph.edges.iter().filter(|edge| edge.step == id).count();
        let moves = graph.edges.iter().map(|edge| edge.step).sorted().dedup();
        let moves = moves
            .filter(|&id| edges_of(&rest, id) < edges_of(graph, id))
            .collect();
        let written = self.written(graph, measure)?;
        self.measures.push(Lowering {
            measure: written,
            moves,
        });
        *graph = rest;
        Ok(Some(Cut::Falls(written)))
    }

    fn written(&mut self, graph: &Graph, measure: &Measure) -> Work<ExprId> {
        let mut writer = self.writer();
        let sum = writer.number(&measure.sum)?;
        let mut arms = Vec::new();
        for (cell, offset) in graph
            .cells
            .iter()
            .zip(&measure.offsets)
            .filter(|(_, own)| !own.is_zero())
        {
            arms.push((
                writer.condition(cell.holds)?,
                offset.to_i64().ok_or(Stop::TooLarge)?,
            ));
        }
        if arms.is_empty() {
            return Ok(sum);
        }
        let offset = writer.table(&arms);
        Ok(self.subject.model.exprs.plus(sum, offset))
    }

    /// What it may help to tell apart: first whole duties, then the comparisons of the edges.
    fn conditions(&mut self, graph: &Graph) -> Vec<Formula> {
        let system = &mut self.reasoner.system;
        let mut whole = Vec::new();
        for duty in &system.duties {
            whole.extend(
                graph
                    .edges
                    .iter()
                    .flat_map(|edge| [duty.done[edge.step], duty.due[edge.step]]),
            );
        }
        let mut parts = whole.clone();
        for edge in &graph.edges {
            parts.push(edge.when);
            for (_, gain) in &edge.gains {
                parts.push(system.formulas.equal(gain, &Sum::default()));
            }
        }
        let formulas = &system.formulas;
        let conditions = whole.into_iter().chain(formulas.comparisons(&parts));
        let is_of_state = |own: &Formula| {
            let comparisons = formulas.comparisons(&[*own]);
            !comparisons.is_empty()
                && !comparisons
                    .iter()
                    .any(|&own| system.reads(own, Role::Input))
        };
        conditions
            .map(Formula::positive)
            .unique()
            .filter(is_of_state)
            .collect()
    }

    /// A split after which the graph falls apart.
    fn clean_split(&mut self, graph: &Graph) -> Work<Option<Graph>> {
        for condition in self.conditions(graph) {
            if let Some(split) = graph.split(self.reasoner, condition)?
                && split.components().len() > 1
            {
                return Ok(Some(split));
            }
        }
        Ok(None)
    }

    fn any_split(&mut self, graph: &Graph) -> Work<Option<Graph>> {
        self.ventures += 1;
        if graph.cells.len() > MOST_CELLS || self.ventures > MOST_VENTURES {
            return Ok(None);
        }
        for condition in self.conditions(graph) {
            if let Some(split) = graph.split(self.reasoner, condition)? {
                return Ok(Some(split));
            }
        }
        Ok(None)
    }

    /// Looks for facts by which some edge is never taken. Returns whether one is.
    fn drop_dead_edges(&mut self, graph: &mut Graph) -> Work<bool> {
        // What the search for lemmas refutes on its way is no part of the proof.
        let refuted = self.reasoner.refuted.take();
        for edge in &graph.edges {
            if self.searched.insert(edge.when)
                && self
                    .experience
                    .reach(self.reasoner, edge.when, self.effort)?
                    == Reach::Never
            {
                break;
            }
        }
        self.reasoner.refuted = refuted;
        let known = graph.edges.len();
        graph.restrict(self.reasoner, |_, edge| Ok(edge.when))?;
        Ok(graph.edges.len() < known)
    }
}
