//! What the numbers of times that a counterexample takes each edge must meet, whatever their order.
//!
//! A run is a stem and perhaps a loop. In each, what enters a cell leaves it, and the numbers change by
//! the sum of the edges' gains. Every counterexample is a solution, but not every solution is a run.

use std::sync::Arc;

use hashbrown::HashSet;
use itertools::Itertools;

use super::graph::Graph;
use super::leg::{Kinds, Leg};
use super::outline::Outline;
use super::program::{Program, Valuation, total};
use super::system::{Place, Role, System};
use crate::engine::problem::Problem;
use crate::solver::arithmetic::{Formula, Point, Rational, Sum};
use crate::turn::{Stop, Turn, Work};

/// A solution.
#[derive(Clone)]
pub struct Tally {
    pub first: Point,
    /// For the stem and then the loop, how often each edge is taken.
    pub legs: Vec<Vec<usize>>,
}

impl Tally {
    pub fn steps(&self) -> usize {
        self.legs.iter().flatten().sum()
    }

    pub fn steps_in_loop(&self) -> usize {
        self.legs.iter().skip(1).flatten().sum()
    }
}

/// A state between two legs, or at an end.
#[derive(Clone)]
struct Station {
    values: Valuation,
    /// For each cell, 1 if the state is in it, and else 0.
    is_in: Vec<Sum>,
}

pub struct Balance<'a> {
    graph: &'a Graph,
    program: Program<'a>,
    kinds: Kinds,
    /// Each with the station where it starts.
    legs: Vec<(Station, Leg)>,
}

impl<'a> Balance<'a> {
    pub fn new(
        system: &'a System,
        graph: &'a Graph,
        problem: &Problem,
        may_loop: bool,
    ) -> Balance<'a> {
        let mut program = Program::new(system, problem.settings.solver);
        let kinds = Kinds::new(&mut program, graph);
        let mut balance = Balance {
            graph,
            program,
            kinds,
            legs: Vec::new(),
        };
        let numbers = balance.program.any_state();
        balance.program.demand_in_range(&numbers);
        let first = balance.station(numbers);
        let starts = balance.program.at(system.start, &first.values);
        let outline = Outline::new(&mut balance.program, graph, problem);
        let leads_on = outline.leads_to_a_loop(graph);
        let turning = balance.add_leg(first, |edge| system.bad != Formula::FALSE || leads_on[edge]);
        let mut endings = vec![balance.program.at(system.bad, &turning.values)];
        if may_loop {
            endings.push(balance.add_loop(turning, &outline, problem));
        }
        let ends = balance.program.formulas.any(endings);
        balance.program.demands.extend([starts, ends]);
        balance
    }

    /// One in any cell, with the numbers and inputs of `values`.
    fn station(&mut self, mut values: Valuation) -> Station {
        let program = &mut self.program;
        let cells = &self.graph.cells;
        let is_in = cells.iter().map(|_| program.unknown(Some(1))).collect_vec();
        for (cell, flag) in cells.iter().zip(&is_in) {
            let here = program.in_cell(cell, &values);
            let mut conditions = vec![program.at(cell.holds, &here)];
            for equality in &cell.equalities {
                let sum = program.sum_at(equality, &here);
                conditions.push(program.formulas.equal(&sum, &Sum::default()));
            }
            program.demand_if_positive(flag, conditions);
        }
        for mode in program.system.with_role(Role::Mode) {
            let shares = cells
                .iter()
                .zip(&is_in)
                .map(|(cell, flag)| flag.times(&cell.example.0[mode]));
            values[mode] = total(&shares.collect_vec());
        }
        program.demand_equal(&total(&is_in), &Sum::whole(1));
        Station { values, is_in }
    }

    /// One that takes only `allowed` edges. Returns where it ends.
    fn add_leg(&mut self, from: Station, allowed: impl Fn(usize) -> bool) -> Station {
        let leg = Leg::new(&mut self.program, self.graph, from.values.clone(), allowed);
        let to = self.kinds.after(
            &mut self.program,
            &from.values,
            &self.kinds.totals(&leg.times),
        );
        let to = self.station(to);
        let mut surplus = from.is_in.clone();
        for (edge, times) in self.graph.edges.iter().zip(&leg.times) {
            surplus[edge.to] = surplus[edge.to].plus(times);
            surplus[edge.from] = surplus[edge.from].minus(times);
        }
        for (surplus, ends_there) in surplus.iter().zip(&to.is_in) {
            self.program.demand_equal(surplus, ends_there);
        }
        self.legs.push((from, leg));
        to
    }

    /// Adds a leg that comes back to `start`, and returns the condition that it is a fair loop.
    fn add_loop(&mut self, start: Station, outline: &Outline, problem: &Problem) -> Formula {
        let system = self.program.system;
        let Outline { looks, can_recur } = outline;
        let end = self.add_leg(start.clone(), |edge| can_recur[edge]);
        for look in looks.iter().unique() {
            let is_alike = |station: &Station| {
                total(
                    looks
                        .iter()
                        .positions(|own| own == look)
                        .map(|cell| &station.is_in[cell]),
                )
            };
            self.program
                .demand_equal(&is_alike(&start), &is_alike(&end));
        }
        for symbol in system.with_role(Role::Number) {
            let before = &start.values[symbol];
            let gain = end.values[symbol].minus(before);
            let Place::Count(of) = system.unknowns[symbol].place else {
                self.program.demand_equal(&gain, &Sum::default());
                continue;
            };
            let threshold = Rational::from(i128::from(problem.query.thresholds[of]));
            let may_grow = self.program.formulas.at_least(before, &threshold.into());
            self.program.demand_if_positive(&gain, vec![may_grow]);
            self.program
                .demands
                .push(self.program.formulas.not_negative(&gain));
        }
        let (_, leg) = &self.legs[1];
        let mut conditions = vec![self.program.is_positive(&total(&leg.times))];
        for duty in &system.duties {
            conditions.push(leg.does(&mut self.program, self.graph, &self.kinds, duty));
        }
        self.program.formulas.all(conditions)
    }

    /// A solution of at most so many steps.
    pub fn within(
        &mut self,
        most: usize,
        most_in_loop: usize,
        turn: &Arc<Turn>,
    ) -> Work<Option<Tally>> {
        let all = total(self.legs.iter().flat_map(|(_, leg)| &leg.times));
        let in_loop = total(self.legs.iter().skip(1).flat_map(|(_, leg)| &leg.times));
        let formulas = &mut self.program.formulas;
        let limits = [(most, all), (most_in_loop, in_loop)];
        let limits =
            limits.map(|(most, steps)| formulas.at_least(&Sum::whole(most as i64), &steps));
        let is_short = formulas.all(limits);
        let solution = self.program.solve(is_short, turn)?;
        solution
            .map(|point| self.read(&point).ok_or(Stop::TooLarge))
            .transpose()
    }

    fn read(&self, point: &Point) -> Option<Tally> {
        let value = |sum: &Sum| self.program.formulas.value(sum, point);
        let count = |sum: &Sum| usize::try_from(value(sum).to_i64()?).ok();
        let of_leg = |(_, leg): &(Station, Leg)| leg.times.iter().map(count).collect();
        let (first, _) = self.legs.first()?;
        Some(Tally {
            first: Point(first.values.iter().map(value).collect()),
            legs: self.legs.iter().map(of_leg).collect::<Option<_>>()?,
        })
    }

    /// Adds what is known of the edges that `tally` takes, and says whether there was any such thing.
    pub fn sharpen(&mut self, tally: &Tally) -> bool {
        let known = self.program.demands.len();
        let formulas = &self.program.system.formulas;
        let mut start = self
            .graph
            .cells
            .iter()
            .position(|cell| formulas.holds(cell.holds, &tally.first));
        for (place, times) in tally.legs.iter().enumerate() {
            let taken = times.iter().positions(|&own| own > 0).collect_vec();
            self.connect(place, &taken, start);
            let (_, leg) = &mut self.legs[place];
            for &edge in &taken {
                leg.guard(&mut self.program, &self.kinds, edge);
            }
            start = self.graph.end_of(times).or(start);
        }
        self.program.demands.len() > known
    }

    /// If some edges of a leg hang together but not with its `start`, demands a way to them.
    fn connect(&mut self, leg: usize, taken: &[usize], start: Option<usize>) {
        let (from, leg) = &self.legs[leg];
        let edges = &self.graph.edges;
        let taken = taken.iter().map(|&own| &edges[own]);
        let mut reached: HashSet<usize> = start.into_iter().collect();
        while let Some(next) = taken
            .clone()
            .find(|own| reached.contains(&own.from) && !reached.contains(&own.to))
        {
            reached.insert(next.to);
        }
        let island: HashSet<usize> = taken
            .map(|own| own.from)
            .filter(|cell| !reached.contains(cell))
            .collect();
        if island.is_empty() {
            return;
        }
        let mut entries = total(island.iter().map(|&cell| &from.is_in[cell]));
        let mut exits = Sum::default();
        for (edge, times) in edges.iter().zip(&leg.times) {
            if island.contains(&edge.from) {
                exits = exits.plus(times);
            } else if island.contains(&edge.to) {
                entries = entries.plus(times);
            }
        }
        let is_entered = self.program.is_positive(&entries);
        self.program.demand_if_positive(&exits, vec![is_entered]);
    }

    /// Demands that the next solution differs from `tally`.
    pub fn set_aside(&mut self, tally: &Tally) {
        let formulas = &mut self.program.formulas;
        let unknowns = self.legs.iter().flat_map(|(_, leg)| &leg.times);
        let taken = unknowns
            .zip(tally.legs.iter().flatten())
            .filter(|&(_, &times)| times > 0);
        let same = taken
            .map(|(own, &times)| formulas.equal(own, &Sum::whole(times as i64)))
            .collect_vec();
        let differs = !formulas.all(same);
        self.program.demands.push(differs);
    }
}
