//! The stem or the loop of a balance: how often it takes each edge, and some states on its way.

use itertools::Itertools;

use super::graph::{Cell, Graph};
use super::program::{Program, Valuation, total};
use super::system::{Duty, Role};
use crate::solver::arithmetic::{Formula, Sum, Symbol};

/// The edges of a graph, as far as the numbers can tell them apart.
pub struct Kinds {
    /// Those that do the same to the numbers.
    kinds: Vec<Kind>,
    /// Those of one kind that ask the same of the numbers.
    groups: Vec<Group>,
}

struct Kind {
    edges: Vec<usize>,
    gains: Vec<(Symbol, Sum)>,
}

struct Group {
    edges: Vec<usize>,
    kind: usize,
    asks_nothing: bool,
    /// That of the first edge, in the system's symbols, and the values of the modes there.
    when: Formula,
    cell: Cell,
}

/// The state before one step of a leg.
struct Waypoint {
    group: usize,
    /// For each kind, how many steps lie before it.
    so_far: Vec<Sum>,
}

pub struct Leg {
    from: Valuation,
    /// For each edge, how often it is taken.
    pub times: Vec<Sum>,
    waypoints: Vec<Waypoint>,
}

impl Kinds {
    pub fn new(program: &mut Program<'_>, graph: &Graph) -> Kinds {
        let mut kinds: Vec<Kind> = Vec::new();
        let mut groups: Vec<Group> = Vec::new();
        let mut keys = Vec::new();
        let anywhere = program.any_state();
        for (place, edge) in graph.edges.iter().enumerate() {
            let kind = kinds
                .iter()
                .position(|own| own.gains == edge.gains)
                .unwrap_or(kinds.len());
            if kind == kinds.len() {
                kinds.push(Kind {
                    edges: Vec::new(),
                    gains: edge.gains.clone(),
                });
            }
            kinds[kind].edges.push(place);
            let cell = graph.cells[edge.from].clone();
            let asked = program.at(edge.when, &program.in_cell(&cell, &anywhere));
            let key = (kind, asked);
            let group = keys
                .iter()
                .position(|&own| own == key)
                .unwrap_or(keys.len());
            if group == keys.len() {
                keys.push(key);
                groups.push(Group {
                    edges: Vec::new(),
                    kind,
                    asks_nothing: asked == Formula::TRUE,
                    when: edge.when,
                    cell,
                });
            }
            groups[group].edges.push(place);
        }
        Kinds { kinds, groups }
    }

    /// For each kind, from a number for each edge.
    pub fn totals(&self, times: &[Sum]) -> Vec<Sum> {
        let of_kind = |kind: &Kind| total(kind.edges.iter().map(|&edge| &times[edge]));
        self.kinds.iter().map(of_kind).collect()
    }

    /// The numbers after so many `times` of each kind. The inputs are new, and the modes mean nothing.
    pub fn after(&self, program: &mut Program<'_>, from: &Valuation, times: &[Sum]) -> Valuation {
        let mut values = from.clone();
        for (symbol, unknown) in program.system.unknowns.iter_enumerated() {
            match unknown.role {
                Role::Number => {
                    values[symbol] = self.number_after(program, symbol, &from[symbol], times)
                }
                Role::Input | Role::Outcome => values[symbol] = program.unknown(Some(1)),
                Role::Mode => {}
            }
        }
        program.demand_in_range(&values);
        values
    }

    /// If it is set to a constant, any part of the other gains may come after that. Any other change
    /// that is no constant gain may leave it anywhere.
    fn number_after(
        &self,
        program: &mut Program<'_>,
        symbol: Symbol,
        from: &Sum,
        times: &[Sum],
    ) -> Sum {
        let mut rises = Sum::default();
        let mut falls = Sum::default();
        let mut jumps = Vec::new();
        for (kind, times) in self.kinds.iter().zip(times) {
            let Some((_, gain)) = kind.gains.iter().find(|(own, _)| *own == symbol) else {
                continue;
            };
            match gain.as_constant() {
                Some(by) if by.is_negative() => falls = falls.plus_times(by, times),
                Some(by) => rises = rises.plus_times(by, times),
                None => jumps.push((program.is_positive(times), gain.plus(&symbol.into()))),
            }
        }
        let steady = from.plus(&rises).plus(&falls);
        if jumps.is_empty() {
            return steady;
        }
        let formulas = &mut program.formulas;
        let to = Sum::from(formulas.symbol(None, None));
        let mut without_jumps = vec![formulas.equal(&to, &steady)];
        let mut ways = Vec::new();
        for (is_taken, value) in jumps {
            without_jumps.push(!is_taken);
            let mut conditions = vec![is_taken];
            if value.as_constant().is_some() {
                conditions.push(formulas.at_least(&to, &value.plus(&falls)));
                conditions.push(formulas.at_least(&value.plus(&rises), &to));
            }
            ways.push(formulas.all(conditions));
        }
        ways.push(formulas.all(without_jumps));
        program.demands.push(formulas.any(ways));
        to
    }
}

impl Leg {
    pub fn new(
        program: &mut Program<'_>,
        graph: &Graph,
        from: Valuation,
        allowed: impl Fn(usize) -> bool,
    ) -> Leg {
        let times = |edge| {
            if allowed(edge) {
                program.unknown(None)
            } else {
                Sum::default()
            }
        };
        Leg {
            from,
            times: (0..graph.edges.len()).map(times).collect(),
            waypoints: Vec::new(),
        }
    }

    /// The numbers of some state on the way, and how many steps of each kind lie before it.
    fn somewhere(&self, program: &mut Program<'_>, kinds: &Kinds) -> (Valuation, Vec<Sum>) {
        let mut so_far = Vec::new();
        for all in kinds.totals(&self.times) {
            let part = if all == Sum::default() {
                Sum::default()
            } else {
                program.unknown(None)
            };
            program.demands.push(program.formulas.at_least(&all, &part));
            so_far.push(part);
        }
        (kinds.after(program, &self.from, &so_far), so_far)
    }

    /// That it does a duty, unless it takes no edge at which that is sure to be due.
    pub fn does(
        &self,
        program: &mut Program<'_>,
        graph: &Graph,
        kinds: &Kinds,
        duty: &Duty,
    ) -> Formula {
        let (place, _) = self.somewhere(program, kinds);
        let system = program.system;
        let comparisons = system.formulas.comparisons(&duty.done.raw);
        let is_guessed = comparisons
            .iter()
            .any(|&own| system.reads(own, Role::Input));
        let mut due = Sum::default();
        // Each thing that some edges ask of the numbers to do it, and how often they are taken.
        let mut ways: Vec<(Formula, Sum)> = Vec::new();
        for (edge, times) in graph.edges.iter().zip(&self.times) {
            let here = program.in_cell(&graph.cells[edge.from], &place);
            if program.at(duty.due[edge.step], &here) == Formula::TRUE {
                due = due.plus(times);
            }
            let mut done = program.at(duty.done[edge.step], &here);
            // The edge says which inputs it can be taken with.
            if is_guessed {
                let is_possible = program.at(edge.when, &here);
                done = program.formulas.all([done, is_possible]);
            }
            match ways.iter_mut().find(|(known, _)| *known == done) {
                Some((_, all)) => *all = all.plus(times),
                None => ways.push((done, times.clone())),
            }
        }
        let mut alternatives = vec![!program.is_positive(&due)];
        for (done, times) in ways {
            let is_taken = program.is_positive(&times);
            alternatives.push(program.formulas.all([is_taken, done]));
        }
        program.formulas.any(alternatives)
    }

    /// Demands that the edges like `edge` can be taken for the first time, and for the last.
    pub fn guard(&mut self, program: &mut Program<'_>, kinds: &Kinds, edge: usize) {
        let Some((place, group)) = kinds
            .groups
            .iter()
            .find_position(|own| own.edges.contains(&edge))
        else {
            return;
        };
        if group.asks_nothing || self.waypoints.iter().any(|known| known.group == place) {
            return;
        }
        let times = self.times_of(group);
        let all = kinds.totals(&self.times).swap_remove(group.kind);
        for is_last in [false, true] {
            let (values, so_far) = self.somewhere(program, kinds);
            let earlier = if is_last {
                times.clone().shifted(-1)
            } else {
                Sum::default()
            };
            let conditions = vec![
                program.at(group.when, &program.in_cell(&group.cell, &values)),
                program.formulas.at_least(&so_far[group.kind], &earlier),
                program
                    .formulas
                    .at_least(&all.minus(&so_far[group.kind]), &times.minus(&earlier)),
            ];
            program.demand_if_positive(&times, conditions);
            let waypoint = Waypoint {
                group: place,
                so_far,
            };
            self.order(program, kinds, &waypoint);
            self.waypoints.push(waypoint);
        }
    }

    fn times_of(&self, group: &Group) -> Sum {
        total(group.edges.iter().map(|&edge| &self.times[edge]))
    }

    /// Demands that a new waypoint comes before or after each of the others, if both are passed.
    fn order(&self, program: &mut Program<'_>, kinds: &Kinds, new: &Waypoint) {
        for known in &self.waypoints {
            let mut precedes = |early: &Waypoint, late: &Waypoint| {
                let mut passed = early.so_far.clone();
                // The first and the last of a group may be one step.
                let own = kinds.groups[early.group].kind;
                passed[own] = passed[own]
                    .clone()
                    .shifted((early.group != late.group).into());
                let pairs = late.so_far.iter().zip(&passed);
                let conditions = pairs
                    .map(|(late, early)| program.formulas.at_least(late, early))
                    .collect_vec();
                program.formulas.all(conditions)
            };
            let mut ways = vec![precedes(known, new)];
            if known.group != new.group {
                ways.push(precedes(new, known));
            }
            for group in [known.group, new.group] {
                ways.push(!program.is_positive(&self.times_of(&kinds.groups[group])));
            }
            program.demands.push(program.formulas.any(ways));
        }
    }
}
