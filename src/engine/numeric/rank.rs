//! Finds a measure that no edge of a graph raises, and that some edge lowers while it is not negative.
//!
//! It is a mix of sums that are not negative, plus a constant for each cell. By Farkas' lemma, what
//! the mix must do on an edge is linear in its weights.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use itertools::Itertools;

use super::graph::{Edge, Graph};
use super::reasoner::Reasoner;
use super::system::{Place, System};
use crate::solver::arithmetic::{Formula, Formulas, Point, Rational, Splitter, Sum, Symbol};
use crate::turn::{Turn, Work};

/// With more edges that add no constant, all premises make the program too large.
const MOST_JUMPS: usize = 12;

/// What is used of the states where an edge starts, if what it adds depends on them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Premises {
    /// Only what speaks of the symbols that it adds, and of parameters.
    Near,
    All,
}

pub struct Measure {
    pub sum: Sum,
    /// What is added in each cell.
    pub offsets: Vec<Rational>,
}

/// A measure of the margins that the declarations leave, or else with one that a guard leaves.
pub fn measure(reasoner: &mut Reasoner<'_>, graph: &Graph) -> Work<Option<Measure>> {
    let system = &reasoner.system;
    let changes = |sum: &Sum| {
        graph
            .edges
            .iter()
            .any(|edge| edge.gain(sum) != Sum::default())
    };
    let margins = system.unknowns.iter().flat_map(|own| &own.margins);
    let margins = margins.filter(|own| changes(own)).cloned().collect_vec();
    let guards = graph
        .edges
        .iter()
        .flat_map(|edge| system.formulas.conjuncts(edge.when));
    let is_new = |guard: &Formula| {
        let slack = system.formulas.slack(*guard).unwrap_or_default();
        changes(&slack) && margins.iter().all(|known| known.terms() != slack.terms())
    };
    let guards = guards.unique().filter(is_new).collect_vec();
    let is_jump = |edge: &&Edge| {
        edge.gains
            .iter()
            .any(|(_, gain)| gain.as_constant().is_none())
    };
    let jumps = graph.edges.iter().filter(is_jump).count();
    let mut forms = vec![(None, Premises::Near)];
    if (1..=MOST_JUMPS).contains(&jumps) {
        forms.push((None, Premises::All));
    }
    forms.extend(
        guards
            .into_iter()
            .map(|guard| (Some(guard), Premises::Near)),
    );
    for (guard, premises) in forms {
        for has_offsets in [false, true].into_iter().take(graph.cells.len()) {
            let search = Search::new(system, graph, &margins, guard, has_offsets);
            if let Some(measure) = search.solve(premises, reasoner.turn)? {
                return Ok(Some(measure));
            }
        }
    }
    Ok(None)
}

/// A linear program. Its unknowns are never negative.
struct Search<'a> {
    system: &'a System,
    graph: &'a Graph,
    program: Formulas,
    demands: Vec<Formula>,
    /// Each sum of the mix, with its weight.
    terms: Vec<(Sum, Symbol)>,
    offsets: Vec<Sum>,
    /// Only the edges that have it are sure to start where the measure is not negative.
    guard: Option<Formula>,
}

impl<'a> Search<'a> {
    fn new(
        system: &'a System,
        graph: &'a Graph,
        margins: &[Sum],
        guard: Option<Formula>,
        has_offsets: bool,
    ) -> Search<'a> {
        let mut program = Formulas::new();
        let mut unknown = || program.symbol(Some(0), None);
        let slack = guard.and_then(|guard| system.formulas.slack(guard));
        let terms = margins
            .iter()
            .cloned()
            .chain(slack)
            .map(|sum| (sum, unknown()))
            .collect();
        let offset = |_| {
            if has_offsets {
                unknown().into()
            } else {
                Sum::default()
            }
        };
        Search {
            system,
            graph,
            terms,
            offsets: graph.cells.iter().map(offset).collect(),
            program,
            demands: Vec::new(),
            guard,
        }
    }

    fn solve(mut self, premises: Premises, turn: &Turn) -> Work<Option<Measure>> {
        let mut falls = Sum::default();
        let mut seen = HashSet::new();
        for edge in &self.graph.edges {
            let formulas = &self.system.formulas;
            let is_bounded = self.guard.is_none_or(|guard| {
                let own = formulas.conjuncts(edge.when);
                own.iter().any(|&own| formulas.plainly_implies(own, guard))
            });
            let gains = self
                .terms
                .iter()
                .map(|(sum, _)| edge.gain(sum))
                .collect_vec();
            let known = self.known_on(edge, &gains, premises);
            let drop = self.offsets[edge.from].minus(&self.offsets[edge.to]);
            if !seen.insert((gains.clone(), drop.clone(), is_bounded, known.clone())) {
                continue;
            }
            let fall = if is_bounded {
                self.program.symbol(Some(0), None).into()
            } else {
                Sum::default()
            };
            falls = falls.plus(&fall);
            self.demand(drop.minus(&fall), &gains, &known);
        }
        self.demands
            .push(self.program.at_least(&falls, &Sum::whole(1)));
        let solution =
            Splitter::default().solve_in_fractions(&mut self.program, &self.demands, turn)?;
        Ok(solution.map(|point| self.read(&point)))
    }

    /// Sums that are not negative where `edge` starts.
    fn known_on(&self, edge: &Edge, gains: &[Sum], premises: Premises) -> Vec<Sum> {
        let read: HashSet<Symbol> = gains.iter().flat_map(Sum::symbols).collect();
        if read.is_empty() {
            return Vec::new();
        }
        let is_near = |symbol: Symbol| {
            let unknown = self.system.unknowns.get(symbol);
            read.contains(&symbol)
                || unknown.is_some_and(|own| matches!(own.place, Place::Parameter(_)))
        };
        let formulas = &self.system.formulas;
        let comparisons = [edge.when, self.system.ranges].map(|own| formulas.conjuncts(own));
        let slacks = comparisons
            .iter()
            .flatten()
            .filter_map(|&own| formulas.slack(own));
        let margins = self
            .system
            .unknowns
            .iter()
            .flat_map(|own| &own.margins)
            .cloned();
        let equalities = self.graph.cells[edge.from].equalities.iter();
        let both_ways = equalities.flat_map(|own| [own.clone(), own.negated()]);
        let all = slacks.chain(margins).chain(both_ways).unique();
        all.filter(|sum| premises == Premises::All || sum.symbols().all(is_near))
            .collect()
    }

    /// Demands that `spare`, less the weighted `gains`, is at least some mix of the `known` sums.
    fn demand(&mut self, mut spare: Sum, gains: &[Sum], known: &[Sum]) {
        let multiples = known
            .iter()
            .map(|_| self.program.symbol(Some(0), None))
            .collect_vec();
        let weights = self.terms.iter().map(|&(_, weight)| weight);
        // For each symbol of the system, its factor in the difference.
        let mut factors: BTreeMap<Symbol, Sum> = BTreeMap::new();
        for (sum, unknown) in gains.iter().zip(weights).chain(known.iter().zip(multiples)) {
            spare = spare.plus_times(&-&sum.constant, &unknown.into());
            for (symbol, factor) in sum.terms() {
                let total = factors.entry(*symbol).or_default();
                *total = total.plus_times(factor, &unknown.into());
            }
        }
        self.demands.push(self.program.not_negative(&spare));
        for total in factors.values() {
            self.demands
                .push(self.program.equal(total, &Sum::default()));
        }
    }

    /// The measure at a solution, in whole numbers.
    fn read(&self, point: &Point) -> Measure {
        let value = |sum: &Sum| self.program.value(sum, point);
        let weights = self
            .terms
            .iter()
            .map(|&(_, weight)| value(&weight.into()))
            .collect_vec();
        let offsets = self.offsets.iter().map(value).collect_vec();
        let unit = weights
            .iter()
            .chain(&offsets)
            .fold(Rational::ZERO, |unit, own| unit.gcd(own));
        let unit = if unit.is_zero() { Rational::ONE } else { unit };
        let mut sum = Sum::default();
        for ((term, _), weight) in self.terms.iter().zip(&weights) {
            sum = sum.plus_times(&(weight / &unit), term);
        }
        Measure {
            sum,
            offsets: offsets.iter().map(|offset| offset / &unit).collect(),
        }
    }
}
