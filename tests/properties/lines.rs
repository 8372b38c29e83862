//! What a bounded `Server` means, by listing its configurations with every client in its place.
//!
//! Unlike the search, it fixes the order of those who enter together at once, and it picks the
//! clients of a claim only when the claim's premise is true of them.

use std::collections::HashMap;

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::servers::{
    Amount, CROWD, Claim, Condition, Event, Order, Server, Status, Transition, Update, Verb,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Client {
    Other,
    X,
    Y,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct World {
    /// Each phase from its oldest client, then those just answered, then those just dropped.
    lines: Vec<Vec<Client>>,
    v: usize,
    took: Option<usize>,
    /// Once the premise has been true, the steps since then, as far as the claim counts them.
    watched: Option<usize>,
}

/// A bit for each name, and then for each phase.
#[derive(Clone, Copy, Default)]
struct Duties {
    due: u8,
    done: u8,
}

/// A step whose clients have been taken, and have yet to arrive.
#[derive(Clone)]
struct Midway {
    /// Each client with whether it is the oldest of its phase.
    lines: Vec<Vec<(Client, bool)>>,
    arrivals: Vec<Vec<Client>>,
    duties: Duties,
}

#[derive(Clone, Copy)]
struct Edge {
    from: usize,
    to: usize,
    duties: Duties,
}

pub struct Graph {
    worlds: Vec<World>,
    depths: Vec<usize>,
    edges: Vec<Vec<Edge>>,
    /// The steps of the shortest finite counterexample.
    pub least_finite: Option<usize>,
}

impl Server {
    fn line_after(&self, verb: Verb, phase: usize) -> usize {
        match verb {
            Verb::Req => phase,
            Verb::MoveTo(target) => target,
            Verb::Ans => self.orders.len(),
            Verb::Drop => self.orders.len() + 1,
        }
    }

    fn holds(&self, condition: Condition, world: &World) -> bool {
        let count = |line: usize| world.lines[line].len();
        match condition {
            Condition::True => true,
            Condition::IsSet(is_set) => world.v == usize::from(is_set),
            Condition::Below(phase, bound) => count(phase) < bound,
            Condition::AtLeast(phase, bound) => count(phase) >= bound,
            Condition::Fewer(one, other) => count(one) < 2 * count(other),
            Condition::IsEven(phase) => count(phase) % 2 == 0,
            Condition::HalfBelowMax(one, other) => count(one) / 2 < count(other).max(1),
            Condition::TwoLeft(verb) => count(self.line_after(verb, 0)) >= 2,
            Condition::Stalled => (0..3).all(|name| {
                self.fairness[name].is_none() || !self.holds(Condition::Enabled(name), world)
            }),
            Condition::Enabled(name) => self
                .transitions
                .iter()
                .any(|own| own.name == name && self.next_v(own, world).is_some()),
            Condition::Took(name) => world.took == Some(name),
        }
    }

    fn is(&self, client: Client, status: Status, world: &World) -> bool {
        let line = world.lines.iter().position(|line| line.contains(&client));
        line.is_some_and(|line| match status {
            Status::Pending => line < self.orders.len(),
            Status::In(phase) => line == phase,
            Status::Left(verb) => line == self.line_after(verb, 0),
            Status::JustGone => line >= self.orders.len(),
        })
    }

    /// `None` if the transition is not enabled.
    fn next_v(&self, transition: &Transition, world: &World) -> Option<usize> {
        let mut counts = world.lines[..self.orders.len()]
            .iter()
            .map(Vec::len)
            .collect_vec();
        let has_room = counts.iter().sum::<usize>() <= CROWD;
        let v = match transition.update {
            Update::None => world.v,
            Update::Flip => 1 - world.v,
            Update::Sense(phase) => counts[phase].min(1),
            Update::Gap(one, other) => counts[one]
                .checked_sub(counts[other])
                .filter(|&gap| gap <= 1)?,
        };
        for event in &transition.events {
            match (event.verb, event.amount) {
                (Verb::Req, _) if !has_room => return None,
                (Verb::Req, _) | (_, Amount::All | Amount::UpTo(_)) => {}
                (_, Amount::Exactly(number)) => {
                    counts[event.phase] = counts[event.phase].checked_sub(number)?
                }
            }
        }
        self.holds(transition.guard, world).then_some(v)
    }

    fn take(&self, midway: &Midway, event: Event) -> Vec<Midway> {
        let waiting = midway.lines[event.phase].len();
        let number = match event.amount {
            Amount::Exactly(number) => number,
            Amount::UpTo(most) => waiting.min(most),
            Amount::All => waiting,
        };
        let target = self.line_after(event.verb, event.phase);
        let choices = match (event.verb, self.orders[event.phase]) {
            (Verb::Req, _) => {
                let mut next = midway.clone();
                next.arrivals[target].extend(vec![Client::Other; number]);
                return vec![next];
            }
            (Verb::Drop, _) | (_, Order::Any | Order::Fair) => {
                (0..waiting).combinations(number).collect()
            }
            (_, Order::Fifo) => vec![(0..number).collect_vec()],
            (_, Order::Lifo) => vec![(waiting - number..waiting).collect_vec()],
        };
        // No one stays for ever just if the oldest leaves again and again.
        let bit = u8::from(self.orders[event.phase] == Order::Fair) << (3 + event.phase);
        let taken = |places: Vec<usize>| {
            let mut next = midway.clone();
            for &place in places.iter().rev() {
                let (client, is_oldest) = next.lines[event.phase].remove(place);
                next.arrivals[target].push(client);
                next.duties.due |= if event.verb == Verb::Drop { 0 } else { bit };
                next.duties.done |= if is_oldest { bit } else { 0 };
            }
            next
        };
        choices.into_iter().map(taken).collect()
    }

    fn fire(
        &self,
        world: &World,
        transition: &Transition,
        before: Midway,
        v: usize,
    ) -> Vec<(World, Duties)> {
        let is_numbered = |event: &&Event| matches!(event.amount, Amount::Exactly(_));
        let (numbered, others): (Vec<&Event>, Vec<&Event>) =
            transition.events.iter().partition(is_numbered);
        let (drops, served): (Vec<&Event>, Vec<&Event>) = numbered
            .into_iter()
            .partition(|event| event.verb == Verb::Drop);
        let mut ways = vec![before];
        for &event in [drops, served, others].concat() {
            ways = ways
                .iter()
                .flat_map(|midway| self.take(midway, event))
                .collect();
        }
        let mut steps = Vec::new();
        for mut midway in ways {
            midway.duties.done |= 1 << transition.name;
            let orders = midway.arrivals.iter().map(|new| {
                new.iter()
                    .copied()
                    .permutations(new.len())
                    .unique()
                    .collect_vec()
            });
            for arrivals in orders.multi_cartesian_product() {
                let stayers = midway
                    .lines
                    .iter()
                    .map(|line| line.iter().map(|&(client, _)| client));
                let mut lines = stayers
                    .zip(arrivals)
                    .map(|(old, new)| old.chain(new).collect_vec())
                    .collect_vec();
                for left in &mut lines[self.orders.len()..] {
                    left.sort();
                }
                steps.push((
                    World {
                        lines,
                        v,
                        took: Some(transition.name),
                        watched: world.watched,
                    },
                    midway.duties,
                ));
            }
        }
        steps
    }

    fn steps(&self, world: &World) -> Vec<(World, Duties)> {
        let mut duties = Duties::default();
        for (name, fairness) in self.fairness.iter().enumerate() {
            let is_enabled = self.holds(Condition::Enabled(name), world);
            duties.due |=
                u8::from(fairness.is_some_and(|is_strong| is_enabled || !is_strong)) << name;
            duties.done |= u8::from(*fairness == Some(false) && !is_enabled) << name;
        }
        let mut lines = world.lines[..self.orders.len()].to_vec();
        lines.extend([Vec::new(), Vec::new()]);
        let aged = |line: &Vec<Client>| {
            line.iter()
                .enumerate()
                .map(|(place, &client)| (client, place == 0))
                .collect()
        };
        let before = Midway {
            lines: lines.iter().map(aged).collect(),
            arrivals: vec![Vec::new(); lines.len()],
            duties,
        };
        let mut steps = Vec::new();
        for transition in &self.transitions {
            if let Some(v) = self.next_v(transition, world) {
                steps.extend(self.fire(world, transition, before.clone(), v));
            }
        }
        let has_fair_line = self.fairness.iter().any(Option::is_some);
        if steps.is_empty() || (has_fair_line && self.holds(Condition::Stalled, world)) {
            steps.push((
                World {
                    lines,
                    took: None,
                    ..world.clone()
                },
                duties,
            ));
        }
        steps
    }

    /// The ways to start watching in `world`.
    fn premises(&self, world: &World) -> Vec<World> {
        let named = |world: &World, client: Client, status: Status| {
            let mut named = Vec::new();
            for (line, clients) in world.lines.iter().enumerate() {
                for place in clients.iter().positions(|&own| own == Client::Other) {
                    named.push(world.clone());
                    named.last_mut().unwrap().lines[line][place] = client;
                }
            }
            named.retain(|world| self.is(client, status, world));
            named
        };
        let world = World {
            watched: Some(0),
            ..world.clone()
        };
        match self.claim {
            Claim::Never(cause, _) | Claim::Responds(cause, _) => {
                Vec::from_iter(self.holds(cause, &world).then_some(world))
            }
            Claim::Becomes(before, ..) => named(&world, Client::X, before),
            Claim::KeepsOrder(first, second, _) => named(&world, Client::X, first)
                .iter()
                .flat_map(|world| named(world, Client::Y, second))
                .collect(),
        }
    }

    /// Whether a watched run has met the claim here or broken it; `None` if neither.
    fn outcome(&self, world: &World) -> Option<bool> {
        let steps = world.watched?;
        match self.claim {
            Claim::Never(_, other) => Some(!self.holds(other, world)),
            Claim::Responds(_, effect) => self.holds(effect, world).then_some(true),
            Claim::Becomes(_, None, after) => self.is(Client::X, after, world).then_some(true),
            Claim::Becomes(_, Some(due), after) => {
                (steps == due).then(|| self.is(Client::X, after, world))
            }
            Claim::KeepsOrder(.., goal) if self.is(Client::X, goal, world) => Some(true),
            Claim::KeepsOrder(.., goal) => self.is(Client::Y, goal, world).then_some(false),
        }
    }

    pub fn is_liveness(&self) -> bool {
        matches!(self.claim, Claim::Responds(..) | Claim::Becomes(_, None, _))
    }

    pub fn graph(&self) -> Graph {
        let mut graph = Graph {
            worlds: Vec::new(),
            depths: Vec::new(),
            edges: Vec::new(),
            least_finite: None,
        };
        let mut known = HashMap::new();
        let mut reach = |graph: &mut Graph, world: World, depth: usize| {
            let mut worlds = if world.watched.is_none() {
                self.premises(&world)
            } else {
                Vec::new()
            };
            worlds.push(world);
            if worlds
                .iter()
                .any(|world| self.outcome(world) == Some(false))
            {
                graph.least_finite.get_or_insert(depth);
            }
            worlds.retain(|world| self.outcome(world).is_none());
            let node = |world: World| {
                *known.entry(world.clone()).or_insert_with(|| {
                    graph.worlds.push(world);
                    graph.depths.push(depth);
                    graph.worlds.len() - 1
                })
            };
            worlds.into_iter().map(node).collect_vec()
        };
        let counts = self.starts.iter().chain(&[0, 0]);
        let lines = counts.map(|&count| vec![Client::Other; count]).collect();
        reach(
            &mut graph,
            World {
                lines,
                ..World::default()
            },
            0,
        );
        while let Some(world) = graph.worlds.get(graph.edges.len()).cloned() {
            let from = graph.edges.len();
            let depth = graph.depths[from] + 1;
            let mut edges = Vec::new();
            for (mut next, duties) in self.steps(&world) {
                if matches!(self.claim, Claim::Becomes(_, Some(_), _)) {
                    next.watched = next.watched.map(|steps| steps + 1);
                }
                edges.extend(reach(&mut graph, next, depth).into_iter().map(|to| Edge {
                    from,
                    to,
                    duties,
                }));
            }
            graph.edges.push(edges);
        }
        graph
    }
}

fn owed(edges: &[Edge]) -> u8 {
    let due = edges.iter().fold(0, |bits, edge| bits | edge.duties.due);
    edges
        .iter()
        .fold(due, |bits, edge| bits & !edge.duties.done)
}

/// A component that owes something can be fair only without the edges where that is due.
fn has_fair_cycle(edges: &[Edge]) -> bool {
    let graph =
        DiGraph::<(), ()>::from_edges(edges.iter().map(|edge| (edge.from as u32, edge.to as u32)));
    let components = kosaraju_scc(&graph).into_iter().enumerate();
    let component: HashMap<usize, usize> = components
        .flat_map(|(index, nodes)| nodes.into_iter().map(move |node| (node.index(), index)))
        .collect();
    let inner = edges
        .iter()
        .copied()
        .filter(|edge| component[&edge.from] == component[&edge.to]);
    inner
        .into_group_map_by(|edge| component[&edge.from])
        .into_values()
        .any(|mut edges| {
            let owed = owed(&edges);
            edges.retain(|edge| edge.duties.due & owed == 0);
            owed == 0 || has_fair_cycle(&edges)
        })
}

impl Graph {
    /// Whether a fair run is watched for ever.
    pub fn has_lasso(&self) -> bool {
        let edges = self.edges.iter().flatten().copied();
        has_fair_cycle(
            &edges
                .filter(|edge| self.worlds[edge.from].watched.is_some())
                .collect_vec(),
        )
    }

    /// Whether such a run comes back to a world within `depth` steps.
    pub fn has_lasso_within(&self, depth: usize) -> bool {
        let starts = (0..self.worlds.len()).filter(|&node| self.worlds[node].watched.is_some());
        starts.into_iter().any(|start| {
            self.closes(
                start,
                &mut Vec::new(),
                depth.saturating_sub(self.depths[start]),
            )
        })
    }

    fn closes(&self, start: usize, path: &mut Vec<Edge>, most: usize) -> bool {
        let here = path.last().map_or(start, |edge| edge.to);
        if !path.is_empty() && here == start && owed(path) == 0 {
            return true;
        }
        path.len() < most
            && self.edges[here].iter().any(|&edge| {
                path.push(edge);
                let closes = self.closes(start, path, most);
                path.pop();
                closes
            })
    }
}
