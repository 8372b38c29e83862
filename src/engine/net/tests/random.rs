//! Random nets with few markings, an interpreter of their own, and random formulas about them.

use std::collections::HashSet;
use std::fmt::Write;

use fastrand::Rng;

#[derive(Clone)]
pub struct RandomNet {
    start: Vec<i64>,
    capacities: Vec<Option<i64>>,
    transitions: Vec<Vec<Arc>>,
}

#[derive(Clone, Copy)]
struct Arc {
    place: usize,
    weight: i64,
    kind: &'static str,
}

type Test = Box<dyn Fn(&[i64]) -> bool>;

pub struct Goal {
    pub text: String,
    pub holds: Test,
}

impl RandomNet {
    /// Only a place with a capacity gets more tokens than a transition takes.
    pub fn new(rng: &mut Rng) -> RandomNet {
        let places = rng.usize(3..9);
        let has_resets = rng.u8(..6) == 0;
        let capacities: Vec<_> = (0..places)
            .map(|_| (rng.u8(..6) == 0).then_some(2))
            .collect();
        let mut transitions = Vec::new();
        for _ in 0..rng.usize(3..10) {
            let mut arcs = Vec::new();
            let mut spare = 0;
            for kind in ["in", "in", "out", "out", "inhibitor", "read", "reset"] {
                let place = rng.usize(..places);
                let weight = if rng.u8(..6) == 0 { 2 } else { 1 };
                let is_there = match kind {
                    "in" => rng.u8(..4) < if arcs.is_empty() { 3 } else { 1 },
                    "out" => weight <= spare || capacities[place].is_some(),
                    "reset" => has_resets && rng.bool(),
                    _ => rng.u8(..8) == 0,
                };
                if is_there {
                    spare += weight * (i64::from(kind == "in") - i64::from(kind == "out"));
                    arcs.push(Arc {
                        place,
                        weight,
                        kind,
                    });
                }
            }
            // A token that a capacity has made room for must not be spread without end.
            let takes_capped = arcs
                .iter()
                .any(|arc| arc.kind == "in" && capacities[arc.place].is_some());
            arcs.retain(|arc| {
                !(takes_capped && arc.kind == "out" && capacities[arc.place].is_none())
            });
            transitions.push(arcs);
        }
        RandomNet {
            start: (0..places).map(|_| rng.i64(-1..3).max(0)).collect(),
            capacities,
            transitions,
        }
    }

    pub fn pnml(&self) -> String {
        let mut text = "<pnml><net>\n".to_owned();
        for (place, (tokens, capacity)) in self.start.iter().zip(&self.capacities).enumerate() {
            let capacity = capacity.unwrap_or(0);
            writeln!(
                text,
                "<place id='p{place}' initialMarking='{tokens}' capacity='{capacity}'/>"
            )
            .unwrap();
        }
        for (id, arcs) in self.transitions.iter().enumerate() {
            writeln!(text, "<transition id='t{id}'/>").unwrap();
            for Arc {
                place,
                weight,
                kind,
            } in arcs
            {
                let ends = match *kind {
                    "in" => format!("source='p{place}' target='t{id}'"),
                    "out" => format!("source='t{id}' target='p{place}'"),
                    _ => format!("source='p{place}' target='t{id}' type='{kind}'"),
                };
                writeln!(text, "<arc {ends} weight='{weight}'/>").unwrap();
            }
        }
        text + "</net></pnml>"
    }

    fn after(&self, marking: &[i64], id: usize) -> Option<Vec<i64>> {
        let mut next = marking.to_vec();
        for kind in ["inhibitor", "read", "in", "reset", "out"] {
            for &Arc { place, weight, .. } in
                self.transitions[id].iter().filter(|arc| arc.kind == kind)
            {
                match kind {
                    "inhibitor" if next[place] >= weight => return None,
                    "read" | "in" if next[place] < weight => return None,
                    "in" => next[place] -= weight,
                    "reset" => next[place] = 0,
                    "out" => next[place] += weight,
                    _ => {}
                }
            }
        }
        let fits =
            |(tokens, capacity): (&i64, &Option<i64>)| capacity.is_none_or(|most| *tokens <= most);
        next.iter().zip(&self.capacities).all(fits).then_some(next)
    }

    /// All that are reachable, by their depth.
    pub fn markings(&self) -> Vec<(Vec<i64>, usize)> {
        self.markings_by(|_| (0..self.transitions.len()).collect())
    }

    /// The same, if each tries only the transitions that `steps` gives.
    pub fn markings_by(
        &self,
        mut steps: impl FnMut(&[i64]) -> Vec<usize>,
    ) -> Vec<(Vec<i64>, usize)> {
        let mut all = vec![(self.start.clone(), 0)];
        let mut seen = HashSet::from([self.start.clone()]);
        let mut visited = 0;
        while let Some((marking, depth)) = all.get(visited).cloned() {
            visited += 1;
            let next = steps(&marking)
                .into_iter()
                .filter_map(|id| self.after(&marking, id));
            all.extend(
                next.filter(|own| seen.insert(own.clone()))
                    .map(|own| (own, depth + 1)),
            );
        }
        all
    }
}

fn atom(net: &RandomNet, rng: &mut Rng) -> Goal {
    let net = net.clone();
    let [one, other] = [(); 2].map(|()| rng.usize(..net.start.len()));
    let id = rng.usize(..net.transitions.len());
    let limit = rng.i64(0..4);
    let (text, holds): (_, Test) = match rng.u8(..7) {
        0 => (
            "stuck".to_owned(),
            Box::new(move |own| (0..net.transitions.len()).all(|id| net.after(own, id).is_none())),
        ),
        1 => (
            format!("enabled(t{id})"),
            Box::new(move |own| net.after(own, id).is_some()),
        ),
        2 => (
            format!("#p{one} = {limit}"),
            Box::new(move |own| own[one] == limit),
        ),
        3 => (
            format!("2 * #p{one} - 4 * #p{other} > {limit}"),
            Box::new(move |own| 2 * own[one] - 4 * own[other] > limit),
        ),
        4 => (
            format!("#p{one} + #p{other} > {limit} + 1"),
            Box::new(move |own| own[one] + own[other] > limit + 1),
        ),
        5 => (
            format!("3 * #p{one} < {limit}"),
            Box::new(move |own| 3 * own[one] < limit),
        ),
        _ => (
            format!("#p{one} > {limit}"),
            Box::new(move |own| own[one] > limit),
        ),
    };
    Goal { text, holds }
}

pub fn goal(net: &RandomNet, rng: &mut Rng, height: usize) -> Goal {
    if height == 0 || rng.u8(..5) == 0 {
        return atom(net, rng);
    }
    let [left, right] = [(); 2].map(|()| goal(net, rng, height - 1));
    let (operator, meaning): (_, fn(bool, bool) -> bool) = match rng.u8(..8) {
        0 | 1 => ("|", |one, other| one || other),
        2 => ("& !", |one, other| one && !other),
        3 => ("<-> !", |one, other| one != other),
        _ => ("&", |one, other| one && other),
    };
    Goal {
        text: format!("({}) {operator} ({})", left.text, right.text),
        holds: Box::new(move |own| meaning((left.holds)(own), (right.holds)(own))),
    }
}

pub fn formula(net: &RandomNet, rng: &mut Rng, height: usize) -> String {
    if height == 0 {
        return atom(net, rng).text;
    }
    let left = formula(net, rng, height - 1);
    match *rng
        .choice(&["!", "X", "F", "G", "G F", "U", "V", "W", "&", "|", "->"])
        .unwrap()
    {
        unary @ ("!" | "X" | "F" | "G" | "G F") => format!("{unary} ({left})"),
        binary => format!("({left}) {binary} ({})", formula(net, rng, height - 1)),
    }
}
